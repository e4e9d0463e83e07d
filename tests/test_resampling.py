import functools

import joblib
import numpy as np
import pytest
from jupyter_client.manager import run_kernel
from pandas.testing import assert_frame_equal

import polgrowth as pg
from polgrowth import resampling


def test_the_answer_depends_on_the_seed_alone():
    def draw(rng):
        return rng.random()

    serial = pg.replicate(draw, 120, seed=3)
    assert pg.replicate(draw, 120, seed=3, n_jobs=2) == serial
    assert pg.replicate(draw, 7, seed=3) == serial[:7]
    assert len(set(serial + pg.replicate(draw, 120, seed=4))) == 240


@pytest.mark.filterwarnings("ignore:Port 8787")
def test_a_local_dask_cluster_gives_the_serial_answer():
    distributed = pytest.importorskip("distributed")
    world = pg.datasets.simulated_world(units=20, years=20, sd_leader=3, sd_unit=3, seed=1)
    fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    study = functools.partial(pg.shrinkage.rifle_test, fit, draws=40, seed=5)
    movers = pg.movers.simulate_movers(units=800, periods=10, move=0.9)
    columns = {name: name for name in ("outcome", "leader", "unit", "time")}
    split = functools.partial(
        pg.movers.variance_decomposition, movers, **columns, projections=10, draws=0
    )
    settings = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with (
        distributed.LocalCluster(**settings) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        with distributed.get_task_stream(client) as stream:
            on_cluster = study()
        assert stream.data, "the unchanged call must reach the workers"
        with distributed.get_task_stream(client) as stream:
            projected = split()
        assert stream.data
    assert_frame_equal(projected.estimates, split().estimates, check_exact=True)
    assert_frame_equal(on_cluster.null, study().null, check_exact=True)


@pytest.mark.parametrize("watched", [True, False])
def test_progress_shows_only_to_someone_watching(monkeypatch, capsys, watched):
    monkeypatch.setattr(resampling, "SECONDS_UNSEEN", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: watched)
    pg.replicate(lambda rng: 0, 10)
    assert ("0/10" in capsys.readouterr().err) == watched


@pytest.mark.parametrize("live", [True, False])
def test_in_a_notebook_progress_shows_live_and_ends_empty(live):
    code = (
        "import polgrowth as pg; pg.resampling.SECONDS_UNSEEN = 0\n"
        "_ = pg.replicate(lambda rng: 0, 10)"
    )
    messages = []
    with run_kernel() as kernel:
        kernel.execute_interactive(code, allow_stdin=live, output_hook=messages.append)
    assert not {"stream", "error"} & {message["msg_type"] for message in messages}
    shown = [m["content"]["data"] for m in messages if m["msg_type"].endswith("display_data")]
    assert ("0/10" in shown[0]["text/plain"] and shown[-1] == {}) if live else shown == []


@pytest.mark.parametrize("options", [{"draws": 0}, {"draws": 2.5}, {"draws": 3, "seed": None}])
def test_bad_counts_are_refused(options):
    with pytest.raises(ValueError, match="whole number"):
        pg.replicate(lambda rng: 0, **options)


def test_a_permutation_pvalue_counts_ties_and_the_data():
    assert resampling.permutation_pvalue(2.0, np.array([1, 2 - 1e-13, 3])) == 3 / 4
