"""Where a function starts, from the index of its module's unwind table. That is there when its name is not."""
from __future__ import annotations

import struct
from bisect import bisect_right

from ..lifetime import per_program
from ..memory import read_bytes
from ..target import Target

# Version 1, with a 4-byte count and 4-byte offsets from the section's start: ".eh_frame_hdr" in the LSB Core 5.0.
_USUAL_HEADER = b"\x01\x1b\x03\x3b"
_HEADER_SIZE = 12
_ROW_SIZE = 8

_starts_by_module = per_program(dict)


def _read_starts(target: Target, module: str) -> list[int]:
    section = target.modules.section(module, ".eh_frame_hdr")
    table = read_bytes(section.start, section.end - section.start) if section else b""
    if not section or not table.startswith(_USUAL_HEADER):
        return []
    order = "<" if target.facts["byteOrder"] == "little" else ">"
    end = len(table) - (len(table) - _HEADER_SIZE) % _ROW_SIZE
    return [section.start + offset for offset, _ in struct.iter_unpack(order + "ii", table[_HEADER_SIZE:end])]


def function_start(target: Target, module: str, pc: int) -> int | None:
    known: dict[str, list[int]] = _starts_by_module()
    if module not in known:
        known[module] = _read_starts(target, module)
    index = bisect_right(known[module], pc) - 1
    return known[module][index] if index >= 0 else None
