import html
import io
import re

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import polgrowth as pg
from polgrowth import report, text
from polgrowth.report.digest import digest

NAMES = ["<b>O'Neil & $on_1</b>", "=1+1", "张三", "a|b *c* [d](e) $x$"]
AWKWARD = pd.DataFrame({"leader": NAMES, "effect": [1.234, -0.001, np.nan, 1e4]})


def visible_cells(markup):
    cells = re.findall(r"<td.*?>(.*?)</td>", markup)
    return [html.unescape(re.sub(r"<.*?>", "", cell)) for cell in cells]


def test_numbers_for_reading():
    shown = [report.number(x) for x in (-0.001, -1234.5, np.nan)]
    assert shown == ["0.00", "−1,234.50", "–"]
    assert report.number(0.125 + 1e-15) == report.number(0.125 - 1e-15)


def test_years_have_no_comma_and_counts_do():
    cells = text.as_text(pd.DataFrame({"year": [1990, 2001], "rows": [1990, 12]}))
    assert cells.iloc[0].tolist() == ["1990", "1,990"]


def test_no_row_of_a_long_table_is_hidden(capsys):
    report.table(pd.DataFrame({"x": np.arange(500) + 0.5}))
    assert "250.50" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", [".html", ".md"])
def test_names_are_shown_as_typed(tmp_path, suffix):
    content = report.export_table(AWKWARD, tmp_path / f"t{suffix}").read_text(encoding="utf-8")
    markup = (
        MarkdownIt("gfm-like", {"linkify": False}).render(content)
        if suffix == ".md"
        else content
    )
    assert visible_cells(markup)[::2] == NAMES


def test_latex_escapes_names(tmp_path):
    with pytest.warns(pg.PanelWarning, match="XeLaTeX.*张三"):
        path = report.export_table(AWKWARD, tmp_path / "t.tex")
    note, *lines = path.read_text(encoding="utf-8").splitlines()
    assert note.startswith("% This table needs XeLaTeX")
    assert lines[0] == r"\begin{tabular}{lr}"
    assert lines[4] == (
        r"\textless{}b\textgreater{}O'Neil \& \$on\_1\textless{}/b\textgreater{} & 1.23 \\"
    )


def test_a_spreadsheet_keeps_text_as_text_and_numbers_whole(tmp_path):
    sheet = openpyxl.load_workbook(report.export_table(AWKWARD, tmp_path / "t.xlsx")).active
    assert [(c.value, c.data_type) for c in sheet["A"][1:]] == [(name, "s") for name in NAMES]
    assert [cell.value for cell in sheet["B"][1:]] == [1.234, -0.001, None, 1e4]


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(ValueError, match="'t.docx' must be .tex"):
        report.export_table(AWKWARD, tmp_path / "t.docx")


DRAWINGS = {
    "line": lambda ax, y: ax.plot(y),
    "scatter": lambda ax, y: ax.scatter(np.arange(len(y)), y),
    "bars": lambda ax, y: ax.bar(np.arange(len(y)), y),
    "band": lambda ax, y: ax.fill_between(np.arange(len(y)), y),
    "intervals": lambda ax, y: ax.vlines(np.arange(len(y)), 0, y),
    "error bars": lambda ax, y: ax.errorbar(np.arange(len(y)), 0 * y, yerr=y, fmt="o"),
    "image": lambda ax, y: ax.imshow(y.reshape(10, -1)),
    "mesh": lambda ax, y: ax.pcolormesh(y.reshape(10, -1)),
    "rule": lambda ax, y: ax.axhline(y[37]),
    "label": lambda ax, y: ax.set_title(f"{y[37]:.3f}"),
}


@pytest.mark.parametrize("kind", DRAWINGS)
def test_the_digest_sees_one_changed_value_but_not_round_off(kind):
    def summed(values):
        fig, ax = plt.subplots()
        DRAWINGS[kind](ax, values)
        return digest(fig)

    values = np.random.default_rng(0).uniform(1, 5, 100)
    assert summed(values * (1 + 1e-13)) == summed(values)
    assert summed(values + 0.01 * (np.arange(100) == 37)) != summed(values)


def test_a_self_check_tells_unanswered_from_wrong(capsys):
    report.self_check(lambda: not_defined_yet == 1)  # noqa: F821
    assert "define `not_defined_yet`" in capsys.readouterr().out
    with pytest.raises(AssertionError, match="Try the median"):
        report.self_check(lambda: 1 == 2, hint="Try the median.")
    with pytest.raises(AssertionError, match="not the kind of object"):
        report.self_check(lambda: pd.Series([1, 2]) > 0)


def test_latex_sets_symbols_without_a_special_engine(tmp_path):
    table = pd.DataFrame({"σ ≥ 2": ["R² of Peña"]})
    content = report.export_table(table, tmp_path / "t.tex").read_text(encoding="utf-8")
    assert r"$\sigma$ $\geq$ 2" in content and "R$^2$ of Peña" in content


def test_small_slopes_keep_their_digits_and_no_pvalue_is_zero(tmp_path):
    table = pd.DataFrame(
        {"term": ["dollars", "rate"], "estimate": [5.12e-5, 1.234], "std_error": [6.1e-6, 0.5]}
    ).assign(pvalue=[1e-9, 0.014])
    assert report.export_table(table, tmp_path / "t.md").read_text().splitlines()[2:] == [
        "| dollars | 0.0000512 | 0.0000061 | \\<0.01 |",
        "| rate | 1.23 | 0.50 | 0.01 |",
    ]
    sheet = openpyxl.load_workbook(report.export_table(table, tmp_path / "t.xlsx")).active
    assert [cell.number_format for cell in sheet["B"][1:]] == ["0.0000000", "0.00"]


def test_a_summary_in_small_units_is_not_all_zeros():
    world = pg.datasets.simulated_world(seed=1).eval("growth = growth / 1e6")
    fit = pg.value_added(world, outcome="growth", leader="leader", unit="unit", time="year")
    shown = [float(cell) for cell in str(fit).splitlines()[-1].split()[1:4]]
    np.testing.assert_allclose(shown, fit.components.iloc[0, :3].astype(float), rtol=0.05)


def test_identifiers_take_no_commas(tmp_path):
    table = pd.DataFrame({"unit": [110100], "city_code": [110100.0], "gemeinde": [110100]})
    assert text.as_text(table).iloc[0].tolist()[:2] == ["110100", "110100"]
    assert "," not in report.export_table(table, tmp_path / "t.md").read_text()


@pytest.mark.filterwarnings("error:Glyph")
def test_the_style_draws_chinese_names_where_a_font_has_them():
    from matplotlib.figure import Figure
    from matplotlib.font_manager import fontManager

    if "Noto Sans CJK JP" not in fontManager.get_font_names():
        pytest.skip("Noto Sans CJK is not installed")

    def pixels(name):
        fig = Figure(figsize=(1, 1))
        fig.text(0, 0, name)
        fig.savefig(image := io.BytesIO(), format="raw")
        return image.getvalue()

    with plt.rc_context():
        report.use_style()
        assert pixels("张三") != pixels("李四")


@pytest.mark.parametrize(
    "change",
    [{"xlim": (0, 9)}, {"ylim": (1, 5.1)}, {"yscale": "log"}, {"xscale": "symlog"}],
    ids=str,
)
def test_the_digest_sees_limits_and_scales_but_not_the_layout(change):
    def drawn(size=(6, 4), **settings):
        fig, ax = plt.subplots(figsize=size)
        ax.plot([1, 2, 3], [1, 2, 4])
        ax.set(**{"ylim": (1, 5)} | settings)
        fig.canvas.draw()
        plt.close(fig)
        return digest(fig)

    assert drawn(**change) != drawn()
    assert drawn(**change) == drawn(size=(5, 5), **change)


@pytest.mark.parametrize(
    ("index", "is_shown"),
    [([1990, 2000], True), (range(1990, 1992), True), ([-1, 0], True), ([1990, 7], False)],
)
def test_an_unnamed_index_is_kept_unless_it_counts_rows(tmp_path, index, is_shown):
    path = report.export_table(pd.DataFrame({"g": [1.5, 2.5]}, index), tmp_path / "a.xlsx")
    last = [cell.value for cell in openpyxl.load_workbook(path).active[3]]
    assert last == ([index[1], 2.5] if is_shown else [2.5])
