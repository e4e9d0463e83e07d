"""A page in a real JupyterLab, started as `make lab` starts it, on a copy of the project."""

import contextlib
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pandas as pd
import pytest
import requests
from playwright.sync_api import expect

from book._tools.pages import ROOT, read_source, read_stored, staleness, tags
from book._tools.refresh import refresh
from book._tools.running import gather
from book._tools.running.kernels import kernel_environment
from book._tools.running.numbering import numbering

OPENING = "book/leader_value_added/index.ipynb"
SMALL = "book/appendix/small.ipynb"
PAIRED = "jupytext: {formats: 'md:myst,ipynb'}"
CELLS = [
    "import pathlib, warnings\nwarnings.warn('Dropped 27 rows')",
    "found = pathlib.Path('download.txt').read_text()",
    "print(found, 'run')",
]
PATIENCE = 180_000
PANEL = "jupyterapp.shell.currentWidget"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory, write_page):
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    project = home / "project"
    shutil.copytree(ROOT / "book", project / "book")
    for name in ("_toc.yml", "pyproject.toml"):
        shutil.copy(ROOT / name, project)
    small = write_page(project / SMALL.replace(".ipynb", ".md"), *CELLS, warnings=["Dropped 2"])
    small.write_text(small.read_text().replace("---\n", f"---\n{PAIRED}\n", 1))
    small.with_name("download.txt").write_text("first")
    with (project / "_toc.yml").open("a") as toc:
        toc.write("      - file: book/appendix/small\n")
    refresh(small)
    # Otherwise a question about Jupyter's news covers a corner of the page.
    settings = home / "settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [f"--port={port}", "--ip=127.0.0.1", "--port-retries=0", "--no-browser"]
    options += [
        "--allow-root",
        "--expose-app-in-browser",
        "--LabApp.extension_manager=readonly",
    ]
    own = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    own |= {
        f"JUPYTERLAB_{kind.upper()}_DIR": str(home / kind)
        for kind in ("settings", "workspaces")
    }
    server = subprocess.Popen(
        [sys.executable, "-m", "book._tools.lab", *options],
        cwd=project,
        env=kernel_environment() | own | {"JUPYTER_TOKEN": token},
    )
    address, deadline = f"http://127.0.0.1:{port}", time.monotonic() + PATIENCE / 1000
    client = requests.Session()
    client.trust_env, client.params = False, {"token": token}
    try:
        while True:
            assert server.poll() is None and time.monotonic() < deadline, "Lab did not start."
            with contextlib.suppress(requests.ConnectionError):
                client.get(f"{address}/api/status", timeout=60)
                break
            time.sleep(0.2)
        yield SimpleNamespace(
            url=f"{address}/lab/tree/{OPENING}?token={token}", project=project
        )
        # Asked politely, it stops its kernels too.
        client.post(f"{address}/api/shutdown", timeout=60)
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(30)
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def window(browser, lab):
    """One window for all the tests, since JupyterLab is slow to load."""
    tab = browser.new_page(viewport={"width": 1200, "height": 900})
    tab.set_default_timeout(PATIENCE)
    tab.goto(lab.url)
    tab.wait_for_selector(".pg-page .myst h1")
    yield tab
    tab.close()


def show(tab, path, like=None):
    """Open a page, wait until all of its prose is drawn, and return its panel."""
    panel_id = tab.evaluate(
        """async path => {
        const panel = await jupyterapp.commands.execute('docmanager:open', {path});
        await panel.revealed; return panel.id }""",
        path,
    )
    panel = tab.locator(f'[id="{panel_id}"]')
    cells = read_stored(ROOT / (like or path)).cells
    prose = sum(c.cell_type == "markdown" and "html-only" not in tags(c) for c in cells)
    expect(panel.locator(".jp-MarkdownCell .myst")).to_have_count(prose)
    return panel


def save(tab):
    tab.evaluate(f"{PANEL}.context.save()")


def run_all(tab):
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    tab.wait_for_function(
        f"{PANEL}.content.widgets.every(c => c.model.executionState !== 'running')", polling=200
    )


def page_with(text):
    paths = (page["path"] for page in numbering()["pages"] if page["path"] != OPENING)
    return next(p for p in paths if any(text in c.source for c in read_source(ROOT / p).cells))


def assert_reads_like_the_site(panel):
    listed = pd.read_csv(gather.path_of("exhibits"))
    own = listed[listed["page"].str.contains("leader_value_added/index")]["exhibit"]
    captions = panel.locator(".jp-OutputArea strong", has_text=re.compile(r"^(Figure|Table)\b"))
    expect(captions).to_have_text([f"{exhibit}." for exhibit in own])
    expect(panel.locator('[data-equation="va-model"]').first).to_have_text("(1.1)")
    assert "say(" not in panel.inner_text()

    slider = panel.locator(".pg-slider").first
    for key, frame in (("Home", 0), ("ArrowRight", 1)):
        slider.locator("input").press(key)
        expect(slider.locator("img").nth(frame)).to_be_visible()
        expect(slider.locator("img:visible")).to_have_count(1)
        stop = slider.locator("output").inner_text()
        assert slider.locator("img:visible").get_attribute("alt").endswith(f": {stop}.")


def test_a_stored_page_reads_like_the_site(window):
    panel = show(window, OPENING)
    assert_reads_like_the_site(panel)

    expect(panel.locator(".pg-solution :is(.myst, .jp-InputArea):visible")).to_have_count(0)
    solution = panel.locator(".pg-solution").first
    button = solution.get_by_role("button", name="Solution")
    button.click()
    expect(solution.locator(".myst")).to_be_visible()
    assert button.bounding_box()["y"] < solution.locator(".myst").bounding_box()["y"]

    listing = window.locator(".jp-DirListing-content").first
    expect(listing).to_contain_text("index.ipynb")
    assert ".md" not in listing.inner_text()


def test_a_copy_under_another_name_reads_like_the_site(window, lab):
    copy = OPENING.replace("index", "my notes")
    shutil.copy(ROOT / OPENING, lab.project / copy)
    assert_reads_like_the_site(show(window, copy, like=OPENING))
    window.evaluate(f"{PANEL}.context.sessionContext.shutdown()")
    window.evaluate(f"{PANEL}.dispose()")
    for left in (lab.project / copy).parent.glob("my notes.*"):
        left.unlink()


def test_reading_and_saving_change_neither_file(window, lab):
    panel = show(window, OPENING)
    window.evaluate(
        f"{PANEL}.sessionContext.ready.then(() => {PANEL}.sessionContext.session.kernel.info)"
    )
    assert not window.evaluate(f"{PANEL}.model.dirty")
    panel.locator(".jp-InputPlaceholder .jp-Placeholder-content").first.click()
    expect(panel).to_contain_text("import polgrowth as pg")
    written = (lab.project / OPENING).stat().st_mtime_ns
    save(window)
    assert (lab.project / OPENING).stat().st_mtime_ns > written
    for suffix in (".md", ".ipynb"):
        saved, original = ((root / OPENING).with_suffix(suffix) for root in (lab.project, ROOT))
        assert saved.read_text(encoding="utf-8") == original.read_text(encoding="utf-8")


def test_a_reference_leads_to_another_pages_equation(window):
    link = show(window, page_with("{eq}`va-pairs`")).locator('[data-equation="va-pairs"]').first
    expect(link).to_have_text(f"({numbering()['equations']['va-pairs']['number']})")
    link.click()
    expect(window.locator('.pg-page:visible [id="va-pairs"]')).to_be_in_viewport()


def test_a_stored_table_can_be_searched_and_sorted(window):
    box = show(window, "book/appendix/api.ipynb").locator(".pg-lookup")
    names = box.locator("tbody tr:visible td:first-child")
    box.locator("input").fill("pg.value_added")
    expect(names).to_have_text(["pg.value_added"])
    box.locator("input").fill("")
    for end in (min, max):
        box.get_by_role("button", name="Function").click()
        expect(names.first).to_have_text(end(names.all_inner_texts()))


def test_a_stored_table_downloads_what_it_shows(window):
    box = show(window, "book/appendix/api.ipynb").locator(".pg-lookup")
    box.locator("input").fill("pg.value_added")
    with window.expect_download() as download:
        box.get_by_role("button", name="Download CSV").click()
    assert download.value.suggested_filename == "functions.csv"
    assert pd.read_csv(download.value.path())["Function"].tolist() == ["pg.value_added"]


@pytest.mark.parametrize(
    ("anchor", "heading"), [("kline-saggio", "Sølvsten (2020)"), ("abowd", "Margolis (1999)")]
)
def test_a_citation_leads_to_its_work(window, anchor, heading):
    panel = show(window, page_with(f"references.ipynb#{anchor}"))
    panel.locator(f'a[href*="#{anchor}"]').first.click()
    expect(window.locator(".pg-page:visible h3", has_text=heading)).to_be_in_viewport()


def test_a_row_of_the_scorecard_leads_to_its_note_and_its_audit(window):
    scores, notes = show(window, "book/appendix/scorecard.ipynb").locator(".pg-lookup").all()
    scores.locator("input").fill("persson table 4a differs")
    audit, note = scores.locator("tbody tr:not([hidden])").first.locator("a").all()
    note.click()
    found = notes.locator("tbody tr:not([hidden]) td:first-child")
    expect(found).to_have_text([note.inner_text()])
    expect(found).to_be_in_viewport()
    audit.click()
    cell = window.locator(".jp-Cell.jp-mod-active", has=window.locator(".pg-scores"))
    expect(cell).to_contain_text("Table 4a")
    expect(cell).to_be_in_viewport()


def test_a_changed_value_reaches_the_prose_and_the_source(window, lab):
    panel = show(window, OPENING)
    sentence = panel.locator(".pg-remove-input .jp-OutputArea").nth(2)
    before = sentence.inner_text()
    panel.locator(".cm-line").get_by_text("30", exact=True).first.dblclick()
    window.keyboard.type("20")
    run_all(window)
    expect(sentence).to_contain_text(" ".join(before.split()[:4]))
    assert sentence.inner_text() != before
    assert panel.locator('[data-mime-type$="stderr"], [data-mime-type$="error"]').count() == 0
    assert_reads_like_the_site(panel)

    save(window)
    page = (lab.project / OPENING).with_suffix(".md")
    original = (ROOT / OPENING).with_suffix(".md").read_text(encoding="utf-8")
    assert page.read_text(encoding="utf-8") == original.replace(">= 30", ">= 20", 1)
    assert staleness(page) == "its code changed after its outputs were stored"


@pytest.fixture
def small(window, lab):
    """A page that reads a file, open in a tab with its kernel ready."""
    panel = window.evaluate(
        """async path => {
        const panel = await jupyterapp.commands.execute('docmanager:open', {path});
        await panel.context.ready; await panel.context.revert();
        await panel.sessionContext.ready; await panel.sessionContext.session.kernel.info;
        return panel.id }""",
        SMALL,
    )
    page = (lab.project / SMALL).with_suffix(".md")
    return SimpleNamespace(panel=window.locator(f'[id="{panel}"]'), page=page)


def test_a_declared_warning_is_hidden_and_survives_a_save(window, small):
    small.page.with_name("download.txt").write_text("lab's")
    run_all(window)
    expect(small.panel).to_contain_text("lab's run")
    assert small.panel.locator('[data-mime-type$="stderr"]').count() == 0
    save(window)
    assert read_source(small.page).metadata.polgrowth.warnings == ["Dropped 2"]
    assert staleness(small.page) is None


def test_a_run_without_the_download_leaves_the_stored_outputs(window, small):
    before = read_stored(small.page).cells
    small.page.with_name("download.txt").unlink()
    run_all(window)
    expect(small.panel).to_contain_text("FileNotFoundError")
    save(window)
    assert read_stored(small.page).cells == before and staleness(small.page) is None


def test_an_old_tab_asks_before_it_saves_and_keeps_the_refreshed_outputs(window, small):
    small.page.with_name("download.txt").write_text("second")
    refresh(small.page)
    window.evaluate(f"void (window.saving = {PANEL}.context.save())")
    window.get_by_role("button", name="Overwrite").click()
    window.evaluate("window.saving")
    assert read_stored(small.page).cells[-1].outputs[0].text == "second run\n"
    assert staleness(small.page) is None


def test_an_edit_made_to_the_notebook_elsewhere_is_opened(window, small):
    twin = small.page.with_suffix(".ipynb")
    twin.write_text(twin.read_text().replace("Some prose", "Edited elsewhere"))
    window.evaluate(f"{PANEL}.context.revert()")
    expect(small.panel).to_contain_text("Edited elsewhere")
    assert "Edited elsewhere" in small.page.read_text()


def test_different_edits_to_the_two_files_are_explained(window, small):
    for suffix, words in ((".md", "# His"), (".ipynb", "# Hers")):
        path = small.page.with_suffix(suffix)
        path.write_text(path.read_text().replace("# A page", words))
    window.evaluate(f"void {PANEL}.context.revert().catch(() => {{}})")
    expect(window.locator(".jp-Dialog")).to_contain_text("have both been edited")
    assert "# Hers" in path.read_text() and "# His" in small.page.read_text()
