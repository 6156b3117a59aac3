"""Does all that a standalone gdb can do before the target has to stand still."""
from __future__ import annotations

import os
from importlib import import_module
from typing import Any

import gdb

from .. import AgentError
from .commands import attempt, quoted, run, verbatim

_SETTINGS = (
    # Only read.
    "set may-write-memory off",
    "set may-write-registers off",
    "set may-call-functions off",
    "maint set target-non-stop off",  # Or else gdb plants its own breakpoints while it attaches.
    "handle SIGINT SIGTRAP pass",  # Or else gdb drops them when they arrive as it attaches.
    # Run nothing that the target names, use no network, and leave no file.
    "set auto-load python-scripts off",
    "set auto-load gdb-scripts off",
    "set debuginfod enabled off",
    "maint set internal-error corefile no",
    "maint set internal-warning corefile no",
    # Nobody reads what gdb prints.
    "set print thread-events off",
    "set print frame-arguments none",
    "set print frame-info short-location",
    "set suppress-cli-notifications on",
    "set host-charset UTF-8",
    "set exec-file-mismatch off",
    # The client notices a stub that never answers. gdb's own 2 s are too short for ssh, or for many threads.
    "set remotetimeout 60",
    "set tcp auto-retry off",
)

_FIRST_ARCHITECTURE = gdb.selected_inferior().architecture().name()


def require_foreign_architecture() -> None:
    """A gdb that does not know a file's CPU carries on with its own."""
    if gdb.selected_inferior().architecture().name() == _FIRST_ARCHITECTURE:
        raise AgentError(
            "This gdb does not know the target's CPU. Install gdb-multiarch "
            "(on Debian and Ubuntu: sudo apt install gdb-multiarch), or name a cross gdb with --gdb.",
            "gdb-wrong-cpu",
        )


def _preload(libraries: list[str]) -> None:
    """Inferiors share what gdb has read from a file, so a spare one can read the libraries ahead of the attach."""
    run("add-inferior")
    run("inferior 2")
    for library in libraries:
        # The prefix keeps gdb from resolving links, and it shares only between files of one name.
        attempt("add-symbol-file " + quoted(library, "target:"))
    run("inferior 1")


def load(request: dict[str, Any]) -> None:
    for setting in _SETTINGS:
        attempt(setting)
    sysroot = request.get("sysroot")
    if sysroot:
        run("set sysroot " + verbatim(sysroot))
    if request.get("searchFolder"):
        os.chdir(request["searchFolder"])  # gdb tries a relative name in its own folder first.
        run("set solib-search-path .")
    if request.get("program"):
        try:
            run("file " + quoted(request["program"]))
        finally:
            if request.get("foreign"):
                require_foreign_architecture()
    if request["preload"]:
        _preload(request["preload"])
    for module in ("agent.threads", "discovery"):
        import_module("lockscope." + module)  # Compiling them takes longer than running them.
