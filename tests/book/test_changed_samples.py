"""Every change that a first page invites gives true sentences, or one clear message."""

import contextlib
import io
import re
import warnings
from functools import cache
from itertools import takewhile

import matplotlib.pyplot as plt
import numpy as np
import pytest

import polgrowth as pg
from book._tools.pages import ROOT, read_source, tags

NAMES = pg.datasets.countries().set_index("country")["name"]
LEADERS, CITIES, REGIMES = "leader_value_added", "city_leaders", "democracy"
CODES = {
    LEADERS: pg.datasets.leader_spells()["country"].unique(),
    CITIES: pg.datasets.baseball_managers()["team"].unique(),
    REGIMES: pg.datasets.penn_world_table("6.1")["country"].unique(),
}
SPANS = {LEADERS: (1951, 2008), CITIES: (1901, 2024), REGIMES: (1961, 2000)}


@cache
def code_of(chapter):
    """The cells that a change can reach. Those that use statsmodels keep a sample of theirs."""
    cells = read_source(ROOT / "book" / chapter / "index.md").cells
    lesson = takewhile(lambda cell: "## Exercises" not in cell.source, cells)
    code = [c for c in lesson if c.cell_type == "code" and "statsmodels" not in c.source]
    start = next(k for k, cell in enumerate(code) if "parameters" in tags(cell))
    return [code[0], *code[start:]]


def run(chapter, **settings):
    """A page's names and all that it says. Its figures are drawn, but not made into images."""

    def figure(fig, caption, **_):
        plt.close(fig.figure)
        print(caption)

    def slider(draw, values, caption, start, **_):
        assert start in values
        figure(draw(values[0]), caption)

    imports, *cells = code_of(chapter)
    names, said = {}, io.StringIO()
    with plt.rc_context(), contextlib.redirect_stdout(said), warnings.catch_warnings():
        warnings.simplefilter("ignore", pg.PanelWarning)
        exec(imports.source, names)
        names |= {"figure": figure, "slider": slider}
        for cell in cells:
            exec(cell.source, names)
            if "parameters" in tags(cell):
                assert set(settings) <= set(names)
                names |= settings
    return names, " ".join(said.getvalue().split())


def random_change(chapter, seed):
    rng = np.random.default_rng([len(chapter), seed])
    first, last = SPANS[chapter]
    start = rng.integers(first - 3, last - 6)
    dropped = rng.random(len(CODES[chapter])) < rng.choice([0.02, 0.3, 0.7])
    years = (int(start), int(rng.integers(start + 5, last + 8)))
    return {"years": years, "leave_out": list(CODES[chapter][dropped])}


INVITED = [
    *((LEADERS, {"region": region}) for region in pg.datasets.countries()["region"].unique()),
    (LEADERS, {"leave_out": ["BWA", "GBR", "LBR"], "years": (1990, 2030)}),
    (CITIES, {"years": (2015, 2024)}),
    (CITIES, {"leave_out": "NYY"}),
    (REGIMES, {"leave_out": ["HTI", "BEN"]}),
    (REGIMES, {"years": (1975, 2000)}),
    (REGIMES, {"years": (1961, 1989)}),
    *((REGIMES, {"version": version}) for version in ("6.2", "7.1", "9.0", "9.1")),
]


def check_words(chapter, names, said):
    assert not re.search(r"\b(nan|inf|None)\b|<NA>", said), said
    sample = names[{LEADERS: "data", CITIES: "seasons", REGIMES: "growth"}[chapter]]
    first, last = sample["year"].min(), sample["year"].max()
    assert f"rom {first} to {last}" in said
    years = re.findall(r"(?:from|to|in|after) ((?:19|20)\d\d)\b", said)
    assert all(first <= int(year) <= last for year in years)
    if chapter != CITIES:
        present = " ".join(NAMES[sample["country"].unique()])
        absent = [name for name in NAMES if name not in present]
        assert not [name for name in absent if re.search(rf"\b{re.escape(name)}\b", said)]
    if chapter == REGIMES:
        growth = sample[sample["country"] == names["example"]].set_index("year")["growth"]
        rose = growth.loc[names["date"] + 1 :].mean() > growth.loc[: names["date"] - 1].mean()
        assert (f"sped up after {names['date']}" in said) == rose
    if chapter == LEADERS:
        no_spread = names["fit"].components["sd_leader"].item() == 0
        assert ("cannot rank anybody" in said) == no_spread != ("rank is by value" in said)
    if chapter == CITIES:
        assert ("form one connected group" in said) == (names["fit"].n_groups == 1)


@pytest.mark.parametrize(("chapter", "change"), INVITED, ids=str)
def test_an_invited_change_runs_and_is_described_truly(chapter, change):
    check_words(chapter, *run(chapter, **change))


@pytest.mark.parametrize("chapter", CODES)
def test_random_samples_run_or_are_called_too_small(chapter):
    ran = 0
    for seed in range(10):
        try:
            names, said = run(chapter, **random_change(chapter, seed))
        except pg.PanelError as error:
            assert re.fullmatch("This sample is too small.*leave out less.", str(error))
        else:
            check_words(chapter, names, said)
            ran += 1
    assert ran >= 4


@pytest.mark.parametrize("chapter", CODES)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": (1999, 2000)}, "This sample is too small"),
        ({"years": (1800, 1850)}, "The data run from"),
        ({"years": 1990}, "Give the first and the last year"),
        ({"leave_out": ["Haiti"]}, "'Haiti', which is not the code.*nearest code"),
    ],
)
def test_a_slip_gets_one_clear_message(chapter, change, message):
    with pytest.raises(pg.PanelError, match=message):
        run(chapter, **change)


def test_a_mistyped_name_is_shown_its_code_or_its_choices():
    with pytest.raises(pg.PanelError, match=r"'HTI' \(Haiti\)"):
        run(REGIMES, leave_out=["haiti"])
    with pytest.raises(pg.PanelError, match="one of .*Sub-Saharan Africa"):
        run(LEADERS, region="Africa")
