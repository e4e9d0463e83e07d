"""Lets a student check an answer without seeing the solution."""

import base64
import json
import zlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..errors import Brief
from .prose import say, show

_WRONG_KIND = "Your answer is not the kind of object asked for."
_KINDS_OF_SLIP = (AttributeError, LookupError, TypeError, ValueError)
_keys: dict[str, str] = {}


class NotRightYet(AssertionError, Brief):
    """A wrong answer to `self_check`."""


def answer_key(
    exercise: str,
    right: Any,
    hint: str,
    *,
    mistakes: Mapping[str, Any] | None = None,
    within: float | None = None,
) -> None:
    """Record what `check_answer` accepts. A student's handout holds only a sealed copy.

    Parameters
    ----------
    exercise
        The exercise's number, such as "1.3".
    right
        A number or a name, or a list of them. A number may be rounded by the student to two
        decimals or to two significant digits.
    hint
        Shown with any wrong answer that is not among the `mistakes`.
    mistakes
        A hint for each likely mistake, and the answer that the mistake gives.
    within
        For an answer that is random: how far it may lie from `right`.

    Examples
    --------
    >>> pg.report.answer_key("9.1", 2 / 3, "Divide.", mistakes={"Turn it over.": 3 / 2})
    Exercise 9.1 has a key.
    >>> pg.report.check_answer("9.1", lambda: 1.5)
    ✗ Not right yet. Turn it over.
    """
    right, slips = _listed(right), {tip: _listed(x) for tip, x in (mistakes or {}).items()}
    for advice, slip in slips.items():
        if _matches(slip, right, within or 0):
            raise ValueError(f"The mistake {advice!r} gives the right answer.")
    packed = zlib.compress(json.dumps([right, hint, slips, within]).encode())
    _keys[exercise] = sealed = base64.b64encode(packed).decode()
    show({"text/plain": f"Exercise {exercise} has a key."}, {"polgrowth": {"key": sealed}})


def check_answer(exercise: str, answer: Callable[[], object], key: str | None = None) -> None:
    """Say whether an exercise's answer is right, and give a hint if it is not.

    Parameters
    ----------
    exercise
        The number given to `answer_key`.
    answer
        Returns the student's answer. If it uses a name that is not defined yet, the exercise
        counts as not answered. No reply is an error, so a notebook always runs to its end.
    key
        The sealed key, which a student's handout supplies. It is hidden from a glance, and is
        no secret from a determined student.

    Examples
    --------
    >>> pg.report.answer_key("9.2", 2 / 3, "Divide.")
    Exercise 9.2 has a key.
    >>> pg.report.check_answer("9.2", lambda: 0.67)
    ✓ That is right.
    """
    if not (sealed := key or _keys.get(exercise)):
        return say(f"Exercise {exercise} has no key yet. Run the cells above this one first.")
    right, hint, slips, within = json.loads(zlib.decompress(base64.b64decode(sealed)))
    try:
        advice = _advice(_listed(answer()), right, hint, slips, within)
    except NameError as error:
        return say(f"Not answered yet: define `{error.name}`.")
    except _KINDS_OF_SLIP:
        advice = f"{_WRONG_KIND} {hint}"
    say("✓ That is right." if advice is None else f"✗ Not right yet. {advice}")


def _listed(answer: Any) -> list[Any]:
    """An answer as a flat list of names, whole numbers and floats."""
    if isinstance(answer, Mapping):
        answer = [answer[name] for name in sorted(answer)]
    values = [np.asarray(value).item() for value in np.ravel(np.array(answer, dtype=object))]
    if not all(isinstance(value, str | int | float) for value in values):
        raise TypeError("An answer is made of numbers and names.")
    return [float(f"{value:.9g}") if isinstance(value, float) else value for value in values]


def _advice(
    given: list[Any], right: list[Any], hint: str, slips: dict[str, Any], within: float | None
) -> str | None:
    """What to tell the student, or None if the answer is right."""
    # A mistake may move the answer by less than rounding does, so exact matches come first.
    for slack in (0.0, within):
        for advice, values in [(None, right), *slips.items()]:
            if _matches(given, values, slack):
                return advice
    if len(given) != len(right):
        return f"We expected {len(right)} and found {len(given)} values in your answer. {hint}"
    if all(isinstance(value, float) for value in right):
        if _matches([float(value) / 100 for value in given], right, within):
            return "Give a fraction, and not a percentage."
        if any(given == np.round(right, digits).tolist() for digits in (0, 1)) and any(given):
            return "You may be close, but give more digits."
    return hint


def _matches(given: list[Any], right: list[Any], within: float | None) -> bool:
    """Whether the values are within this distance. With None, they may be rounded."""

    def same(one: Any, other: Any) -> bool:
        if isinstance(one, str) or isinstance(other, str):
            return str(one).strip().casefold() == str(other).casefold()
        if within is not None or isinstance(other, int):
            return bool(abs(one - other) <= (within or 1e-6 * abs(other)))
        fewest = min(2, 1 - int(np.floor(np.log10(abs(other) or 1))))
        roundings = [round(other, digits) for digits in range(max(fewest, 0), 7)]
        return one in roundings or bool(abs(one - other) <= 0.002 * abs(other))

    return len(given) == len(right) and all(map(same, given, right))


def self_check(test: Callable[[], object], hint: str = "") -> None:
    """Say whether a test of an answer passes. Unlike `check_answer`, it shows its working.

    Parameters
    ----------
    test
        Returns true for a right answer. If it uses a name that is not defined yet, the
        exercise counts as not answered, so an unfinished handout still runs to its end.
    hint
        Shown with a wrong answer.

    Raises
    ------
    AssertionError
        If the answer is wrong.

    Examples
    --------
    >>> answer = 2 + 2
    >>> pg.report.self_check(lambda: answer == 4)
    ✓ That is right.
    """
    try:
        right = bool(test())
    except NameError as error:
        return say(f"Not answered yet: define `{error.name}`.")
    except _KINDS_OF_SLIP as error:
        raise NotRightYet(f"Not right yet. {_WRONG_KIND} {hint}".strip()) from error
    if not right:
        raise NotRightYet(f"Not right yet. {hint}".strip())
    say("✓ That is right.")
