"""The printer objects that gdb is given."""
from __future__ import annotations

import re
from typing import Any, Iterator

import gdb

from ..decode.platform import current_platform
from ..locktypes import AGGREGATES, WRAPPERS, place_of, types_at_start
from ..memory import read_bytes
from ..symbols import run
from .describe import Description, describe, field_texts
from .marks import MARK, OTHER
from .plain_values import bytes_of, char_array, pointer_text


def _value_of(data: Any, type_: gdb.Type) -> gdb.Value:
    """gdb's type stubs leave out that it takes bytes."""
    return gdb.Value(data, type_)


def printable(text: str) -> str:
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
        return _value_of(data, char_array(MARK, len(data)))

    def to_string(self) -> str:
        return printable(self._text)


class Line:
    def __init__(self, line: str) -> None:
        self._line = line

    def to_string(self) -> str:
        return printable(self._line)


class Expanded(Line):
    def __init__(self, line: str, description: Description, subject: gdb.Value, kind: str) -> None:
        super().__init__(line)
        self.subject = subject
        self._kind = kind
        self._fields = description.fields

    def children(self) -> Iterator[tuple[str, gdb.Value]]:
        for name, text in field_texts(self._fields):
            yield name, Text.value_of(text)
        if self._kind == OTHER:
            yield from _members(self.subject)
        elif self.subject.type.sizeof:
            yield "raw", _raw(self.subject)


def _members(value: gdb.Value) -> Iterator[tuple[str, gdb.Value]]:
    """With those of its base classes."""
    for field in value.type.strip_typedefs().fields():
        if field.is_base_class:
            yield from _members(value[field])
        elif field.name and hasattr(field, "bitpos"):
            yield field.name, value[field]


def _raw(value: gdb.Value) -> gdb.Value:
    """libc's own fields, in a type that no printer takes for a lock again."""
    type_ = value.type.strip_typedefs()
    if type_.name in WRAPPERS:
        inner = next(inner for inner in types_at_start(type_) if not _is_standard(inner))
        value = _value_of(bytes_of(value), inner)
        type_ = inner.strip_typedefs()
    return value[type_.fields()[0]] if type_.code in AGGREGATES else value.cast(type_)


def _is_standard(type_: gdb.Type) -> bool:
    return (type_.strip_typedefs().name or "").startswith("std::")


def _description(value: gdb.Value, kind: str) -> Description | None:
    if kind == OTHER:
        from .others import describe_other

        return describe_other(value)
    # clang leaves out the members, and so the size, of a class whose constructor is in a library.
    size = max((layout.size for layout in current_platform().layouts[kind]), default=0)
    return describe(kind, bytes_of(value) or read_bytes(place_of(value), size), place_of(value))


def printer_of(value: gdb.Value, kind: str, is_indirect: bool, with_children: bool) -> Line | None:
    prefix = ""
    if is_indirect:
        if value.type.strip_typedefs().code == gdb.TYPE_CODE_PTR:
            prefix = pointer_text(value) + " -> "
        value = value.referenced_value()
        if not read_bytes(place_of(value), 1):
            return None
    description = _description(value, kind)
    if description is None:
        return None
    line = prefix + description.line
    # Rust keeps the program's data inside its locks, and a line alone would hide it.
    if (value.type.strip_typedefs().name or "").startswith("std::sync::"):
        return Expanded(line, description if with_children else Description(line, {}), value, kind)
    return Expanded(line, description, value, kind) if with_children else Line(line)
