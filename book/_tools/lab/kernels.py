"""Starts a page's kernel in JupyterLab with the warnings and downloads that it declares."""

from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

from ..pages import expected_warnings, needs, read_source, read_stored
from ..running.disk import BookError
from ..running.kernels import warning_variables


class PageKernel(ServerKernelManager):
    # The one step that a start and a restart share, so a restart reads the list again.
    async def _async_pre_start_kernel(self, **options: Any) -> Any:
        env = options.get("env") or {}
        notebook = Path(env.get("JPY_SESSION_NAME", ""))
        if notebook.is_file():
            # A page that was duplicated in the file browser has no source beside it.
            read = read_source if notebook.with_suffix(".md").is_file() else read_stored
            try:
                page = read(notebook)
                expected = expected_warnings(page)
            except BookError as error:
                self.log.warning("%s: %s", notebook.name, error)
            else:
                options["env"] = env | {"POLGROWTH_PAGE_SOURCES": " ".join(needs(page))}
                if expected is not None:
                    options["env"] |= warning_variables(expected)
        return await super()._async_pre_start_kernel(**options)
