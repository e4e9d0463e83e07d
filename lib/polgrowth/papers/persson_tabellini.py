"""Persson and Tabellini (2007): changes of regime, by matched difference-in-differences."""

import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from .. import datasets, matching
from ..errors import check_choice

__all__ = [
    "CAPITAL",
    "COLUMNS",
    "COVARIATES",
    "Study",
    "bundled_sample",
    "printed_units",
    "yearly_regressions",
]

COLUMNS: dict[str, Any] = {"outcome": "growth", "unit": "country", "time": "year"}
COVARIATES = ["length", "relative_income", "wars", "domestic", "foreign"]
# The paper does not give the persistence. This value returns the means of its Table 4.
CAPITAL: dict[str, Any] = {"persistence": 0.99, "radius": 1750, "year": 1993}
_STATES = {"democracy": 1, "autocracy": 0}
_FIRST_YEAR, _LAST_YEAR = 1961, 2000
# The paper states no such rule, but lists no country with fewer years.
_FEWEST_YEARS = 8


def bundled_sample() -> pd.DataFrame:
    """Growth over the paper's years, from the bundled Penn World Table 6.1."""
    growth = datasets.penn_world_table("6.1").dropna()
    return growth[growth["year"].between(_FIRST_YEAR, _LAST_YEAR)]


def printed_units(to: str) -> pd.DataFrame:
    """The paper's Table 3 for transitions to "democracy" or "autocracy", as a table of units.

    It has the printed `score` and `treated_at`. `in_support` is 1 on the common support.
    """
    check_choice("to", to, _STATES)
    names = {"country": "name", "iso3": "country", "propensity_score": "score"}
    rows = datasets.printed("persson_tabellini_table3").rename(columns=names)
    rows["treated_at"] = rows["reform_year"].where(rows["treated"] == 1)
    return rows[rows["sample"] == ("democratic" if to == "democracy" else "autocratic")]


@dataclass(frozen=True)
class Study:
    """The paper's design for one direction of change, rebuilt from public sources.

    Downloads: `polity`, `capitals`, `interstate_wars`, `civil_wars`.

    Parameters
    ----------
    to
        "democracy" or "autocracy": the regime that the treated countries enter.
    version, coding
        As for `polgrowth.datasets.regime_panel`.
    last_year
        Where the panel stops. It starts in 1961.
    polity2
        Whether the propensity score also uses a country's first Polity score.

    Examples
    --------
    >>> study = pg.papers.persson_tabellini.Study("democracy")
    >>> study.support
    (0, 0.9)
    """

    to: str
    version: str = "6.1"
    coding: str = "polity"
    last_year: int = _LAST_YEAR
    polity2: bool = False

    def __post_init__(self) -> None:
        check_choice("to", self.to, _STATES)

    @cached_property
    def panel(self) -> pd.DataFrame:
        """Every year with a regime and a growth rate."""
        rows = _regimes(self.version, self.coding)
        rows = rows[rows["year"].between(_FIRST_YEAR, self.last_year)].dropna(subset="growth")
        return rows.assign(autocracy=1 - rows["democracy"])

    @cached_property
    def transitions(self) -> matching.Transitions:
        """The changes of regime that pass the paper's rules, in both directions."""
        where = {"state": "democracy", "unit": "country", "time": "year"}
        return matching.transitions(self.panel, **where, min_spell=4, min_side=3)

    @property
    def usable(self) -> pd.DataFrame:
        """The panel without the years of the brief regimes that those rules ignore."""
        return self.panel[self.transitions.kept]

    @property
    def windows(self) -> pd.DataFrame:
        """A row for each transition and each control, with its first and last year."""
        return units_by_the_rules(self.transitions, _STATES[self.to])

    @cached_property
    def units(self) -> pd.DataFrame:
        """The windows with their covariates, less countries that have too little data."""
        units = datasets.transition_covariates(self.windows, self.panel, **CAPITAL)
        return units[units["years"] >= _FEWEST_YEARS].dropna(subset=COVARIATES)

    @cached_property
    def logit(self) -> matching.PropensityScore:
        """The propensity score. Its `units` have the column `score`."""
        covariates = COVARIATES + ["polity2"] * self.polity2
        return matching.propensity_score(self.units, covariates=covariates)

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest scores that the paper keeps."""
        if self.to == "democracy":
            return 0, 0.9
        return (0.11, 0.98) if self.polity2 else (0.075, 0.93)

    @cached_property
    def supported(self) -> pd.DataFrame:
        """The units whose scores lie within `support`."""
        return matching.common_support(self.logit.units, support=self.support)

    def match(
        self,
        years: str = "all",
        *,
        units: pd.DataFrame | None = None,
        data: pd.DataFrame | None = None,
        **changes: Any,
    ) -> matching.MatchedDid:
        """The matching estimate. With no arguments it is the book's baseline.

        `years` says which years count as before and after: "all" the usable ones; a "decade",
        from five years before to ten after; the two spells of the transition's "windows"; or
        every year in the right "regime". `units` replaces `supported`, `data` replaces the
        panel, and `changes` go to `matched_did`.
        """
        check_choice("years", years, ("all", "decade", "windows", "regime"))
        units = self.supported if units is None else units
        if years != "windows":
            units = units.drop(columns=["start", "end"], errors="ignore")
        if years == "decade":
            units = units.assign(start=units["treated_at"] - 5, end=units["treated_at"] + 10)
        by_state = years in ("windows", "regime")
        if data is None:
            data = self.panel if by_state else self.usable
        settings: dict[str, Any] = COLUMNS | {"state": self.to if by_state else None}
        return matching.matched_did(data, units, **settings | changes)

    def six_estimates(self) -> list[Any]:
        """The paper's Table 5 or 6: two linear benchmarks, then four estimates by matching."""
        fits: list[Any] = [
            matching.two_step_did(self.usable, units, **COLUMNS)
            for units in (self.units, self.supported)
        ]
        for study in (self, replace(self, polity2=True)):
            fits += [study.match(kernel=kernel) for kernel in ("epanechnikov", "gaussian")]
        return fits

    def event_study(
        self, *, data: pd.DataFrame | None = None, **changes: Any
    ) -> matching.EventStudy:
        """The book's event study of these transitions, against the five years before each.

        `data` replaces the panel, and `changes` go to `polgrowth.matching.event_study`.
        """
        data, units = self.panel if data is None else data, self.windows
        settings: dict[str, Any] = dict(
            COLUMNS, state=self.to, leads=10, lags=10, base=(-5, -1)
        )
        units = units[units["country"].isin(data["country"])]
        return matching.event_study(data, units, **settings | changes)


def units_by_the_rules(found: matching.Transitions, to: int) -> pd.DataFrame:
    """The paper means to ignore changes at the edges of its sample, so it needs no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The rules ignore")
        return found.units(to=to)


def yearly_regressions() -> dict[str, Any]:
    """The five fits of the paper's Table 1 by linearmodels, under the names of their samples.

    Downloads: those of `Study`.
    """
    from linearmodels import PanelOLS

    rising, falling = Study("democracy"), Study("autocracy")
    history, keys = _regimes("6.1", "polity"), ["country", "year"]
    last_war = history.assign(year=history["year"] + 1).set_index(keys)["war"]
    rows = rising.usable.join(last_war.rename("last_war"), on=keys).fillna({"last_war": 0})
    rows["last_income"] = np.log(rows["income"]) - rows["growth"] / 100
    rows["socialist"] = 1.0 * (rows["region"] == "Former Eastern Bloc") * (rows["year"] > 1989)
    area = (rows["continent"] == "Africa") + 2 * (rows["region"] == "Latin America")
    rows["area_year"] = rows.groupby([area, "year"]).ngroup()

    def regress(*units: pd.DataFrame) -> Any:
        data = rows
        if units:
            inside = rows.reset_index().merge(pd.concat(units)[["country", "start", "end"]])
            data = rows[rows.index.isin(inside.query("start <= year <= end")["index"])]
        data = data.set_index(keys)
        right = data[["democracy", "last_income", "war", "last_war", "socialist"]]
        right = right.loc[:, right.groupby("country").std().max() > 0]
        effects = {"entity_effects": True, "other_effects": data["area_year"]}
        return PanelOLS(data["growth"], right, **effects).fit(cov_type="robust")

    up, down = rising.units, falling.units
    autocracies, democracies = (units[units["treated_at"].isna()] for units in (up, down))
    return {
        "(1) Every country": regress(),
        "(2) Democratisers, lasting autocracies": regress(up),
        "(3) The same and lasting democracies": regress(up, democracies),
        "(4) Relapses, lasting democracies": regress(down),
        "(5) The same and lasting autocracies": regress(down, autocracies),
    }


@cache
def _regimes(version: str, coding: str) -> pd.DataFrame:
    return datasets.regime_panel(version, coding=coding)
