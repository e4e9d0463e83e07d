# Gives nbgrader's own commands the book's marking steps, when they run in one of the book's
# course folders and the library is installed from a copy of the project.
import importlib.util
import sys
from pathlib import Path

c = get_config()  # type: ignore[name-defined]  # noqa: F821
settings, library = Path("nbgrader_config.py"), importlib.util.find_spec("polgrowth")
if settings.is_file() and b"polgrowth" in settings.read_bytes() and library and library.origin:
    project = Path(library.origin).parents[2]
    if (project / "book/_tools/kit/marking/steps.py").is_file():
        sys.path.append(str(project))
        from book._tools.kit.marking.steps import configure

        configure(c)
