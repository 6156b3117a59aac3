"""Connects to gdbserver or another stub, and checks that gdb's files are the ones that run there."""
from __future__ import annotations

import os
import re
from typing import Any

import gdb

from .. import AgentError, warning
from .commands import attempt, run
from .i386 import mend_i386_description
from ..memory import read_bytes

_ELF_ENTRY_OFFSET = 24


def _is_at_first_instruction() -> bool:
    auxv = dict(re.findall(r"^\d+ +(AT_\w+) .* (0x[0-9a-f]+)$", attempt("info auxv"), re.M))
    loader, entry = (int(auxv.get(tag, "0"), 16) for tag in ("AT_BASE", "AT_ENTRY"))
    try:
        if loader:
            word = gdb.lookup_type("unsigned long")
            entry = loader + int(gdb.Value(loader + _ELF_ENTRY_OFFSET).cast(word.pointer()).dereference())
        return gdb.selected_frame().pc() | 1 == entry | 1  # Arm marks Thumb code in the lowest bit.
    except gdb.error:
        return False


def _mismatched_files() -> list[str]:
    """The libraries whose build id is not the one in the target's memory, and "" for the program."""
    notes = re.findall(r"(0x\w+) - (0x\w+) is \.note\.gnu\.build-id(?: in (/.*))?$", attempt("info files"), re.M)

    def build_ids(from_files: str) -> list[bytes]:
        run("set trust-readonly-sections " + from_files)
        return [read_bytes(int(start, 16), int(end, 16) - int(start, 16)) for start, end, _ in notes]

    return [note[2] for note, ours, theirs in zip(notes, build_ids("on"), build_ids("off")) if ours != theirs]


def _check_files() -> list[dict[str, object]]:
    warnings = []
    unusable = re.findall(r"^ +No +(.*/.*)$", attempt("info sharedlibrary"), re.M) + _mismatched_files()
    if "" in unusable:
        attempt("symbol-file")
        attempt("sharedlibrary")
        warnings.append(warning(
            "program-mismatch",
            "The program does not match the one that runs on the target, so its functions and locks have no names. "
            "Give --program the very build that runs there.",
        ))
    libraries = ", ".join(os.path.basename(path) for path in unusable if path)
    if libraries:
        warnings.append(warning(
            "libraries-missing",
            "These libraries are missing or do not match the ones that were loaded, so stacks through them may be "
            "wrong or cut short: %s. Give --sysroot a folder that holds them at their own paths." % libraries,
        ))
    return warnings


def connect_remote(request: dict[str, Any]) -> list[dict[str, object]]:
    if not request["remote"].isprintable():
        raise AgentError("The remote target holds a control character. Write it on one line.", "bad-remote")
    run("target remote " + request["remote"])
    mend_i386_description()
    if request.get("continue"):
        return []
    if _is_at_first_instruction():
        message = "The program has not started yet. With --continue it runs first, and is dumped when it next stops."
        return [warning("not-started", message)]
    return _check_files()


def run_until_stop(_request: dict[str, Any]) -> list[dict[str, object]]:
    run("handle all nostop noprint pass")
    run("handle SIGINT SIGTRAP stop nopass")
    run("set may-write-memory on")  # gdb follows the loading of libraries by a breakpoint.
    attempt("continue")
    if not gdb.selected_inferior().pid:
        message = "The remote program ended, or the connection was lost. Interrupt it while it runs to dump it."
        raise AgentError(message, "remote-ended")
    run("set may-write-memory off")
    return _check_files()
