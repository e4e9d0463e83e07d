"""A searchable table in Chromium, with nothing around it, as in a downloaded notebook."""

import csv
from unittest.mock import patch

import pandas as pd
import pytest

from polgrowth.report import lookup, prose

ROWS = pd.DataFrame(
    [
        ("Park Chung-hee", "Table 3", "−0.5"),
        ("Peña Nieto", "Table 5", "1,204"),
        ("Wałęsa", "Table 10", "0.3"),
        ("Persson–Tabellini", "Table 3", "<0.001"),
        ("O’Neil", "Table 5", "0.001"),
        ("Sølvsten", "Table 5", "negative"),
        ("Ada", "Table 5", None),
        ("Bo", "Table 5", "-12"),
        ("Cy", "Table 5", "7.13"),
    ],
    columns=["Name", "Exhibit", "Value"],
)


@pytest.fixture(scope="module")
def show(browser):
    tab = browser.new_page()

    def show_table(frame, **options):
        with patch.object(prose, "show") as shown:
            lookup(frame, "A table.", filename="rows.csv", **options)
        tab.set_content(shown.call_args.args[0]["text/html"])
        return tab

    yield show_table
    tab.close()


def column(tab, position):
    return tab.locator(f"tbody tr:visible td:nth-child({position})").all_inner_texts()


def saved(tab):
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download CSV").press("Enter")
    assert download.value.suggested_filename == "rows.csv"
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("chung hee", ["Park Chung-hee"]),
        ("  NIETO pena", ["Peña Nieto"]),
        ("walesa", ["Wałęsa"]),
        ("persson-tabellini", ["Persson–Tabellini"]),
        ("o'neil", ["O’Neil"]),
        ("-0.5", ["Park Chung-hee"]),
        ("−12", ["Bo"]),
        ("1204", ["Peña Nieto"]),
        ("<0.001", ["Persson–Tabellini"]),
        ("table 3", ["Park Chung-hee", "Persson–Tabellini"]),
        ("cy 7.1", ["Cy"]),
        ("nobody", []),
    ],
)
def test_a_search_finds_what_people_type(show, typed, names):
    tab = show(ROWS)
    tab.locator("input").fill(typed)
    assert column(tab, 1) == names
    assert tab.locator("output").inner_text() == f"{len(names)} of 9 rows"


def test_numbers_sort_as_numbers_with_text_and_gaps_after_them(show):
    tab, numbers = show(ROWS), ["-12", "−0.5", "<0.001", "0.001", "0.3", "7.13", "1,204"]
    for order in (numbers, numbers[::-1]):
        tab.get_by_role("button", name="Value").press("Enter")
        assert column(tab, 3) == [*order, "negative", "–"]
    tab.get_by_role("button", name="Exhibit").click()
    assert list(dict.fromkeys(column(tab, 2))) == ["Table 3", "Table 5", "Table 10"]


def test_a_download_has_the_rows_shown_in_their_order(show):
    tab = show(ROWS)
    tab.locator("input").fill("table 3")
    tab.get_by_role("button", name="Value").dblclick()
    assert saved(tab) == [
        ["Name", "Exhibit", "Value"],
        ["Persson–Tabellini", "Table 3", "<0.001"],
        ["Park Chung-hee", "Table 3", "-0.5"],
    ]


def test_a_download_keeps_text_and_disarms_formulas(show):
    kept = ['<b>"A", $x$</b>', "1,2", "1,204", "张三", "a\nb", "</script>", "x − y"]
    formulas = ["=1+1", "+A1", "-A1", "@SUM(A1)"]
    header, *rows = saved(show(pd.DataFrame({"=Name": kept + formulas, "Size": -1234.5})))
    assert header == ["'=Name", "Size"]
    assert rows == [[name, "-1234.50"] for name in kept + [f"'{f}" for f in formulas]]


def test_links_follow_their_rows(show):
    tab = show(ROWS[:2], links={"Name": ['a.html?b="c"', ""]})
    assert tab.locator("td a").get_attribute("href") == 'a.html?b="c"'
    assert tab.locator("td a").inner_text() == "Park Chung-hee"


@pytest.mark.parametrize(
    ("links", "message"), [({"Nmae": []}, "Nmae"), ({"Name": ["a"]}, "needs 9 addresses")]
)
def test_links_that_do_not_fit_the_table_are_refused(links, message):
    with pytest.raises(ValueError, match=message):
        lookup(ROWS, "A table.", filename="rows.csv", links=links)
