"""Shows that the checks on the book fail when they should, and only then."""

import json
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest

from book._tools.pages import ROOT, read_source, read_stored, staleness, write_steady
from book._tools.refresh import refresh
from book._tools.running import gather
from book._tools.running.execution import ONE_BLAS_THREAD, PageFailed

NUMBERS = {"table": 1.5, "sentence": 2.5, "figure": 3.5, "slider": 4.5, "scorecard": 1.3}
READS_A_FILE = "import pathlib; print(pathlib.Path('answer.txt').read_text())"
WITH_AUDITS = "{format: jb-book, root: book/page, chapters: [file: book/audits/one]}"
# What the library sends, without the seconds that importing it takes.
AUDIT = """import pathlib, warnings
class PanelWarning(UserWarning): pass
warnings.warn("Dropped 27 rows", PanelWarning)
def show(kind, words, **ours): display({kind: words}, metadata={"polgrowth": ours}, raw=True)
mark = {"kind": "Table", "name": "short"}
show("text/markdown", "**Table.** A caption.", exhibit=mark | {"part": "caption"})
show("text/html", "<table></table>", exhibit=mark | {"part": "body"})
show("text/markdown", "**Table.** This is only prose.")
value = pathlib.Path("../../data/value.txt").read_text()
show("text/plain", value, findings=f"finding,value\\nspread,{value}")"""
SHOWS = [
    "table(pd.DataFrame({'a': np.where(np.arange(200) == 100, x['table'], 0)}), 'Long.')",
    "say(f\"It is {number(x['sentence'])}.\")",
    "figure(line(x['figure']), 'A line.', alt='A line.')",
    "slider(lambda k: line(k * x['slider']), [0, 1], 'Lines.', label='k', alt='Lines.')",
    "card = Scorecard('easterly_pennings')\n"
    "card.add('Table 2', 'Pooled: sd of leader effects', x['scorecard'])\ncard.show()",
]
# Each kind of output is shown from a file's numbers, and then from numbers that cannot change.
CELLS = [
    "import json, pathlib\nimport matplotlib.pyplot as plt, numpy as np, pandas as pd\n"
    "from polgrowth.report import *\n"
    f"x, fixed = json.loads(pathlib.Path('numbers.json').read_text()), {NUMBERS}\n"
    "def line(y): return plt.subplots()[1].plot([0, y, 9])[0].axes",
    *(twin for cell in SHOWS for twin in (cell, cell.replace("x[", "fixed["))),
]


def failing_cells(notebook, **env):
    """Run nbval on one notebook with the project's own settings."""
    command = [sys.executable, "-m", "pytest", "-c", "pyproject.toml", "-p", "no:cacheprovider"]
    done = subprocess.run(
        [*command, notebook], cwd=ROOT, env=os.environ | env, capture_output=True, text=True
    )
    assert re.search(r"\d+ passed", done.stdout), done.stdout + done.stderr
    failed = sorted({int(k) for k in re.findall(r"^FAILED .*::Cell (\d+)", done.stdout, re.M)})
    assert (done.returncode != 0) == bool(failed)
    return failed


@pytest.fixture(scope="module")
def original(tmp_path_factory, write_page):
    folder = tmp_path_factory.mktemp("page")
    (folder / "numbers.json").write_text(json.dumps(NUMBERS))
    refresh(write_page(folder / "page.md", *CELLS))
    return folder


@pytest.fixture
def page(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy") / "page.md"


def test_a_figure_fails_for_misplaced_text_only_in_the_tests(tmp_path, write_page):
    cells = [
        "import matplotlib.pyplot as plt\nfrom polgrowth.report import *\nuse_style()\n"
        "def panels(*titles):\n    fig, axes = plt.subplots(1, 2)\n"
        "    for ax, title in zip(axes, titles): ax.set(title=title, xlim=(0.1, 0.9))\n"
        "    return fig\nlong = 'A title that is far wider than the panel under it'",
        "figure(panels('Left', 'Right'), 'Fits.', alt='Panels.')",
        "figure(panels(long, 'Right'), 'Overlaps.', alt='Panels.')",
        "slider(lambda t: panels('Left', t), ['Right', long], 'Off.', label='t', alt='P.')",
    ]
    refresh(page := write_page(tmp_path / "page.md", *cells, warnings=[]))
    assert failing_cells(page.with_suffix(".ipynb")) == [2, 3]


def test_an_unchanged_page_refreshes_to_the_same_bytes(page):
    stored = page.with_suffix(".ipynb")
    before = stored.read_bytes()
    assert staleness(page) is None
    refresh(page)
    assert stored.read_bytes() == before


def test_a_changed_number_fails_each_kind_of_output_and_an_unchanged_one_passes(page):
    changed = {kind: value + 0.01 for kind, value in NUMBERS.items()}
    (page.parent / "numbers.json").write_text(json.dumps(changed))
    assert failing_cells(page.with_suffix(".ipynb")) == [1, 3, 5, 7, 9]


def test_a_changed_score_changes_the_gathered_table(page, no_kernel, monkeypatch):
    before = gather.gathered("scorecard", [page])
    (page.parent / "numbers.json").write_text(json.dumps(NUMBERS | {"scorecard": 1.33}))
    monkeypatch.chdir(page.parent)
    refresh(page, no_kernel)
    assert ",1.300,close," in before and ",1.330,reproduced," in gather.gathered(
        "scorecard", [page]
    )


def test_a_real_page_passes_with_another_blas_thread_count():
    # `make test` runs every page with one thread.
    settings = dict.fromkeys(ONE_BLAS_THREAD, "3")
    assert failing_cells("book/city_leaders/index.ipynb", **settings) == []


@pytest.mark.parametrize(
    ("old", "new"), [("Some prose", "Other prose"), ("[0, y, 9]", "[1, y, 9]")]
)
def test_an_edited_source_is_stale(page, old, new):
    page.write_text(page.read_text().replace(old, new))
    assert "differ" in staleness(page)


def test_code_edited_in_both_files_but_not_run_is_stale(page):
    for path in (page, page.with_suffix(".ipynb")):
        path.write_text(path.read_text("utf-8").replace("[0, y, 9]", "[1, y, 9]"), "utf-8")
    assert "code changed" in staleness(page)


def test_a_notebook_that_never_ran_is_stale(page):
    nbformat.write(read_source(page), page.with_suffix(".ipynb"))
    assert "not run" in staleness(page)


@pytest.mark.parametrize("code", ["1 / 0", "import warnings; warnings.warn('careful')"])
def test_a_failed_refresh_keeps_the_stored_outputs(page, write_page, code):
    before = read_stored(page)
    with pytest.raises(PageFailed):
        refresh(write_page(page, code))
    assert read_stored(page) == before


@pytest.fixture
def source(small_book, tmp_path, write_page):
    """The one page of a small book, which prints the file beside it."""
    (tmp_path / "book/answer.txt").write_text("forty-two")
    refresh(write_page(small_book, READS_A_FILE))
    return small_book


def test_a_build_runs_the_page_and_fails_with_it(source, tmp_path, build, write_page):
    audit = write_page(tmp_path / "book/audits/one.md", AUDIT)
    (tmp_path / "_toc.yml").write_text(WITH_AUDITS)
    (tmp_path / "data/value.txt").write_text("1.5")
    refresh(audit)
    gather.write_tables(tmp_path)
    for answer in ("forty-three", "forty-four"):
        source.with_name("answer.txt").write_text(answer)
        done = build(tmp_path, tmp_path, execute="force")
        assert done.returncode == 0, done.stdout + done.stderr
        assert answer in (tmp_path / "_build/html/book/page.html").read_text("utf-8")
    assert "audits/one.md: PanelWarning: Dropped 27 rows" in done.stdout
    html = (tmp_path / "_build/html/book/audits/one.html").read_text("utf-8")
    assert re.findall(r'"caption-number">(.*?) *<', html) == ["Table A.1."]
    assert "Dropped 27 rows" not in html.rpartition("cell_output")[2]
    assert "polgrowth caption" not in html

    source.with_name("answer.txt").unlink()
    (tmp_path / "data/value.txt").write_text("2.5")
    done = build(tmp_path, tmp_path, execute="force")
    assert done.returncode != 0 and "FileNotFoundError" in done.stderr
    assert "now gives 2.5 for 'spread', and book/findings.csv has 1.5" in done.stderr


def test_a_page_without_its_data_builds_under_a_notice_and_skips(
    source, tmp_path, write_page, build
):
    stored = read_stored(source)
    stored.metadata["polgrowth"] = {"sources": ["polity"]}
    write_steady(stored, source.with_suffix(".ipynb"))
    write_page(source, READS_A_FILE, sources=["polity"])
    (tmp_path / "book/answer.txt").unlink()

    empty = str(tmp_path / "empty")
    caches = ("XDG_CACHE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA")
    homes = dict.fromkeys(("POLGROWTH_DATA", *caches), empty)
    offline = {"POLGROWTH_OFFLINE": "1", **homes}
    done = build(tmp_path, tmp_path, execute="force", env=offline)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "book/page (needs Polity IV)" in done.stdout and "POLGROWTH_DATA" in done.stdout
    html = (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")
    assert "Stored outputs" in html and "forty-two" in html
    for told in (done.stdout, html):
        assert "Polity IV is not on this machine, and POLGROWTH_OFFLINE forbids" in told

    shutil.copy(ROOT / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval", "-rs", "book/page.ipynb"]
    env = os.environ | offline | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "lib")])}
    tested = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert "1 skipped" in tested.stdout and "Polity IV is not on this machine" in tested.stdout

    write_page(source, READS_A_FILE, sources=["polity"], prose="Edited, and not refreshed.")
    done = build(tmp_path, tmp_path, execute="force", env=offline)
    assert done.returncode != 0 and "is out of date" in done.stderr
