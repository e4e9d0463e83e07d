// Draws the page "Look up a country" from the estimates that book/lookup.md puts beside it.
// Names reach the page only as text nodes. Saved notebooks pass the same fields, so keep them.
for (const root of document.querySelectorAll(".pg-atlas:not([data-ready])")) {
  root.dataset.ready = "true";
  const { places, limits, scatter } = JSON.parse(root.querySelector("script[type='application/json']").textContent);
  // In a notebook the address belongs to Jupyter.
  const onSite = Boolean(root.closest(".bd-article"));
  const REACH = 5;

  const build = (element, attributes, children) => {
    for (const [key, value] of Object.entries(attributes)) {
      if (key.startsWith("on")) element[key] = value;
      else if (value !== false) element.setAttribute(key, value);
    }
    element.append(...children.flat(9).filter(Boolean));
    return element;
  };
  const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
  const svg = (tag, attributes, ...children) => build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
  const signed = (x) => (Math.abs(x) < 0.05 ? "0.0" : `${x > 0 ? "+" : "−"}${Math.abs(x).toFixed(1)}`);
  const between = ([low, high]) => `${signed(low)} to ${signed(high)}`;
  const excludesZero = ([low, high]) => low > 0 || high < 0;
  const dates = (runs) => runs.map(([a, b]) => (a === b ? a : `${a}–${b}`)).join(", ");
  const words = (text) => text.toLowerCase().replaceAll("ø", "o").replaceAll("ł", "l").normalize("NFD").replace(/\p{M}/gu, "").match(/[\p{L}\d]+/gu) ?? [];
  const address = (place, leader) => `#${place.code}${leader ? `/${words(leader.name).join("-")}` : ""}`;

  // Finding

  const entry = (place, leader, names) => ({ place, leader, name: names[0], spellings: names.map(words) });
  const entries = places.flatMap((place) => [
    entry(place, null, [place.name, place.code, ...place.aliases]),
    ...place.leaders.map((leader) => entry(place, leader, [leader.name, leader.listed_as, ...leader.nicknames])),
  ]);

  // A slip is a letter that is wrong, missing, extra or swapped with the next.
  function withinSlips(a, b, slips) {
    let i = 0;
    while (i < a.length && a[i] === b[i]) i += 1;
    if (a === b || !slips) return a === b;
    const mends = [[1, 1], [0, 1], [1, 0], ...(a[i] === b[i + 1] && a[i + 1] === b[i] ? [[2, 2]] : [])];
    return mends.some(([m, n]) => withinSlips(a.slice(i + m), b.slice(i + n), slips - 1));
  }

  const likeness = (typed, word) => (typed === word ? 1 : word.startsWith(typed) ? 0.8
    : typed.replaceAll("h", "") === word.replaceAll("h", "") ? 0.7 // An h often strays in a transliterated name.
    : typed.length > 3 && withinSlips(typed, word, 1) ? 0.6 : typed.length > 5 && withinSlips(typed, word, 2) ? 0.5 : 0);

  function score(typed, spelling) {
    const found = typed.map((one) => Math.max(0, ...spelling.map((word) => likeness(one, word))));
    // Some leaders are listed by surname alone, so a first name need not be found.
    const surname = spelling.length === 1 && spelling[0].length > 3 && typed.includes(spelling[0]);
    if (found.includes(0) && !surname) return 0;
    return found.reduce((a, b) => a + b) / typed.length + 0.2 * (spelling.length > 1 && typed.join() === spelling.join());
  }

  function search(text) {
    const typed = words(text);
    if (!typed.length) return [];
    const weight = (one) => (one.leader ? one.leader.runs.reduce((years, [a, b]) => years + b - a, 0) / 2000 : 0.05 + 0.2 * one.spellings.some((s) => s.join() === typed.join()));
    return entries
      .map((one) => ({ ...one, score: Math.max(...one.spellings.map((spelling) => score(typed, spelling))) }))
      .filter((one) => one.score)
      .sort((a, b) => b.score + weight(b) - a.score - weight(a))
      .slice(0, 8);
  }

  const id = `pg-${Math.random().toString(36).slice(2)}`;
  const options = html("ul", { id: `${id}-list`, role: "listbox", "aria-label": "Matches", hidden: "" });
  const nothing = html("p", { role: "status" });
  const input = html("input", {
    id, type: "search", role: "combobox", autocomplete: "off", spellcheck: "false", placeholder: "Ghana, or Angela Merkel",
    "aria-autocomplete": "list", "aria-controls": options.id, "aria-expanded": "false", "data-lm-suppress-shortcuts": "true",
  });
  let matches = [], active = 0;

  function offer(found, at = 0) {
    [matches, active] = [found, at];
    options.hidden = !found.length;
    input.setAttribute("aria-expanded", found.length > 0);
    input.setAttribute("aria-activedescendant", found.length ? `${id}-${at}` : "");
    options.replaceChildren(...found.map((one, i) => html(
      "li", { id: `${id}-${i}`, role: "option", "aria-selected": String(i === at), onmousedown: (event) => event.preventDefault(), onclick: () => choose(one) },
      html("span", {}, one.name), html("span", {}, one.leader ? `${one.place.name}, ${dates(one.leader.runs)}` : one.place.region),
    )));
  }

  input.oninput = () => {
    offer(search(input.value));
    const lost = words(input.value).length > 0 && !matches.length;
    nothing.className = lost ? "pg-notice" : "";
    nothing.textContent = !lost ? "" : "No country or leader has that name here. Check the spelling, or try a surname alone, or the country. Our lists cover 1951 to 2023, and name one person at a time: "
      + "whoever their compilers judged to hold real power. So they leave out most monarchs, and many presidents or prime ministers.";
  };
  input.onblur = () => offer([]);
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) matches.length ? offer(matches, (active + step + matches.length) % matches.length) : input.oninput();
    else if (event.key === "Enter" && matches.length) choose(matches[active]);
    else if (event.key === "Escape") offer([]);
    else return;
    event.preventDefault();
  };

  // The chart of a country's history

  function history(place, chosen, width) {
    const [first, last] = [place.start, place.start + place.growth.length - 1];
    const [left, top, bottom] = [46, 22, width < 500 ? 200 : 250];
    const sizes = place.growth.filter((g) => g !== null).map(Math.abs).sort((a, b) => a - b);
    const reach = [4, 6, 10, 14, 20].find((r) => r >= sizes[Math.floor(0.93 * sizes.length)]) ?? 30;
    const x = (year) => left + ((Math.max(first, Math.min(last + 1, year)) - first) / (last + 1 - first)) * (width - left);
    const y = (g) => top + ((1 - Math.max(-1, Math.min(1, g / reach))) / 2) * (bottom - top);
    const box = (kind, a, b, from, to, ...more) => svg("rect", { class: kind, x: x(a), width: x(b + 1) - x(a), y: from, height: to - from }, ...more);
    const line = (kind, x1, x2, y1, y2 = y1) => svg("line", { class: kind, x1, x2, y1, y2 });
    const text = (label, at, height, anchor, kind = "") => svg("text", { x: at, y: height, "text-anchor": anchor, class: kind }, String(label));
    const terms = place.leaders.filter((l) => l.years).flatMap((leader) => leader.runs.map(([a, b]) => ({ leader, a, b }))).sort((p, q) => p.a - q.a);

    // The longest terms are named first, and a name that would touch another is left out.
    const taken = [], priority = ({ leader, a, b }) => b - a + 99 * (leader === chosen);
    const names = [...terms].sort((p, q) => priority(q) - priority(p)).map(({ leader, a, b }) => {
      const half = 3.1 * leader.short.length + 3, middle = Math.max(left + half, Math.min(width - half, (x(a) + x(b + 1)) / 2));
      const fits = leader === chosen || 2 * half < 1.5 * (x(b + 1) - x(a));
      if (!fits || taken.some(([at, room]) => Math.abs(at - middle) < room + half)) return null;
      taken.push([middle, half]);
      return text(leader.short, middle, top - 7, "middle", "who");
    });
    const bars = place.growth.map((g, i) => g !== null && [
      box("bar", first + i + 0.12, first + i - 0.12, Math.min(y(g), y(0)), Math.max(y(g), y(0))),
      Math.abs(g) > reach && text(g > 0 ? "▴" : "▾", x(first + i + 0.5), y(g) + (g > 0 ? 8 : 0), "middle"),
    ]);
    const strips = Object.entries(place.regimes).map(([coder, runs], i) => [
      text(coder, left - 6, bottom + 36 + 16 * i, "end"),
      runs.map(([a, b, regime]) => box(regime, a, b, bottom + 27 + 16 * i, bottom + 37 + 16 * i, svg("title", {}, `${coder}: ${regime}, ${a} to ${b}`))),
    ]);
    const every = width < 500 && last - first > 40 ? 20 : 10;
    const label = `Growth in ${place.name} against its region, ${first} to ${last}. The lists below give its leaders and changes of regime.`;
    return svg(
      "svg", { width, height: bottom + 30 + 16 * strips.length, role: "img", "aria-label": label },
      terms.map(({ leader, a, b }, i) => (i % 2 === 0 || leader === chosen) && box(leader === chosen ? "band chosen" : "band", a, b, top, bottom)),
      [-1, -0.5, 0, 0.5, 1].map((k) => [line(k ? "grid" : "zero", left, width, y(k * reach)), text(k ? signed(k * reach).slice(0, -2) : "0", left - 6, y(k * reach) + 4, "end")]),
      place.growth.map((_, i) => (first + i) % every === 0 && x(first + i) < width - 16 && text(first + i, x(first + i + 0.5), bottom + 16, "middle")),
      bars, names, strips,
      terms.map(({ leader, a, b }) => leader.record !== null && line("record", x(a), x(b + 1), y(leader.record))),
      place.changes.filter(({ year }) => year >= first).map(({ year }) => line("change", x(year), x(year), top, bottom + 37)),
      terms.map(({ leader, a, b }) => build(box("target", a, b, top, bottom, svg("title", {}, leader.name)), { onclick: () => go(place, leader) }, [])),
    );
  }

  // The words and the lists

  const key = (...items) => html("p", { class: "pg-key pg-small" }, items.map(([kind, label]) => html("span", {}, html("i", { class: kind }), label)));
  const heading = (label) => html("div", { class: "pg-heading", role: "heading", "aria-level": 3 }, label);
  const along = (x) => `${50 + (50 * Math.max(-REACH, Math.min(REACH, x))) / REACH}%`;

  function aboutLeader(leader) {
    if (leader.reason) return `${leader.name} has no estimate. ${leader.reason}`;
    return `Under ${leader.name}, growth against the region averaged ${signed(leader.record)} points over ${leader.years} ${leader.years === 1 ? "year" : "years"}. `
      + `The paper's method credits the leader with ${signed(leader.estimate)}, in an interval from ${between(leader.interval)}. `
      + `Our model lets luck last, and allows ${between(leader.range)}. `
      + (excludesZero(leader.range)
        ? "That range leaves out zero only because we assume that leaders differ as much as the data allow. If they do not differ, this record is luck too."
        : "So we cannot tell whether this leader helped growth or harmed it.");
  }

  function aboutPlace(place, rated) {
    const clear = rated.filter((leader) => excludesZero(leader.range)).length;
    const ours = !clear ? "Our model's range includes zero for every one of them"
      : `Our model's range includes zero for ${rated.length - clear} of them, and the rest stand out only if leaders differ as much as the data allow`;
    return `We can rate ${rated.length} of the leaders of ${place.name}. ${ours}. `
      + "A good record shows that the country did well at the time. It does not show that the leader was the cause, or that one leader was better than another.";
  }

  function row(place, leader, chosen) {
    const name = html("div", {}, html("button", { type: "button", onclick: () => go(place, leader, true) }, leader.name), html("small", {}, dates(leader.runs)));
    const line = (...cells) => html("li", { class: leader.reason ? "pg-row pg-unrated" : "pg-row", "aria-current": leader === chosen && "true" }, name, cells);
    if (leader.reason) return line(html("span", { class: "pg-why" }, place.reason ? "" : leader.reason));
    const [low, high] = leader.range, cell = (label, value) => html("span", { role: "img", "aria-label": `${label}: ${value}` }, value);
    const beyond = Math.abs(leader.record) > REACH;
    return line(
      html("div", { class: "pg-scale", "aria-hidden": "true" },
        html("i", { class: "range", style: `left:${along(low)};width:calc(${along(high)} - ${along(low)})` }),
        html("i", { class: beyond ? "raw beyond" : "raw", style: `left:${along(leader.record)}` }),
        html("i", { class: "paper", style: `left:${along(leader.estimate)}` })),
      cell("Raw record", signed(leader.record)), cell("The paper's method", signed(leader.estimate)), cell("Our range", between(leader.range)),
    );
  }

  function leaderList(place, chosen, rated) {
    const axis = html("div", { class: "pg-scale" }, [-4, -2, 0, 2, 4].map((x) => html("span", { style: `left:${along(x)}` }, x ? signed(x).slice(0, -2) : "0")));
    const most = `We take the standard deviation of leaders' effects at its upper limit, which is ${limits.democracy} where the regime is coded as mostly democratic and ${limits.autocracy} where it is not. The ranges therefore come in two widths.`;
    return [
      heading("Its leaders, in order of time"),
      rated.length > 0 && [
        html("p", { class: "pg-small" }, `Each year goes to whoever held office for most of it. All three numbers are in percentage points of growth a year. ${most}`),
        key(["raw", "Raw record"], ["paper", "The paper's method"], ["range", "Our range"], ["beyond", "A record off the scale"]),
        html("div", { class: "pg-row pg-head", "aria-hidden": "true" }, html("span", {}, "Leader"), axis, ["Raw record", "Paper's method", "Our range"].map((h) => html("span", {}, h))),
      ],
      html("ol", {}, place.leaders.map((leader) => row(place, leader, chosen))),
    ];
  }

  function changeList(place) {
    const sentence = ({ year, to, effect, reason }) => html("li", {}, html("b", {}, `${year}, to ${to}. `),
      reason ?? `Matching puts the effect on growth at ${signed(effect)} points a year.`);
    return [
      heading("Its changes of regime"),
      place.changes.length ? html("ul", {}, place.changes.map(sentence))
        : html("p", {}, "Polity records no change from 1961 to 2018 that lasts long enough for Persson and Tabellini's rules, in the years with growth figures."),
      place.changes.some((change) => !change.reason) && html("p", { class: "pg-notice" },
        `Do not trust the estimate for a single transition. It includes everything else that happened to the country, and such estimates scatter with a standard deviation of ${scatter} points. Only their average says much about regimes.`),
    ];
  }

  const panel = html("section", { class: "pg-place" }), chart = html("div", {});
  let shown;
  const draw = () => shown.place.growth.length && chart.clientWidth && chart.replaceChildren(history(shown.place, shown.leader, chart.clientWidth));

  function show(place, leader) {
    shown = { place, leader };
    const rated = place.leaders.filter((one) => !one.reason);
    const link = onSite && html("a", { href: address(place, leader) }, "Link to this view");
    panel.replaceChildren();
    build(panel, {}, [
      html("header", {}, html("div", { class: "pg-title", role: "heading", "aria-level": 2, tabindex: -1 }, place.name), html("span", { class: "pg-small" }, place.region), link),
      place.reason && html("p", { class: "pg-notice" }, place.reason),
      html("p", { class: "pg-verdict-text" }, leader ? aboutLeader(leader) : rated.length > 0 && aboutPlace(place, rated)),
      place.growth.length > 0 && [
        html("p", { class: "pg-small" }, html("b", {}, "Growth of income per head, less the region's average, in percentage points."), " An arrowhead marks a year that runs off the chart."),
        chart,
        key(["bar", "One year"], ["record", "A leader's raw record"], ["democracy", "Democracy"], ["autocracy", "Autocracy"], ["change", "Lasting change of regime"]),
        place.gaps && html("p", { class: "pg-small" }, place.gaps),
      ],
      place.leaders.length > 0 && leaderList(place, leader, rated),
      place.growth.length > 0 && "Polity" in place.regimes && changeList(place),
    ]);
    draw();
  }

  function go(place, leader, scroll = false) {
    if (onSite) window.history.pushState(null, "", address(place, leader));
    show(place, leader);
    panel.querySelector(".pg-title").focus({ preventScroll: true });
    if (scroll) root.scrollIntoView({ behavior: "instant" });
  }

  function choose({ place, leader }) {
    input.value = nothing.textContent = nothing.className = "";
    offer([]);
    go(place, leader);
  }

  function followAddress() {
    const wanted = location.hash.toLowerCase();
    const named = (hash) => entries.find((one) => encodeURI(address(one.place, one.leader)).toLowerCase() === hash);
    const found = onSite && (named(wanted) ?? named(wanted.split("/")[0]));
    if (found) show(found.place, found.leader);
    return found;
  }

  // The site's search lands here too, by clicking one of these links.
  root.querySelector(".pg-names").onclick = (event) => {
    const link = event.target.closest("a");
    const found = link && entries.find((one) => address(one.place) === link.getAttribute("href") && one.name === link.textContent);
    if (!found) return;
    event.preventDefault();
    go(found.place, found.leader, true);
  };

  const examples = ["Botswana", "Chile", "South Korea", "Margaret Thatcher", "Deng Xiaoping"];
  root.querySelector(".pg-unready").replaceWith(
    html("div", { class: "pg-finder" }, html("label", { for: id }, "Country or leader"), input, options),
    nothing,
    html("div", { class: "pg-examples" }, examples.map((name) => html("button", { type: "button", onclick: () => choose(search(name)[0]) }, name))),
    panel,
  );
  if (!followAddress()) show(search(examples[0])[0].place);
  if (onSite) addEventListener("hashchange", followAddress);
  new ResizeObserver(draw).observe(chart);
}
