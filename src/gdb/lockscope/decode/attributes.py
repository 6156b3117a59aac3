"""The attribute objects, which only the printers show. Each decoder gives None for bytes that are no such object."""
from __future__ import annotations

from typing import Callable

from .cond import CLOCKS
from .mutex import NOT_ELIDED, TYPE_MASK, TYPES, musl_attributes
from .platform import State, Struct
from .rwlock import PREFERENCES

_ROBUST, _SHARED = 1 << 30, 1 << 31
_PROTOCOLS = ("none", "inherit", "protect")
_PROTOCOL_SHIFT, _PROTOCOL_MASK = 28, 3
_CEILING_SHIFT, _CEILING_MASK = 12, 0xFFF
_MUTEX_BITS = (TYPE_MASK | NOT_ELIDED | _ROBUST | _SHARED | _PROTOCOL_MASK << _PROTOCOL_SHIFT
               | _CEILING_MASK << _CEILING_SHIFT)

_DETACHED, _EXPLICIT_SCHEDULING, _ALL_FLAGS = 1, 2, 0xFF
_POLICIES = {0: "SCHED_OTHER", 1: "SCHED_FIFO", 2: "SCHED_RR", 3: "SCHED_BATCH", 5: "SCHED_IDLE", 6: "SCHED_DEADLINE"}


def _mutex(attributes: Struct) -> State | None:
    bits = attributes["bits"]
    if attributes.encoding == "musl":
        return musl_attributes(bits)
    protocol, ceiling = bits >> _PROTOCOL_SHIFT & _PROTOCOL_MASK, bits >> _CEILING_SHIFT & _CEILING_MASK
    if bits & ~_MUTEX_BITS or protocol >= len(_PROTOCOLS):
        return None
    return {
        "type": TYPES[bits & TYPE_MASK],
        "robust": bool(bits & _ROBUST),
        "shared": bool(bits & _SHARED),
        "protocol": _PROTOCOLS[protocol],
        **({"ceiling": ceiling} if ceiling else {}),
    }


def _cond(attributes: Struct) -> State | None:
    if attributes.encoding == "musl":
        shared, clock = divmod(attributes["bits"], _SHARED)
    else:
        clock, shared = divmod(attributes["bits"], 2)
    return {"clock": CLOCKS[clock], "shared": bool(shared)} if clock < len(CLOCKS) else None


def _rwlock(attributes: Struct) -> State | None:
    prefers = attributes["prefers"] if "prefers" in attributes else 0
    if prefers >= len(PREFERENCES) or attributes["shared"] > 1:
        return None
    return {"prefers": PREFERENCES[prefers], "shared": bool(attributes["shared"])}


def _barrier(attributes: Struct) -> State | None:
    shared_mark = _SHARED if attributes.encoding == "musl" else 1
    return {"shared": bool(attributes["shared"])} if attributes["shared"] in (0, shared_mark) else None


def _thread(attributes: Struct) -> State | None:
    if "flags" in attributes:
        flags = attributes["flags"]
    else:
        valid = max(attributes["detached"], attributes["explicit"]) <= 1
        flags = attributes["detached"] * _DETACHED | attributes["explicit"] * _EXPLICIT_SCHEDULING if valid else -1
    top, size = attributes["stackTop"], attributes["stackSize"]
    if flags & ~_ALL_FLAGS or attributes["policy"] not in _POLICIES or not 0 <= attributes["priority"] < 100:
        return None
    if 0 < top < size:
        return None
    return {
        "detached": bool(flags & _DETACHED),
        "stackSize": size or "default",
        **({"stackAddress": hex(top - size)} if top else {}),
        "guardSize": attributes["guardSize"],
        "inheritsScheduling": not flags & _EXPLICIT_SCHEDULING,
        "policy": _POLICIES[attributes["policy"]],
        "priority": attributes["priority"],
    }


ATTRIBUTE_DECODERS: dict[str, Callable[[Struct], State | None]] = {
    "mutexattr": _mutex,
    "condattr": _cond,
    "rwlockattr": _rwlock,
    "barrierattr": _barrier,
    "attr": _thread,
}
