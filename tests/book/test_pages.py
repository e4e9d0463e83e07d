"""What nbval cannot see: stale pages, the gathered tables, and the shape of each chapter."""

import re

import pandas as pd
import pytest

from book._tools.pages import ROOT, all_pages, needs, read_source, read_stored, staleness, tags
from book._tools.running import gather
from polgrowth.datasets.sources import SOURCES
from polgrowth.report import number
from polgrowth.report.findings import published, published_interval
from polgrowth.report.phrases import between
from polgrowth.report.scorecard import COLUMNS, PAPERS, printed_values

CHAPTERS = ["foundations", "leader_value_added", "city_leaders", "democracy", "comparison"]
EXERCISE = re.compile(
    r"\*\*Exercise (\d+)\.(\d+) \((on paper|in code|interpretation), (easy|medium|hard)\)\.\*\*"
)
every_page = pytest.mark.parametrize(
    "page", all_pages(), ids=lambda p: f"{p.parent.name}/{p.stem}"
)


def scorecard():
    return pd.read_csv(gather.path_of("scorecard"), dtype=str, keep_default_na=False)


@every_page
def test_the_stored_notebook_is_a_run_of_the_source(page):
    assert staleness(page) is None, f"Run `make refresh`: {staleness(page)}."


@every_page
def test_outputs_are_clean_and_every_figure_has_a_digest(page):
    assert set(needs(read_stored(page))) <= set(SOURCES)
    for cell in read_stored(page).cells:
        for output in cell.get("outputs", []):
            assert output.output_type != "error" and output.get("name") != "stderr"
            data = output.get("data", {})
            words = (
                output.get("text", "")
                + data.get("text/markdown", "")
                + data.get("text/plain", "")
            )
            assert not re.search(r"np\.float64|\bnan\b|0x[0-9a-f]{8}|rows x \d+ columns", words)
            assert not re.search("Not answered yet|Not right yet|has no key yet", words)
            if "image/png" in data:
                assert "| values " in data["text/plain"], "Show figures with report.figure."


def test_every_notebook_is_in_the_book():
    found = {path.with_suffix(".md") for path in (ROOT / "book").glob("**/*.ipynb")}
    assert {path for path in found if ".ipynb_checkpoints" not in path.parts} == set(
        all_pages()
    )


def test_index_pages_need_no_download():
    assert not [
        page for page in all_pages() if page.stem == "index" and needs(read_source(page))
    ]


@pytest.mark.parametrize("table", gather.TABLES)
def test_the_gathered_tables_agree_with_the_pages(table):
    assert gather.path_of(table).read_text(encoding="utf-8") == gather.gathered(table)


def test_the_readme_shows_the_front_pages_figure():
    assert gather.README_FIGURE.read_bytes() == gather.front_figure()


def test_the_readme_quotes_the_books_answers():
    readme, found = (ROOT / "README.md").read_text(encoding="utf-8"), published()
    for key in "leaders under democracy", "leaders under autocracy", "cities, within provinces":
        assert f"at most {number(found[f'{key}: upper'], 1)} " in readme
    estimate, lower, upper = published_interval("democracy, per cent in year 10, both samples")
    assert f"about {number(estimate, 0)}% higher" in readme
    assert f"from {between(lower, upper)}%" in readme


@pytest.mark.parametrize("paper", PAPERS)
def test_every_printed_value_is_scored_once(paper):
    keys = ["exhibit", "quantity", "printed"]
    scored = scorecard().query("paper == @paper")
    assert sorted(scored[keys].to_numpy().tolist()) == sorted(
        printed_values(paper)[keys].to_numpy().tolist()
    )


def test_every_difference_has_a_note():
    card = scorecard()
    assert list(card.columns) == [*COLUMNS, "kind", "shown_in"]
    assert set(card["kind"]) == {"estimate", "description"}
    assert (card.loc[card["verdict"].isin(["differs", "no data"]), "note"] != "").all()


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_is_ready_to_teach(chapter):
    pages = [read_source(page) for page in all_pages() if page.parent.name == chapter]
    assert any("Learning goals" in cell.source for cell in pages[0].cells)
    assert any("slider(" in cell.source for page in pages for cell in page.cells)
    exercises = []
    for page in pages:
        text = "".join(cell.source for cell in page.cells)
        assert "## Key ideas" in text or text.startswith("# Conclusion")
        assert "(../appendix/glossary.ipynb)" in text
        starts = [k for k, cell in enumerate(page.cells) if "exercise" in tags(cell)]
        for start, stop in zip(starts, [*starts[1:], None], strict=False):
            parts = EXERCISE.match(page.cells[start].source.strip()).groups()
            following = set().union(*map(tags, page.cells[start:stop]))
            assert "solution" in following and (
                parts[2] != "in code" or "self-check" in following
            )
            exercises.append((*parts, not needs(page) or parts[2] != "in code"))
    chapters, numbers, kinds, grades, offline = zip(*exercises, strict=True)
    assert set(chapters) == {str(CHAPTERS.index(chapter))}
    assert list(map(int, numbers)) == list(range(1, len(numbers) + 1)) and len(numbers) >= 8
    assert len(set(kinds)) == len(set(grades)) == 3
    assert sum(offline) >= len(numbers) / 2


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_lesson_scores_nothing_and_filters_no_warning(chapter):
    for page in (ROOT / "book" / chapter).glob("*.md"):
        source = page.read_text(encoding="utf-8")
        assert "card.add(" not in source and "filterwarnings" not in source, page.name


@pytest.mark.parametrize("chapter", CHAPTERS[1:4])
def test_a_first_page_has_one_cell_of_parameters(chapter):
    cells = read_source(ROOT / "book" / chapter / "index.md").cells
    (cell,) = (cell for cell in cells if "parameters" in tags(cell))
    exec(cell.source, settings := {})
    assert len(settings["years"]) == 2 and settings["leave_out"] == []
