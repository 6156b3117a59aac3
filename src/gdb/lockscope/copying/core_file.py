"""Writes an x86-64 core file, with the notes of Linux 6.1, fs/binfmt_elf.c, that gdb needs. Zeros take no room."""
from __future__ import annotations

import os
import struct
from bisect import bisect_right
from typing import TYPE_CHECKING, NamedTuple, Tuple

from .spans import PAGE, Span, page_of

if TYPE_CHECKING:
    from .pause import PausedThread

# Bytes, and the address that they came from.
Block = Tuple[int, memoryview]

_ET_CORE, _EM_X86_64 = 4, 62
_PT_LOAD, _PT_NOTE = 1, 4
_READ_WRITE = 6
_NT_PRSTATUS, _NT_PRPSINFO, _NT_AUXV = 1, 3, 6
_IDENTITY = b"\x7fELF\2\1\1"
_HEADER = struct.Struct("<16sHHI8xQ12xHHH6x")
_SEGMENT = struct.Struct("<IIQQQQQQ")
# elf_prstatus with only pr_pid and pr_reg filled in, and elf_prpsinfo with only pr_pid.
_STATUS = struct.Struct("<32xi76x216s8x")
_INFO = struct.Struct("<24xi108x")
# The header counts them in 16 bits. The agent reads the smallest ones without gdb.
_MOST_SEGMENTS = 0xFF00


class Segment(NamedTuple):
    start: int
    size: int
    offset: int


def _note(kind: int, data: bytes) -> bytes:
    return struct.pack("<III8s", 5, len(data), kind, b"CORE") + data


def _write_all(file: int, data: memoryview, offset: int) -> None:
    while data:
        count = os.pwrite(file, data, offset)
        data, offset = data[count:], offset + count


def write_core(
    file: int, pid: int, threads: list[PausedThread], auxv: bytes, spans: list[Span], blocks: list[Block]
) -> list[Segment]:
    notes = b"".join(
        [_note(_NT_PRPSINFO, _INFO.pack(pid)), _note(_NT_AUXV, auxv)]
        + [_note(_NT_PRSTATUS, _STATUS.pack(thread.tid, thread.registers)) for thread in threads]
    )
    count = 1 + min(len(spans), _MOST_SEGMENTS)
    notes_offset = _HEADER.size + count * _SEGMENT.size
    offset = page_of(notes_offset + len(notes)) + PAGE
    segments: list[Segment] = []
    for start, end in spans:
        segments.append(Segment(start, end - start, offset))
        offset += end - start
    os.ftruncate(file, offset)

    listed = sorted(sorted(segments, key=lambda segment: -segment.size)[:_MOST_SEGMENTS])
    head = [
        _HEADER.pack(_IDENTITY, _ET_CORE, _EM_X86_64, 1, _HEADER.size, _HEADER.size, _SEGMENT.size, count),
        _SEGMENT.pack(_PT_NOTE, 0, notes_offset, 0, 0, len(notes), 0, 4),
        *(_SEGMENT.pack(_PT_LOAD, _READ_WRITE, offset, start, 0, size, size, PAGE) for start, size, offset in listed),
        notes,
    ]
    _write_all(file, memoryview(b"".join(head)), 0)
    starts = [segment.start for segment in segments]
    for address, data in blocks:
        segment = segments[bisect_right(starts, address) - 1]
        _write_all(file, data, segment.offset + address - segment.start)
    return segments
