"""Small files that expand are refused before they take the memory."""

import gzip
import json
import subprocess
import sys
import time
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import polgrowth as pg
from polgrowth.inputs.reading.containers import MOST_BYTES

MOST_MEMORY, MOST_SECONDS = 1.5e9, 60
READ_EACH = """
import json, pathlib, sys, warnings
import polgrowth as pg
warnings.simplefilter("ignore")
found = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        found[path.name] = list(pg.read_panel(path).shape)
    except pg.PanelError as error:
        found[path.name] = str(error)
print(json.dumps(found))
"""


def write_files(folder):
    text = pa.DictionaryArray.from_arrays(np.zeros(100_000, "int32"), ["x" * 100_000])
    pq.write_table(pa.table({"a": text}), folder / "a.parquet", store_schema=False)
    (folder / "wide.csv").write_text("a,b\n" + "1,2\n" * 40_000 + "," * 140_000)
    (folder / "less wide.csv").write_text("a,b\n" + "1,2\n" * 70_000 + "," * 16_000)
    (folder / "text.gz").write_bytes(gzip.compress(bytes(2**24)) * 200)
    (folder / "cells.gz").write_bytes(gzip.compress(b"1,2,3,4\n" * 2**21))
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", bytes(2**27 + 1))
    pd.DataFrame({"a": ["x" * 100_000]}).to_stata(
        folder / "a.dta", version=118, write_index=False
    )
    (folder / "a.dta").write_bytes(repeat_row((folder / "a.dta").read_bytes(), 30_000))
    book = openpyxl.Workbook()
    for row in (["a", "b", "c"], [1, 2, 3], [4, 5, 6]):
        book.active.append(row)
    book.active["XFD1048576"] = "stray"
    book.save(folder / "far.xlsx")
    for row in range(4, 3000):
        book.active.cell(row, row, 1)
    book.save(folder / "diagonal.xlsx")


def repeat_row(raw, count):
    """A Stata file of one row, with that row repeated and the map of its sections moved."""
    start, end = raw.index(b"<data>") + 6, raw.index(b"</data>")
    at, rows = raw.index(b"<map>") + 5, raw.index(b"<N>") + 3
    places = np.frombuffer(raw[at : at + 112], "<i8")
    places = places + (places > start) * (end - start) * (count - 1)
    head = raw[:rows] + count.to_bytes(8, "little") + raw[rows + 8 : at] + places.tobytes()
    return head + raw[at + 112 : start] + raw[start:end] * count + raw[end:]


def test_small_files_that_expand_end_within_a_cap_on_memory_and_time(tmp_path):
    write_files(tmp_path)
    assert max(path.stat().st_size for path in tmp_path.iterdir()) < 4e6
    with psutil.Popen(
        [sys.executable, "-c", READ_EACH, tmp_path], stdout=subprocess.PIPE
    ) as job:
        try:
            while job.poll() is None:
                assert job.memory_info().rss < MOST_MEMORY
                assert sum(job.cpu_times()[:2]) < MOST_SECONDS
                time.sleep(0.02)
        except psutil.NoSuchProcess:
            pass
        except AssertionError:
            job.kill()
            raise
        found = json.loads(job.stdout.read())
    assert found.pop("far.xlsx") == [2, 3]
    assert len(found) == 8
    assert {name: said for name, said in found.items() if "the limit" not in said} == {}


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(pg.PanelError, match="stops at 1 GiB"):
        pg.read_panel(tmp_path / "a.csv")
