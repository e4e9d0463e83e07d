"""A page declares the warnings that it expects. `test_lab.py` shows the same in JupyterLab."""

import subprocess
import sys
import warnings

import pytest

from book._tools.kit.standalone import standalone
from book._tools.pages import ROOT, outputs, read_stored, staleness, write_steady
from book._tools.refresh import refresh
from book._tools.running.disk import BookError

# The kernel knows the class by its name, and importing the library would take seconds.
WARNS = (
    "import warnings\nclass PanelWarning(UserWarning): pass\nwarnings.simplefilter('always')\n"
    "warnings.warn('Dropped 27 rows (of 30), sadly', PanelWarning)"
)
EXPECTED = ["Dropped 27 rows (of"]


def test_declared_undeclared_and_released_in_a_refresh_and_under_nbval(
    tmp_path, write_page, capsys
):
    declared = write_page(tmp_path / "declared.md", WARNS, warnings=EXPECTED)
    assert outputs(refresh(declared)) == [] and capsys.readouterr().out == ""

    released = write_page(tmp_path / "released.md", WARNS)
    assert outputs(refresh(released)) == []
    assert "released.md: PanelWarning: Dropped 27 rows" in capsys.readouterr().out

    strict = write_page(tmp_path / "strict.md", WARNS, warnings=[])
    with pytest.raises(BookError, match="Dropped 27 rows.*\n(.*\n)*.*polgrowth: warnings:"):
        refresh(strict)

    stored = read_stored(declared)
    stored.metadata.polgrowth.warnings = ["27 rows"]
    write_steady(stored, strict.with_suffix(".ipynb"))
    command = [sys.executable, "-m", "pytest", "-c", "pyproject.toml", "-p", "no:cacheprovider"]
    done = subprocess.run([*command, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert "1 failed, 2 passed, 1 warning" in done.stdout, done.stdout
    assert "strict.ipynb" in done.stdout.rpartition("FAILED")[2]
    assert "PanelWarning: Dropped 27 rows" in done.stdout.partition("warnings summary")[2]


@pytest.mark.parametrize("given", ["Dropped", [""], [{"Dropped": "rows"}], 27])
def test_a_declaration_must_be_a_list_of_words(tmp_path, write_page, given):
    with pytest.raises(BookError, match="Give a list of the first words"):
        refresh(write_page(tmp_path / "page.md", "1", warnings=given))


def test_a_changed_declaration_makes_a_page_stale(tmp_path, write_page, no_kernel):
    refresh(write_page(tmp_path / "page.md", "1", warnings=EXPECTED), no_kernel)
    assert "differ" in staleness(write_page(tmp_path / "page.md", "1", warnings=[]))


def test_a_handout_hides_what_its_page_declares(tmp_path, write_page, no_kernel):
    refresh(page := write_page(tmp_path / "page.md", "1", warnings=EXPECTED), no_kernel)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        exec(standalone(page).cells[0].source, {})
        for message in ("Dropped 27 rows (of 30)", "Dropped 28 rows"):
            warnings.warn(message, stacklevel=1)
    assert [str(one.message) for one in seen] == ["Dropped 28 rows"]
