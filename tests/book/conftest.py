import os
import shutil
import subprocess
import sys
import threading
from unittest.mock import patch

import pandas as pd
import pytest
import yaml
from nbformat.v4 import new_output
from playwright.sync_api import sync_playwright

from book._tools.pages import ROOT, code_cells, fingerprint, read_source
from book._tools.refresh import refresh
from book._tools.running.execution import PageFailed
from book._tools.site.printing import NoBrowser, launch
from polgrowth import report
from polgrowth.report import findings, prose

ONE_PAGE = threading.Lock()
FRONT_MATTER = """---
kernelspec: {{display_name: Python 3, language: python, name: python3}}
polgrowth: {settings}
---
"""


@pytest.fixture(scope="session")
def write_page():
    """Write a small MyST page with these code cells."""

    def write(path, *cells, sources=(), prose="Some prose.", **settings):
        code = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells)
        head = FRONT_MATTER.format(settings={"sources": list(sources), **settings})
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{head}\n# A page\n\n{prose}\n{code}", encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def no_kernel():
    """Run a page in this process, where a test is about something other than its kernel."""

    def run(page):
        def show(bundle, metadata=None):
            cell.outputs.append(new_output("display_data", bundle, metadata=metadata or {}))

        def published():
            return pd.read_csv(page.with_name("findings.csv"), index_col="finding")["value"]

        notebook, names = read_source(page), vars(report) | {"pd": pd, "page": page}
        names |= {"publish": findings.publish, "published": published}
        with ONE_PAGE, patch.object(prose, "show", show), patch.object(findings, "show", show):
            for count, cell in enumerate(code_cells(notebook), start=1):
                cell.execution_count = count
                try:
                    exec(cell.source, names)
                except Exception as error:
                    raise PageFailed(repr(error)) from None
        notebook.metadata["executed_code"] = fingerprint(notebook)
        return notebook

    return run


@pytest.fixture
def small_book(tmp_path, write_page, no_kernel):
    """The one page of a copy of the project in `tmp_path`."""
    for name in ("book/_tools", "book/_static", "book/lookup", "data", "lib"):
        shutil.copytree(ROOT / name, tmp_path / name)
    loose = ("pyproject.toml", "README.md", "LICENSE", "book/*.bib", "book/*.csv")
    for path in (path for pattern in loose for path in ROOT.glob(pattern)):
        shutil.copy(path, tmp_path / path.relative_to(ROOT))
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    refresh(write_page(tmp_path / "book/page.md", "pass"), no_kernel)
    return tmp_path / "book/page.md"


@pytest.fixture(scope="session")
def build():
    """Run jupyter-book on a folder with the project's configuration."""

    def run(source, output, *, execute, env=None):
        config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
        config["execute"]["execute_notebooks"] = execute
        (output / "config.yml").write_text(yaml.dump(config), encoding="utf-8")
        options = ["--config", output / "config.yml", "--path-output", output]
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        return subprocess.run(
            [*command, "build", ".", *options],
            cwd=source,
            env=os.environ | {"POLGROWTH_REPOSITORY": ""} | (env or {}),
            capture_output=True,
            text=True,
            errors="replace",
        )

    return run


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            started = launch(playwright)
        except NoBrowser:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "No Chromium or Chrome found."
            )
        yield started
