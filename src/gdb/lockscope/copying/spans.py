"""Sets of addresses."""
from __future__ import annotations

from bisect import bisect_right
from typing import Iterable, Iterator, Tuple

PAGE = 4096

# From the first address to the one after the last.
Span = Tuple[int, int]


def page_of(address: int) -> int:
    return address - address % PAGE


class Spans:
    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []
        for start, end in sorted(spans):
            if self._ends and start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            elif start < end:
                self._starts.append(start)
                self._ends.append(end)

    def __iter__(self) -> Iterator[Span]:
        return zip(self._starts, self._ends)

    def __len__(self) -> int:
        return len(self._starts)

    def room_at(self, address: int) -> int:
        """How many bytes from this address on are in the set."""
        index = bisect_right(self._starts, address) - 1
        return max(0, self._ends[index] - address) if index >= 0 else 0

    def size(self) -> int:
        return sum(self._ends) - sum(self._starts)

    def without(self, other: Spans) -> Spans:
        kept: list[Span] = []
        for start, end in self:
            index = bisect_right(other._ends, start)
            while index < len(other) and other._starts[index] < end:
                kept.append((start, other._starts[index]))
                start, index = other._ends[index], index + 1
            kept.append((start, end))
        return Spans(span for span in kept if span[0] < span[1])

    def joined_over(self, gaps: Spans) -> Spans:
        """With neighbours made one where only such a gap lies between them."""
        between = zip(self._ends, self._starts[1:])
        return Spans([*self, *((start, end) for start, end in between if gaps.room_at(start) >= end - start)])
