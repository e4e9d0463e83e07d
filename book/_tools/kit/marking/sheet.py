"""The CSV of marks. It has the columns of `nbgrader export`, and three more."""

import csv
import hashlib
import io
from itertools import count
from pathlib import Path
from typing import Any

from nbgrader.api import Gradebook, MissingEntry

from ...running.disk import write_whole
from .repair import WRITTEN

SHEET = "marks.csv"
COMPLETE, WAITING = "complete", "written answer waiting"
NOT_MARKED, NOT_HANDED_IN = "not marked", "not handed in"
_COLUMNS = (
    "assignment duedate timestamp student_id last_name first_name email raw_score "
    "late_submission_penalty score max_score code_score status notes"
)


def row_of(book: Gradebook, assignment: str, student: str, marked: bool) -> dict[str, Any]:
    """One line of the sheet. Work that could not be marked has no score, rather than zero."""
    set_, person = book.find_assignment(assignment), book.update_or_create_student(student)
    row = {"assignment": assignment, "duedate": set_.duedate, "max_score": set_.max_score}
    row |= {name: getattr(person, name) for name in ("last_name", "first_name", "email")}
    row |= {"student_id": student, "status": NOT_MARKED}
    if not marked:
        return row
    try:
        work = book.find_submission(assignment, student)
    except MissingEntry:
        return row | {"raw_score": 0.0, "score": 0.0, "status": NOT_HANDED_IN}
    grades = [grade for notebook in work.notebooks for grade in notebook.grades]
    waiting = any(g.auto_score is None and g.manual_score is None for g in grades)
    return row | {
        "timestamp": work.timestamp,
        "raw_score": work.score,
        "late_submission_penalty": work.late_submission_penalty,
        "score": max(0.0, work.score - work.late_submission_penalty),
        "code_score": sum(grade.score for grade in grades if grade.name != WRITTEN),
        "status": WAITING if waiting else COMPLETE,
    }


def write_sheet(
    rows: list[dict[str, Any]], course: Path, record: dict[str, Any]
) -> Path | None:
    """Write the sheet. If the last one was edited, keep it, and return its new name."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS.split(), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    content, path, kept = text.getvalue().encode(), course / SHEET, None
    if path.exists():
        last = path.read_bytes()
        if last != content and hashlib.sha256(last).hexdigest() != record.get(SHEET):
            names = (course / f"marks-earlier-{number}.csv" for number in count(1))
            write_whole(kept := next(name for name in names if not name.exists()), last)
    write_whole(path, content)
    record[SHEET] = hashlib.sha256(content).hexdigest()
    return kept
