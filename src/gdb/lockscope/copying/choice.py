"""Chooses the memory to copy: all that can change where that is little, and otherwise what the threads are using."""
from __future__ import annotations

import os
import re
from bisect import bisect_right
from typing import TYPE_CHECKING, Iterable, NamedTuple

from .spans import PAGE, Span, Spans, page_of

if TYPE_CHECKING:
    from .pause import PausedThread

# Besides the stacks. Copying this much takes about as long as gdb takes to attach to a small program.
_MOST_BYTES = 64 << 20
# Of a process that has more than that, the small mappings are still copied whole. They hold its globals.
_MOST_OF_LARGE = 8 << 20
_USUAL_STACK_USE = 16 << 10
_LARGEST_STACK = 16 << 20
_LARGEST_GUARD = 1 << 20
# To ask which pages of a larger mapping are in use takes too long.
_LARGEST_SCANNED = 1 << 30
_LARGEST_DATA = 4 << 20
_RED_ZONE = 128
_BELOW_THREAD_POINTER = 256 << 10
# How far the lock that a word points into may reach to either side, and how much of each stack is searched for such.
_REACH = 256
_SEARCHED_STACK = 64 << 10
_AT_PHDR = 3

_MAPPING = re.compile(rb"^(\w+)-(\w+) (.)(.).(.) \w+ \S+ (\d+) *(.*)$", re.M)
# Reading a device's memory can change the device.
_DEVICE = re.compile(rb"/dev/(?!shm/|zero|hugepages/)|/sys/|anon_inode:|\[v(var|syscall)")
# By the top byte of an entry of pagemap, as in Linux 6.1, Documentation/admin-guide/mm/pagemap.rst.
_PRESENT, _SWAPPED, _OF_FILE = 0x80, 0x40, 0x20
_IN_USE = bytes(bool(bits & (_PRESENT | _SWAPPED)) for bits in range(256))
_CHANGED = bytes(_IN_USE[bits] and not bits & _OF_FILE for bits in range(256))


class Mapping(NamedTuple):
    start: int
    end: int
    is_writable: bool
    is_shared: bool
    has_file: bool
    name: bytes


class Choice(NamedTuple):
    # The pages to read.
    runs: Spans
    # What is known once they have been: they, and the pages that were never touched and so hold zeros.
    known: Spans
    # Code and constants, which can be read later.
    unchanging: Spans
    readable: Spans
    # The small gaps that nothing may touch, as between stacks.
    guards: Spans
    files: list[Mapping]
    vdso: Spans


def _resident_bytes(folder: str) -> tuple[int, int]:
    """The memory that can change, and the usual part of it that is stacks."""
    with open(folder + "/status", "rb") as file:
        fields = dict(re.findall(rb"^(RssAnon|RssShmem|VmSwap|Threads):\s*(\d+)", file.read(), re.M))
    threads = int(fields.pop(b"Threads", 1))
    return sum(map(int, fields.values())) << 10, threads * _USUAL_STACK_USE


def expected_bytes(tid: int) -> int:
    resident, stacks = _resident_bytes("/proc/%d" % tid)
    return (2 << 20) + (resident if resident <= _MOST_BYTES + stacks else _MOST_OF_LARGE + stacks)


def _mappings(folder: str) -> tuple[list[Mapping], Spans]:
    """Those that may be read, and the guards."""
    with open(folder + "/maps", "rb") as file:
        rows = _MAPPING.findall(file.read())
    readable: list[Mapping] = []
    guards: list[Span] = []
    for first, last, read, write, sharing, inode, name in rows:
        start, end = int(first, 16), int(last, 16)
        if read != b"r" and end - start <= _LARGEST_GUARD and inode == b"0":
            guards.append((start, end))
        elif read == b"r" and not _DEVICE.match(name):
            readable.append(Mapping(start, end, write == b"w", sharing == b"s", inode != b"0", name))
    return readable, Spans(guards)


class _Chooser:
    def __init__(self, mappings: list[Mapping], pagemap: int) -> None:
        self.runs: list[Span] = []
        self.whole: list[Span] = []
        self._mappings = mappings
        self._starts = [mapping.start for mapping in mappings]
        self._pagemap = pagemap

    def _holding(self, address: int) -> Mapping | None:
        index = bisect_right(self._starts, address) - 1
        return self._mappings[index] if index >= 0 and address < self._mappings[index].end else None

    def _pages(self, start: int, end: int, chosen: bytes) -> list[Span]:
        entries = os.pread(self._pagemap, (end - start) // PAGE * 8, start // PAGE * 8)
        marks = entries[7::8].translate(chosen)
        runs: list[Span] = []
        first = marks.find(1)
        while first >= 0:
            last = marks.find(0, first)
            last = len(marks) if last < 0 else last
            runs.append((start + first * PAGE, start + last * PAGE))
            first = marks.find(1, last)
        return runs

    def stacks_of(self, thread: PausedThread) -> list[Span]:
        """The part in use. A thread's own structure lies at the top, just above its thread pointer."""
        sp, pointer = thread.stack_and_thread_pointer()
        stack, home = self._holding(sp), self._holding(pointer)
        top = min(home.end, page_of(pointer) + 2 * PAGE) if home else 0
        if stack and stack is home and 0 < pointer - sp < _LARGEST_SCANNED:
            return [(max(stack.start, page_of(sp - _RED_ZONE)), top)]
        # It is the main thread, or runs a signal handler or a coroutine on another stack.
        spans = [(max(home.start, page_of(pointer) - _BELOW_THREAD_POINTER), top)] if home else []
        if stack:
            reach = _LARGEST_SCANNED if stack.name == b"[stack]" else _BELOW_THREAD_POINTER
            spans.append((max(stack.start, page_of(sp - _RED_ZONE)), min(stack.end, page_of(sp) + reach)))
        return spans

    def add_mappings(self, budget: int, largest: int) -> None:
        """The smallest first, for as long as they fit."""
        for start, end, is_writable, is_shared, has_file, name in sorted(self._mappings, key=lambda m: m.end - m.start):
            if end - start > largest or (has_file and is_shared and not is_writable):
                continue
            if name == b"[vdso]" or (has_file and is_writable and not is_shared and end - start <= _LARGEST_DATA):
                self.runs.append((start, end))
            elif has_file and not is_writable:
                # The loader changes some pages and then makes them read-only. gdb needs those.
                self.runs += self._pages(start, end, _CHANGED) if end - start <= _LARGEST_STACK else []
            elif budget >= 0:
                runs = self._pages(start, end, _IN_USE)
                budget -= sum(last - first for first, last in runs)
                self.runs += runs if budget >= 0 else []
                self.whole += [(start, end)] if budget >= 0 and not has_file else []


def _pointed_to(live: int, threads: list[PausedThread], stacks: Spans) -> set[int]:
    """The pages around every word in a register or on a stack that may be a pointer."""
    words = {word for thread in threads for word in thread.words()}
    for start, end in stacks:
        middle = min(end, start + _SEARCHED_STACK)
        for first, last in (start, middle), (max(middle, end - _SEARCHED_STACK), end):
            try:
                words.update(memoryview(os.pread(live, last - first, first)).cast("Q"))
            except OSError:
                pass
    return {page_of(word + side) for word in words if PAGE < word < 1 << 57 for side in (-_REACH, _REACH)}


def _as_spans(pages: Iterable[int]) -> list[Span]:
    return [(page, page + PAGE) for page in pages][:_MOST_BYTES // PAGE]


def choose_memory(folder: str, live: int, threads: list[PausedThread], auxv: bytes, wanted: list[int]) -> Choice:
    """`wanted` are addresses that must not be left out, the most important first."""
    mappings, guards = _mappings(folder)
    resident, usual_stacks = _resident_bytes(folder)
    with open(folder + "/pagemap", "rb", buffering=0) as pagemap:
        chooser = _Chooser(mappings, pagemap.fileno())
        if resident <= _MOST_BYTES + usual_stacks:
            # Pages of zeros that were only read count here, and not as resident.
            chooser.add_mappings(2 * _MOST_BYTES + usual_stacks, _LARGEST_SCANNED + _LARGEST_STACK * len(threads))
        else:
            chooser.add_mappings(_MOST_OF_LARGE, _LARGEST_STACK)
    readable = Spans((mapping.start, mapping.end) for mapping in mappings)
    files = [mapping for mapping in mappings if mapping.has_file]
    unchanging = Spans((each.start, each.end) for each in files if not each.is_writable)
    tags = memoryview(auxv).cast("Q")
    # gdb finds where the program lies by its headers.
    runs = chooser.runs + _as_spans(page_of(value) for tag, value in zip(tags[::2], tags[1::2]) if tag == _AT_PHDR)
    left = readable.without(Spans([*runs, *chooser.whole, *unchanging]))
    if left:
        stacks = Spans(span for thread in threads for span in chooser.stacks_of(thread))
        runs += stacks
        for pages in _pointed_to(live, threads, stacks), dict.fromkeys(map(page_of, wanted)):
            runs += _as_spans(page for page in pages if left.room_at(page))
    vdso = Spans((each.start, each.end) for each in mappings if each.name == b"[vdso]")
    return Choice(Spans(runs), Spans(runs + chooser.whole), unchanging, readable, guards, files, vdso)
