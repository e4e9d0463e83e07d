"""Works out who held office when, from spells whose dates may be known only to the year.

A table of spells has a row for each, in the list's order: codes for the `unit` and the
`leader`, and the earliest and latest days on which it could have begun and ended (`EDGES`). An
end is NaN if it is not given, and infinite for an incumbent. No step looks at the order of the
leaders' codes, which is that of their names.
"""

import numpy as np
import pandas as pd

from ..arrays import Codes, Flags, Floats, starts_run

EDGES = ["start_low", "start_high", "end_low", "end_high"]
# More days than any list spans, so that one sorted key can hold both the unit and the day.
_APART = 2**24


def longest_in_office(spells: pd.DataFrame, opens: Floats, closes: Floats) -> pd.DataFrame:
    """The `leader` with most days in each `unit` and `period`, and the `rival` who came second.

    A period is `vague` if exact dates could give it to another, and `overlapped` if the days
    on which two people were in office at once could.
    """
    spells = _with_handovers(_in_order(spells))
    low = np.searchsorted(closes, spells["start_low"])
    count = (np.searchsorted(opens, spells["end_high"], side="right") - low).clip(0)
    spell = np.repeat(np.arange(len(spells)), count)
    period = np.arange(len(spell)) + (low + count - count.cumsum())[spell]
    # A person's day counts once, however many of their spells include it.
    for start, end in (("start_low", "end_high"), ("start_high", "end_low")):
        own = _reach(spells[end], [spells["unit"], spells["leader"]])
        spells[start] = np.maximum(spells[start], own + 1)
    others = _reach(spells["end_low"], [spells["unit"]])

    def days(first: pd.Series, last: pd.Series) -> Floats:
        until = np.minimum(last.to_numpy()[spell], closes[period])
        return (until - np.maximum(first.to_numpy()[spell], opens[period]) + 1).clip(0)

    parts = pd.DataFrame({role: spells[role].to_numpy()[spell] for role in ("unit", "leader")})
    parts = parts.assign(
        period=period,
        arrival=spell,
        most=days(spells["start_low"], spells["end_high"]),
        least=days(spells["start_high"], spells["end_low"]),
        # The day of a handover belongs to both, and is no overlap.
        shared=days(spells["start_high"] + 1, np.minimum(spells["end_low"], others)),
    )
    return _winners(parts)


def _winners(parts: pd.DataFrame) -> pd.DataFrame:
    cell = ["unit", "period"]
    # Most periods have one leader, and need no ranking.
    is_contested = parts.duplicated(cell, keep=False)
    totals = {"most": "sum", "least": "sum", "shared": "sum", "arrival": "max"}
    held = parts[is_contested].groupby([*cell, "leader"], as_index=False).agg(totals)
    held["exact"] = held["most"] == held["least"]
    held = held.sort_values(["most", "exact", "arrival"], ascending=False).set_index(cell)
    cells = held.groupby(cell)
    first, second = cells.nth(0), cells.nth(1).reindex(cells.nth(0).index)
    alone = first["least"] - cells["shared"].sum().reindex(first.index)
    found = first[["leader"]].assign(
        rival=second["leader"].fillna(-1).astype(int),
        overlapped=(alone < first["least"]) & (alone <= second["most"]),
        vague=~cells["exact"].all().reindex(first.index) & (first["least"] <= second["most"]),
    )
    found["vague"] &= ~found["overlapped"]
    plain = parts[~is_contested].assign(rival=-1, overlapped=False, vague=False)
    return pd.concat([plain, found.reset_index()], join="inner")


def _reach(days: pd.Series, by: list[pd.Series]) -> pd.Series:
    """The latest of the days in the earlier rows of each row's group."""
    return days.groupby(by).cummax().groupby(by).shift(fill_value=-np.inf)


def _in_order(spells: pd.DataFrame) -> pd.DataFrame:
    """Each unit's spells by their starts; where those cannot tell, by their ends, then by row.

    `guessed` marks a spell that follows an earlier one only by its row, in a list whose rows
    are not in order of time.
    """
    unit, start_low, start_high = (spells[name].to_numpy() for name in ("unit", *EDGES[:2]))
    end_low = spells["end_low"].fillna(spells["start_low"]).to_numpy()
    end_high = spells["end_high"].fillna(spells["start_high"]).to_numpy()
    place, is_chronological = _places_in_list(spells)
    key = unit * _APART + np.array([start_low, start_high])

    def comes_first(one: int, other: int) -> bool:
        for low, high in (key, (end_low, end_high)):
            if high[one] < low[other] or high[other] < low[one]:
                return high[one] < low[other]
        return place[one] < place[other]

    order = np.lexsort((start_low, unit))
    is_unsettled = key[0, order[1:]] <= np.maximum.accumulate(key[1, order[:-1]])
    # An insertion sort, which never swaps two spells whose starts settle their order.
    for at in 1 + np.flatnonzero(is_unsettled):
        while at and comes_first(order[at], order[at - 1]):
            order[[at - 1, at]], at = order[[at, at - 1]], at - 1
    by_row = np.ones(len(order) - 1, dtype=bool)
    for low, high in (key, unit * _APART + np.minimum([end_low, end_high], _APART / 2)):
        by_row &= low[order[1:]] <= np.maximum.accumulate(high[order[:-1]])
    return spells.iloc[order].assign(guessed=np.r_[False, by_row] & ~is_chronological[order])


def _places_in_list(spells: pd.DataFrame) -> tuple[Codes, Flags]:
    """Each row's place, counted upwards in a unit that is listed newest first, and whether its
    unit's rows follow time at all. In a list that mostly does not, none is believed to."""
    unit = spells["unit"].to_numpy()
    above = spells.groupby("unit")[["start_low", "start_high"]].shift()
    later = np.bincount(unit, spells["start_low"] > above["start_high"])
    earlier = np.bincount(unit, spells["start_high"] < above["start_low"])
    is_newest_first = np.where(later == earlier, earlier.sum() > later.sum(), earlier > later)
    contrary = np.minimum(later, earlier)
    is_chronological = (contrary == 0) & (contrary.sum() <= 0.1 * (later + earlier).sum())
    return np.where(is_newest_first[unit], -1, 1) * np.arange(len(unit)), is_chronological[unit]


def _with_handovers(spells: pd.DataFrame) -> pd.DataFrame:
    """Where an end and a later start could be the same day, take them to be, so that each
    narrows the other. That also gives an end to every spell that had none."""
    unit, rows = spells["unit"].to_numpy(), np.arange(len(spells))
    is_open = spells["end_low"].isna().to_numpy()
    edges = spells[EDGES].fillna({"end_low": -np.inf, "end_high": np.inf}).to_numpy().T.copy()
    start_low, start_high, end_low, end_high = edges
    # The successor is not always the next to start, who may be a stand-in.
    starts = np.maximum.accumulate(unit * _APART + start_high)
    successor = np.maximum(np.searchsorted(starts, unit * _APART + end_low), rows + 1)
    leaving = rows[np.append(unit, -1)[successor] == unit]
    arriving = successor[leaving]
    previous = np.empty(0)
    while not np.array_equal(edges, previous):
        previous = edges.copy()
        np.minimum(start_high, end_high, out=start_high)
        np.maximum(end_low, start_low, out=end_low)
        low = np.maximum(end_low[leaving], start_low[arriving])
        high = np.minimum(end_high[leaving], start_high[arriving])
        meet = low <= high
        end_low[leaving[meet]] = start_low[arriving[meet]] = low[meet]
        end_high[leaving[meet]] = start_high[arriving[meet]] = high[meet]
    end_low[is_open & np.r_[starts_run(unit)[1:], True]] = np.inf
    edges[2:] = np.maximum(edges[2:] - is_open, start_low)
    # If the order of some spells is a guess, no day is sure, and any could be the last of them.
    guesses = np.cumsum(~spells["guessed"].to_numpy())
    in_doubt = np.bincount(guesses)[guesses] > 1
    start_low[in_doubt], end_low[in_doubt] = spells["start_low"][in_doubt], -np.inf
    end_high[in_doubt & ~is_open] = spells["end_high"][in_doubt & ~is_open]
    end_high[is_open] = pd.Series(end_high).groupby(guesses).transform("max")[is_open]
    return spells.assign(**dict(zip(EDGES, edges, strict=True)))
