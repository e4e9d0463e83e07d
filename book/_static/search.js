// Makes Sphinx's search quote a page's best passage, and lead to it.
// book/_tools/site/search.py decides which words are indexed.
// The listener captures, so that it runs before Sphinx starts its search.
addEventListener("DOMContentLoaded", () => {
  const PASSAGES = "h1, h2, h3, p, li, dt, dd, tbody tr, .pg-names a";
  const NOT_PROSE = "script, style, pre, .headerlink, .viewcode-link, .toctree-wrapper, details.hide, .pg-lookup > p, div.math";
  const SNIPPET_LENGTH = 240;
  // A word that is on no more pages than this is taken for a name.
  const RARE = 8;

  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wordsOf = (text) => plain(text).match(/[\p{L}\p{N}_]+/gu) ?? [];
  const partsOf = (passage) => [...(passage.cells ?? [passage])].map((part) => part.textContent.trim());

  // The passage with the most words of the query. Of equals, a name in a list beats a mention.
  function bestPassage(article, query) {
    const words = wordsOf(query);
    let best = { score: 0 };
    for (const passage of article.querySelectorAll(PASSAGES)) {
      if (passage.querySelector(PASSAGES) || passage.closest(NOT_PROSE)) continue;
      const parts = partsOf(passage).map((part) => wordsOf(part).join(" "));
      // Roughly as the index does, this lets "leaders" find "leader".
      const found = words.filter((word) => ` ${parts.join(" ")}`.includes(` ${word.replace(/(?<=...)s$/, "")}`));
      const isName = passage.closest(".pg-lookup, .pg-names") && parts.includes(found.join(" "));
      const isPhrase = parts.some((part) => part.includes(words.join(" ")));
      const score = found.length && 4 * found.length + (isName ? 2 : 0) + (isPhrase ? 1 : 0);
      if (score > best.score) best = { score, passage, found };
    }
    return best;
  }

  function snippet(markup, query, anchor) {
    const article = new DOMParser().parseFromString(markup, "text/html").querySelector("article.bd-article");
    article.querySelectorAll(NOT_PROSE).forEach((element) => element.remove());
    // A formula is not drawn here, and its source is no prose.
    article.querySelectorAll("span.math").forEach((formula) => formula.replaceWith("…"));
    const section = article.querySelector(`[id="${anchor.slice(1)}"]`) ?? article;
    let { passage, found = [] } = bestPassage(section, query);
    if (!passage || passage.matches("h1, h2, h3")) {
      const paragraphs = [...(passage?.parentNode ?? section).querySelectorAll("p")];
      // The line under a lesson's title only says whether the lesson is core or optional.
      passage = paragraphs.find((p) => !p.textContent.startsWith("This page is"));
    }
    const meaning = passage?.matches("dt") ? [passage.nextElementSibling?.textContent.trim()] : [];
    const text = passage ? [...partsOf(passage), ...meaning].filter(Boolean).join(" · ").replace(/\s+/g, " ") : "";
    const at = plain(text).indexOf(found[0]);
    const start = at < SNIPPET_LENGTH / 2 ? 0 : text.indexOf(" ", at - SNIPPET_LENGTH / 3);
    const end = text.indexOf(" ", start + SNIPPET_LENGTH);
    const textContent = `${start ? "…" : ""}${end < 0 ? text.slice(start) : `${text.slice(start, end)} …`}`;
    return Object.assign(document.createElement("p"), { className: "context", textContent });
  }

  // The tables know most leaders by surname alone, so "Margaret Thatcher" also tries "Thatcher".
  function withSurname(results, query) {
    const words = query.trim().split(/\s+/), surname = words.at(-1);
    if (words.length < 2 || results.length > RARE) return results;
    const stems = wordsOf(surname).map((word) => new Stemmer().stemWord(word));
    const pages = Search.performTermsSearch(new Set(stems), new Set());
    if (pages.length > RARE) return results;
    const further = pages.filter(([page]) => !results.some(([known]) => known === page));
    // Sphinx shows the list from its end.
    return [...further, ...results];
  }

  function improveResults(query) {
    const parse = Search._parseQuery, find = Search._performSearch;
    // Pages write "pg.value_added", and the index has "polgrowth.value_added".
    Search._parseQuery = (typed) => parse(typed.replace(/\bpg\./, ""));
    Search._performSearch = (...terms) => withSurname(find(...terms), query);
    // From a disk, a browser may not fetch the pages to quote them.
    DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = location.protocol !== "file:";
    Search.makeSearchSummary = (markup, _, anchor) => snippet(markup, query, anchor);
    const results = document.getElementById("search-results");
    new MutationObserver(() => {
      for (const link of results.querySelectorAll('a:not([href*="#"], [href*="?"])')) {
        link.search = new URLSearchParams({ find: query });
      }
    }).observe(results, { childList: true, subtree: true });
  }

  function land(query) {
    history.replaceState(null, "", location.pathname);
    const { passage, found } = bestPassage(document.querySelector("article.bd-article"), query);
    if (!passage) return;
    if (passage.matches(".pg-names a")) return passage.click();
    for (let box = passage; (box = box.parentNode.closest("details")); ) box.open = true;
    const input = passage.closest(".pg-lookup")?.querySelector("input");
    if (input) {
      input.value = found.join(" ");
      input.dispatchEvent(new Event("input"));
    }
    passage.scrollIntoView({ block: "center", behavior: "instant" });
  }

  const asked = new URLSearchParams(location.search);
  if (typeof Search !== "undefined" && asked.get("q")) improveResults(asked.get("q"));
  // Images and formulas move the passage until they are drawn.
  if (asked.get("find")) {
    addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(() => land(asked.get("find"))));
  }
}, { capture: true });
