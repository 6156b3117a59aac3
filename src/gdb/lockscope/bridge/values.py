"""The two ways in which src/adapter/variables.ts looks at a value that has a pretty-printer."""
from __future__ import annotations

from typing import Any

import gdb

from ..printers import expanded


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
