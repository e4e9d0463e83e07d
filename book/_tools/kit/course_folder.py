"""Puts a new course in the teacher's folder, without losing an earlier one."""

import shutil
from itertools import count
from pathlib import Path

_MADE = {"source", "release", "guides", "gradebook.db", "nbgrader_config.py"}
_EARLIER = "earlier-course-"


def _entries(course: Path) -> set[str]:
    return {p.name for p in course.glob("*") if not p.name.startswith((".", _EARLIER))}


def _contents(course: Path, *patterns: str) -> dict[Path, bytes]:
    paths = (path for pattern in patterns for path in course.glob(pattern))
    return {path.relative_to(course): path.read_bytes() for path in paths}


def require_room(course: Path) -> None:
    """Refuse a folder that holds anyone's work, or that is not a course."""
    if course.exists() and not course.is_dir():
        raise FileExistsError(f"{course} is a file. Choose another folder.")
    present = _entries(course)
    if present - _MADE or (present and "nbgrader_config.py" not in present):
        raise FileExistsError(
            f"{course} holds {min(present - _MADE or present)!r}, and new data would not fit "
            "work that was done on the old. Choose another folder."
        )


def move_in(draft: Path, course: Path, replace: bool) -> str:
    """Make the draft the course, and say what became of any course that was there."""
    said = ""
    if present := _entries(course):
        ours, theirs = (_contents(one, "source/*/*.csv") for one in (draft, course))
        if not replace and any(theirs.get(name, data) != data for name, data in ours.items()):
            raise FileExistsError(
                f"{course} holds a course with other data, which your students may be working "
                "on. Choose another folder, or add REPLACE=yes (--replace) to set it aside."
            )
        made = ("source/*/*.csv", "source/*/*.ipynb", "release/*/*.*", "guides/*.md")
        if present == _MADE and _contents(draft, *made) == _contents(course, *made):
            return f"{course} already holds this course, and was left as it is."
        names = (course / f"{_EARLIER}{number}" for number in count(1))
        (aside := next(name for name in names if not name.exists())).mkdir()
        for name in present:
            (course / name).rename(aside / name)
        said = f"The course that was in this folder, with its gradebook, is now in {aside}."
    course.mkdir(parents=True, exist_ok=True)
    for path in draft.iterdir():
        shutil.move(path, course / path.name)
    return said
