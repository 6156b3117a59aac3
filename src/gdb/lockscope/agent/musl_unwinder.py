"""Unwinds musl's frames on x86-64. musl is built without unwind tables, and gdb then makes up their callers."""
from __future__ import annotations

from typing import Any, NamedTuple

import gdb
from gdb.unwinder import Unwinder

from .epilogue import SAVED_REGISTERS, Epilogue, Place, epilogue_from
from ..lifetime import per_program
from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..target import Target

# __restore_rt of musl 1.2.3, src/signal/x86_64/restore.s. gdb knows it, and a handler returns to it with no call.
_SIGNAL_RETURN = b"\x48\xc7\xc0\x0f\x00\x00\x00\x0f\x05"

_epilogues = per_program(dict)


class _FrameId(NamedTuple):
    sp: gdb.Value


def _is_return_address(address: int) -> bool:
    before = read_bytes(address - 7, 7)
    calls = len(before) == 7 and (
        before[-5] == 0xE8 or any(before[-size] == 0xFF and before[1 - size] >> 3 & 7 == 2 for size in (2, 3, 4, 6, 7))
    )
    return calls or read_bytes(address, len(_SIGNAL_RETURN)) == _SIGNAL_RETURN


class _MuslUnwinder(Unwinder):
    def __init__(self, target: Target) -> None:
        super().__init__("lockscope-musl")
        self._target = target

    def _epilogue(self, pc: int) -> Epilogue | None:
        modules = self._target.modules
        module = modules.holding(pc) or ""
        if not LIBC_MODULE.match(module) and not (modules.is_static and module == modules.program):
            return None
        # What has lines has unwind tables too.
        if gdb.find_pc_line(pc - 1).line or read_bytes(pc, len(_SIGNAL_RETURN)) == _SIGNAL_RETURN:
            return None
        return epilogue_from(pc)

    def _unwind(self, frame: Any) -> Any:
        pc = int(frame.read_register("rip"))
        known: dict[int, Epilogue | None] = _epilogues()
        if pc not in known:
            known[pc] = self._epilogue(pc)
        epilogue = known[pc]
        if epilogue is None:
            return None

        def address_of(place: Place) -> int:
            return int(frame.read_register(place.register)) + place.offset

        def word_at(place: Place) -> int:
            return int.from_bytes(read_bytes(address_of(place), 8), "little")

        def value_of(register: str, number: int) -> gdb.Value:
            return gdb.Value(number.to_bytes(8, "little"), frame.read_register(register).type)

        caller = word_at(epilogue.return_address)
        if not self._target.modules.holding(caller) or not _is_return_address(caller):
            return None
        sp = value_of("rsp", address_of(epilogue.return_address) + 8)
        unwound = frame.create_unwind_info(_FrameId(sp))
        unwound.add_saved_register("rsp", sp)
        unwound.add_saved_register("rip", value_of("rip", caller))
        for name in SAVED_REGISTERS.values():
            place = epilogue.saved.get(name)
            value = value_of(name, word_at(place)) if place else frame.read_register(name)
            if not value.is_optimized_out:
                unwound.add_saved_register(name, value)
        return unwound

    def __call__(self, pending_frame: Any) -> Any:
        try:
            return self._unwind(pending_frame)
        except (gdb.error, OverflowError):
            return None


def install_musl_unwinder(target: Target) -> None:
    """It stays with the program's file, so the debugger's own call stacks gain from it too."""
    objfile = next(iter(gdb.objfiles()), None)
    if objfile is None or any(getattr(each, "_target", None) is target for each in objfile.frame_unwinders):
        return
    others = [each for each in objfile.frame_unwinders if not isinstance(each, _MuslUnwinder)]
    objfile.frame_unwinders = [*others, _MuslUnwinder(target)]
    gdb.invalidate_cached_frames()
