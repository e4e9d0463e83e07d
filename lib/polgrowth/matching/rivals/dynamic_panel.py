"""A regression of the outcome on the treatment, its own lags, and unit and time effects."""

from functools import partial

import numpy as np
import pandas as pd

from ...arrays import Floats, indicators
from ...errors import check_choice, check_count, checks_types, warn
from ...inference import (
    by_term,
    coefficient_table,
    delta_method,
    one_coefficient,
    t_interval,
    warn_if_thin,
)
from ...inputs.regressors import Names, errors_in_words, names_of, roles
from ...results import Axes, Heading, Result, Summary, draw_path
from .within import fit_within, with_lags


class DynamicPanel(Result):
    """The result of `dynamic_panel`.

    Attributes
    ----------
    params, std_errors
        The treatment's slope, under its column's name, then "lag 1", "lag 2" and so on, then
        the controls.
    persistence
        The sum of the lags' slopes.
    long_run, long_run_std_error, long_run_interval
        Where a lasting rise of one in the treatment takes the outcome, with a standard error
        and a 95% interval. NaN if the outcome never settles.
    path
        The way there. A row for each `horizon`, from 0 in the first treated period:
        `estimate`, `std_error`, and the `lower` and `upper` ends of a 95% interval.
    nobs, n_units
        The rows that have all their lags, and the units that they belong to.
    """

    params: pd.Series
    std_errors: pd.Series
    persistence: float
    long_run: float
    long_run_std_error: float
    long_run_interval: tuple[float, float]
    path: pd.DataFrame
    n_units: int
    _lags: int
    _clusters: int
    # How far each unit's residuals move the path: a row a unit, and a column a horizon.
    _pulls: pd.DataFrame

    @property
    def n_obs(self) -> int:
        """Another name for `nobs`."""
        return self.nobs

    def tidy(self) -> pd.DataFrame:
        """A row a `term`: `estimate`, `std_error`, `pvalue`, `lower` and `upper`."""
        return coefficient_table(self.params, self.std_errors, self._clusters - 1)

    def summary(self) -> Summary:
        """The long-run effect and the slopes."""
        facts: dict[str, object] = {"Rows": self.nobs, "Units": self.n_units}
        if not self._lags:
            facts["Standard errors"] = self._model.errors
            facts["Caution"] = "biased if dates differ and the effect grows; try event_study"
            return Summary("Two-way fixed effects", facts, self.tidy())
        facts["Sum of the lags' slopes"] = self.persistence
        facts["Long-run effect"] = self.long_run
        facts["Its standard error"] = self.long_run_std_error
        if self.persistence > 0.9:
            facts["Caution"] = "with lags that sum to nearly one, the long run is unreliable"
        return Summary("Dynamic panel", facts, self.tidy())

    def _coefficients(self) -> pd.DataFrame:
        long_run = self.long_run, self.long_run_std_error, self._clusters - 1
        more = [one_coefficient("Long-run effect", *long_run)] if self._lags else []
        return pd.concat([self.tidy(), *more])

    def _statistics(self) -> dict[str, object]:
        return {"n_clusters": self._clusters}

    def _draw(self, ax: Axes) -> None:
        ax.axhline(0, color="0.5", linewidth=0.8)
        draw_path(ax, self.path)
        ax.set(xlabel="Periods since the treatment began", ylabel="Effect")


@checks_types
def dynamic_panel(
    data: pd.DataFrame,
    *,
    outcome: str,
    treatment: str,
    unit: str,
    time: str,
    lags: int = 4,
    horizon: int = 30,
    correction: str | None = None,
    controls: Names = (),
    weights: str | None = None,
    cluster: Names = None,
) -> DynamicPanel:
    r"""Estimate a treatment's effect on an outcome that depends on its own past.

    Parameters
    ----------
    data
        A long table, with one row for each unit and period.
    outcome, treatment, unit, time
        Its columns. The treatment is any number, and may switch on and off.
    lags
        How many earlier outcomes to hold fixed. A row is used only if its unit has them all,
        so a lag never reaches across a gap. A row that lacks the treatment, a control or a
        weight still serves as a lag. With 0, this is a two-way fixed effects regression.
    horizon
        The last period of `path`.
    correction
        "split panel" removes the leading part of Nickell's bias.
    controls
        Columns of numbers, or of text or categories, which enter as dummies. One that the
        effects already explain is dropped with a warning.
    weights
        A column of weights for least squares, like Stata's ``aweight``. They may change over
        time, and rows of weight zero are left out.
    cluster
        The column by which to cluster the errors, in place of the unit. Several columns make
        one cluster of each combination. There is a warning if a cluster splits a unit.

    Returns
    -------
    DynamicPanel

    Notes
    -----
    This is the within estimator of Acemoglu, Naidu, Restrepo and Robinson (2019):

    .. math::

        y_{ct} = \beta D_{ct} + \sum_{j=1}^p \gamma_j y_{c,t-j}
        + x_{ct}'\theta + \alpha_c + \delta_t + \varepsilon_{ct}.

    The long-run effect is :math:`\beta / (1 - \sum_j \gamma_j)`. Errors are clustered, with
    Stata's small-sample factor, and reach the long run and the path by the delta method.
    They are too small if the treatment changes in only a few units, or in all but a few at
    once, and a warning then gives the test's true size.

    If units are treated at different dates, those treated early serve as controls for the
    later ones. An effect that changes over time then biases the slope, which `event_study`
    avoids.

    With lags and :math:`T` periods, the slopes have a bias of order :math:`1/T`, which more
    units do not cure. The correction fits the earlier and the later half of each unit's rows,
    and takes twice the full estimate less the mean of the two. It does so for each slope, each
    point of the path and the long run separately, so these no longer obey the formula above.
    It keeps the uncorrected standard errors, which are right only in long panels.

    When the lags' slopes sum to nearly one, the long run magnifies the bias. On the authors'
    panel its interval misses about half the time, by falling short. Test the slope, and quote
    the path at a stated horizon.

    Examples
    --------
    >>> data, units = pg.matching.simulate_transitions(effect=2, selection=0, seed=1)
    >>> data = data.merge(units).eval("democracy = year >= treated_at")
    >>> names = {"outcome": "growth", "unit": "country", "time": "year"}
    >>> fit = pg.matching.dynamic_panel(data, **names, treatment="democracy", lags=1)
    >>> round(fit.long_run)
    2
    """
    check_count("lags", lags, 0)
    check_count("horizon", horizon, 0)
    check_choice("correction", correction, (None, "split panel"))
    if correction and not lags:
        raise ValueError("With lags=0 there is no Nickell's bias, so leave out `correction`.")
    clustering = roles("cluster", cluster) or roles("cluster", unit)
    controls = names_of(controls)
    rows = with_lags(data, outcome, treatment, unit, time, lags, controls, weights, clustering)
    fit = fit_within(rows)
    reported, size = partial(_reported, lags=lags, horizon=horizon), len(fit.terms)
    values, errors, jacobian = delta_method(reported, fit.slopes, fit.covariance)
    fits = [fit.slopes]
    if correction:
        halves = [fit_within(half, required=fit.terms).slopes for half in rows.halves()]
        values = 2 * values - reported(np.transpose(halves)).mean(axis=1)
        fits += [*halves, values]
    if not all(_settles(slopes[1 : lags + 1]) for slopes in fits):
        values[-1] = errors[-1] = np.nan

    df, units = int(rows.cluster.max()), rows.panel.labels["unit"]
    names = rows.panel.labels[next(iter(clustering))] if len(clustering) == 1 else None
    noun = "units" if cluster is None else "clusters"
    # A lag's slope draws on every unit, however few are treated.
    tested = [0, *range(lags + 1, size)]
    terms = [fit.terms[at] for at in tested]
    warn_if_thin(fit.influence[:, tested], rows.cluster, terms, df, noun, names)
    table = pd.DataFrame(t_interval(values, errors, df))
    path, long_run = table[size:-1].reset_index(drop=True), table.iloc[-1]
    pulls = indicators(rows.panel.codes["unit"]).T @ (fit.influence * fit.residuals[:, None])
    options = {"Weights": weights, "Correction": correction}
    return DynamicPanel(
        params=by_term(values[:size], fit.terms),
        std_errors=by_term(errors[:size], fit.terms, "std_error"),
        persistence=float(values[1 : lags + 1].sum()),
        long_run=float(long_run["estimate"]),
        long_run_std_error=float(long_run["std_error"]),
        long_run_interval=(float(long_run["lower"]), float(long_run["upper"])),
        path=path.reset_index(names="horizon"),
        nobs=len(rows.panel),
        n_units=len(units),
        _heading=Heading(outcome, [unit, time], errors_in_words(clustering), options),
        _lags=lags,
        _clusters=df + 1,
        _pulls=pd.DataFrame(pulls @ jacobian[size:-1].T, units),
    )


def _reported(slopes: np.ndarray, lags: int, horizon: int) -> np.ndarray:
    """The slopes, the path and the long run, for each column of slopes."""
    path: list[np.ndarray] = []
    gamma = slopes[1 : lags + 1]
    for _ in range(horizon + 1):
        carried = (lag * past for lag, past in zip(gamma, path[::-1], strict=False))
        path.append(slopes[0] + sum(carried))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([*slopes, *path, slopes[0] / (1 - gamma.sum(axis=0))])


def _settles(gamma: Floats) -> bool:
    # Rounding can leave an exact unit root just inside the circle.
    if np.abs(np.roots([1, *-gamma])).max(initial=0) < 1 - 1e-9:
        return True
    warn(
        f"The lags' slopes sum to {gamma.sum():.3f} and imply an outcome that never "
        "settles, so there is no long-run effect. Read the path, or model the change in the "
        "outcome."
    )
    return False
