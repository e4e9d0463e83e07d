"""The library's exceptions and its one warning, and the checks of options."""

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from itertools import islice
from types import FrameType, NoneType, UnionType
from typing import Any, ParamSpec, TypeVar, cast, get_args

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")
_TRUE = ("true", "yes")


class Brief:
    """In a notebook, such an error shows its message without the library's own lines."""

    def _render_traceback_(self: Any) -> list[str]:
        package = os.path.dirname(__file__)
        frames = traceback.extract_tb(self.__traceback__)[1:]
        lines = [f"Line {f.lineno}: {f.line}" for f in frames if package not in f.filename]
        return [*lines[:1], f"{type(self).__name__}: {self}"]


class PanelError(ValueError, Brief):
    """A table or file cannot be used as given. The message names the cause."""


class SourceUnavailable(Brief, OSError):
    """A data source is not on this machine and could not be downloaded."""


class ConvergenceError(RuntimeError):
    """An iterative solver stopped short of its tolerance."""


class PanelWarning(UserWarning):
    """Rows or columns were left out, or an estimate was set to its bound."""


def warn(message: str) -> None:
    """Issue a `PanelWarning` that points at the caller's line, outside the library."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PanelWarning, stacklevel=level)


def first_few(names: Iterable[object]) -> str:
    """Up to five names, for a message."""
    listed = [str(name) for name in islice(names, 6)]
    return ", ".join(listed[:5]) + ", ..." * (len(listed) > 5)


def check_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option that is not among its choices."""
    allowed = list(choices)
    if value not in allowed:
        listed = ", ".join(map(repr, allowed))
        raise ValueError(f"{name}={value!r} is not one of {listed}.")


def check_count(name: str, value: object, least: int) -> None:
    """Refuse an option that is not a whole number, or is too small."""
    if not isinstance(value, int | np.integer) or value < least:
        raise ValueError(f"{name}={value!r} must be a whole number, at least {least}.")


def checks_types(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse by name a keyword whose annotation asks for a name, a number or a switch, and gets
    something else. It would otherwise fail deep inside, in Python's own words."""
    wanted = {
        name: set(get_args(kind)) if isinstance(kind, UnionType) else {kind}
        for name, kind in function.__annotations__.items()
    }
    names = {name for name, kinds in wanted.items() if kinds <= {str, NoneType}}
    numbers = {name for name, kinds in wanted.items() if kinds <= {int, float, NoneType}}
    switches = {name for name, kinds in wanted.items() if kinds <= {bool, NoneType}}

    @wraps(function)
    def checked(*args: P.args, **options: P.kwargs) -> R:
        for name, value in options.items():
            if name in names and not isinstance(value, Hashable):
                raise TypeError(
                    f"`{name}` takes one name, and you gave the type {type(value).__name__}. "
                    "Where it takes the name of a column, add the values to the table first."
                )
            # Python takes any word as true, "no" included.
            if name in switches and isinstance(value, str) and value.lower() not in _TRUE:
                raise TypeError(f"{name}={value!r} must be True or False, without quotes.")
        try:
            return function(*args, **options)
        except PanelError as error:
            for name, value in options.items():
                is_column = getattr(value, "ndim", 0) == 1
                first = list(islice(cast(Any, value), 1)) if is_column else []
                if first and f"has no column {first[0]!r}" in str(error):
                    hint = f"`{name}` takes names of columns, and not their values."
                    raise PanelError(f"{error} {hint}") from None
            raise
        except TypeError as error:
            # Only now, since some odd values do work, as n_jobs=None does.
            for name, value in options.items():
                is_odd = value is None and NoneType not in wanted.get(name, ())
                if name in numbers - {"n_jobs"} and (is_odd or isinstance(value, str | list)):
                    raise ValueError(f"{name}={value!r} must be a number.") from error
            raise

    return checked
