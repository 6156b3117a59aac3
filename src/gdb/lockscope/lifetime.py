"""Values that are worked out once and kept until the target changes."""
from __future__ import annotations

from typing import Callable, TypeVar

import gdb

T = TypeVar("T")

_SYMBOL_EVENTS = ("new_objfile", "free_objfile", "clear_objfiles", "exited")


def _is_running() -> bool:
    thread = gdb.selected_thread()
    return thread is not None and thread.is_running()


def _kept_until(events: tuple[str, ...], compute: Callable[[], T]) -> Callable[[], T]:
    kept: dict[tuple[int, int], T] = {}
    for name in events:
        if hasattr(gdb.events, name):
            getattr(gdb.events, name).connect(lambda _event: kept.clear())

    def get() -> T:
        inferior = gdb.selected_inferior()
        key = (inferior.num, inferior.pid)
        if key in kept:
            return kept[key]
        value = compute()
        # A remote target answers no reads while it runs, so what is found then may have gaps.
        if not _is_running():
            kept[key] = value
        return value

    return get


def per_program(compute: Callable[[], T]) -> Callable[[], T]:
    """Keeps the result until a library is loaded or unloaded, or the program restarts."""
    return _kept_until(_SYMBOL_EVENTS, compute)


def per_stop(compute: Callable[[], T]) -> Callable[[], T]:
    """Keeps the result until a thread runs or stops."""
    return _kept_until(_SYMBOL_EVENTS + ("cont", "stop", "new_thread", "register_changed"), compute)
