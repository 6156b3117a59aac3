"""Reads call instructions, which still name a libc function when its own frames have no names."""
from __future__ import annotations

import re

import gdb

from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..target import Target

_CALL = re.compile(r"(?:addr32 |bnd )?(?:callq?|blx?|jal|brasl)\s.*?<([^<>+@]+)(?:@[^>+]*)?>\s*$")
_BLOCKS = re.compile(r"_*(pthread_\w*(lock|wait|join|once|destroy)|sem_\w*wait|mtx_\w*lock|cnd_\w*wait|thrd_join)")
_CALL_LENGTHS = {"x86_64": (5, 6), "i386": (5, 6)}
_SEARCHED_BYTES = 1024


def callee_before(target: Target, return_address: int) -> str | None:
    architecture = gdb.selected_inferior().architecture()
    for length in _CALL_LENGTHS.get(target.facts["arch"], (4,)):
        try:
            instruction = architecture.disassemble(return_address - length)[0]
        except (gdb.error, OverflowError, UnicodeError):
            continue
        match = _CALL.match(str(instruction["asm"]))
        if match and instruction["length"] == length:
            return match.group(1)
    return None


def can_block(function: str | None) -> bool:
    return bool(function and _BLOCKS.match(function))


def search_for_caller(target: Target, sp: int) -> tuple[int, str] | None:
    """The innermost return address on the stack that follows a call to a blocking function."""
    size = target.cpu["wordSize"] if target.cpu else 8
    stack = read_bytes(sp, _SEARCHED_BYTES)
    order = target.facts["byteOrder"]
    for word in (int.from_bytes(stack[at:at + size], order) for at in range(0, len(stack), size)):
        module = target.modules.holding(word)
        callee = callee_before(target, word) if module and not LIBC_MODULE.match(module) else None
        if callee and can_block(callee) and not (target.facts["staticLibc"] and _line_of(word) is None):
            return word, callee
    return None


def _line_of(pc: int) -> int | None:
    return gdb.find_pc_line(pc - 1).line or None
