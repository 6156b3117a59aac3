"""The ways through libstdc++'s and libc++'s containers, by their bytes. Where the two differ, a class says which."""
from __future__ import annotations

import json
from typing import Iterator

import gdb

from ..locktypes import value_of
from ..names import last_name
from .heap import Heap
from .paths import element, extend
from .type_layouts import Link, Target

_LONGEST_KEY = 40
_DEEPEST_TREE = 128


def _aligned(offset: int, type_: gdb.Type) -> int:
    return offset + -offset % (type_.alignof or 1)


def _iterator(path: str, index: int) -> str:
    first = extend(path, ".begin()")
    return "std::next(%s, %d)" % (first, index) if index else first


class Spelled(Link):
    """A pointer that the user reaches by `text`, such as `.get()`. The object lies `offset` bytes behind it."""

    def __init__(self, target_type: gdb.Type, text: str, star: str = "*", offset: int = 0) -> None:
        super().__init__(target_type)
        self._text, self._star, self._offset = text, star, offset

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        pointer = heap.word(address)
        yield pointer and pointer + self._offset, self._star + extend(path, self._text), None


class Container(Link):
    owns = True

    @property
    def item_size(self) -> int:
        """clang may leave out the members of a lock's class, and with them its size."""
        return self.target_type.sizeof or self.target.size or 1


class Optional(Container):
    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        if heap.read(address + self.item_size, 1) == b"\1":
            yield address, "*" + path, None


class Vector(Container):
    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        start, end, capacity = heap.words(address, 3)
        if start < end <= capacity and (end - start) % self.item_size == 0:
            yield start, path, (end - start) // self.item_size


class RustVector(Container):
    """rustc orders the members as it likes, so the length lies at some distance from the pointer."""

    def __init__(self, target_type: gdb.Type, to_length: int, to_capacity: int) -> None:
        super().__init__(target_type)
        self._to_length, self._to_capacity = to_length, to_capacity

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        length = heap.word(address + self._to_length)
        if 0 < length <= heap.word(address + self._to_capacity):
            yield heap.word(address), path, length


class GnuDeque(Container):
    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        _, _, at, _, block_end, node, end, _, _, last_node = heap.words(address, 10)
        size, index = self.item_size, 0
        while at and at != end and node <= last_node:
            yield at, element(path, index), None
            at, index = at + size, index + 1
            if at >= block_end:
                node += heap.word_size
                at = heap.word(node)
                block_end = at + max(512 // size, 1) * size


class LlvmDeque(Container):
    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        _, blocks, blocks_end, _, start, length = heap.words(address, 6)
        per_block = 4096 // self.item_size if self.item_size < 256 else 16
        if (start + length) * heap.word_size <= (blocks_end - blocks) * per_block:
            for index in range(length):
                block, place = divmod(start + index, per_block)
                yield heap.word(blocks + block * heap.word_size) + place * self.item_size, element(path, index), None


class List(Container):
    """A node starts with its two neighbours: the next one first in libstdc++, and last in libc++."""

    def __init__(self, target_type: gdb.Type, is_llvm: bool) -> None:
        super().__init__(target_type)
        self._next = int(is_llvm)

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        forward, back = self._next * heap.word_size, (1 - self._next) * heap.word_size
        previous, index = address, 0
        node = heap.word(address + forward)
        while node and node != address and heap.word(node + back) == previous:
            name = "*" + _iterator(path, index) if index else extend(path, ".front()")
            yield node + _aligned(2 * heap.word_size, self.target_type), name, None
            previous, node, index = node, heap.word(node + forward), index + 1


class Map(Container):
    """Elements go by position: a key is the program's data, which a dump must not hold."""

    has_keys = True

    def __init__(self, type_: gdb.Type, is_ordered: bool, is_llvm: bool) -> None:
        super().__init__(type_.template_argument(1))
        self._key = type_.template_argument(0)
        self._is_ordered, self._is_llvm = is_ordered, is_llvm

    def _offsets(self, word: int) -> tuple[int, int]:
        """Of the key and the value in a node."""
        if self._is_ordered:
            header = 3 * word + 1 if self._is_llvm else 4 * word
        else:
            header = 2 * word if self._is_llvm else word
        # Without members, which clang leaves out of `std::string`, a class has no size either.
        key_size = self._key.sizeof or (3 * word if self._is_llvm else 2 * word + 16)
        key = header + -header % max(_alignment(self._key, word), _alignment(self.target_type, word))
        return key, key + key_size + -key_size % _alignment(self.target_type, word)

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        if not self._key.sizeof and not _is_string(self._key):
            return
        value_offset = self._offsets(heap.word_size)[1]
        nodes = _tree_nodes(heap, address, self._is_llvm) if self._is_ordered else _chained_nodes(heap, address)
        for index, node in enumerate(nodes):
            yield node + value_offset, _iterator(path, index) + "->second", None

    def key_of(self, heap: Heap, target: int) -> str | None:
        key_offset, value_offset = self._offsets(heap.word_size)
        address, type_ = target - value_offset + key_offset, self._key.strip_typedefs()
        if type_.code in (gdb.TYPE_CODE_INT, gdb.TYPE_CODE_ENUM):
            data = heap.read(address, type_.sizeof)
            value = value_of(data, type_) if len(data) == type_.sizeof else None
            return None if value is None else str(int(value) if type_.code == gdb.TYPE_CODE_INT else value)
        return _string_at(heap, address, self._is_llvm) if _is_string(type_) else None


def _alignment(type_: gdb.Type, word: int) -> int:
    return (type_.sizeof and type_.alignof) or word


def _is_string(type_: gdb.Type) -> bool:
    name = type_.strip_typedefs().name or ""
    return last_name(name) == "basic_string" and "basic_string<char," in name


def _string_at(heap: Heap, address: int, is_llvm: bool) -> str:
    if not is_llvm:
        start, length = heap.words(address, 2)
    elif heap.number(address, 1) & 1:
        _, length, start = heap.words(address, 3)
    else:
        start, length = address + 1, heap.number(address, 1) >> 1
    text = heap.read(start, min(length, _LONGEST_KEY)).decode("utf-8", "replace")
    return json.dumps(text + ("..." if length > _LONGEST_KEY else ""), ensure_ascii=False)


def _tree_nodes(heap: Heap, header: int, is_llvm: bool) -> Iterator[int]:
    """In order. The header is a node, whose parent in libstdc++ and whose left child in libc++ is the root."""
    up, left, right = (heap.word_size * index for index in ((2, 0, 1) if is_llvm else (1, 2, 3)))
    above: list[int] = []
    parent, node = header, heap.word(header + (left if is_llvm else up))
    while True:
        while node and heap.word(node + up) == parent and len(above) < _DEEPEST_TREE:
            above.append(node)
            parent, node = node, heap.word(node + left)
        if not above:
            return
        parent = above.pop()
        yield parent
        node = heap.word(parent + right)


def _chained_nodes(heap: Heap, before_begin: int) -> Iterator[int]:
    node, count = heap.words(before_begin, 2)
    while node and count:
        yield node
        node, count = heap.word(node), count - 1
