"""Starts a page's kernel in JupyterLab with the warnings that the page declares."""

from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

from ..pages import expected_warnings, read_source
from ..running.disk import BookError
from ..running.kernels import warning_variables


class PageKernel(ServerKernelManager):
    # The one step that a start and a restart share, so a restart reads the list again.
    async def _async_pre_start_kernel(self, **options: Any) -> Any:
        env = options.get("env") or {}
        notebook = Path(env.get("JPY_SESSION_NAME", ""))
        if notebook.name and notebook.with_suffix(".md").is_file():
            try:
                expected = expected_warnings(read_source(notebook))
            except BookError as error:
                self.log.warning("%s: %s", notebook.name, error)
            else:
                if expected is not None:
                    options["env"] = env | warning_variables(expected)
        return await super()._async_pre_start_kernel(**options)
