"""Finds an x86-64 frame's caller with no unwind table, by following the code from its pc to a `ret`."""
from __future__ import annotations

from collections import deque
from typing import Iterator, NamedTuple

import gdb

from ..memory import read_bytes

# By their numbers in an instruction.
SAVED_REGISTERS = {3: "rbx", 5: "rbp", 12: "r12", 13: "r13", 14: "r14", 15: "r15"}

_MOST_INSTRUCTIONS = 2000
_RETURNS = (b"\xc3", b"\xf3\xc3")
# hlt, int3 and ud2.
_TRAPS = (b"\xf4", b"\xcc", b"\x0f\x0b")
# Padding, endbr64, and pushes of saved registers. After a call they show that it does not return.
_NEXT_FUNCTION = (
    b"\x90", b"\x66\x90", b"\x0f\x1f", b"\x66\x0f\x1f", b"\x66\x2e", b"\x66\x66", b"\xf3\x0f\x1e\xfa",
    b"\x53", b"\x55", b"\x41\x54", b"\x41\x55", b"\x41\x56", b"\x41\x57",
)
_ADD_TO_SP, _SUBTRACT_FROM_SP = (b"\x48\x83\xc4", b"\x48\x81\xc4"), (b"\x48\x83\xec", b"\x48\x81\xec")
_SP_FROM_BP, _LEAVE = (b"\x48\x8d\x65", b"\x48\x8d\xa5", b"\x48\x89\xec"), b"\xc9"


class Place(NamedTuple):
    """So many bytes from where the frame's `rsp` or `rbp` now points."""

    register: str
    offset: int

    def plus(self, size: int) -> Place:
        return Place(self.register, self.offset + size)


class Epilogue(NamedTuple):
    return_address: Place
    saved: dict[str, Place]


# A signal handler returns with rsp at a ucontext_t. As in Linux 6.1, arch/x86/include/uapi/asm/sigcontext.h.
_CONTEXT = {
    name: Place("rsp", 40 + 8 * index)
    for index, name in enumerate("r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp rip".split())
}
THROUGH_SIGNAL_CONTEXT = Epilogue(_CONTEXT["rip"], {**_CONTEXT})


def is_signal_return(pc: int) -> bool:
    """__restore_rt of musl 1.2.3, src/signal/x86_64/restore.s."""
    return read_bytes(pc, 9) == b"\x48\xc7\xc0\x0f\x00\x00\x00\x0f\x05"


class _Path(NamedTuple):
    pc: int
    sp: Place
    saved: dict[str, Place]
    # What is pushed on the way is not on the stack yet.
    pushed: tuple[Place, ...]


def _signed(data: bytes) -> int:
    return int.from_bytes(data, "little", signed=True)


def _popped(path: _Path, number: int) -> _Path:
    is_restored = number in SAVED_REGISTERS and path.sp not in path.pushed
    saved = {**path.saved, SAVED_REGISTERS[number]: path.sp} if is_restored else path.saved
    return path._replace(sp=path.sp.plus(8), saved=saved)


def _after(path: _Path, code: bytes) -> Iterator[_Path]:
    """The ways on from one instruction."""
    path = path._replace(pc=path.pc + len(code))
    has_rex = code[0] & 0xF0 == 0x40
    opcode, operands = code[has_rex], code[has_rex + 1:]
    # Opcode 0xff is a call, a jump or a push, by these bits.
    variant = operands[0] >> 3 & 7 if opcode == 0xFF else None
    if code.startswith(_TRAPS) or variant == 4 or code.startswith(b"\x3e\xff"):
        return
    if opcode in (0xE9, 0xEB):
        yield path._replace(pc=path.pc + _signed(operands))
    elif opcode & 0xF0 == 0x70 or (opcode == 0x0F and operands[0] & 0xF0 == 0x80):
        yield path
        yield path._replace(pc=path.pc + _signed(operands[opcode == 0x0F:]))
    elif opcode == 0xE8 or variant == 2:
        if not read_bytes(path.pc, 4).startswith(_NEXT_FUNCTION):
            yield path
    elif opcode & 0xF8 == 0x58:
        yield _popped(path, opcode & 7 | (code[0] & 1) << 3 if has_rex else opcode & 7)
    elif opcode & 0xF8 == 0x50 or opcode in (0x68, 0x6A) or variant == 6:
        yield path._replace(sp=path.sp.plus(-8), pushed=(*path.pushed, path.sp.plus(-8)))
    elif code.startswith(_ADD_TO_SP):
        yield path._replace(sp=path.sp.plus(_signed(code[3:])))
    elif code.startswith(_SUBTRACT_FROM_SP):
        yield path._replace(sp=path.sp.plus(-_signed(code[3:])))
    elif code.startswith(_SP_FROM_BP):
        yield path._replace(sp=Place("rbp", _signed(code[3:])))
    elif code == _LEAVE:
        yield _popped(path._replace(sp=Place("rbp", 0)), 5)
    else:
        yield path


def epilogue_from(pc: int) -> Epilogue | None:
    """By the shortest way out. None for a function that never returns."""
    architecture = gdb.selected_inferior().architecture()
    paths = deque([_Path(pc, Place("rsp", 0), {}, ())])
    seen: set[int] = set()
    while paths and len(seen) < _MOST_INSTRUCTIONS:
        path = paths.popleft()
        if path.pc in seen:
            continue
        seen.add(path.pc)
        try:
            code = read_bytes(path.pc, int(architecture.disassemble(path.pc)[0]["length"]))
        except (gdb.error, OverflowError, UnicodeError):
            continue
        if code in _RETURNS:
            return Epilogue(path.sp, path.saved)
        if code:
            paths.extend(_after(path, code))
    return None
