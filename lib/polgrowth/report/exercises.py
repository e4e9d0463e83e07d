"""Lets a student check an answer without seeing the solution."""

from collections.abc import Callable

from .prose import say


def self_check(test: Callable[[], object], hint: str = "") -> None:
    """Say whether an exercise's answer is right.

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
        say(f"Not answered yet: define `{error.name}`.")
        return
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        wrong_kind = "Not right yet: your answer is not the kind of object asked for."
        raise AssertionError(f"{wrong_kind} {hint}".strip()) from error
    if not right:
        raise AssertionError(f"Not right yet. {hint}".strip())
    say("✓ That is right.")
