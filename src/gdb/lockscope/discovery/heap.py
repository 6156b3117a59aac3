"""The target's memory for the length of one discovery, and what malloc's own records say about a pointer."""
from __future__ import annotations

import gdb

from ..memory import read_bytes

_BLOCK = 1024
# The flags in the size of a glibc chunk.
_PREVIOUS_IN_USE, _MAPPED, _FLAGS = 1, 2, 7
_ALIGNMENT = 8
_LARGEST_CHUNK = 1 << 36


class Heap:
    def __init__(self) -> None:
        word = gdb.Value(1).cast(gdb.lookup_type("char").pointer())
        self.word_size: int = word.type.sizeof
        self._order = "big" if "big" in gdb.execute("show endian", to_string=True) else "little"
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

    def word(self, address: int) -> int:
        """0 where memory cannot be read."""
        return int.from_bytes(self.read(address, self.word_size), self._order)

    def words(self, address: int, count: int) -> list[int]:
        return [self.word(address + index * self.word_size) for index in range(count)]

    def allocation(self, address: int) -> int | None:
        """The usable size of the glibc allocation that starts at the address: 0 if it has been freed, and None if
        the memory around the address does not look like an allocation's."""
        if address % _ALIGNMENT:
            return None
        word = self.word_size
        chunk, header = address - 2 * word, self.word(address - word)
        size = header & ~_FLAGS
        if size % (2 * word) or not 4 * word <= size < _LARGEST_CHUNK:
            return None
        if header & _MAPPED:
            slack = self.word(chunk)
            whole_pages = (chunk - slack) % 4096 == 0 and (size + slack) % 4096 == 0
            return size - 2 * word if whole_pages and self.read(chunk + size - 1, 1) else None
        size_before_next, next_header = self.words(chunk + size, 2)
        if not 2 * word <= next_header < _LARGEST_CHUNK or (next_header & ~_FLAGS) % (2 * word):
            # A freed chunk that has become the top one reaches to the end of the heap.
            return 0 if size > 4096 and (chunk + size) % 4096 == 0 and header & _PREVIOUS_IN_USE else None
        if not next_header & _PREVIOUS_IN_USE:
            return 0 if size_before_next == size else None
        return 0 if self._is_cached(address, size) else size - word

    def _is_cached(self, address: int, size: int) -> bool:
        """A small freed chunk starts with the next one of its size, since glibc 2.32 mixed with its own address."""
        following = self.word(address) ^ (address >> 12)
        return following == 0 or (following % _ALIGNMENT == 0 and self.word(following - self.word_size) & ~_FLAGS == size
                                  and following != self.word(address))
