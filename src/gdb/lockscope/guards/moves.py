"""Whether a Rust guard has been moved away, as by `drop(guard)`. Its bytes and its debug info stay as they were."""
from __future__ import annotations

import re

import gdb

from ..symbols import text_from
from .code import Call, functions_at

_COMMENT_OR_STRING = re.compile(r'//.*|"(?:[^"\\]|\\.)*"')
_LARGEST_SOURCE = 1 << 22


def may_have_moved(guard: gdb.Symbol, line: int, calls: list[Call]) -> bool:
    """By the time that `line` runs. The source tells which variable moved, and the code only one of which type."""
    lines = _source_lines(guard)[guard.line - 1:line]
    if len(lines) == line - guard.line + 1 and re.search(r"\b%s\b" % re.escape(guard.name), lines[0]):
        return _moves_in_source(guard.name, lines)
    type_name = guard.type.name if guard.type else None
    return any(guard.line <= call.line <= line and _takes_by_value(call, type_name) for call in calls)


def _source_lines(symbol: gdb.Symbol) -> list[str]:
    try:
        with open(text_from(symbol.symtab.fullname) or "", encoding="utf-8", errors="replace") as source:
            return source.read(_LARGEST_SOURCE).split("\n")
    except OSError:
        return []


def _moves_in_source(name: str, lines: list[str]) -> bool:
    """Any use that neither borrows nor dereferences is a move. An assignment gives the variable a new guard."""
    word = re.escape(name)
    bare_use = re.compile(r"(?<![\w*&.])(?<!&mut )%s\b(?!\s*(?:[.\[:!(]|=[^=>]))" % word)
    assignment = re.compile(r"^\s*%s\s*=[^=]" % word)
    code = [_COMMENT_OR_STRING.sub("", line) for line in lines]
    code[0] = re.split(r"\b%s\b" % word, code[0], maxsplit=1)[-1]
    moved = False
    for index, line in enumerate(code):
        following = code[index + 1].lstrip()[:1] if index + 1 < len(code) else ""
        is_assigned = bool(assignment.match(line)) and index < len(code) - 1
        moved = not is_assigned and (moved or bool(bare_use.search(line + following)))
    return moved


def _takes_by_value(call: Call, type_name: str | None) -> bool:
    called = call.blocks[:1] or functions_at(call.target)[:1]
    return any(
        symbol.is_argument and symbol.type is not None and symbol.type.name == type_name
        for block in called for symbol in block
    )
