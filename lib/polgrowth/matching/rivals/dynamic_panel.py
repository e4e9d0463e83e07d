"""A regression of the outcome on the treatment, its own lags, and unit and time effects."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...collinearity import absorb, independent_columns
from ...errors import PanelError, check_choice, check_count, warn
from ...inference import (
    by_term,
    coefficient_table,
    delta_method,
    one_coefficient,
    sandwich,
    t_interval,
    warn_if_thin,
)
from ...inputs.columns import refuse_own_names, rows_in_words
from ...inputs.panel import check_panel
from ...inputs.sequences import periods
from ...regression_tables import Heading, Regression
from ...results import Axes, Summary


@dataclass(frozen=True, eq=False, repr=False)
class DynamicPanel(Regression):
    """The result of `dynamic_panel`.

    Attributes
    ----------
    params, std_errors
        The treatment's slope, under its column's name, then "lag 1", "lag 2" and so on.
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

    @property
    def n_obs(self) -> int:
        """Another name for `nobs`."""
        return self.nobs

    def tidy(self) -> pd.DataFrame:
        """A row a `term`: `estimate`, `std_error`, `pvalue`, `lower` and `upper`."""
        return coefficient_table(self.params, self.std_errors, self.n_units - 1)

    def summary(self) -> Summary:
        """The long-run effect and the slopes."""
        facts: dict[str, float | str] = {
            "Rows": self.nobs,
            "Units": self.n_units,
            "Sum of the lags' slopes": self.persistence,
            "Long-run effect": self.long_run,
            "Its standard error": self.long_run_std_error,
        }
        if self.persistence > 0.9:
            facts["Caution"] = "with lags that sum to nearly one, the long run is unreliable"
        return Summary("Dynamic panel", facts, self.tidy())

    def _coefficients(self) -> pd.DataFrame:
        long_run = self.long_run, self.long_run_std_error, self.n_units - 1
        return pd.concat([self.tidy(), one_coefficient("Long-run effect", *long_run)])

    def _draw(self, ax: Axes) -> None:
        path = self.path
        ax.axhline(0, color="0.5", linewidth=0.8)
        band = path["horizon"], path["lower"], path["upper"]
        ax.fill_between(*band, color="C0", alpha=0.2, linewidth=0, label="95% interval")
        ax.plot(path["horizon"], path["estimate"], color="C0")
        ax.set(xlabel="Periods since the treatment began", ylabel="Effect")
        ax.legend()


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
        so a lag never reaches across a gap. A row that lacks the treatment still serves as a
        lag.
    horizon
        The last period of `path`.
    correction
        "split panel" removes the leading part of Nickell's bias.

    Returns
    -------
    DynamicPanel

    Notes
    -----
    This is the within estimator of Acemoglu, Naidu, Restrepo and Robinson (2019):

    .. math::

        y_{ct} = \beta D_{ct} + \sum_{j=1}^p \gamma_j y_{c,t-j}
        + \alpha_c + \delta_t + \varepsilon_{ct}.

    The long-run effect is :math:`\beta / (1 - \sum_j \gamma_j)`. Errors are clustered by unit,
    with Stata's small-sample factor, and reach the long run and the path by the delta method.
    They are too small if the treatment changes in only a few units, or in all but a few at
    once, and a warning then gives the test's true size.

    With :math:`T` periods the slopes have a bias of order :math:`1/T`, which more units do not
    cure. The correction fits the earlier and the later half of each unit's rows, and takes
    twice the full estimate less the mean of the two. It does so for each slope, each point of
    the path and the long run separately, so these no longer obey the formula above. It keeps
    the uncorrected standard errors, which are right only in long panels.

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
    check_count("lags", lags, 1)
    check_count("horizon", horizon, 0)
    check_choice("correction", correction, (None, "split panel"))
    rows, labels = _with_lags(data, outcome, treatment, unit, time, lags)
    slopes, covariance, influence = _within(rows, treatment, "`data`")
    reported = partial(_reported, horizon=horizon)
    values, errors = delta_method(reported, slopes, covariance)
    fits = [slopes]
    if correction:
        by_unit = rows.groupby("unit")
        lead = by_unit.cumcount() - by_unit.cumcount(ascending=False)
        where = "half of `data`, which the split-panel correction needs"
        halves = [
            _within(half, treatment, where)[0] for half in (rows[lead <= 0], rows[lead >= 0])
        ]
        values = 2 * values - reported(np.transpose(halves)).mean(axis=1)
        fits += [*halves, values[: lags + 1]]
    if not all(map(_settles, fits)):
        values[-1] = errors[-1] = np.nan

    clusters, used = pd.factorize(rows.index.get_level_values("unit"))
    n_units = len(used)
    warn_if_thin(influence, clusters, [treatment], n_units - 1, labels=labels[used])
    table = pd.DataFrame(t_interval(values, errors, n_units - 1))
    path, long_run = table[lags + 1 : -1].reset_index(drop=True), table.iloc[-1]
    terms = [treatment, *(f"lag {j}" for j in range(1, lags + 1))]
    refuse_own_names([treatment], terms[1:], "a lag of the outcome")
    return DynamicPanel(
        params=by_term(values[: lags + 1], terms),
        std_errors=by_term(errors[: lags + 1], terms, "std_error"),
        persistence=float(values[1 : lags + 1].sum()),
        long_run=float(long_run["estimate"]),
        long_run_std_error=float(long_run["std_error"]),
        long_run_interval=(float(long_run["lower"]), float(long_run["upper"])),
        path=path.reset_index(names="horizon"),
        nobs=len(rows),
        _heading=Heading(outcome, [unit, time], f"clustered by {unit}"),
        n_units=n_units,
    )


def _with_lags(
    data: pd.DataFrame, outcome: str, treatment: str, unit: str, time: str, lags: int
) -> tuple[pd.DataFrame, pd.Index]:
    """The complete rows (the outcome, the treatment, then the lags), and the units' labels."""
    panel = check_panel(
        data,
        ids={"unit": unit},
        time=time,
        numbers=[outcome],
        optional_numbers=[treatment],
        unique=("unit", "time"),
        ordered_time=True,
    )
    units, y = panel.codes["unit"], panel.numbers[outcome]
    period = periods(panel)
    known = pd.Series(y, pd.MultiIndex.from_arrays([units, period]))
    past = [
        known.reindex(pd.MultiIndex.from_arrays([units, period - j]))
        for j in range(1, lags + 1)
    ]
    index = pd.MultiIndex.from_arrays([units, panel.codes["time"]], names=["unit", "time"])
    rows = pd.DataFrame(np.column_stack([y, panel.numbers[treatment], *past]), index)
    # Outcomes from before a unit's treatment is first recorded are there to serve as lags.
    blank = rows[1].isna()
    if missing := int((blank & ~blank.groupby("unit").cummin()).sum()):
        warn(f"Used {rows_in_words(missing)} with a missing {treatment!r} only as lags.")
    return rows.dropna(), panel.labels["unit"]


def _within(rows: pd.DataFrame, treatment: str, where: str) -> tuple[Floats, Floats, Floats]:
    """The slopes, their covariance clustered by unit, and each row's weight in the first."""
    rows = rows.set_axis(rows.index.remove_unused_levels())
    (size, width), (units, times) = rows.shape, rows.index.levshape
    if size < units + times + width - 1 or min(units, times) < 2:
        raise PanelError(
            f"There are too few periods or units in {where}: {rows_in_words(size)} with all "
            f"{width - 2} lags of the outcome. Give fewer lags, or more consecutive periods."
        )
    unit, time = (codes.astype(np.intp) for codes in rows.index.codes)
    left = absorb(rows.to_numpy(), unit, time)[0]
    y, x = left[:, 0], left[:, 1:]
    # Of a column that the effects explain, round-off is left, in proportion to its size.
    negligible = 1e-12 * (x**2).sum(axis=0) + 1e-24 * (rows.to_numpy()[:, 1:] ** 2).sum(axis=0)
    if not independent_columns(x.T @ x, negligible).all():
        raise PanelError(
            f"In {where}, {treatment!r} or a lag of the outcome cannot be told from the unit "
            "and time effects and the other lags. The treatment must change in some units "
            "while it does not in others, and the outcome must vary beyond a fixed pattern."
        )
    lengths = np.linalg.norm(x, axis=0)
    bread = np.linalg.inv(x.T @ x / np.outer(lengths, lengths)) / np.outer(lengths, lengths)
    slopes = bread @ (x.T @ y)
    # The unit effects lie within the clusters, so they cost no degrees of freedom.
    scores = x * (y - x @ slopes)[:, None]
    return slopes, sandwich(bread, scores, unit, size - times - width + 1), x @ bread[:, :1]


def _reported(slopes: np.ndarray, horizon: int) -> np.ndarray:
    """The slopes, the path and the long run, for each column of slopes."""
    path: list[np.ndarray] = []
    for _ in range(horizon + 1):
        carried = (lag * past for lag, past in zip(slopes[1:], path[::-1], strict=False))
        path.append(slopes[0] + sum(carried))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([*slopes, *path, slopes[0] / (1 - slopes[1:].sum(axis=0))])


def _settles(slopes: Floats) -> bool:
    # Rounding can leave an exact unit root just inside the circle.
    if np.abs(np.roots([1, *-slopes[1:]])).max() < 1 - 1e-9:
        return True
    warn(
        f"The lags' slopes sum to {slopes[1:].sum():.3f} and imply an outcome that never "
        "settles, so there is no long-run effect. Read the path, or model the change in the "
        "outcome."
    )
    return False
