"""The memory of a copy, and what becomes of a read that it cannot answer."""
from __future__ import annotations

import os
from bisect import bisect_right

from .choice import Choice
from .core_file import Block, Segment
from .spans import PAGE, Span, Spans, page_of


def read_runs(live: int, runs: Spans, room: bytearray) -> tuple[list[Block], Spans]:
    """Also gives the pages that could not be read, as beyond the end of a mapped file."""
    free = memoryview(room)
    blocks: list[Block] = []
    lost: list[Span] = []
    for start, end in runs:
        if len(free) < end - start:
            free = memoryview(bytearray(max(end - start, 1 << 20)))
        while start < end:
            try:
                count = os.preadv(live, [free[:end - start]], start)
            except OSError:
                count = 0
            if count:
                blocks.append((start, free[:count]))
            else:
                lost.append((start, start + PAGE))
            start, free = start + (count or PAGE), free[count:]
    return blocks, Spans(lost)


class Copied:
    """A first copy reads what it lacks from the process, to learn which pages a second one needs. That one does not."""

    def __init__(
        self, core: int, segments: list[Segment], known: Spans, choice: Choice, live: int, reads_late: bool
    ) -> None:
        self.path = "/proc/self/fd/%d" % core
        self.fell_short = False
        # Each thread's, by its id. gdb would take ten times as long to tell them.
        self.registers: dict[int, dict[str, int]] = {}
        self.files = [(file.start, file.end, file.name.decode("utf-8", "replace")) for file in choice.files]
        self._core, self._live, self._reads_late = core, live, reads_late
        self._segments, self._starts = segments, [segment.start for segment in segments]
        self._known, self._unchanging = known, choice.unchanging
        self._left_out = choice.readable.without(choice.known)
        self._pages_read: dict[int, None] = {}

    def read(self, address: int, size: int) -> bytes:
        """The readable start of the range."""
        data = b""
        while len(data) < size:
            part = self._read_part(address + len(data), size - len(data))
            if not part:
                break
            data += part
        if data:
            self._pages_read.update(dict.fromkeys(range(page_of(address), address + len(data), PAGE)))
        return data

    def is_unchanging(self, address: int) -> bool:
        return self._unchanging.room_at(address) > 0

    def _read_part(self, address: int, size: int) -> bytes:
        room = self._known.room_at(address)
        if room:
            segment = self._segments[bisect_right(self._starts, address) - 1]
            return os.pread(self._core, min(size, room), segment.offset + address - segment.start)
        if not self._left_out.room_at(address):
            return b""
        if not self.is_unchanging(address):
            self.fell_short = True
            if not self._reads_late:
                return b""
        try:
            return os.pread(self._live, min(size, PAGE - address % PAGE), address)
        except OSError:
            return b""

    def pages_read(self) -> list[int]:
        """In the order of their first use, so the locks that threads wait for come early."""
        return list(self._pages_read)

    def close(self) -> None:
        os.close(self._core)
        os.close(self._live)
