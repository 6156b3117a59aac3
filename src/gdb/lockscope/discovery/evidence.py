"""Judges whether memory holds what a pointer's type says. The pointer may be unset, dangling or cast."""
from __future__ import annotations

from ..decode import could_be
from .allocations import room_at, room_of_new_array
from .heap import Heap
from .sections import Sections
from .type_layouts import OWN_LOCK, LockPart, TypeLayout

# How far a path can be believed:
CERTAIN = 0  # A variable holds what its type says.
LIKELY = 1  # Behind a pointer: its locks are listed if their bytes make sense.
UNSURE = 2  # Behind a local that may never have been set: only if they are in use too.
DOUBTFUL = 3  # It only names a lock that a thread waits for.


class Evidence:
    def __init__(self, heap: Heap, sections: Sections, knows_all_statics: bool) -> None:
        self._heap, self._sections, self._knows_all_statics = heap, sections, knows_all_statics

    def is_lock(self, address: int, lock: LockPart, trust: int, is_wanted: bool) -> bool:
        if lock.kind == OWN_LOCK:
            return is_wanted
        # A lock that was overwritten under its waiters needs its name most.
        if trust == CERTAIN or (trust == LIKELY and is_wanted):
            return True
        if trust == DOUBTFUL and not is_wanted:
            return False
        data = self._heap.read(address, lock.size)
        if len(data) < lock.size:
            return False
        if not any(data):
            return trust == LIKELY or is_wanted
        if lock.library:
            # So few bytes say little, so one that may never have been set must be waited for.
            state = lock.library.decode(address - lock.library.offset, self._heap.read)["state"]
            return is_wanted or (trust == LIKELY and state not in ("unknown", "invalid"))
        return could_be(lock.kind, data)

    def of_pointee(self, address: int, layout: TypeLayout, trust: int) -> tuple[int, int] | None:
        """The trust in the object and how many of them malloc left room for, or None if none can be there."""
        in_file = self._sections.is_writable(address)
        if (in_file is False and layout.locks) or not self._heap.read(address, 1):
            return None
        if in_file is not None:
            # A lock that is really there is found from the variable that holds it.
            return DOUBTFUL if self._knows_all_statics else trust, 1
        room = room_at(self._heap, address)
        if room is None:
            room = room_of_new_array(self._heap, address, layout.size)
        if room is None:
            is_mapping = address % 4096 == 0
            return LIKELY if trust == UNSURE and is_mapping else trust, 1
        if room < layout.size:
            return DOUBTFUL, 1
        # malloc rounds a size up by less than three words, so only more than that shows a second element.
        has_more = layout.size and room >= layout.size + 3 * self._heap.word_size and not layout.is_open_ended()
        return LIKELY if trust == UNSURE else trust, room // layout.size if has_more else 1

    def room_behind(self, address: int) -> int:
        return room_at(self._heap, address) or 0
