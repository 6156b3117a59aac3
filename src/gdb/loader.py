"""The head of the bundle that gdb sources. The build appends a call to `install` with the package's files.

The Python of any gdb must get as far as saying that it is too old, so the types in this file are comments.
"""
import re
import sys

import gdb

if sys.version_info >= (3, 7):
    from importlib.machinery import ModuleSpec


def _lockscope_obstacle():  # type: () -> str | None
    # Vendors put their own name, and its numbers, before gdb's.
    version = re.search(r"(\d+)\.\d+", re.sub(r"\(.*?\)", "", gdb.VERSION))
    # The command line says so itself, with its own remedy.
    if version and int(version.group(1)) < 10 and not globals().get("lockscope_agent_only"):
        return "gdb %s is too old for Lockscope. Install gdb 10 or later." % version.group()
    if sys.version_info < (3, 7):
        return "This gdb's Python, %d.%d, is too old for Lockscope, which needs 3.7." % sys.version_info[:2]
    return None


class _LockscopeImporter:
    """Imports the package from text, so that it can be sent to a gdb on another machine."""

    def __init__(self, modules):  # type: (dict[str, str]) -> None
        self.modules = modules

    def find_spec(self, name, path=None, target=None):  # type: (str, object, object) -> ModuleSpec | None
        if name not in self.modules:
            return None
        is_package = any(other.startswith(name + ".") for other in self.modules)
        return ModuleSpec(name, self, is_package=is_package)  # pyright: ignore[reportArgumentType]

    def create_module(self, spec):  # type: (ModuleSpec) -> None
        return None

    def exec_module(self, module):  # type: (object) -> None
        name = module.__dict__["__name__"]
        exec(compile(self.modules[name], "<%s>" % name, "exec"), module.__dict__)


def _install_lockscope(modules, data):  # type: (dict[str, str], dict[str, str]) -> None
    if "lockscope" in sys.modules:
        return
    obstacle = _lockscope_obstacle()
    if obstacle and "__file__" not in globals():
        raise gdb.GdbError(obstacle)
    if obstacle:
        gdb.write(obstacle + "\n", gdb.STDERR)  # An error would keep the rest of a .gdbinit from being read.
        return
    sys.meta_path.insert(0, _LockscopeImporter(modules))
    import lockscope

    lockscope.DATA_FILES.update(data)
    # The command line sets this flag: it prints no values, and starts sooner without the printers.
    if not globals().get("lockscope_agent_only") and "lockscope.printers" in modules:
        __import__("lockscope.printers", fromlist=["install"]).install()
