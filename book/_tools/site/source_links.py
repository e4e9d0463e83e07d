"""Turns a page's link to a file of the library into a link to that file's highlighted listing.

JupyterLab opens such a link as it is written. Sphinx alone would offer the file as a download.
"""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import download_reference
from sphinx.application import Sphinx


def link_to_listings(app: Sphinx, doctree: nodes.document) -> None:
    """viewcode lists only the modules that define something in the API reference."""
    page, library = app.env.docname, Path(app.srcdir, "lib").resolve()
    for link in list(doctree.findall(download_reference)):
        target = Path(app.env.relfn2path(link["reftarget"], page)[1]).resolve()
        if target.suffix == ".py" and target.is_relative_to(library):
            module = target.relative_to(library).with_suffix("").as_posix()
            address = app.builder.get_relative_uri(page, f"_modules/{module}")
            link.replace_self(nodes.reference("", link.astext(), refuri=address, internal=True))


def setup(app: Sphinx) -> dict[str, Any]:
    app.setup_extension("sphinx.ext.viewcode")
    # Before Sphinx collects the files to download, at priority 500.
    app.connect("doctree-read", link_to_listings, priority=400)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
