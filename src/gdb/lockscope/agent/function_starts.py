"""Where a function starts, from the index of its module's unwind table. That is there when its name is not."""
from __future__ import annotations

import struct
from bisect import bisect_left

from ..lifetime import per_program
from ..memory import read_bytes
from ..target import Target

# Version 1, with a 4-byte count and 4-byte offsets from the section's start: ".eh_frame_hdr" in the LSB Core 5.0.
_USUAL_HEADER = b"\x01\x1b\x03\x3b"
_HEADER_SIZE = 12
_ROW_SIZE = 8
# An entry has its length and a link, then where its code starts and how long that is.
_CODE_LENGTH_OFFSET = 12

_rows_by_module = per_program(dict)


def _read_rows(target: Target, module: str) -> list[tuple[int, int]]:
    """Where each function starts, and where its entry is."""
    section = target.modules.section(module, ".eh_frame_hdr")
    table = read_bytes(section.start, section.end - section.start) if section else b""
    if not section or not table.startswith(_USUAL_HEADER):
        return []
    order = "<" if target.facts["byteOrder"] == "little" else ">"
    rows = struct.iter_unpack(order + "ii", table[_HEADER_SIZE:len(table) - (len(table) - _HEADER_SIZE) % _ROW_SIZE])
    return [(section.start + code, section.start + entry) for code, entry in rows]


def function_start(target: Target, module: str, pc: int) -> int | None:
    """None for code that the table leaves out, as it does nearly all of musl's."""
    known: dict[str, list[tuple[int, int]]] = _rows_by_module()
    if module not in known:
        known[module] = _read_rows(target, module)
    index = bisect_left(known[module], (pc + 1, 0)) - 1
    if index < 0:
        return None
    start, entry = known[module][index]
    length = int.from_bytes(read_bytes(entry + _CODE_LENGTH_OFFSET, 4), target.facts["byteOrder"])
    return start if pc < start + length else None
