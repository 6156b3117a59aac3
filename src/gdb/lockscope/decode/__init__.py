"""Turns a lock's bytes into its state. This mirrors src/abi, and a test holds the two to the same answers."""
from __future__ import annotations

from typing import Callable

from .cond import decode_cond
from .counters import decode_barrier, decode_once, decode_semaphore, decode_spinlock
from .mutex import decode_mutex
from .platform import Platform, State, Struct, current_platform
from .rwlock import decode_rwlock

_DECODERS: dict[str, Callable[[Struct], State]] = {
    "mutex": decode_mutex,
    "cond": decode_cond,
    "rwlock": decode_rwlock,
    "semaphore": decode_semaphore,
    "barrier": decode_barrier,
    "once": decode_once,
    "spinlock": decode_spinlock,
}


def is_valid(lock: State) -> bool:
    return lock["state"] not in (None, "invalid", "unknown")


def _sense(lock: State) -> int:
    return 2 if "groups" in lock else int(is_valid(lock))


def decode_lock(kind: str, data: bytes, platform: Platform) -> State | None:
    """Keeps what the layouts that make most sense of the bytes agree on. None when there is no layout for them."""
    readings = [{"kind": kind, **_DECODERS[kind](struct)} for struct in platform.structs(kind, data)]
    if len(readings) < 2:
        return readings[0] if readings else None
    best = max(map(_sense, readings))
    first, *others = [lock for lock in readings if _sense(lock) == best]
    agreed = {name: value for name, value in first.items() if all(other.get(name, ...) == value for other in others)}
    return {"state": None, **agreed}


def could_be(kind: str, data: bytes) -> bool:
    """False only if the bytes are known to be no such lock."""
    structs = current_platform().structs(kind, data)
    return not structs or any(is_valid(_DECODERS[kind](struct)) for struct in structs)
