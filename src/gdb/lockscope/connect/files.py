"""Does all that a standalone gdb can do before the target has to stand still."""
from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

import gdb

from .. import AgentError
from .commands import attempt, by_descriptor, quoted, run, verbatim
from ..protocol import function_for
from ..symbols import text_from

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


def add_debug_files(files: list[dict[str, str]]) -> None:
    """For the program and libraries whose debug files gdb has not found by itself."""
    served = [objfile.owner for objfile in gdb.objfiles() if objfile.owner]
    for objfile in gdb.objfiles() if files else ():
        if objfile.owner or objfile in served:
            continue
        name = os.path.basename(text_from(lambda: objfile.username) or "")
        for file in files:
            if file["buildId"] == objfile.build_id if "buildId" in file else file["name"] == name:
                with suppress(gdb.error, UnicodeError):  # Damage there costs names only.
                    objfile.add_separate_debug_file(file["path"])
                break


def _preload(libraries: list[str]) -> None:
    """Inferiors share what gdb has read from a file, so a spare one can read the libraries ahead of the attach."""
    run("add-inferior")
    run("inferior 2")
    for library in libraries:
        # The prefix keeps gdb from resolving links, and it shares only between files of one name.
        attempt("add-symbol-file " + quoted(library, "target:"))
    run("inferior 1")


def open_program(request: dict[str, Any]) -> None:
    if request.get("program"):
        try:
            run("file %s%s" % ("-readnever " if request.get("withoutDebugInfo") else "", quoted(request["program"])))
        finally:
            if request.get("foreign"):
                require_foreign_architecture()


def load(request: dict[str, Any]) -> None:
    for setting in _SETTINGS:
        attempt(setting)
    sysroot = request.get("sysroot")
    if sysroot:
        run("set sysroot " + verbatim(sysroot))
    if request["debugDirs"] is None:
        run("set debug-file-directory /dev/null")
    elif request["debugDirs"]:
        folders = [by_descriptor(path) if ":" in path else verbatim(path) for path in request["debugDirs"]]
        run("set debug-file-directory " + ":".join([*folders, str(gdb.parameter("debug-file-directory"))]))
    if request.get("searchFolder"):
        os.chdir(request["searchFolder"])  # gdb tries a relative name in its own folder first.
        run("set solib-search-path .")
    open_program(request)
    if request["preload"]:
        _preload(request["preload"])
    if request["preload"] is not None:
        for operation in ("threads", "discover"):
            function_for(operation)  # Compiling them takes longer than running them.
