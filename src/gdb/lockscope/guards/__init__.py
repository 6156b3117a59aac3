"""Guard objects: which classes are guards, and what their bytes say."""
from __future__ import annotations

import gdb

from .classes import Held, library_guard

__all__ = ["Held", "is_guard", "read_guard"]


def is_guard(type_: gdb.Type) -> bool:
    return library_guard(type_) is not None


def read_guard(value: gdb.Value) -> list[Held] | None:
    """What the bytes of a library's guard say, whether or not it has been constructed. None for any other value."""
    guard = library_guard(value.type)
    return guard.read(value) if guard else None
