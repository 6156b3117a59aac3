"""Reads the guards of every thread that matters, as GuardObjects of src/model/discovery.ts."""
from __future__ import annotations

from typing import Any, Callable, TypeVar

import gdb

from ...guards.classes import Held
from ...libraries import spinning_lock
from ...locktypes import lock_kind
from ...names import bare_name
from ...symbols import text_from
from ..budget import Budget
from ..heap import Heap
from ..places import frames
from ..type_layouts import TYPE_TROUBLE, LockPart, TypeLayouts
from .places import HOLDS, RELEASES, UNSURE, Guard

T = TypeVar("T")

# Of threads with equal stacks whose locks all record their owners, the rest are skipped once this many in a row have
# pointed to no new lock.
_BARREN_THREADS = 24
_TIME_SHARE = 0.7


def _unless_optimised_out(read: Callable[[], list[T]]) -> list[T]:
    try:
        return read()
    except TYPE_TROUBLE:
        return []


class GuardReader:
    def __init__(self, layouts: TypeLayouts, heap: Heap, budget: Budget) -> None:
        self.guards: list[dict[str, Any]] = []
        self.spinning: list[dict[str, Any]] = []
        # Each lock that a live guard points to, with the guard that did so first.
        self.locks: dict[int, tuple[LockPart, Guard]] = {}
        self._layouts, self._heap, self._budget = layouts, heap, budget
        self._needs_all = False

    def read_group(self, threads: list[gdb.InferiorThread], guards: list[tuple[int, Guard]], owners: set[int]) -> None:
        """Threads with equal stacks may hold different locks."""
        self._needs_all, barren = False, 0
        for thread in threads:
            if barren >= _BARREN_THREADS and not self._needs_all and thread.global_num not in owners:
                continue
            if self._budget.out_of_time_for_guards(_TIME_SHARE):
                return
            count = len(self.locks)
            thread.switch()
            stack = list(frames(guards[0][0] + 1))
            for level, guard in guards:
                if level < len(stack):
                    self._read(thread.global_num, level, stack[level], guard)
            barren = barren + 1 if len(self.locks) == count else 0

    def _read(self, thread: int, level: int, frame: gdb.Frame, guard: Guard) -> None:
        all_held = _unless_optimised_out(lambda: guard.slot.read(guard.symbol.value(frame), self._heap))
        if guard.arguments and (not all_held or all_held[0].owns is None):
            locks = _unless_optimised_out(lambda: [argument.value(frame) for argument in guard.arguments])
            all_held = _unless_optimised_out(lambda: guard.slot.guard.holding(locks)) or all_held
        for held in all_held:
            if held.owns is False and guard.state != RELEASES:
                self._needs_all |= not self._records_owner(held)
                continue
            target = self._target(held, guard)
            mode = guard.mode if guard.slot.guard.is_own else held.mode
            self.guards.append({
                "thread": thread, "frame": level, "pc": hex(frame.pc()), "declaration": guard.declaration,
                "state": UNSURE if held.owns is None and guard.state == HOLDS else guard.state,
                **({"mode": mode} if mode else {}), **target,
            })
        self._needs_all |= not all(map(self._records_owner, all_held))

    def _records_owner(self, held: Held) -> bool:
        return self._heap.libc == "glibc" and held.lock_type is not None and lock_kind(held.lock_type) == "mutex"

    def _target(self, held: Held, guard: Guard) -> dict[str, Any]:
        """The lock that the object is or wraps. One that has a condvar too is a lock of its own making."""
        layout = self._layouts.of_library(held.library) if held.library else self._layouts.of(held.lock_type)
        if len(layout.locks) == 1 and not layout.arrays and layout.locks[0].kind in ("mutex", "rwlock", "spinlock"):
            address = held.address + layout.locks[0].offset
            self.locks.setdefault(address, (layout.locks[0], guard))
            return {"lock": hex(address)}
        type_ = held.lock_type.strip_typedefs() if held.lock_type else None
        name, size = (bare_name(type_.name or ""), type_.sizeof) if type_ else ("", 0)
        return {"lock": hex(held.address), "object": {"class": name, "size": size}}

    def read_spinning(self, threads: list[gdb.InferiorThread], stack: list[gdb.Frame]) -> None:
        """A thread that spins makes no system call that names its lock. `stack` is the first thread's."""
        for level, frame in enumerate(stack):
            name = text_from(frame.name) or ""
            lock = spinning_lock(name) if "spin" in name else None
            if lock:
                for thread in threads:
                    self._read_spinner(thread, level, lock.id)
                return

    def _read_spinner(self, thread: gdb.InferiorThread, level: int, library: str) -> None:
        thread.switch()
        # An optimiser may keep the lock's address for only one of the inlined functions on the way.
        for frame, name in zip(list(frames(level + 3))[level:], ("this", "m", "m")):
            try:
                value = frame.read_var(name)
                address = int(value) if name == "this" else int(value.referenced_value().address or 0)
            except TYPE_TROUBLE:
                continue
            if address and (name == "this" or "scoped_lock" in (text_from(frame.name) or "")):
                self.spinning.append({"thread": thread.global_num, "lock": hex(address), "library": library})
                return
