"""The peers' own virtual environment, made on first use from the pins beside this file."""

import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_FOLDER = ROOT / "benchmarks" / ".venv"
_PINS = ROOT / "benchmarks" / "requirements.txt"


@cache
def peers_python() -> Path:
    python = _FOLDER / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    installed = _FOLDER / "installed.txt"
    if python.exists() and installed.exists() and installed.read_bytes() == _PINS.read_bytes():
        return python
    print("  installing the peers in benchmarks/.venv", file=sys.stderr)
    subprocess.run([sys.executable, "-m", "venv", "--clear", _FOLDER], check=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([python, *install, "--requirement", _PINS], check=True)
    installed.write_bytes(_PINS.read_bytes())
    return python
