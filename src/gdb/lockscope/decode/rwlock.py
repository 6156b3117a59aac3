from __future__ import annotations

from .platform import MAX_TID, State, Struct

PREFERENCES = ("readers", "writers", "writers-nonrecursive")
_INVALID = {"state": "invalid", "owner": None}
_SHARED_MARKS = (0, 1, 128)

_WRITE_PHASE, _WRITE_LOCKED, _COUNT_SHIFT = 1, 2, 3
_MAX_FUTEX_WORD = 3
_MUSL_WRITE_LOCKED = 0x7FFFFFFF


def decode_rwlock(rwlock: Struct) -> State:
    if rwlock["shared"] not in _SHARED_MARKS:
        return _INVALID
    if rwlock.encoding == "musl":
        return _decode_musl(rwlock)
    if rwlock["writer"] > MAX_TID or rwlock["flags"] >= len(PREFERENCES):
        return _INVALID
    return _decode_counters(rwlock) if rwlock.encoding == "glibc-counters" else _decode_phases(rwlock)


def _held(rwlock: Struct, written: object, readers: int, prefers: str) -> State:
    return {
        "state": "write-locked" if written else "read-locked" if readers else "unlocked",
        "owner": (written and "writer" in rwlock and rwlock["writer"]) or None,
        "readers": readers,
        "prefers": prefers,
        "shared": rwlock["shared"] != 0,
    }


def _decode_phases(rwlock: Struct) -> State:
    if max(rwlock["phaseFutex"], rwlock["writersFutex"]) > _MAX_FUTEX_WORD:
        return _INVALID
    word, prefers = rwlock["readers"], PREFERENCES[rwlock["flags"]]
    count = word >> _COUNT_SHIFT
    # In a read phase the write bit only says that a writer is next; in a write phase the count is of queued readers.
    if word & _WRITE_PHASE:
        return {**_held(rwlock, word & _WRITE_LOCKED, 0, prefers), "phase": "write", "queuedReaders": count}
    return {**_held(rwlock, False, count, prefers), "phase": "read"}


def _decode_counters(rwlock: Struct) -> State:
    queued = {"queuedReaders": rwlock["readersQueued"], "queuedWriters": rwlock["writersQueued"]}
    if rwlock["lock"] > 2 or max(queued.values()) > MAX_TID:
        return _INVALID
    prefers = "writers-nonrecursive" if rwlock["flags"] else "readers"
    return {**_held(rwlock, rwlock["writer"], rwlock["readers"], prefers), **queued}


def _decode_musl(rwlock: Struct) -> State:
    if rwlock["waiters"] > MAX_TID:
        return _INVALID
    count = rwlock["lock"] & _MUSL_WRITE_LOCKED
    written = count == _MUSL_WRITE_LOCKED
    return _held(rwlock, written, 0 if written else count, "readers")
