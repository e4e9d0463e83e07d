"""Small panels and dense reference calculations for the tests of this package."""

import numpy as np
import pandas as pd
from scipy import linalg

from polgrowth.movers import connected_groups, simulate_movers

COLUMNS = {"outcome": "outcome", "leader": "leader", "unit": "unit", "time": "time"}


def with_controls(seed=0, **options):
    """A simulated panel with controls x and z, whose slopes are 2 and -1."""
    rng = np.random.default_rng(seed)
    panel = simulate_movers(**{"units": 12, "periods": 10, **options}, seed=rng)
    panel["x"] = rng.normal(size=len(panel)) + panel["leader_effect"]
    panel["z"] = rng.normal(size=len(panel))
    panel["outcome"] += 2 * panel["x"] - panel["z"]
    return panel


def largest_group(panel):
    groups = connected_groups(panel, leader="leader", unit="unit")
    return panel[groups == 0].reset_index(drop=True)


def dummies(panel, *columns):
    return np.hstack([pd.get_dummies(panel[c]).to_numpy(float) for c in columns])


def dense_design(panel, factors=("leader", "unit", "time"), controls=()):
    return np.hstack([dummies(panel, *factors), panel[list(controls)].to_numpy(float)])


def dense_fit(x, y):
    """Coefficients of least norm, residuals and rank."""
    coefficients, _, rank, _ = np.linalg.lstsq(x, np.asarray(y, float), rcond=1e-10)
    return coefficients, np.asarray(y) - x @ coefficients, rank


def dense_f(full, restricted, y):
    (_, left, rank), (_, left_null, rank_null) = dense_fit(full, y), dense_fit(restricted, y)
    df = (rank - rank_null, len(left) - rank)
    return (left_null @ left_null - left @ left) / df[0] / (left @ left / df[1]), df


def holds_size(pvalues, level=0.1):
    """Whether a test rejects at all, and within three binomial errors of as often as it should.

    In 80 draws or fewer, no rejection at 10% is within three errors. So the test is also held
    to rejecting half of the time at 50%, where few draws tell more.
    """
    pvalues, levels = np.asarray(pvalues), np.array([level, 0.5])
    rates = np.mean(pvalues[:, None] <= levels, axis=0)
    close = abs(rates - levels) < 3 * np.sqrt(levels * (1 - levels) / len(pvalues))
    return bool(rates[0] > 0 and close.all() and np.isfinite(pvalues).all())


def careers(seed=0, kappa=0.5, rho=0.0, slope=0.0, **options):
    """A connected panel with a latent career outcome `rise` and its three bands, `step`."""
    rng = np.random.default_rng(seed)
    options = {"units": 10, "periods": 30, "term": 6, "move": 0.7, **options}
    panel = largest_group(simulate_movers(**options, seed=rng))
    panel["old"] = 1.0 * (rng.random(len(panel)) < 0.5)
    panel["w"] = rng.normal(size=len(panel))
    panel["region"] = panel["unit"] % 3
    error = rho * panel["noise"] / options.get("sd_noise", 1)
    error += np.sqrt(1 - rho**2) * rng.normal(size=len(panel))
    panel["rise"] = (kappa + slope * panel["old"]) * panel["leader_effect"] + error
    panel["rise"] += 0.3 * panel["w"] - 0.2 * panel["old"] + 0.1 * panel["region"]
    panel["step"] = np.digitize(panel["rise"], [-0.7, 0.7]) - 1.0
    return panel


def null_panel(rng, rho=0.0, **options):
    """No leader effects, and noise that follows an AR(1) in each unit."""
    panel = simulate_movers(**{"units": 12, "periods": 12, **options}, sd_leader=0, seed=rng)
    shocks = panel.groupby(["unit", "time"])["noise"].first().unstack().to_numpy()
    root = linalg.cholesky(linalg.toeplitz(rho ** np.arange(shocks.shape[1])))
    panel["outcome"] += (shocks @ root)[panel["unit"], panel["time"]] - panel["noise"]
    return panel
