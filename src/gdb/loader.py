"""The head of the bundle that gdb sources. The build appends a call to `install` with the package's files."""
from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec
from types import ModuleType


class _LockscopeImporter:
    """Imports the package from text, so that it can be sent to a gdb on another machine."""

    def __init__(self, modules: dict[str, str]) -> None:
        self.modules = modules

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        is_package = any(other.startswith(name + ".") for other in self.modules)
        return ModuleSpec(name, self, is_package=is_package)  # pyright: ignore[reportArgumentType]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self.modules[module.__name__], "<%s>" % module.__name__, "exec"), module.__dict__)


def _install_lockscope(modules: dict[str, str], data: dict[str, str]) -> None:
    if "lockscope" in sys.modules:
        return
    sys.meta_path.insert(0, _LockscopeImporter(modules))
    import lockscope

    lockscope.DATA_FILES.update(data)
    # The command line sets this flag: it prints no values, and starts sooner without the printers.
    if not globals().get("lockscope_agent_only") and "lockscope.printers" in modules:
        __import__("lockscope.printers", fromlist=["install"]).install()
