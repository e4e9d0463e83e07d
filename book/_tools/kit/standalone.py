"""What a notebook needs away from the project: the wheel, and a first cell that installs it."""

import os
import re
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from ..pages import ROOT, expected_warnings, read_stored

# Colab opens notebooks only from GitHub, so the workflow puts the site's on this branch.
NOTEBOOK_BRANCH = "notebooks"

_SOURCE_LINK = re.compile(r"\[([^\]]+)\]\((?:\.\./)+lib/([\w/]+)\.py\)")

_SETUP = """\
# Run this first. It installs the book's library, if this kernel lacks it.
import importlib.util
import subprocess
import sys
from pathlib import Path


def install_library(wheel, address):
    nearby = [path for path in (Path(wheel), Path("..", wheel)) if path.is_file()]
    advice = (
        f"Put {{wheel}} in {{Path.cwd()}} and run this cell again. That file comes with "
        "the handouts, and is in the download menu of each page of the book's site. "
        "Do not install polgrowth by name: it is not on PyPI."
    )
    if not nearby and not address:
        raise ModuleNotFoundError(f"The book's library is not installed. {{advice}}")
    origin = str(nearby[0].resolve()) if nearby else address
    print(f"Installing {{origin}}, which can take a few minutes.")
    command = [sys.executable, "-m", "pip", "install", "--quiet", origin]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        remedy = f"Install {{origin}} for {{sys.executable}}." if nearby else advice
        raise RuntimeError(f"pip failed:\\n{{done.stderr}}\\n{{remedy}}")
    importlib.invalidate_caches()
    print("Installed. If the next cell fails, restart the kernel.")


if not getattr(importlib.util.find_spec("polgrowth"), "origin", None):
    install_library(
        "{wheel}",
        address="{address}",
    )"""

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


def standalone(page: Path) -> NotebookNode:
    """A page's stored notebook, free of its MyST source, after a cell that sets it up."""
    notebook = read_stored(page)
    expected = expected_warnings(notebook)
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _SOURCE_LINK.sub(_without_the_project, cell.source)
    if any(cell.cell_type == "code" for cell in notebook.cells):
        wheel, home = wheel_name(), repository()
        address = f"{home}/raw/{NOTEBOOK_BRANCH}/{wheel}" if home else ""
        source = _SETUP.format(wheel=wheel, address=address)
        if expected:
            source += _QUIET.format(starts="".join(f"    {start!r},\n" for start in expected))
        notebook.cells.insert(0, new_code_cell(source, metadata={"tags": ["hide-input"]}))
    return notebook
