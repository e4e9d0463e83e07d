"""Runs before a student's code, so that what worked on their machine works on the marker's."""

import contextlib
import os
import sys
from pathlib import Path, PureWindowsPath
from typing import Any
from unittest.mock import MagicMock

import pandas as pd
from IPython import get_ipython

import polgrowth  # noqa: F401  (If this fails, the fault is not the student's.)


def prepare(data_names: list[str]) -> None:
    _find_data([Path(name).resolve() for name in data_names])
    _allow_pandas_2()
    _ignore_missing_folders()
    colab = MagicMock()
    sys.modules.update({f"google.colab{part}": colab for part in ("", ".drive", ".files")})
    # A student's `pip install` must not change the library for those who are marked next.
    os.environ.update(PIP_DRY_RUN="1", PIP_NO_INDEX="1")
    get_ipython().ask_exit = lambda: None  # type: ignore[union-attr]


def _find_data(data: list[Path]) -> None:
    """Read the course's data for a path such as "C:/Downloads/stores (1).csv"."""
    read_csv = pd.read_csv

    def located(path: Any) -> Any:
        if not isinstance(path, str | os.PathLike):
            return path
        name = PureWindowsPath(path).name.lower()  # This splits at both kinds of slash.
        meant = [file for file in data if file.name == name]
        if not meant and not os.path.exists(path):
            meant = [file for file in data if file.stem in name or len(data) == 1]
        return meant[0] if len(meant) == 1 else path

    def read_located(filepath_or_buffer: Any, *arguments: Any, **options: Any) -> Any:
        return read_csv(located(filepath_or_buffer), *arguments, **options)

    pd.read_csv = read_located


def _allow_pandas_2() -> None:
    """Colab's pandas takes a Series of one value as a number, and `series[0]` as a position."""
    by_label = pd.Series.__getitem__

    def by_label_or_position(series: pd.Series, key: Any) -> Any:
        if isinstance(key, int) and series.index.inferred_type == "string":
            return series.iloc[key]
        return by_label(series, key)

    pd.Series.__getitem__ = by_label_or_position
    pd.Series.__float__ = lambda series: float(series.item())
    pd.Series.__int__ = lambda series: int(series.item())


def _ignore_missing_folders() -> None:
    chdir = os.chdir

    def chdir_if_there(path: Any) -> None:
        with contextlib.suppress(FileNotFoundError):
            chdir(path)

    os.chdir = chdir_if_there
