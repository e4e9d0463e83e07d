"""A notebook that has left the project: its imports, its first cell, and the site's buttons."""

import ast
import functools
import os
import re
import shutil
import subprocess
import sys
import threading
import tomllib
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from packaging.requirements import Requirement

import polgrowth as pg
from book._tools.kit import standalone
from book._tools.pages import ROOT, all_pages, read_source

HOME = "https://github.com/someone/their-book"


def test_pages_import_only_what_the_library_or_a_kernel_brings():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = {Requirement(line).name for line in project["dependencies"]}
    allowed |= {"polgrowth", "IPython", *sys.stdlib_module_names}
    for page in all_pages():
        code = [cell.source for cell in read_source(page).cells if cell.cell_type == "code"]
        nodes = list(ast.walk(ast.parse("\n".join(code))))
        names = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        names += [a.name for node in nodes if isinstance(node, ast.Import) for a in node.names]
        optional = {"maketables"} if page.stem == "your_own_data" else set()
        assert {name.partition(".")[0] for name in names} <= allowed | optional, page


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return standalone.write_wheel(tmp_path_factory.mktemp("repository") / "raw" / "notebooks")


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


@pytest.fixture
def first_cell(bare_python, tmp_path, monkeypatch):
    """Run the cell in a Python without the library. Its pip uses no index."""
    folder = tmp_path / "José's class" / "chapter"
    folder.mkdir(parents=True)
    (installed := tmp_path / "installed").mkdir()

    def run(repository=""):
        monkeypatch.setattr(standalone, "repository", lambda: repository)
        cell = standalone.standalone(all_pages()[0]).cells[0].source
        found = "importlib.util.find_spec('polgrowth').origin, installed_version()"
        script = f"import importlib.util\n{cell}\nprint('Found', {found})"
        env = {"PYTHONPATH": str(installed), "PIP_TARGET": str(installed), "PYTHONUTF8": "1"}
        env |= {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "NO_PROXY": "127.0.0.1"}
        options = {"capture_output": True, "encoding": "utf-8", "env": os.environ | env}
        done = subprocess.run([bare_python, "-c", script], cwd=folder, **options)
        return done.stdout + done.stderr

    run.folder, run.installed = folder, installed
    return run


def test_with_no_wheel_the_first_cell_says_what_to_fetch_and_where_to_put_it(first_cell, wheel):
    (first_cell.folder / "polgrowth").mkdir()
    said = first_cell()
    assert re.search(f"ModuleNotFoundError: .*Put {wheel.name} in .*chapter and run", said), (
        said
    )


@pytest.mark.parametrize("place", [".", ".."])
def test_the_first_cell_installs_a_wheel_nearby_once(first_cell, wheel, place):
    shutil.copy(wheel, first_cell.folder / place)
    assert re.search("Installed.*Found .*installed.polgrowth", first_cell(), re.S)
    assert first_cell().startswith("Found")


def test_the_first_cell_upgrades_an_older_library_and_keeps_a_newer(first_cell, wheel):
    def pretend(version):
        shutil.rmtree(first_cell.installed)
        (record := first_cell.installed / f"polgrowth-{version}.dist-info").mkdir(parents=True)
        (record / "METADATA").write_text(f"Name: polgrowth\nVersion: {version}\n")
        (first_cell.installed / "polgrowth").mkdir()
        (first_cell.installed / "polgrowth/__init__.py").touch()

    pretend("0.1.0")
    assert "too old for this notebook" in first_cell()
    shutil.copy(wheel, first_cell.folder)
    assert "Installed" in first_cell()
    assert pg.__version__ in (first_cell.installed / "polgrowth/__init__.py").read_text()
    pretend("0.10.0")
    assert first_cell().startswith("Found")


def test_the_first_cell_installs_from_the_repository_or_explains(first_cell, wheel):
    files = functools.partial(SimpleHTTPRequestHandler, directory=wheel.parents[2])
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        failed, installed = first_cell(f"{address}/moved"), first_cell(address)
        server.shutdown()
    assert "404" in failed and f"Put {wheel.name}" in failed
    assert re.search("Installed.*Found .*installed.polgrowth", installed, re.S)


@pytest.mark.parametrize("given", [HOME, f"{HOME}/", f"{HOME}.git"])
def test_the_address_may_be_copied_from_anywhere(given, monkeypatch):
    monkeypatch.setenv("POLGROWTH_REPOSITORY", given)
    assert standalone.repository() == HOME


@pytest.mark.parametrize("given", ["someone/their-book", f"{HOME}/tree/main"])
def test_a_wrong_address_is_refused(given, monkeypatch):
    monkeypatch.setenv("POLGROWTH_REPOSITORY", given)
    with pytest.raises(ValueError, match="POLGROWTH_REPOSITORY.*OWNER/NAME"):
        standalone.repository()


def test_one_setting_turns_the_buttons_on_and_off(small_book, tmp_path, build):
    def links(repository):
        done = build(
            tmp_path, tmp_path, execute="off", env={"POLGROWTH_REPOSITORY": repository}
        )
        assert done.returncode == 0, done.stdout + done.stderr
        html = (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")
        return set(re.findall(r'<a href="(https://[^"]*)"', html))

    downloads = tmp_path / "_build/html/_sources"
    assert links(HOME) == {
        HOME,
        f"{HOME}/blob/main/book/page.md?plain=1",
        "https://mybinder.org/v2/gh/someone/their-book/main?urlpath=lab/tree/book/page.ipynb",
        "https://colab.research.google.com/github/someone/their-book/blob/notebooks/book-page.ipynb",
    }
    assert (downloads / "book-page.ipynb").read_bytes() == (
        downloads / "book/page.ipynb"
    ).read_bytes()
    (wheel,) = downloads.glob("*.whl")
    cell = nbformat.read(downloads / "book/page.ipynb", 4).cells[0]
    assert f"{HOME}/raw/notebooks/{wheel.name}" in cell.source
    assert links("") == set()
    assert HOME not in nbformat.read(downloads / "book/page.ipynb", 4).cells[0].source
