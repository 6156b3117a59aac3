"""Values as gdb has them without the printers."""
from __future__ import annotations

import gdb

from ..lifetime import per_program
from .labels import visible

_array_types = per_program(dict)


def _byte_type() -> gdb.Type:
    """In a Rust frame, `char` is either unknown or four bytes long."""
    try:
        char = gdb.lookup_type("char")
    except gdb.error:
        return gdb.lookup_type("u8")
    return char if char.sizeof == 1 else gdb.lookup_type("u8")


def char_array(first: int, length: int) -> gdb.Type:
    """gdb never frees a type that it has made."""
    types: dict[tuple[int, int], gdb.Type] = _array_types()
    if (first, length) not in types:
        types[first, length] = _byte_type().array(first, first + length - 1)
    return types[first, length]


def bytes_of(value: gdb.Value) -> bytes:
    """From the value and not from memory, since it may be an old one from gdb's history."""
    size = value.type.sizeof
    return value.cast(char_array(0, size)).string("latin-1", length=size).encode("latin-1") if size else b""


def pointer_text(pointer: gdb.Value) -> str:
    """`0x4040 <accounts+8>`."""
    return visible(pointer.format_string(raw=True))
