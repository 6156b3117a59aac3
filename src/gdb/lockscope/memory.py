"""Reads the target's memory without ever raising."""
from __future__ import annotations

from typing import TYPE_CHECKING, Any

import gdb

if TYPE_CHECKING:
    from .copying.copied import Copied

_PAGE = 4096
_copy: Copied | None = None


def use_copy(copy: Copied) -> None:
    """Where a copy lacks memory, gdb would make it up from the program's file."""
    global _copy
    _copy = copy


def copy_in_use() -> Copied | None:
    return _copy


def read_bytes(address: int, size: int) -> bytes:
    """The readable start of the range, which may be empty."""
    if _copy is not None:
        data = _copy.read(address, size)
        # Once the process has ended, only its files have its code.
        if data or not _copy.is_unchanging(address):
            return data
    inferior = gdb.selected_inferior()
    try:
        return bytes(inferior.read_memory(address, size))
    except (gdb.error, OverflowError, ValueError):
        pass
    data = b""
    try:
        while len(data) < size:
            start = address + len(data)
            data += bytes(inferior.read_memory(start, min(size - len(data), _PAGE - start % _PAGE)))
    except (gdb.error, OverflowError, ValueError):
        pass
    return data


def read(request: dict[str, Any]) -> list[dict[str, str]]:
    blocks = ((span["address"], read_bytes(int(span["address"], 16), span["size"])) for span in request["ranges"])
    return [{"address": address, "hex": data.hex()} for address, data in blocks if data]
