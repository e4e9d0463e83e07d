import os
import shutil
import subprocess
import sys

import pytest
import yaml

from book._tools.pages import ROOT

FRONT_MATTER = """---
kernelspec: {{display_name: Python 3, language: python, name: python3}}
polgrowth: {{sources: {sources}}}
---
"""


@pytest.fixture(scope="session")
def write_page():
    """Write a small MyST page with these code cells."""

    def write(path, *cells, sources=(), prose="Some prose."):
        code = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells)
        head = FRONT_MATTER.format(sources=list(sources))
        path.write_text(f"{head}\n# A page\n\n{prose}\n{code}", encoding="utf-8")
        return path

    return write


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
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
        )

    return run


@pytest.fixture(scope="session")
def site(build, tmp_path_factory):
    """The whole book as HTML, from the stored outputs that nbval vouches for."""
    output = tmp_path_factory.mktemp("site")
    done = build(ROOT, output, execute="off")
    assert done.returncode == 0, done.stdout + done.stderr
    return output / "_build" / "html"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = next(filter(None, map(shutil.which, names)), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Chromium is on the PATH.")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
