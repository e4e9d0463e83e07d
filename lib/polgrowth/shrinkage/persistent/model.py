"""Lays a panel out for the likelihood: units in blocks, and a place for every parameter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Codes, Flags, Floats, less_means, mean_by, starts_run
from ...errors import first_few
from ...graph import period_blocks

# Each group's parameters, in this order. The last four are logs of a variance or a factor.
LEADER, UNIT, SLOW, SLOW_CARRY, FAST_CARRY, FIRST, LAST, ONLY, SHARED_NOISE = range(9)
PER_GROUP = 9
_NAMES = ["sd_leader", "sd_unit", "sd_slow", "slow_persistence", "fast_persistence"]
_NAMES += ["first_period", "last_period", "only_period"]
FEWEST_FOR_OWN_NOISE = 8
_FEWEST_FOR_A_FACTOR = 10
# The entries of one block's matrices, few enough to stay in the processor's cache.
_BLOCK = 2**16


class Parts(NamedTuple):
    """Which terms the noise has."""

    slow: bool
    fast: bool
    ends: bool
    noise: str


@dataclass(frozen=True, eq=False)
class Cells:
    """A row for each unit and period, sorted by both.

    `leaders` has a column for each leader in office at once, and -1 for an empty post.
    `fixed` numbers the time effects, or is None if there are none.
    """

    outcome: Floats
    controls: Floats
    fixed: Codes | None
    unit: Codes
    group: Codes
    time: Codes
    step: Codes
    leaders: Codes

    @property
    def turnovers(self) -> Flags:
        return starts_run(*self.leaders.T) & ~starts_run(self.unit)


@dataclass(frozen=True, eq=False)
class Block:
    """Units with equally many periods, a unit to a line.

    `places` finds each unit's parameters: five of its group's, then those whose sum, weighted
    by `loudness`, is the log of each period's noise variance.
    """

    rows: Codes
    lag: Codes
    same_leader: np.ndarray
    loudness: Floats
    places: Codes


class Links:
    """The sets of time effects that units link, such as a region's. One flat array holds a
    square matrix for each set, since no unit ties two sets together."""

    def __init__(self, cells: Cells) -> None:
        fixed = cells.fixed
        label = np.empty(0, int) if fixed is None else period_blocks(cells.unit, fixed)
        sizes, order = np.bincount(label), np.argsort(label, kind="stable")
        self.sets = np.split(order, sizes.cumsum()[:-1])
        self._ends, self.entries = np.cumsum(sizes**2), int(sizes @ sizes)
        self._column = np.argsort(order) - (sizes.cumsum() - sizes)[label]
        self._row = (self._ends - sizes**2)[label] + self._column * sizes[label]

    def pairs(self, periods: Codes) -> Codes:
        """The place of every pair of a unit's time effects, given a line of them a unit."""
        return (self._row[periods][:, :, None] + self._column[periods][:, None, :]).ravel()

    def matrices(self, flat: Floats) -> Iterator[tuple[Codes, Floats]]:
        """Each set's time effects, and a view of its matrix."""
        for periods, part in zip(self.sets, np.split(flat, self._ends[:-1]), strict=True):
            yield periods, part.reshape(len(periods), -1)


@dataclass(frozen=True, eq=False)
class Model:
    """The blocks, and each parameter's start and bounds. Equal bounds switch a term off.

    `tick` is called at each evaluation of the likelihood, to show progress.
    """

    cells: Cells
    links: Links
    blocks: list[Block]
    start: Floats
    lower: Floats
    upper: Floats
    reach: Floats
    noise_place: Codes
    tick: Callable[[], object] = lambda: None


def lay_out(cells: Cells, parts: Parts, leftover: Floats) -> Model:
    """`leftover` is the outcome less its least-squares fit, from which the search starts."""
    groups, units = cells.group.max() + 1, cells.unit.max() + 1
    length = np.bincount(cells.unit)
    opening = np.cumsum(length) - length
    group = cells.group[opening]
    own = (length >= FEWEST_FOR_OWN_NOISE) & (parts.noise != "pooled")
    after_groups = groups * PER_GROUP
    shared_place = group * PER_GROUP + SHARED_NOISE
    noise_place = np.where(own, after_groups + np.arange(units), shared_place)
    periods = cells.time.max() + 1 if parts.noise == "unit and period" else 0
    ends = _ends(cells)

    blocks = []
    for size in np.unique(length):
        alike = np.flatnonzero(length == size)
        for some in np.array_split(alike, min(len(alike), -(-len(alike) * size**2 // _BLOCK))):
            rows = opening[some, None] + np.arange(size)
            loudness = [ends[rows], np.ones((*rows.shape, 1))]
            places = [group[some, None] * PER_GROUP + np.arange(SHARED_NOISE)]
            places += [noise_place[some, None]]
            if periods:
                loudness += [np.broadcast_to(np.eye(size), (len(some), size, size))]
                places += [after_groups + units + cells.time[rows]]
            steps = cells.step[rows] - cells.step[rows[:, :1]]
            steps = steps[:1] if (steps == steps[0]).all() else steps
            lag = np.abs(steps[:, :, None] - steps[:, None, :]).astype(np.int32)
            same = np.sum(in_office(cells.leaders[rows]), axis=0).astype(np.uint8)
            blocks.append(Block(rows, lag, same, np.dstack(loudness), np.hstack(places)))

    # A line a parameter: start, lower bound, upper bound, and the longest step.
    table = np.zeros((after_groups + units + periods, 4))
    within = np.maximum(less_means(cells.unit, leftover) ** 2, 1e-6)
    for code in range(groups):
        here = cells.group == code
        luck = np.median(within[here]) * 2
        squares = leftover[here] ** 2
        level = min(np.mean(squares - within[here]), 100 * np.median(squares))
        mine = table[code * PER_GROUP :][:PER_GROUP]
        mine[LEADER] = 0.05 * luck, 0, np.inf, np.inf
        mine[UNIT] = max(level / 2, 0.05 * luck), 0, np.inf, np.inf
        if parts.slow:
            mine[[SLOW, SLOW_CARRY]] = (0.15 * luck, 0, np.inf, np.inf), (0.9, 0.5, 0.995, 0.1)
        if parts.fast:
            mine[FAST_CARRY] = 0.1, -0.9, 0.9, 0.3
        if parts.ends:
            common = ends[here].sum(axis=0) >= _FEWEST_FOR_A_FACTOR
            mine[FIRST:SHARED_NOISE][common] = 0, -3, 3, 1
    used, position = np.unique(noise_place[cells.unit], return_inverse=True)
    table[used, :3] = np.log(mean_by(position, within))[:, None] + [-0.2, -7, 7]
    table[used, 3] = 1
    if periods:
        relative = within / mean_by(cells.unit, within)[cells.unit]
        by_period, counts = np.log(mean_by(cells.time, relative)), np.bincount(cells.time)
        # The fullest period sets the scale, and one with few units shares it.
        free = (counts >= _FEWEST_FOR_A_FACTOR) & (np.arange(periods) != counts.argmax())
        shift = by_period[counts.argmax()]
        table[-periods:][free] = 0, -6, 6, 1
        table[-periods:][free, 0] = np.clip(by_period - shift, -5, 5)[free]
        table[used, 0] += np.clip(shift, -5, 5)
    start, lower, upper, reach = table.T
    return Model(cells, Links(cells), blocks, start, lower, upper, reach, noise_place)


def in_office(leaders: Codes) -> list[Flags]:
    """For each post: is its holder in one period in office in another? Periods by periods."""
    everyone = leaders[:, None, :, :]
    return [
        (holder[:, :, None, None] == everyone).any(axis=3) & (holder >= 0)[:, :, None]
        for holder in np.moveaxis(leaders, 2, 0)
    ]


def _ends(cells: Cells) -> Floats:
    """Columns that mark the first, the last and the only period of a spell.

    The edge of the data is no turnover.
    """
    first, last = cells.turnovers, np.append(cells.turnovers[1:], False)
    return np.column_stack([first & ~last, last & ~first, first & last]).astype(float)


def components_table(
    model: Model, theta: Floats, limits: Floats, sd_noise: Floats, scale: float
) -> pd.DataFrame:
    """A row a group. `limits` holds the ends of each group's interval."""
    own = theta[: len(limits) * PER_GROUP].reshape(-1, PER_GROUP)
    factors = pd.DataFrame(np.exp(own[:, FIRST:SHARED_NOISE]), columns=_NAMES[FIRST:])
    columns = {
        "sd_leader": scale * np.sqrt(own[:, LEADER]),
        "sd_leader_lower": scale * np.sqrt(limits[:, 0]),
        "sd_leader_upper": scale * np.sqrt(limits[:, 1]),
        "sd_unit": scale * np.sqrt(own[:, UNIT]),
        "sd_slow": scale * np.sqrt(own[:, SLOW]),
        "slow_persistence": np.where(own[:, SLOW] > 0, own[:, SLOW_CARRY], np.nan),
        "sd_noise": np.sqrt(mean_by(model.cells.group, sd_noise**2)),
        "fast_persistence": own[:, FAST_CARRY],
    }
    return pd.DataFrame(columns).join(factors)


def bounds_reached(model: Model, theta: Floats, groups: pd.Index, units: pd.Index) -> list[str]:
    """In words, each estimate that stopped at the edge of its range."""
    stuck = ((theta <= model.lower) | (theta >= model.upper)) & (model.lower < model.upper)
    found = []
    for code, label in enumerate(groups):
        own, where = theta[code * PER_GROUP :], f" in group {label!r}" * (len(groups) > 1)
        for place in np.flatnonzero(stuck[code * PER_GROUP :][:SHARED_NOISE]):
            if place != SLOW_CARRY or own[SLOW] > 0:
                value = own[place] if place < FIRST else np.exp(own[place])
                found.append(f"{_NAMES[place]} is {value:.3g}{where}")
    for size, edge in (("near zero", theta <= model.lower), ("vast", theta >= model.upper)):
        if len(named := units[edge[model.noise_place]]):
            found.append(
                f"the noise is {size} in {len(named)} of the units ({first_few(named)})"
            )
    return found
