"""Imports run the way that docs/architecture.md says."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "lib" / "polgrowth"
# Whatever is not listed is shared, and lies at the bottom.
LAYERS = {"papers": 3, "report": 2, "datasets": 2}
LAYERS |= dict.fromkeys(["shrinkage", "movers", "matching", "placebos"], 1)


def imports(path):
    """The library's modules that a file imports, wherever in the file and however written."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{origin}.{alias.name}" for alias in node.names]
        for name in names:
            top, *parts = name.split(".")
            if top == "polgrowth":
                yield _module(parts)


def _module(parts):
    path = PACKAGE.joinpath(*parts)
    for file in (path / "__init__.py", path.with_suffix(".py")):
        if file.is_file():
            return file.relative_to(PACKAGE).as_posix()
    return _module(parts[:-1])


GRAPH = {p.relative_to(PACKAGE).as_posix(): set(imports(p)) for p in PACKAGE.rglob("*.py")}


def allowed(ours, theirs):
    (our_top, *our_rest), (their_top, *their_rest) = ours.split("/"), theirs.split("/")
    if our_top != their_top:
        return their_top not in LAYERS or LAYERS[their_top] < LAYERS.get(our_top, 0)
    if LAYERS.get(our_top) != 1 or our_rest == ["__init__.py"]:
        return True
    if our_rest[0] == "solver":
        return their_rest[0] == "solver"
    return len(their_rest) == 1 or their_rest[0] in (our_rest[0], "solver", "design")


def test_imports_run_one_way():
    pairs = [(a, b) for a, found in GRAPH.items() for b in found if a != "__init__.py"]
    assert ("movers/estimator.py", "movers/result.py") in pairs
    assert [pair for pair in pairs if not allowed(*pair)] == []


def test_no_imports_form_a_cycle():
    # `from . import module` is read as an import of that module, and not of the package.
    assert set(TopologicalSorter(GRAPH).static_order()) == set(GRAPH)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("inputs/panel.py", "movers/sample.py"),
        ("movers/estimator.py", "shrinkage/records.py"),
        ("matching/result.py", "report/tables.py"),
        ("movers/estimator.py", "movers/checks/permutation.py"),
        ("movers/solver/design.py", "movers/sample.py"),
        ("movers/careers/joint.py", "movers/checks/permutation.py"),
    ],
)
def test_an_import_the_wrong_way_is_refused(ours, theirs):
    assert not allowed(ours, theirs)
