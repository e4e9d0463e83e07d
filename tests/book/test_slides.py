"""The decks, in Chromium with no network."""

import io
import zipfile

import pandas as pd
import pytest
from pypdf import PdfReader

from book._tools.site.class_files import gather
from book._tools.slides import outputs
from book._tools.slides.deck import DeckError, lectures, read_slides, write_decks

# The places of the slides on which something leaves its box, or a picture is too small.
OVERFLOWING = """() => [...document.querySelectorAll("section")].flatMap((slide, k) => {
  const spills = (box) =>
    box.scrollHeight > box.clientHeight + 1 || box.scrollWidth > box.clientWidth + 1;
  const exhibits = [...slide.querySelectorAll(".exhibit")];
  const edge = slide.getBoundingClientRect();
  const outside = (box) => box.right > edge.right - 30 || box.bottom > edge.bottom - 30;
  const parts = slide.querySelectorAll(":scope > :not(.place, aside), :scope > * > table, svg");
  return [slide, ...exhibits].some(spills) || exhibits.some((box) => box.clientHeight < 350)
    || [...parts].some((part) => outside(part.getBoundingClientRect())) ? [k + 1] : [];
})"""


@pytest.fixture
def open_deck(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True)
    problems = []
    page.on("pageerror", problems.append)
    page.on("requestfailed", problems.append)

    def show(source):
        page.goto(write_decks([source], tmp_path)[0].as_uri())
        page.evaluate("MathJax.startup.promise")
        return page

    yield show
    page.context.close()
    assert not problems


@pytest.mark.parametrize("source", lectures(), ids=lambda source: source.stem)
def test_a_lecture_fills_its_time_and_fits_its_slides(open_deck, source):
    slides, page = read_slides(source), open_deck(source)
    assert sum(slide.minutes for slide in slides) == 75 and all(slide.notes for slide in slides)
    assert page.evaluate(OVERFLOWING) == []
    assert (
        page.locator("mjx-container").count() and not page.locator("[data-mjx-error]").count()
    )
    assert not any(
        mark in "".join(page.locator("section").all_text_contents()) for mark in "$\\"
    )


def test_a_slide_that_overflows_is_caught(open_deck, tmp_path):
    source = tmp_path / "mine.md"
    crowded = [
        "## Fine",
        "## Long\n\n" + "- A line\n" * 14,
        "## Wide\n\n$$" + "x + " * 40 + "x$$",
    ]
    source.write_text("\n\n---\n\n".join(crowded), encoding="utf-8")
    assert open_deck(source).evaluate(OVERFLOWING) == [2, 3]


def test_keys_notes_sliders_and_printing(open_deck):
    source = lectures()[0]
    page, slides = open_deck(source), read_slides(source)
    place = next(k for k, slide in enumerate(slides) if "pg-slider" in slide.body)
    for _ in range(place):
        page.keyboard.press("ArrowRight")
    with page.expect_popup() as opened:
        page.keyboard.press("n")
    assert f"minutes {slides[place].start} to" in opened.value.inner_text("body")
    frame = page.locator("section.shown img:visible")
    before = frame.get_attribute("src")
    page.locator("section.shown input").press("ArrowLeft")
    assert frame.get_attribute("src") != before and page.url.endswith(f"#{place + 1}")
    printed = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    assert len(printed.pages) == len(slides) and "Your turn" in printed.pages[10].extract_text()


@pytest.mark.parametrize(
    "call", ['exhibit("No such")', 'quote("Only # unicorns")', 'finding("x")', "typo"]
)
def test_what_the_pages_no_longer_say_stops_the_build(tmp_path, call):
    source = tmp_path / "mine.md"
    source.write_text(f"# Title\n\n---\n\n<< {call} >>", encoding="utf-8")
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
    write_decks(lectures()[:1], tmp_path / "slides")
    for side in ("student", "teacher"):
        (tmp_path / "handouts" / side).mkdir(parents=True)
        (tmp_path / "handouts" / side / f"{side}.ipynb").write_text("{}")
    offered = gather(tmp_path, tmp_path / "site")
    assert sorted(offered) == sorted(path.name for path in (tmp_path / "site").iterdir())
    assert offered["1-shrinkage.html"].startswith("Lecture 1: ")
    with zipfile.ZipFile(tmp_path / "site" / "student-handouts.zip") as archive:
        assert archive.namelist() == ["student.ipynb"]
