"""The ways in which src/adapter/variables.ts looks at an array, or at a value that has a pretty-printer."""
from __future__ import annotations

from typing import Any

import gdb

from ..printers import expanded

_CHARACTERS = ("char", "wchar_t", "char8_t", "char16_t", "char32_t")
_NUMBERS = (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_FLT, gdb.TYPE_CODE_BOOL, gdb.TYPE_CODE_ENUM)
_MOST_CHARACTERS = 200
_MOST_NUMBERS = 8


def with_children(value: gdb.Value) -> Any:
    return expanded(value) or gdb.default_visualizer(value)


class _Line:
    def __init__(self, value: gdb.Value) -> None:
        self._value = value

    def to_string(self) -> str:
        printer: Any = gdb.default_visualizer(self._value)
        if not hasattr(printer, "children"):
            return ("+" if hasattr(expanded(self._value), "children") else "-") + str(self._value)
        line = printer.to_string() if hasattr(printer, "to_string") else None
        return "+" + str(line if isinstance(line, (str, gdb.Value)) else "{...}")


def as_line(value: gdb.Value) -> _Line:
    """The printer's one line, after "+" if there are children to see and "-" if not."""
    return _Line(value)


class _Elements:
    def __init__(self, array: gdb.Value) -> None:
        self._array = array
        self._element = array.type.strip_typedefs().target().strip_typedefs().unqualified()
        low, high = array.type.strip_typedefs().range()
        self._length = high - low + 1

    def to_string(self) -> str:
        if self._element.name in _CHARACTERS:
            return self._text()
        if self._element.code not in _NUMBERS:
            return ""
        shown = [str(self._array[index]).split(" ")[0] for index in range(min(self._length, _MOST_NUMBERS))]
        return "{%s%s}" % (", ".join(shown), ", ..." if self._length > _MOST_NUMBERS else "")

    def _text(self) -> str:
        # gdb would print what lies behind the terminator too.
        most = min(self._length, _MOST_CHARACTERS)
        length = next((index for index in range(most) if int(self._array[index]) == 0), most)
        if length == 0:
            return '""'
        start = self._array[0].address
        if start is None:  # It is in registers.
            return self._array.format_string(raw=True)
        text = start.cast(self._element.array(length - 1).pointer()).dereference()
        return text.format_string(repeat_threshold=0) + ("..." if length == most < self._length else "")


def as_elements(array: gdb.Value) -> _Elements:
    """An array's text or its first numbers, where gdb shows only its length. Empty for any other array."""
    return _Elements(array)
