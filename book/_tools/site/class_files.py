"""Offer the decks and the student handouts on the teaching page, where they have been made.

The build only copies what `make slides` and `make handouts` left, so it is no slower for them,
and a site without them has no dead link.
"""

import html
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ..slides.deck import lectures, title_of

_PAGE, _MARK, _FOLDER = "book/appendix/teaching", "<!-- downloads -->", "class-files"


def gather(build: Path, target: Path) -> dict[str, str]:
    """Copy what there is into the target folder, and give each file's label."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir(parents=True)
    labels = {}
    for source in lectures():
        if (deck := build / "slides" / f"{source.stem}.html").exists():
            shutil.copy(deck, target)
            number = source.stem.partition("-")[0]
            lecture = f"Lecture {number}" if number.isdigit() else "The book in one lecture"
            labels[deck.name] = f"{lecture}: {title_of(source)}"
    if (student := build / "handouts" / "student").is_dir():
        shutil.make_archive(str(target / "student-handouts"), "zip", student)
        labels["student-handouts.zip"] = "The student handouts, as a zip file"
    return labels


def _list_files(app: Sphinx, page: str, template: str, context: Any, tree: Any) -> None:
    if page != _PAGE:
        return
    site = Path(app.outdir)
    links = "".join(
        f'<li><a href="../../{_FOLDER}/{name}">{html.escape(label)}</a></li>'
        for name, label in gather(site.parent, site / _FOLDER).items()
    )
    if links:
        listing = f"<p>This site has them ready-made:</p><ul>{links}</ul>"
        context["body"] = context["body"].replace(_MARK, listing)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", _list_files)
    # The page is written again in every build, since the files may have come or gone.
    app.connect("env-updated", lambda app, env: {_PAGE} & env.found_docs)
    return {"parallel_read_safe": True}
