"""The size of a test of a slope in `leader_effects`, when the units' weights differ.

    python -m tests.sweeps.unequal_weights

A cell gives the per cent of runs that reject a true null at 5%, then the per cent that warn.
"""

import warnings

import numpy as np

import polgrowth as pg

COLUMNS = dict(outcome="growth", leader="leader", unit="unit", time="year")
ERRORS = {"classical": {}, "robust": {"errors": "robust"}, "clustered": {"cluster": "unit"}}
SPREAD = np.random.default_rng(0).normal(size=30)
WEIGHTS = {f"One unit weighs {k}": np.r_[k, np.ones(29)] for k in (1, 5, 10, 30, 100)}
WEIGHTS |= {f"Log weights have a spread of {k}": np.exp(k * SPREAD) for k in (0.5, 1, 2)}


def rejects_and_warns(weights, are_precisions, runs, **errors):
    data = pg.datasets.simulated_world(units=30, years=15, mobility=0.6, seed=1)
    data["w"] = weights[data["unit"]]

    def run(rng):
        x, noise = rng.normal(size=(2, len(data)))
        drawn = data.assign(x=x, growth=noise / np.sqrt(data["w"]) if are_precisions else noise)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = pg.leader_effects(drawn, **COLUMNS, controls="x", weights="w", **errors)
        return fit.tidy()["pvalue"].item() < 0.05, bool(caught)

    return np.mean(pg.replicate(run, runs), axis=0)


if __name__ == "__main__":
    for are_precisions in (False, True):
        print("Weights measure precision" if are_precisions else "Noise is alike", *ERRORS)
        for name, weights in WEIGHTS.items():
            cells = (
                rejects_and_warns(weights, are_precisions, 150, **e) for e in ERRORS.values()
            )
            print(f"{name:34}", *(f"{100 * a:4.0f} {100 * b:4.0f} |" for a, b in cells))
