"""Tests of leader effects by feasible GLS, for errors correlated over time or across posts."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ...arrays import Floats, combine, indicators, renumber
from ...errors import PanelError, check_choice, checks_types, warn
from ...inference import by_term
from ...inputs.regressors import Names, report_dropped
from ...results import Axes, Result, Summary, caution
from ...text import in_figure
from ..sample import SEAT, prepare, require_something_to_test
from ..significance import LeaderTest, f_test
from ..solver.algebra import factorise
from ..solver.design import Design

_LARGEST_AUTOCORRELATION = 0.95


class CorrelatedErrors(Result):
    """What `ar1_test` and `sur_test` return.

    Attributes
    ----------
    params
        The GLS slopes on the controls.
    correlation
        Of the errors: between the posts, or the mean over seats of that between periods.
    tests
        F tests of no leader effects: one for each post, or one under the key "all".
    """

    title: str
    params: pd.Series
    correlation: float
    tests: dict[Any, LeaderTest]

    def summary(self) -> Summary:
        fails = caution("These tests reject too often if noise is uneven, or luck moves slowly")
        facts = {"Correlation of errors": self.correlation, **fails}
        return Summary(self.title, facts, self.tidy())

    def tidy(self) -> pd.DataFrame:
        """The tests, a row each."""
        return pd.concat([test.tidy() for test in self.tests.values()], ignore_index=True)

    def _draw(self, ax: Axes) -> None:
        names = [in_figure(name) for name in self.tests]
        ax.barh(names, [test.statistic for test in self.tests.values()], color="C0")
        ax.axvline(1, color="C1")
        ax.set(xlabel="F statistic (about 1 if leaders do not matter)", ylabel="Leaders")


@checks_types
def ar1_test(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    post: str | None = None,
    residuals: Literal["restricted", "full"] = "restricted",
) -> CorrelatedErrors:
    r"""Test for leader effects when each post of each unit has its own AR(1) errors.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`.
    post
        The column that tells a unit's posts apart, if it has several leaders at once.
    residuals
        Estimate the autocorrelations from the model without leaders, or from the "full" one.
        Leader dummies make residuals alternate in sign, so with short terms "full" finds too
        little autocorrelation and rejects far too often.

    Returns
    -------
    CorrelatedErrors

    Notes
    -----
    Two-step Prais-Winsten. For each seat :math:`s`, a post of a unit,
    :math:`\hat\rho_s = \sum e_t e_{t-1} / \sum e_t^2`, kept within :math:`\pm 0.95`. Each row
    then loses :math:`\hat\rho_s` times the row of the period before; a row with none, at the
    start or after a gap, is scaled by :math:`\sqrt{1-\hat\rho_s^2}`. The F test uses the
    transformed rows, and one variance for all innovations. Short histories understate the
    autocorrelations, and real noise differs by unit and period, so on the Chinese cities it
    rejects a true null most of the time. Use `polgrowth.placebo` for a verdict.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers()
    >>> result = pg.movers.ar1_test(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time")
    >>> result.tests["all"].pvalue < 0.01
    True
    """
    check_choice("residuals", residuals, ("restricted", "full"))
    sample = prepare(
        data, outcome, leader, unit, time, controls,
        ids={"post": post}, unique=SEAT, ordered_time=True,
    )  # fmt: skip
    design, y = sample.design, sample.outcome
    restricted = design.without_leaders()
    require_something_to_test(design, restricted, y)
    errors = (design if residuals == "full" else restricted).residuals(y)
    seat, previous = sample.seats(), sample.previous_rows()
    lagged = indicators(previous, len(y))
    squares = np.bincount(seat, weights=errors**2)
    rho = np.bincount(seat, weights=errors * (lagged @ errors))
    rho = np.divide(rho, squares, out=0 * rho, where=squares > 1e-16 * squares.max())
    if extreme := (abs(rho) > _LARGEST_AUTOCORRELATION).sum():
        warn(f"Set {extreme:,} autocorrelations to their bound, {_LARGEST_AUTOCORRELATION}.")
    rho = rho.clip(-_LARGEST_AUTOCORRELATION, _LARGEST_AUTOCORRELATION)
    own = np.where(previous >= 0, 1, np.sqrt(1 - rho[seat] ** 2))
    whiten = sparse.diags_array(own) - sparse.diags_array(rho[seat]) @ lagged
    rss, slopes = _gls(design, whiten, y)
    df = (design.rank - restricted.rank, design.df_resid)
    tests = {"all": f_test("all", _gls(restricted, whiten, y)[0], rss, df, len(y))}
    title, params = "Leader effects with AR(1) errors", by_term(slopes, sample.controls)
    return CorrelatedErrors(title, params, float(rho.mean()), tests, nobs=len(y))


@checks_types
def sur_test(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    post: str,
    controls: Names = (),
) -> CorrelatedErrors:
    r"""Test the holders of two posts separately, as seemingly unrelated regressions.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`.
    post
        A column with two values, such as mayor and secretary.

    Returns
    -------
    CorrelatedErrors

    Notes
    -----
    Each post has its own equation, with its own leader and unit effects; slopes and time
    effects are shared. Zellner's two-step estimator takes the covariance of a unit's two
    errors in a period from the least-squares residuals. A row with no partner is kept.
    The F tests assume errors that are not perfectly correlated, which fails if the two
    equations have the very same outcome and leaders do not matter. They also take the noise
    as even and passing. Use `polgrowth.placebo` for a verdict.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(posts=2)
    >>> result = pg.movers.sur_test(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time", post="post")
    >>> list(result.tests)
    [0, 1]
    """
    ids = {"post": post}
    sample = prepare(data, outcome, leader, unit, time, controls, ids=ids, unique=SEAT)
    panel, y, side = sample.panel, sample.outcome, sample.panel.codes["post"]
    if panel.size("post") != 2:
        raise PanelError(f"Column {post!r} must have two values, but has {panel.size('post')}.")
    seat, holder = sample.seats(), combine(panel.codes["leader"], side)
    design = Design(holder, seat, panel.codes["time"], sample.design.controls)
    names = report_dropped(sample.controls, design.free_controls, "each post's effects")
    require_something_to_test(design, design.without_leaders(), y)

    row_of = np.full((sample.cells.max() + 1, 2), -1)
    row_of[sample.cells, side] = np.arange(len(y))
    partner = np.where(side == 1, row_of[sample.cells, 0], -1)
    errors, paired = design.residuals(y), partner >= 0
    if paired.sum() < 3:
        raise PanelError(f"Fewer than three periods have both values of {post!r} in one unit.")
    pairs = np.array([errors[partner[paired]], errors[paired]])
    moments = pairs @ pairs.T / paired.sum()
    sd = np.sqrt(np.diag(moments))
    if np.linalg.det(moments) <= 1e-10 * sd.prod() ** 2:
        raise PanelError(f"The residuals of the two values of {post!r} are collinear.")
    rho = float(moments[0, 1] / sd.prod())
    whiten = (
        sparse.diags_array(np.where(paired, 1 / np.sqrt(1 - rho**2), 1))
        @ (sparse.eye_array(len(y)) - rho * indicators(partner, len(y)))
        @ sparse.diags_array(1 / sd[side])
    )
    rss, slopes = _gls(design, whiten, y)
    tests = {}
    for code, label in enumerate(panel.labels["post"].tolist()):
        merged = renumber(np.where(side == code, holder.max() + 1 + seat, holder))
        restricted = Design(merged, seat, design.time, design.controls)
        df = (design.rank - restricted.rank, design.df_resid)
        tests[label] = f_test(str(label), _gls(restricted, whiten, y)[0], rss, df, len(y))
    title = "Seemingly unrelated regressions"
    return CorrelatedErrors(title, by_term(slopes, names), rho, tests, nobs=len(y))


def _gls(design: Design, whiten: sparse.sparray, y: Floats) -> tuple[float, Floats]:
    """The residual sum of squares and the slopes, once every row is transformed."""
    # statsmodels' GLS and linearmodels' SUR would need the dummies as dense columns.
    regressors = whiten @ sparse.hstack([design.leader_sums.T, design.other_regressors()])
    outcome = whiten @ y
    coefficients = factorise(regressors.T @ regressors).solve(regressors.T @ outcome)
    left = outcome - regressors @ coefficients
    return float(left @ left), coefficients[len(coefficients) - design.controls.shape[1] :]
