// A JupyterLab extension in plain JavaScript, so that it needs no build step.
// It changes what is shown, never a cell. book/_tools/running/numbering.py supplies the numbers.
(() => {
  const styles = document.currentScript.src.replace(/book\.js.*/, "book.css");
  const { bookNumbers: numbers, lookupScript } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const tags = (cell) => cell?.model.getMetadata("tags") ?? [];
  const isSolution = (cell) => tags(cell).some((tag) => tag === "solution" || tag === "self-check");

  // React owns these elements, so their text nodes are edited and never replaced.
  function write(element, text) {
    const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
    for (let rest = text; walker.nextNode(); rest = "") {
      if (walker.currentNode.nodeValue !== rest) walker.currentNode.nodeValue = rest;
    }
  }

  const outputs = (cell) => Array.from({ length: cell.model.outputs?.length ?? 0 }, (_, i) => cell.model.outputs.get(i));
  const failed = (cell) => outputs(cell).some((output) => output.type === "error");

  function markCells(cells, refresh) {
    let button;
    cells.forEach((cell, i) => {
      for (const tag of ["exercise", "html-only", "remove-input"]) cell.toggleClass(`pg-${tag}`, tags(cell).includes(tag));
      cell.toggleClass("pg-remove-cell", tags(cell).includes("remove-cell") && !failed(cell));
      const own = cell.node.querySelector(".pg-fold");
      if (isSolution(cell) && !isSolution(cells[i - 1])) button = own ?? addButton(cell, refresh);
      else own?.remove();
      cell.toggleClass("pg-solution", isSolution(cell));
      // An error stops a run, so it is never folded away.
      cell.toggleClass("pg-folded", isSolution(cell) && button?.ariaExpanded === "false" && !failed(cell));
    });
  }

  function addButton(cell, refresh) {
    const button = document.createElement("button");
    Object.assign(button, { className: "pg-fold", textContent: "Solution", ariaExpanded: "false" });
    button.onclick = () => {
      button.ariaExpanded = String(button.ariaExpanded !== "true");
      refresh();
    };
    // A cell that is not drawn yet has no header.
    return cell.node.querySelector(".jp-CellHeader")?.appendChild(button) ?? button;
  }

  function numberExhibits(cells, page) {
    const counts = { ...page.before };
    for (const cell of cells) {
      outputs(cell).forEach((output, i) => {
        const { kind, part } = output.metadata?.polgrowth?.exhibit ?? {};
        if (part !== "caption") return;
        counts[kind] += 1;
        const mark = cell.outputArea?.widgets[i]?.node.querySelector("strong");
        if (mark) write(mark, `${kind} ${page.prefix}${counts[kind]}.`);
      });
    }
  }

  function numberEquations(node) {
    const mark = (element, label) => {
      if (!Object.hasOwn(numbers.equations, label)) return;
      element.dataset.equation = label;
      element.classList.add("pg-equation");
      write(element, `(${numbers.equations[label].number})`);
    };
    for (const link of node.querySelectorAll('.myst a[href*="#"]')) {
      mark(link, link.getAttribute("href").split("#")[1]);
    }
    // A reference that MyST could not resolve shows its label.
    for (const span of node.querySelectorAll('.myst span[class*="yellow"]')) {
      mark(span, span.textContent.trim());
    }
  }

  const open = (app, path) => app.commands.execute("docmanager:open", { path });

  const sourceOf = (cell) => cell.model.sharedModel.getSource();
  // As the site names a heading. MyST's own anchors drop every letter with an accent.
  const slug = (heading) => heading.trim().toLowerCase().replaceAll(" ", "-").replace(/[^\p{L}\p{N}_-]/gu, "");
  const isTableCaption = ({ metadata }) => metadata?.polgrowth?.exhibit?.kind === "Table" && metadata.polgrowth.exhibit.part === "caption";

  // The cell that holds an equation, a heading or a table such as "table-3".
  function cellOf(cells, anchor) {
    const table = /^table-(\d+)$/.exec(anchor);
    if (table) return cells.flatMap((cell) => outputs(cell).filter(isTableCaption).map(() => cell))[table[1] - 1];
    const headings = (cell) => (cell.model.type === "markdown" && sourceOf(cell).match(/(?<=^#+ ).*/gm)) || [];
    return cells.find((cell) => sourceOf(cell).includes(`$$ (${anchor})`) || headings(cell).map(slug).includes(anchor));
  }

  async function goTo(app, path, anchor) {
    const panel = await open(app, path);
    await panel.context.ready;
    await panel.revealed;
    const cell = cellOf(panel.content.widgets, anchor);
    if (!cell) return;
    panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
    // A page that has just opened is still growing, so follow the place until it settles.
    const follow = new ResizeObserver(() => {
      const heading = [...cell.node.querySelectorAll("h2, h3")].find((h) => slug(h.textContent) === anchor);
      const place = heading ?? cell.node.querySelector(`[id="${anchor}"]`) ?? cell.node;
      place.scrollIntoView({ block: place === cell.node ? "start" : "center" });
    });
    follow.observe(panel.content.viewportNode);
    for (const move of ["wheel", "pointerdown", "keydown"]) addEventListener(move, () => follow.disconnect(), { once: true, capture: true });
  }

  // Where a click leads, if that is an equation or a place within one of the book's pages.
  function destination(clicked, here) {
    const label = clicked.closest("[data-equation]")?.dataset.equation;
    if (label) return { path: numbers.equations[label].path, anchor: label };
    const address = new URL(clicked.closest("a[href]")?.getAttribute("href") ?? "", `${location.origin}/${here}`);
    const page = numbers.pages.find(({ path }) => path !== here && address.pathname.endsWith(`/${path}`));
    if (page && address.hash && address.origin === location.origin) return { path: page.path, anchor: decodeURIComponent(address.hash.slice(1)) };
  }

  // In a notebook that is not yet trusted, JupyterLab strips the scripts of sliders and search boxes.
  function showFrame(slider) {
    const input = slider.querySelector("input"), output = slider.querySelector("output");
    input.disabled = false;
    // Otherwise the arrow keys go to the notebook.
    input.dataset.lmSuppressShortcuts = "true";
    slider.querySelectorAll("img").forEach((frame, i) => {
      const shown = i === Number(input.value);
      frame.classList.toggle("pg-frame", shown);
      if (shown && output) write(output, frame.dataset.value ?? frame.alt.replace(/.*: |\.$/g, ""));
    });
  }

  // The file browser lists pages by name, not in the order of reading.
  function addNeighbours(app, panel, at) {
    const nav = Object.assign(document.createElement("nav"), { className: "pg-neighbours" });
    for (const [word, page] of [["Previous", numbers.pages[at - 1]], ["Next", numbers.pages[at + 1]]]) {
      if (!page) continue;
      const button = Object.assign(document.createElement("button"), { textContent: `${word}: ${page.title}` });
      button.onclick = () => open(app, page.path);
      nav.append(button);
    }
    panel.content.viewportNode.after(nav);
  }

  // A copy under another name is known by its title, or else by the code of its last refresh.
  function originalOf(model) {
    if (!model.getMetadata("refreshed") && !model.getMetadata("polgrowth")) return -1;
    const heading = model.cells.get(0)?.sharedModel.getSource().split("\n")[0].replace(/^# */, "");
    const at = numbers.pages.findIndex(({ title }) => title === heading);
    return at >= 0 ? at : numbers.pages.findIndex(({ code }) => code === model.getMetadata("executed_code"));
  }

  function recognise(app, panel) {
    const at = numbers.pages.findIndex(({ path }) => path === panel.context.path);
    if (at >= 0) dress(app, panel, at);
    else panel.context.ready.then(() => dress(app, panel, originalOf(panel.model)));
  }

  function dress(app, panel, at) {
    const page = numbers.pages[at];
    if (!page) return;
    panel.addClass("pg-page");
    // Lazy drawing misjudges the height of folded cells, and leaves blank stretches.
    panel.content.notebookConfig = { ...panel.content.notebookConfig, windowingMode: "none" };
    // A kernel that starts would record its version, and so mark a page that was only read as edited.
    const setMetadata = panel.model.setMetadata.bind(panel.model);
    panel.model.setMetadata = (key, value) => key === "language_info" || setMetadata(key, value);
    addNeighbours(app, panel, at);
    let waiting = false;
    const refresh = () => {
      if (waiting) return;
      waiting = true;
      requestAnimationFrame(() => {
        waiting = false;
        if (panel.isDisposed) return;
        markCells(panel.content.widgets, refresh);
        numberExhibits(panel.content.widgets, page);
        numberEquations(panel.node);
        panel.node.querySelectorAll(".pg-slider").forEach(showFrame);
        panel.node.querySelectorAll(".pg-lookup").forEach(window.pgStartLookup);
      });
    };
    new MutationObserver(refresh).observe(panel.node, { childList: true, characterData: true, subtree: true });
    panel.node.addEventListener("input", refresh);
    panel.node.addEventListener("click", (event) => {
      const place = destination(event.target, panel.context.path);
      if (!place) return;
      event.preventDefault();
      event.stopPropagation();
      goTo(app, place.path, place.anchor);
    }, true);
    refresh();
  }

  const plugin = {
    id: "polgrowth-book:pages",
    autoStart: true,
    activate(app) {
      document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href: styles }));
      document.head.append(Object.assign(document.createElement("script"), { textContent: lookupScript }));
      app.docRegistry.addWidgetExtension("Notebook", { createNew: (panel) => recognise(app, panel) });
    },
  };
  (window._JUPYTERLAB ??= {})["polgrowth-book"] = {
    init() {},
    get: async () => () => ({ __esModule: true, default: plugin }),
  };
})();
