"""An event study in which no treated period ever serves as a control."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from ...arrays import Codes, Floats, ratio
from ...errors import PanelError, check_choice, check_count, checks_types, first_few, warn
from ...inference import one_coefficient, pvalue_text, t_interval
from ...inputs.sequences import period_numbers
from ...results import EFFECT, Axes, Heading, Result, Summary, draw_path
from ..windows import Windows, line_up
from .cohorts import Sums, add_up


class EventStudy(Result):
    """The result of `event_study`.

    Attributes
    ----------
    estimate, std_error, interval
        The mean of the effects at horizons 1 to `lags`, its standard error and 95% interval.
        If the data end at horizon 0, as in a design with two periods, it is the effect there.
    att, att_std_error
        The average effect on the treated, and its standard error. It is the mean over every
        treated observation that has a control, from horizon 0 on and however small `lags` is.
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
    att: float
    att_std_error: float
    path: pd.DataFrame
    pretrend_pvalue: float
    unmatched: pd.DataFrame
    base: tuple[int, int]
    _jackknife: Floats
    _df: float
    _controls: Floats
    _means: pd.DataFrame
    _notes: dict[str, str]

    def average(self, first: int, last: int) -> pd.Series:
        """The mean `estimate` over some horizons, with `std_error`, `lower` and `upper`."""
        chosen = self.path["horizon"].between(first, last).to_numpy()
        if not chosen.any():
            raise ValueError(f"No horizon from {first} to {last} was estimated.")
        estimate = self.path["estimate"][chosen].mean()
        df = _freedom(self._df, 1 / np.mean(1 / self._controls[chosen]))
        error = _jackknife_error(self._jackknife[:, chosen].mean(axis=1))
        return pd.Series(t_interval(estimate, error, df))

    def tidy(self) -> pd.DataFrame:
        """A copy of `path`."""
        return self.path.copy()

    def summary(self) -> Summary:
        """The mean effect, the test of earlier horizons, and the path."""
        facts: dict[str, object] = {
            "Mean effect after the transition": self.estimate,
            "Standard error": self.std_error,
            **self._notes,
            "Mean over all treated observations (att)": self.att,
            "Standard error of att": self.att_std_error,
            "No earlier effect, p-value": self.pretrend_pvalue,
            "Unmatched transitions": len(self.unmatched),
        }
        if np.isnan(self.pretrend_pvalue):
            facts["That test needs"] = "more treated units, and more controls, than horizons"
        return Summary("Event study", facts, self.path, decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        return self._means

    def _statistics(self) -> dict[str, object]:
        return {"No earlier effect, p-value": pvalue_text(self.pretrend_pvalue)}

    def _draw(self, ax: Axes) -> None:
        first, last = self.base
        ax.axvspan(first - 0.5, last + 0.5, color="0.92", label="Reference period")
        ax.axhline(0, color="0.5", linewidth=0.8)
        ax.axvline(-0.5, color="0.5", linewidth=0.8, linestyle=":")
        draw_path(ax, self.path, marker="o", markersize=3.5)
        ax.set(xlabel="Periods since the transition", ylabel="Effect")


@checks_types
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
    controls: Literal["not yet treated", "never treated"] = "not yet treated",
    state: str | None = None,
    weights: str | None = None,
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
    weights
        A column of `data` or `units` that gives each unit one weight, such as its population
        in the first period. Every mean, of transitions and of controls, is then weighted.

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
    these over transitions. With one base period this is Callaway and Sant'Anna's estimator
    without covariates, which effects that differ across units or grow over time do not bias.
    Their "simple" aggregate is `att`. For their doubly robust estimator, which adjusts for
    covariates, use the package `csdid`.

    If transitions follow slumps, a base just before them turns the recovery into an effect,
    and the test of earlier horizons may not warn of it. Try an earlier base, or
    `dynamic_panel`.

    Standard errors come from leaving out one unit at a time. Intervals use Student's t, and
    the joint test Hotelling's F, with the number of treated units as the sample size. If
    controls are much the fewer, Welch's degrees of freedom for the two groups stand in. With
    weights, each group counts as the number of equal units that would be as precise. The work
    grows with the number of distinct dates and bases times the number of units.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(effect=2, selection=0, noise=0)
    >>> names = {"outcome": "growth", "unit": "country", "time": "year"}
    >>> study = pg.matching.event_study(data, units, **names)
    >>> round(study.estimate, 6)
    2.0
    """
    if isinstance(controls, list | tuple):
        raise ValueError(
            "Here `controls` says which units to compare with, and takes no covariates. For "
            "covariates use `dynamic_panel`, or the doubly robust estimator in `csdid`."
        )
    check_choice("controls", controls, ("not yet treated", "never treated"))
    check_count("leads", leads, 0)
    check_count("lags", lags, 1)
    if np.shape(base) != (2,) or not base[0] <= base[1] < 0:
        raise ValueError(f"base={base!r} must be a first and a last horizon, as in (-5, -1).")
    windows = _in_periods(line_up(data, units, outcome, unit, time, state, weights=weights))
    sums = add_up(windows, leads, lags, base, controls == "not yet treated")
    seen = (sums.count[-1] > 0) & (sums.horizons <= lags)
    horizons = sums.horizons[seen]
    if not (horizons >= 0).any():
        raise PanelError(
            "No transition in `units` has data in the base periods and after 'treated_at', "
            "with an untreated unit to compare it with."
        )
    unlisted = windows.panel.size("unit") - len(windows.first_rows)
    if windows.is_treated.all() and unlisted > 0:
        warn(
            f"`units` lists no control, so {unlisted:,} units of `data` are not used. To "
            "compare with them, give each a row in `units`, and leave its 'treated_at' missing."
        )
    w = windows.weight[windows.first_rows]
    members, serving = sums.members[:, seen], sums.serving[:, seen]
    # The numbers of equally weighted units that would be as precise, at each horizon.
    peers, treated = _effective(serving), (w @ members) ** 2 / (w**2 @ members)
    means = ratio(sums.total[:, seen], sums.count[:, seen], np.nan)
    estimate, jackknife = means[-1], means[:-1]
    df = float(_effective(w[members.any(axis=1)])) - 1
    each = t_interval(estimate, _jackknife_error(jackknife), _freedom(treated - 1, peers))
    path = pd.DataFrame({"horizon": horizons, **each})
    after = horizons >= min(horizons.max(), 1)
    if len(thin := horizons[after & np.isnan(jackknife).any(axis=0)]):
        remedy = f" Pass lags={thin[0] - 1} to stop before it." * int(thin[0] > 1)
        warn(
            f"Horizon {thin[0]} rests on one treated unit or one control, so neither it nor "
            f"the mean effect has a standard error.{remedy}"
        )
    mean_df = _freedom(df, 1 / np.mean(1 / peers[after]))
    span = " to ".join(map(str, np.unique(horizons[after][[0, -1]])))
    error = _jackknife_error(jackknife[:, after].mean(axis=1))
    mean = one_coefficient(f"Mean of horizons {span}", estimate[after].mean(), error, mean_df)
    att = _over_all_treated(sums, w)
    tested = (horizons < base[0]) | ((horizons > base[1]) & (horizons < 0))
    joint_df = float(_freedom(df, peers[tested].min(initial=len(w))))
    left = windows.is_treated & (sums.reason != "")
    shares = (np.maximum(w[:, None] * members, serving) / (w @ members))[:, after]
    return EventStudy(
        estimate=mean["estimate"].item(),
        std_error=mean["std_error"].item(),
        interval=(mean["lower"].item(), mean["upper"].item()),
        att=att["estimate"].item(),
        att_std_error=att["std_error"].item(),
        path=path.assign(transitions=members.sum(axis=0).astype(int)),
        pretrend_pvalue=_joint_pvalue(
            estimate[tested], jackknife[:, tested], joint_df, windows.outcome.std()
        ),
        unmatched=windows.table(left, reason=sums.reason[left]),
        base=base,
        nobs=int(sums.used.sum()),
        _heading=Heading(outcome, [unit, time], f"jackknife by {unit}", {"Weights": weights}),
        _jackknife=jackknife,
        _df=df,
        _controls=peers,
        _means=pd.concat([att, mean]),
        _notes={
            "Horizons in that mean": f"{span}, each with the same weight",
            **_dominance(shares, horizons[after], windows.labels[windows.first_rows]),
        },
    )


def _over_all_treated(sums: Sums, w: Floats) -> pd.DataFrame:
    """The ATT, as a row of a coefficient table."""
    total, count, members, serving = (
        values[:, sums.horizons >= 0].sum(axis=1)
        for values in (sums.total, sums.count, sums.members, sums.serving)
    )
    means = ratio(total, count, np.nan)
    df = _freedom(_effective(w * members) - 1, _effective(serving))
    return one_coefficient(EFFECT, means[-1], _jackknife_error(means[:-1]), df)


def _dominance(shares: Floats, horizons: Codes, units: pd.Index) -> dict[str, str]:
    """A caution if a unit has most of the weight in its group, at a horizon of the mean."""
    if not (most := shares > 0.5 + 1e-9).any():
        return {}
    chief = (shares.mean(axis=1) * most.any(axis=1)).argmax()
    where = f"horizon{'s' * int(most[chief].sum() > 1)} {first_few(horizons[most[chief]])}"
    return {
        "Caution": f"one unit, {units[chief]}, supplies most of {where}, and has "
        f"{shares[chief].mean():.0%} of its group's weight in that mean"
    }


def _effective(weights: Floats) -> Floats:
    """Kish's effective number of units, for each column of weights."""
    return weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)


def _in_periods(windows: Windows) -> Windows:
    """Time as a count of the panel's periods. A date between two belongs to the later."""
    ticks, dates, places = windows.ticks, windows.treated_at, period_numbers(windows.panel)
    stride = np.ptp(ticks) / places[-1] if places[-1] else 1
    outside = (dates - dates.clip(ticks[0], ticks[-1])) / stride
    treated_at = np.ceil(np.interp(dates, ticks, places) + outside - 1e-9)
    return replace(windows, ticks=places.astype(float), treated_at=treated_at)


def _freedom(df: Floats | float, controls: Floats | float) -> Floats:
    """The treated units' degrees of freedom, or Welch's for equal variances if fewer."""
    own, other = 1 / (np.maximum(df, 1) + 1), 1 / np.maximum(controls, 2)
    return np.minimum(df, (own + other) ** 2 / (own**3 / (1 - own) + other**3 / (1 - other)))


def _deviations(jackknife: Floats) -> Floats:
    """Scaled so that their cross-product is the jackknife's covariance matrix."""
    return (jackknife - jackknife.mean(axis=0)) * np.sqrt(1 - 1 / len(jackknife))


def _jackknife_error(jackknife: Floats) -> Any:
    return np.sqrt((_deviations(jackknife) ** 2).sum(axis=0))


def _joint_pvalue(estimate: Floats, jackknife: Floats, df: float, scale: float) -> float:
    size, deviations = len(estimate), _deviations(jackknife)
    if not 0 < size <= df or np.isnan(deviations).any():
        return np.nan
    if np.linalg.matrix_rank(deviations, tol=1e-12 * scale) < size:
        return np.nan
    wald = estimate @ np.linalg.solve(deviations.T @ deviations, estimate)
    return float(fdtrc(size, df - size + 1, wald * (df - size + 1) / (df * size)))
