"""Leaders' growth records, reduced to the sums that every estimate needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Codes, Flags, Floats, combine, mean_by, ratio, renumber, value_by
from ..errors import warn
from ..inputs.panel import Panel
from ..inputs.regressors import has_company, without_lone_rows

# Easterly and Pennings' own sample has one leader with nobody to be compared with.
_FEW_LEADERS = 0.005


def spaced_clock(unit: Codes, ticks: Floats, reach: int) -> Floats:
    """One long clock with room between units, so that no window reaches into the next."""
    return unit * (np.ptp(ticks) + reach + 1) + ticks - ticks.min()


def comparable_units(panel: Panel) -> Panel:
    """Without the units that never share a period, whose residuals would all be zero."""
    unit, company = panel.codes["unit"], has_company(panel)
    if company.all():
        return panel
    never = (np.bincount(unit, company) == 0)[unit]
    if "leader" in panel.codes:
        leader = combine(unit, panel.codes["leader"])
        erased, isolated = (
            (mean_by(codes, company.astype(float)) < 0.5)[codes] & ~never
            for codes in (leader, unit)
        )
        if isolated.any() or len(np.unique(leader[erased])) > _FEW_LEADERS * leader.max():
            row, where = erased.argmax(), " in their region" * ("region" in panel.codes)
            warn(
                f"{len(np.unique(leader[erased]))} of the leaders, starting with "
                f"{panel.values('leader')[row]} of {panel.values('unit')[row]}, had no other "
                f"unit{where} to compare with in most of their periods. Those count as "
                "exactly average, so the effects and their errors are too small."
            )
    return without_lone_rows(panel, never)


@dataclass(frozen=True, eq=False)
class Records:
    """For each leader: the unit, the years, their mean, and the squares around that mean."""

    unit: Codes
    years: Floats
    mean: Floats
    squares: Floats

    def by_unit(self, values: ArrayLike) -> Floats:
        """Each unit's total of a value that its leaders have."""
        return np.bincount(self.unit, np.asarray(values, dtype=float)).astype(float)

    def of_others(self, values: Floats) -> Floats:
        """For each leader, the total over the unit's other leaders."""
        return self.by_unit(values)[self.unit] - values


@dataclass(frozen=True, eq=False)
class Rows:
    """A panel sorted by unit and time: each row's residual, leader, unit and group.

    Leaders are numbered within their unit, so one name in two units is two leaders.
    """

    residual: Floats
    leader: Codes
    unit: Codes
    group: Codes

    @classmethod
    def of(cls, panel: Panel, residual: Floats) -> "Rows":
        unit = panel.codes["unit"]
        group = panel.codes.get("group", np.zeros_like(unit))
        return cls(residual, combine(unit, panel.codes["leader"]), unit, group)

    def in_group(self, code: int) -> "Rows":
        """One group's rows, with its leaders and units numbered from 0."""
        if (keep := self.group == code).all():
            return self
        leader, unit = renumber(self.leader[keep]), renumber(self.unit[keep])
        return Rows(self.residual[keep], leader, unit, self.group[keep])

    def per_leader(self, codes: Codes) -> Codes:
        """The value, for each leader, of something that is fixed within a leader."""
        return value_by(self.leader, codes)

    def records(self) -> Records:
        years = np.bincount(self.leader).astype(float)
        mean = np.bincount(self.leader, self.residual) / years
        squares = np.bincount(self.leader, (self.residual - mean[self.leader]) ** 2)
        return Records(self.per_leader(self.unit), years, mean, squares.astype(float))

    def spell_starts(self) -> Codes:
        """The first row of each unbroken run of one leader."""
        return np.flatnonzero(np.diff(self.leader, prepend=-1))


class Others(NamedTuple):
    """For each leader: the others' mean, its variance around the unit's effect, and whether
    there are any others."""

    mean: Floats
    variance: Floats
    exist: Flags


def other_leaders(
    rows: Rows, records: Records, var_mu: float, var_eps: Floats, method: str, compare_with: str
) -> Others:
    """The comparison that `method` and `compare_with` ask for."""
    years = records.of_others(records.years)
    if method != "moments":
        # Weighting each other leader by precision gives the best linear predictor.
        precision = ratio(1.0, var_mu + var_eps / records.years, 1.0)
        weight = records.of_others(precision)
        mean = ratio(records.of_others(precision * records.mean), weight)
        return Others(mean, ratio(1.0, weight), years > 0)

    # The paper's: a plain mean of years, with leaders counted as if they served equally.
    if compare_with == "predecessors":
        total, years, leaders = _history(rows).T
    else:
        total = records.of_others(records.years * records.mean)
        leaders = records.of_others(np.ones_like(years))
    variance = ratio(var_mu, leaders) + ratio(var_eps, years)
    return Others(ratio(total, years), variance, (years > 0) & (compare_with != "nobody"))


def _history(rows: Rows) -> Floats:
    """For each leader: the unit's total, years and leaders before their first year."""
    first = np.unique(rows.leader, return_index=True)[1]
    opening = np.searchsorted(rows.unit, rows.unit[first])
    debuts = np.zeros(len(rows.leader))
    debuts[first] = 1
    counted = np.column_stack([rows.residual, np.ones_like(debuts), debuts])
    running = np.vstack([np.zeros(3), counted.cumsum(axis=0)])
    return running[first] - running[opening]
