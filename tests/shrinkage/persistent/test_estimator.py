"""The persistent model against its likelihood written out densely, and against glmmTMB."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import polgrowth as pg
from polgrowth.shrinkage import persistent_value_added
from polgrowth.shrinkage.persistent import search

pytestmark = pytest.mark.filterwarnings("ignore:Some estimates are at a bound")
GLMMTMB = Path(__file__).parent / "glmmtmb"
SMOOTH = ["sd_leader", "sd_unit", "sd_slow", "slow_persistence", "fast_persistence"]
ENDS = ["first_period", "last_period", "only_period"]


@pytest.fixture(scope="module")
def data():
    """Gaps, two regions, a control, and every part of the model."""
    table = pd.read_csv(GLMMTMB / "panel.csv").query("unit <= 10 and year <= 24")
    return table.assign(region=table["unit"] % 2).reset_index(drop=True)


class Dense:
    """One row a unit and year, with every matrix written out in full."""

    def __init__(self, rows, fixed):
        self.cells = cells = rows.drop_duplicates(["unit", "year"]).reset_index(drop=True)
        held = pd.crosstab([rows["unit"], rows["year"]], [rows["unit"], rows["leader"]])
        self.z = held.to_numpy(dtype=float)
        dummies = pd.get_dummies(cells.groupby(fixed).ngroup(), dtype=float)
        self.x = np.column_stack([dummies, cells["x"]])
        unit, year = cells["unit"].to_numpy(), cells["year"].to_numpy()
        self.together, self.lag = unit[:, None] == unit, abs(year[:, None] - year)
        new = np.append(False, (unit[1:] == unit[:-1]) & np.diff(self.z, axis=0).any(axis=1))
        last = np.append(new[1:], False)
        self.ends = np.column_stack([new & ~last, last & ~new, new & last])

    def solve(self, parts, sd_noise):
        noise = np.outer(sd_noise, sd_noise) * parts["fast_persistence"] ** self.lag
        slow = parts["sd_slow"] ** 2 * np.nan_to_num(parts["slow_persistence"]) ** self.lag
        v = self.together * (parts["sd_unit"] ** 2 + slow + noise)
        v += parts["sd_leader"] ** 2 * self.z @ self.z.T
        inverse, x, y = np.linalg.inv(v), self.x, self.cells["growth"].to_numpy()
        bread = np.linalg.inv(x.T @ inverse @ x)
        p = inverse - inverse @ x @ bread @ x.T @ inverse
        deviance = np.linalg.slogdet(v)[1] - np.linalg.slogdet(bread)[1] + y @ p @ y
        variance = parts["sd_leader"] ** 2
        return {
            "deviance": deviance + (len(y) - x.shape[1]) * np.log(2 * np.pi),
            "slope": (bread @ x.T @ inverse @ y)[-1],
            "error": bread[-1, -1] ** 0.5,
            "effect": variance * self.z.T @ p @ y,
            "rmse": np.sqrt(variance - variance**2 * np.diag(self.z.T @ p @ self.z)),
            "slow": (self.together * slow) @ p @ y,
        }


def with_deputies(data):
    deputies = data.assign(leader=1000 + (data["year"] + data["unit"]) // 5)
    stacked = pd.concat([data, deputies.query("year != 7")])
    return stacked.sort_values(["unit", "year"], ignore_index=True)


@pytest.mark.parametrize("shape", [lambda data: data, with_deputies])
@pytest.mark.parametrize("noise", ["unit", "unit and period"])
def test_every_output_equals_dense_algebra(data, columns, shape, noise):
    rows = shape(data)
    fit = persistent_value_added(
        rows, **columns, region="region", controls="x", noise=noise, sd_leader=1.2
    )
    dense = Dense(rows, ["region", "year"])
    truth = dense.solve(fit.components.iloc[0], fit.history["sd_noise"].to_numpy())
    assert fit.deviance == pytest.approx(truth["deviance"], abs=1e-6)
    assert (fit.params["x"], fit.std_errors["x"]) == pytest.approx(
        (truth["slope"], truth["error"])
    )
    for table, name in [(fit.effects, "effect"), (fit.effects, "rmse"), (fit.history, "slow")]:
        assert np.allclose(table[name], truth[name])
    assert np.allclose(fit.history["leader_effect"], dense.z @ truth["effect"])
    per_unit = fit.history["sd_noise"] ** 2 / (
        fit.components[ENDS].to_numpy() ** dense.ends
    ).prod(axis=1)
    assert noise != "unit" or (per_unit.groupby(fit.history["unit"]).std() < 1e-9).all()


def test_the_maximum_and_the_interval_are_those_of_the_dense_likelihood(data, columns):
    rows = data.query("unit <= 7")
    fit = persistent_value_added(rows, **columns, controls="x", noise="pooled")
    dense, found = Dense(rows, ["year"]), fit.components.iloc[0]

    def least(sd_leader):
        def deviance(values):
            parts = dict(zip(SMOOTH, values, strict=False))
            return dense.solve(parts, np.exp((values[-1] + dense.ends @ values[5:8]) / 2))[
                "deviance"
            ]

        # A kind of period with under ten rows has no factor of its own.
        ends = [(-3, 3) if count >= 10 else (0, 0) for count in dense.ends.sum(axis=0)]
        bounds = [sd_leader, (0, 9), (0, 9), (0.5, 0.995), (-0.9, 0.9), *ends, (-5, 5)]
        return optimize.minimize(deviance, [1, 1, 1, 0.8, 0, 0, 0, 0, 1], bounds=bounds)

    best = least((0, 9))
    assert fit.deviance == pytest.approx(best.fun, abs=0.005)
    assert found["sd_leader"] == pytest.approx(best.x[0], abs=0.02)
    assert least([found["sd_leader_upper"]] * 2).fun - best.fun == pytest.approx(3.84, abs=0.03)
    rise = least([found["sd_leader_lower"]] * 2).fun - best.fun
    assert rise == pytest.approx(3.84, abs=0.03) if found["sd_leader_lower"] else rise < 3.84


def test_it_equals_glmmtmb_on_the_case_that_they_share(columns):
    panel = pd.read_csv(GLMMTMB / "panel.csv")
    theirs = pd.read_csv(GLMMTMB / "answers.csv", index_col="name")["value"]
    fit = persistent_value_added(panel, **columns, controls="x", fast=False, ends=False)
    found = fit.components.iloc[0]
    assert fit.deviance == pytest.approx(theirs["deviance"], abs=1e-3)
    assert found[SMOOTH[:4]].to_numpy() == pytest.approx(
        theirs[SMOOTH[:4]].to_numpy(), rel=0.01
    )
    assert fit.params["x"] == pytest.approx(theirs["slope"], rel=1e-3)
    assert np.allclose(fit.effects["effect"], theirs.filter(like="leader "), atol=0.01)
    assert 0 < found["sd_leader_lower"] < found["sd_leader"] < found["sd_leader_upper"]
    for end in ("sd_leader_lower", "sd_leader_upper"):
        held = persistent_value_added(
            panel, **columns, controls="x", fast=False, ends=False, sd_leader=found[end]
        )
        assert held.deviance - fit.deviance == pytest.approx(3.84, abs=0.03)


def test_groups_with_nothing_in_common_are_fitted_as_if_alone(data, columns):
    options = dict(**columns, benchmark=0, ends=False, noise="pooled")
    together = persistent_value_added(data, **options, group="region")
    apart = [persistent_value_added(rows, **options) for _, rows in data.groupby("region")]
    assert together.deviance == pytest.approx(sum(fit.deviance for fit in apart), abs=0.01)
    alone = pd.concat(fit.components for fit in apart).filter(like="sd_leader")
    assert np.allclose(together.components.filter(like="sd_leader"), alone, atol=0.03)


def test_the_answer_depends_on_the_values_alone(data, columns):
    before, plain = data.copy(), persistent_value_added(data, **columns, controls="x")
    other = data.sample(frac=1, random_state=0)
    other = other.assign(
        growth=1e-7 * other["growth"] + 1e-4, x=1e6 * other["x"], year=5 * other["year"]
    )
    again = persistent_value_added(other, **columns, controls="x")
    assert np.allclose(plain.effects["effect"], 1e7 * again.effects["effect"], atol=1e-6)
    assert np.allclose(plain.params, 1e13 * again.params) and data.equals(before)
    assert np.allclose(
        *(k * f.components.filter(regex="^sd_") for k, f in [(1, plain), (1e7, again)])
    )


def test_a_variance_of_zero_is_said_and_keeps_an_interval(columns):
    world = pg.datasets.simulated_world(units=30, years=30, sd_leader=0, sd_unit=0, seed=0)
    with pytest.warns(pg.PanelWarning, match="sd_leader is 0.*read the interval"):
        fit = persistent_value_added(world, **columns, sd_leader=None, noise="pooled")
    assert fit.components["sd_leader_upper"].item() > 0.3 and "At a bound" in repr(fit)
    assert not fit.effects["significant"].any()


def test_a_search_that_stops_short_is_an_error(data, columns, monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 2)
    with pytest.raises(pg.ConvergenceError, match="still rising"):
        persistent_value_added(data, **columns)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t.query("year <= 5"), {}, "too short"),
        (lambda t: t.assign(leader=t["unit"]), {}, "has two leaders"),
        (lambda t: t.assign(leader=t["year"]), {}, "lasts two periods"),
        (lambda t: t.assign(growth=t["year"] + 2 * t["x"]), {"controls": "x"}, "leave nothing"),
        (lambda t: t, {"region": "unit"}, "holds two units"),
        (lambda t: t.assign(late=t["year"] > 9), {"group": "late"}, "fixed within a unit"),
        (lambda t: pd.concat([t, t.head(1)]), {}, "duplicated"),
        (lambda t: pd.concat([t, t.head(1).assign(leader=0, growth=0)]), {}, "two values"),
    ],
)
def test_what_cannot_be_estimated_is_named(data, columns, change, options, message):
    with pytest.raises(pg.PanelError, match=message):
        persistent_value_added(change(data), **columns, **options)


def test_what_is_left_out_is_warned_of(data, columns):
    plain = persistent_value_added(data, **columns, controls="x", interval=False)
    with pytest.warns(pg.PanelWarning, match="Dropped 'post'"):
        fit = persistent_value_added(
            data.eval("post = year > 9"), **columns, controls=["post", "x"], interval=False
        )
    assert np.allclose(fit.params, plain.params)
    with pytest.warns(pg.PanelWarning, match="starting with 1, never share"):
        lone = data.assign(region=data["unit"] == 1)
        fit = persistent_value_added(lone, **columns, region="region", sd_leader=1)
    assert np.allclose(fit.effects.query("unit == 1")[["effect", "rmse"]], [0, 1])
    with pytest.warns(pg.PanelWarning, match="1 of the 10 units have under 8"):
        persistent_value_added(data.query("unit > 1 or year < 6"), **columns, interval=False)


def test_the_plot_splits_one_units_history(data, columns):
    fit = persistent_value_added(data, **columns, interval=False)
    rows = fit.history.query("unit == 3")
    dots, luck = (line.get_ydata() for line in fit.plot(unit=3).lines[1:])
    assert np.allclose(dots - luck, rows["leader_effect"] + rows["noise"])
    assert "dotted lines" in fit.plot().get_xlabel()
    with pytest.raises(pg.PanelError, match="not among the units"):
        fit.plot(unit="Atlantis")


def test_a_unit_that_changes_region_links_their_time_effects(data, columns):
    region = data["unit"] % 3
    rows = data.assign(region=region.mask((data["unit"] == 1) & (data["year"] > 12), 0))
    fit = persistent_value_added(rows, **columns, region="region", controls="x", sd_leader=1.2)
    dense = Dense(rows, ["region", "year"])
    truth = dense.solve(fit.components.iloc[0], fit.history["sd_noise"].to_numpy())
    assert fit.deviance == pytest.approx(truth["deviance"], abs=1e-6)
    assert np.allclose(fit.effects["rmse"], truth["rmse"])


@pytest.mark.parametrize(("watched", "wait"), [(True, 0), (False, 0), (True, 600)])
def test_only_a_long_fit_that_is_watched_shows_progress(
    monkeypatch, capsys, data, columns, watched, wait
):
    monkeypatch.setattr("polgrowth.progress.SECONDS_UNSEEN", wait)
    monkeypatch.setattr("sys.stderr.isatty", lambda: watched)
    persistent_value_added(data, **columns, interval=False)
    shown = capsys.readouterr().err
    assert "Fitting" in shown if watched and not wait else shown == ""
