// Says when a table scrolls sideways, and blurs a number that the edge cuts: 12.34 is not 12.3.
addEventListener("DOMContentLoaded", () => {
  const crosses = (box, edges) => edges.some((edge) => box.left < edge - 0.5 && edge + 0.5 < box.right);
  const isFigure = (text) => /\d/.test(text) && text.length < 25;

  function textBox(cell) {
    const range = new Range();
    range.selectNodeContents(cell);
    return range.getBoundingClientRect();
  }

  function cutCells(table, frame) {
    const left = frame.getBoundingClientRect().left + frame.clientLeft, edges = [left, left + frame.clientWidth];
    const columns = [...table.rows[0].cells].filter((cell) => crosses(cell.getBoundingClientRect(), edges));
    return columns
      .flatMap(({ cellIndex }) => [...table.rows].map((row) => row.cells[cellIndex]))
      .filter((cell) => cell && isFigure(cell.textContent) && crosses(textBox(cell), edges));
  }

  function watch(table) {
    let frame = table;
    while (frame && !/auto|scroll/.test(getComputedStyle(frame).overflowX)) frame = frame.parentElement;
    if (!frame || !table.rows.length) return;
    const hint = Object.assign(document.createElement("div"), { className: "pg-scroll-hint", ariaHidden: "true" });
    frame.before(hint);
    let cut = [];
    const update = () => {
      const beyond = frame.scrollWidth - frame.clientWidth, isWide = beyond > 1;
      const now = isWide ? cutCells(table, frame) : [];
      const back = frame.scrollLeft > 1 ? "← " : "", on = frame.scrollLeft < beyond - 1 ? " →" : "";
      hint.textContent = isWide ? `${back}Scroll sideways for more${on}` : "";
      for (const cell of cut) cell.classList.remove("pg-cut");
      for (const cell of (cut = now)) cell.classList.add("pg-cut");
    };
    frame.addEventListener("scroll", update, { passive: true });
    // A search changes the table's size, and so does opening the box that holds it.
    const sizes = new ResizeObserver(() => requestAnimationFrame(update));
    for (const element of [frame, table, ...table.rows[0].cells]) sizes.observe(element);
  }

  document.querySelectorAll("article.bd-article table").forEach(watch);
});
