"""`matched_did`, in the steps and the notation of the chapter on democracy and growth."""

import numpy as np
import pandas as pd

from ..errors import checks_types
from ..results import Heading
from .pairs import Changes, Totals, check_kernel
from .result import MatchedDid, controls_table, effects_table, rows_used
from .sample import comparable_rows, list_unmatched, warn_of_errors
from .windows import line_up


@checks_types
def matched_did(
    data: pd.DataFrame,
    units: pd.DataFrame,
    *,
    outcome: str,
    unit: str,
    time: str,
    kernel: str = "epanechnikov",
    bandwidth: float = 0.25,
    state: str | None = None,
) -> MatchedDid:
    r"""Compare each transition's change in the outcome with that of controls of similar score.

    Parameters
    ----------
    data
        A long panel, with one row for each unit and period.
    units
        The unit column, `score`, and `treated_at`, which is missing for a control. Optional
        `start` and `end` bound the periods that a row may use, both included. A unit may have
        a row for each of several transitions or windows.
    outcome, unit, time
        Columns of `data`.
    kernel
        "epanechnikov", which gives no weight beyond one bandwidth, or "gaussian".
    bandwidth
        On the scale of the score. Infinity weights all controls equally.
    state
        A column of `data` that is 1 in the treated state and 0 outside it. If given, only
        periods in state 0 count before a transition or for a control, and only periods in
        state 1 count after it.

    Returns
    -------
    MatchedDid

    Notes
    -----
    Let :math:`\Delta_c` be the mean outcome after transition :math:`c` less the mean before
    it, leaving out the period of the transition. Let :math:`\Delta_{cj}` be the same for
    control :math:`j`, over those of the same periods in which it is observed. With weights
    :math:`w_{cj} \propto K((p_j - p_c) / h)` that sum to one over the controls observed on
    both sides, the estimate from :math:`n` transitions is

    .. math:: \hat\tau = \frac1n \sum_c \Big(\Delta_c - \sum_j w_{cj} \Delta_{cj}\Big).

    With :math:`s_T^2` the variance of the :math:`\Delta_c`, and :math:`s_C^2` that of the
    :math:`\Delta_{cj}` with weight, Persson and Tabellini's (2007) two variances are

    .. math::

        \frac{s_T^2}{n} + \frac{s_C^2}{n^2} \sum_{c,j} w_{cj}^2
        \quad\text{and}\quad
        \frac{s_T^2}{n} + \frac{s_C^2}{n^2} \sum_j \Big(\sum_c w_{cj}\Big)^2 .

    The lower is too small whenever a control serves transitions with overlapping periods, which
    is nearly always: on the paper's own design its 95% interval misses in 11 to 24% of runs.
    The upper is cautious there. Both take the scores as known; `matched_bootstrap` does not.

    Memory grows in step with the panel. So does time, as long as transitions share their
    periods with many others; each that has periods of its own is compared with every control.

    Examples
    --------
    >>> data = pd.DataFrame({
    ...     "country": np.repeat(["A", "B", "C"], 3),
    ...     "year": [1, 2, 3] * 3,
    ...     "growth": [1, 0, 5, 2, 2, 3, 0, 4, 9],
    ... })
    >>> units = pd.DataFrame({"country": ["A", "B", "C"], "score": [0.5, 0.6, 0.1]})
    >>> units["treated_at"] = [2, None, None]
    >>> pg.matched_did(data, units, outcome="growth", unit="country", time="year").estimate
    3.0
    """
    check_kernel(kernel, bandwidth)
    windows = line_up(data, units, outcome, unit, time, state, numbers=["score"])
    treated, controls = comparable_rows(windows)

    # 1. Delta_c: each transition's mean outcome after it, less the mean before.
    changes = Changes.of(windows, treated, controls)

    # 2. Delta_cj, control j's change over the periods of c, and its weight w_cj, which is
    #    K((p_j - p_c) / h) scaled to sum to one. Pairs are many, so only their sums are kept.
    pairs = Totals(changes, windows.numbers["score"], kernel, bandwidth)
    unmatched = list_unmatched(windows, treated, pairs)
    matched = pairs.partners > 0
    delta, n = changes.change[matched], int(matched.sum())

    # 3. tau_c = Delta_c - sum_j w_cj Delta_cj. The estimate is their mean.
    tau = delta - pairs.control_change[matched]
    estimate = float(tau.mean())

    # 4. Two variances. The lower squares the weights one by one; the upper first adds up
    #    all the weights of one control.
    s2_T = delta.var(ddof=1) if n > 1 else np.nan
    s2_C = pairs.control_variance
    w_j = np.bincount(windows.unit[controls], pairs.weight)
    v_lower = s2_T / n + s2_C / n**2 * pairs.squared_weights
    v_upper = s2_T / n + s2_C / n**2 * (w_j**2).sum()
    warn_of_errors(changes, matched, np.bincount(windows.unit[controls], pairs.uses))

    return MatchedDid(
        estimate=estimate,
        se_lower=float(np.sqrt(v_lower)),
        se_upper=float(np.sqrt(v_upper)),
        effects=effects_table(windows, changes, pairs, tau),
        unmatched=unmatched,
        controls=controls_table(windows, changes, pairs),
        kernel=kernel,
        bandwidth=bandwidth,
        nobs=rows_used(windows, changes, pairs),
        _heading=Heading(outcome, [unit, time], "matching, upper bound"),
        _windows=windows,
        _changes=changes,
    )
