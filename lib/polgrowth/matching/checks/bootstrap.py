"""A bootstrap of the whole matching procedure: logit, support, weights and estimate."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from ...arrays import Floats
from ...errors import PanelError, checks_types
from ...inference import one_coefficient, percentile_interval, warn_if_few
from ...inputs.columns import as_frame, refuse_own_names
from ...inputs.panel import check_panel
from ...inputs.regressors import names_of
from ...resampling import replicate
from ...results import EFFECT, Axes, Heading, Result, Summary
from ..design.propensity import checked_logit, fit_logit, on_support
from ..pairs import Changes, average_effect, check_kernel, kernel_weights
from ..windows import line_up


class MatchedBootstrap(Result):
    """The result of `matched_bootstrap`.

    Attributes
    ----------
    estimate
        The matched estimate in the sample itself.
    draws
        A row for each usable draw: the estimate with scores `refitted`, and with them `fixed`.
    failed
        The number of draws left out because the logit had no maximum or nothing was matched.
    nobs
        The rows of `data` that a draw can use, whether or not the sample itself matches them.
    """

    estimate: float
    draws: pd.DataFrame
    failed: int

    @property
    def std_error(self) -> float:
        """The standard deviation of the draws with refitted scores."""
        return float(self.draws["refitted"].std())

    @property
    def interval(self) -> tuple[float, float]:
        """Their 95% percentile interval."""
        lower, upper = self.tidy().loc[0, ["lower", "upper"]]
        return float(lower), float(upper)

    def tidy(self) -> pd.DataFrame:
        """A row for each kind of `scores`: `estimate`, `std_error`, `lower`, `upper`."""
        # This rule takes the 25th and 975th of 999 draws; the default narrows the interval.
        table = percentile_interval(self.estimate, self.draws, "weibull")
        return table.rename_axis("scores").reset_index()

    def summary(self) -> Summary:
        """Standard errors and 95% intervals, with the scores refitted and fixed."""
        facts = {"Usable draws": len(self.draws), "Failed draws": self.failed}
        return Summary("Bootstrap of the matched estimate", facts, self.tidy(), decimals=2)

    def _coefficients(self) -> pd.DataFrame:
        row = one_coefficient(EFFECT, self.estimate, self.std_error, np.inf)
        return row.assign(lower=self.interval[0], upper=self.interval[1])

    def _draw(self, ax: Axes) -> None:
        ax.hist(self.draws["refitted"], bins="fd", color="C0", alpha=0.7)
        ax.axvspan(*self.interval, color="C0", alpha=0.12, label="95% interval")
        ax.axvline(self.estimate, color="C1", label="Estimate")
        ax.axvline(0, color="0.5", linewidth=0.8)
        ax.set(xlabel="Estimate in a draw", ylabel="Draws")
        ax.legend()


@checks_types
def matched_bootstrap(
    data: pd.DataFrame,
    units: pd.DataFrame,
    *,
    outcome: str,
    unit: str,
    time: str,
    covariates: Sequence[str],
    support: tuple[float, float] | None = (0.0, 1.0),
    kernel: str = "epanechnikov",
    bandwidth: float = 0.25,
    state: str | None = None,
    draws: int = 999,
    seed: int = 0,
    n_jobs: int = 1,
) -> MatchedBootstrap:
    """Resample whole units, and redo the logit, the support and the matching in each draw.

    Parameters
    ----------
    data, units, outcome, unit, time, kernel, bandwidth, state
        As in `matched_did`, except that `units` holds covariates and needs no score.
    covariates
        As in `propensity_score`.
    support
        As in `common_support`, applied to each draw's own scores.
    draws, seed, n_jobs
        As in `replicate`.

    Returns
    -------
    MatchedBootstrap

    Notes
    -----
    A unit is drawn with all its periods and all its rows in `units`, so the draws keep serial
    correlation and the repeated use of a control. They take units as independent. With a few
    dozen units the refitted logit is unsteady, and the interval is wider than it need be.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(effect=2, seed=1)
    >>> boot = pg.matching.matched_bootstrap(
    ...     data, units, outcome="growth", unit="country", time="year",
    ...     covariates=["openness"], draws=199,
    ... )
    >>> boot.interval[0] < 2 < boot.interval[1]
    True
    """
    check_kernel(kernel, bandwidth)
    units, names = as_frame(units, "units"), names_of(covariates)
    complete = check_panel(units, {"unit": unit}, numbers=names, controls=names, table="units")
    folded = [str(name).strip().casefold() for name in names]
    refuse_own_names(folded, ["start", "end"], "the bounds of a unit's periods")
    names = complete.terms(names)
    windows = line_up(data, units.iloc[complete.rows], outcome, unit, time, state)
    windows.require_both_groups()
    treated, codes, size = windows.is_treated, windows.unit, windows.unit.max() + 1
    values = complete.matrix(names)[windows.rows]
    _, design, _, params = checked_logit(values, names, treated)
    changes = Changes.of(windows, np.flatnonzero(treated), np.flatnonzero(~treated))
    score, control_change = expit(design @ params), changes.of_controls()
    available, control_change = ~np.isnan(control_change), np.nan_to_num(control_change)

    def matched(score: Floats, count: Floats) -> float:
        """The estimate when each row counts so many times, which is all that a draw changes."""
        count = count * on_support(np.where(count > 0, score, np.nan), treated, support)
        present = available & (count[~treated] > 0)
        weights = kernel_weights(score[treated], score[~treated], present, kernel, bandwidth)
        weights *= count[~treated]
        return average_effect(changes.change, control_change, weights, count[treated])

    def draw(rng: np.random.Generator) -> tuple[float, float]:
        picks = np.bincount(rng.integers(size, size=size), minlength=size)
        count = picks[codes].astype(float)
        has_both = count[treated].any() and count[~treated].any()
        if not has_both or (refitted := fit_logit(design, treated, count)) is None:
            return np.nan, np.nan
        return matched(expit(design @ refitted), count), matched(score, count)

    estimate = matched(score, np.ones(len(treated)))
    if np.isnan(estimate):
        raise PanelError("No transition could be matched. Widen `support` or `bandwidth`.")
    results = replicate(draw, draws, seed=seed, n_jobs=n_jobs)
    usable = pd.DataFrame(results, columns=["refitted", "fixed"]).dropna(ignore_index=True)
    if len(usable) < draws / 2:
        raise PanelError(
            f"{draws - len(usable):,} of {draws:,} draws had no logit or no match. "
            "Use fewer covariates, or a wider `support` or `bandwidth`."
        )
    for noun, rows in (("treated units", treated), ("controls", ~treated)):
        warn_if_few(len(np.unique(codes[rows])), 8, noun, "the bootstrap")
    nobs = windows.count(windows.untreated | windows.after)
    heading = Heading(outcome, [unit, time], "bootstrap of units")
    return MatchedBootstrap(estimate, usable, draws - len(usable), nobs=nobs, _heading=heading)
