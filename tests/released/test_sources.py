"""What released pages, decks and settings ask for by name. `rerun.py` runs the pages."""

import importlib
import re

import pandas as pd
import pytest
import yaml

from book._tools.slides.outputs import quote
from book._tools.slides.released import EXHIBITS, QUOTES
from polgrowth.report.findings import published
from tests.released import rerun, sources

# What the released decks showed, in the order of the table.
QUOTED = "1.9 1.4 48 505 38 0.9 34 42% 0.17 2.9 1.05 2.1 0.3 0.963 33%"


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return sources.unpack(tmp_path_factory.mktemp("releases"))


def test_the_archive_holds_what_was_released():
    if (released := sources.in_git()) is None:
        pytest.skip("This copy lacks the released commits. The archive is still run.")
    assert sources.kept() == released


def test_every_released_finding_is_still_published(releases):
    for release in releases:
        keys = set(pd.read_csv(release / "book/findings.csv")["finding"])
        assert keys and keys - set(published().index) == set()


def test_the_table_has_all_the_words_that_released_decks_use(releases):
    text = "".join(deck.read_text("utf-8") for deck in releases[-1].glob("book/slides/*.md"))
    assert set(re.findall(r'exhibit\("(.*?)"\)', text)) == set(EXHIBITS)
    assert set(re.findall(r'quote\("(.*?)"\)', text)) == set(QUOTES)


def test_a_released_quotation_keeps_its_quantity():
    assert {words: quote(words) for words in QUOTES} == dict(
        zip(QUOTES, QUOTED.split(), strict=True)
    )


def test_the_modules_that_released_settings_name_are_found(releases):
    for release in releases:
        config = yaml.safe_load((release / "_config.yml").read_text("utf-8"))
        for name in config["sphinx"]["local_extensions"]:
            assert callable(importlib.import_module(name).setup)
    assert importlib.import_module("book._tools.nbval_kernels").pytest_runtest_setup
    assert importlib.import_module("book._tools.execution").ONE_BLAS_THREAD


def test_a_released_page_or_deck_that_breaks_is_named_and_none_is_run_twice(tmp_path):
    head = "---\nkernelspec: {name: python3, display_name: Python}\n---\n"
    releases = [tmp_path / "first", tmp_path / "second"]
    for release in releases:
        (release / "book/slides").mkdir(parents=True)
        (release / "_toc.yml").write_text("root: book/page")
        page = release / "book/page.md"
        page.write_text(f"{head}# {release.name}\n\n```{{code-cell}} ipython3\ngone\n```\n")
    assert rerun.faults(releases, tested=[page]) == ["No deck or no page was tried."]
    (release / "book/slides/deck.md").write_text('<< finding("gone") >>')
    deck, page = rerun.faults(releases, tested=[])
    assert "deck.md, slide 1" in deck and page.startswith("first") and "NameError" in page
