"""Reads a guard's declaration in the source, for the locks of one that an optimiser has done away with."""
from __future__ import annotations

import re
from typing import NamedTuple

import gdb

from ...locktypes import REFERENCES
from ...symbols import text_from

_COMMENT_OR_STRING = re.compile(r'''//.*|/\*.*?\*/|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)\'''')
_ARGUMENTS = re.compile(r"\s*(?:g_\w+_locker_new\s*)?[({]([^(){}]+)[)}]\s*;")
# Only what names the same object for as long as the guard lives: no pointer that could have changed, and no index.
_FIXED_OBJECT = re.compile(r"&?\s*(this->)?([\w:]+)((?:\.\w+)*)")
_LONGEST_SCOPE = 1000
_LARGEST_SOURCE = 1 << 22


def source_since(guard: gdb.Symbol, line: int) -> list[str]:
    """From just after the guard's name, without comments and strings. Empty if the file is missing or has changed."""
    try:
        with open(text_from(guard.symtab.fullname) or "", encoding="utf-8", errors="replace") as source:
            lines = source.read(_LARGEST_SOURCE).split("\n")[guard.line - 1:line]
    except OSError:
        return []
    code = [_COMMENT_OR_STRING.sub("", text) for text in lines]
    declaration = re.search(r"\b%s\b\s*=?" % re.escape(guard.name), code[0]) if code else None
    return [code[0][declaration.end():], *code[1:]] if declaration else []


class Argument(NamedTuple):
    """A variable, or `this`, and the members that lead from it to a lock."""

    root: gdb.Symbol
    members: list[str]

    def value(self, frame: gdb.Frame) -> gdb.Value:
        value = self.root.value(frame)
        for member in self.members:
            value = value[member]
        return value.referenced_value() if value.type.strip_typedefs().code in REFERENCES else value


def arguments_of(guard: gdb.Symbol, block: gdb.Block, line: int) -> list[Argument]:
    """Empty unless `line` is in the guard's scope, and nothing there names the guard, which so keeps its locks.

    gdb may show an optimised variable outside its scope, so the braces decide.
    """
    source = source_since(guard, guard.line + _LONGEST_SCOPE)
    arguments = _ARGUMENTS.match(source[0]) if source else None
    if not arguments:
        return []
    scope = _until_scope_ends("\n".join(source)[arguments.end():] + "\n")
    if scope.count("\n") <= line - guard.line or re.search(r"\b%s\b|^\s*#|/\*" % re.escape(guard.name), scope, re.M):
        return []
    found = [_argument(text.strip(), guard, block) for text in arguments[1].split(",")]
    return [argument for argument in found if argument] if all(found) else []


def _until_scope_ends(text: str) -> str:
    """A declaration in the head of an `if` or a `for` ends at a parenthesis here, which is too early but safe."""
    depth = 0
    for bracket in re.finditer(r"[(){}]", text):
        depth += 1 if bracket[0] in "({" else -1
        if depth < 0:
            return text[:bracket.start()]
    return text


def _argument(text: str, guard: gdb.Symbol, block: gdb.Block) -> Argument | None:
    parts = _FIXED_OBJECT.fullmatch(text)
    if not parts:
        return None
    members = parts[3].split(".")[1:]
    symbol, is_member = gdb.lookup_symbol(parts[2], block)
    if parts[1] or is_member:
        symbol, members = gdb.lookup_symbol("this", block)[0], [parts[2], *members]
    # A local that is declared later may hide the variable that was meant.
    if symbol is None or (symbol.needs_frame and not symbol.is_argument and symbol.line > guard.line):
        return None
    return Argument(symbol, members)
