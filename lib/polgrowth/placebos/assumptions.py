"""Signs that the worlds of a placebo test are not like the data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ..arrays import Codes, Floats, combine, less_means, mean_by, ratio, renumber, starts_run
from ..collinearity import absorb
from ..errors import warn
from ..resampling import permutation_pvalue
from .history import History

# Both warnings are tests, at these levels.
_LEVEL_OF_CONTRAST, _LEVEL_WITHIN_TERMS, _LEVEL_OF_LOW_TAIL = 0.002, 0.05, 0.005
# In standard deviations of the worlds' statistic. This much takes a size of 5% to about 9%.
_HARMLESS_SHIFT = 0.3
_FEWEST_TRIPLES, _FEWEST_CLUSTERS, _FEWEST_DRAWS = 100, 8, 19
_WORDS = {
    "periods": ("periods with {} terms", "Use world='false dates', or test each era apart."),
    "units": ("units with {} terms", "Test each kind of unit apart."),
    "terms": ("{} terms", "Test settled and unsettled stretches of history apart."),
}


class Contrast(NamedTuple):
    """The autocorrelation where terms are short and long, compared among some `places`.

    `pvalue` tests the gap, and `within_terms` tests it again in a way that no leader effect
    enters. `shift` is roughly how far it moves an R², in the worlds' standard deviations.
    """

    places: str
    short: float
    long: float
    pvalue: float
    within_terms: float
    shift: float


def contrasts(history: History) -> Iterator[Contrast]:
    """Does persistence follow the length of terms, over periods, over units or over terms?

    Leader effects raise the autocorrelation too. So the second test takes successive changes
    within one term, whose correlation under an autoregression is (rho - 1) / 2.
    """
    first, ends = history.first_rows, history.ends
    unit, time = (history.panel.codes[role][first] for role in ("unit", "time"))
    term = np.cumsum(starts_run(unit) | (ends % 2 == 1)) - 1
    follows = np.append(False, np.diff(time) == 1) & ~starts_run(unit)
    pairs = np.flatnonzero(follows)
    triples = 2 + np.flatnonzero(follows[2:] & follows[1:-1] & (term[2:] == term[:-2]))
    if len(triples) < _FEWEST_TRIPLES:
        return
    luck = absorb(history.values[first], unit, combine(history.region[first], time))[0]
    change, length = np.diff(luck, prepend=0), np.bincount(term)[term]

    def gradient(values: Floats, at: Codes, pace: Floats) -> tuple[float, float, float]:
        """How alike neighbours are at the mean pace, the slope in it, and its p-value."""
        # Scaling each pair removes the size of the noise, but not that it may be louder at
        # the ends of a term. So pairs are compared with others that lie as they do.
        alike = ratio(2 * values[at] * values[at - 1], values[at] ** 2 + values[at - 1] ** 2)
        kind = combine(ends[at], ends[at - 1], ends[at - 2] * (at is triples))
        x, y = (less_means(kind, v) for v in (pace[at] + pace[at - 1], alike))
        ways = renumber(unit[at]), renumber(time[at])
        df = min(way.max() for way in ways)
        if df + 1 < _FEWEST_CLUSTERS or x.std() < 1e-9 or not y.any():
            return 0, 0, 1
        slope = float(x @ y / (x @ x))
        error = max(np.linalg.norm(np.bincount(w, x * (y - slope * x))) for w in ways) / (x @ x)
        return alike.mean(), 2 * slope, 2 * stdtr(df, -abs(slope) / error)

    own = 1 / length.clip(2)
    paces = {"periods": mean_by(time, own)[time], "units": mean_by(unit, own)[unit]}
    for places, pace in (paces | {"terms": own}).items():
        level, slope, pvalue = gradient(luck, pairs, pace)
        _, check, within_terms = gradient(change, triples, pace)
        if slope:
            pace = pace - pace.mean()
            fast, slow = pace[pace > 0].mean(), pace[pace <= 0].mean()
            means = np.clip(level + slope * np.array([fast, slow]), -1, 1)
            short, long = 2 * means / (1 + means**2)
            # Neighbours in a term of L periods add 2 rho / L to the squares that it explains.
            gain = 2 * (short - long) / (fast - slow) * pace @ ((length - 1) / length**2)
            agreed = within_terms if slope * check > 0 else 1
            yield Contrast(places, short, long, pvalue, agreed, gain / np.sqrt(2 * term[-1]))


def warn_if_persistence_follows_terms(history: History, flipped: bool) -> None:
    """False dates keep each period's turnover, so only a contrast of units can mislead them."""
    for found in contrasts(history):
        clear = found.pvalue < _LEVEL_OF_CONTRAST and abs(found.shift) > _HARMLESS_SHIFT
        clear &= found.within_terms < _LEVEL_WITHIN_TERMS
        if clear and (flipped or found.places == "units"):
            where, remedy = _WORDS[found.places]
            harm = "reject a true null too often" if found.shift > 0 else "miss real effects"
            warn(
                f"The persistence of {history.outcome!r} changes with the length of leaders' "
                f"terms: its autocorrelation is about {found.short:.2f} in "
                f"{where.format('short')}, and {found.long:.2f} in {where.format('long')}. The "
                f"placebo worlds take it to be the same, so the test may {harm}. {remedy}"
            )
            return


def warn_if_below_the_worlds(observed: float, null: Floats) -> None:
    """Leaders can only raise the statistic, so a very low one counts against the worlds."""
    chance = permutation_pvalue(-observed, -null)
    # A few draws cannot show so small a chance by rank, but their spread can.
    lowest = len(null) >= _FEWEST_DRAWS and chance == 1 / (len(null) + 1)
    if lowest and np.isfinite(null).all() and (spread := null.std(ddof=1)) > 0:
        distance = (observed - null.mean()) / (spread * np.sqrt(1 + 1 / len(null)))
        chance = min(chance, stdtr(len(null) - 1, distance))
    if chance <= _LEVEL_OF_LOW_TAIL:
        warn(
            f"The statistic is lower in the data than in {(null > observed).sum():,} of the "
            f"{len(null):,} placebo worlds, which chance would rarely bring about. The worlds "
            "are then unlike the data, and a large p-value is no evidence against leader "
            "effects. Check that the statistic is large when leaders matter. If it is, try the "
            "other `world`, or test each era apart."
        )
