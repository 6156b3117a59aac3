from __future__ import annotations

from .platform import MAX_TID, State, Struct

# The kernel's format of a robust or priority-inheritance lock word.
_OWNER_DIED = 0x40000000
_TID_MASK = 0x3FFFFFFF

TYPE_MASK = 3
TYPES = ("normal", "recursive", "errorcheck", "adaptive")
_INVALID = {"state": "invalid", "owner": None}

_ROBUST, _INHERIT, _PROTECT, _SHARED, _ELIDED, NOT_ELIDED = 16, 32, 64, 128, 256, 512
_KIND_BITS = TYPE_MASK | _ROBUST | _INHERIT | _PROTECT | _SHARED | _ELIDED | NOT_ELIDED
_DESTROYED = -1
_OWNER_INCONSISTENT, _OWNER_NOT_RECOVERABLE = 0x7FFFFFFF, 0x7FFFFFFE
_CEILING_SHIFT = 19
_CONTENDED = 2

_MUSL_ROBUST, _MUSL_INHERIT, _MUSL_SHARED = 4, 8, 128
# What a default mutex stores in place of an owner.
_MUSL_BUSY = 16


def decode_mutex(mutex: Struct) -> State:
    return _decode_musl(mutex) if mutex.encoding == "musl" else _decode_glibc(mutex)


def _decode_glibc(mutex: Struct) -> State:
    word, kind, recorded = mutex["lock"], mutex["kind"], mutex["owner"]
    if kind == _DESTROYED:
        return {"state": "destroyed", "owner": None}
    robust = bool(kind & _ROBUST)
    word_holds_owner = kind & (_ROBUST | _INHERIT)
    holder = word & (_TID_MASK if word_holds_owner else (1 << _CEILING_SHIFT) - 1 if kind & _PROTECT else ~0)
    marked = robust and recorded in (_OWNER_INCONSISTENT, _OWNER_NOT_RECOVERABLE)
    if kind & ~_KIND_BITS or (kind & _PROTECT and word_holds_owner):
        return _INVALID
    if holder > (MAX_TID if word_holds_owner else _CONTENDED) or (recorded > MAX_TID and not marked):
        return _INVALID

    free: State = {
        "state": "unlocked",
        "owner": None,
        "type": TYPES[kind & TYPE_MASK],
        "robust": robust,
        "shared": None if robust else bool(kind & _SHARED),
        "protocol": "inherit" if kind & _INHERIT else "protect" if kind & _PROTECT else "none",
    }
    if robust:
        free["inconsistent"] = recorded == _OWNER_INCONSISTENT
    if kind & _PROTECT:
        free["ceiling"] = word >> _CEILING_SHIFT
    if kind & _ELIDED:
        free["elided"] = True
    if free["type"] == "recursive":
        free["recursion"] = mutex["count"] if holder else 0
    if recorded == _OWNER_NOT_RECOVERABLE:
        return {**free, "state": "not-recoverable"}
    if holder:
        return {**free, "state": "locked", "owner": holder if word_holds_owner else recorded or None}
    if word_holds_owner and word & _OWNER_DIED:
        return {**free, "state": "owner-died", "owner": None if marked else recorded or None}
    return free


def musl_attributes(bits: int) -> State | None:
    """musl copies a mutexattr into the mutex as it is."""
    if bits & ~(TYPE_MASK | _MUSL_ROBUST | _MUSL_INHERIT | _MUSL_SHARED) or TYPES[bits & TYPE_MASK] == "adaptive":
        return None
    return {
        "type": TYPES[bits & TYPE_MASK],
        "robust": bool(bits & _MUSL_ROBUST),
        "shared": bool(bits & _MUSL_SHARED),
        "protocol": "inherit" if bits & _MUSL_INHERIT else "none",
    }


def _decode_musl(mutex: Struct) -> State:
    word, attributes = mutex["lock"], musl_attributes(mutex["type"])
    holder, died = word & _TID_MASK, bool(word & _OWNER_DIED)
    records_owner = mutex["type"] & ~_MUSL_SHARED
    if attributes is None or (not records_owner and (died or holder not in (0, _MUSL_BUSY))):
        return _INVALID
    if MAX_TID < holder < _TID_MASK:
        return _INVALID

    free: State = {"state": "unlocked", "owner": None, **attributes}
    if free["robust"]:
        free["inconsistent"] = died and holder not in (0, _TID_MASK)
    if free["type"] == "recursive":
        free["recursion"] = max(mutex["count"], 0) + 1 if holder else 0
    if holder == _TID_MASK:
        return {**free, "state": "not-recoverable"}
    if holder:
        return {**free, "state": "locked", "owner": holder if records_owner else None}
    return {**free, "state": "owner-died"} if died else free
