"""Points a standalone gdb at a process, a core file or a remote stub, and lets go of it again."""
from __future__ import annotations

import re
from typing import Any

import gdb

from ..memory import copy_in_use
from .commands import attempt, by_descriptor, quoted, run
from .files import add_debug_files, require_foreign_architecture
from .remote import connect_remote


def _attach(request: dict[str, Any]) -> list[dict[str, object]]:
    if request["withoutMainThread"]:
        from .stub import start_stub

        run("target remote " + start_stub(request["pid"]))
    else:
        run("attach %d" % request["pid"])
    return []


def open_core(path: str, thread_count: int) -> None:
    """`path` needs no quoting."""
    run("core-file " + path)
    if len(gdb.selected_inferior().threads()) > thread_count:
        # In a core that was made outside a PID namespace, libthread_db adds each thread again under its inner id.
        run("set libthread-db-search-path /dev/null")
        run("core-file " + path)


def _open_saved_core(request: dict[str, Any]) -> list[dict[str, object]]:
    try:
        open_core(by_descriptor(request["core"]), request["threadCount"])
    finally:
        if request["foreign"]:
            require_foreign_architecture()
    # gdb finds libraries by the loader's list, which takes the program and memory that a truncated core lacks.
    if not re.search(r"^0x", attempt("info sharedlibrary"), re.MULTILINE):
        for library in request["placed"]:
            attempt("add-symbol-file %s -o %#x" % (quoted(library["path"]), library["offset"]))
    return []


def connect(request: dict[str, Any]) -> list[dict[str, object]]:
    """Returns warnings."""
    warnings = (_attach if "pid" in request else _open_saved_core if "core" in request else connect_remote)(request)
    attempt("remove-inferiors 2")
    add_debug_files(request.get("debugFiles", []))
    return warnings


def release() -> None:
    if gdb.selected_inferior().pid and not copy_in_use():
        attempt("detach")
