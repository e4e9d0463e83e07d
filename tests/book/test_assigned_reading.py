"""Each problem set can be solved from the reading that the teaching appendix assigns."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

from book._tools.pages import ROOT, code_cells, read_source, tags

APPENDIX = ROOT / "book/appendix/teaching.md"
UNSEEN = {"hide-input", "remove-input", "remove-cell", "solution", "self-check"}
PREREQUISITES = {*dir(pd.DataFrame), *dir(pd.Series), *dir(np)}


def routes():
    """Each route's rows, as the pages to read and the set that is then due."""
    section = APPENDIX.read_text("utf-8").split("\n## Reading for each route\n")[1]
    found = {}
    for part in section.split("\n## ")[0].split("\n### ")[1:]:
        rows = [line.split("|") for line in part.splitlines() if "](" in line and "|" in line]
        found[part.splitlines()[0]] = [
            (re.findall(r"\]\(\.\./([\w/]+)\.ipynb\)", row[3]), row[4].strip()) for row in rows
        ]
    return found


def names_in(code):
    """What a reader must know to write some code: attributes, arguments and labels."""
    found = set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Attribute):
            if node.attr not in PREREQUISITES or ast.unparse(node).startswith("pg."):
                found.add(node.attr)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            found.add(node.value)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).startswith("pg."):
            found |= {f"{node.func.attr}({word.arg}=)" for word in node.keywords if word.arg}
    return found


def untaught(number, pages):
    known, missing = set(), set()
    for page in pages:
        for cell in code_cells(read_source(ROOT / "book" / page)):
            known |= set() if tags(cell) & UNSEEN else names_in(cell.source)
    quoted = set()
    for cell in read_source(ROOT / f"book/problem_sets/chapter-{number}").cells:
        if "answer" in tags(cell):
            needed = names_in(cell.source) - known
            missing |= {n for n in needed if re.sub(r".*\(|=\)", "", n) not in quoted}
        elif cell.cell_type == "markdown" and not tags(cell):
            for code in re.findall(r"`([^`]+)`", cell.source):
                quoted |= {*re.findall(r"\w+", code), *re.findall(r'"(.*?)"', code)}
        elif not tags(cell):
            known |= names_in(cell.source)
    return missing


@pytest.mark.parametrize("route", ["Four weeks", "Six weeks"])
def test_each_set_needs_only_what_has_been_shown(route):
    read, missing = [], {}
    for pages, due in routes()[route]:
        read += pages
        if due:
            missing[due] = untaught(due, read)
    assert missing == {number: set() for number in "1234"}
    foundations = {f"foundations/{page.stem}" for page in ROOT.glob("book/foundations/*.md")}
    assert {*foundations, "comparison/what_happened_next"} <= set(read)


def test_reading_that_is_too_short_is_noticed():
    assert untaught(1, ["leader_value_added/index"]) == {"shrinkage", "persistent_value_added"}


def test_the_single_lecture_sets_no_problems():
    assert routes()["One lecture"] == [(["index"], "")]
