"""Packaging and pins."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

import polgrowth as pg
from book._tools.pages import ROOT

BOOK_TOOLS = ["IPython", "jupyter_book", "jupytext", "nbformat", "sphinx", "dask"]


def run(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_the_library(folder):
    for name in ("lib", "data", "book/_tools", "book/lookup"):
        shutil.copytree(
            ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for pattern in ("pyproject.toml", "README.md", "LICENSE", ".gitignore", "book/*.csv"):
        for path in ROOT.glob(pattern):
            shutil.copy(path, folder / path.relative_to(ROOT))
    return folder


def new_repository(folder):
    """Never the checkout itself: if that is shallow, pip's clone of it forks without end."""
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    env["GIT_CONFIG_GLOBAL"] = os.devnull
    copy_of_the_library(folder)
    for step in (["init"], ["add", "."], [*author, "commit", "--message", "All"]):
        subprocess.run(["git", *step], cwd=folder, env=env, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_installed_library_runs_the_readme_without_the_books_tools(route, tmp_path):
    if route == "wheel":
        run("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        (origin,) = tmp_path.glob("*.whl")
    elif shutil.which("git"):
        origin = f"git+{new_repository(tmp_path / 'repository').as_uri()}"
    else:
        pytest.skip("git is not installed.")
    target = tmp_path / "site"
    alone = ["--no-deps", "--no-index", "--no-build-isolation"]
    run("-m", "pip", "install", *alone, "--target", target, origin)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.S)[1]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({BOOK_TOOLS}))\n{example}\n"
        "print(pg.files.project_file('book/scorecard.csv').resolve(strict=True))"
    )
    env = os.environ | {"PYTHONPATH": str(target), "MPLBACKEND": "agg"}
    printed = run("-c", script, cwd=tmp_path, env=env)
    assert "sd_leader" in printed and str(target.resolve()) in printed


def test_an_editable_install_is_found_under_accents_in_any_locale(tmp_path):
    project, target = copy_of_the_library(tmp_path / "José María"), tmp_path / "site"
    alone = ["--no-deps", "--no-index", "--no-build-isolation"]
    run("-m", "pip", "install", "--quiet", *alone, "--target", target, "--editable", project)
    script = (
        "import importlib.util, os, site, sys; site.addsitedir(sys.argv[1])\n"
        "print(os.fsencode(importlib.util.find_spec('polgrowth').origin))"
    )
    found = run("-IS", "-Xutf8=0", "-c", script, target, env=os.environ | {"LC_ALL": "C"})
    assert ast.literal_eval(found) == os.fsencode(project / "lib" / "polgrowth" / "__init__.py")


def test_the_pins_satisfy_what_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = project["dependencies"] + sum(project["optional-dependencies"].values(), [])
    files = ROOT.glob("requirements*.txt")
    pins = [Requirement(line) for path in files for line in path.read_text().splitlines()]
    for wanted in map(Requirement, declared):
        versions = [
            str(pin.specifier).removeprefix("==")
            for pin in pins
            if canonicalize_name(pin.name) == canonicalize_name(wanted.name)
        ]
        assert versions and all(v in wanted.specifier for v in versions), f"{wanted}: make pins"


def test_the_oldest_versions_under_test_are_the_declared_bounds():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "tests/versions/oldest.txt").read_text().splitlines()
    oldest = {pin.name: next(iter(pin.specifier)).version for pin in map(Requirement, lines)}
    for wanted in map(Requirement, project["dependencies"]):
        assert Version(oldest[wanted.name]) == Version(next(iter(wanted.specifier)).version)


def test_the_citation_gives_the_librarys_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == pg.__version__


@pytest.mark.skipif(sys.platform == "win32", reason="The workflow publishes from Linux.")
def test_publishing_replaces_the_notebooks_and_keeps_the_older_wheels(tmp_path):
    env = {name: value for name, value in os.environ.items() if not name.startswith("GIT_")}
    options = {"env": env | {"GIT_CONFIG_GLOBAL": os.devnull}, "text": True}
    remote = tmp_path / "remote"
    subprocess.check_output(["git", "init", "--quiet", "--bare", remote], **options)
    for release in ("1", "2", "3"):
        (site := tmp_path / release).mkdir()
        for name in (f"{release}.whl", f"{release}.ipynb", "same.whl"):
            (site / name).write_text(release)
        script = ROOT / ".github/publish-notebooks.sh"
        subprocess.check_output(["bash", script, site, remote], **options)

    def git(*words):
        return subprocess.check_output(["git", "-C", remote, *words], **options).split()

    kept = git("ls-tree", "--name-only", "notebooks")
    assert kept == ["1.whl", "2.whl", "3.ipynb", "3.whl", "same.whl"]
    assert git("show", "notebooks:same.whl") == ["3"]
