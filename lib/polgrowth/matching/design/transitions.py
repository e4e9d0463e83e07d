"""Finds lasting changes of regime, and the window of periods that belongs to each."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from ...arrays import starts_run
from ...errors import check_choice, check_count, checks_types, first_few, warn
from ...inputs.columns import as_frame, as_state, column, refuse_own_names
from ...inputs.panel import Panel, check_histories
from ...inputs.sequences import periods
from ...results import Axes, Result, Summary
from ...text import in_figure


class Transitions(Result):
    """The result of `transitions`.

    Attributes
    ----------
    spells
        A row for each lasting spell: `unit`, `state`, `start`, `end`, and whether it began
        with a dated `transition`. A spell runs on through any short interruption.
    discarded
        A row for each run of periods that the rules ignore: `unit`, `state`, `start`, `end`
        and `reason`.
    kept
        On the index of the data, whether a row lies outside those runs. `data[found.kept]`
        is the panel without them.
    """

    spells: pd.DataFrame
    discarded: pd.DataFrame
    kept: pd.Series
    _unit: Hashable
    _bars: pd.DataFrame

    def units(self, *, to: int = 1) -> pd.DataFrame:
        """The table of units for a study of transitions into one state.

        Parameters
        ----------
        to
            The state entered, 1 or 0.

        Returns
        -------
        pandas.DataFrame
            The unit column, `treated_at`, `start` and `end`. A transition's window spans the
            spell that it ends and the spell that it begins. A control is a unit whose only
            lasting spell is in the other state. A warning counts the units that enter the
            state too near the start or the end of their data to pass the rules. Another names
            those that enter it across a gap.
        """
        check_choice("to", to, (0, 1))
        refuse_own_names([self._unit], ["treated_at", "start", "end"], "the table of units")
        spells = self.spells
        entered = spells["transition"] & (spells["state"] == to)
        stayed = ~spells["unit"].duplicated(keep=False) & (spells["state"] != to)
        rows = np.flatnonzero(entered | stayed)
        self._warn_of_edges(to, spells["unit"][stayed])
        undated = spells["unit"].duplicated() & (spells["state"] == to) & ~entered
        if len(names := spells["unit"][undated].unique()):
            warn(
                f"The rules ignore a change into state {to} in {first_few(names)}, because it "
                "falls in a gap in the data and so has no date. If you know the date, add a "
                "row to the table of units."
            )
        treated = entered.to_numpy()[rows]
        dates = spells["start"].convert_dtypes().array
        return pd.DataFrame({self._unit: spells["unit"].array[rows]}).assign(
            treated_at=dates.take(np.where(treated, rows, -1), allow_fill=True),
            start=spells["start"].array[rows - treated],
            end=spells["end"].array[rows],
        )

    def _warn_of_edges(self, to: int, controls: pd.Series) -> None:
        """A change that is reversed may be noise, but one that the data cut short is not."""
        first = self._bars.drop_duplicates("unit")
        last = self._bars.drop_duplicates("unit", keep="last")
        opening = self.spells.drop_duplicates("unit")["state"].to_numpy()
        early = first["unit"][(first["state"] != to) & (opening == to)]
        late = last["unit"][(last["state"] == to) & (last["kind"] == "Discarded")]
        mistaken = late.isin(controls)
        fates = {
            "entered it too near the end, and so count as controls": late[mistaken],
            "entered it too near the start or end, and so add no transition": (
                pd.concat([early, late[~mistaken]]).unique()
            ),
        }
        found = [f"{len(n):,} {fate} ({first_few(n)})" for fate, n in fates.items() if len(n)]
        if found:
            warn(
                f"The rules ignore some units' changes into state {to}: {'; '.join(found)}. To "
                "count every change, pass min_side=0 and min_spell=0 to `transitions`."
            )

    def tidy(self) -> pd.DataFrame:
        """A row for each transition: `unit`, `treated_at`, and the `state` entered."""
        entered = self.spells[self.spells["transition"]].reset_index(drop=True)
        return entered.rename(columns={"start": "treated_at"})[["unit", "treated_at", "state"]]

    def summary(self) -> Summary:
        """Counts of transitions, and of discarded runs by reason."""
        entered = self.tidy()["state"]
        facts = {
            "Units": self.spells["unit"].nunique(),
            "Transitions into state 1": int((entered == 1).sum()),
            "Transitions into state 0": int((entered == 0).sum()),
        }
        discarded = self.discarded.groupby("reason").size().to_frame("runs")
        return Summary("Transitions", facts, discarded)

    def _draw(self, ax: Axes) -> None:
        bars = self._bars
        row, names = pd.factorize(bars["unit"])
        kinds = {"State 0": "C1", "State 1": "C0", "Discarded": "0.8"}
        for kind, colour in kinds.items():
            here = (bars["kind"] == kind).to_numpy()
            width, left = bars["width"][here], bars["left"][here]
            if here.any():
                ax.barh(row[here], width, 0.6, left=left, color=colour, label=kind)
        ax.set_yticks(range(len(names)), [in_figure(name) for name in names])
        ax.set(xlabel="Period", ylim=(len(names) - 0.5, -0.5))
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)


@checks_types
def transitions(
    data: pd.DataFrame,
    *,
    state: str,
    unit: str,
    time: str,
    min_spell: int = 4,
    min_side: int = 3,
) -> Transitions:
    """Find the lasting changes in a state that is 0 or 1, such as democracy.

    Parameters
    ----------
    data
        A long panel. Pass only the rows in which the outcome to be studied is observed, since
        the rules count rows.
    state, unit, time
        Columns of `data`.
    min_spell
        A change that is reversed within fewer periods than this is ignored.
    min_side
        A change needs this many periods before it, and this many after its own.

    Returns
    -------
    Transitions
        Its `units` method gives the table that the other estimators take.

    Notes
    -----
    Each unit is read forwards in time. Its first spell is the first run of at least
    `min_side` periods. A later run in the other state begins a new spell if it passes both
    rules, and is discarded if not. A change across a gap in the data has no date: it ends a
    spell, but is no transition. The defaults are Persson and Tabellini's (2007).

    Examples
    --------
    >>> data = pd.DataFrame({"country": "A", "year": range(1990, 2002)})
    >>> data["democracy"] = [0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 1]
    >>> found = pg.matching.transitions(data, state="democracy", unit="country", time="year")
    >>> found.units(to=1)
      country  treated_at  start   end
    0       A        1997   1990  2001
    """
    check_count("min_spell", min_spell, 0)
    check_count("min_side", min_side, 0)
    data = as_frame(data)
    panel = check_histories(data, unit, time, [state])
    strides = np.diff(panel.require_order())
    runs = _runs(panel, state)
    verdict = pd.Series(_judge(runs, min_spell, min_side))
    ignored = ~verdict.isin(["first", "transition", "undated", "resumed"])

    first, last, times = runs["first"].to_numpy(), runs["last"].to_numpy(), panel.values("time")
    table = panel.table(first, "unit")
    table = table.assign(state=runs["state"], start=times[first], end=times[last])
    lasting = table[~ignored].assign(transition=verdict == "transition")
    opens = (verdict[~ignored] != "resumed").to_numpy()
    closes = np.append(opens[1:], True)
    bars = table[["unit", "state"]].assign(
        left=panel.ticks[first],
        width=panel.ticks[last] - panel.ticks[first] + (strides.min() if len(strides) else 1),
        kind=np.where(ignored, "Discarded", "State " + runs["state"].astype(str)),
    )
    return Transitions(
        spells=lasting[opens].assign(end=lasting["end"].array[closes]).reset_index(drop=True),
        discarded=table.assign(reason=verdict)[ignored].reset_index(drop=True),
        kept=panel.on_every_row(np.repeat(~ignored.to_numpy(), runs["periods"]), False, "kept"),
        _unit=column(data, unit).name,
        _bars=bars,
        nobs=len(panel),
    )


def _runs(panel: Panel, state: str) -> pd.DataFrame:
    """Stretches of one unit in one state, by their first and last rows."""
    unit, values = panel.codes["unit"], as_state(panel.numbers[state], state)
    first = np.flatnonzero(starts_run(unit, values))
    last = np.append(first[1:], len(panel)) - 1
    return pd.DataFrame({"unit": unit[first], "first": first, "last": last}).assign(
        state=values[first].astype(int),
        periods=last - first + 1,
        remaining=np.searchsorted(unit, unit[first], side="right") - first - 1,
        after_gap=np.r_[False, np.diff(periods(panel)) > 1][first],
    )


def _judge(runs: pd.DataFrame, min_spell: int, min_side: int) -> list[str]:
    """What each run is: the opening of a spell, its resumption, or the reason to ignore it."""
    verdicts = []
    current = (-1, -1)
    for run in runs.itertuples():
        if run.unit != current[0]:
            is_last = run.periods > run.remaining
            verdict = "first" if run.periods >= min_side or is_last else "too near the start"
        elif run.state == current[1]:
            verdict = "resumed"
        elif run.remaining < min_side:
            verdict = "too near the end"
        elif run.periods < min_spell:
            verdict = "too short"
        else:
            verdict = "undated" if run.after_gap else "transition"
        if verdict in ("first", "undated", "transition"):
            current = (run.unit, run.state)
        verdicts.append(verdict)
    return verdicts
