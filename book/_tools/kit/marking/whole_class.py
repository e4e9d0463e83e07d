"""Marks all the work in a course folder, and tells the teacher what needs a look."""

from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import nbformat

from ...pages import id_stem
from ...running.disk import BookError
from .marker import LOG, Marker
from .released import MOVED_SET, both_values_notice, stored_variances
from .repair import is_check
from .sheet import NOT_HANDED_IN, SHEET, WAITING, row_of, write_sheet
from .submissions import NOTEBOOK, Submission, Unmarkable, find_submissions


def mark_class(course: Path, again: bool = False, say: Callable[[str], Any] = print) -> None:
    marker = Marker(course := course.resolve())
    with marker.gradebook() as book:
        sets = sorted(assignment.name for assignment in book.assignments)
    source = course / marker.folders.source_directory
    submitted = course / marker.folders.submitted_directory
    work, misplaced = find_submissions(submitted, sets)
    for notice in _notices(source, course / marker.folders.release_directory, work):
        say(notice)
    if not work and not misplaced:
        raise BookError(
            f"There is nothing to mark. Save each notebook in {course} as "
            f"submitted/STUDENT/chapter-1/{NOTEBOOK}, with the number of its own set."
        )
    (course / LOG).unlink(missing_ok=True)
    unmarked = [one for one in work if not _mark(marker, one, again, say)]
    misplacers = {path.parent.name for path in misplaced if path.parent != submitted}
    rows = _rows(marker, work, unmarked, misplacers)
    kept = write_sheet(rows, course, marker.record)
    marker.save_record()

    looks = [
        f"{r['student_id']}, {r['assignment']}: {r['notes']}" for r in rows if r.get("notes")
    ]
    looks += [
        f"{path.relative_to(course).as_posix()} was not marked. Work belongs in "
        f"submitted/STUDENT/SET/, where SET is one of {', '.join(sets)}."
        for path in misplaced
    ]
    if looks:
        say("\nThese need a look:\n" + "\n".join(f"  {look}" for look in looks))
    if waiting := [row for row in rows if row["status"] == WAITING]:
        say("\nThese written answers count as zero until you mark them in Formgrader:")
        for name in sets:
            if students := [row["student_id"] for row in waiting if row["assignment"] == name]:
                say(f"  {name}: {'; '.join(students)}")
    say(f"\nThe marks are in {course / SHEET}, and each student's feedback in feedback/.")
    if kept:
        say(f"The last {SHEET} was edited or came from elsewhere, and is kept as {kept.name}.")


def _mark(marker: Marker, work: Submission, again: bool, say: Callable[[str], Any]) -> bool:
    try:
        outcome = "marked" if marker.mark(work, again) else "unchanged"
    except BookError:
        raise
    # Whatever one student's files do, the rest of the class must be marked.
    except Exception as error:
        reason = str(error) if isinstance(error, Unmarkable) else f"It raised {error!r}."
        work.notes.append(f"Not marked. {reason}")
        outcome = "not marked"
    say(f"{work.student}, {work.assignment}: {outcome}")
    return outcome != "not marked"


def _rows(
    marker: Marker, work: list[Submission], unmarked: list[Submission], misplacers: set[str]
) -> list[dict[str, Any]]:
    """A row for every student in each set that anyone has handed in."""
    found, rows = {(one.assignment, one.student): one for one in work}, []
    with marker.gradebook() as book:
        students = {student.id for student in book.students} | {one.student for one in work}
        sets = {one.name for one in book.assignments if one.num_submissions}
        sets |= {one.assignment for one in work}
        for name, student in product(sorted(sets), sorted(students | misplacers)):
            one = found.get((name, student))
            row = row_of(book, name, student, marked=one not in unmarked)
            if one:
                row["notes"] = " ".join(one.notes)
            elif row["status"] != NOT_HANDED_IN:
                row["notes"] = "These are earlier marks, for work that has left submitted/."
            elif student in misplacers:
                row = row_of(book, name, student, marked=False)
            rows.append(row)
    return rows


def _notices(source: Path, release: Path, work: list[Submission]) -> list[str]:
    notices = []
    if any(one.assignment == MOVED_SET for one in work) and (
        both := stored_variances(source / MOVED_SET)
    ):
        notices.append(both_values_notice(*both))
    paths = sorted(release.glob(f"*/{NOTEBOOK}"))
    if leaking := [p.parent.name for p in paths if _leaks(p, source / p.relative_to(release))]:
        notices.append(
            f"In the students' copies of {', '.join(leaking)}, an answer can be worked out "
            "from the id of its cell. For a set that is still to come, make the sets in "
            "another folder with the same phrase, and hand out that copy. Mark it here."
        )
    return notices


def _leaks(released: Path, master: Path) -> bool:
    """Whether a cell's id is a hash of a hidden test, as it was in release c6da314."""
    if not master.is_file():
        return False
    text = released.read_text(encoding="utf-8", errors="replace")
    cells = nbformat.read(master, as_version=4).cells
    return any(f'"{id_stem(cell)}-' in text for cell in cells if is_check(cell))
