"""A build runs a page again whenever anything that it could have read has changed."""

from functools import partial

import pytest

from book._tools.pages import read_source
from book._tools.refresh import refresh
from book._tools.running.execution import PageFailed
from book._tools.running.last_runs import LastRuns


@pytest.fixture
def pages_run(tmp_path, write_page):
    for folder in ("book", "lib", "data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "_toc.yml").write_text("root: book/last")
    pages = [write_page(tmp_path / "book" / f"{name}.md", "1") for name in ("a", "b", "last")]
    pages[2].write_text(pages[2].read_text().replace("'sources': []", "run_last: true"))

    def build():
        runs = LastRuns(tmp_path, tmp_path / "kept")
        assert all(runs.or_else(read_source, page).cells[-1].source == "1" for page in pages)
        return [page.stem for page in pages if page not in runs.reused]

    assert build() == ["a", "b", "last"]
    return build


@pytest.mark.parametrize(
    "changed, expected",
    [
        ("README.md", []),
        ("book/a.md", ["a"]),
        ("book/findings.csv", ["last"]),
        ("lib/estimator.py", ["a", "b", "last"]),
        ("data/table.csv", ["a", "b", "last"]),
        ("book/my data.xlsx", ["a", "b", "last"]),
    ],
)
def test_only_what_a_change_can_reach_is_run_again(tmp_path, pages_run, changed, expected):
    with (tmp_path / changed).open("a") as file:
        file.write("\n")
    assert pages_run() == expected
    assert pages_run() == []


def test_a_build_reuses_the_run_of_a_refresh(tmp_path, pages_run):
    page = tmp_path / "book" / "a.md"
    page.write_text(page.read_text().replace("Some prose", "Other prose"))
    refresh(page, partial(LastRuns(tmp_path, tmp_path / "kept").anew, read_source))
    assert pages_run() == []


@pytest.mark.parametrize(
    "harm", [lambda run: run[:-40], lambda run: run.replace(b"Some", b"\xff")]
)
def test_a_damaged_run_is_made_again(tmp_path, pages_run, harm):
    kept = tmp_path / "kept/book/b.txt"
    kept.write_bytes(harm(kept.read_bytes()))
    assert pages_run() == ["b"]
    assert pages_run() == []


def test_a_page_that_failed_is_not_kept(tmp_path, pages_run):
    def fail(page):
        raise PageFailed

    (tmp_path / "lib" / "estimator.py").write_text("broken")
    for _ in range(2):
        with pytest.raises(PageFailed):
            LastRuns(tmp_path, tmp_path / "kept").or_else(fail, tmp_path / "book" / "a.md")
