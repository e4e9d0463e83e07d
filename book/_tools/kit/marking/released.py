"""What release c6da314 made: its checks, and the one answer that has moved since."""

import ast
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from .checks import BEGIN_HIDDEN, END_HIDDEN, Check

MOVED_SET, MOVED_ANSWER = "chapter-2", "true_variance"
TYPE_CHECK = re.compile(
    r"(\w+) = float\(\1\)  # one number"
    r'|assert isinstance\((\w+), str\), "Give a name, as text."'
)
_ASSERTION = re.compile(
    r"assert (?P<mistake>not )?(?:abs\(\w+ - (?P<number>-?[\d.]+)\) <= (?P<within>[\d.]+)"
    r"|\w+ == '(?P<text>\w+)'), (?P<advice>(['\"]).*\6)"
)
_COLUMNS = {"outcome": "quality", "leader": "chief", "unit": "hospital", "time": "year"}


def leave_out_variances(hospitals: pd.DataFrame) -> tuple[float, float]:
    """Set 2's leave-out variance as that release estimated it, and as today's does.

    That release multiplied each leave-out residual by the outcome less its mean. Today's
    library also takes out the year effects.
    """
    import polgrowth as pg  # Slow to import, and most of nbgrader's commands do not need it.

    parts = pg.movers.variance_decomposition(hospitals, **_COLUMNS, draws=0)  # type: ignore[arg-type]
    rows = hospitals[parts.used]
    outcome = (rows["quality"] - rows["quality"].mean()).to_numpy()
    chiefs = pd.get_dummies(rows["chief"]).to_numpy(float)
    others = pd.get_dummies(rows[["hospital", "year"]].astype(str), drop_first=True)
    design = np.hstack([chiefs, others.to_numpy(float)])
    to_slopes = np.linalg.pinv(design, rcond=1e-10)
    to_effects = (chiefs - chiefs.mean(axis=0)) @ to_slopes[: chiefs.shape[1]]
    leverage = (design * to_slopes.T).sum(axis=1)
    left_out = (outcome - design @ to_slopes @ outcome) / (1 - leverage)
    bias = (to_effects**2).mean(axis=0) @ (outcome * left_out)
    today = parts.estimates.loc["var_leader"]
    return float(today["plug_in"] - bias), float(today["leave_out"])


@cache
def stored_variances(source_folder: Path) -> tuple[float, float] | None:
    """The same pair for a course's own data, unless its teacher has changed their layout."""
    path = source_folder / "hospitals.csv"
    if source_folder.name != MOVED_SET or not path.is_file():
        return None
    hospitals = pd.read_csv(path)
    return leave_out_variances(hospitals) if set(_COLUMNS.values()) <= {*hospitals} else None


def todays_check(source: str, source_folder: Path) -> Check | None:
    """The equal of a check that the release wrote, or None for any other code."""
    first, *lines = source.strip().splitlines() or [""]
    typed = TYPE_CHECK.fullmatch(first)
    if not typed or lines[:1] != [BEGIN_HIDDEN] or lines[-1] != END_HIDDEN:
        return None
    found = [match for line in lines[1:-1] if (match := _ASSERTION.fullmatch(line))]
    if len(found) != len(lines) - 2 or sum(not one["mistake"] for one in found) != 1:
        return None
    (right,) = (one for one in found if not one["mistake"])
    check = Check(
        typed[1] or typed[2],
        [_value(right)],
        float(right["within"] or 0),
        {ast.literal_eval(one["advice"]): _value(one) for one in found if one["mistake"]},
    )
    both = stored_variances(source_folder) if check.name == MOVED_ANSWER else None
    if both and any(abs(value - check.accepted[0]) < 1e-5 for value in both):
        return replace(check, accepted=list(both))
    return check


def _value(assertion: re.Match[str]) -> str | float:
    return assertion["text"] or float(assertion["number"])


def both_values_notice(released: float, today: float) -> str:
    return (
        f"Question 4 of set 2 accepts both {today:.4f}, which today's library gives, and "
        f"{released:.4f}, which version 0.1.0 gave before the leave-out estimate was mended."
    )
