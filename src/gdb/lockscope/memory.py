"""Reads the target's memory without ever raising."""
from __future__ import annotations

from typing import Any

import gdb

_PAGE = 4096


def read_bytes(address: int, size: int) -> bytes:
    """The readable start of the range, which may be empty."""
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
