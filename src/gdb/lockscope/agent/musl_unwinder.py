"""Unwinds musl's frames on x86-64. musl is built without unwind tables, and gdb then makes up their callers."""
from __future__ import annotations

from typing import Any, NamedTuple

import gdb
from gdb.unwinder import Unwinder

from .epilogue import SAVED_REGISTERS, THROUGH_SIGNAL_CONTEXT, Epilogue, Place, epilogue_from, is_signal_return
from ..lifetime import per_program
from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..target import Target

_epilogues = per_program(dict)


class _FrameId(NamedTuple):
    sp: gdb.Value


def _is_return_address(address: int) -> bool:
    before = read_bytes(address - 7, 7)
    calls = len(before) == 7 and (
        before[-5] == 0xE8 or any(before[-size] == 0xFF and before[1 - size] >> 3 & 7 == 2 for size in (2, 3, 4, 6, 7))
    )
    return calls or is_signal_return(address)


class _MuslUnwinder(Unwinder):
    def __init__(self, target: Target) -> None:
        super().__init__("lockscope-musl")
        self._target = target

    def _epilogue(self, pc: int) -> Epilogue | None:
        modules = self._target.modules
        module = modules.holding(pc) or ""
        if not LIBC_MODULE.match(module) and not (modules.is_static and module == modules.program):
            return None
        if is_signal_return(pc):
            # gdb knows it by its name, or for want of any, and in the shared library takes it for its neighbour.
            return None if modules.is_static else THROUGH_SIGNAL_CONTEXT
        # What has lines has unwind tables too.
        return None if gdb.find_pc_line(pc - 1).line else epilogue_from(pc)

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
            data: Any = number.to_bytes(8, "little")
            return gdb.Value(data, frame.read_register(register).type)

        caller = word_at(epilogue.return_address)
        stored_sp = epilogue.saved.get("rsp")
        if not stored_sp and not (self._target.modules.holding(caller) and _is_return_address(caller)):
            return None
        top = address_of(epilogue.return_address) + 8
        unwound = frame.create_unwind_info(_FrameId(value_of("rsp", top)))
        unwound.add_saved_register("rsp", value_of("rsp", word_at(stored_sp) if stored_sp else top))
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
