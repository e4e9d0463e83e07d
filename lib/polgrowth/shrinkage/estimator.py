"""`value_added`, in the steps and the notation of the chapter on leader value added."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats, less_means, ratio
from ..errors import checks_types
from ..inputs.regressors import Names, names_of, time_cells
from ..results import Heading, time_effects
from .components import Variances, moments, reml, unit_noise, warn_if_units_swamp_leaders
from .records import Rows, other_leaders
from .result import ValueAdded, components_table, effects_table
from .sample import Options, less_controls, prepare


@checks_types
def value_added(
    data: pd.DataFrame,
    *,
    outcome: str,
    leader: str,
    unit: str,
    time: str,
    region: str | None = None,
    group: str | None = None,
    method: str = "moments",
    noise: str = "unit",
    compare_with: str = "others",
    benchmark: float | None = None,
    components: pd.DataFrame | Mapping[str, float] | None = None,
    controls: Names = (),
) -> ValueAdded:
    r"""Estimate what each leader adds to an outcome, shrunk for luck and for the unit.

    Parameters
    ----------
    data
        A long table with one row for each unit and period.
    outcome, leader, unit, time
        Its columns. A leader belongs to one unit: the same name in another is someone else.
        One leader's separate spells are pooled.
    region
        Remove each period's mean within this column's levels, not over all units. A unit that
        is always alone there is dropped with a warning.
    group
        Estimate the variances apart for each level of this column, fixed within a unit.
    method
        "moments" is Easterly and Pennings' estimator. "exact" keeps their variances but
        weights each other leader by precision, which gives the best linear predictor. "reml"
        also estimates the variances, and a constant, by restricted maximum likelihood.
    noise
        "unit" gives each unit its own noise variance; "pooled" uses the group's.
    compare_with
        Whose record measures the unit's effect: all "others", only "predecessors", or
        "nobody". The last two need `method="moments"`.
    benchmark
        Subtract this constant from the outcome, in place of the period means.
    components
        Use these values of `sd_leader`, `sd_unit` and `sd_noise`, and estimate the rest: a
        mapping for all groups, or a table like `fit.components` with a row for each. Giving
        `sd_noise` pools the noise, so leave it out to keep each unit's own.
    controls
        Columns to take out of the outcome first; text and categories enter as dummies. Their
        slopes come from changes within a tenure, net of time effects, so they take no credit
        for able leaders. One that is fixed within each tenure is dropped with a warning.

    Returns
    -------
    ValueAdded

    Notes
    -----
    With :math:`g` the outcome less its period mean, the model is
    :math:`g_{ct} = \mu_i + \alpha_c + \varepsilon_{ct}`, its parts independent. Leader
    :math:`i` has :math:`T_i` of the unit's :math:`N_c` periods, and :math:`L_i` others have
    the rest. Then

    .. math::

        \gamma_i &= \sigma_\alpha^2 / (\sigma_\alpha^2 + \sigma_\mu^2/L_i
            + \sigma_\varepsilon^2/(N_c-T_i)) \\
        \psi_i &= \sigma_\mu^2 / (\sigma_\mu^2 + \sigma_\alpha^2(1-\gamma_i)
            + \sigma_\varepsilon^2/T_i) \\
        \hat\mu_i &= \psi_i\,(\bar g_i - \gamma_i\,\bar g_{-i})

    with root mean squared error :math:`\sigma_\mu\sqrt{1-\psi_i}`, which takes the variances
    as known. A negative variance estimate is reported with a warning and used as zero.

    Examples
    --------
    >>> data = pg.datasets.leader_spells().query("abs(growth) <= 40")
    >>> fit = pg.value_added(
    ...     data, outcome="growth", leader="leader", unit="country", time="year",
    ...     region="region",
    ... )
    >>> bool(fit.effects["effect"].std() < fit.effects["raw_mean"].std() / 3)
    True
    """
    names = names_of(controls)
    ids = {"unit": unit, "leader": leader, "region": region, "group": group}
    panel, options = prepare(
        data, ids, time, outcome, names, method=method, noise=noise,
        compare_with=compare_with, benchmark=benchmark, components=components,
    )  # fmt: skip

    # 1. g_ct: the outcome, net of any controls, less the mean of the region in that period.
    y, params, std_errors = less_controls(panel, outcome, panel.terms(names), benchmark is None)
    g = less_means(time_cells(panel), y) if benchmark is None else y - benchmark

    # Steps 2 to 6 follow below, for one group of units at a time.
    rows = Rows.of(panel, g)
    variances, estimates = estimate(rows, options)
    for code, found in enumerate(variances):
        if method != "reml" and "leader" not in options.known[code]:
            warn_if_units_swamp_leaders(rows, code, found, options.where(code))
    effects = [time_effects(time, region)] * (benchmark is None)
    return ValueAdded(
        components=components_table(variances, options),
        effects=effects_table(panel, rows, estimates, options),
        residuals=panel.on_index(g, outcome),
        params=params,
        std_errors=std_errors,
        nobs=len(panel),
        _heading=Heading(outcome, effects, f"clustered by {unit}" if names else "none"),
        _panel=panel,
        _rows=rows,
        _options=options,
    )


def _shrink(rows: Rows, options: Options, group: int) -> tuple[Variances, dict[str, Floats]]:
    """One group's variances and effects: Easterly and Pennings' equations 4 to 11."""
    # 2. Each leader's record: the mean g_bar_i of T_i years.
    records = rows.records()
    g_bar, T = records.mean, records.years

    # 3. The three variances, from products of pairs of years. Noise is each unit's own.
    known = options.known[group]
    found = Variances(**known) if len(known) == 3 else moments(records, options.where(group))
    found = found._replace(**known)
    by_unit = options.noise == "unit" and "noise" not in known
    if options.method == "reml":
        found, constant = reml(records, found, by_unit=by_unit)
        g_bar = g_bar - constant
    var_mu, var_alpha, pooled = found.floored()
    var_eps = unit_noise(records, pooled) if by_unit else np.full(len(T), pooled)

    # 4. The other leaders' mean g_bar_-i, which misses the unit's effect with the variance
    #    var_mu / L_i + var_eps / (N_c - T_i). gamma_i says how much of it to believe.
    centred = replace(records, mean=g_bar)
    others = other_leaders(rows, centred, var_mu, var_eps, options.method, options.compare_with)
    gamma = ratio(var_alpha, var_alpha + others.variance) * others.exist

    # 5. psi_i: the share of what is left of the record that belongs to the leader.
    psi = ratio(var_mu, var_mu + var_alpha * (1 - gamma) + var_eps / T)

    # 6. Value added, and its root mean squared error.
    mu_hat = psi * (g_bar - gamma * others.mean)
    rmse = np.sqrt(var_mu * (1 - psi))

    estimates = {"gamma": gamma, "psi": psi, "effect": mu_hat, "rmse": rmse}
    workings = {"own_mean": g_bar, "others_mean": others.mean, "sd_noise": np.sqrt(var_eps)}
    return found, estimates | workings


def estimate(rows: Rows, options: Options) -> tuple[list[Variances], dict[str, Floats]]:
    """Steps 2 to 6 in every group. The checks call this on rows that they have altered."""
    group_of = rows.per_leader(rows.group)
    variances = []
    estimates: dict[str, Floats] = {}
    for group in range(len(options.groups)):
        found, columns = _shrink(rows.in_group(group), options, group)
        variances.append(found)
        for name, values in columns.items():
            estimates.setdefault(name, np.zeros(len(group_of)))[group_of == group] = values
    return variances, estimates
