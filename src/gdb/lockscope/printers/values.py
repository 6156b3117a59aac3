"""The printer objects that gdb is given."""
from __future__ import annotations

import re
from typing import Any, Iterator

import gdb

from ..lifetime import per_program
from ..locktypes import AGGREGATES, WRAPPERS, place_of, types_at_start
from ..symbols import run
from . import MARK
from .describe import Description, describe, field_texts

_array_types = per_program(dict)


def _char_array(first: int, length: int) -> gdb.Type:
    """gdb never frees a type that it has made."""
    types: dict[tuple[int, int], gdb.Type] = _array_types()
    if (first, length) not in types:
        types[first, length] = gdb.lookup_type("char").array(first, first + length - 1)
    return types[first, length]


def _bytes_of(value: gdb.Value) -> bytes:
    """From the value and not from memory, since it may be an old one from gdb's history."""
    size = value.type.sizeof
    return value.cast(_char_array(0, size)).string("latin-1", length=size).encode("latin-1")


def _value_of(data: Any, type_: gdb.Type) -> gdb.Value:
    """gdb's type stubs leave out that it takes bytes."""
    return gdb.Value(data, type_)


def _printable(text: str) -> str:
    """gdb fails on a character that the locale does not have."""
    if text.isascii() or re.search(r"UTF-?8", run("show target-charset")):
        return text
    return text.encode("ascii", "backslashreplace").decode()


class Text:
    """A decoded field. As a plain string, MI would show it as an array of characters."""

    def __init__(self, value: gdb.Value) -> None:
        self._text = value.string("utf-8", length=value.type.sizeof)

    @staticmethod
    def value_of(text: str) -> gdb.Value:
        data = text.encode()
        return _value_of(data, _char_array(MARK, len(data)))

    def to_string(self) -> str:
        return _printable(self._text)


class Line:
    def __init__(self, line: str) -> None:
        self._line = line

    def to_string(self) -> str:
        return _printable(self._line)


class Expanded(Line):
    def __init__(self, line: str, description: Description, subject: gdb.Value) -> None:
        super().__init__(line)
        self.subject = subject
        self._fields = description.fields

    def children(self) -> Iterator[tuple[str, gdb.Value]]:
        for name, text in field_texts(self._fields):
            yield name, Text.value_of(text)
        yield "raw", _raw(self.subject)


def _raw(value: gdb.Value) -> gdb.Value:
    """libc's own fields, in a type that no printer takes for a lock again."""
    type_ = value.type.strip_typedefs()
    if type_.name in WRAPPERS:
        inner = next(inner for inner in types_at_start(type_) if not _is_standard(inner))
        value = _value_of(_bytes_of(value), inner)
        type_ = inner.strip_typedefs()
    return value[type_.fields()[0]] if type_.code in AGGREGATES else value.cast(type_)


def _is_standard(type_: gdb.Type) -> bool:
    return (type_.strip_typedefs().name or "").startswith("std::")


def printer_of(value: gdb.Value, kind: str, is_indirect: bool, with_children: bool) -> Line | None:
    prefix = ""
    if is_indirect:
        if value.type.strip_typedefs().code == gdb.TYPE_CODE_PTR:
            prefix = "%#x -> " % int(value)
        value = value.referenced_value()
    description = describe(kind, _bytes_of(value), place_of(value))
    if description is None:
        return None
    line = prefix + description.line
    return Expanded(line, description, value) if with_children else Line(line)
