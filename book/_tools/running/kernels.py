"""The surroundings in which a page is built and tested, which are alike on every machine."""

import atexit
import json
import os
import secrets
import shutil
import tempfile
import threading
from functools import cache
from pathlib import Path

# These change what a page prints, or which of its warnings are seen.
_PERSONAL = ("MPLBACKEND", "PYTHONDEVMODE", "PYTHONSTARTUP", "PYTHONWARNINGS")
# These two loggers speak of fonts, caches and settings files. Matplotlib's others, and every
# `warnings.warn`, speak of the page and still reach stderr.
_STARTUP = """
def _quiet():
    import logging
    for name in ("matplotlib", "matplotlib.font_manager"):
        logging.getLogger(name).addFilter(lambda record: record.levelno >= logging.ERROR)
_quiet()
"""
# New objects between collections of garbage. At Python's 700, they take a tenth of the time.
COLLECT_EVERY = 100_000
_ONE_AT_A_TIME = threading.Lock()


def kernel_environment() -> dict[str, str]:
    """This process's variables, with the reader's IPython and matplotlib settings left out."""
    with _ONE_AT_A_TIME:
        folder, font_cache = _prepare()
    variables = {name: value for name, value in os.environ.items() if name not in _PERSONAL}
    if mirror := variables.get("POLGROWTH_DATA"):
        # Each page runs in its own folder.
        variables["POLGROWTH_DATA"] = str(Path(mirror).expanduser().absolute())
    return variables | {
        "IPYTHONDIR": str(folder),
        "MATPLOTLIBRC": str(folder / "matplotlibrc"),
        "MPLCONFIGDIR": font_cache,
        "PYTHONUTF8": "1",
        # A kernel is killed when its page ends, and cannot remove its own temporary files.
        "TMPDIR": str(folder),
    }


def warning_variables(expected: list[str] | None, log: Path | None = None) -> dict[str, str]:
    """Have a kernel hide these warnings. With no list, it logs each PanelWarning."""
    return {
        "PYTHONSTARTUP": str(Path(__file__).with_name("in_kernel.py")),
        "POLGROWTH_EXPECTED_WARNINGS": json.dumps(expected or []),
        "POLGROWTH_WARNING_LOG": str(log) if log and expected is None else "",
    }


def new_log() -> Path:
    with _ONE_AT_A_TIME:
        return _prepare()[0] / f"warnings-{secrets.token_hex(8)}.txt"


def take_log(log: Path) -> list[str]:
    """The warnings that a kernel has logged since the last call, each once."""
    lines = log.read_text(encoding="utf-8").splitlines() if log.exists() else []
    log.unlink(missing_ok=True)
    return [json.loads(line) for line in dict.fromkeys(lines)]


@cache
def _prepare() -> tuple[Path, str]:
    # The import scans the fonts, so that no page does and fontconfig writes to no cell.
    # If matplotlib's cache cannot be written, it makes a temporary one.
    import matplotlib.font_manager

    folder = Path(tempfile.mkdtemp(prefix="polgrowth-kernels-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    profile = folder / "profile_default"
    (profile / "startup").mkdir(parents=True)
    startup = f"{_STARTUP}__import__('gc').set_threshold({COLLECT_EVERY})"
    (profile / "startup" / "quiet.py").write_text(startup, encoding="utf-8")
    # Kernels side by side would compete for one database.
    history = '{"HistoryManager": {"enabled": false}}'
    (profile / "ipython_config.json").write_text(history, encoding="utf-8")
    (folder / "matplotlibrc").touch()
    return folder, matplotlib.get_cachedir()
