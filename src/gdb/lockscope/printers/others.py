"""Describes what is not libc's: other libraries' locks, guard objects, and C++20's semaphores and latches."""
from __future__ import annotations

import re

import gdb

from ..decode.platform import current_platform
from ..guards import Held, is_guard, read_guard
from ..libraries import LibraryLock, libc_size, library_lock
from ..locktypes import lock_kind, place_of
from ..memory import read_bytes
from .describe import Description, describe, describe_lock, with_owner
from .plain_values import bytes_of, pointer_text
from .thread_index import current_threads

# Each is one integer, in gcc 12's <semaphore> and <latch> and in LLVM 14's. Without futexes, gcc's holds a sem_t.
_COUNTER = re.compile(r"std::(__\w+::)?(counting_semaphore<[^<>]*>|latch)$")
_COUNTER_SIZES = (4, 8)


def is_other(type_: gdb.Type) -> bool:
    return bool(_COUNTER.match(type_.strip_typedefs().name or "") or library_lock(type_) or is_guard(type_))


def describe_other(value: gdb.Value) -> Description | None:
    name = value.type.strip_typedefs().name or ""
    if _COUNTER.match(name):
        return _counter("latch" if name.endswith("latch") else "semaphore", bytes_of(value), place_of(value))
    library = library_lock(value.type)
    if library:
        return _library_lock(library, place_of(value), bytes_of(value))
    held = read_guard(value)
    if held is None or (not held and value.is_optimized_out):
        return None
    return Description("; ".join(map(_guard_line, held)) or "guard of nothing", {})


def _counter(kind: str, data: bytes, address: int) -> Description | None:
    if len(data) not in _COUNTER_SIZES:
        return describe(kind, data, address) if kind == "semaphore" else None
    count = int.from_bytes(data, current_platform().byte_order, signed=True)
    if count < 0:
        return describe_lock({"kind": kind, "state": None}, [])
    state = ("available" if count else "exhausted") if kind == "semaphore" else "waiting" if count else "released"
    waiters = current_threads().sleeping_in(address, len(data))
    return describe_lock({"kind": kind, "state": state, "value": count}, waiters)


def _library_lock(library: LibraryLock, address: int, data: bytes = b"") -> Description:
    def read(start: int, size: int) -> bytes:
        """The value's own bytes come first, since it may be an old one from gdb's history."""
        offset = start - address
        return data[offset:offset + size] if 0 <= offset <= len(data) - size else read_bytes(start, size)

    waiters = current_threads().sleeping_in(address + library.offset, library.size) if address else []
    return describe_lock(with_owner(library.decode(address, read)), waiters)


def _guard_line(held: Held) -> str:
    """A guard that is not constructed yet looks like any other, so the lock's own state is given too."""
    kind = None if held.lock_type is None else lock_kind(held.lock_type)
    if held.library:
        lock = _library_lock(held.library, held.address) if read_bytes(held.address, 1) else None
    else:
        lock = describe(kind, read_bytes(held.address, libc_size(kind)), held.address) if kind else None
    guard = "read guard" if held.mode == "shared" else "guard"
    relation = " that does not own" if held.owns is False else " of"
    pointer = gdb.Value(held.address).cast(gdb.Value(0).type.pointer())
    return "%s%s %s%s" % (guard, relation, pointer_text(pointer), " -> " + lock.line if lock else "")
