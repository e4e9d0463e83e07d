import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import polgrowth as pg
from polgrowth.movers import connected_groups, simulate_movers, variance_decomposition
from polgrowth.movers.solver.leave_out import paired_forms
from tests.movers.panels import COLUMNS, dense_design, dummies, with_controls

PEER = Path(__file__).parent / "pytwoway"


def test_equals_pytwoway():
    # pytwoway has no time effects, so every row is given the same period.
    panel = pd.read_csv(PEER / "panel.csv").assign(time=0)
    result = variance_decomposition(panel, **COLUMNS, leave_out="row", draws=2)
    answers = json.loads((PEER / "answers.json").read_text())
    simulated, exact = (pd.DataFrame(answers[k]) for k in ("simulated_traces", "exact_traces"))
    assert result.used.all()
    # By default pytwoway simulates its traces, here with 10,000 draws.
    assert_allclose(result.estimates, simulated, atol=0.005)
    # Its exact traces contradict its simulated ones for the variance of leader effects.
    assert_allclose(result.estimates.loc["var_unit"], exact.loc["var_unit"], rtol=1e-6)
    assert_allclose(result.estimates["plug_in"], exact["plug_in"], rtol=1e-6)


@pytest.mark.parametrize(("groups", "move"), [("largest", 0.6), ("all", 0.1)])
def test_equals_refitting_without_each_cluster(groups, move):
    panel = with_controls(posts=2, units=8, move=move)
    result = variance_decomposition(panel, **COLUMNS, controls="x", groups=groups, draws=2)
    assert 0 < (~result.used).sum() < len(panel) / 3
    panel = panel[result.used]
    x, y = dense_design(panel, controls="x"), panel["outcome"].to_numpy()
    group = dummies(connected_groups(panel, leader="leader", unit="unit").to_frame(), "group")
    centre = np.eye(len(y)) - group @ np.linalg.pinv(group)
    leaders, units = dummies(panel, "leader"), dummies(panel, "unit")
    weights = np.split(np.linalg.pinv(x), np.cumsum([leaders.shape[1], units.shape[1]]))
    mu, alpha = centre @ leaders @ weights[0], centre @ units @ weights[1]
    forms = [
        (a.T @ b + b.T @ a) / 2 / len(y) for a, b in [(mu, mu), (alpha, alpha), (mu, alpha)]
    ]

    nuisance = np.column_stack([group, dummies(panel, "time"), panel["x"]])
    net = y - nuisance @ np.linalg.pinv(nuisance) @ y
    omega = np.zeros((len(y), len(y)))
    for rows in panel.groupby(["unit", "time"]).indices.values():
        others = np.linalg.pinv(np.delete(x, rows, 0), rcond=1e-10) @ np.delete(y, rows)
        omega[np.ix_(rows, rows)] = np.outer(net[rows], y[rows] - x[rows] @ others)
    residuals = y - x @ np.linalg.pinv(x) @ y
    noise = residuals @ residuals / (len(y) - np.linalg.matrix_rank(x))
    expected = [
        y @ form @ y - np.array([0, noise * np.trace(form), (form * omega).sum()])
        for form in forms
    ]
    assert_allclose(result.estimates, expected, atol=1e-8)


@pytest.mark.parametrize("density", [0.002, 0.1])
def test_paired_forms_equal_the_dense_product_however_sparse(density):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(2, 2000, 600)) * (rng.random((2, 2000, 600)) < density)
    middle = rng.normal(size=(600, 600))
    found = paired_forms(sparse.csr_array(left), middle, sparse.csr_array(right))
    assert_allclose(found, (left @ middle * right).sum(axis=1), atol=1e-10)


def test_leave_out_is_unbiased_and_covers_when_rows_share_uneven_shocks():
    panel = simulate_movers(units=15, periods=14, posts=2, move=0.4, sd_unit=0.5)
    panel = panel[variance_decomposition(panel, **COLUMNS, draws=2).used]
    truth = panel["leader_effect"].var(ddof=0)
    cell = panel.groupby(["unit", "time"]).ngroup()
    signal = panel["leader_effect"] + panel["unit_effect"]

    def draw(rng):
        shocks = rng.normal(size=cell.max() + 1)[cell] * (1 + panel["unit"] % 3)
        noisy = panel.assign(outcome=signal + shocks)
        result = variance_decomposition(noisy, **COLUMNS, draws=25, seed=int(rng.integers(1e6)))
        return [*result.estimates.loc["var_leader"], result.std_errors["var_leader"]]

    plug_in, _, leave_out, error = np.transpose(pg.replicate(draw, 80))
    assert plug_in.mean() > 1.5 * truth
    assert abs(leave_out.mean() - truth) < 3 * leave_out.std() / np.sqrt(80)
    assert np.mean(abs(leave_out - truth) < 1.96 * error) >= 0.9
    assert error.mean() < 2 * leave_out.std()


def test_without_movers_it_measures_leaders_within_units():
    panel = simulate_movers(units=400, move=0, sd_noise=2)
    result = variance_decomposition(panel, **COLUMNS, groups="all", draws=30)
    truth = panel.loc[result.used].groupby("unit")["leader_effect"]
    within = (truth.obj - truth.transform("mean")).var(ddof=0)
    corrected = result.estimates.loc["var_leader", ["andrews", "leave_out"]]
    assert_allclose(corrected, within, atol=3 * result.std_errors["var_leader"])
    assert result.estimates.loc["var_leader", "plug_in"] > 1.5 * within
    assert result.var_noise == pytest.approx(4, rel=0.1)


def test_a_negative_variance_is_reported_and_flagged():
    panels = (simulate_movers(units=15, sd_leader=0, seed=seed) for seed in range(20))
    results = (variance_decomposition(panel, **COLUMNS, draws=2) for panel in panels)
    negative = next(r for r in results if r.estimates.loc["var_leader", "leave_out"] < 0)
    assert "Negative variance" in repr(negative)


@pytest.mark.parametrize(
    ("posts", "groups", "move"), [(1, "largest", 0.3), (2, "largest", 0.6), (2, "all", 0.1)]
)
def test_projections_centre_on_the_exact_answer_and_know_their_error(posts, groups, move):
    panel = with_controls(posts=posts, units=40, move=move)
    options = COLUMNS | {"controls": "x", "groups": groups}
    exact = variance_decomposition(panel, **options, draws=50)
    runs = [
        variance_decomposition(panel, **options, draws=0, projections=40, seed=seed)
        for seed in range(64)
    ]
    assert runs[0].used.equals(exact.used) and not exact.used.all()
    assert exact.projections == 0 and not exact.approximation_errors.any()
    errors = np.array([run.estimates - exact.estimates for run in runs])
    assert (abs(errors.mean(axis=0)) <= 1e-10 + 3.5 * errors.std(axis=0) / np.sqrt(64)).all()
    reported = np.sqrt(np.mean([run.approximation_errors**2 for run in runs], axis=0))
    assert_allclose(reported, errors[:, :, 2].std(axis=0), rtol=0.5)
    assert (reported < exact.std_errors / 3).all()


def test_a_large_panel_is_projected_and_finds_the_truth():
    panel = simulate_movers(units=2000, periods=12, move=0.7)
    result = variance_decomposition(panel, **COLUMNS, draws=20)
    effects = panel.loc[result.used, ["leader_effect", "unit_effect"]]
    truth = effects.cov(ddof=0).to_numpy()[[0, 1, 0], [0, 1, 1]]
    assert "Random projections: 20" in repr(result)
    assert (abs(result.estimates["leave_out"] - truth) < 3 * result.std_errors).all()
    assert (abs(result.estimates["plug_in"] - truth) > 5 * result.std_errors).all()
    assert (result.approximation_errors < result.std_errors / 3).all()


def test_projections_depend_on_the_seed_and_not_on_the_workers():
    panel, options = simulate_movers(), COLUMNS | {"draws": 0, "projections": 15}
    serial = variance_decomposition(panel, **options)
    assert serial.projections == 20 and serial.std_errors.isna().all()
    assert_allclose(
        variance_decomposition(panel, **options, n_jobs=2).estimates, serial.estimates
    )
    assert not variance_decomposition(panel, **options, seed=1).estimates.equals(
        serial.estimates
    )
    with pytest.raises(ValueError, match="projections=-1"):
        variance_decomposition(panel, **COLUMNS, projections=-1)
