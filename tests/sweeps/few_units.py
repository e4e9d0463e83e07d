"""The size of every test with few treated units, few controls or few clusters.

    python -m tests.sweeps.few_units [runs] [words in the names of the tests]

Every null is true, and noise is normal and independent. A row gives the share of runs that
warn of too few units, and then the share that reject at 5%. It is blank if most are refused.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd

import polgrowth as pg
from polgrowth import matching, movers, shrinkage

PLACE = dict(outcome="y", unit="unit", time="time")
LEADERS = dict(PLACE, leader="leader")


def reforms(rng, treated, controls, staggered=False):
    size = treated + controls
    unit, time = np.indices((size, 24)).reshape(2, -1)
    dates = np.full(size, np.nan)
    dates[:treated] = rng.integers(8, 16, treated) if staggered else 12
    units = pd.DataFrame({"unit": range(size), "treated_at": dates, "score": 0.5})
    data = pd.DataFrame({"unit": unit, "time": time, "d": 1.0 * (time >= dates[unit])})
    data["leader"] = 2 * unit + (time >= 20)
    return data.assign(y=rng.normal(size=len(data))), units.assign(x=rng.normal(size=size))


def careers(rng, units, **options):
    data = movers.simulate_movers(
        units=units, periods=30, **(dict(sd_leader=0, move=0.5) | options), seed=rng
    )
    rise, x = rng.normal(size=(2, len(data)))
    return data.assign(y=data["outcome"], rise=rise, x=x, step=np.digitize(rise, [-0.5, 0.5]))


def beyond(estimate, error):
    return bool(np.all(np.abs(estimate) > 1.96 * error))


def first(fit):
    return fit.tidy()["pvalue"].iloc[0] <= 0.05


def event(data, units):
    study = matching.event_study(data, units, **PLACE, lags=5)
    last = study.path.iloc[-1][["lower", "upper"]]
    return outside(*study.interval), outside(*last), study.pretrend_pvalue <= 0.05


def outside(lower, upper, truth=0):
    return lower > truth or upper < truth


def matched(data, units):
    fit = pg.matched_did(data, units, **PLACE)
    return beyond(fit.estimate, fit.se_upper)


def two_step(data, units):
    fit = matching.two_step_did(data, units, **PLACE)
    return beyond(fit.estimate, fit.std_error)


def value_added(data, units):
    fit = pg.value_added(data, **LEADERS, controls="d")
    return beyond(fit.params["d"], fit.std_errors["d"])


def logit(data, units):
    return matching.propensity_score(units, covariates=["x"]).tidy()["pvalue"].iloc[1] <= 0.05


def two_way(data, units, **options):
    data = data.merge(units.filter(["unit", "size"])).eval("state = unit // 4")
    return first(matching.dynamic_panel(data, **PLACE, treatment="d", lags=0, **options))


def att(data, units, **options):
    study = matching.event_study(data, units, **PLACE, lags=5, **options)
    return (study.__maketables_coef_table__["p"] <= 0.05).tolist()


def with_giant(units, size):
    """The first treated unit weighs as much as `size` others, or the last control if < 0."""
    giant = units.index[0 if size > 0 else -1]
    return units.assign(size=np.where(units.index == giant, abs(size), 1))


OF_REFORMS = {
    "dynamic_panel, no lags": two_way,
    "dynamic_panel, clusters of four": partial(two_way, cluster="state"),
    "event_study: att, mean": att,
    "dynamic_panel": lambda d, u: first(
        matching.dynamic_panel(d, **PLACE, treatment="d", lags=1, horizon=0)
    ),
    "event_study: mean, last, earlier": event,
    "matched_did": matched,
    "matched_bootstrap": lambda d, u: outside(
        *matching.matched_bootstrap(d, u, **PLACE, covariates=["x"], draws=79).interval
    ),
    "two_step_did": two_step,
    "propensity_score": logit,
    "balance": lambda d, u: matching.balance(u, covariates=["x"]).table["pvalue"][0] <= 0.05,
    "leader_effects, clustered": lambda d, u: first(
        pg.leader_effects(d, **LEADERS, controls="d", cluster="unit")
    ),
    "value_added, slope": value_added,
}
GROUPS = [(n, 30) for n in (1, 2, 3, 5, 8)]
GROUPS += [(30, n) for n in (1, 2, 3, 5, 8)] + [(30, 30)]


def lag_matched(data):
    fit = shrinkage.lag_matched_variance(pg.value_added(data, **LEADERS))
    return beyond(fit.estimate, fit.std_error)


def components(data):
    fit = shrinkage.bootstrap_components(pg.value_added(data, **LEADERS), draws=199)
    return fit.tidy()["lower"][0] > 0


def noise_interval(data):
    fit = pg.value_added(data.assign(y=data["noise"]), **LEADERS, benchmark=0)
    table = shrinkage.bootstrap_components(fit, draws=199).tidy()
    return outside(table["lower"][2], table["upper"][2], 1)


def forecast(data):
    # Rows with no leader or unit effects cannot be forecast, so the true slope is zero.
    fit = pg.value_added(data.assign(y=data["noise"]), **LEADERS, benchmark=0)
    return beyond(
        *shrinkage.holdout_forecast(fit).scores.loc["raw mean", ["slope", "slope_se"]]
    )


def decomposition(data):
    parts = movers.variance_decomposition(data, **LEADERS, groups="all", draws=39)
    return outside(*parts.tidy().loc[0, ["lower", "upper"]])


def promotion(data, model="linear"):
    response = "rise" if model == "linear" else "step"
    return first(
        movers.promotion_model(
            data, promotion=response, effect="x", model=model, cluster="unit"
        )
    )


def largest(data):
    return data[movers.connected_groups(data, leader="leader", unit="unit") == 0]


def deaths(data):
    data = data.assign(event=data["time"] == 6 + 5 * data["unit"] % 18)
    test = shrinkage.turnover_test(data, **PLACE, event="event", draws=19)
    return test.placebo_pvalue <= 0.05, test.pvalue <= 0.05


OF_CAREERS = {
    "leader_effects, F": lambda d: pg.leader_effects(d, **LEADERS).f_test.pvalue <= 0.05,
    "leader_effects, few clusters": lambda d: first(
        pg.leader_effects(d, **LEADERS, controls="x", cluster="unit")
    ),
    "leader_effects, two-way": lambda d: first(
        pg.leader_effects(
            d, **LEADERS, controls="x", errors="two-way", cluster=["unit", "time"]
        )
    ),
    "permutation_test": lambda d: first(movers.permutation_test(d, **LEADERS, draws=19)),
    "movers.turnover_test": lambda d: first(movers.turnover_test(d, **LEADERS, draws=19).test),
    "ar1_test": lambda d: first(movers.ar1_test(d, **LEADERS)),
    "sur_test": lambda d: first(movers.sur_test(d.assign(y=d["x"]), **LEADERS, post="post")),
    "mover_persistence": lambda d: first(movers.mover_persistence(d, **LEADERS)),
    "variance_decomposition": decomposition,
    "promotion_model": promotion,
    "promotion_model, probit": partial(promotion, model="ordered_probit"),
    "promotion_bootstrap": lambda d: first(
        movers.promotion_bootstrap(d, **LEADERS, promotion="rise", draws=99)
    ),
    "joint_model": lambda d: first(
        movers.joint_model(largest(d), **LEADERS, promotion="rise").lr_test
    ),
    "lag_matched_variance": lag_matched,
    "bootstrap_components, leaders": components,
    "bootstrap_components, noise": noise_interval,
    "holdout_forecast": forecast,
    "rifle_test": lambda d: first(shrinkage.rifle_test(pg.value_added(d, **LEADERS), draws=19)),
    "shrinkage.turnover_test: dates, chi2": deaths,
    "persistent_value_added": lambda d: (
        shrinkage.persistent_value_added(d, **LEADERS).components["sd_leader_lower"].item() > 0
    ),
    "placebo, flipped shocks": lambda d: first(
        pg.placebo(pg.scaled_r_squared, d, **LEADERS, draws=19)
    ),
    "placebo, false dates": lambda d: first(
        pg.placebo(pg.scaled_r_squared, d, **LEADERS, world="false dates", draws=19)
    ),
}
UNITS = [2, 3, 6, 12]
SLOW = (
    "placebo",
    "persistent",
    "matched_bootstrap",
    "joint",
    "permutation",
    "movers.turn",
    "rifle",
)


def once(run, rng):
    """Whether it warns, and whether each of its tests rejects. None if it refuses the panel."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        try:
            rejects = run(rng)
        except (pg.PanelError, pg.ConvergenceError):
            return None
    return any(str(w.message).startswith("Too few") for w in seen), *np.atleast_1d(rejects)


def rates(run, runs):
    done = [found for found in pg.replicate(partial(once, run), runs) if found]
    return np.mean(done, axis=0) if len(done) > runs / 2 else []


def designs():
    for name, test in OF_REFORMS.items():
        for size in GROUPS:
            yield name, "{}+{}".format(*size), lambda rng, t=test, s=size: t(*reforms(rng, *s))
        for size in [(30, 3)]:
            run = lambda rng, t=test, s=size: t(*reforms(rng, *s, staggered=True))  # noqa: E731
            yield name, "{}+{} staggered".format(*size), run
    for name, test in (("dynamic_panel", two_way), ("event_study", att)):
        for size in (3, 5, 10, 30, 1000, -10, -30, -1000):

            def weighted(rng, test=test, size=size):
                data, units = reforms(rng, 20, 20)
                return test(data, with_giant(units, size), weights="size")

            yield f"{name}, one heavy unit", size, weighted
    for name, test in OF_CAREERS.items():
        options = dict(posts=1 + (name == "sur_test"), sd_noise=1)
        for units in UNITS:
            yield name, units, lambda rng, t=test, n=units, o=options: t(careers(rng, n, **o))


def main(runs=200, *words):
    for name, design, run in designs():
        if not words or any(word in name for word in words):
            count = int(runs) // (3 if name.startswith(SLOW) else 1)
            shares = " ".join(f"{share:5.0%}" for share in rates(run, count))
            print(f"{name:38}{design!s:16}{shares}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
