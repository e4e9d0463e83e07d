"""The page "Look up a country", in a browser, from its stored output."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import polgrowth as pg
from book._tools.pages import ROOT, outputs, read_stored
from polgrowth.papers import easterly_pennings as ep
from polgrowth.report.findings import published_interval

(MARKUP,) = (
    output.data["text/html"] for output in outputs(read_stored(ROOT / "book/lookup.md"))
)
ESTIMATES = re.search(r'application/json">(.*?)</script>', MARKUP)[1]
PLACES = {place["code"]: place for place in json.loads(ESTIMATES)["places"]}


@pytest.fixture
def visit(browser, tmp_path):
    tab, problems = browser.new_page(viewport={"width": 360, "height": 740}), []
    tab.on("pageerror", lambda error: problems.append(error))

    def open_page(anchor="", markup=MARKUP):
        page = tmp_path / "page.html"
        body = f'<!doctype html><meta charset="utf-8"><div class="bd-article">{markup}</div>'
        page.write_text(body, encoding="utf-8")
        tab.goto(page.as_uri() + anchor)
        return tab

    yield open_page
    tab.close()
    assert not problems


def look_for(tab, words):
    tab.get_by_label("Country or leader").fill(words)
    tab.keyboard.press("Enter")
    return " ".join(tab.locator(".pg-place").inner_text().split())


def test_people_and_places_are_found_by_the_names_that_people_use(visit):
    tab = visit()
    for typed, found in {
        "Margaret Thatcher": "Under Margaret Thatcher",
        "tony blair": "Under Tony Blair",
        "Merkel": "Under Angela Merkel",
        "Vladimir Putin": "Under Vladimir Putin",
        "modi": "Under Narendra Modi",
        "Nehru": "Under Jawaharlal Nehru",
        "Mao": "Under Mao Zedong",
        "erdogan": "Under Recep Tayyip Erdoğan",
        "Mandella": "Under Nelson Mandela",
        "Lee Kwan Yew": "Under Lee Kuan Yew",
        "Ghandi": "Under Indira Gandhi",
        "JFK": "Under John F. Kennedy",
        "Castro": "Fidel Castro has no estimate",
        "Phillipines": "leaders of Philippines",
        "ivory coast": "leaders of Côte d'Ivoire",
        "UK": "leaders of United Kingdom",
        "niger": "leaders of Niger.",
        "Liz Truss": "none went to this leader",
        "Kim Jong Un": "no growth figures",
        "Iceland": "needs a Polity score",
        "Burma": "leaves out Liberia and Myanmar",
        "Kuwait": "do not use 1990–1991",
        "East Germany": "no growth figures",
        "Queen Elizabeth": "East Germany",
    }.items():
        assert found in look_for(tab, typed), typed
    expect(tab.get_by_role("status")).to_contain_text("leave out most monarchs")


def test_the_keyboard_chooses_and_the_address_can_be_shared(visit):
    tab = visit("#chl")
    expect(tab.locator(".pg-place")).to_contain_text("1973, to autocracy. Matching puts")
    expect(tab.locator(".pg-place")).to_contain_text("Do not trust the estimate")
    tab.get_by_label("Country or leader").press_sequentially("bush")
    tab.keyboard.press("ArrowDown")
    second = tab.get_by_role("option", selected=True).locator("span").first.inner_text()
    assert second == tab.get_by_role("option").nth(1).locator("span").first.inner_text()
    tab.keyboard.press("Enter")
    assert "#USA/george" in tab.url
    tab.reload()
    expect(tab.locator("[aria-current] button")).to_have_text(second)
    tab.go_back()
    expect(tab.locator(".pg-title")).to_have_text("Chile")


def test_every_place_is_drawn_whole_on_a_phone(visit):
    faults = visit().evaluate(
        """codes => codes.filter(code => {
        history.replaceState(null, '', '#' + code); dispatchEvent(new Event('hashchange'));
        const place = document.querySelector('.pg-place');
        return /NaN|undefined|null|false/.test(place.innerText)
            || /NaN|(width|height)="-/.test(place.innerHTML)
            || !place.querySelector(`a[href="#${code}"]`)
            || document.documentElement.scrollWidth > innerWidth })""",
        list(PLACES),
    )
    assert faults == []


def test_a_name_stays_text(visit):
    markup = MARKUP.replace('"name":"Seretse Khama"', r'"name":"\u003cb>O\u0027Neil & $on_1"')
    expect(visit("#BWA", markup).locator("ol button").first).to_have_text("<b>O'Neil & $on_1")


def test_everyone_has_estimates_or_a_reason():
    for place in PLACES.values():
        rated = [leader for leader in place["leaders"] if "reason" not in leader]
        assert bool(rated) != ("reason" in place), place["name"]
        assert len({leader["name"] for leader in place["leaders"]}) == len(place["leaders"])
        for leader in rated:
            most = 2 * 1.96 * published_interval(f"leaders under {leader['regime']}")["upper"]
            assert 0.4 * most < np.ptp(leader["range"]) <= most + 0.1


@pytest.mark.needs("archigos", "polity", "plad", "penn_11")
def test_a_record_is_the_mean_of_the_bars_and_the_estimate_is_the_papers():
    effects = ep.fit(pg.datasets.national_leaders("11.0")).effects
    britain = PLACES["GBR"]
    (her,) = (leader for leader in britain["leaders"] if leader["listed_as"] == "Thatcher")
    assert her["runs"] == [[1979, 1990]]
    bars = britain["growth"][1979 - britain["start"] : 1991 - britain["start"]]
    assert her["record"] == pytest.approx(np.mean(bars), abs=0.06)
    assert her["estimate"] == round(effects.query("leader == 'Thatcher'")["effect"].item(), 1)
    assert sum("range" in one for p in PLACES.values() for one in p["leaders"]) == len(effects)
