"""Lays out scorecard rows: a tally, the table, and each note once beneath it."""

import pandas as pd

from .. import text
from .prose import show_exhibit

VERDICTS = ["reproduced", "close", "differs", "no data"]

_ROWS_SHOWN_OPEN = 14


def show_scores(rows: pd.DataFrame, caption: str, name: str | None) -> None:
    """Show printed beside ours."""
    notes = [note for note in rows["note"].unique() if note]
    marks = {note: str(position) for position, note in enumerate(notes, start=1)}
    cells = rows[["exhibit", "quantity", "printed", "ours", "verdict"]].copy()
    for side in ("printed", "ours"):
        cells[side] = cells[side].str.replace(r"^-", "−", regex=True).replace("", text.MISSING)
    if notes:
        cells["note"] = rows["note"].map(marks).fillna("")
    if rows["exhibit"].nunique() == 1:
        cells = cells.drop(columns="exhibit")
    cells = cells.rename(columns=str.capitalize)

    body = text.html_table(cells)
    for verdict in VERDICTS:
        badge = f'<span class="pg-verdict pg-{verdict.replace(" ", "-")}">{verdict}</span>'
        body = body.replace(f">{verdict}</td>", f">{badge}</td>")
    if notes:
        items = "".join(f"<li>{text.in_html(note)}</li>\n" for note in notes)
        body += f'<ol class="pg-notes">{items}</ol>'
    counts = rows["verdict"].value_counts()
    tally = ", ".join(f"{word}: {counts[word]}" for word in VERDICTS if word in counts)
    state = " open" if len(rows) <= _ROWS_SHOWN_OPEN else ""
    markup = (
        f'<details class="pg-scores mathjax_ignore"{state}><summary>{len(rows)} printed '
        f"value{'s' if len(rows) > 1 else ''} ({tally})</summary>{body}</details>"
    )
    body_and_tally = {"text/html": markup, "text/plain": f"<Scorecard: {tally}>"}
    metadata = {"polgrowth": {"scorecard": rows.to_csv(index=False, lineterminator="\n")}}
    show_exhibit("Table", body_and_tally, caption, name, metadata)
