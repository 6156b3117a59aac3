"""Recognises guard classes, and reads their pointers and flags by member, since an optimiser may scatter them."""
from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, Iterator, List, NamedTuple, Sequence

import gdb

from ..libraries import LibraryLock, library_lock, library_lock_named
from ..locktypes import AGGREGATES, LIBRARIES, REFERENCES, place_of
from ..names import bare_name, last_name

Path = List[gdb.Field]

_POINTERS = (gdb.TYPE_CODE_PTR, *REFERENCES)
_MOST_LEAVES = 16
# What a project calls a flag that is set while its guard owns the lock.
_OWNS_FLAG = re.compile(r"(m_?|_)?(is_?|has_?)?(own(s|ed|ing)?(_?lock)?|locked|held|acquired|engaged)_?$", re.I)


class Leaf(NamedTuple):
    """A member that is no structure, at any depth."""

    path: Path
    offset: int
    type: gdb.Type


class Held(NamedTuple):
    """`address` is that of the object that the guard points to."""

    address: int
    lock_type: gdb.Type | None
    library: LibraryLock | None
    mode: str | None
    # None when the flag is optimised away.
    owns: bool | None


def own_fields(type_: gdb.Type) -> list[gdb.Field]:
    """The members and bases that have bytes of their own at a fixed place."""
    return [
        field for field in type_.fields()
        if getattr(field, "bitpos", None) is not None and field.type is not None and not field.artificial
    ]


def _leaves(type_: gdb.Type, path: Path, offset: int) -> Iterator[Leaf]:
    plain = type_.strip_typedefs()
    if plain.code not in AGGREGATES:
        yield Leaf(path, offset, plain)
        return
    for field in own_fields(plain):
        assert field.type is not None
        yield from _leaves(field.type, path + [field], offset + (field.bitpos or 0) // 8)


def member_at(value: gdb.Value, path: Sequence[gdb.Field | str]) -> gdb.Value:
    for field in path:
        value = value[field]
    return value


def _number(value: gdb.Value, leaf: Leaf) -> int | None:
    """None when it is optimised away."""
    try:
        member = member_at(value, leaf.path)
        if member.is_optimized_out:
            return None
        return place_of(member.referenced_value()) if leaf.type.code in REFERENCES else int(member)
    except gdb.error:
        return None


class GuardClass:
    """`row` is one of the `guards` of libraries.json, or empty for a project's own class."""

    def __init__(self, name: str, row: dict[str, Any], pointers: list[Leaf], flag: Leaf | None) -> None:
        self.name = last_name(name)
        self.pointers, self.flag = pointers, flag
        self.is_own = not row
        self.mode: str | None = row.get("mode")
        # Rust moves a guard without leaving a mark in it.
        self.moves: bool = row.get("moves", False)
        self._row = row

    def target_of(self, pointer: Leaf) -> tuple[gdb.Type | None, LibraryLock | None]:
        target = pointer.type.target() if pointer.type.code in _POINTERS else None
        if target is None or target.strip_typedefs().code == gdb.TYPE_CODE_VOID:
            return None, library_lock_named(self._row["lock"])
        return target, library_lock(target)

    def read(self, value: gdb.Value) -> list[Held]:
        """Leaves out a lock whose pointer is null or optimised away."""
        flag = _number(value, self.flag) if self.flag else 1
        held: list[Held] = []
        for pointer in self.pointers:
            address, mode = _number(value, pointer) or 0, self.mode
            owns = {0: False, 1: True}.get(flag) if flag is not None else None
            if self._row.get("flag") == "writes":
                owns, mode = True, None if owns is None else "exclusive" if owns else "shared"
            elif pointer.type.code not in _POINTERS:
                # Qt keeps the flag in the pointer's lowest bit.
                owns, address = bool(address & 1), address & ~1
            if address:
                held.append(Held(address, *self.target_of(pointer), mode, owns))
        return held

    def holding(self, locks: list[gdb.Value]) -> list[Held]:
        """What a guard holds that was given these objects and nothing else. Empty if they are not of its types."""
        held: list[Held] = []
        for pointer, lock in zip(self.pointers, locks):
            (target, library), given = self.target_of(pointer), library_lock(lock.type)
            is_same = given and library if target is None else _same_class(target, lock.type)
            if is_same and place_of(lock) and self._row.get("flag") != "writes":
                held.append(Held(place_of(lock), lock.type, given, self.mode, True))
        return held if len(held) == len(locks) == len(self.pointers) else []


def _same_class(one: gdb.Type, other: gdb.Type) -> bool:
    return str(one.strip_typedefs().unqualified()) == str(other.strip_typedefs().unqualified())


@lru_cache(maxsize=None)
def _row_for(name: str) -> dict[str, Any] | None:
    # A class nested in a guard's template arguments, or in the guard, is none.
    bare = bare_name(name)
    return next((row for row in LIBRARIES["guards"] if re.search(row["type"], bare)), None)


def library_guard(type_: gdb.Type) -> GuardClass | None:
    plain = type_.strip_typedefs()
    name = (plain.name if plain.code == gdb.TYPE_CODE_STRUCT else type_.name) or ""
    row = _row_for(name) if "ock" in name or "Guard" in name else None
    if row is None:
        return None
    leaves = list(_leaves(plain, [], 0))
    if "member" in row:
        leaves = [leaf for leaf in leaves if leaf.path[0].name == row["member"]]
    flags = [leaf for leaf in leaves if leaf.type.code == gdb.TYPE_CODE_BOOL]
    pointers = [leaf for leaf in leaves if leaf.type.code in _POINTERS] or (leaves[:1] if "lock" in row else [])
    return GuardClass(name, row, pointers, flags[0] if flags else None) if pointers else None


def possible_own_guard(type_: gdb.Type) -> GuardClass | None:
    """A class that is little more than a pointer to an object. Only its code can tell whether it is a guard."""
    plain = type_.strip_typedefs()
    if plain.code != gdb.TYPE_CODE_STRUCT or not plain.name or not 0 < plain.sizeof <= 8 * _MOST_LEAVES:
        return None
    pointers: list[Leaf] = []
    flags: list[Leaf] = []
    for leaf in _leaves(plain, [], 0):
        if leaf.type.code in _POINTERS:
            if leaf.type.target().strip_typedefs().code in AGGREGATES:
                pointers.append(leaf)
        elif leaf.type.code == gdb.TYPE_CODE_BOOL and _OWNS_FLAG.match(leaf.path[-1].name or ""):
            flags.append(leaf)
        else:
            return None  # Any other number may say that it does not own the lock.
    return GuardClass(plain.name, {}, pointers, flags[0] if flags else None) if pointers and len(flags) < 2 else None
