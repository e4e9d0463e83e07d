"""REML and the ordered probit against statsmodels."""

from collections.abc import Iterator
from functools import partial

import polgrowth as pg

from .. import panels
from ..agreement import largest_gap
from ..jobs.ours import COLUMNS
from ..processes import fastest, measure
from ..table import Peer, Row, race


def national() -> Iterator[Row]:
    data = panels.nations()
    ours = measure("ours.value_added", data)
    check = partial(largest_gap, ours.answers, tolerances={"sds": 1e-3, "effects": 1e-2})
    optimisers = ["cg", "lbfgs", "bfgs", "powell", "nm"]
    best, run = fastest("peer_statsmodels.mixed_model", data, optimisers, check)
    peer = Peer(f"`MixedLM`, {best}", run, check(run.answers))
    yield race(f"`value_added` by REML, national panel ({len(data):,} rows)", ours, peer, 50)


def probit() -> Iterator[Row]:
    data = panels.cities()
    effects = pg.leader_effects(data, **COLUMNS, controls=panels.CITY_CONTROLS).effects
    covariates, absorb = ["provincial_experience", "tenure"], ["province", "time"]
    data = data.merge(effects[["leader", "effect"]])
    data = data.dropna(subset=["career_step", "age", *covariates])
    ours = measure("ours.ordered_probit", data, covariates=covariates, absorb=absorb)
    tolerances = {"slopes": 1e-2, "errors": 1e-2, "loglik": 1e-6}
    check = partial(largest_gap, ours.answers, tolerances=tolerances)
    best, run = fastest(
        "peer_statsmodels.ordered_probit",
        data,
        ["lbfgs", "bfgs", "newton", "nm"],
        check,
        covariates=covariates,
        absorb=absorb,
    )
    peer = Peer(f"`OrderedModel`, {best}", run, check(run.answers))
    yield race(f"Ordered probit of promotion ({len(data):,} rows)", ours, peer, 10)
