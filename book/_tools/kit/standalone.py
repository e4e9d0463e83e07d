"""What a notebook needs away from the project: the wheel, and a first cell that installs it."""

import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from polgrowth import __version__

from ..pages import ROOT, expected_warnings, needs, read_stored
from .plain import Address, fold, make_plain

# Colab opens notebooks only from GitHub, so the workflow puts the site's on this branch.
NOTEBOOK_BRANCH = "notebooks"

_SOURCE_LINK = re.compile(r"\[([^\]]+)\]\((?:\.\./)+lib/([\w/]+)\.py\)")

_SETUP = """\
import importlib.metadata
import subprocess
import sys
from pathlib import Path


def installed_version():
    try:
        return tuple(map(int, importlib.metadata.version("polgrowth").split(".")[:3]))
    except importlib.metadata.PackageNotFoundError:
        return ()


def install_library(wheel, address):
    nearby = [path for path in (Path(wheel), Path("..", wheel)) if path.is_file()]
    advice = (
        f"Put {{wheel}} in {{Path.cwd()}} and run this cell again. That file comes with "
        "the handouts, and is in the download menu of each page of the book's site. "
        "Do not install polgrowth by name: it is not on PyPI."
    )
    if not nearby and not address:
        state = "too old for this notebook" if installed_version() else "not installed"
        raise ModuleNotFoundError(f"The book's library is {{state}}. {{advice}}")
    origin = str(nearby[0].resolve()) if nearby else address
    print(f"Installing {{origin}}, which can take a few minutes.")
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", origin]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        remedy = f"Install {{origin}} for {{sys.executable}}." if nearby else advice
        raise RuntimeError(f"pip failed:\\n{{done.stderr}}\\n{{remedy}}")
    importlib.invalidate_caches()
    if "polgrowth" in sys.modules:
        raise RuntimeError("The library is upgraded. Restart the kernel, and run again.")
    print("Installed. If the next cell fails, restart the kernel.")


if installed_version() < {version}:
    install_library(
        "{wheel}",
        address="{address}",
    )"""

_SOURCES = """

# If a download fails, the message then names every file that this page needs.
import os

os.environ["POLGROWTH_PAGE_SOURCES"] = "{names}\""""

_QUIET = """

# The page expects these warnings, so they are hidden. Delete a line to see one.
import re
import warnings

for expected_warning in [
{starts}]:
    warnings.filterwarnings("ignore", re.escape(expected_warning))"""


def repository() -> str:
    """The project's address on GitHub, or "" if it has not been given."""
    address = os.environ.get("POLGROWTH_REPOSITORY", "").strip().rstrip("/")
    if address and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", address):
        raise ValueError(
            f"POLGROWTH_REPOSITORY is {address!r}. Give https://github.com/OWNER/NAME, "
            "or leave it unset."
        )
    return address.removesuffix(".git")


@cache
def wheel_name() -> str:
    return f"{WheelBuilder(str(ROOT)).artifact_project_id}-py3-none-any.whl"


def write_wheel(folder: Path) -> Path:
    """Build the library as it stands, with no network."""
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    return Path(wheel)


def _without_the_project(link: re.Match[str]) -> str:
    """A link to the library's source leads to the repository, or says how to print the file."""
    if home := repository():
        return f"[{link[1]}]({home}/blob/main/lib/{link[2]}.py)"
    return f"{link[1]} (run `{link[2].replace('/', '.').replace('polgrowth', 'pg')}??`)"


def on_the_site(page: Path) -> str | None:
    """A page's address on GitHub Pages, if the project's address has been given."""
    if not (home := repository()):
        return None
    owner, name = home.split("/")[-2:]
    folder = "" if name.lower() == f"{owner.lower()}.github.io" else f"{name}/"
    path = page.relative_to(ROOT).with_suffix(".html").as_posix()
    return f"https://{owner.lower()}.github.io/{folder}{path}"


def setup_cell(sources: Sequence[str] = (), expected: Sequence[str] = ()) -> NotebookNode:
    """Installs or upgrades the library, and declares a page's downloads and warnings."""
    wheel, home = wheel_name(), repository()
    address = f"{home}/raw/{NOTEBOOK_BRANCH}/{wheel}" if home else ""
    version = tuple(map(int, __version__.split(".")))
    source = _SETUP.format(wheel=wheel, address=address, version=version)
    if sources:
        source += _SOURCES.format(names=" ".join(sources))
    if expected:
        source += _QUIET.format(starts="".join(f"    {start!r},\n" for start in expected))
    cell = new_code_cell(source, metadata={"tags": ["hide-input"]})
    fold(cell, "Run this cell first, to set up the book's library")
    return cell


def standalone(page: Path, address: Address = on_the_site) -> NotebookNode:
    """A page's stored notebook in common Markdown, after a cell that sets it up."""
    notebook = read_stored(page)
    setup = setup_cell(needs(notebook), expected_warnings(notebook) or ())
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _SOURCE_LINK.sub(_without_the_project, cell.source)
    make_plain(notebook, page, address)
    if any(cell.cell_type == "code" for cell in notebook.cells):
        notebook.cells.insert(0, setup)
    return notebook
