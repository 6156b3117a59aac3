"""The target's memory for the length of one discovery, read in blocks because neighbours are needed together."""
from __future__ import annotations

from typing import Iterator

from ..locktypes import pointer_size
from ..memory import read_bytes
from ..target import current_target

_BLOCK = 1024
_BEYOND_MEMORY = 1 << 65


class Heap:
    def __init__(self) -> None:
        facts = current_target().facts
        self.libc: str | None = facts["libc"]
        self.word_size = pointer_size()
        self._byte_order = facts["byteOrder"]
        self._blocks: dict[int, bytes] = {}

    def read(self, address: int, size: int) -> bytes:
        """The readable start of the range."""
        number, offset = divmod(address, _BLOCK)
        block = self._blocks.get(number)
        if block is None:
            block = self._blocks[number] = read_bytes(number * _BLOCK, _BLOCK)
        if offset + size <= _BLOCK or len(block) < _BLOCK:
            return block[offset:offset + size]
        return block[offset:] + self.read(address + _BLOCK - offset, size - _BLOCK + offset)

    def hold(self, words: list[int]) -> int:
        """Gives the words an address that no target has, so that an object in registers reads like any other."""
        number = _BEYOND_MEMORY // _BLOCK + len(self._blocks)
        self._blocks[number] = b"".join(word.to_bytes(self.word_size, self._byte_order) for word in words)
        return number * _BLOCK

    def number(self, address: int, size: int) -> int:
        """0 where memory cannot be read."""
        return int.from_bytes(self.read(address, size), self._byte_order)

    def word(self, address: int) -> int:
        return self.number(address, self.word_size)

    def words(self, address: int, count: int) -> list[int]:
        return [self.word(address + index * self.word_size) for index in range(count)]

    def nonzero_words(self, address: int, indexes: range) -> Iterator[int]:
        """Passes quickly over the empty stretches of a large table of pointers."""
        size, step = self.word_size, _BLOCK
        for first in indexes[::step]:
            data = read_bytes(address + first * size, min(step, indexes.stop - first) * size)
            if not data:
                return
            if data.count(0) < len(data):
                yield from (first + at // size for at in range(0, len(data), size) if any(data[at:at + size]))
