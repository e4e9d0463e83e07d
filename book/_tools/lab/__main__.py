"""Open the book in JupyterLab: `python -m book._tools.lab [JupyterLab's options]`."""

import os
import sys
from pathlib import Path

from jupyterlab.labapp import LabApp
from traitlets.config import Config

from polgrowth.report.tables import SCRIPT as LOOKUP_SCRIPT

from ..pages import ROOT
from ..running.numbering import numbering
from .contents import BookContents


def main() -> None:
    if mirror := os.environ.get("POLGROWTH_DATA"):
        # Each page runs in its own folder.
        os.environ["POLGROWTH_DATA"] = str(Path(mirror).expanduser().absolute())
    config = Config()
    config.ServerApp.root_dir = str(ROOT)
    config.ServerApp.contents_manager_class = BookContents
    config.MappingKernelManager.kernel_manager_class = "book._tools.lab.kernels.PageKernel"
    for_the_extension = {
        "bookNumbers": numbering(),
        "lookupScript": LOOKUP_SCRIPT.read_text(encoding="utf-8"),
    }
    config.ServerApp.tornado_settings = {"page_config_data": for_the_extension}
    config.LabApp.default_url = "/lab/tree/book/index.ipynb"
    config.LabApp.extra_labextensions_path = [str(Path(__file__).parent / "extensions")]
    # Not `launch_instance`, which drops a configuration passed to it.
    LabApp.initialize_server(sys.argv[1:], config=config).start()


if __name__ == "__main__":
    main()
