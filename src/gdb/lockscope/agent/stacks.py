"""Unwinds threads, and each distinct stack only once."""
from __future__ import annotations

from typing import Any, Callable, NamedTuple

import gdb

from .calls import can_block, search_for_caller
from .frames import FrameTable, is_known_code
from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..symbols import debug_info_trouble
from ..target import Target

# On x86 a call leaves its return address just below the caller's stack pointer.
_CPUS_WITH_FIXED_SLOTS = ("x86_64", "i386")
_MOST_BYTES_COMPARED = 1 << 16
_MOST_PATTERNS_TRIED = 16


class _Pattern(NamedTuple):
    """A thread with these return addresses at these distances from its stack pointer has this stack."""

    stack: int
    size: int
    slots: list[tuple[int, bytes]]


class Stacks:
    def __init__(self, target: Target, max_frames: int) -> None:
        self.distinct: list[list[dict[str, Any]]] = []
        self.cut_short = False
        self.searched = False
        self.debug_info_error: str | None = None
        self._target = target
        self._max_frames = max_frames
        self._frames = FrameTable(target)
        self._indexes: dict[tuple[int, ...], int] = {}
        self._patterns: dict[tuple[int, int | None], list[_Pattern]] = {}

    def note(self, error: gdb.error) -> None:
        self.debug_info_error = self.debug_info_error or debug_info_trouble(error)

    def index_of(self, frames: list[dict[str, Any]]) -> int:
        index = self._indexes.setdefault(tuple(map(id, frames)), len(self.distinct))
        if index == len(self.distinct):
            self.distinct.append(frames)
        return index

    def of_thread(
        self, newest: Callable[[], gdb.Frame], pc: int, sp: int, thread_pointer: int | None, in_futex: bool
    ) -> int:
        # A thread's stack starts just below its thread pointer, so equal stacks are equally far from it.
        patterns = self._patterns.setdefault((pc, thread_pointer and thread_pointer - sp), [])
        if patterns:
            top = read_bytes(sp, max(pattern.size for pattern in patterns))
            for pattern in patterns:
                if all(top.startswith(address, offset) for offset, address in pattern.slots):
                    return pattern.stack
        wants_pattern = self._target.facts["arch"] in _CPUS_WITH_FIXED_SLOTS and len(patterns) < _MOST_PATTERNS_TRIED
        frames, calls = self._unwind(newest(), wants_pattern)
        frames = frames or [self._frames.found(pc)]
        if in_futex and len(frames) < self._max_frames and self._is_stuck_in_libc(frames):
            return self.index_of(self._with_caller(frames, sp))
        index = self.index_of(frames)
        pattern = self._pattern(index, sp, calls) if calls else None
        if pattern:
            patterns.append(pattern)
        return index

    def _unwind(self, newest: gdb.Frame, wants_calls: bool) -> tuple[list[dict[str, Any]], list[tuple[int, int]]]:
        """The frames, and each caller's stack pointer and return address unless the stack is unusual."""
        frames: list[dict[str, Any]] = []
        calls: list[tuple[int, int]] = []
        frame: gdb.Frame | None = newest
        inlined_below = 0
        is_guessed = False
        try:
            while frame is not None:
                if len(frames) == self._max_frames:
                    self.cut_short = True
                    break
                kind = frame.type()
                wants_calls = wants_calls and kind in (gdb.NORMAL_FRAME, gdb.INLINE_FRAME, gdb.TAILCALL_FRAME)
                if wants_calls and len(frames) > inlined_below and kind == gdb.NORMAL_FRAME:
                    calls.append((int(frame.read_register("sp")), frame.pc()))
                entry = self._frames.unwound(frame, len(frames), inlined_below, is_guessed)
                if frames and self._target.facts["libc"] == "musl" and "module" not in entry:
                    break  # musl's outermost functions never return, so nothing says where a stack ends.
                frames.append(entry)
                wants_calls = wants_calls and "signal" not in entry
                is_guessed = is_guessed or not is_known_code(frame)
                inlined_below = inlined_below + 1 if kind == gdb.INLINE_FRAME else 0
                frame = frame.older()
        except gdb.error as error:
            self.note(error)
            wants_calls = False
        while frames and frames[-1].get("guessed") and "module" not in frames[-1]:
            frames.pop()  # The guesses led nowhere.
        return frames, calls if wants_calls else []

    def _pattern(self, index: int, sp: int, calls: list[tuple[int, int]]) -> _Pattern | None:
        word = self._target.cpu["wordSize"] if self._target.cpu else 0
        slots = [(caller_sp - word - sp, pc.to_bytes(word, "little")) for caller_sp, pc in calls]
        size = slots[-1][0] + word
        top = read_bytes(sp, size) if 0 < size <= _MOST_BYTES_COMPARED else b""
        holds = all(offset >= 0 and top.startswith(address, offset) for offset, address in slots)
        return _Pattern(index, size, slots) if holds else None

    def _is_stuck_in_libc(self, frames: list[dict[str, Any]]) -> bool:
        """Without unwind tables gdb stops inside libc, or, in musl, goes on with made-up frames."""
        if not frames or frames[0].get("function") == "syscall":
            return False
        if self._target.facts["libc"] == "musl" and self._target.facts["arch"] == "x86_64":
            return not any("line" in frame or can_block(frame.get("callee")) for frame in frames if not _is_libc(frame))
        if self._target.facts["libc"] == "musl":
            return not any(can_block(frame.get("callee")) and not _is_libc(frame) for frame in frames)
        return not any("module" in frame and not _is_libc(frame) for frame in frames)

    def _with_caller(self, frames: list[dict[str, Any]], sp: int) -> list[dict[str, Any]]:
        caller = search_for_caller(self._target, sp)
        if caller is None:
            return frames
        self.searched = True
        inner = frames[:1]
        for frame in frames[1:]:
            if frame.get("module") != inner[0].get("module") or "line" in frame:
                break
            inner.append(frame)
        return inner + [self._frames.found(*caller)]


def _is_libc(frame: dict[str, Any]) -> bool:
    return bool(LIBC_MODULE.match(frame.get("module", "")))
