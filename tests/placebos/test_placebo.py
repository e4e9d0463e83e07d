from functools import partial

import numpy as np
import pandas as pd
import pytest

import polgrowth as pg
from polgrowth.placebos.assumptions import contrasts
from polgrowth.placebos.history import read_history
from tests.sweeps import placebo_warnings

COLUMNS = dict(outcome="growth", leader="leader", unit="unit", time="year")
WORLDS = ["flipped shocks", "false dates"]
both_worlds = pytest.mark.parametrize("world", WORLDS)
share = partial(pg.scaled_r_squared, **COLUMNS)


def panel(**settings):
    settings = dict(units=30, years=24, sd_leader=0, seed=1) | settings
    return pg.datasets.simulated_world(**settings)[list(COLUMNS.values())]


def stacked():
    table = pg.movers.simulate_movers(units=20, periods=16, posts=2)
    table = table.rename(columns={"outcome": "growth", "time": "year"})
    return table[[*COLUMNS.values(), "post"]].query("unit > 9 or year > 3")


def drawn(data, draws=3, **options):
    """The tables that the statistic is given, after the real one."""
    seen = []
    pg.placebo(lambda table: seen.append(table) or 0, data, **COLUMNS, draws=draws, **options)
    return seen[1:]


def luck(table):
    wide = table.pivot(index="unit", columns="year", values="growth").to_numpy()
    return wide - wide.mean(axis=0) - wide.mean(axis=1, keepdims=True) + wide.mean()


def test_scaled_r_squared_by_hand():
    # The units mirror each other about period means of zero: ±(3, 1, -1, -3), in two terms.
    growth = [3, 1, -1, -3, -3, -1, 1, 3]
    table = pd.DataFrame(
        {"unit": [0] * 4 + [1] * 4, "year": [1, 2, 3, 4] * 2, "leader": list("AABBAACC")}
    )
    assert share(table.assign(growth=growth)) == pytest.approx(4 * 2**2 / 20)


def test_scaled_r_squared_is_rifles_statistic():
    data = panel(sd_leader=2).sample(frac=0.9, random_state=0)
    rifle = pg.shrinkage.rifle_test(pg.value_added(data, **COLUMNS), draws=1)
    assert share(data) == pytest.approx(rifle.statistics["r_squared_scaled"])


def test_flipping_keeps_the_calendar_the_means_and_the_persistence():
    data = panel(persistence=0.5)
    real = luck(data)

    def carry(luck):
        scaled = luck / luck.std(axis=1, keepdims=True)
        return (scaled[:, 1:] * scaled[:, :-1]).mean()

    for table in drawn(data):
        assert table.drop(columns="growth").equals(data.drop(columns="growth"))
        for key in ("unit", "year"):
            assert np.allclose(*(t.groupby(key)["growth"].mean() for t in (table, data)))
        assert abs(np.corrcoef(luck(table).ravel(), real.ravel())[0, 1]) < 0.3
        assert carry(luck(table)) == pytest.approx(carry(real), abs=0.01)


def test_a_shock_keeps_its_size_and_date_but_not_its_sign():
    data = panel(units=100, sd_noise=1)
    data.loc[60, "growth"] += 15
    shocks = np.array([luck(table).ravel()[60] for table in drawn(data, draws=20)])
    assert np.allclose(abs(shocks), luck(data).ravel()[60], rtol=0.15)
    assert shocks.min() < 0 < shocks.max()


def test_false_dates_trade_whole_calendars_with_their_posts():
    data = stacked()

    def calendars(table):
        rows = table.sort_values(["year", "post"]).groupby("unit")[["year", "post", "leader"]]
        return [calendar.to_numpy().tolist() for _, calendar in rows]

    for table in drawn(data, world="false dates"):
        assert table[["unit", "year", "growth"]].equals(data[["unit", "year", "growth"]])
        assert calendars(table) != calendars(data)
        assert sorted(calendars(table)) == sorted(calendars(data))


def test_regions_keep_their_means_and_their_leaders():
    data = panel().assign(region=lambda table: table["unit"] % 3)
    (flipped,) = drawn(data, draws=1, region="region")
    assert np.allclose(
        *(t.groupby(["region", "year"])["growth"].mean() for t in (flipped, data))
    )
    (traded,) = drawn(data, draws=1, region="region", world="false dates")
    assert (
        traded.groupby("region")["leader"]
        .agg(set)
        .equals(data.groupby("region")["leader"].agg(set))
    )


def test_stacked_rows_share_a_flipped_outcome_across_gaps():
    data = stacked().query("(unit + year) % 7 > 0")
    for table in drawn(data):
        assert table.index.equals(data.index) and table["growth"].notna().all()
        assert table.groupby(["unit", "year"])["growth"].nunique().eq(1).all()


@both_worlds
def test_the_answer_depends_on_the_values_alone(world):
    data = panel(persistence=0.3)
    before = data.copy()
    plain = pg.placebo(share, data, **COLUMNS, world=world, draws=8)
    other = data.sample(frac=1, random_state=0).assign(
        growth=lambda table: 1e-6 * table["growth"] + 3e-5, year=lambda table: 5 * table["year"]
    )
    again = pg.placebo(share, other, **COLUMNS, world=world, draws=8)
    assert np.allclose(plain.null, again.null) and plain.pvalue == again.pvalue
    assert plain.pvalue == (1 + (plain.null >= plain.observed).sum()) / 9
    assert data.equals(before)


@both_worlds
def test_it_holds_its_size_under_uneven_persistent_noise_and_has_power(world):
    def rejects(rng, sd_leader):
        data = panel(sd_leader=sd_leader, sd_noise=3, persistence=0.4, seed=rng)
        data["growth"] -= data.groupby("year")["growth"].transform("mean")
        data["growth"] *= (1 + data["unit"] % 3) * (1 + (data["year"] % 8 == 0))
        seed = int(rng.integers(10**6))
        return pg.placebo(share, data, **COLUMNS, world=world, draws=9, seed=seed).pvalue <= 0.1

    assert 0.03 <= np.mean(pg.replicate(partial(rejects, sd_leader=0), 100)) <= 0.18
    assert np.mean(pg.replicate(partial(rejects, sd_leader=4), 10)) >= 0.8


@pytest.mark.parametrize(
    ("change", "world", "message"),
    [
        (lambda t: t.query("year < 1966"), "flipped shocks", "median unit has 5 periods"),
        (lambda t: t.query("unit < 3"), "flipped shocks", "there are 72"),
        (lambda t: t.query("(unit + year) % 2 == 0"), "flipped shocks", "come straight after"),
        (lambda t: t.assign(growth=t["unit"] + t["year"]), "flipped shocks", "no shocks"),
        (lambda t: t.query("year != 1961 + unit and unit < 20"), "false dates", "No two units"),
        (lambda t: t.query("unit == 0"), "false dates", "two units"),
        (lambda t: t.assign(leader=t["unit"]), "false dates", "ever changes"),
        (
            lambda t: pd.concat([t, t.head(1).assign(growth=0)]),
            "false dates",
            "duplicated in 1961",
        ),
    ],
)
def test_a_panel_that_cannot_make_a_world_says_why(change, world, message):
    with pytest.raises(pg.PanelError, match=message):
        pg.placebo(share, change(panel()), **COLUMNS, world=world, draws=2)


def test_weak_or_doubtful_worlds_are_warned_of():
    with pytest.warns(pg.PanelWarning, match="Only 21% of the rows"):
        drawn(panel().query("year != 1961 + unit"), world="false dates")
    levels = panel().assign(growth=lambda t: t.groupby("unit")["growth"].cumsum())
    with pytest.warns(pg.PanelWarning, match="reject too often"):
        drawn(levels)


def test_rows_with_a_missing_value_reach_no_statistic():
    data = panel()
    data.loc[5, "growth"] = np.nan
    with pytest.warns(pg.PanelWarning, match="Dropped 1 row"):
        assert drawn(data)[0].index.equals(data.index.drop(5))


@pytest.mark.parametrize(
    ("value", "error"), [(np.nan, ValueError), ([1, 2], TypeError), (None, TypeError)]
)
def test_a_statistic_must_be_a_number(value, error):
    with pytest.raises(error, match="`statistic`"):
        pg.placebo(lambda table: value, panel(), **COLUMNS, draws=2)


def test_the_result_shows_itself():
    test = pg.placebo(share, panel(), **COLUMNS, draws=9)
    assert f"{test.pvalue:.3f}" in repr(test) and test.tidy()["pvalue"].item() == test.pvalue
    assert test.plot().lines[0].get_xdata()[0] == test.observed


def test_any_number_of_processes_gives_the_same_worlds():
    one, two = (pg.placebo(share, panel(), **COLUMNS, draws=4, n_jobs=n) for n in (1, 2))
    assert np.allclose(one.null, two.null)


@both_worlds
def test_scaled_r_squared_gets_the_columns_and_the_region(world):
    data, options = (
        panel().eval("region = unit % 3"),
        dict(region="region", world=world, draws=4),
    )
    bare = pg.placebo(pg.scaled_r_squared, data, **COLUMNS, **options)
    bound = pg.placebo(partial(share, region="region"), data, **COLUMNS, **options)
    assert bare.observed == bound.observed != share(data)
    assert np.array_equal(bare.null, bound.null)


def two_halves(seed=0, **settings):
    data = placebo_warnings.panel(np.random.default_rng(seed), shape=(120, 60), **settings)
    return data.rename(columns={"y": "growth"})


@pytest.mark.parametrize(
    ("settings", "world", "message"),
    [
        (dict(carry=(0.5, 0)), "flipped shocks", "in periods with short terms.*too often"),
        (dict(carry=(0, 0.5)), "flipped shocks", "in periods with short terms.*miss real"),
        (dict(carry=(0.5, 0), by="unit"), "flipped shocks", "in units with short terms"),
        (dict(carry=(0.5, 0), by="unit"), "false dates", "in units with short terms"),
    ],
)
def test_persistence_that_follows_the_length_of_terms_is_warned_of(settings, world, message):
    with pytest.warns(pg.PanelWarning, match=f"The persistence of 'growth'.*{message}"):
        drawn(two_halves(**settings), draws=1, world=world)


def test_false_dates_keep_each_eras_turnover_and_need_no_warning():
    assert len(drawn(two_halves(carry=(0.5, 0)), draws=1, world="false dates")) == 1


def test_the_contrast_recovers_both_autocorrelations():
    history = read_history(two_halves(carry=(0.5, -0.2)), *COLUMNS.values(), None)
    eras = next(contrasts(history))
    assert (eras.short, eras.long) == pytest.approx((0.5, -0.2), abs=0.1)


@pytest.mark.parametrize(
    "name",
    [
        "0.5 throughout",
        "uneven, by unit",
        "uneven, leader effects of 1",
        "the same, with one quiet era",
    ],
)
def test_sound_panels_are_seldom_warned_of(name):
    once = partial(placebo_warnings.once, placebo_warnings.PANELS[name], draws=0)
    assert sum(run[1] for run in pg.replicate(once, 20)) <= 1


@pytest.mark.parametrize("draws", [19, 199])
def test_a_statistic_below_the_worlds_is_warned_of(draws):
    with pytest.warns(
        pg.PanelWarning, match=f"lower in the data than in {draws} of the {draws}"
    ):
        test = pg.placebo(
            lambda t: -share(t), panel(sd_leader=6), **COLUMNS, world="false dates", draws=draws
        )
    assert test.pvalue == 1


def test_a_statistic_that_ties_or_is_barely_lowest_is_not_warned_of():
    for values in ([0] * 200, range(20)):
        left = iter(values)
        options = dict(world="false dates", draws=len(values) - 1)
        assert (
            pg.placebo(lambda _, left=left: next(left), panel(), **COLUMNS, **options).pvalue
            == 1
        )


@pytest.mark.parametrize("region", [None, "half"])
def test_the_quick_path_for_the_scaled_statistic_gives_the_same_draws(region):
    world = pg.datasets.simulated_world(units=20, years=25, seed=2)
    world = world.assign(half=pd.factorize(world["unit"])[0] % 2).sample(
        frac=0.9, random_state=0
    )
    columns = dict(outcome="growth", leader="leader", unit="unit", time="year", region=region)
    quick, general = (
        pg.placebo(statistic, world, **columns, draws=9).null
        for statistic in (
            pg.scaled_r_squared,
            lambda rows: pg.scaled_r_squared(rows, **columns),
        )
    )
    assert quick == pytest.approx(general, abs=1e-12)
