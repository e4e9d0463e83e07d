"""Reads Parquet and Stata files, and tidies any table that comes with its types."""

import io
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from ...errors import warn
from ..columns import Label
from .containers import Limit, reading_as
from .layout import column_names, trimmed
from .texts import code_page, decode


def parquet(raw: bytes, limit: Limit) -> pd.DataFrame:
    import pyarrow.parquet as pq

    with reading_as("a Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(raw))
        _measure_parquet(file, limit)
        table = file.read().to_pandas()
    kept = [name for name in table.index.names if name is not None and name not in table]
    return (table.reset_index(kept) if kept else table).reset_index(drop=True)


def _measure_parquet(file: Any, limit: Limit) -> None:
    """Repeated text is stored once, so its full size is found by reading a little at a time."""
    chunks = [
        (group, file.schema.column(at), file.metadata.row_group(group).column(at))
        for group in range(file.num_row_groups)
        for at in range(len(file.schema))
    ]
    size = sum(
        max(chunk.total_uncompressed_size, max(8, column.length) * chunk.num_values)
        for _, column, chunk in chunks
    )
    limit.check(size)
    coded = {field.name for field in file.schema_arrow if pa.types.is_dictionary(field.type)}
    for group, column, chunk in chunks:
        if column.physical_type != "BYTE_ARRAY" or column.path in coded:
            continue
        # No value is longer than its chunk.
        longest = max(chunk.total_uncompressed_size, 1)
        size -= longest
        if column.max_repetition_level:
            limit.check(size := size + longest * chunk.num_values, "its lists could expand to")
            continue
        rows = min(max(limit.bytes // 4 // longest, 1), 2**16)
        for batch in file.iter_batches(rows, [group], [column.path], use_threads=False):
            limit.check(size := size + batch.nbytes, "it expands to")


def stata(raw: bytes, encoding: str | None, limit: Limit) -> pd.DataFrame:
    options = {"preserve_dtypes": False, "convert_categoricals": False}
    opened = partial(pd.read_stata, iterator=True, **options)
    with reading_as("a Stata file"), opened(io.BytesIO(raw)) as reader:
        if b"<strls>GSO" in raw:
            with opened(io.BytesIO(raw)) as trial:
                _measure_long_texts(trial, limit)
        table, sets = reader.read(), reader.value_labels()
        # pandas has no public way to say which set of labels a variable uses.
        used = zip(table.columns, reader._lbllist, strict=True)
        labels = {name: sets[key] for name, key in used if key in sets}
    texts = [name for name in table if holds_text(table[name])]
    recode: Callable[[str], str] = str
    if not raw.startswith(b"<stata_dta>") or b"<release>117" in raw[:64]:
        # Before Stata 14 a file does not name its code page, and pandas reads it as Latin-1.
        words = [word for name in texts for word in table[name].dropna().unique()]
        words += [word for names in labels.values() for word in names.values()]
        recode = partial(_recoded, encoding or code_page("\n".join(words).encode("latin-1")))
        for name in texts:
            table[name] = table[name].map(recode, na_action="ignore")
    for name, names in labels.items():
        if table[name].dtype.kind in "if":
            table[name] = _labelled(table[name], {k: recode(v) for k, v in names.items()})
    return table


def _measure_long_texts(reader: Any, limit: Limit) -> None:
    """Stata stores a repeated long text once, too."""
    width, size = reader.read(1).shape[1], 0
    rows = max(limit.bytes // 4 // (width * max(map(len, reader.GSO.values())) + 1), 1)
    with suppress(StopIteration):
        while len(part := reader.read(rows)):
            limit.check(size := size + part.memory_usage(deep=True).sum(), "it expands to")


def _recoded(encoding: str, text: str) -> str:
    return decode(text.encode("latin-1"), encoding)


def _labelled(values: pd.Series, names: dict[Any, str]) -> pd.Series:
    codes, numbers = pd.factorize(values, sort=True)
    named = {n: trimmed(names[n]) for n in numbers if trimmed(names.get(n))}
    if 2 * len(named) < len(numbers) or not named:
        if named:
            number, label = next(iter(named.items()))
            warn(
                f"Column {values.name!r} is read as numbers, since few have labels. {number:g} "
                f"is labelled {label!r}: if that is a gap, pass missing=['{number:g}']."
            )
        return values
    texts = [named.get(number, f"{number:.15g}") for number in numbers]
    uses = Counter(texts)
    levels = [
        Label.of(text if uses[text] == 1 else f"{text} ({number:.15g})", number)
        for text, number in zip(texts, numbers, strict=True)
    ]
    categories = pd.Index(levels, dtype=object)
    return pd.Series(pd.Categorical.from_codes(codes, categories, ordered=True), values.index)


def holds_text(values: pd.Series) -> bool:
    distinct = values.cat.categories if values.dtype == "category" else values
    return pd.api.types.infer_dtype(distinct) == "string"


def tidy(table: pd.DataFrame, gaps: list[Any]) -> pd.DataFrame:
    """The types are kept; only padding and marks for gaps are cleaned."""
    table = table.set_axis(column_names([trimmed(name) for name in table.columns]), axis=1)
    for name, values in table.items():
        levels = values.cat.categories if values.dtype == "category" else []
        if any(isinstance(level, Label) for level in levels):
            kept = [level not in gaps and float(level) not in gaps for level in levels]
            table[name] = values.cat.set_categories(values.cat.categories[kept])
        elif holds_text(values):
            values = values.map(trimmed, na_action="ignore")
            table[name] = values.mask(values.isin(gaps))
        elif values.dtype.kind in "iuf":
            is_gap = values.isin([gap for gap in gaps if isinstance(gap, float)])
            table[name] = values.mask(is_gap) if is_gap.any() else values
    return table.dropna(how="all").reset_index(drop=True)
