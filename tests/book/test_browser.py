"""The built book, as headless Chromium shows it from disk."""

import inspect
import io
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urlencode, urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from docutils import nodes
from docutils.utils import new_document
from playwright.sync_api import Error, expect
from pypdf import PdfReader

import polgrowth as pg
from book._tools.bibliography import works
from book._tools.kit.plain import file_stems
from book._tools.pages import ROOT, all_pages, outputs, read_source, read_stored
from book._tools.running import gather
from book._tools.running.exhibits import exhibits_of
from book._tools.running.numbering import numbering
from book._tools.site import printing
from book._tools.site.printable import Printable
from book._tools.site.search import searchable

NAMES = [page.relative_to(ROOT).with_suffix("").as_posix() for page in all_pages()]
PHONE = {"width": 360, "height": 740}
ESTIMATORS = {
    "leader_value_added": pg.value_added,
    "city_leaders": pg.leader_effects,
    "democracy": pg.matched_did,
}
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def site(build, tmp_path_factory):
    """The whole book as HTML, from the stored outputs that nbval vouches for."""
    # Every test of the site is in this file, so that one core builds it, once.
    output = tmp_path_factory.mktemp("site")
    done = build(ROOT, output, execute="off")
    assert done.returncode == 0, done.stdout + done.stderr
    return output / "_build" / "html"


@pytest.fixture(scope="module")
def visit(browser, site):
    """Open a page at phone width. Whatever goes wrong is listed in `tab.problems`."""
    # One tab for all, since a new one takes longer to start than a page does to load.
    tab = browser.new_page(viewport=PHONE)

    def refuse(route):
        tab.problems.append(f"outside request: {route.request.url}")
        route.abort()

    tab.route(re.compile("^(?!file:|data:|blob:)"), refuse)
    tab.on("pageerror", lambda error: tab.problems.append(f"script: {error}"))
    tab.on("requestfailed", lambda request: tab.problems.append(f"failed: {request.url}"))

    def open_page(name, lands_on=None):
        tab.problems = []
        tab.emulate_media(media="screen")
        tab.goto((site / f"{name}.html").as_uri())
        tab.wait_for_url(f"**/{lands_on or name}.html")
        tab.evaluate("window.MathJax?.startup?.promise")
        return tab

    yield open_page
    tab.close()


@pytest.fixture(scope="module")
def served(browser, site):
    """Open an address through a server, since a page on disk may not fetch or save another."""
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        tab = browser.new_page()

        def open_address(address):
            tab.goto(f"http://127.0.0.1:{server.server_port}/{address}")
            return tab

        yield open_address
        tab.close()
        server.shutdown()


def broken(link):
    address = urlparse(link)
    if address.scheme != "file":
        return False
    target = Path(url2pathname(address.path))
    if not target.is_file():
        return True
    anchor = unquote(address.fragment)
    return bool(anchor) and f'id="{anchor}"' not in target.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", NAMES)
def test_a_page_is_whole(visit, name):
    tab = visit(name)
    tab.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")

    def count(selector):
        return tab.locator(f"article.bd-article :is({selector})").count()

    assert count(".math") == count(".math:has(mjx-container)")
    assert count("mjx-merror, [data-mjx-error]") == 0
    if any(re.search(r"^\$\$", c.source, re.M) for c in read_source(ROOT / name).cells):
        assert count("div.math .eqno") > 0
    prose = tab.evaluate(
        """() => { const page = document.querySelector('article.bd-article').cloneNode(true);
        page.querySelectorAll('.math, pre, code, .mathjax_ignore').forEach(e => e.remove());
        return page.textContent }"""
    )
    assert not re.findall(r".{0,30}(?:\$|\{eq\}|\{cite|\*\*|:::).{0,30}", prose)

    figures = sum(
        "image/png" in out.get("data", {}) for out in outputs(read_stored(ROOT / name))
    )
    assert count("figure > img, figure > a > img") == figures
    assert count("figure") == count("figure:has(.caption-number)")
    assert tab.evaluate("[...document.images].every(i => i.complete && i.naturalWidth > 0)")
    assert tab.evaluate("[...document.images].every(i => i.alt && !i.alt.includes('_images'))")
    assert count(".stderr, .traceback, .system-message, .problematic") == 0

    links = tab.evaluate("[...new Set([...document.links].map(a => a.href))]")
    assert [link for link in links if broken(link)] == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    (notebook,) = {link for link in links if re.search(r"/_sources/.*\.ipynb$", link)}
    assert notebook.endswith(f"/_sources/{file_stems()[ROOT / f'{name}.md']}.ipynb")
    downloaded = nbformat.read(url2pathname(urlparse(notebook).path), as_version=4)
    has_code = any(cell.cell_type == "code" for cell in read_stored(ROOT / name).cells)
    assert ("install_library" in downloaded.cells[0].source) == has_code
    # A link into the checkout would be dead in a download.
    assert "../lib/" not in str(downloaded) and 'href="../' not in str(downloaded)
    assert any(link.endswith(".whl") for link in links)
    assert tab.problems == []


def test_exhibits_have_the_numbers_that_the_data_appendix_gives_them(site):
    listed = pd.read_csv(gather.path_of("exhibits"))
    for page, rows in listed.groupby("page"):
        markup = (site / "book" / page).with_suffix(".html").read_text(encoding="utf-8")
        shown = re.findall(r'class="caption-number">(\w+ [A-Z\d.]+)\.', markup)
        assert shown == rows["exhibit"].tolist()


def test_jupyterlab_is_given_the_sites_numbers(site):
    numbers, equations = numbering(), {}
    for page in numbers["pages"]:
        markup = (site / page["path"]).with_suffix(".html").read_text(encoding="utf-8")
        found = re.findall(
            r'id="equation-([\w-]+)">\s*<span class="eqno">\(([A-Z\d.]+)\)', markup
        )
        equations |= {label: {"number": n, "path": page["path"]} for label, n in found}
        for kind, before in page["before"].items():
            if first := re.search(rf'class="caption-number">{kind} ([A-Z\d.]+)\.', markup):
                assert first[1] == f"{page['prefix']}{before + 1}", page["path"]
    assert equations and numbers["equations"] == equations


@pytest.mark.parametrize(("chapter", "estimator"), ESTIMATORS.items())
def test_a_chapter_links_to_its_estimators_file_and_listing(site, chapter, estimator):
    page = Path("book", chapter, "index.md")
    (link,) = re.findall(r"\]\((\S+/estimator\.py)\)", (ROOT / page).read_text("utf-8"))
    assert inspect.getsource(estimator) in (ROOT / page.parent / link).read_text("utf-8")

    markup = (site / page).with_suffix(".html").read_text("utf-8")
    (link,) = re.findall(r'href="(\S+/estimator\.html)"', markup)
    assert f'id="{estimator.__name__}"' in (site / page.parent / link).read_text("utf-8")


def test_the_root_leads_to_the_front_page_and_the_menu_opens(visit):
    tab = visit("index", lands_on="book/index")
    tab.locator("button.primary-toggle:visible").click()
    tab.locator(".bd-sidebar-primary a:visible", has_text="Scorecard").click()
    tab.wait_for_url("**/scorecard.html")


@pytest.mark.parametrize("chapter", ["leader_value_added", "city_leaders", "democracy"])
def test_a_slider_moves_and_solutions_start_folded(visit, chapter):
    tab = visit(f"book/{chapter}/index")
    slider = tab.locator(".pg-slider").first
    seen = set()
    for key in ("Home", "ArrowRight", "End"):
        slider.locator("input").press(key)
        frame = slider.locator("img:visible")
        assert slider.locator("output").inner_text() == frame.get_attribute("data-value")
        seen.add(frame.get_attribute("src"))
    assert len(seen) == 3
    assert tab.locator(".pg-solution").count() > 0 == tab.locator(".pg-solution[open]").count()


def test_the_download_button_saves_a_notebook_with_its_own_name(served):
    tab = served("book/leader_value_added/index.html")
    tab.locator(".dropdown-download-buttons > button").click()
    with tab.expect_download() as download:
        tab.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == "1-1-leader-value-added.ipynb"


def test_leaders_can_be_searched_sorted_and_downloaded(visit):
    tab = visit("book/leader_value_added/replication")
    box = tab.locator(".pg-lookup")
    box.get_by_role("button", name="Effect").click()
    assert box.locator("tbody td").first.inner_text() == "Cedras"
    box.locator("input").fill("botswana")
    shown = box.locator("tbody tr:visible td:first-child").all_inner_texts()
    assert shown[-1] == "Khama" and len(shown) < 6
    with tab.expect_download() as download:
        box.get_by_text("Download CSV").click()
    saved = pd.read_csv(download.value.path())
    assert saved["Leader"].tolist() == shown and saved["Effect"].is_monotonic_increasing


def test_a_row_of_the_scorecard_leads_to_its_note_and_its_audit(visit):
    card = gather.read_table("scorecard").query("paper == 'persson_tabellini'")
    tab = visit("book/appendix/scorecard")
    scores, notes = tab.locator(".pg-lookup").all()
    scores.locator("input").fill("Persson and Tabellini")
    assert scores.locator("output").inner_text().startswith(f"{len(card)} of ")

    wanted = card.query("exhibit == 'Table 4a' and note != ''").iloc[0]
    scores.locator("input").fill(f"persson table 4a {wanted['quantity']} {wanted['ours']}")
    audit, note = scores.locator("tbody tr:not([hidden])").first.locator("a").all()
    note.press("Enter")
    expect(notes.locator("tbody tr:not([hidden]) td:last-child")).to_have_text([wanted["note"]])
    expect(notes.locator("tbody tr:not([hidden])")).to_be_in_viewport()
    audit.click()
    row = tab.locator("figure:target tr", has_text=wanted["quantity"])
    expect(row.first).to_be_visible()


def results_for(served, query):
    tab = served(f"search.html?{urlencode({'q': query})}")
    tab.get_by_text("Search finished").wait_for()
    return tab, tab.locator("ul.search > li")


def test_a_search_for_a_leader_lands_on_her_row(served):
    tab, results = results_for(served, "Margaret Thatcher")
    result = results.filter(has=tab.locator('a[href*="leader_value_added/replication"]'))
    expect(result).to_contain_text("Thatcher · United Kingdom")
    result.locator("a").click()
    rows = tab.locator(".pg-lookup tbody tr:not([hidden])")
    expect(rows.locator("td:first-child")).to_have_text(["Thatcher"])
    expect(rows).to_be_in_viewport()


def test_a_search_for_a_recent_leader_lands_on_the_page_of_countries(served):
    tab, results = results_for(served, "Tony Blair")
    results.locator('a[href*="book/lookup"]').click()
    expect(tab.locator(".pg-place [aria-current] button")).to_have_text("Tony Blair")
    expect(tab.locator(".pg-title")).to_be_in_viewport()


def test_the_page_of_countries_weighs_under_three_megabytes(browser, site):
    tab, files = browser.new_page(), set()
    tab.on("request", lambda request: files.add(urlparse(request.url)))
    tab.goto((site / "book/lookup.html").as_uri(), wait_until="networkidle")
    sizes = [Path(url2pathname(f.path)).stat().st_size for f in files if f.scheme == "file"]
    tab.close()
    assert len(sizes) > 10 and sum(sizes) < 3_000_000


@pytest.mark.parametrize("query", ["value_added", "dynamic_panel", "pg.matched_did"])
def test_a_search_for_a_function_lists_its_reference_first(served, query):
    first = results_for(served, query)[1].locator("a").first
    assert re.search(
        rf"#polgrowth\S*\.{query.removeprefix('pg.')}$", first.get_attribute("href")
    )


def test_snippets_are_prose_and_folded_code_is_not_searched(served):
    tab, results = results_for(served, "democracy growth figure")
    expect(results.locator("p.context")).to_have_count(results.count())
    snippets = " ".join(results.locator("p.context").all_inner_texts())
    assert "democracy" in snippets and not re.findall(r"Show code|import \w+ as|\\\(", snippets)
    assert "get_legend_handles_labels" in (ROOT / "book/appendix/scorecard.md").read_text(
        "utf-8"
    )
    tab = served("search.html?q=get_legend_handles_labels")
    expect(tab.get_by_text("did not match any documents")).to_be_visible()


def test_hidden_names_are_indexed_and_scripts_are_not():
    page = new_document("page")
    markup = (
        '<style>.secret {}</style><div class="pg-names" hidden><a href="#1">Peña</a>'
        '<a href="#2">O&#x27;Neil</a></div><script type="module">if (a<b) secret()</script>'
    )
    page += nodes.raw("", markup, format="html")
    assert re.findall(r"[\w']+", searchable(page).astext()) == ["Peña", "O'Neil", "Pena"]


def test_a_result_in_a_hidden_list_of_names_follows_its_link(served, site):
    names = '<div class="pg-names" hidden><a href="#a">Ada</a><a href="#b">Peña</a></div>'
    page = (site / "book/index.html").read_text("utf-8").replace("</h1>", f"</h1>{names}")
    (site / "book/names.html").write_text(page, "utf-8")
    expect(served("book/names.html?find=pena")).to_have_url(re.compile(r"names\.html#b$"))


def test_each_citation_leads_to_its_work(site):
    def parsed(name):
        return BeautifulSoup((site / f"{name}.html").read_text("utf-8"), "html.parser")

    entries = parsed("book/appendix/references").select("#works-cited > section")
    works_by_id = dict(zip((entry["id"] for entry in entries), works(), strict=True))
    for name in NAMES:
        stored = read_stored(ROOT / name)
        prose = [cell.source for cell in stored.cells if cell.cell_type == "markdown"]
        prose += [output.get("data", {}).get("text/markdown", "") for output in outputs(stored)]
        links = parsed(name).select('article a[href*="references.html#"]')
        reached = {works_by_id[link["href"].partition("#")[2]] for link in links}
        assert reached == set(re.findall(r"references\.ipynb#([^)]+)", " ".join(prose))), name


def test_a_citation_in_the_pdf_leads_to_its_work(browser, site):
    citing = next(
        name for name in NAMES if "#kline-saggio-and-s" in str(read_stored(ROOT / name))
    )
    book = Printable([site / f"{name}.html" for name in (citing, "book/appendix/references")])
    printing.print_book(browser, book).write(content := io.BytesIO())
    reader = PdfReader(content)
    notes = (note.get_object() for page in reader.pages for note in page.get("/Annots", []))
    (link,) = {note["/Dest"] for note in notes if "kline" in note.get("/Dest", "")}
    sheet = reader.pages[reader.get_destination_page_number(reader.named_destinations[link])]
    assert "Patrick Kline" in " ".join(sheet.extract_text().split())


@pytest.mark.parametrize(
    "name", ["book/leader_value_added/replication", "book/audits/error_rates"]
)
def test_a_wide_table_says_that_it_scrolls_and_shows_no_part_of_a_number(visit, name):
    tab = visit(name)
    frame = tab.locator(".pg-window")
    hint = tab.locator(".pg-lookup .pg-scroll-hint")
    expect(hint).to_have_text("Scroll sideways for more →")
    # Put the right edge through the last digit of a number.
    cell = frame.locator('tbody tr:first-child td[style*="right"]').last
    cell.evaluate(
        """cell => { const frame = cell.closest('.pg-window'), text = new Range();
        text.selectNodeContents(cell);
        const edge = frame.getBoundingClientRect().left + frame.clientWidth;
        frame.scrollLeft += text.getBoundingClientRect().right - edge - 5 }"""
    )
    expect(cell).to_have_css("color", "rgba(0, 0, 0, 0)")
    frame.evaluate("frame => { frame.scrollLeft = frame.scrollWidth }")
    expect(hint).to_have_text("← Scroll sideways for more")
    expect(cell).not_to_have_css("color", "rgba(0, 0, 0, 0)")


@pytest.mark.parametrize("name", ["book/leader_value_added/index", "book/appendix/api"])
def test_every_control_shows_its_focus(visit, name):
    tab = visit(name)
    tab.keyboard.press("Tab")
    outlined = tab.evaluate(
        """() => [...document.querySelectorAll('a, button, input, summary, [tabindex="0"]')]
        .flatMap(control => { control.focus();
            const shown = [control.outerHTML, getComputedStyle(control).outlineStyle];
            return document.activeElement === control ? [shown] : [] })"""
    )
    assert len(outlined) > 20
    assert [control for control, outline in outlined if outline == "none"] == []


def test_printing_leaves_out_the_furniture(visit):
    tab = visit("book/leader_value_added/index")
    tab.emulate_media(media="print")
    furniture = (
        ".bd-sidebar-primary, .header-article, details.hide, .pg-solution, .pg-slider input"
    )
    assert tab.locator(f":is({furniture}):visible").count() == 0
    assert tab.locator("figure img:visible").count() >= 3


def test_a_tap_enlarges_a_figure_and_dark_mode_dims_it(visit):
    tab = visit("book/index")
    picture = tab.locator("article figure img").first
    tab.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert "brightness" in picture.evaluate("image => getComputedStyle(image).filter")
    picture.click()
    assert tab.locator("dialog img").bounding_box()["width"] > 2 * PHONE["width"]
    tab.keyboard.press("Escape")
    tab.locator("dialog.pg-enlarged").wait_for(state="detached")


def test_an_anchor_of_the_api_reference_leads_to_its_packages_page(visit, site):
    tab, anchor = visit("book/appendix/api"), "#polgrowth.movers.joint_model"
    tab.evaluate("anchor => { location.hash = anchor }", anchor)
    tab.wait_for_url(f"**/api_movers.html{anchor}")
    assert not broken(tab.url)


def test_a_few_pages_print_as_a_book(browser, site):
    holder = next(name for name in NAMES if "pg-lookup" in str(read_stored(ROOT / name)))
    names = ["book/index", "book/leader_value_added/index", holder]
    book, content = Printable([site / f"{name}.html" for name in names]), io.BytesIO()
    printing.print_book(browser, book).write(content)
    reader = PdfReader(content)
    sheets = [" ".join(page.extract_text().split()) for page in reader.pages]

    def sheet_after(pattern, text):
        return sheets[int(re.search(rf"{pattern} ?(\d+)", text)[1]) - 1]

    whole, listed = " ".join(sheets), [entry for entry in book.contents if entry.listed]
    assert [entry.depth for entry in listed] == [0, 0, 1, 0, 0]
    for entry in listed:
        assert sheet_after(re.escape(entry.title), sheets[0]).startswith(entry.title)
    assert all(text.endswith(str(number)) for number, text in enumerate(sheets, 1))
    marks = [mark for mark in reader.outline if not isinstance(mark, list)]
    assert [mark.title for mark in marks] == [e.title for e in listed if e.depth == 0]
    assert all(mark.title in sheets[reader.get_destination_page_number(mark)] for mark in marks)

    assert "(1.1)" in whole and "\\sigma" not in whole
    assert sheet_after("Solution on page", whole).startswith("Solutions Exercise 1.1")
    assert sheet_after("rows begin on page", whole).startswith("Long tables")
    last = BeautifulSoup(book.html(), "html.parser").select(".pg-lookup tr")[-1]
    assert " ".join(cell.get_text() for cell in last.select("td")[:3]) in whole
    exhibits = [one for name in names for one in exhibits_of(read_stored(ROOT / name))]
    figures = sum(one.kind == "Figure" for one in exhibits)
    assert sum(len(page.images) for page in reader.pages) == figures


def test_the_site_links_once_to_the_pdf(site, tmp_path):
    page, printed = tmp_path / "html/book/index.html", tmp_path / "book.pdf"
    page.parent.mkdir(parents=True)
    shutil.copy(site / "book/index.html", page)
    printed.write_bytes(b"%PDF")
    for _ in range(2):
        printing.link_from_site(printed, [page], tmp_path / "html")
    (link,) = re.findall(r'href="([^"]+\.pdf)"', page.read_text(encoding="utf-8"))
    assert (page.parent / link).read_bytes() == b"%PDF"


def test_printing_with_no_browser_says_what_to_install():
    def absent(**options):
        raise Error("Executable doesn't exist")

    with pytest.raises(printing.NoBrowser, match="Chrome or Edge.*playwright install chromium"):
        printing.launch(SimpleNamespace(chromium=SimpleNamespace(launch=absent)))
