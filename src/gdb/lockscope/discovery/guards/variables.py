"""Finds the guards in a variable: the variable itself, its members, or the elements that it owns."""
from __future__ import annotations

import re
from typing import Iterator, NamedTuple, Sequence

import gdb

from ...guards.classes import GuardClass, Held, Path, library_guard, member_at, own_fields, possible_own_guard
from ...libraries import library_lock
from ...locktypes import data_members, lock_kind, place_of, value_of
from ...names import last_name
from ..heap import Heap
from ..type_layouts import Link, TypeLayouts, is_rust_enum, is_standard

_LOCK_NAME = re.compile(r"mutex|(?<![bc])lock|latch|futex|semaphore|crit", re.I)
_OWNING = re.compile(r"std::(__\w+::)?(optional|unique_ptr|vector|deque|list)<")
_DEEPEST_MEMBER = 3
_MOST_ELEMENTS = 256


class Slot(NamedTuple):
    """Where a variable has guards of one class."""

    guard: GuardClass
    path: Sequence[gdb.Field | str]
    # For an array of guards.
    length: int | None = None
    # For a container of guards: the offset of its link, and the link.
    container: tuple[int, Link] | None = None

    def read(self, variable: gdb.Value, heap: Heap) -> list[Held]:
        return [held for value in self._values(member_at(variable, self.path), heap) for held in self.guard.read(value)]

    def _values(self, value: gdb.Value, heap: Heap) -> Iterator[gdb.Value]:
        if self.length is not None:
            yield from (value[index] for index in range(min(self.length, _MOST_ELEMENTS)))
        elif self.container is None:
            yield value
        elif place_of(value):
            offset, link = self.container
            size = link.target_type.sizeof
            targets = zip(range(_MOST_ELEMENTS), link.follow(heap, place_of(value) + offset, "guards"))
            for _, (address, _, length) in targets:
                for index in range(min(length or 1, _MOST_ELEMENTS)):
                    data = heap.read(address + index * size, size) if address else b""
                    if len(data) == size:
                        yield value_of(data, link.target_type)


def is_lock(type_: gdb.Type) -> bool:
    """Known as one, or named like one."""
    return bool(lock_kind(type_) or library_lock(type_) or _LOCK_NAME.search(last_name(str(type_.unqualified()))))


def slots_in(type_: gdb.Type, layouts: TypeLayouts) -> list[Slot]:
    slots = list(_library_slots(type_, [], layouts))
    own = None if slots or is_standard(type_) or library_lock(type_) else possible_own_guard(type_)
    if own is None:
        return slots
    targets = [(pointer, pointer.type.target()) for pointer in own.pointers]
    own.pointers = (
        [pointer for pointer, target in targets if is_lock(target)]
        or [pointer for pointer, target in targets if layouts.of(target).locks]
    )
    return [Slot(own, [])] if len(own.pointers) == 1 else []


def _library_slots(type_: gdb.Type, path: Path, layouts: TypeLayouts) -> Iterator[Slot]:
    plain = type_.strip_typedefs()
    guard = library_guard(type_)
    if guard:
        yield Slot(guard, path)
    elif plain.code == gdb.TYPE_CODE_ARRAY:
        guard = library_guard(plain.target())
        if guard:
            yield Slot(guard, path, length=plain.range()[1] + 1)
    elif plain.code != gdb.TYPE_CODE_STRUCT:
        return
    elif is_rust_enum(plain):
        # gdb refuses to read, by its name, a variant that the value does not have.
        for variant in plain.fields():
            for member in data_members(variant.type) if variant.type and variant.name in ("Ok", "Some") else ():
                guard = library_guard(member.type)
                if guard:
                    yield Slot(guard, [*path, str(variant.name), member.name])
    elif _OWNING.match(plain.name or ""):
        for offset, _, link in layouts.unpruned(plain).links:
            guard = library_guard(link.target_type)
            if guard:
                yield Slot(guard, path, container=(offset, link))
    elif len(path) < _DEEPEST_MEMBER and (not is_standard(plain) or "::array<" in (plain.name or "")):
        for field in own_fields(plain):
            assert field.type is not None
            yield from _library_slots(field.type, path + [field], layouts)
