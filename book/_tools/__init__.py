"""Tools that build, refresh and check the book. They are not part of the library.

The commands are at the top. Their machinery is in `running`, `site` and `kit`.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Released settings name these modules without their folder, as in `book._tools.extension`.
_MOVED = {
    "running": "catalogue execution gather kernels last_runs nbval_kernels numbering",
    "site": "buttons class_files exhibits extension printable reference source_links",
    "kit": "standalone",
}
_HOMES = {
    f"{__name__}.{name}": f"{__name__}.{folder}.{name}"
    for folder, names in _MOVED.items()
    for name in names.split()
}


class _ReleasedNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_HOMES[module.__name__])


sys.meta_path.append(_ReleasedNames())
