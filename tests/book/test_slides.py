"""The decks, in Chromium with no network."""

import io
import zipfile

import pandas as pd
import pytest
from PIL import Image
from pypdf import PdfReader

from book._tools.site.class_files import gather
from book._tools.slides import outputs
from book._tools.slides.deck import DeckError, lectures, read_slides, write_decks

WIDE, SQUARE = {"width": 1280, "height": 720}, {"width": 1024, "height": 768}
SHRINKS = """() => [...document.querySelectorAll("section")]
  .map((slide) => Number(slide.style.getPropertyValue("--shrink")))"""
# The places of the slides on which any text or picture reaches the edge.
CUT_OFF = """() => [...document.querySelectorAll("section")].flatMap((slide, k) => {
  const edge = slide.getBoundingClientRect();
  const outside = (box) => box.right > edge.right - 9 || box.bottom > edge.bottom - 9;
  const parts = slide.querySelectorAll(":is(p, li, td, img, code, svg):not(aside *, svg *)");
  return [...parts].some((part) => outside(part.getBoundingClientRect())) ? [k + 1] : [];
})"""
# Every figure is 7.4 inches wide, and the smallest labels of those in the decks are 10 points.
LABEL_PIXELS = """() => [...document.querySelectorAll(".exhibit img:not([hidden])")]
  .map((img) => {
    const box = img.getBoundingClientRect(), shape = img.naturalWidth / img.naturalHeight;
    return (Math.min(box.width, box.height * shape) / 7.4) * (10 / 72);
  })"""


@pytest.fixture
def open_deck(browser, tmp_path):
    page = browser.new_page(viewport=WIDE, offline=True)
    problems = []
    page.on("pageerror", problems.append)
    page.on("requestfailed", problems.append)

    def show(source):
        page.goto(write_decks([source], tmp_path)[0].as_uri())
        page.wait_for_selector("body[data-ready]", state="attached")
        return page

    yield show
    page.context.close()
    assert not problems


@pytest.mark.parametrize("source", lectures(), ids=lambda source: source.stem)
def test_a_lecture_fills_its_time_and_fits_its_slides(open_deck, source):
    slides, page = read_slides(source), open_deck(source)
    assert sum(slide.minutes for slide in slides) == 75 and all(slide.notes for slide in slides)
    for screen in (WIDE, SQUARE):
        page.set_viewport_size(screen)
        page.evaluate("fit()")
        assert page.evaluate(CUT_OFF) == [] and set(page.evaluate(SHRINKS)) == {1}
    assert min(page.evaluate(LABEL_PIXELS)) >= 16
    assert (
        page.locator("mjx-container").count() and not page.locator("[data-mjx-error]").count()
    )
    assert not any(
        mark in "".join(page.locator("section").all_text_contents()) for mark in "$\\"
    )


def test_a_teachers_own_slides_work(open_deck, tmp_path):
    Image.new("RGB", (3000, 2000), "red").save(tmp_path / "my chart.png")
    row = "| " + " | ".join(["Unbreakable"] * 14) + " |\n"
    slides = [
        "## Fine\n\nNote: for the class.\n\nNotes: The answer is 7.",
        "## Long\n\n" + "- A line\n" * 30 + "\n**Speaker's notes (2.5 minutes):** Secret.",
        "## Wide\n\n$$" + "x + " * 40 + "x$$",
        f"## Table\n\n{row}{'|---' * 14}|\n{row}",
        "## Mine\n\n![A chart](my chart.png)\n\n```\n---\n```",
        "<< exhibit(“Figure 1.9. Japan’s leaders, with 95% intervals”) >>",
    ]
    source = tmp_path / "mine.md"
    source.write_text("\n\n---\n\n".join(slides), encoding="utf-8-sig", newline="\r\n")
    page, read = open_deck(source), read_slides(source)
    assert page.evaluate(CUT_OFF) == []
    assert min(page.evaluate(SHRINKS)) > 0.25
    assert [shrink < 1 for shrink in page.evaluate(SHRINKS)] == [0, 1, 1, 1, 0, 0]
    assert "for the class" in read[0].body and "is 7" in read[0].notes
    assert "Secret" not in read[1].body and read[2].start == 2.5
    assert page.get_by_alt_text("A chart").evaluate("image => image.naturalWidth") == 3000
    assert len(PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages) == len(slides)


def test_keys_notes_sliders_and_printing(open_deck):
    source = lectures()[1]
    page, slides = open_deck(source), read_slides(source)
    place = next(k for k, slide in enumerate(slides) if "pg-slider" in slide.body)
    for _ in range(place):
        page.keyboard.press("ArrowRight")
    with page.expect_popup() as opened:
        page.keyboard.press("n")
    assert f"minutes {slides[place].start:g} to" in opened.value.inner_text("body")
    frame = page.locator("section.shown img:visible")
    assert frame.get_attribute("data-value") == "0.5"
    page.keyboard.press("+")
    assert frame.get_attribute("data-value") == "1"
    for key in ("ArrowRight", "PageDown"):
        page.locator("section.shown input").click()
        touched = frame.get_attribute("data-value")
        page.keyboard.press(key)
        assert page.url.endswith(f"#{place + 2}")
        page.keyboard.press("PageUp")
        assert frame.get_attribute("data-value") == touched != "1"
    printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    assert len(printed.pages) == len(slides) and "Your turn" in printed.pages[10].extract_text()


@pytest.mark.parametrize(
    "line",
    [
        '<< exhibit("No such") >>',
        '<< exhibit("noise-and-shrinkage", start=6) >>',
        '<< quote("Only # unicorns") >>',
        '<< finding("x") >>',
        "<< typo >>",
        "![A chart](absent.png)",
        "![A chart](mine.md)",
    ],
)
def test_what_cannot_be_shown_stops_the_build(tmp_path, line):
    source = tmp_path / "mine.md"
    source.write_text(f"# Title\n\n---\n\n{line}", encoding="utf-8")
    with pytest.raises(DeckError, match="slide 2"):
        read_slides(source)


def test_a_released_deck_follows_a_name_when_the_words_change(
    tmp_path, write_page, no_kernel, monkeypatch
):
    code = "table(pd.DataFrame({'Seven': [7]}), 'Reworded.', name='nickell-bias')"
    page = write_page(tmp_path / "page.md", code)
    monkeypatch.setattr(outputs, "_notebooks", lambda: {page: no_kernel(page)})
    monkeypatch.setattr(
        outputs, "published", lambda: pd.Series({"invented terms: per cent": 33.3})
    )
    for words in ("nickell-bias", "Nickell's bias in simulated panels", "Reworded"):
        assert "Seven" in outputs.exhibit(words)
    assert outputs.quote("four-year terms explain # of the variance") == "33%"


def test_the_site_offers_what_has_been_made_and_never_the_teachers_copies(tmp_path):
    assert gather(tmp_path, tmp_path / "site") == {}
    write_decks(lectures()[1:2], tmp_path / "slides")
    for side in ("student", "teacher"):
        (tmp_path / "handouts" / side).mkdir(parents=True)
        (tmp_path / "handouts" / side / f"{side}.ipynb").write_text("{}")
    offered = gather(tmp_path, tmp_path / "site")
    assert sorted(offered) == sorted(path.name for path in (tmp_path / "site").iterdir())
    assert offered["1-shrinkage.html"].startswith("Lecture 1: ")
    with zipfile.ZipFile(tmp_path / "site" / "student-handouts.zip") as archive:
        assert archive.namelist() == ["student.ipynb"]
