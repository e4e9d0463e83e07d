"""The buttons at the top of a page: its notebook, the wheel, Colab, Binder and the source."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

from ..kit.plain import file_stems
from ..kit.standalone import NOTEBOOK_BRANCH, repository, standalone, wheel_name, write_wheel
from ..pages import ROOT, write_steady

_AFTER_THE_THEME = 600


def link_repository(app: Sphinx, config: Config) -> None:
    """With no address, the buttons that need one stay off."""
    try:
        address = repository()
    except ValueError as error:
        raise ConfigError(str(error)) from None
    if address:
        config.html_theme_options.update(
            repository_url=address,
            repository_branch="main",
            use_repository_button=True,
            use_source_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "colab_url": "https://colab.research.google.com",
                "notebook_interface": "jupyterlab",
            },
        )


def adjust_buttons(
    app: Sphinx, name: str, template: str, context: dict[str, Any], _: Any
) -> None:
    notebook = f"{file_stems().get(ROOT / f'{name}.md', name)}.ipynb"
    for group in context["header_buttons"]:
        for button in group.get("buttons", []):
            if button.get("text") == "Colab":
                home = button["url"].partition("/blob/main/")[0]
                button["url"] = f"{home}/blob/{NOTEBOOK_BRANCH}/{notebook}"
            elif button.get("label") == "download-source-button":
                button["url"] = context["pathto"](f"_sources/{notebook}", 1)
            elif button.get("label") == "source-file-button":
                button["url"] = button["url"].replace(f"{name}.ipynb", f"{name}.md")
        if group.get("label") == "download-buttons":
            library = {
                "type": "link",
                "url": context["pathto"](f"_sources/{wheel_name()}", 1),
                "text": "Library (.whl)",
                "tooltip": "Download the library, to put beside the notebook",
                "icon": "fas fa-box",
                "label": "download-library-button",
            }
            group["buttons"].insert(1, library)


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Replace Sphinx's copies of the notebooks with ones that run anywhere."""
    if error is None and app.builder.format == "html":
        folder = Path(app.outdir) / "_sources"
        write_wheel(folder)
        for name in app.env.found_docs:
            notebook, page = folder / f"{name}.ipynb", ROOT / f"{name}.md"
            write_steady(standalone(page), notebook)
            # The buttons give a name that no other page has. Older links use the first.
            shutil.copy(notebook, folder / f"{file_stems()[page]}.ipynb")


def register(app: Sphinx) -> None:
    app.connect("config-inited", link_repository, priority=400)
    app.connect("html-page-context", adjust_buttons, priority=_AFTER_THE_THEME)
    app.connect("build-finished", write_downloads)
