"""Whether a guard may have let go of its lock without a mark in its bytes.

Rust leaves a moved guard as it was. A C++ optimiser drops a store to the guard's flag once it knows that no code will
read it. The source tells which variable is concerned, and the machine code only one of which type.
"""
from __future__ import annotations

import re

import gdb

from ...names import class_of, last_name
from .code import Call, functions_at
from .source import source_since

_LETS_GO = r"[uU]nlock|[rR]elease|swap|reset|clear|pop_\w+|downgrade\w*"


def may_have_moved_in_rust(guard: gdb.Symbol, line: int, calls: list[Call]) -> bool:
    """By the time that `line` runs."""
    source = source_since(guard, line)
    if source:
        return _moves_in_source(guard.name, source)
    return any(guard.line <= call.line <= line and _takes_by_value(call, guard) for call in calls)


def may_have_let_go_in_cxx(guard: gdb.Symbol, class_name: str, line: int, calls: list[Call]) -> bool:
    letting_go = r"\b{0}(\.\w+|\[.*\])*(\.|->)({1})\b|(move|swap)\(.*\b{0}\b|\b{0}\s*=[^=]"
    if re.search(letting_go.format(re.escape(guard.name), _LETS_GO), "\n".join(source_since(guard, line))):
        return True
    return any(
        guard.line <= call.line <= line
        and (_takes_by_value(call, guard) or any(_lets_go(name, class_name) for name in call.names))
        for call in calls if not any(last_name(name).startswith("~") for name in call.names)
    )


def _lets_go(function: str, class_name: str) -> bool:
    return class_of(function) == class_name and bool(re.fullmatch(_LETS_GO, last_name(function)))


def _moves_in_source(name: str, code: list[str]) -> bool:
    """Any use that neither borrows nor dereferences is a move. An assignment gives the variable a new guard."""
    word = re.escape(name)
    bare_use = re.compile(r"(?<![\w*&.])(?<!&mut )%s\b(?!\s*(?:[.\[:!(]|=[^=>]))" % word)
    assignment = re.compile(r"^\s*%s\s*=[^=]" % word)
    # `Result` and `Option` give their guard away through a method.
    unwrapping = re.compile(r"\b%s\.(unwrap|expect|ok|take|map|and_then|into)\w*\(" % word)
    moved = False
    for index, line in enumerate(code):
        following = code[index + 1].strip() if index + 1 < len(code) else ""
        # A chain of methods may go on in the next line.
        text = line + (following if following.startswith(".") else "")
        is_assigned = bool(assignment.match(line)) and index < len(code) - 1
        moved = not is_assigned and (moved or bool(bare_use.search(text) or unwrapping.search(text)))
    return moved


def _takes_by_value(call: Call, guard: gdb.Symbol) -> bool:
    type_name = guard.type.strip_typedefs().name if guard.type is not None else None
    called = call.blocks[:1] or functions_at(call.target)[:1]
    return type_name is not None and any(
        symbol.is_argument and symbol.type is not None and symbol.type.strip_typedefs().name == type_name
        for block in called for symbol in block
    )
