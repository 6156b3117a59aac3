"""Recognises the C and C++ types that are locks, or that the printers show."""
from __future__ import annotations

import gdb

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

# libstdc++'s classes whose first member is the pthread object.
WRAPPERS = frozenset(
    "std::" + name
    for name in (
        "mutex", "recursive_mutex", "timed_mutex", "recursive_timed_mutex", "shared_mutex", "shared_timed_mutex",
        "condition_variable", "_V2::condition_variable_any", "once_flag",
    )
)

AGGREGATES = (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
REFERENCES = (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF)


def pointer_size() -> int:
    return gdb.Value(0).type.pointer().sizeof


def data_members(type_: gdb.Type) -> list[gdb.Field]:
    """The members and base classes at a fixed place: neither static members nor virtual bases."""
    return [field for field in type_.fields() if getattr(field, "bitpos", None) is not None]


def _is_libcs(type_: gdb.Type) -> bool:
    """Programs define their own `mtx_t`, `sem_t` and `once_flag`. libc's have only reserved names inside."""
    inside = type_.strip_typedefs()
    if inside.code in AGGREGATES:
        return bool(inside.fields()) and all((field.name or "").startswith("__") for field in inside.fields())
    if inside.code != gdb.TYPE_CODE_INT or inside.sizeof != 4:
        return False
    if type_.name == "once_flag":
        from .target import current_target

        return current_target().facts["libc"] == "musl"
    return type_.name in ("pthread_once_t", "pthread_spinlock_t")


def _wrapped_kind(type_: gdb.Type) -> str | None:
    if type_.strip_typedefs().code != gdb.TYPE_CODE_STRUCT:
        return None
    for field in data_members(type_):
        kind = field.bitpos == 0 and field.type is not None and (lock_kind(field.type) or _wrapped_kind(field.type))
        if kind:
            return kind
    return None


def lock_kind(type_: gdb.Type) -> str | None:
    """The kind of lock that the type is, behind any typedefs and qualifiers."""
    while True:
        name = type_.name
        if name in LOCKS and _is_libcs(type_):
            return LOCKS[name]
        if name in WRAPPERS:
            return _wrapped_kind(type_)
        if type_.code != gdb.TYPE_CODE_TYPEDEF:
            return None
        type_ = type_.target()
