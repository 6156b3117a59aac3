"""The primitives that are little more than a number: semaphores, barriers, once controls and spinlocks."""
from __future__ import annotations

from .platform import MAX_TID, State, Struct

_UNKNOWN = {"state": None}
# The kernel's FUTEX_PRIVATE_FLAG, which libcs keep in a field either to be set or to be toggled.
_SHARING_FLAG = 128
_MAX_VALUE = 0x7FFFFFFF
_MUSL_EMPTY = 0xFFFFFFFF
_MUSL_SHARED = 0x80000000
_RUNNING, _DONE, _MUSL_RUNNING_WITH_WAITERS = 1, 2, 3
# glibc stores 1, and musl EBUSY.
_HELD_MARKS = (1, 16)


def _is_shared(struct: Struct) -> bool | None:
    flag = struct["shared" if "shared" in struct else "private"]
    return ("shared" in struct) == (flag == _SHARING_FLAG) if flag in (0, _SHARING_FLAG) else None


def decode_semaphore(semaphore: Struct) -> State:
    value = semaphore["value"]
    if semaphore.encoding == "musl":
        value = 0 if value == _MUSL_EMPTY else value & _MAX_VALUE
    elif semaphore.encoding == "glibc-shifted":
        value >>= 1
    shared = _is_shared(semaphore)
    if value > _MAX_VALUE or semaphore["waiters"] > MAX_TID or shared is None:
        return _UNKNOWN
    return {"state": "available" if value else "exhausted", "value": value, "shared": shared}


def _barrier(count: int, arrived: int, shared: bool) -> State:
    if not (1 <= count <= MAX_TID and 0 <= arrived <= MAX_TID):
        return _UNKNOWN
    return {"state": "waiting" if arrived else "idle", "count": count, "arrived": arrived, "shared": shared}


def decode_barrier(barrier: Struct) -> State:
    if barrier.encoding == "musl":
        count = (barrier["limit"] & ~_MUSL_SHARED) + 1
        if barrier["limit"] & _MUSL_SHARED:
            return _barrier(count, max(barrier["arrived"], 0), True)
        # A private barrier counts its arrivals on the first waiter's stack.
        if count > MAX_TID or not barrier["instance"]:
            return _barrier(count, 0, False)
        return {"state": "waiting", "count": count, "shared": False}
    shared = _is_shared(barrier)
    if shared is None:
        return _UNKNOWN
    count = barrier["count"]
    arrived = count - barrier["left"] if barrier.encoding == "glibc-countdown" else barrier["in"] - barrier["round"]
    return _barrier(count, arrived, shared)


def decode_once(once: Struct) -> State:
    word = once["state"]
    # While it runs, glibc keeps a count of forks above the two state bits.
    if word in (_RUNNING, _MUSL_RUNNING_WITH_WAITERS) if once.encoding == "musl" else word & 3 == _RUNNING:
        return {"state": "running"}
    return {"state": {0: "new", _DONE: "done"}.get(word)}


def decode_spinlock(spinlock: Struct) -> State:
    word = spinlock["lock"]
    if spinlock.encoding == "zero-is-free":
        return {"state": "unlocked" if word == 0 else "locked" if word in _HELD_MARKS else "unknown"}
    # On x86 every thread that tries counts the word down.
    return {"state": "unlocked" if word == 1 else "locked" if -MAX_TID <= word <= 0 else "unknown"}
