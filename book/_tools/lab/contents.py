"""How JupyterLab lists and saves the pages. Jupytext wraps this class, to pair the files."""

from pathlib import Path
from typing import Any

import nbformat
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from tornado.web import HTTPError

from ..pages import all_pages, read_stored
from ..running.disk import BookError
from ..running.exhibits import mark_released
from ..running.pairing import reconcile
from .saving import to_store


class BookContents(AsyncLargeFileManager):
    def _page(self, path: str, pages: list[Path] | None = None) -> Path | None:
        """The page that has this file as one of its two."""
        file = Path(self.root_dir, path.strip("/"))
        if file.suffix not in (".md", ".ipynb") or not file.with_suffix(".ipynb").exists():
            return None
        source = file.with_suffix(".md")
        return source if source in (pages or all_pages(Path(self.root_dir))) else None

    # Only if `require_hash` is named here does Jupytext pass it on. JupyterLab then sees that
    # a refresh has changed the notebook, and asks before it saves an older tab.
    async def get(
        self,
        path: str,
        content: bool = True,
        type: str | None = None,
        format: str | None = None,
        require_hash: bool = False,
    ) -> Any:
        page = self._page(path) if content else None
        if page:
            self._take_edits(page, must=path.endswith(".ipynb"))
        model = await super().get(path, content, type, format, require_hash)
        if page and model["type"] == "notebook":
            mark_released(model["content"])
        elif model["type"] == "directory" and model["content"]:
            # Each page is listed once, as its notebook.
            pages = all_pages(Path(self.root_dir))
            model["content"] = [
                item
                for item in model["content"]
                if not (item["name"].endswith(".md") and self._page(item["path"], pages))
            ]
        return model

    def _take_edits(self, page: Path, *, must: bool) -> None:
        """Jupytext shows the source's text, and a save would lose edits made elsewhere."""
        try:
            if done := reconcile(page):
                self.log.info(done)
        except BookError as error:
            if must:
                raise HTTPError(409, str(error)) from None

    async def save(self, model: dict[str, Any], path: str = "") -> Any:
        """Save a page as a refresh does, so that its diff holds only what was changed."""
        if model["type"] == "notebook" and (page := self._page(path)):
            try:
                stored = read_stored(page)
            except BookError:
                stored = nbformat.v4.new_notebook()
            model = model | {"content": to_store(nbformat.from_dict(model["content"]), stored)}
        return await super().save(model, path)
