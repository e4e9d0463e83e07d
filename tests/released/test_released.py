"""A program written against a release keeps working. names.txt is only ever added to."""

import builtins
import inspect
import pkgutil

import pytest

import polgrowth as pg
from tests.released.surface import attributes, recorded, unrecorded


def breaks(old, function):
    """How a call that fitted the parameters `old` could now fail, or mean something else."""
    before = inspect.signature(eval(f"lambda {old}: None", {"inf": float("inf")})).parameters
    now = inspect.signature(function).parameters
    faults = []
    for place, (name, was) in enumerate(before.items()):
        if (new := now.get(name)) is None:
            faults.append(f"{name} is gone")
        elif was.kind != new.kind and new.kind != new.POSITIONAL_OR_KEYWORD:
            faults.append(f"{name} changed kind")
        elif was.kind <= was.VAR_POSITIONAL and list(now).index(name) != place:
            faults.append(f"{name} moved")
        elif was.default is not was.empty and repr(was.default) != repr(new.default):
            faults.append(f"{name} changed default")
    for name, new in now.items():
        gathers = new.kind in (new.VAR_POSITIONAL, new.VAR_KEYWORD)
        if name not in before and new.default is new.empty and not gathers:
            faults.append(f"{name} is new and required")
    return faults


@pytest.mark.parametrize("line", recorded(), ids=lambda line: line.partition("(")[0])
def test_a_released_name_works_as_recorded(line):
    path, is_call, parameters = line.partition("(")
    path, _, base = path.partition(" < ")
    owner, _, name = path.rpartition(".")
    owner = pkgutil.resolve_name(owner)
    if inspect.isclass(owner):
        assert name in attributes(owner)
        assert callable(getattr(owner, name, None)) == bool(is_call)
    else:
        assert hasattr(owner, name) and name in getattr(owner, "__all__", [name])
    if base:
        assert issubclass(getattr(owner, name), getattr(builtins, base))
    if is_call:
        assert breaks(parameters.removesuffix(")"), getattr(owner, name)) == []


def test_every_public_name_is_recorded():
    assert unrecorded() == [], (
        "If these are meant as promises, record them: "
        "python -m tests.released.surface >> tests/released/names.txt"
    )


def test_a_new_name_or_parameter_is_noticed(monkeypatch):
    before = set(unrecorded())
    monkeypatch.setattr(pg.movers, "novel", lambda a: None, raising=False)
    monkeypatch.setattr(pg.movers, "__all__", [*pg.movers.__all__, "novel"])
    monkeypatch.setattr(pg.report, "say", lambda markdown, loud=False: None)
    assert set(unrecorded()) - before == {
        "polgrowth.movers.novel(a)",
        "polgrowth.report.say(markdown, loud=False)",
    }


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b, *, c=1: None, []),
        (lambda a, b=0, extra=0, *, more=None, c=1: None, []),
        (lambda a, b: None, ["c is gone"]),
        (lambda a, *, b, c=1: None, ["b changed kind"]),
        (lambda b, a, *, c=1: None, ["a moved", "b moved"]),
        (lambda a, b, *, c=2: None, ["c changed default"]),
        (lambda a, b, *, c: None, ["c changed default"]),
        (lambda a, b, *, d, c=1: None, ["d is new and required"]),
    ],
)
def test_additions_pass_and_breaks_are_named(function, faults):
    assert breaks("a, b, *, c=1", function) == faults
