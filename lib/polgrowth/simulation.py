"""Artificial panels in which the truth is known."""

import numpy as np
import pandas as pd
from scipy.special import expit

from .arrays import Codes, Floats
from .errors import checks_types

_FIRST_YEAR = 1961
_SHARE_REFORMING = 0.4


@checks_types
def simulated_world(
    *,
    units: int = 100,
    years: int = 50,
    sd_leader: float = 1.5,
    sd_unit: float = 1.0,
    sd_noise: float = 5.0,
    tenure: float = 6.0,
    mobility: float = 0.0,
    persistence: float = 0.0,
    regime_effect: float = 0.0,
    selection: float = 0.0,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    """Simulate growth as year + unit + leader + regime + trend + noise, all normal.

    Parameters
    ----------
    units, years
        The panel's size. It is balanced, and starts in 1961.
    sd_leader, sd_unit, sd_noise
        Standard deviations, in points of growth. Year effects have mean 2 and sd 1.
    tenure
        The mean length of a spell: each year a leader goes with probability 1 / `tenure`.
    mobility
        The chance that a vacancy goes to someone who last led another unit.
    persistence
        The noise's first-order autocorrelation; its variance does not change with it.
    regime_effect
        What a reform adds to growth. Two units in five reform, once, in the middle half of
        the period; the chance rises with a unit's observed `trait`.
    selection
        How far growth drifts over the whole period, for each standard deviation of `trait`.
        Above zero, reformers would have sped up anyway.
    seed
        A number, or the generator that `replicate` hands out.

    Returns
    -------
    pandas.DataFrame
        `unit`, `year`, `leader`, `growth`, `regime` (1 from the reform on), `reform_year`,
        `trait`, and the truth: the propensity `score`, `leader_effect` and `unit_effect`.

    Examples
    --------
    >>> pg.datasets.simulated_world(units=3, years=10).shape
    (30, 10)
    """
    limits = {
        "units and years must be at least 2": min(units, years) >= 2,
        "standard deviations must be at least 0": min(sd_leader, sd_unit, sd_noise) >= 0,
        "tenure must be at least 1": tenure >= 1,
        "mobility must lie between 0 and 1": 0 <= mobility <= 1,
        "persistence must lie strictly between -1 and 1": abs(persistence) < 1,
    }
    if broken := [rule for rule, holds in limits.items() if not holds]:
        raise ValueError(f"In simulated_world, {broken[0]}.")
    rng = np.random.default_rng(seed)
    leader = careers(units, years, tenure, mobility, rng)
    leader_effect = rng.normal(0, sd_leader, leader.max() + 1)[leader]
    unit_effect, trait = rng.normal(0, sd_unit, (units, 1)), rng.normal(size=(units, 1))
    score = 1 / (1 + np.exp(-trait) * (1 - _SHARE_REFORMING) / _SHARE_REFORMING)
    year = _FIRST_YEAR + np.arange(years)
    reform_year = _FIRST_YEAR + reform_dates(score, years, rng)
    regime = (year >= reform_year).astype(int)
    growth = (
        rng.normal(2, 1, years)
        + unit_effect
        + leader_effect
        + regime_effect * regime
        + selection * trait * np.linspace(-0.5, 0.5, years)
        + sd_noise * autoregressive(units, years, persistence, rng)
    )
    columns = {
        "unit": np.arange(units)[:, None],
        "year": year,
        "leader": leader,
        "growth": growth,
        "regime": regime,
        "reform_year": reform_year,
        "trait": trait,
        "score": score,
        "leader_effect": leader_effect,
        "unit_effect": unit_effect,
    }
    shape = (units, years)
    return pd.DataFrame({n: np.broadcast_to(v, shape).flatten() for n, v in columns.items()})


@checks_types
def simulate_movers(
    *,
    units: int = 50,
    periods: int = 20,
    term: float = 4.0,
    move: float = 0.3,
    posts: int = 1,
    sd_leader: float = 1.0,
    sd_unit: float = 1.0,
    sd_noise: float = 1.0,
    seed: int | np.random.Generator = 0,
) -> pd.DataFrame:
    r"""Simulate units whose leaders come, go and sometimes move.

    Parameters
    ----------
    units, periods
        The size of the balanced panel.
    term
        The mean length of a term: each period a leader leaves with probability ``1 / term``.
    move
        The chance that a leaver takes another post that has just fallen vacant.
    posts
        Leaders in office at once. With more than one, the rows of a unit and period repeat
        one outcome, to which all of its leaders add their effects.
    sd_leader, sd_unit, sd_noise
        Standard deviations of independent normal draws. Time effects have that of the units.
    seed
        A number, or the generator that `polgrowth.replicate` passes to a draw.

    Returns
    -------
    pandas.DataFrame
        ``unit``, ``time``, ``post``, ``leader`` and ``outcome``, with the true
        ``leader_effect``, ``unit_effect`` and ``noise``.

    Notes
    -----
    With one post, :math:`y_{ct} = \mu_i + \alpha_c + \lambda_t + \varepsilon_{ct}`. Who moves,
    and where, is unrelated to any of the four.

    Examples
    --------
    >>> pg.movers.simulate_movers(units=3, periods=5, posts=2).shape
    (30, 8)
    """
    if min(units, periods, posts, term) < 1:
        raise ValueError("units, periods, posts and term must each be at least 1.")
    if not 0 <= move <= 1:
        raise ValueError(f"move={move!r} must be a probability, from 0 to 1.")
    rng = np.random.default_rng(seed)
    holders = careers(units * posts, periods, term, move, rng)
    leader = holders.reshape(units, posts, periods).transpose(0, 2, 1)
    mu = rng.normal(0, sd_leader, leader.max() + 1)[leader]
    alpha = rng.normal(0, sd_unit, (units, 1))
    noise = rng.normal(0, sd_noise, (units, periods))
    outcome = mu.sum(axis=2) + alpha + rng.normal(0, sd_unit, periods) + noise
    unit, time, post = np.indices(leader.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "unit": unit,
            "time": time,
            "post": post,
            "leader": leader.ravel(),
            "outcome": outcome[unit, time],
            "leader_effect": mu.ravel(),
            "unit_effect": alpha[unit, 0],
            "noise": noise[unit, time],
        }
    )


@checks_types
def simulate_transitions(
    *,
    countries: int = 80,
    years: int = 40,
    effect: float = 1.0,
    build_up: float = 0.0,
    selection: float = 1.0,
    noise: float = 4.0,
    persistence: float = 0.3,
    seed: int | np.random.Generator = 0,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    r"""Draw a panel in which the countries that reform were already on a different trend.

    Parameters
    ----------
    countries, years
        The size of the panel. Transitions fall in the middle half of the years.
    effect
        The effect on growth from the year of the transition on.
    build_up
        Added to the effect with each further year.
    selection
        How much one standard deviation of `openness` raises growth from the first half of the
        years to the second. Zero makes trends parallel.
    noise, persistence
        The standard deviation and the autocorrelation of yearly shocks.
    seed
        A whole number, or a generator such as `replicate` provides.

    Returns
    -------
    data : pandas.DataFrame
        `country`, `year`, `growth`, and `treated`, which is 1 from the transition on.
    units : pandas.DataFrame
        `country`, `openness`, the true `score`, and `treated_at`.

    Notes
    -----
    Openness :math:`x` is standard normal, and the chance of a transition is
    :math:`1 / (1 + e^{-x})`. Growth also has standard normal country and year effects.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(countries=10, years=20)
    >>> data.shape, units.shape
    ((200, 4), (10, 4))
    """
    if countries < 2 or years < 4:
        raise ValueError("There must be at least 2 `countries` and 4 `years`.")
    if not -1 < persistence < 1:
        raise ValueError(f"persistence={persistence!r} must lie between -1 and 1.")
    rng = np.random.default_rng(seed)
    openness = rng.normal(size=countries)
    score = expit(openness)
    treated_at = 1 + reform_dates(score, years, rng)
    shocks = noise * autoregressive(countries, years, persistence, rng)
    year = np.arange(1, years + 1)
    since = year - treated_at[:, None]
    growth = (
        rng.normal(2, 1, size=(countries, 1))
        + rng.normal(size=years)
        + selection * openness[:, None] * (2 * year - years - 1) / years
        + np.where(since >= 0, effect + build_up * since, 0)
        + shocks
    )
    country = np.arange(countries)
    data = {
        "country": np.repeat(country, years),
        "year": np.tile(year, countries),
        "growth": growth.ravel(),
        "treated": (since >= 0).ravel().astype(int),
    }
    units = {"country": country, "openness": openness, "score": score, "treated_at": treated_at}
    return pd.DataFrame(data), pd.DataFrame(units)


def careers(
    units: int, years: int, tenure: float, mobility: float, rng: np.random.Generator
) -> Codes:
    """Each unit-year's leader. A mover comes straight from a post vacated in the same year."""
    leader = np.empty((units, years), dtype=np.intp)
    leader[:, 0], hired = np.arange(units), units
    for year in range(1, years):
        leader[:, year] = leader[:, year - 1]
        vacant = rng.permutation(np.flatnonzero(rng.random(units) < 1 / tenure))
        moves = (rng.random(len(vacant)) < mobility) & (len(vacant) > 1)
        newcomers = hired + np.cumsum(~moves) - 1
        leader[vacant, year] = np.where(moves, leader[np.roll(vacant, 1), year - 1], newcomers)
        hired += int((~moves).sum())
    return leader


def autoregressive(units: int, years: int, rho: float, rng: np.random.Generator) -> Floats:
    """Stationary AR(1) noise of variance one, a row a unit."""
    noise = rng.normal(size=(units, years))
    for year in range(1, years if rho else 0):
        noise[:, year] = rho * noise[:, year - 1] + np.sqrt(1 - rho**2) * noise[:, year]
    return noise


def reform_dates(score: Floats, years: int, rng: np.random.Generator) -> Floats:
    """With chance `score`, a year in the middle half of the period, from 0; otherwise NaN."""
    dates = rng.integers(years // 4, years - years // 4, score.shape)
    return np.where(rng.random(score.shape) < score, dates, np.nan)
