"""The calls in a function's machine code, which tell what a guard's bytes do not."""
from __future__ import annotations

import re
from typing import NamedTuple

import gdb

from ...symbols import run, text_from

_CALL = re.compile(
    r"^(?:=>)?\s*(0x[0-9a-f]+)[^\t]*\t(?:addr32 |bnd |notrack )?"
    r"(callq?|blx?r?|jalr?|brasl|jmpq?|b|b\.w|j)\s+(.*)$", re.M
)
_JUMPS = ("jmp", "jmpq", "b", "b.w", "j")
_TARGET = re.compile(r"(?:\w+,)?(0x[0-9a-f]+) <(.*)>\s*$")
_INSIDE_FUNCTION = re.compile(r"[+-]\d+$")


class Call(NamedTuple):
    pc: int
    # In the function that was asked about, so for inlined code the line that it was inlined into.
    line: int
    # The inlined functions that it lies in, outermost first, and then the called one if that is known.
    names: list[str]
    # The blocks of those that have debug info.
    blocks: list[gdb.Block]
    # The called function's address, or 0.
    target: int


def _block_at(pc: int) -> gdb.Block | None:
    try:
        return gdb.block_for_pc(pc)
    except RuntimeError:
        return None


def functions_at(pc: int) -> list[gdb.Block]:
    """The function that holds the address, and then those inlined into it there."""
    blocks: list[gdb.Block] = []
    block = _block_at(pc)
    while block is not None and not block.is_static and not block.is_global:
        if block.function is not None:
            blocks.insert(0, block)
        block = block.superblock
    return blocks


def name_of(block: gdb.Block) -> str:
    function = block.function
    return (function and text_from(lambda: function.print_name)) or ""


def _identity(block: gdb.Block) -> tuple[int, int, str]:
    return block.start, block.end, name_of(block)


class Code:
    def __init__(self) -> None:
        self._listings: dict[int, list[tuple[int, int]]] = {}
        self._calls: dict[tuple[int, int, str], list[Call]] = {}
        self._symbols: dict[int, str] = {}

    def calls_in(self, function: gdb.Block) -> list[Call]:
        """By address. The function may be an inlined one."""
        key = _identity(function)
        if key not in self._calls:
            listing = [(pc, target) for pc, target in self._listing(function) if function.start <= pc < function.end]
            self._calls[key] = [call for call in (self._call(key, *entry) for entry in listing) if call]
        return self._calls[key]

    def _listing(self, function: gdb.Block) -> list[tuple[int, int]]:
        whole = next(iter(functions_at(function.start)), function)
        if whole.start not in self._listings:
            listing = self._listings[whole.start] = []
            for pc, mnemonic, operands in _CALL.findall(run("disassemble %#x" % function.start)):
                target = _TARGET.match(operands)
                is_tail_call = target and not _INSIDE_FUNCTION.search(target[2]) and ".cold" not in target[2]
                if mnemonic not in _JUMPS or is_tail_call:
                    listing.append((int(pc, 16), int(target[1], 16) if target else 0))
            listing.sort()
        return self._listings[whole.start]

    def _call(self, function: tuple[int, int, str], pc: int, target: int) -> Call | None:
        around = functions_at(pc)
        depth = next((index for index, block in enumerate(around) if _identity(block) == function), None)
        if depth is None:
            return None
        inlined = around[depth + 1:]
        # gdb gives an inlined function the line of its call.
        line = inlined[0].function.line if inlined and inlined[0].function else gdb.find_pc_line(pc).line
        names = [name_of(block) for block in inlined] + ([self._symbol(target)] if target else [])
        return Call(pc, line or 0, names, inlined, target)

    def _symbol(self, address: int) -> str:
        """From the symbol table, so that gdb need not read the debug info of every called function's file."""
        if address not in self._symbols:
            name, found, _ = run("info symbol %#x" % address).partition(" in section ")
            self._symbols[address] = re.sub(r" \[clone .*|\.(isra|part|constprop)\.\d+", "", name) if found else ""
        return self._symbols[address]
