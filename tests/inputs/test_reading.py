import gzip
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import polgrowth as pg

SAMPLES = Path(__file__).parent / "samples"
CLEAN = pd.DataFrame(
    {
        "country": ["NA", "ZA", "NA", "ZA"],
        "city": ["0101", "0102", "0101", "1100"],
        "year": [1990, 1990, 1991, 1991],
        "leader": ["Peña", "O'Neil, Jr", "Müller", 'Bob "B" Ray'],
        "growth": [2.5, -0.125, np.nan, 1234.5],
    }
)
CHINESE = CLEAN.assign(leader=["张三", "李四", "王建国", "刘明"])
CSV = CLEAN.to_csv(index=False, lineterminator="\n")
EUROPEAN = CLEAN.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")
TSV = CLEAN.to_csv(index=False, sep="\t", lineterminator="\n")


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, **options):
        path = tmp_path / "panel.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pg.read_panel(path, **options)

    return save_and_read


SAVED = {
    "clean": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": TSV.encode("utf-16"),
    "UTF-16 with no mark": CSV.encode("utf-16-be"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "grouped thousands": EUROPEAN.replace("1234,5", "1.234,5").replace("-0", "−0"),
    "backslashes before quotes": CSV.replace('""B""', r"\"B\""),
    "full-width digits": CSV.replace("2.5", "２．５"),
    "declared separator": "sep=;\r\n" + EUROPEAN,
    "title": "Growth, by leader\n\n" + CSV,
    "padded title": "Growth;;;;\r\nSource:;a bureau;;;\r\n;;;;\r\n" + EUROPEAN,
    "blank rows": CSV.replace("\nZA", "\n\n,,,,\nZA") + "\n\n",
    "padding": TSV.replace("\t", " \t\xa0").replace('\xa0"', '"'),
    "empty margins": "".join(f",{line},\n" for line in CSV.splitlines()),
    "repeated header": CSV.replace("\nNA,0101,1991", f"\n{CSV.splitlines()[0]}\nNA,0101,1991"),
    **{
        f"{mark} for missing": CSV.replace("ller,", f"ller,{mark}")
        for mark in ("..", "n/a", "NA", "(NA)", "(D)")
    },
}


@pytest.mark.parametrize("kind", SAVED)
def test_text_as_people_save_it(read, kind):
    assert_frame_equal(read(SAVED[kind]), CLEAN)


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        (CLEAN, "cp1252"),
        (CHINESE, "gb18030"),
        (CLEAN.assign(leader=["陳水扁", "馬英九"] * 2), "big5"),
    ],
)
def test_a_code_page_is_inferred_aloud_or_given(read, table, encoding):
    raw = table.to_csv(index=False).encode(encoding)
    with pytest.warns(pg.PanelWarning, match=f"read as {encoding}"):
        assert_frame_equal(read(raw), table)
    assert_frame_equal(read(raw, encoding=encoding), table)


def test_excel_stata_and_parquet(tmp_path):
    CHINESE.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1, na_rep="..")
    CHINESE.to_stata(tmp_path / "a.dta", write_index=False, version=118)
    CHINESE.rename(columns={"year": " year "}).set_index("country").to_parquet(
        tmp_path / "a.pq"
    )
    for name in ("a.xlsx", "a.dta", "a.pq"):
        assert_frame_equal(pg.read_panel(tmp_path / name), CHINESE)


def test_an_old_stata_file_in_a_chinese_code_page(tmp_path):
    stored = CHINESE["leader"].str.encode("gbk").str.decode("latin-1")
    CHINESE.assign(leader=stored).to_stata(tmp_path / "a.dta", write_index=False, version=114)
    with pytest.warns(pg.PanelWarning, match="gb18030"):
        assert_frame_equal(pg.read_panel(tmp_path / "a.dta"), CHINESE)


def test_several_sheets_need_a_choice(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        CLEAN.to_excel(book, sheet_name="World", index=False)
        CHINESE.to_excel(book, sheet_name="China", index=False)
    with pytest.raises(pg.PanelError, match=r"\['World', 'China'\].*sheet="):
        pg.read_panel(path)
    assert_frame_equal(pg.read_panel(path, sheet="China"), CHINESE)


@pytest.mark.parametrize(
    ("content", "option", "value", "expected"),
    [
        ("a;x\nu;1.234\n", "decimal", ",", 1234),
        ("a\tx\nu\t1,234\n", "decimal", ",", 1.234),
        ("a,x\nu,01/02/2024\n", "dayfirst", True, pd.Timestamp("2024-02-01")),
        ("a,x\nu,Wałęsa\n".encode("cp1250"), "encoding", "cp1250", "Wałęsa"),
        ("a,x\nu,Горбачёв\n".encode("cp1251"), "encoding", "cp1251", "Горбачёв"),
        ("Edition,7\na,x\nu,3\n", "header_row", 2, 3),
    ],
)
def test_an_ambiguous_file_names_the_argument_that_settles_it(
    read, content, option, value, expected
):
    with pytest.raises(pg.PanelError, match=f"panel.csv: .*{option}="):
        read(content)
    assert read(content, **{option: value})["x"].tolist() == [expected]


def test_dates_truth_values_and_the_callers_own_marks(read):
    found = read(
        "a,b,c,d\n2024-01-31,31/01/2024,TRUE,-99\n2024-02-01,01/02/2024,FALSE,1\n",
        missing=["-99"],
    )
    assert found["a"].equals(found["b"]) and found["a"].dt.month.tolist() == [1, 2]
    assert found["c"].tolist() == [True, False] and found["d"].isna().tolist() == [True, False]


def test_what_is_left_out_or_in_doubt_is_said(read):
    with pytest.warns(pg.PanelWarning, match="notes under the table, starting 'Source"):
        assert_frame_equal(read(CSV + "\nSource: a bureau\n"), CLEAN)
    with pytest.warns(pg.PanelWarning, match="Left out 2 row"):
        assert_frame_equal(read(CSV + "Source: a bureau\nNote:,1991 is provisional\n"), CLEAN)
    with pytest.warns(pg.PanelWarning, match="starting 'Total'"):
        assert_frame_equal(read(CSV + "Total,,,,1236.875\n"), CLEAN)
    with pytest.warns(pg.PanelWarning, match="'leader' keeps 'NA' as text"):
        read(CSV.replace("Peña", "NA"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows under it"),
        ("a,b,a\n1,2,3\n", "Two columns are named 'a'"),
        (CSV + "ZA,1100,1992,Ray, Bob,1.5\n", "Row 6 has more values"),
        ('a,b\n1,"x\n2,y\n', "Line 2 .* quote"),
        (b"PK\x03\x04 cut short", "damaged, or is not an Excel"),
        (b"PAR1 cut short", "damaged, or is not a Parquet"),
        (b"<stata_dta> cut short", "damaged, or is not a Stata"),
    ],
)
def test_a_bad_file_is_named(read, content, message):
    with pytest.raises(pg.PanelError, match=message):
        read(content)


@pytest.mark.parametrize("seed", range(5))
def test_numbers_come_back_to_the_last_bit(read, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {"n": rng.integers(-(2**55), 2**55, 50), "x": rng.lognormal(0, 20, 50)}
    )
    saved = table.to_csv(index=False, sep=";", decimal=",")
    assert_frame_equal(read(saved), table, check_exact=True)


def test_per_cent_signs_are_read_only_when_every_value_has_one(read):
    with pytest.warns(pg.PanelWarning, match="'growth' is read in per cent"):
        table = read("city;growth\nA;2,5%\nB;-1 %\nC;..\n")
    np.testing.assert_array_equal(table["growth"], [2.5, -1, np.nan])
    with pytest.warns(pg.PanelWarning, match="row 2 holds '2.5%'"):
        assert read("city,growth\nA,2.5%\nB,0.01\n")["growth"].tolist() == ["2.5%", "0.01"]


def test_brackets_are_read_as_a_minus_aloud(read):
    with pytest.warns(pg.PanelWarning, match=r"'growth' holds '\(0.125\)'.*negative"):
        assert_frame_equal(read(CSV.replace("-0.125", "(0.125)")), CLEAN)


def test_every_odd_mark_is_named_at_once(read):
    with pytest.warns(pg.PanelWarning, match=r"missing=\['x', 'conf'\]"):
        read("a,b\nu,1\nv,x\nw,2\ny,conf\nz,3")


def test_a_stray_byte_in_utf8_is_read_and_its_line_named(read):
    with pytest.warns(pg.PanelWarning, match="1 stray byte.*line 3"):
        found = read(CSV.encode().replace(b"O'Neil", b"O\x92Neil"))
    assert found["leader"].tolist()[:3] == ["Peña", "O’Neil, Jr", "Müller"]


def test_only_a_sheet_that_is_the_licence_is_passed_over(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for name in ("World", "Taxi licences", "Licence", "Metadata - Countries"):
            CLEAN.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(pg.PanelError, match=r"\['World', 'Taxi licences'\]"):
        pg.read_panel(path)


def test_formulas_with_no_stored_value_are_named(tmp_path):
    CLEAN.assign(twice=[5, "=2*E3", 1, "=2*E5"]).to_excel(tmp_path / "a.xlsx", index=False)
    with pytest.warns(pg.PanelWarning, match="in F3, F5. They are read as missing"):
        assert pg.read_panel(tmp_path / "a.xlsx")["twice"].count() == 2


def test_an_old_workbook_that_lists_a_sector_twice(read):
    raw = bytearray(gzip.decompress((SAMPLES / "wide.xls.gz").read_bytes()))
    expected = pd.DataFrame({"land": ["A", "B"], "2001": [1.5, 2.5], "2002": [3, 4]})
    assert_frame_equal(read(raw), expected)
    # As in the IMF DataMapper's export, the root's stream now lies in the workbook's sectors.
    root = raw.index("Root Entry".encode("utf-16-le"))
    raw[root + 116 : root + 124] = struct.pack("<ii", 0, 4096)
    assert_frame_equal(read(raw), expected)


def test_an_r_workspace_with_functions_matrices_long_integers_and_time_zones():
    with pytest.warns(pg.PanelWarning, match="cp1252, which gives 'Björk'"):
        found = pg.read_panel(SAMPLES / "workspace.rda")
    assert found["who"].tolist() == ["Peña", "Björk", "Moss"]
    assert found["scaled"].tolist() == [-1, 0, 1] and found["range.high"].tolist() == [4, 5, 6]
    assert found["debt"].tolist() == [21_000_000_000_000, pd.NA, -5]
    assert found["series"].tolist() == [7, 8, 9]
    assert found["sworn"].tolist() == [*pd.to_datetime(["2001-01-01", "2002-01-01"]), pd.NaT]
    assert found["day"].equals(found["sworn"].astype(found["day"].dtype))
    assert pg.read_panel(SAMPLES / "workspace.rda", encoding="cp1251")["who"][1] == "Bjцrk"
