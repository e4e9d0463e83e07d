"""Reads a table from R's .rda and .rds files."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...errors import warn
from .containers import Limit, choose, only_one, reading_as
from .texts import code_page, decode

# Functions, environments and the like hold no table, and rdata cannot convert them all.
_PROGRAM_PARTS = {"CLO", "ENV", "LANG", "BCODE", "PROM", "EXTPTR", "S4"}


def r_data(
    raw: bytes, sheet: str | int | None, encoding: str | None, limit: Limit
) -> pd.DataFrame:
    import rdata

    size = 0

    def measured(expand: Callable[[Any], Any], state: Any) -> Any:
        # R stores 1:n as its length.
        nonlocal size
        limit.check(size := size + 8 * abs(state.value[0]), "it expands to")
        return expand(state)

    compact = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    for name in (b"compact_intseq", b"compact_realseq"):
        compact[name] = partial(measured, compact[name])
    classes: dict[Any, Any] = {
        "data.frame": _frame,
        "factor": rdata.conversion.factor_constructor,
        "ordered": rdata.conversion.DEFAULT_CLASS_MAP["ordered"],
        "Date": lambda days, _: pd.to_datetime(_floats(days), unit="D"),
        "POSIXct": _local_times,
        "integer64": _long_integers,
    }
    readable = "an R file that can be read. In R, save the table alone with saveRDS"
    with reading_as(readable), warnings.catch_warnings():
        # A tibble, or any class that is not known, is read as the plain object under it.
        warnings.filterwarnings("ignore", module="rdata")
        kind = ".rda" if raw.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(raw, altrep_constructor_dict=compact, extension=kind)
        _make_convertible(parsed.object, encoding)
        found = rdata.conversion.convert(
            parsed, constructor_dict=classes, default_encoding=encoding or "utf-8"
        )
    objects = found.items() if isinstance(found, dict) else [("", found)]
    tables = {str(key): table for key, table in objects if isinstance(table, pd.DataFrame)}
    return tables[only_one(choose(list(tables), sheet, "object"), "object")]


def _make_convertible(root: Any, encoding: str | None) -> None:
    """Blank the parts of programs, and recode the text that should be UTF-8 but is not."""
    from rdata.parser import CharFlags, RObject, RObjectType

    waiting, broken = [root], {}
    while waiting:
        part = waiting.pop()
        if part.info.type.name in _PROGRAM_PARTS:
            part.info.type, part.attributes = RObjectType.NILVALUE, None
        elif part.info.type is RObjectType.CHAR:
            raw = part.value or b""
            is_utf8 = raw.decode(errors="ignore").encode() == raw
            if not is_utf8 and not part.info.gp & CharFlags.LATIN1:
                broken[id(part)] = part
        else:
            inner = part.value if isinstance(part.value, list | tuple) else [part.value]
            inner = [*inner, part.attributes, part.tag, part.referenced_object]
            waiting += [child for child in inner if isinstance(child, RObject)]
    encoding = encoding or code_page(b"\n".join(part.value for part in broken.values()))
    for part in broken.values():
        part.value, part.info.gp = decode(part.value, encoding).encode(), CharFlags.UTF8


def _frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    """A column may be a matrix, as scale() makes, or a table. Each part gets a column."""
    from rdata.conversion import dataframe_constructor

    flat = {}
    for name, values in dict(columns).items():
        # Names along a vector or a matrix make it an xarray.
        values = values.to_pandas() if hasattr(values, "dims") else values
        if getattr(values, "ndim", 1) != 2:
            flat[name] = values.to_numpy() if isinstance(values, pd.Series) else values
            continue
        parts = pd.DataFrame(values)
        for label, part in parts.items():
            flat[name if parts.shape[1] == 1 else f"{name}.{label}"] = part.array
    return dataframe_constructor(flat, attributes)


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _local_times(seconds: Any, attributes: Mapping[str, Any]) -> pd.DatetimeIndex:
    """Times as R shows them. Midnight on 1 January in Shanghai is the year before in UTC."""
    times = pd.to_datetime(_floats(seconds), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0])
    if not zone and (shifted := times[times > times.normalize()]).size:
        warn(
            "The file does not say in which time zone its times were entered, so they are "
            f"read in UTC, as {shifted[0]:%Y-%m-%d %H:%M} is. Some may be a day early or late."
        )
    return times.tz_convert(zone or "UTC").tz_localize(None)


def _long_integers(values: Any, _: Mapping[str, Any]) -> Any:
    """The package bit64 keeps whole numbers in the bits of floats, with the least for a gap."""
    whole = np.array(values, dtype=float).view(np.int64)
    return pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min)
