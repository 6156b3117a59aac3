"""Points a standalone gdb at a process, a core file or a remote stub, and lets go of it again."""
from __future__ import annotations

from typing import Any

import gdb


def _run(command: str) -> str:
    return gdb.execute(command, to_string=True) or ""


def _quoted(path: str) -> str:
    return '"%s"' % path.replace("\\", "\\\\").replace('"', '\\"')


def connect(request: dict[str, Any]) -> None:
    if request.get("sysroot"):
        _run("set sysroot " + request["sysroot"])
    if request.get("program"):
        _run("file " + _quoted(request["program"]))
    if "pid" in request:
        _run("attach %d" % request["pid"])
    elif "core" in request:
        _run("core-file " + request["core"])
    else:
        _run("target remote " + request["remote"])


def release() -> None:
    if gdb.selected_inferior().pid:
        _run("detach")
