"""The book's Sphinx extension: fresh or stored outputs, folded solutions, numbered exhibits."""

import gc
import re
import sys
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util import logging

from polgrowth.datasets.sources import SOURCES, unavailable
from polgrowth.report import escape

from ..pages import all_pages, changed_tables, needs, read_stored, record, tags
from ..running.agreement import disagreements
from ..running.disk import BookError
from ..running.execution import execute, reports, side_by_side, workers
from ..running.kernels import COLLECT_EVERY
from ..running.last_runs import LastRuns
from ..running.storing import needs_refresh
from . import buttons, exhibits, reference, search

logger = logging.getLogger(__name__)

# Kept out of the configuration, which Sphinx would pickle.
_fresh: dict[str, NotebookNode] = {}

_WRAPPERS = {
    "exercise": ('<div class="pg-exercise">', "</div>"),
    "solution": ('<details class="pg-solution"><summary>Solution</summary>', "</details>"),
}


def _pages(app: Sphinx) -> dict[Path, str]:
    root = Path(app.srcdir)
    return {page: page.relative_to(root).with_suffix("").as_posix() for page in all_pages(root)}


def find_pages_without_data(app: Sphinx, config: Config) -> None:
    """List the pages whose sources cannot be had, and warn of any that is out of date."""
    wanted = {}
    for page, name in _pages(app).items():
        if reason := needs_refresh(page):
            logger.warning(f"{name}.md is out of date: {reason}. Run `make refresh`.")
        if page.with_suffix(".ipynb").exists():
            try:
                wanted[name] = needs(read_stored(page))
            except BookError as error:
                raise ConfigError(
                    f"{error}\nRun `make refresh`, or `git restore` it."
                ) from None
    absent = unavailable(sorted({source for names in wanted.values() for source in names}))
    config.pg_stored_pages = {
        name: lacking
        for name, sources in wanted.items()
        if (lacking := {SOURCES[key].title: absent[key] for key in sources if key in absent})
    }


def run_pages(app: Sphinx, config: Config) -> None:
    """Run the pages side by side, in place of myst-nb, which would run one at a time."""
    _fresh.clear()
    if config.nb_execution_mode == "off":
        return
    config.nb_execution_mode = "off"
    names = _pages(app)
    runnable = [page for page, name in names.items() if name not in config.pg_stored_pages]
    last = LastRuns(Path(app.srcdir), Path(app.outdir).parent / ".runs")
    for run in side_by_side(partial(last.or_else, execute), runnable):
        if isinstance(run.result, BookError):
            logger.warning(f"{names[run.page]}.md failed. {run.result}")
        else:
            if run.page not in last.reused:
                logger.info(f"Ran {names[run.page]} in {run.seconds:.1f} s")
            for line in reports(run.page, run.result):
                logger.info(line)
            _fresh[names[run.page]] = run.result


def compare_with_tables(app: Sphinx, config: Config) -> None:
    """The front page quotes the tables, which a build does not rewrite."""
    shown = {}
    for page, name in _pages(app).items():
        if page.with_suffix(".ipynb").exists():
            stored = read_stored(page)
            shown[page] = _fresh.get(name, stored)
            shown[page].metadata["refreshed"] = record(stored)
    try:
        for difference in disagreements(shown, Path(app.srcdir)):
            logger.warning(f"{difference}. Run `make refresh`, so that all pages agree.")
    except BookError as error:
        logger.warning(str(error))


def prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    """Fold the solutions, and put a notice on a page that shows stored outputs."""
    notebook = _fresh.pop(name, None) or nbformat.reads(source[0], as_version=4)
    exhibits.flag_captions(notebook)
    exhibits.link_to_pages(notebook)
    cells: list[NotebookNode] = []
    for role, run in groupby(notebook.cells, key=_role):
        members = list(run)
        if role:
            opening, closing = _WRAPPERS[role]
            members = [new_markdown_cell(opening), *members, new_markdown_cell(closing)]
        cells += members
    if lacking := app.config.pg_stored_pages.get(name):
        title, _, rest = cells[0].source.partition("\n")
        causes = "".join(f"- {_in_markdown(reason)}\n" for reason in lacking.values())
        for table in changed_tables(Path(app.srcdir, f"{name}.md")):
            causes += f"- `book/{table}.csv` has changed since that run.\n"
        cells[0].source = (
            f"{title}\n\n:::{{admonition}} Stored outputs\n:class: warning pg-stored\n"
            "This page was not re-run for this build, because some of its data could not be "
            f"had. It shows the outputs of its last full run.\n\n{causes}:::\n{rest}"
        )
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def _in_markdown(reason: str) -> str:
    """A reason as plain text, with its long address folded into a link."""
    text = escape(reason)
    for source in SOURCES.values():
        text = text.replace(escape(source.url), f"[its pinned address]({source.url})")
    return text


def _role(cell: NotebookNode) -> str:
    if tags(cell) & {"solution", "self-check"}:
        return "solution"
    return "exercise" if "exercise" in tags(cell) else ""


def use_every_core(app: Sphinx) -> None:
    """Jupyter Book has no option for this. Sphinx forks, which is safe only on Linux."""
    # It does not say so, but it acts only once all the pages have been read.
    if numbering := app.extensions.get("sphinx_multitoc_numbering"):
        numbering.parallel_read_safe = True
    safe = (e.parallel_read_safe and e.parallel_write_safe for e in app.extensions.values())
    if sys.platform == "linux" and all(safe):
        app.parallel = workers()


def read_every_page(app: Sphinx, env: Any, *_: Any) -> list[str]:
    """A page's outputs depend on the library and the data, which Sphinx does not watch."""
    return list(env.found_docs)


def drop_thebe(app: Sphinx, name: str, template: str, context: dict[str, Any], _: Any) -> None:
    """The book has no live code, and this script raises when Jupyter Book adds it twice."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def lighten_lookup(app: Sphinx, error: Exception | None) -> None:
    """The theme's script of icons would double this page's weight. Its font draws them too."""
    if (page := Path(app.outdir, "book/lookup.html")).exists():
        script = r"<script[^>]*fontawesome\.js[^>]*></script>"
        page.write_text(re.sub(script, "", page.read_text("utf-8")), "utf-8")


def finish(app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    reasons: dict[str, str] = {}
    for name, lacking in app.config.pg_stored_pages.items():
        reasons |= lacking
        logger.info(
            f"Not re-run, shown with stored outputs: {name} (needs {'; '.join(lacking)})"
        )
    for reason in reasons.values():
        logger.info(reason)


def setup(app: Sphinx) -> dict[str, Any]:
    gc.set_threshold(COLLECT_EVERY)
    # Warnings fail the build, with or without -W, once all of them have been shown.
    app.keep_going = True
    app.add_config_value("pg_stored_pages", {}, "env")
    app.connect("config-inited", find_pages_without_data)
    app.connect("config-inited", run_pages)
    app.connect("config-inited", compare_with_tables)
    app.connect("builder-inited", use_every_core)
    app.connect("env-get-outdated", read_every_page)
    app.connect("source-read", prepare_page)
    app.connect("html-page-context", drop_thebe)
    app.connect("build-finished", lighten_lookup)
    app.connect("build-finished", finish)
    buttons.register(app)
    exhibits.register(app)
    reference.register(app)
    search.register(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
