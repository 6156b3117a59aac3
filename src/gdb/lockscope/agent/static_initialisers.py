"""Follows x86-64 code from a frame onwards, to see whether it is initialising a function static.

The compiler brackets an initialiser with __cxa_guard_acquire and __cxa_guard_release (Itanium C++ ABI, 3.3.3).
A frame is between the two if its code goes on to release the guard, and cannot return or ask for the guard before that.
This needs no debug info, and holds for inlined copies too.
"""
from __future__ import annotations

import re
from typing import Dict, NamedTuple

import gdb

from ..memory import read_bytes
from ..symbols import run

Registers = Dict[str, int]

_SAVED = ("rbx", "rbp", "r12", "r13", "r14", "r15")
_MOST_STEPS = 2000
# For all frames together: about a second.
_MOST_INSTRUCTIONS = 50000
_INSTRUCTION = re.compile(r"(?:(?:bnd|notrack|addr32|repz) )*(\w+)\s*([^#<]*)(?:# *(0x\w+))?[^<]*(?:<(.*)>)?")
_NEVER_RETURNS = re.compile(
    r"(abort|_?exit|pthread_exit|_Unwind_Resume|__cxa_(re)?throw\w*|__stack_chk_fail|__assert_fail)(@|$)"
    r"|std::(__throw_|terminate)|_ZSt\d+(__throw_|terminate)"
)


class _Instruction(NamedTuple):
    name: str
    # The source first.
    operands: list[str]
    # What an operand that is relative to the pc points to.
    address: int | None
    symbol: str
    end: int


class Code:
    def __init__(self) -> None:
        self._architecture = gdb.selected_inferior().architecture()
        self._is_intel = gdb.parameter("disassembly-flavor") == "intel"
        self._known: dict[int, _Instruction] = {}

    def guards_held(self, frame: gdb.Frame, guards: set[int]) -> list[int]:
        registers = {}
        for name in _SAVED:
            try:
                registers[name] = int(frame.read_register(name))
            except (gdb.error, ValueError):
                pass
        return [guard for guard in sorted(guards) if self._must_release(frame.pc(), registers, guard)]

    def _must_release(self, start: int, at_start: Registers, guard: int) -> bool:
        pending, visited, releases = [(start, at_start)], set(), False
        while pending:
            pc, registers = pending.pop()
            if pc in visited:
                continue
            visited.add(pc)
            if len(visited) > _MOST_STEPS or len(self._known) > _MOST_INSTRUCTIONS:
                return False
            instruction = self._at(pc)
            name, symbol = instruction.name, instruction.symbol.partition("@")[0]
            if name.startswith("ret") or symbol == "__cxa_guard_acquire" and registers.get("rdi", guard) == guard:
                return False
            if symbol == "__cxa_guard_release" and registers.get("rdi") == guard:
                releases = True
            elif name.startswith("jmp") and ("@" in instruction.symbol or symbol == "__cxa_guard_release"):
                return False  # A tail call returns for this function.
            else:
                after = _after(instruction, registers)
                pending += [(next_pc, after) for next_pc in _successors(instruction)]
        return releases

    def _at(self, pc: int) -> _Instruction:
        if pc not in self._known:
            try:
                listed = self._architecture.disassemble(pc)[0]
            except (gdb.error, OverflowError, UnicodeError):
                listed = {"asm": "ret", "length": 1}
            match = _INSTRUCTION.match(str(listed["asm"]))
            name, text, address, symbol = match.groups("") if match else ("ret", "", "", "")
            operands = re.sub(r"[%$]", "", text).strip().split(",")[::-1 if self._is_intel else 1]
            if address and name.startswith(("call", "jmp")):
                symbol = _called_through(int(address, 16))
            end = pc + int(str(listed["length"]))
            self._known[pc] = _Instruction(name, operands, int(address, 16) if address else None, symbol, end)
        return self._known[pc]


def _called_through(slot: int) -> str:
    """The function behind an entry of the GOT, which code built with -fno-plt calls directly."""
    answer, found, _ = run("info symbol %#x" % int.from_bytes(read_bytes(slot, 8), "little")).partition(" in section ")
    return (answer if found else "") + "@got"


def _number(operand: str) -> int | None:
    return int(operand, 16) if re.fullmatch(r"0x[0-9a-f]+", operand) else None


def _successors(instruction: _Instruction) -> list[int]:
    name = instruction.name
    if name in ("ud2", "hlt", "int3") or name.startswith("call") and _NEVER_RETURNS.match(instruction.symbol):
        return []
    target = _number(instruction.operands[0]) if name.startswith("j") else None
    return ([target] if target else []) + ([] if name.startswith("jmp") else [instruction.end])


def _whole(register: str) -> str:
    """`rdi` for `edi`, and `r12` for `r12d`."""
    return re.sub(r"^e(..)$", r"r\1", re.sub(r"^(r\d+)[dwb]$", r"\1", register))


def _after(instruction: _Instruction, registers: Registers) -> Registers:
    """The registers whose values are still known. A guard's address is a constant, or is read from the GOT."""
    name, source, destination = instruction.name, instruction.operands[0], _whole(instruction.operands[-1])
    if name.startswith("call"):
        return {register: value for register, value in registers.items() if register in _SAVED}
    if name.startswith(("cmp", "test", "push", "j")):
        return registers
    value = None
    if name == "lea":
        value = instruction.address
    elif name in ("mov", "movabs") and instruction.address is not None:
        value = int.from_bytes(read_bytes(instruction.address, 8), "little")
    elif name in ("mov", "movabs"):
        value = _number(source) or registers.get(_whole(source))
    known = {register: old for register, old in registers.items() if register != destination}
    return known if value is None else {**known, destination: value}
