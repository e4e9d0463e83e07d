"""The calibration table belongs to today's code, and what the book relies on is sound."""

import numpy as np
import pytest

import polgrowth as pg
from book.studies import STUDIES, cities
from book.studies.study import OPENING_RUNS, Study, around
from book.studies.study import test as from_pvalue
from polgrowth.report.findings import calibration

KEYS = ["test", "world", "truth"]


def test_the_table_has_every_study_in_full():
    table = calibration()
    assert list(table["study"].unique()) == [study.key for study in STUDIES]
    assert (table["runs"] == table["study"].map({s.key: s.runs for s in STUDIES})).all()
    assert not table.duplicated(["chapter", *KEYS]).any()


@pytest.mark.parametrize(
    "study", [pytest.param(s, id=s.key, marks=pytest.mark.needs(*s.needs)) for s in STUDIES]
)
def test_the_opening_runs_give_what_was_stored(study):
    stored, again = calibration().query("study == @study.key"), study.rows(OPENING_RUNS)
    assert stored[KEYS].to_numpy().tolist() == again[KEYS].to_numpy().tolist()
    assert again["opening"].to_numpy() == pytest.approx(stored["opening"].to_numpy(), abs=2e-3)


def test_a_study_measures_a_case_with_known_rates():
    def judge(z, truth, rng):
        return {"mean": around(z, 1, truth), "loose": from_pvalue(0.01 if z > 0 else 0.5)}

    study = Study(
        0, "normal", "known", lambda rng, truth: rng.normal(truth), judge, [0, 2.8], []
    )
    rows = study.rows(4000).set_index(["test", "truth"])
    assert np.allclose(rows.loc["mean", "rate"], 0.05, atol=0.012)
    assert rows.loc[("mean", 2.8), "power"] == pytest.approx(0.8, abs=0.02)
    assert rows.loc[("loose", 0), ["rate", "power"]].tolist() == pytest.approx(
        [0.5, 1], abs=0.03
    )


def test_the_checksum_notices_a_changed_standard_error():
    def opening(error):
        def judge(z, truth, rng):
            return {"mean": around(z, error, truth)}

        study = Study(0, "wide", "known", lambda rng, truth: rng.normal(0, 0.1), judge, [0], [])
        return study.rows(OPENING_RUNS)["opening"].item()

    # No run rejects or misses with either error, so only the width can tell them apart.
    assert opening(1.25) - opening(1) > 0.5


@pytest.mark.needs("city_leaders")
def test_the_quick_promotion_statistic_is_the_librarys():
    data = cities.CITIES.data
    effects = np.random.default_rng(0).normal(size=data["leader"].max() + 1)
    known = data.assign(effect=effects[data["leader"]]).dropna(subset=["promoted", "age"])
    fit = pg.movers.promotion_model(
        known,
        promotion="promoted",
        effect="effect",
        moderator="age",
        covariates=["provincial_experience", "tenure"],
        absorb=["province", "year"],
        cluster="unit",
    )
    # The library's errors carry a factor for the degrees of freedom, of under one per cent.
    expected = abs(fit.params / fit.std_errors)["effect:age"]
    assert cities.interaction_t(data, effects) == pytest.approx(expected, rel=0.01)
