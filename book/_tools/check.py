"""Test the library and the changed pages: `python -m book._tools.check [commit]`."""

import argparse
import subprocess
import sys
from pathlib import Path

from .pages import ROOT, all_pages

# These start builds, browsers and installers, and are left to `make test`.
_SLOW = ("book", "test_benchmarks.py", "test_project.py")


def changed_pages(since: str, root: Path = ROOT) -> list[Path]:
    """The pages of which either file is new, or differs from that commit's."""
    changed: set[Path] = set()
    for command in (
        ["diff", "-z", "--name-only", "--relative", since, "--"],
        ["ls-files", "-z", "--others", "--exclude-standard"],
    ):
        done = subprocess.run(["git", *command], cwd=root, capture_output=True, check=True)
        changed |= {root / name for name in done.stdout.decode().split("\0")}
    return [page for page in all_pages(root) if {page, page.with_suffix(".ipynb")} & changed]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", help="to compare pages with; HEAD by default")
    commit = parser.parse_args().commit
    try:
        pages = changed_pages(commit or "HEAD")
    except (OSError, subprocess.CalledProcessError):
        if commit:
            parser.error(f"git does not know the commit {commit!r}")
        print("Without git there is no telling which pages changed, so all are run.")
        pages = all_pages()
    # A page with no notebook fails in test_pages.py, which says what to do.
    notebooks = [path for page in pages if (path := page.with_suffix(".ipynb")).exists()]
    tests = [
        path
        for path in sorted((ROOT / "tests").iterdir())
        if path.name not in _SLOW and (path.is_dir() or path.match("test_*.py"))
    ]
    chosen = [*notebooks, ROOT / "tests/book/test_pages.py", *tests, ROOT / "lib"]
    print("Changed pages:", ", ".join(str(p.relative_to(ROOT)) for p in pages) or "none")
    sys.stdout.flush()
    command = [sys.executable, "-m", "pytest", "-n", "logical", *map(str, chosen)]
    return subprocess.run(command, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
