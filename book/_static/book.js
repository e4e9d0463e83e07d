// A tap shows a figure at full size, to be scrolled. Another tap, or Escape, closes it.
document.addEventListener("click", (event) => {
  const hit = event.target.closest(".bd-article figure :is(img, a.image-reference)");
  if (!hit) return;
  // Sphinx links each figure to its bare file, which would leave the page.
  event.preventDefault();
  const target = hit.querySelector("img") ?? hit;
  const dialog = Object.assign(document.createElement("dialog"), { className: "pg-enlarged" });
  dialog.append(Object.assign(new Image(), { src: target.src, alt: target.alt }));
  dialog.onclick = () => dialog.close();
  // The theme takes Escape for its search box before the browser acts on it.
  dialog.onkeydown = ({ key }) => key === "Escape" && dialog.close();
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
});

// Each package has its own page of the API reference. Its anchors on api.html lead there.
function followApiAnchor() {
  if (!/\/api(\.html)?$/.test(location.pathname)) return;
  const found = /^#(?:module-)?polgrowth\.(shrinkage|movers|matching|datasets|report)\b/.exec(location.hash);
  if (found) location.replace(`api_${found[1]}.html${location.hash}`);
}
addEventListener("hashchange", followApiAnchor);
followApiAnchor();

// A link to a long table of scores, which starts folded, opens it.
function openLinkedScores() {
  const scores = document.querySelector("figure:target .pg-scores");
  if (scores) scores.open = true;
}
addEventListener("hashchange", openLinkedScores);
addEventListener("load", openLinkedScores);
