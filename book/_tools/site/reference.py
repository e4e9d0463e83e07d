"""Lays out the API reference: functions first, and results without their constructors."""

from typing import Any

from sphinx.application import Sphinx
from sphinx.ext.autodoc import ClassDocumenter, FunctionDocumenter

from polgrowth.results import Result


def hide_constructor(
    app: Sphinx, kind: str, name: str, documented: Any, *_: Any
) -> tuple[str, None] | None:
    """Only the library makes results, so their constructors are not public."""
    return ("", None) if kind == "class" and issubclass(documented, Result) else None


def register(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.autodoc")
    FunctionDocumenter.member_order = ClassDocumenter.member_order - 1
    app.connect("autodoc-process-signature", hide_constructor)
