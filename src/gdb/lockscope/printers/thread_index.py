"""The threads at this stop, as the printers need them: by the id that locks record, and by what they wait for."""
from __future__ import annotations

from bisect import bisect_left

import gdb

from ..decode.platform import Struct, current_platform
from ..lifetime import per_stop
from ..memory import read_bytes
from ..selection import tid_of
from ..symbols import text_from
from ..target import current_target
from ..agent.threads import add_inner_ids
from .futex_waiters import seen_by_tid
from .labels import thread_label, visible

# The size of the record that the first waiter of a barrier keeps.
_MUSL_BARRIER_RECORD = 16


def thread_struct(handle: int) -> Struct | None:
    """libc's structure behind a `pthread_t`, if one is there."""
    platform = current_platform()
    size = min((layout.size for layout in platform.layouts["thread"]), default=0)
    for struct in platform.structs("thread", read_bytes(handle, size)):
        if "self" not in struct or struct["self"] == handle:
            return struct
    return None


class ThreadIndex:
    def __init__(self) -> None:
        self._threads = {tid_of(thread): thread for thread in gdb.selected_inferior().threads()}
        seen = seen_by_tid()
        if seen and current_target().facts["source"] == "core":
            # libthread_db adds a phantom without registers for each inner id of a PID namespace.
            self._threads = {tid: thread for tid, thread in self._threads.items() if tid in seen}
        self._sleepers = sorted((thread.awaited, tid) for tid, thread in seen.items() if thread.awaited)
        # In a PID namespace, locks hold other ids than gdb shows.
        listed = [{"tid": tid} for tid in self._threads]
        if current_target().facts["source"] == "live":
            add_inner_ids(gdb.selected_inferior().pid, listed)
        self._tids = {thread.get("innerTid", thread["tid"]): thread["tid"] for thread in listed}
        self._handles = {thread.thread_pointer: tid for tid, thread in seen.items() if thread.thread_pointer}

    def tid_recorded_as(self, recorded: int) -> int | None:
        if recorded not in self._tids:
            # A core from outside the namespace has the inner ids only in libc's own structures.
            while self._handles:
                handle, tid = self._handles.popitem()
                struct = thread_struct(handle)
                if struct and "self" in struct:
                    self._tids[struct["tid"]] = tid
        return self._tids.get(recorded)

    def label(self, tid: int) -> str:
        thread = self._threads.get(tid)
        return thread_label(tid, thread and text_from(lambda: thread.name))

    def numbered_label(self, tid: int) -> str:
        """With the number that gdb's `thread` command takes."""
        thread = self._threads[tid]
        number = "%d.%d" % (thread.inferior.num, thread.num) if len(gdb.inferiors()) > 1 else str(thread.num)
        name = text_from(lambda: thread.name)
        return "thread %s%s (LWP %d)" % (number, ' "%s"' % visible(name) if name else "", tid)

    def owner_label(self, recorded: int) -> str:
        tid = self.tid_recorded_as(recorded)
        return "unknown thread %d" % recorded if tid is None else self.label(tid)

    def sleeping_in(self, start: int, size: int) -> list[int]:
        first, last = (bisect_left(self._sleepers, (address,)) for address in (start, start + size))
        return [tid for _, tid in self._sleepers[first:last]]

    def waiters(self, kind: str, address: int, data: bytes) -> list[int]:
        tids = self.sleeping_in(address, len(data))
        platform = current_platform()
        # On musl's private condvars and barriers, threads sleep in records on their stacks.
        for lock in platform.structs(kind, data) if platform.libc == "musl" else ():
            if kind == "barrier":
                tids += self.sleeping_in(lock["instance"], _MUSL_BARRIER_RECORD)
            node = lock["head"] if kind == "cond" and not lock["shared"] else 0
            for _ in self._threads if node else ():
                word = platform.word_size
                tids += self.sleeping_in(node, 2 * word + 8)
                node = int.from_bytes(read_bytes(node + word, word), platform.byte_order)
                if not node:
                    break
        return sorted(set(tids))


current_threads = per_stop(ThreadIndex)
