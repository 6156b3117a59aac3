"""Turns program counters into CapturedFrames, each of them once."""
from __future__ import annotations

import os
from typing import Any

import gdb

from .calls import callee_before
from ..memory import read_bytes
from ..symbols import run, text_from
from ..target import Target, current_target

# The call into libc is among the innermost frames, and each instruction read costs time.
_FRAMES_WITH_CALLEE = 8
# These have no size in musl's symbol table, so gdb gives their names to the nameless code after them.
_UNSIZED_IN_MUSL = ("memset", "memcpy", "memmove")
# All of the function through which glibc makes its system calls on i386 when there is no vDSO.
_INT_80_RET = b"\xcd\x80\xc3"


def is_known_code(frame: gdb.Frame) -> bool:
    """False for code that was made at run time, as by a JVM. gdb can only guess at all the frames that called it."""
    is_in_file = current_target().modules.holding(frame.pc())
    return bool(is_in_file or text_from(frame.name)) or frame.type() == gdb.SIGTRAMP_FRAME


class FrameTable:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._known: dict[tuple[int, bool, int, bool], dict[str, Any]] = {}

    def unwound(self, frame: gdb.Frame, level: int, inlined_below: int, is_guessed: bool) -> dict[str, Any]:
        """Inlined frames share a pc, so `inlined_below` tells them apart."""
        pc = frame.pc()
        is_return_address = level > inlined_below
        key = (pc, is_return_address, inlined_below, is_guessed)
        if key not in self._known:
            signal = frame.type() == gdb.SIGTRAMP_FRAME or self._is_musls_signal_frame(pc)
            entry = self._entry(pc, "<signal handler called>" if signal else text_from(frame.name), frame.find_sal())
            if is_guessed:
                entry["guessed"] = True
            if signal:
                entry["signal"] = True
            elif is_return_address and not inlined_below and level < _FRAMES_WITH_CALLEE:
                callee = callee_before(self._target, pc)
                if callee:
                    entry["callee"] = callee
            self._known[key] = entry
        return self._known[key]

    def _is_musls_signal_frame(self, pc: int) -> bool:
        if self._target.facts["libc"] != "musl" or self._target.facts["arch"] != "x86_64":
            return False
        from .epilogue import is_signal_return

        return is_signal_return(pc)

    def found(self, pc: int, callee: str | None = None) -> dict[str, Any]:
        """A frame that gdb did not reach, of which only the pc is known. That of a caller is a return address."""
        key = (pc, bool(callee), -1, False)
        if key not in self._known:
            inside = pc - 2 if callee else pc
            entry = self._entry(pc, _function_at(inside), _place_of(inside))
            self._known[key] = dict(entry, callee=callee) if callee else entry
        return self._known[key]

    def _entry(self, pc: int, function: str | None, place: gdb.Symtab_and_line | None) -> dict[str, Any]:
        entry: dict[str, Any] = {"pc": hex(pc), "function": function, "module": self._target.modules.holding(pc)}
        if self._target.facts["libc"] == "musl" and function in _UNSIZED_IN_MUSL and not (place and place.symtab):
            del entry["function"]
        if not function and self._target.facts["arch"] == "i386" and read_bytes(pc - 2, 3) == _INT_80_RET:
            entry["function"] = "_dl_sysinfo_int80"
        if place and place.symtab and place.line:
            path = text_from(place.symtab.fullname) or ""
            entry["file"] = text_from(lambda: place.symtab.filename)
            entry["path"] = os.path.normpath(path) if os.path.isabs(path) else None
            entry["line"] = place.line
        elif entry["module"]:
            origin = self._target.modules.origin(entry["module"])
            if origin:
                entry["offset"], entry["buildId"] = hex(pc - origin[0]), origin[1]
        return {field: value for field, value in entry.items() if value}


def _place_of(pc: int) -> gdb.Symtab_and_line | None:
    try:
        return gdb.find_pc_line(pc)
    except gdb.error:
        return None


def _function_at(pc: int) -> str | None:
    try:
        block = gdb.block_for_pc(pc)
    except RuntimeError:
        block = None
    while block and not block.function:
        block = block.superblock
    if block and block.function:
        return block.function.print_name
    answer, found, _ = run("info symbol %#x" % pc).partition(" in section ")
    return answer.partition(" + ")[0] if found else None
