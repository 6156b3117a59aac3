"""The head of the bundle that gdb sources. The build appends a call to `install` with the package's files.

The Python of any gdb must get as far as saying that it is too old, so the types in this file are comments.
"""
import marshal
import os
import re
import sys

import gdb

if sys.version_info >= (3, 7):
    from importlib.machinery import ModuleSpec


def _lockscope_obstacle():  # type: () -> str | None
    # Vendors put their own name, and its numbers, before gdb's.
    version = re.search(r"(\d+)\.\d+", re.sub(r"\(.*?\)", "", gdb.VERSION))
    # The command line says so itself, with its own remedy.
    if version and int(version.group(1)) < 10 and "lockscope_agent_file" not in globals():
        return "gdb %s is too old for Lockscope. Install gdb 10 or later." % version.group()
    if sys.version_info < (3, 7):
        return "This gdb's Python, %d.%d, is too old for Lockscope, which needs 3.7." % sys.version_info[:2]
    return None


class _LockscopeImporter:
    """Imports the package from text, so that it can be sent to a gdb on another machine."""

    def __init__(self, modules):  # type: (dict[str, str]) -> None
        self.modules = modules
        self._packages = {name.rpartition(".")[0] for name in modules}
        # By its source, so that nothing of another version of Lockscope is ever used.
        self._compiled = {}  # type: dict[str, object]
        self._cache = None  # type: str | None
        self._has_news = False

    def use_cache(self, bundle):  # type: (str) -> None
        """Compiling takes a quarter of a small dump's time. As Python does, keep the bytecode beside its source."""
        self._cache = "%s.%x.cache" % (bundle, sys.hexversion)
        try:
            with open(self._cache, "rb") as file:
                self._compiled = dict(marshal.loads(file.read()))
        except (OSError, EOFError, ValueError, TypeError):
            pass

    def save_cache(self):  # type: () -> None
        if not self._cache or not self._has_news:
            return
        current = {source: self._compiled[source] for source in self.modules.values() if source in self._compiled}
        partial = "%s.%d" % (self._cache, os.getpid())
        try:
            with open(partial, "xb") as file:
                try:
                    file.write(marshal.dumps(current))  # pyright: ignore[reportArgumentType]
                    file.flush()
                    os.replace(partial, self._cache)
                except OSError:
                    os.remove(partial)
        except OSError:
            pass  # Lockscope is installed where this user may not write.

    def find_spec(self, name, path=None, target=None):  # type: (str, object, object) -> ModuleSpec | None
        if name not in self.modules:
            return None
        return ModuleSpec(name, self, is_package=name in self._packages)  # pyright: ignore[reportArgumentType]

    def create_module(self, spec):  # type: (ModuleSpec) -> None
        return None

    def exec_module(self, module):  # type: (object) -> None
        name = module.__dict__["__name__"]
        source = self.modules[name]
        if source not in self._compiled:
            self._compiled[source] = compile(source, "<%s>" % name, "exec")
            self._has_news = True
        exec(self._compiled[source], module.__dict__)  # pyright: ignore[reportArgumentType]


def _install_lockscope(modules, data):  # type: (dict[str, str], dict[str, str]) -> None
    if "lockscope" in sys.modules:
        return
    obstacle = _lockscope_obstacle()
    if obstacle and "__file__" not in globals():
        raise gdb.GdbError(obstacle)
    if obstacle:
        gdb.write(obstacle + "\n", gdb.STDERR)  # An error would keep the rest of a .gdbinit from being read.
        return
    importer = _LockscopeImporter(modules)
    if "lockscope_agent_file" in globals():
        importer.use_cache(globals()["lockscope_agent_file"])
    sys.meta_path.insert(0, importer)
    import lockscope

    lockscope.DATA_FILES.update(data)
    # The command line names the bundle's file. It prints no values, and starts sooner without the printers.
    if "lockscope_agent_file" not in globals() and "lockscope.printers" in modules:
        __import__("lockscope.printers", fromlist=["install"]).install()
