"""Made-up numbers, laid out as statistical offices, spreadsheets and programs lay them out."""

import bz2
import gzip
import lzma
import pickle
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import polgrowth as pg

WORLD_BANK = """\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","1999","2000","2001",
"Aland","ALA","Growth (%)","NY.G","","1.5","-2",
"Borduria, Rep.","BOR","Growth (%)","NY.G","3","4","5.25",
"""
DATABANK = """Country Name,Country Code,Series Name,Series Code,1999 [YR1999],2000 [YR2000],2001 [YR2001]
Aland,ALA,Growth (%),NY.G,..,1.5,-2
Aland,ALA,People,SP.P,10,11,12
Borduria,BOR,Growth (%),NY.G,3,4,5.25
Borduria,BOR,People,SP.P,20,21,22
,,,,,,
Data from database: World Development Indicators,,,,,,
"""  # noqa: E501
IMF = """ISO|WEO Subject Code|Country|Subject Descriptor|Units|1999|2000|2001|Estimates Start After
ALA|NGDP_RPCH|Aland|Product|Percent change|n/a|1.500|-2.000|2000
ALA|NGDP|Aland|Product|Currency|1,000.500|--|1,200.000|2000
BOR|NGDP_RPCH|Borduria|Product|Percent change|3.000|4.000|5.250|1999
BOR|NGDP|Borduria|Product|Currency|7.000|8.000|9.000|2001

International Monetary Fund, World Economic Outlook Database
""".replace("|", "\t")  # noqa: E501
EUROSTAT = """freq,unit,geo\\TIME_PERIOD|1999 |2000 |2001
A,PC,ALA|: c|1.5 bp|-2 e
A,PC,BOR|3 |4 |5.25 p
A,EUR,ALA|: |7 |8
""".replace("|", "\t")
MADDISON = (
    "GDP pc,Aland,Borduria\nRegion,North,East\nyear,ALA,BOR\n1999,,3\n2000,1.5,4\n2001,-2,5.25"
)
STUBS = "id,g1999,g2000,g2001,n_1999,n_2000\nALA,,1.5,-2,1,2\nBOR,3,4,5.25,3,4\n"
BEA = """GeoFIPS,GeoName,LineCode,Description,Unit,1999,2000,2001
 "01000","ALA",1,"Growth ","Percent",(NA),1.5,-2
 "01000","ALA",2,"Output","Dollars",(D),7,8
 "02000","BOR",1,"Growth ","Percent",3,4,5.25
 "02000","BOR",2,"Output","Dollars",6,7,8
"""
UNCTAD = """Indices
MEASURE,Index

,YEAR,1999,2000,2001
ECONOMY,INDICES,,,
ALA,Exports,..,1.5,-2
ALA,Imports,1,2,3
BOR,Exports,3,4,5.25
BOR,Imports,1,2,3
"""
IFS = "Growth\n\nCountry,,,1999,2000,2001\nALA,%,G,...,1.5,-2\nBOR,%,G,3,4,5.25"
AVERAGES = "id,1990 - 1998,1999,2000,2001,2001-05\nALA,9,,1.5,-2,9\nBOR,9,3,4,5.25,9"
LONG = pd.DataFrame(
    {
        "unit": np.repeat(["ALA", "BOR"], 3),
        "year": [1999, 2000, 2001] * 2,
        "value": [np.nan, 1.5, -2, 3, 4, 5.25],
    }
)
CSV = LONG.to_csv(index=False).encode()
quiet = pytest.mark.filterwarnings("ignore::polgrowth.PanelWarning")


@pytest.fixture
def read(tmp_path):
    def save_and_read(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pg.read_panel(path, **options)

    return save_and_read


def workbook(path, rows, merged=(), formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, form in formats:
        book.active[cell].number_format = form
    book.save(path)
    return path


@quiet
@pytest.mark.parametrize(
    ("content", "unit", "value"),
    [
        (WORLD_BANK, "Country Code", "value"),
        (DATABANK, "Country Code", "NY.G"),
        (IMF.encode("utf-16-le"), "ISO", "NGDP_RPCH"),
        (gzip.compress(EUROSTAT.encode()), "geo", "PC"),
        (MADDISON, "unit", "value"),
        (STUBS, "id", "g"),
        (BEA, "GeoName", "Growth"),
        (BEA.replace("LineCode,Description", "line_code,description"), "GeoName", "Growth"),
        (UNCTAD, "ECONOMY", "Exports"),
        (IFS, "Country", "value"),
        (AVERAGES, "id", "value"),
    ],
    ids=[
        "World Bank",
        "DataBank",
        "IMF",
        "Eurostat",
        "Maddison",
        "stubs",
        "BEA",
        "BEA renamed",
        "UNCTAD",
        "IFS",
        "averages",
    ],
)
def test_a_wide_download_becomes_a_long_panel(read, content, unit, value):
    found = read(content, long=True)[[unit, "year", value]]
    assert_frame_equal(found.set_axis(LONG.columns, axis=1), LONG)


@quiet
def test_each_series_gets_a_column_and_keeps_its_thousands(read):
    np.testing.assert_array_equal(read(IMF, long=True)["NGDP"], [1000.5, np.nan, 1200, 7, 8, 9])


def test_quarters_stay_periods_and_a_long_table_is_not_reshaped(read):
    assert read("a,2000-Q4,2001-Q1\nx,1,2", long=True)["period"].tolist() == [
        "2000-Q4",
        "2001-Q1",
    ]
    with pytest.raises(pg.PanelError, match="periods across the top"):
        read(CSV, long=True)


def test_only_years_are_named_year(read):
    found = read("id,1990-1994,1995-1999\nA,1,2", long=True)
    assert found["period"].tolist() == ["1990-1994", "1995-1999"]
    found = read("observation_date,A,B\n2001-01-01,1,2\n2001-04-01,3,4", long=True)
    assert found["period"].dt.quarter.tolist() == [1, 2, 1, 2]


@quiet
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (AVERAGES, "'1990 - 1998' is not a year"),
        ("id,2000,2000Q1,2001\nA,1,2,3", "mix years, such as '2000'.*'2000Q1'"),
        ("id,flow,2000,2001\nA,in,1,2\nA,out,1,2\nB,in,1,2", "'id', 'flow' repeats"),
        ("MEASURE,Index\n,2000,2001,2002\nA,1,2,3\nB,1,2,3", "'MEASURE', from cell A1"),
    ],
)
def test_a_layout_that_could_mislead_is_named(read, content, message):
    with pytest.warns(pg.PanelWarning, match=message):
        read(content, long=True)


def test_a_title_names_no_column_and_a_unit_with_no_data_is_no_heading(read):
    assert read("MEASURE,Index\n\n,2000,2001,2002\nA,1,2,3\nB,1,2,3").columns[0] == "column_1"
    assert read("Year,2000,2001\nAland,,\nB,1,2\nC,1,2")["Year"].tolist() == ["Aland", "B", "C"]


def test_a_zip_gives_its_table_and_not_its_metadata(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        for name in ("Metadata_Country.csv", "__MACOSX/._API.csv"):
            archive.writestr(name, "a,b\n1,2")
        archive.writestr("API.csv", CSV)
    assert_frame_equal(pg.read_panel(path), LONG)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("other.csv", "a,b\n1,2")
    with pytest.raises(pg.PanelError, match="'API.csv', 'other.csv'.*sheet="):
        pg.read_panel(path)
    assert pg.read_panel(path, sheet="other.csv").shape == (1, 2)


@pytest.mark.parametrize("library", [gzip, bz2, lzma])
def test_compressed_text(read, library):
    assert_frame_equal(read(library.compress(CSV)), LONG)


def test_r_files_and_a_parquet_index_that_is_also_a_column(tmp_path):
    import rdata

    rdata.write_rda(tmp_path / "a.rda", {"panel": LONG.astype({"unit": object})})
    rdata.write_rds(tmp_path / "a.rds", LONG.astype({"unit": object}))
    LONG.set_index("unit", drop=False).to_parquet(tmp_path / "a.parquet")
    for name in ("a.rda", "a.rds", "a.parquet"):
        found = pg.read_panel(tmp_path / name).astype(LONG.dtypes)
        assert_frame_equal(found, LONG)


@pytest.mark.parametrize(
    ("content", "kind"), [(b"$FL2@(#)", "SPSS"), ("<!DOCTYPE html>", "web page")]
)
def test_a_format_that_is_not_read_is_named(read, content, kind):
    with pytest.raises(pg.PanelError, match=kind):
        read(content)


def test_merged_cells_are_filled_but_a_merged_title_is_no_header(tmp_path):
    rows = [["Growth"], *[LONG.columns.tolist()], *LONG.to_numpy().tolist()]
    path = workbook(tmp_path / "a.xlsx", rows, ["A1:C1", "A3:A5", "A6:A8"])
    assert_frame_equal(pg.read_panel(path), LONG)
    rows = [["city", 2000, 2001, 2002], ["A", "Li", None, "Wu"], ["B", "Xu", "Xu", "Xu"]]
    found = pg.read_panel(workbook(tmp_path / "b.xlsx", rows, ["B2:C2"]), long=True)
    assert found["value"].tolist()[:3] == ["Li", "Li", "Wu"]


def test_a_heading_over_several_columns_joins_their_names(tmp_path, read):
    rows = [["id", "gdp", None, "pop"], [None, 2000, 2001, 2000, 2001], ["A", 1, 2, 3, 4]]
    path = workbook(tmp_path / "a.xlsx", rows, ["A1:A2", "B1:C1", "D1:E1"])
    expected = pd.DataFrame({"id": "A", "year": [2000, 2001], "gdp": [1, 2], "pop": [3, 4]})
    assert_frame_equal(pg.read_panel(path, long=True), expected)
    assert_frame_equal(
        read("id,gdp,,pop,\n,2000,2001,2000,2001\nA,1,2,3,4", long=True), expected
    )


@quiet
def test_a_eurostat_sheet_with_its_columns_of_flags(tmp_path):
    rows = [
        ["Dataset:", "Growth"],
        ["TIME", "1999", None, "2000", None, "2001"],
        ["GEO (Codes)"],
    ]
    rows += [["ALA", ":", None, 1.5, "p", -2, "e"], ["BOR", 3, None, 4, "p", 5.25, "p"]]
    rows += [[], ["Special value"], [":", "not available"]]
    path = workbook(tmp_path / "a.xlsx", rows, ["B2:C2", "D2:E2", "F2:G2"])
    assert_frame_equal(
        pg.read_panel(path, long=True), LONG.rename(columns={"unit": "GEO (Codes)"})
    )


def test_per_cents_are_read_as_excel_shows_them(tmp_path):
    rows = [["city", "growth", "share"], ["A", 0.07, 7]]
    path = workbook(tmp_path / "a.xlsx", rows, formats=[("B2", "0.0%"), ("C2", '0"%"')])
    with pytest.warns(pg.PanelWarning, match="cell B2"):
        assert pg.read_panel(path).iloc[0].tolist() == ["A", 7, 7]


@pytest.mark.parametrize("units", [",,%", ",-,-", "code,AD,per cent", "-,-,(2015=100)"])
def test_a_row_of_units_is_left_out_aloud(read, units):
    with pytest.warns(pg.PanelWarning, match="Rows 1 to 2 are all headings"):
        assert_frame_equal(read(CSV.replace(b"value", f"value\n{units}".encode())), LONG)


def test_a_side_note_and_an_odd_mark_are_named(read):
    lines = [f"{line},," for line in CSV.decode().splitlines()]
    lines[3] += "revised"
    with pytest.warns(pg.PanelWarning, match="'revised' in cell E4"):
        assert_frame_equal(read("\n".join(lines)), LONG)
    with pytest.warns(pg.PanelWarning, match=r"row 2 holds 'x'.*missing=\['x'\]"):
        read(odd := CSV.replace(b"ALA,1999,", b"ALA,1999,x"))
    assert_frame_equal(read(odd, missing=["x"]), LONG)


def test_millions_are_not_taken_for_flags(read):
    assert read("a,b\nx,1.5 m\ny,2.5 m")["b"].tolist() == ["1.5 m", "2.5 m"]


@pytest.mark.parametrize("version", [114, 118])
def test_a_stata_label_is_both_a_name_and_its_number(tmp_path, version):
    table = pd.DataFrame({"dem": [1, 0, 1], "boss": [7, 8, 9], "age": [40, 50, -9]})
    labels = {
        "dem": {0: "Non-democracy", 1: "Democracy"},
        "boss": {7: "Li", 8: "Li", 9: "Wu"},
        "age": {-9: "Refused"},
    }
    table.to_stata(path := tmp_path / "a.dta", value_labels=labels, version=version)
    with pytest.warns(pg.PanelWarning, match=r"'Refused'.*missing=\['-9'\]"):
        found = pg.read_panel(path)
    found = pickle.loads(pickle.dumps(found.merge(found[["index"]]).query("index >= 0")))
    assert found["dem"].eq("Democracy").tolist() == [True, False, True]
    assert found["boss"].tolist() == ["Li (7)", "Li (8)", "Wu"]
    assert found["dem"].astype(float).tolist() == [1, 0, 1]
    panel = pg.inputs.panel.check_panel(
        found, ids={"row": "index"}, numbers=["dem", "boss"], controls=["dem", "boss"]
    )
    assert panel.numbers["dem"].tolist() == [1, 0, 1]
    assert panel.terms(["boss"]) == ["boss=Li (8)", "boss=Wu"]


CELLS = ["", "", "a", "NA", "1", "2000", "2001", "1,5", "1.5 p", ":", "5%", "year", '"', "é"]
CELLS += ["01/02/2024", "2000Q1", "g2000", "g2001", "1e999", "9" * 25, "Total", "a,geo\\time"]
CELLS += ["TRUE", "Series", "value", "(3)", "0001-01-01"]


@pytest.mark.parametrize("seed", range(3))
def test_any_file_gives_a_table_or_a_panel_error(tmp_path, read, seed):
    rng, tables = np.random.default_rng(seed), 0
    LONG.to_stata(tmp_path / "a.dta", version=118)
    LONG.to_excel(tmp_path / "a.xlsx")
    sound = [(tmp_path / name).read_bytes() for name in ("a.dta", "a.xlsx")]
    sound += [LONG.to_parquet(), gzip.compress(CSV)]
    sound += [text.encode() for text in (WORLD_BANK, DATABANK, IMF, EUROSTAT, MADDISON)]
    for _ in range(60):
        if rng.random() < 0.5:
            rows = rng.choice(CELLS, rng.integers(1, 6, 2))
            content = "\n".join(map(str(rng.choice(list(",;\t"))).join, rows)).encode()
        else:
            content = bytearray(sound[rng.integers(len(sound))])
            at = rng.integers(len(content))
            content[at : at + rng.integers(4)] = bytes(
                rng.choice(list(b'\0\xff,\n"9 a'), 1).tolist()
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pg.PanelWarning)
            try:
                tables += isinstance(read(content, long=rng.random() < 0.5), pd.DataFrame)
            except pg.PanelError:
                continue
    assert tables > 5
