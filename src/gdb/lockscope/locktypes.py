"""Recognises the C and C++ types that are locks, or that the printers show."""
from __future__ import annotations

import json
import re
from typing import Any, Iterator, NamedTuple

import gdb

from . import DATA_FILES

LIBRARIES: dict[str, Any] = json.loads(DATA_FILES["libraries"])

LOCKS = {
    "pthread_mutex_t": "mutex",
    "pthread_cond_t": "cond",
    "pthread_rwlock_t": "rwlock",
    "pthread_barrier_t": "barrier",
    "pthread_once_t": "once",
    "pthread_spinlock_t": "spinlock",
    "sem_t": "semaphore",
    "mtx_t": "mutex",
    "cnd_t": "cond",
    "once_flag": "once",
    "__once_flag": "once",
}

# Shown by the printers, though they are no locks.
OTHERS = {
    "pthread_mutexattr_t": "mutexattr",
    "pthread_condattr_t": "condattr",
    "pthread_rwlockattr_t": "rwlockattr",
    "pthread_barrierattr_t": "barrierattr",
    "pthread_attr_t": "attr",
    "pthread_t": "thread",
    "thrd_t": "thread",
}

# libstdc++'s classes whose first member is the pthread object.
WRAPPERS = frozenset(
    "std::" + name
    for name in (
        "mutex", "recursive_mutex", "timed_mutex", "recursive_timed_mutex", "shared_mutex", "shared_timed_mutex",
        "condition_variable", "_V2::condition_variable_any", "once_flag", "thread",
    )
)

_GLIBC_INSIDES = {"__pthread_mutex_s": "mutex", "__pthread_cond_s": "cond", "__pthread_rwlock_arch_t": "rwlock"}

AGGREGATES = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
REFERENCES = (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)


def pointer_size() -> int:
    return gdb.Value(0).type.pointer().sizeof


def place_of(value: gdb.Value) -> int:
    """Its address, or 0 if it is not in memory."""
    address = value.address
    return 0 if address is None else int(address)


def value_of(data: bytes, type_: gdb.Type) -> gdb.Value:
    return gdb.Value(data, type_)  # pyright: ignore[reportArgumentType, reportCallIssue]


class Member(NamedTuple):
    offset: int
    type: gdb.Type
    # Empty for a base class and for an anonymous structure.
    name: str


def data_members(type_: gdb.Type) -> Iterator[Member]:
    """The members and base classes that have bytes of their own at a fixed place."""
    for field in type_.fields():
        bits = getattr(field, "bitpos", None)
        if bits is not None and field.type is not None and not field.bitsize and not field.artificial:
            yield Member(bits // 8, field.type, "" if field.is_base_class else field.name or "")


def _is_libcs(type_: gdb.Type) -> bool:
    """Programs define their own `mtx_t`, `sem_t` and `once_flag`. libc's have only reserved names inside."""
    inside = type_.strip_typedefs()
    if inside.code in AGGREGATES:
        return bool(inside.fields()) and all((field.name or "").startswith("__") for field in inside.fields())
    if type_.name in ("pthread_t", "thrd_t"):
        return inside.sizeof == pointer_size()
    if inside.code != gdb.TYPE_CODE_INT or inside.sizeof != 4:
        return False
    if type_.name == "once_flag":
        from .target import current_target

        return current_target().facts["libc"] == "musl"
    return type_.name in ("pthread_once_t", "pthread_spinlock_t")


def _wrapped_kind(name: str) -> str | None:
    """For classes that are a pthread object. They go by name, because clang may leave their members out."""
    if not name.startswith(("std::", "boost::")) or name[-1] == ">":
        return None
    return next((row["kind"] for row in LIBRARIES["wrappers"] if re.search(row["type"], name)), None)


def _kind_by_first_member(union: gdb.Type) -> str | None:
    """As a template's argument, clang gives glibc's nameless unions without their typedefs."""
    first = next(data_members(union), None)
    return _GLIBC_INSIDES.get(first.type.name or "") if first and first.name == "__data" else None


def lock_kind(type_: gdb.Type, kinds: dict[str, str] = LOCKS) -> str | None:
    """The kind of lock that the type is, behind any typedefs and qualifiers."""
    while True:
        name = type_.name
        if name in kinds and _is_libcs(type_):
            return kinds[name]
        if name in WRAPPERS and type_.sizeof:
            return next(filter(None, (lock_kind(inner, kinds) for inner in types_at_start(type_))), None)
        if type_.code == gdb.TYPE_CODE_UNION and not name:
            return _kind_by_first_member(type_)
        if type_.code != gdb.TYPE_CODE_TYPEDEF:
            return _wrapped_kind(name) if name and type_.code == gdb.TYPE_CODE_STRUCT else None
        type_ = type_.target()


def types_at_start(type_: gdb.Type) -> Iterator[gdb.Type]:
    """Those of the first members and bases, and of theirs. An empty base shares its place with what follows."""
    if type_.strip_typedefs().code == gdb.TYPE_CODE_STRUCT:
        for member in data_members(type_):
            if member.offset == 0:
                yield member.type
                yield from types_at_start(member.type)
