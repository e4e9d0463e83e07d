"""How much leaders and units differ, with and without the noise in their estimates."""

from math import ceil
from typing import Literal

import numpy as np
import pandas as pd

from ..arrays import Codes, Floats, renumber
from ..errors import PanelError, check_choice, check_count, checks_types
from ..graph import unit_groups
from ..inference import CRITICAL_VALUE, warn_if_few
from ..inputs.regressors import Names, report_dropped
from ..resampling import random_signs, replicate
from ..results import Axes, Result, Summary, caution
from .sample import Sample, prepare
from .solver.design import Design
from .solver.leave_out import BATCHES, LeaveOut, Projections

_METHODS = {"plug_in": "Plug-in", "andrews": "Andrews", "leave_out": "Leave-out"}
_MOMENTS = {"var_leader": "Leader variance", "var_unit": "Unit variance", "cov": "Covariance"}
# Units, periods and controls. The exact algebra takes time cubic in their number.
_LARGEST_EXACT = 1500
_PROJECTIONS = 20


class VarianceDecomposition(Result):
    """What `variance_decomposition` returns.

    Attributes
    ----------
    estimates
        Rows ``var_leader``, ``var_unit`` and ``cov``, all weighted by rows of data; columns
        ``plug_in``, ``andrews`` and ``leave_out``. A corrected variance can be negative, and
        is reported as it is.
    std_errors
        Of the leave-out column. They err on the large side.
    var_outcome, var_noise
        The variance of the outcome, and the leave-out estimate of that of the errors.
    used
        True for the rows behind all three columns, indexed like the data.
    n_leaders, n_movers, n_units
        Counts in those rows.
    projections, approximation_errors
        The number of random projections, and the standard deviation that they add to the
        leave-out column. Both are zero if the calculation was exact.
    """

    estimates: pd.DataFrame
    std_errors: pd.Series
    var_outcome: float
    var_noise: float
    used: pd.Series
    n_leaders: int
    n_movers: int
    n_units: int
    projections: int
    approximation_errors: pd.Series

    def summary(self) -> Summary:
        facts = {
            "Rows used": f"{self.used.sum():,} of {len(self.used):,}",
            "Leaders": f"{self.n_leaders:,}, of whom {self.n_movers:,} move",
            "Units": self.n_units,
            "Variance of the outcome": f"{self.var_outcome:.4g}",
        }
        if self.projections:
            facts["Random projections"] = (
                f"{self.projections:,}, which add an error of about "
                f"{self.approximation_errors.max():.1g}"
            )
        variances = self.estimates.drop("cov").rename(columns=_METHODS)
        if negative := list(variances.columns[(variances < 0).any()]):
            facts["Negative variance, to be read as zero"] = ", ".join(negative)
        facts |= caution("Luck that persists counts as leaders, even once corrected")
        decimals = 3 - int(np.clip(np.floor(np.log10(self.var_outcome or 1)), -9, 3))
        return Summary("Variance of leader and unit effects", facts, self.tidy(), decimals)

    def tidy(self) -> pd.DataFrame:
        """The estimates, with the leave-out standard error and 95% interval."""
        centre, margin = self.estimates["leave_out"], CRITICAL_VALUE * self.std_errors
        return self.estimates.assign(
            std_error=self.std_errors, lower=centre - margin, upper=centre + margin
        ).reset_index()

    def _draw(self, ax: Axes) -> None:
        places = np.arange(3)
        for k, (method, label) in enumerate(_METHODS.items()):
            margin = CRITICAL_VALUE * self.std_errors if method == "leave_out" else None
            heights = self.estimates[method]
            ax.bar(places + (k - 1) / 4, heights, 0.23, yerr=margin, color=f"C{k}", label=label)
        ax.axhline(0, color="0.6", linewidth=1)
        ax.set_xticks(places, list(_MOMENTS.values()))
        ax.set_ylabel("Squared units of the outcome")
        ax.legend()


@checks_types
def variance_decomposition(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    leave_out: Literal["unit_period", "row"] = "unit_period",
    groups: Literal["largest", "all"] = "largest",
    draws: int = 200,
    seed: int = 0,
    n_jobs: int = 1,
    projections: int | None = None,
) -> VarianceDecomposition:
    r"""Variances and covariance of leader and unit effects, with and without their bias.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`.
    leave_out
        What is taken to be independent of everything else: all the rows of a unit in a
        period, or each row. They are the same unless the panel is stacked.
    groups
        "all" keeps every connected group, and measures effects from their group's mean. If
        nobody moves, that gives the variance between the leaders of one unit.
    draws, seed, n_jobs
        Bootstrap draws for the standard errors, of which 0 skips them, and as in
        `polgrowth.replicate`.
    projections
        0 makes the calculation exact. A larger number approximates the corrections by that
        many random projections, rounded up to tens and to ten for each row of the largest
        cluster. By default it is exact up to 1,500 units, periods and controls, and 20 beyond.

    Returns
    -------
    VarianceDecomposition

    Notes
    -----
    A plug-in moment of the estimated effects is a quadratic form :math:`y'By`, too large in
    expectation by :math:`\operatorname{tr}(B\Omega)`, where :math:`\Omega` is the covariance
    of the errors. Andrews, Gill, Schank and Upward take :math:`\Omega = \hat\sigma^2 I`. Kline,
    Saggio and Sølvsten allow any covariance within a cluster :math:`g`, and subtract

    .. math:: \sum_g \tilde y_g' B_{gg} (I - P_{gg})^{-1} \hat e_g,

    where :math:`P` is the hat matrix, and :math:`\tilde y` is the outcome less its fit on the
    periods, the controls and a constant for each connected group. So a common trend changes
    nothing. Large differences between the units of one group do make the correction noisier.

    Errors that persist from one period to the next still count as leader effects, and can
    supply all of the estimate. Compare it with its value in the worlds of `polgrowth.placebo`,
    or fit `shrinkage.persistent_value_added`.

    All three leave out the rows that could not be predicted without their own cluster, such
    as those of a leader seen once, which can split a connected group. Standard errors come from
    a wild bootstrap around the fitted values; because those are noisy, the errors are too
    large, by up to a factor of about 1.7.

    The exact calculation inverts a dense matrix, and refuses more than 12,000 units, periods
    and controls. Projections have no such limit, and keep the same rows and plug-in column.
    Their error falls with the root of their number, and is measured by a jackknife.

    Examples
    --------
    The true variance of leader effects is 1.

    >>> panel = pg.movers.simulate_movers(units=300, move=0.5, sd_noise=2)
    >>> parts = pg.movers.variance_decomposition(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time")
    >>> parts.estimates.loc["var_leader"].round().tolist()
    [2.0, 1.0, 1.0]
    """
    check_choice("leave_out", leave_out, ("unit_period", "row"))
    check_choice("groups", groups, ("largest", "all"))
    check_count("draws", draws, 0)
    if projections is not None:
        check_count("projections", projections, 0)
    sample = prepare(data, outcome, leader, unit, time, controls)
    clusters = sample.cells if leave_out == "unit_period" else np.arange(len(sample.outcome))
    rows, algebra = _predictable_rows(sample, clusters, projections, groups == "largest")
    design, y = algebra.design, sample.outcome[rows]
    report_dropped(sample.controls, design.free_controls, "the effects, in the rows used,")
    blocks, residuals = algebra.blocks, design.residuals(y)

    # No moment depends on groups' levels, periods or controls, so the correction must not.
    nuisance = design.with_only(design.unit_group[design.unit])
    net = nuisance.residuals(y)

    def bias(net: Floats, residuals: Floats, undo_fit: Floats, forms: Floats) -> Floats:
        return forms @ blocks.outer(net, blocks.times(undo_fit, residuals))

    if isinstance(algebra, LeaveOut):
        undo_fit, forms = blocks.power(algebra.maker, -1), algebra.forms()
        projections, approximation = 0, np.zeros(3)
    else:
        in_a_batch = ceil((projections or _PROJECTIONS) / BATCHES)
        projections = BATCHES * max(in_a_batch, blocks.largest)
        versions = algebra.estimates(projections, seed, n_jobs)
        undo_fit, forms = next(versions)
        jackknife = [bias(net, residuals, *version) for version in versions]
        approximation = np.sqrt((BATCHES - 1) * np.var(jackknife, axis=0))
    unit_rows = np.bincount(design.unit)

    def plug_in_and_leave_out(outcome: Floats) -> tuple[Floats, Floats]:
        fit = design.fit(outcome)
        levels = np.bincount(design.unit_group, unit_rows * fit.units) / design.group_rows
        leaders = fit.leaders[design.leader]
        units = (fit.units - levels[design.unit_group])[design.unit]
        plug_in = np.array([leaders @ leaders, units @ units, leaders @ units]) / len(y)
        net = nuisance.residuals(outcome)
        return plug_in, plug_in - bias(net, fit.residuals, undo_fit, forms)

    plug_in, corrected = plug_in_and_leave_out(y)
    traces = forms @ (blocks.row == blocks.column)
    andrews = plug_in - traces * (residuals @ residuals) / design.df_resid
    spread = np.full(3, np.nan)
    if draws > 1:
        warn_if_few(len(unit_rows), 3, "units", "the standard errors")
        fitted = y - residuals
        noise = blocks.times(blocks.power(undo_fit, 0.5, floor=1), residuals)

        def draw(rng: np.random.Generator) -> Floats:
            return plug_in_and_leave_out(fitted + noise * random_signs(rng, blocks.clusters))[1]

        spread = np.std(replicate(draw, draws, seed=seed, n_jobs=n_jobs), axis=0, ddof=1)
    moments = pd.Index(list(_MOMENTS), name="moment")
    return VarianceDecomposition(
        estimates=pd.DataFrame(np.c_[plug_in, andrews, corrected], moments, list(_METHODS)),
        std_errors=pd.Series(spread, index=moments, name="std_error"),
        var_outcome=float(y.var()),
        var_noise=float(net @ blocks.times(undo_fit, residuals) / len(y)),
        used=sample.panel.on_every_row(np.isin(np.arange(len(clusters)), rows), False, "used"),
        nobs=len(y),
        n_leaders=len(design.counts),
        n_movers=int(design.movers.sum()),
        n_units=len(design.free_units),
        projections=projections,
        approximation_errors=pd.Series(approximation, moments, name="approximation_error"),
    )


def _predictable_rows(
    sample: Sample, clusters: Codes, projections: int | None, largest: bool
) -> tuple[Codes, LeaveOut | Projections]:
    """Prune until the connected groups survive the loss of any one cluster."""
    full = sample.design
    rows = np.arange(len(clusters))
    while len(rows):
        leader, unit = renumber(full.leader[rows]), renumber(full.unit[rows])
        keep = np.bincount(leader)[leader] > 1
        if largest:
            keep &= unit_groups(leader, unit)[unit] == 0
        if keep.all():
            if largest and unit.max() == 0:
                break
            design = Design(leader, unit, renumber(full.time[rows]), full.controls[rows])
            small = design.rank - len(design.counts) <= _LARGEST_EXACT
            exact = small if projections is None else projections == 0
            algebra = (LeaveOut if exact else Projections)(design, renumber(clusters[rows]))
            keep = ~algebra.indispensable()
            if keep.all():
                return rows, algebra
        rows = rows[keep]
    if not largest:
        raise PanelError("No row can be predicted from the others: leaders need longer terms.")
    raise PanelError(
        "No two units stay connected when any one period is left out, so leader variance "
        "cannot be told from unit variance. That takes movers; without them, pass groups='all'."
    )


@checks_types
def variance_shares(
    data: pd.DataFrame, *, outcome: str, leader: str, unit: str, time: str
) -> pd.DataFrame:
    """The share of variance that unit, time and leader dummies explain, added in that order.

    Parameters
    ----------
    data, outcome, leader, unit, time
        As in `leader_effects`.

    Returns
    -------
    pandas.DataFrame
        Rows ``unit``, ``time``, ``leader`` and ``residual``. ``share`` is the rise in
        R-squared and ``df`` the number of dummies that it took. ``by_chance`` is the rise to
        expect from as many irrelevant dummies, if rows are independent.

    Notes
    -----
    These shares count fitted noise as explained. `variance_decomposition` removes it.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(sd_leader=0)
    >>> shares = pg.movers.variance_shares(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time")
    >>> print(f"{shares.loc['leader', 'share'] / shares.loc['leader', 'by_chance']:.0f}")
    1
    """
    sample = prepare(data, outcome, leader, unit, time, ())
    full, y = sample.design, sample.outcome
    if np.ptp(y) == 0:
        raise PanelError(f"Column {outcome!r} is constant, so it has no variance to share.")
    nothing = np.zeros_like(full.unit)
    steps = [Design(full.unit, nothing, nothing, full.controls), full.without_leaders(), full]
    left = np.array([1, *(step.rss(y) / (y.var() * len(y)) for step in steps), 0])
    df_left = np.array([len(y) - 1, *(step.df_resid for step in steps), 0])
    df = -np.diff(df_left)
    by_chance = left[:-1] * df / np.maximum(df_left[:-1], 1)
    return pd.DataFrame(
        {"share": -np.diff(left), "df": df, "by_chance": np.append(by_chance[:-1], np.nan)},
        index=pd.Index(["unit", "time", "leader", "residual"], name="source"),
    )
