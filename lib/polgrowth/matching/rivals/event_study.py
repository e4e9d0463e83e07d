"""An event study in which no treated period ever serves as a control."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...arrays import Codes, Flags, Floats, alike_rows, ratio
from ...errors import PanelError, check_choice, check_count, warn
from ...inference import one_coefficient, pvalue_text, t_interval
from ...inputs.sequences import period_numbers
from ...regression_tables import Heading, Regression
from ...results import Axes, Summary
from ..windows import Windows, line_up


@dataclass(frozen=True, eq=False, repr=False)
class EventStudy(Regression):
    """The result of `event_study`.

    Attributes
    ----------
    estimate, std_error, interval
        The mean of the effects at horizons 1 to `lags`, its standard error and 95% interval.
        If the data end at horizon 0, as in a design with two periods, it is the effect there.
    path
        A row for each `horizon` with data: `estimate`, `std_error`, the `lower` and `upper`
        ends of a 95% interval, and the number of `transitions` behind it.
    pretrend_pvalue
        From a joint test that the effects are zero at the horizons before the transition that
        lie outside the base. NaN if there are none, or too few treated units or controls to
        test them.
    unmatched
        Transitions that contribute at no horizon: `unit`, `treated_at`, `reason`.
    base
        As given.
    """

    estimate: float
    std_error: float
    interval: tuple[float, float]
    path: pd.DataFrame
    pretrend_pvalue: float
    unmatched: pd.DataFrame
    base: tuple[int, int]
    _jackknife: Floats
    _df: int
    _controls: Floats
    _means: pd.DataFrame

    def average(self, first: int, last: int) -> pd.Series:
        """The mean `estimate` over some horizons, with `std_error`, `lower` and `upper`."""
        chosen = self.path["horizon"].between(first, last).to_numpy()
        if not chosen.any():
            raise ValueError(f"No horizon from {first} to {last} was estimated.")
        estimate = self.path["estimate"][chosen].mean()
        df = _freedom(self._df, 1 / np.mean(1 / self._controls[chosen]))
        return pd.Series(_infer(estimate, self._jackknife[:, chosen].mean(axis=1), df))

    def tidy(self) -> pd.DataFrame:
        """A copy of `path`."""
        return self.path.copy()

    def summary(self) -> Summary:
        """The mean effect, the test of earlier horizons, and the path."""
        facts: dict[str, float | str] = {
            "Mean effect after the transition": self.estimate,
            "Standard error": self.std_error,
            "No earlier effect, p-value": self.pretrend_pvalue,
            "Unmatched transitions": len(self.unmatched),
        }
        if np.isnan(self.pretrend_pvalue):
            facts["That test needs"] = "more treated units, and more controls, than horizons"
        return Summary("Event study", facts, self.path, decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        return self._means

    def _statistics(self) -> dict[str, str]:
        return {"No earlier effect, p-value": pvalue_text(self.pretrend_pvalue)}

    def _draw(self, ax: Axes) -> None:
        path = self.path
        ax.axvspan(
            self.base[0] - 0.5, self.base[1] + 0.5, color="0.92", label="Reference period"
        )
        ax.axhline(0, color="0.5", linewidth=0.8)
        ax.axvline(-0.5, color="0.5", linewidth=0.8, linestyle=":")
        band = path["horizon"], path["lower"], path["upper"]
        ax.fill_between(*band, color="C0", alpha=0.2, linewidth=0, label="95% interval")
        ax.plot(path["horizon"], path["estimate"], "o-", color="C0", markersize=3.5)
        ax.set(xlabel="Periods since the transition", ylabel="Effect")
        ax.legend()


def event_study(
    data: pd.DataFrame,
    units: pd.DataFrame,
    *,
    outcome: str,
    unit: str,
    time: str,
    leads: int = 5,
    lags: int = 10,
    base: tuple[int, int] = (-1, -1),
    controls: str = "not yet treated",
    state: str | None = None,
) -> EventStudy:
    r"""Trace the effect of transitions that come at different times, period by period.

    Parameters
    ----------
    data, units, outcome, unit, time, state
        As in `matched_did`. No score is needed.
    leads, lags
        How many periods to report before and after the transition, which is at horizon 0.
        Periods are the panel's own: five years each, if it has every fifth year.
    base
        The first and last horizons, both negative, whose mean outcome is the benchmark. If no
        unit at all is seen then, as between two waves, the last period before stands in.
    controls
        "never treated" uses only the controls in `units`. "not yet treated" adds each treated
        unit until the end of its own base, for transitions at other dates than its own.

    Returns
    -------
    EventStudy

    Notes
    -----
    For a transition of unit :math:`i` at time :math:`T`, the effect at horizon :math:`k` is

    .. math::

        (y_{i,T+k} - \bar y_{i,\text{base}})
        - \operatorname{mean}_j (y_{j,T+k} - \bar y_{j,\text{base}}),

    over the units :math:`j` that are observed and untreated both at :math:`T + k` and in all
    the base periods that :math:`i` has, and have no transition at :math:`T`. The path averages
    these over transitions with equal weights. With one base period this is Callaway and
    Sant'Anna's estimator without covariates, which effects that differ across units or grow
    over time do not bias.

    If transitions follow slumps, a base just before them turns the recovery into an effect,
    and the test of earlier horizons may not warn of it. Try an earlier base, or
    `dynamic_panel`.

    Standard errors come from leaving out one unit at a time. Intervals use Student's t, and
    the joint test Hotelling's F, with the number of treated units as the sample size. If
    controls are much the fewer, Welch's degrees of freedom for the two groups stand in. The
    work grows with the number of distinct dates and bases times the number of units.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(effect=2, selection=0, noise=0)
    >>> names = {"outcome": "growth", "unit": "country", "time": "year"}
    >>> study = pg.matching.event_study(data, units, **names)
    >>> round(study.estimate, 6)
    2.0
    """
    check_choice("controls", controls, ("not yet treated", "never treated"))
    check_count("leads", leads, 0)
    check_count("lags", lags, 1)
    if np.shape(base) != (2,) or not base[0] <= base[1] < 0:
        raise ValueError(f"base={base!r} must be a first and a last horizon, as in (-5, -1).")
    windows = _in_periods(
        line_up(data, units, outcome=outcome, unit=unit, time=time, state=state)
    )
    horizons = np.arange(-leads, lags + 1)
    total, count, weight, reason, used = _add_up(
        windows, horizons, base, controls == "not yet treated"
    )

    seen = count[-1] > 0
    horizons, total, count = horizons[seen], total[:, seen], count[:, seen]
    if not (horizons >= 0).any():
        raise PanelError(
            "No transition in `units` has data in the base periods and after 'treated_at', "
            "with an untreated unit to compare it with."
        )
    # The number of equally weighted controls that would be as precise, at each horizon.
    peers = count[-1] ** 2 / (weight[:, seen] ** 2).sum(axis=0)
    means = ratio(total, count, np.nan)
    estimate, jackknife = means[-1], means[:-1]
    left = windows.is_treated & (reason != "")
    df = len(np.unique(windows.unit[windows.is_treated & ~left])) - 1
    each = _infer(estimate, jackknife, _freedom(count[-1] - 1, peers))
    path = pd.DataFrame({"horizon": horizons, **each})
    after = horizons >= min(horizons.max(), 1)
    if len(thin := horizons[after & np.isnan(jackknife).any(axis=0)]):
        remedy = f" Pass lags={thin[0] - 1} to stop before it." * int(thin[0] > 1)
        warn(
            f"Horizon {thin[0]} rests on one treated unit or one control, so neither it nor "
            f"the mean effect has a standard error.{remedy}"
        )
    mean_df = _freedom(df, 1 / np.mean(1 / peers[after]))
    mean = _infer(estimate[after].mean(), jackknife[:, after].mean(axis=1), mean_df)
    tested = (horizons < base[0]) | ((horizons > base[1]) & (horizons < 0))
    joint_df = float(_freedom(df, peers[tested].min(initial=len(weight))))
    return EventStudy(
        estimate=float(mean["estimate"]),
        std_error=float(mean["std_error"]),
        interval=(float(mean["lower"]), float(mean["upper"])),
        path=path.assign(transitions=count[-1].astype(int)),
        pretrend_pvalue=_joint_pvalue(
            estimate[tested], jackknife[:, tested], joint_df, windows.outcome.std()
        ),
        unmatched=windows.table(left, reason=reason[left]),
        base=base,
        _jackknife=jackknife,
        _df=df,
        _controls=peers,
        _means=one_coefficient(
            f"Mean effect, horizons {horizons[after][0]} to {horizons[-1]}",
            mean["estimate"],
            mean["std_error"],
            float(mean_df),
        ),
        nobs=int(used.sum()),
        _heading=Heading(outcome, [unit, time], f"jackknife by {unit}"),
    )


def _in_periods(windows: Windows) -> Windows:
    """Time as a count of the panel's periods. A date between two belongs to the later."""
    ticks, dates, places = windows.ticks, windows.treated_at, period_numbers(windows.panel)
    stride = np.ptp(ticks) / places[-1] if places[-1] else 1
    outside = (dates - dates.clip(ticks[0], ticks[-1])) / stride
    treated_at = np.ceil(np.interp(dates, ticks, places) + outside - 1e-9)
    return replace(windows, ticks=places.astype(float), treated_at=treated_at)


def _add_up(
    windows: Windows, horizons: Codes, base: tuple[int, int], not_yet: bool
) -> tuple[Floats, Floats, Floats, np.ndarray, Flags]:
    """Totals and counts of effects: a row without each unit, then a row with all of them.
    Then each unit's weight as a control, and why a transition was left out."""
    ticks, is_treated = windows.ticks, windows.is_treated
    first_rows = np.flatnonzero(np.diff(windows.unit, prepend=-1))
    outcome = windows.outcome[first_rows]
    past_base = ticks > windows.treated_at[:, None] + base[1]
    clean = windows.untreated & ~past_base & (not_yet | ~is_treated)[:, None]
    total, count = np.zeros((2, len(first_rows) + 1, len(horizons)))
    weight = np.zeros_like(total[1:])
    reason = np.full(len(is_treated), "", dtype=object)
    used = np.zeros(outcome.shape, dtype=bool)

    for rows, since, in_base in _cohorts(windows, base):
        if not in_base.any():
            reason[rows] = "no data in the base periods"
            continue
        stands_in = in_base & (since < base[0])
        shown, own = np.isin(since, horizons) & ~stands_in, windows.unit[rows]
        seen = (windows.untreated[rows] | windows.treated[rows])[:, shown]
        change = outcome[:, shown] - outcome[:, in_base].mean(axis=1, keepdims=True)
        eligible = clean[:, shown] & clean[:, in_base].all(axis=1, keepdims=True)
        eligible = windows.by_unit(eligible)
        # A cohort compared with itself would hide its own trend before the transition.
        eligible[windows.unit[windows.treated_at == windows.treated_at[rows[0]]]] = False
        compared = seen & eligible.any(axis=0)
        reason[rows[~compared.any(axis=1)]] = "no control with data in the same periods"
        columns = np.searchsorted(horizons, since[shown])
        effects, counts = _cohort_effects(change, eligible, own, compared)
        total[:, columns] += effects
        count[:, columns] += counts
        weight[:, columns] += eligible * ratio(counts[-1], eligible.sum(axis=0))
        entered = eligible & compared.any(axis=0)
        entered[own] = compared
        used[:, shown] |= entered
        used[:, in_base] |= entered.any(axis=1, keepdims=True)
    return total, count, weight, reason, used


def _cohorts(windows: Windows, base: tuple[int, int]) -> Iterator[tuple[Codes, Floats, Flags]]:
    """The transitions that share a date and a base, each period's horizon, and that base."""
    for date in np.unique(windows.treated_at[windows.is_treated]):
        rows, since = np.flatnonzero(windows.treated_at == date), windows.ticks - date
        first = min(base[0], since[since <= base[1]].max(initial=-np.inf))
        in_base = windows.untreated[rows] & (since >= first) & (since <= base[1])
        for members in alike_rows(in_base):
            yield rows[members], since, in_base[members[0]]


def _cohort_effects(
    change: Floats, eligible: Flags, own: Codes, compared: Flags
) -> tuple[Floats, Floats]:
    """One cohort's totals and counts without each unit, then with all of them."""

    def sums_without_each(values: Floats | Flags) -> Floats:
        # A last row of zeros leaves nobody out.
        return values.sum(axis=0) - np.pad(values, ((0, 1), (0, 0)))

    members = np.zeros_like(eligible)
    members[own] = compared
    number, controls = sums_without_each(members), sums_without_each(eligible)
    benchmark = ratio(sums_without_each(change * eligible), controls)
    total = sums_without_each(change * members) - number * benchmark
    return total * (controls > 0), number * (controls > 0)


def _freedom(df: Floats | int, controls: Floats | float) -> Floats:
    """The treated units' degrees of freedom, or Welch's for equal variances if fewer."""
    own, other = 1 / (np.maximum(df, 1) + 1), 1 / np.maximum(controls, 2)
    return np.minimum(df, (own + other) ** 2 / (own**3 / (1 - own) + other**3 / (1 - other)))


def _deviations(jackknife: Floats) -> Floats:
    """Scaled so that their cross-product is the jackknife's covariance matrix."""
    return (jackknife - jackknife.mean(axis=0)) * np.sqrt(1 - 1 / len(jackknife))


def _infer(estimate: Floats | float, jackknife: Floats, df: Floats) -> dict:
    return t_interval(estimate, np.sqrt((_deviations(jackknife) ** 2).sum(axis=0)), df)


def _joint_pvalue(estimate: Floats, jackknife: Floats, df: float, scale: float) -> float:
    size, deviations = len(estimate), _deviations(jackknife)
    if not 0 < size <= df or np.isnan(deviations).any():
        return np.nan
    if np.linalg.matrix_rank(deviations, tol=1e-12 * scale) < size:
        return np.nan
    wald = estimate @ np.linalg.solve(deviations.T @ deviations, estimate)
    return float(fdtrc(size, df - size + 1, wald * (df - size + 1) / (df * size)))
