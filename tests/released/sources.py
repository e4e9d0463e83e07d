"""The released pages, decks and findings. They are kept here, since a clone may lack history.

After a release, add its commit to COMMITS and run `python -m tests.released.sources`.
"""

import io
import subprocess
import tarfile
from pathlib import Path

COMMITS = ["55ef783", "c6da314"]
ARCHIVE = Path(__file__).with_name("sources.tar.xz")
_WANTED = ["_toc.yml", "_config.yml", ":(glob)book/**/*.md", "book/findings.csv"]


def _files(archive):
    return {one.name: archive.extractfile(one).read() for one in archive if one.isfile()}


def in_git():
    """The files as history has them, or None where it does not reach back so far."""
    files = {}
    for commit in COMMITS:
        command = ["git", "archive", f"--prefix={commit}/", commit, *_WANTED]
        try:
            done = subprocess.run(
                command, cwd=ARCHIVE.parents[2], capture_output=True, check=True
            )
        except (OSError, subprocess.CalledProcessError):
            return None
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            files |= _files(archive)
    return files


def kept():
    with tarfile.open(ARCHIVE) as archive:
        return _files(archive)


def unpack(folder):
    """Write each release in a folder of its own, and return those."""
    for name, content in kept().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return [folder / commit for commit in COMMITS]


if __name__ == "__main__":
    if (released := in_git()) is None:
        raise SystemExit(f"This clone does not have all of the commits {COMMITS}.")
    with tarfile.open(ARCHIVE, "w:xz") as archive:
        for name, content in released.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
