// Searches, sorts and downloads the tables of lookup.py, each of which carries this script.
(() => {
  const LETTERS = { ø: "o", ł: "l", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };
  const collator = new Intl.Collator("en", { numeric: true });
  const textsOf = (row) => [...row.cells].map((cell) => cell.textContent);

  // What a keyboard would give. A dash is kept only as a minus sign, and a full stop is dropped.
  const plain = (text) => text.normalize("NFKD").toLowerCase()
    .replace(/[øłđıßæœ]/g, (letter) => LETTERS[letter])
    .replace(/\p{M}|['’]|(?<=\d),(?=\d{3})/gu, "")
    .replace(/[\p{Pd}−]/gu, "-")
    .replace(/(?<=[\p{L}\d])-|-(?!\.?\d)|\.(?![\p{L}\d])|[^\p{L}\d.<>%_-]/gu, " ")
    .replace(/ +/g, " ").trim();

  function search(box) {
    const rows = [...box.querySelectorAll("tbody tr")];
    for (const row of rows) row.plainText ??= textsOf(row).map(plain).join(" | ");
    // "table 3" is one term if a cell says so, since nearly every row has a 3 somewhere.
    const terms = (plain(box.querySelector("input").value).match(/\p{L}+ \d\S*|\S+/gu) ?? [])
      .flatMap((term) => (rows.some((row) => row.plainText.includes(term)) ? term : term.split(" ")));
    for (const row of rows) row.hidden = !terms.every((term) => row.plainText.includes(term));
    const shown = rows.filter((row) => !row.hidden).length;
    const part = shown < rows.length ? `${shown.toLocaleString("en")} of ` : "";
    box.querySelector("output").textContent = `${part}${rows.length.toLocaleString("en")} row${rows.length === 1 ? "" : "s"}`;
    box.querySelector(".pg-window").scrollTop = 0;
  }

  // Numbers come before text, and gaps come last. A bound lies just beyond its number.
  function sortKey(text) {
    const [, bound, digits] = /^[([]?([<>]?)[≤≥±]? ?([-+]?\.?\d[\d.]*(?:e[-+]?\d+)?)/
      .exec(text.replaceAll("−", "-").replace(/,(?=\d{3})/g, "")) ?? [];
    const kind = digits ? 0 : /^–?$/.test(text) ? 2 : 1;
    return { text, kind, value: parseFloat(digits ?? 0), side: { "<": -1, ">": 1 }[bound] ?? 0 };
  }

  function sort(header) {
    const body = header.closest("table").tBodies[0];
    const way = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", way > 0 ? "ascending" : "descending");
    const keys = [...body.rows].map((row) => ({ row, ...sortKey(row.cells[header.cellIndex].textContent) }));
    keys.sort((a, b) => a.kind - b.kind || way * (a.value - b.value || a.side - b.side || collator.compare(a.text, b.text)));
    for (const { row } of keys) body.append(row);
    header.closest(".pg-window").scrollTop = 0;
  }

  function csvField({ textContent: text, style }) {
    const isNumber = /^[-+−]?(\d+|\d{1,3}(,\d{3})+)(\.\d+)?$/.test(text);
    if (text === "–") return "";
    if (isNumber && style.textAlign === "right") return text.replace("−", "-").replaceAll(",", "");
    // A spreadsheet would run these as formulas.
    const safe = !isNumber && /^\s*[-+=@]/.test(text) ? `'${text}` : text;
    return `"${safe.replaceAll('"', '""')}"`;
  }

  function download(box, filename) {
    const lines = [...box.querySelectorAll("tr:not([hidden])")].map((row) => `${[...row.cells].map(csvField)}\n`);
    // Without the byte-order mark, Excel garbles accents.
    const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: filename }).click();
  }

  // A link within the page also looks up its own text in the next table, as a footnote does.
  function followNote(box, link) {
    const boxes = [...document.querySelectorAll(".pg-lookup")], notes = boxes[boxes.indexOf(box) + 1];
    if (!notes) return;
    notes.querySelector("input").value = link.textContent;
    search(notes);
    notes.scrollIntoView({ block: "center" });
  }

  // These handlers replace the inline ones of a table that an earlier release stored.
  window.pgStartLookup = (box) => {
    const input = box.querySelector("input"), save = box.querySelector("p > button");
    // JupyterLab disables the controls of a notebook that is not yet trusted.
    Object.assign(input, { disabled: false, placeholder: "Search", oninput: () => search(box) });
    if (save) save.onclick = () => download(box, save.value);
    for (const button of box.querySelectorAll("th button")) button.onclick = () => sort(button.parentNode);
    box.onclick = ({ target }) => {
      if (target.matches('td a[href^="#"]')) followNote(box, target);
    };
  };
  document.querySelectorAll(".pg-lookup").forEach(window.pgStartLookup);
})();
