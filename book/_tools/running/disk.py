"""Writes files so that a full disk or an interruption leaves the old file whole."""

import os
import secrets
import shutil
from pathlib import Path

UNFINISHED = ".part"


class BookError(Exception):
    """Something that the author can put right. The message says what, and how."""


def write_whole(path: Path, content: bytes) -> None:
    """Give a file this content, or leave it as it was."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}{UNFINISHED}")
    try:
        if path.is_file() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                # Some disks say only now that they are full.
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise BookError(
            f"{path} could not be written, and is as it was: {error.strerror or error}."
        ) from None
