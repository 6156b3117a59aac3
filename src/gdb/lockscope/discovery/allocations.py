"""What malloc's own records say about a pointer: how much room lies behind it, or that it has been freed."""
from __future__ import annotations

from .heap import Heap

FREED = 0

# The flags in the size of a glibc chunk.
_PREVIOUS_IN_USE, _MAPPED, _FLAGS = 1, 2, 7
_LARGEST_CHUNK = 1 << 36
_PAGE = 4096

_MUSL_UNIT = 16
# The length of a slot in units, by size class.
_MUSL_SLOTS = (
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 18, 20, 25, 31, 36, 42, 50, 63, 72, 84, 102, 127, 146, 170, 204, 255, 292,
    340, 409, 511, 584, 682, 818, 1023, 1169, 1364, 1637, 2047, 2340, 2730, 3276, 4095, 4680, 5460, 6552, 8191,
)


def room_at(heap: Heap, address: int) -> int | None:
    """The usable size of the allocation that starts at the address, or None if no record of one is there."""
    if address % 8:
        return None
    return _musl_room(heap, address) if heap.libc == "musl" else _glibc_room(heap, address)


def room_of_new_array(heap: Heap, address: int, item_size: int) -> int | None:
    """C++'s `new T[n]` keeps n in front of elements that have a destructor."""
    size = heap.word(address - heap.word_size) * item_size
    room = size and room_at(heap, address - heap.word_size)
    return size if room and 0 <= room - heap.word_size - size < (32 if room < _PAGE else _PAGE) else None


def _glibc_room(heap: Heap, address: int) -> int | None:
    word = heap.word_size
    chunk, header = address - 2 * word, heap.word(address - word)
    size = header & ~_FLAGS
    if address % (2 * word) or size % (2 * word) or not 4 * word <= size < _LARGEST_CHUNK:
        return None
    if header & _MAPPED:
        slack = heap.word(chunk)
        whole_pages = (chunk - slack) % _PAGE == 0 and (size + slack) % _PAGE == 0
        return size - 2 * word if whole_pages and heap.read(chunk + size - 1, 1) else None
    size_before_next, next_header = heap.words(chunk + size, 2)
    if not 2 * word <= next_header < _LARGEST_CHUNK or (next_header & ~_FLAGS) % (2 * word):
        # A freed chunk that has become the top one reaches to the end of the heap.
        return FREED if size > _PAGE and (chunk + size) % _PAGE == 0 and header & _PREVIOUS_IN_USE else None
    if not next_header & _PREVIOUS_IN_USE:
        return FREED if size_before_next == size else None
    # A small freed chunk starts with the next one of its size, since 2.32 mixed with its own address.
    following = heap.word(address) ^ (address >> 12)
    is_cached = not following or (following % 8 == 0 and heap.word(following - word) & ~_FLAGS == size)
    return FREED if is_cached else size - word


def _musl_room(heap: Heap, address: int) -> int | None:
    """For the allocator of musl 1.2.1 and later: slots of one size form a group, which points to its record."""
    mark, units = heap.number(address - 3, 1), heap.number(address - 2, 2)
    if mark == 0xFF and not units:
        return FREED
    group = address - _MUSL_UNIT * (units + 1)
    record = heap.word(group)
    if not record or heap.word(record + 2 * heap.word_size) != group:
        return None
    bits = heap.word(record + 3 * heap.word_size + 8)
    last_index, size_class, pages = bits & 31, bits >> 6 & 63, bits >> 12
    if pages and not last_index:
        slot = pages * _PAGE - _MUSL_UNIT
    elif size_class < len(_MUSL_SLOTS):
        slot = _MUSL_UNIT * _MUSL_SLOTS[size_class]
    else:
        return None
    end = group + _MUSL_UNIT + slot * ((mark & 31) + 1) - 4
    unused = mark >> 5 if mark >> 5 < 5 else heap.number(end - 4, 4)
    return end - unused - address if end - unused > address else None
