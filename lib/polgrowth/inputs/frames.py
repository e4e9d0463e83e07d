"""Takes a table from any frame library, and gives one back in the same."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from ..errors import PanelError


def as_frame(data: Any, table: str = "data") -> pd.DataFrame:
    """The table in pandas, whether it comes from there, polars, Arrow, DuckDB or Dask."""
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        raise PanelError(
            f"`{table}` must be a data frame, from pandas, polars or Arrow, not "
            f"{type(data).__name__}. To read a file, use polgrowth.read_panel."
        )
    return frame.to_pandas()


def held_like(data: Any) -> Callable[[pd.DataFrame], Any]:
    """A function that moves a pandas table to the library of `data`. A lazy one gets pandas."""
    if isinstance(data, pd.DataFrame):
        return partial(_held_in, None)
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    return partial(_held_in, frame.implementation if isinstance(frame, nw.DataFrame) else None)


def _held_in(library: Any, table: pd.DataFrame) -> Any:
    if library is None:
        return table
    import narwhals as nw

    arrow = pa.Table.from_pandas(table, preserve_index=False)
    return nw.from_arrow(arrow, backend=library).to_native()
