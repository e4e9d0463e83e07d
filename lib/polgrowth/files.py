"""Finds the project's data files, in an installed wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def project_file(relative: str) -> Path:
    """The file at that path from the project's root; a wheel carries its own copy."""
    packaged = _PACKAGE / "_files"
    return (packaged if packaged.is_dir() else _PACKAGE.parents[1]) / relative
