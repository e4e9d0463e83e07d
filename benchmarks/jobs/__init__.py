"""What is timed. A job takes a table and returns the work, and how to read its answers.

Only the work is timed. It starts from a data frame and ends with the library's own result.
"""

from collections.abc import Callable
from typing import Any

Job = tuple[Callable[[], Any], Callable[[Any], dict[str, Any]]]
