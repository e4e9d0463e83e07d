"""Gathers what pages store with their outputs into the book's CSV files, and the README."""

import base64
import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import pandas as pd
from nbformat import NotebookNode

from polgrowth.report.scorecard import COLUMNS, PAPERS, printed_values

from ..pages import (
    GATHERED,
    ROOT,
    all_pages,
    damage,
    expected_warnings,
    fingerprint,
    outputs,
    read_source,
    read_stored,
)
from .catalogue import catalogue
from .disk import BookError, write_whole
from .exhibits import Exhibit, exhibits_of, mark_of, mark_released

T = TypeVar("T")
Notebooks = dict[Path, NotebookNode]

TABLES = GATHERED
_FIGURE, _FIGURE_NAME = "docs/three-answers.png", "three-answers"
README_FIGURE = ROOT / _FIGURE


def path_of(table: str, root: Path = ROOT) -> Path:
    return root / "book" / f"{table}.csv"


def as_frame(csv: str) -> pd.DataFrame:
    return pd.read_csv(io.StringIO(csv), dtype=str, keep_default_na=False)


def read_table(table: str, root: Path = ROOT) -> pd.DataFrame:
    """A gathered table as text. One that is missing or cannot be read has no rows."""
    try:
        return as_frame(path_of(table, root).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return pd.DataFrame()


def rows_in(notebook: NotebookNode, table: str) -> list[pd.DataFrame]:
    """The rows that a page's outputs give to the scorecard or the findings."""
    found = (
        out.get("metadata", {}).get("polgrowth", {}).get(table) for out in outputs(notebook)
    )
    return [as_frame(rows) for rows in found if rows]


def stored_runs(root: Path = ROOT) -> Notebooks:
    """The pages' stored notebooks. One that has lost its outputs would take its rows along."""
    listed = {root / "book" / page for page in read_table("exhibits", root).get("page", [])}
    notebooks, faults = {}, []
    for page in all_pages(root):
        try:
            stored = read_stored(page) if page.with_suffix(".ipynb").exists() else None
        except BookError as error:
            faults.append(str(error))
            continue
        if stored is None or "executed_code" not in stored.metadata:
            # A new page has nothing to lose.
            if page in listed:
                faults.append(f"{page.relative_to(root)}: its stored outputs are gone.")
        elif reason := damage(stored):
            faults.append(f"{page.relative_to(root)}: {reason}.")
        else:
            notebooks[page] = stored
    if faults:
        advice = "Refresh each of these pages, or get its .ipynb back with `git restore`."
        raise BookError("\n".join([*faults, advice]))
    return notebooks


def _sole(what: str, claims: list[tuple[Path, T]], notebooks: Notebooks) -> T:
    """The one claim on a name. A page whose code has changed may have given its claim up."""
    if len(claims) > 1:
        ran = {page: fingerprint(notebooks[page]) for page, _ in claims}
        current = [c for c in claims if fingerprint(read_source(c[0])) == ran[c[0]]]
        claims = current or claims[:1]
    if len(claims) > 1:
        first, second = (f"{page.parent.name}/{page.name}" for page, _ in claims[:2])
        raise BookError(f"{what} twice, in {first} and in {second}. Rename or remove one.")
    return claims[0][1]


def named_exhibits(notebooks: Notebooks) -> dict[str, Exhibit]:
    claims = defaultdict(list)
    for page, notebook in notebooks.items():
        for exhibit in exhibits_of(notebook):
            if exhibit.name is not None:
                claims[exhibit.name].append((page, exhibit))
    return {
        name: _sole(f"The exhibit name {name!r} is used", found, notebooks)
        for name, found in claims.items()
    }


def findings(notebooks: Notebooks) -> dict[str, str]:
    claims: dict[str, list[tuple[Path, str]]] = defaultdict(list)
    # A teacher's copy of a released page may repeat a value that a chapter now publishes.
    released = {page for page, run in notebooks.items() if expected_warnings(run) is None}
    for page, notebook in notebooks.items():
        for rows in rows_in(notebook, "findings"):
            for key, value in zip(rows["finding"], rows["value"], strict=True):
                if not any(
                    value == known and other != page and released & {page, other}
                    for other, known in claims[key]
                ):
                    claims[key].append((page, value))
    return {
        key: _sole(f"The finding {key!r} is published", found, notebooks)
        for key, found in claims.items()
    }


def _scores(page: Path, notebook: NotebookNode) -> Iterator[pd.DataFrame]:
    """An audit's rows of the scorecard, with the address of the table that shows them."""
    tables = 0
    for output in outputs(mark_released(notebook)):
        mark = mark_of(output)
        tables += (mark.get("kind"), mark.get("part")) == ("Table", "caption")
        if rows := output.get("metadata", {}).get("polgrowth", {}).get("scorecard"):
            address = f"{page.parent.name}/{page.stem}.ipynb#table-{tables}"
            yield as_frame(rows).assign(shown_in=address)


def _scorecard(notebooks: Notebooks) -> pd.DataFrame:
    parts = [rows for page, run in notebooks.items() for rows in _scores(page, run)]
    if not parts:
        return pd.DataFrame()
    kinds = pd.concat(printed_values(paper).assign(paper=paper) for paper in PAPERS)
    kinds = kinds[["paper", "exhibit", "quantity", "kind"]]
    rows = pd.concat(parts).drop_duplicates(COLUMNS).merge(kinds, how="left")
    return rows[[*COLUMNS, "kind", "shown_in"]]


def _as_csv(table: str, notebooks: Notebooks, root: Path) -> str:
    if table == "exhibits":
        named_exhibits(notebooks)
        rows = catalogue(notebooks, root)
    elif table == "findings":
        rows = pd.DataFrame(findings(notebooks).items(), columns=["finding", "value"])
    else:
        rows = _scorecard(notebooks)
    return str(rows.to_csv(index=False, lineterminator="\n")) if len(rows.columns) else ""


def gathered(table: str, pages: list[Path] | None = None) -> str:
    """A table's CSV text, from the stored notebooks."""
    notebooks = {page: read_stored(page) for page in pages} if pages else stored_runs()
    return _as_csv(table, notebooks, ROOT)


def write_tables(root: Path = ROOT) -> None:
    """Bring the tables and the README's figure up to date. A fault in a page changes none."""
    notebooks = stored_runs(root)
    files = {path_of(name, root): _as_csv(name, notebooks, root).encode() for name in TABLES}
    if picture := _front_figure(notebooks, root):
        files[root / _FIGURE] = picture
    for path, content in files.items():
        write_whole(path, content)


def front_figure() -> bytes:
    """The front page's figure, which the README repeats."""
    return _front_figure(stored_runs(), ROOT)


def _front_figure(notebooks: Notebooks, root: Path) -> bytes:
    named, front = (
        named_exhibits(notebooks).get(_FIGURE_NAME),
        notebooks.get(all_pages(root)[0]),
    )
    # A released front page gives its figure no name.
    candidates = [named] if named else exhibits_of(front) if front else []
    pictures = (one.body["image/png"] for one in candidates if "image/png" in one.body)
    return base64.b64decode(next(pictures, ""))
