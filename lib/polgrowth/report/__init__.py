"""The book's house style for prose, tables and figures, and its scorecard."""

from ..text import in_markdown as escape
from ..text import number
from .exercises import answer_key, check_answer, self_check
from .export import export_table
from .figures import figure, slider
from .prose import caveats, say
from .scorecard import Scorecard
from .style import BLUE, GREEN, GREY, ORANGE, PINK, use_style
from .tables import lookup, table

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PINK",
    "Scorecard",
    "answer_key",
    "caveats",
    "check_answer",
    "escape",
    "export_table",
    "figure",
    "lookup",
    "number",
    "say",
    "self_check",
    "slider",
    "table",
    "use_style",
]
