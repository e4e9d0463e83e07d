"""Lists the public surface, a line a name. To record what is new, and so to promise it:

python -m tests.released.surface >> tests/released/names.txt
"""

import dataclasses
import inspect
import pkgutil
from pathlib import Path

from polgrowth.report import charts, phrases
from polgrowth.results import Result

RECORD = Path(__file__).with_name("names.txt")
# Outside any __all__, but imported by released pages or returned by a public function.
OTHERS = [
    "datasets.sources.SOURCES",
    "files.project_file",
    "inputs.clock.time_order",
    "inputs.never_treated.in_force",
    "placebos.procedure.PlaceboTest",
    *(f"report.charts.{name}" for name in charts.__all__),
    "report.findings.calibration",
    "report.findings.publish",
    "report.findings.publish_intervals",
    "report.findings.published",
    "report.findings.published_interval",
    *(f"report.phrases.{name}" for name in phrases.__all__),
    "report.score_table.VERDICTS",
    "report.scorecard.PAPERS",
    "results.Summary",
]


def recorded():
    return RECORD.read_text(encoding="utf-8").splitlines()


def attributes(cls):
    """The public fields, properties and methods of a class."""
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    return sorted({name for name in [*fields, *dir(cls)] if not name.startswith("_")})


def _call(path, function):
    parameters = inspect.signature(function).parameters.values()
    return f"{path}{inspect.Signature([p.replace(annotation=p.empty) for p in parameters])}"


def _named(path):
    """By attribute, since a function may hide a module of the same name."""
    owner, _, name = path.rpartition(".")
    return getattr(pkgutil.resolve_name(owner), name)


def _lines(path):
    thing = _named(path)
    if not inspect.isclass(thing):
        yield _call(path, thing) if callable(thing) else path
    elif issubclass(thing, Exception):
        yield f"{path} < {thing.__base__.__name__}"
    else:
        # Only the library makes results, so their constructors are no promise.
        made_for_us = issubclass(thing, Result) or path == "polgrowth.results.Summary"
        yield path if made_for_us else _call(path, thing)
        for name in attributes(thing):
            member = getattr(thing, name, None)
            yield _call(f"{path}.{name}", member) if callable(member) else f"{path}.{name}"


def _public(package):
    """The names in a package's __all__, and in that of each package that it lists."""
    for name in getattr(pkgutil.resolve_name(package), "__all__", []):
        yield (path := f"{package}.{name}")
        if inspect.ismodule(_named(path)):
            yield from _public(path)


def current():
    paths = [*_public("polgrowth"), *(f"polgrowth.{path}" for path in OTHERS)]
    return list(dict.fromkeys(line for path in paths for line in _lines(path)))


def unrecorded():
    known = set(recorded())
    return [line for line in current() if line not in known]


if __name__ == "__main__":
    for line in unrecorded():
        print(line)
