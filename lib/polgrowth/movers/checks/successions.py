"""Jones and Olken's test, adapted to panels with many changes of leader in each unit."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...arrays import Codes, Floats, mean_by
from ...errors import PanelError, checks_types, warn
from ...inference import pvalue_text
from ...inputs.regressors import Names, names_of
from ...resampling import against_draws, random_signs
from ...results import Axes, Result, Summary, caution
from ..sample import SEAT, Sample, prepare
from ..significance import LeaderTest
from ..solver.design import Coefficients


class TurnoverTest(Result):
    """What `turnover_test` returns.

    Attributes
    ----------
    test
        The statistic J, the number of turnovers Z as ``df``, and a bootstrap p-value.
    chi2_pvalue
        The p-value of Z times J against chi-squared(Z). It is too small when terms are short.
    turnovers
        A row each: ``unit``, ``time``, ``predecessor``, ``successor``, and the change from
        one to the other in ``effect`` and in the term's mean ``outcome``.
    """

    test: LeaderTest
    chi2_pvalue: float
    turnovers: pd.DataFrame

    def summary(self) -> Summary:
        facts = {
            "Turnovers": len(self.turnovers),
            "J": self.test.statistic,
            "Bootstrap p-value": pvalue_text(self.test.pvalue),
            "Chi-squared p-value": pvalue_text(self.chi2_pvalue),
            "Mean change in the leader effect": self.turnovers["effect"].mean(),
            **caution("Both reject too often if luck persists"),
        }
        return Summary(self.test.name, facts)

    def tidy(self) -> pd.DataFrame:
        """The turnovers."""
        return self.turnovers.copy()

    def _draw(self, ax: Axes) -> None:
        self.test.plot(ax)


@checks_types
def turnover_test(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    controls: Names = (),
    post: str | None = None,
    after: str | None = None,
    draws: int = 499,
    seed: int = 0,
    n_jobs: int = 1,
) -> TurnoverTest:
    r"""Test whether the outcome changes by more than noise when a post changes hands.

    Parameters
    ----------
    data, outcome, leader, unit, time, controls
        As in `leader_effects`.
    post
        The column that tells a unit's posts apart, if it has several leaders at once.
    after
        A column that is 1 in a term that ended in some way, such as retirement. Only changes
        from such a term to one that is marked 0 are then used.
    draws, seed, n_jobs
        The number of bootstrap draws, and as in `polgrowth.replicate`.

    Returns
    -------
    TurnoverTest

    Notes
    -----
    Over the :math:`Z` pairs of successive terms in a post, of lengths :math:`T` and :math:`T'`,

    .. math:: J = \frac1Z \sum \frac{(\hat\mu' - \hat\mu)^2}{4\hat\sigma_c^2/(T+T')},

    where :math:`\hat\sigma_c^2` is the sample variance of the unit's residuals. That variance
    is too small when terms are short, and the pairs overlap, so :math:`ZJ` is only roughly
    chi-squared. The p-value instead comes from a wild bootstrap, which flips the signs of the
    residuals of the model without leaders, one sign for each unit and period. Terms on either
    side of a gap in the data count as successive: the test compares levels, and needs no date.
    The bootstrap takes periods as independent, so it too rejects a true null too often if luck
    persists. `polgrowth.placebo` keeps the persistence.

    Examples
    --------
    >>> panel = pg.movers.simulate_movers(units=20)
    >>> result = pg.movers.turnover_test(
    ...     panel, outcome="outcome", leader="leader", unit="unit", time="time", draws=99)
    >>> result.test.pvalue
    0.01
    """
    sample = prepare(
        data, outcome, leader, unit, time, controls,
        ids={"post": post}, unique=SEAT, optional_numbers=names_of(after), ordered_time=True,
    )  # fmt: skip
    design, y = sample.design, sample.outcome
    fit = design.fit(y)
    term, first = sample.terms()
    new = _successors(sample, term, first, after, fit.residuals)
    old_row, new_row = first[new - 1], first[new]
    lengths = np.bincount(term)
    periods = lengths[new - 1] + lengths[new]

    def changes(effects: Floats) -> Floats:
        return effects[design.leader[new_row]] - effects[design.leader[old_row]]

    def j_statistic(fitted: Coefficients) -> float:
        """The mean of the squared standardised shifts."""
        variance = _variance_by(design.unit, fitted.residuals)[design.unit[new_row]]
        # In a tiny unit, a draw's signs can happen to leave no residual at all.
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.nanmean(changes(fitted.leaders) ** 2 / (4 * variance / periods)))

    noise, cells = design.without_leaders().residuals(y), sample.cells

    def draw(rng: np.random.Generator) -> float:
        return j_statistic(design.fit(noise * random_signs(rng, cells)))

    j, count = j_statistic(fit), len(new)
    pvalue, null = against_draws(j, draw, draws, seed, n_jobs)
    test = LeaderTest("Test of no change at turnovers", j, (count,), pvalue, null, nobs=len(y))
    turnovers = sample.panel.table(new_row, "unit", "time").assign(
        predecessor=sample.panel.values("leader")[old_row],
        successor=sample.panel.values("leader")[new_row],
        effect=changes(fit.leaders),
        outcome=np.diff(mean_by(term, y))[new - 1],
    )
    return TurnoverTest(test, float(chdtrc(count, count * j)), turnovers, nobs=len(y))


def _successors(
    sample: Sample, term: Codes, first: Codes, after: str | None, residuals: Floats
) -> Codes:
    """The terms that follow another in the same seat."""
    wanted = np.diff(sample.seats()[first]) == 0
    if after is not None:
        flag = sample.panel.numbers[after]
        marked = np.bincount(term, weights=flag == 1) > 0
        known = np.bincount(term, weights=flag == 0) > 0
        wanted &= marked[:-1] & known[1:] & ~marked[1:]
    unit = sample.design.unit
    has_noise = _variance_by(unit, residuals) > 1e-24 * np.mean(sample.outcome**2)
    noiseless = wanted & ~has_noise[unit[first[1:]]]
    if not (wanted & ~noiseless).any():
        raise PanelError(
            "There is no change of leader to test"
            + ("" if after is None else f" after a term with {after!r} equal to 1")
            + " in a unit whose residuals vary."
        )
    if noiseless.any():
        warn(f"Dropped {noiseless.sum():,} turnovers in units that the effects fit exactly.")
    return np.flatnonzero(wanted & ~noiseless) + 1


def _variance_by(codes: Codes, residuals: Floats) -> Floats:
    """The variance of residuals that average zero within each code."""
    return np.bincount(codes, weights=residuals**2) / np.maximum(np.bincount(codes) - 1, 1)
