"""Where locks, and pointers that may lead to locks, sit inside a type. Worked out once for each type."""
from __future__ import annotations

import re
from typing import Callable, Iterator, NamedTuple, Optional, Tuple

import gdb

from ..guards.classes import GuardClass, library_guard
from ..libraries import LibraryLock, libc_size, library_lock
from ..locktypes import AGGREGATES, REFERENCES, Member, data_members, lock_kind, place_of, pointer_size
from ..names import last_name
from .budget import Allowance
from .heap import Heap
from .paths import extend
from .runtime import is_runtime

# Where a link leads: the address, the path, and the length if it is an array.
Target = Tuple[int, str, Optional[int]]

# What gdb's Python raises on debug info that is missing, damaged, or of a language that it knows only in part.
TYPE_TROUBLE = (RuntimeError, TypeError, ValueError, LookupError, AttributeError, ArithmeticError, gdb.error)

_STANDARD = re.compile(
    r"(std|__gnu_cxx|hashbrown|core::(cell|ptr|option|result|fmt|mem|marker|sync|pin|slice|iter|ops|task|any|str)"
    r"|alloc::(sync|rc|vec|string|boxed|collections|raw_vec|borrow|ffi))::"
)
_WRAPPER_NAME = re.compile(r"mutex|futex|(?<![bc])lock|cond", re.I)
_FUTEX_WORD = re.compile(r"(std::(__\w+::)?atomic<)?(unsigned )?int>?$")

# The kind of a class that is named like a lock and has a word to sleep on. It is only ever named, never decoded.
OWN_LOCK = "own"


def is_standard(type_: gdb.Type) -> bool:
    """Whether it is of C++'s or Rust's standard library."""
    return bool(_STANDARD.match(type_.strip_typedefs().name or ""))


def is_rust_enum(type_: gdb.Type) -> bool:
    """Which of its members are there depends on a hidden one."""
    return type_.dynamic and any(field.artificial or not field.name for field in type_.fields())


class LockPart(NamedTuple):
    offset: int
    suffix: str
    kind: str
    size: int
    library: LibraryLock | None = None
    # As in `Warehouse::mutex_`.
    member: str | None = None

    @property
    def identity(self) -> str:
        return self.library.name if self.library else self.kind


class TypeLayout:
    """Each part has its offset and the text that selects it. Nested structures are flattened."""

    def __init__(self, size: int, alignment: int = 1) -> None:
        self.size = size
        self.alignment = alignment
        self.locks: list[LockPart] = []
        self.arrays: list[tuple[int, str, TypeLayout, int]] = []  # Then the element, and the length: 0 if it is open.
        self.links: list[tuple[int, str, Link]] = []
        self.leads_to_lock: bool | None = None

    def is_empty(self) -> bool:
        return not (self.locks or self.arrays or self.links)

    def has_links(self) -> bool:
        return bool(self.links) or any(item.has_links() for _, _, item, _ in self.arrays)

    def is_open_ended(self) -> bool:
        return any(not length for _, _, _, length in self.arrays)

    def embed(self, offset: int, prefix: str, part: TypeLayout, member: str | None = None) -> None:
        self.locks += [
            lock._replace(offset=offset + lock.offset, suffix=prefix + lock.suffix, member=lock.member or member)
            for lock in part.locks
        ]
        self.arrays += [(offset + at, prefix + text, item, length) for at, text, item, length in part.arrays]
        self.links += [(offset + at, prefix + text, link) for at, text, link in part.links]


NOTHING = TypeLayout(0)
NOTHING.leads_to_lock = False
_NOT_LOOKED_AT = TypeLayout(0)


class Link:
    """A way from one object to others. This one is a C++ reference."""

    # Whether the objects belong to the link, which then vouches for their type.
    owns = False
    # Whether more elements may follow the one that it points to.
    may_be_array = False
    # Whether its names are a last resort.
    obscure = False
    # Whether it leads to the values of a map.
    has_keys = False

    def __init__(self, target_type: gdb.Type) -> None:
        self.target_type = target_type
        self.target = _NOT_LOOKED_AT

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        yield heap.word(address), path, None

    def key_of(self, heap: Heap, target: int) -> str | None:
        """As source text, if it is a number or a string."""
        return None


class Pointer(Link):
    may_be_array = True

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        yield heap.word(address), "*" + path, None


class _FromGuard(Link):
    obscure = True

    def __init__(self, target_type: gdb.Type, text: str) -> None:
        super().__init__(target_type)
        self._text = text

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        yield heap.word(address), "*" + extend(path, self._text) if self._text else path, None


class VirtualBase(Link):
    owns = True

    def __init__(self, base: gdb.Type, derived: gdb.Type) -> None:
        super().__init__(base)
        self._derived = derived

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        try:
            base = gdb.Value(address).cast(self._derived.pointer()).dereference().cast(self.target_type)
            yield place_of(base), path, None
        except gdb.error:
            return


def linking(size: int, link: Link, offset: int = 0) -> TypeLayout:
    layout = TypeLayout(size)
    layout.links.append((offset, "", link))
    return layout


def _is_padding(member: Member) -> bool:
    type_ = member.type.strip_typedefs()
    if type_.code == gdb.TYPE_CODE_ARRAY and type_.target().sizeof == 1:
        return True
    return any(word in member.name.lower() for word in ("pad", "align", "cacheline", "cache_line"))


def _is_futex_word(member: Member) -> bool:
    return bool(_FUTEX_WORD.match(member.type.strip_typedefs().name or ""))


class TypeLayouts:
    def __init__(self, standard_layout: Callable[[TypeLayouts, gdb.Type], TypeLayout | None]) -> None:
        self._standard_layout = standard_layout
        self._known: dict[object, TypeLayout] = {}

    def of(self, type_: gdb.Type | None) -> TypeLayout:
        try:
            return NOTHING if type_ is None else self._of(type_)
        except TYPE_TROUBLE:
            return NOTHING

    def of_library(self, lock: LibraryLock, size: int = 0) -> TypeLayout:
        layout = TypeLayout(size or lock.size + -lock.size % pointer_size(), min(lock.size, 4))
        layout.locks.append(LockPart(lock.offset, "", lock.kind, lock.size, lock))
        return layout

    def unpruned(self, type_: gdb.Type) -> TypeLayout:
        """A standard container's layout, whether or not it leads to locks."""
        return self._standard_layout(self, type_) or NOTHING

    def _of(self, declared: gdb.Type) -> TypeLayout:
        kind = lock_kind(declared)
        type_ = declared.strip_typedefs()
        code = type_.code
        if kind:
            layout = TypeLayout(type_.sizeof or libc_size(kind), 4)
            layout.locks.append(LockPart(0, "", kind, layout.size))
            return layout
        if code == gdb.TYPE_CODE_PTR or code in REFERENCES:
            return self._of_pointer(type_)
        if code == gdb.TYPE_CODE_ARRAY:
            # An array of a class whose members clang has left out has a length, but no size.
            size = type_.sizeof or (0 if type_.target().sizeof else type_.range()[1] + 1) * self.of(type_.target()).size
            return self.array_of(type_.target(), size)
        if code not in AGGREGATES or is_rust_enum(type_):
            return NOTHING
        name = type_.name or declared.name
        if name is None:
            return self._of_aggregate(type_, "")
        # Each source file has its own copy of a type, and two C files may use one tag for different types.
        key = (name, type_.sizeof, tuple(type_.keys()))
        if key not in self._known:
            self._known[key] = self._of_aggregate(type_, name)
        return self._known[key]

    def _of_pointer(self, type_: gdb.Type) -> TypeLayout:
        target = type_.target()
        if target.code not in AGGREGATES + (gdb.TYPE_CODE_TYPEDEF, gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_ARRAY):
            return NOTHING
        return linking(type_.sizeof, (Pointer if type_.code == gdb.TYPE_CODE_PTR else Link)(target))

    def array_of(self, item_type: gdb.Type, size: int) -> TypeLayout:
        item = self.of(item_type)
        if item.is_empty() or not item.size:
            return NOTHING
        layout = TypeLayout(size, item.alignment)
        layout.arrays.append((0, "", item, size // item.size))
        return layout

    def _of_guard(self, guard: GuardClass, size: int) -> TypeLayout:
        layout = TypeLayout(size)
        text = ".mutex()" if guard.flag and guard.name in ("unique_lock", "shared_lock") else ""
        for pointer in guard.pointers:
            target = guard.target_of(pointer)[0]
            if target is not None:
                layout.links.append((pointer.offset, "", _FromGuard(target, text)))
        return layout

    def _of_aggregate(self, type_: gdb.Type, name: str) -> TypeLayout:
        library, guard = library_lock(type_), library_guard(type_)
        if library:
            return self.of_library(library, type_.sizeof)
        if guard:
            return self._of_guard(guard, type_.sizeof)
        if type_.objfile is not None and is_runtime(type_.objfile):
            return NOTHING
        if is_standard(type_):
            return self._standard_layout(self, type_) or NOTHING
        layout = TypeLayout(type_.sizeof, 4)
        members = list(data_members(type_))
        if type_.code == gdb.TYPE_CODE_UNION:
            # Nothing says which member of a union is in use, unless the others only pad it.
            members = [member for member in members if not _is_padding(member)]
            if len(members) > 1:
                return NOTHING
        # A class that only wraps a lock says less of it than the class that has the wrapper.
        owner = "" if len(members) == 1 and _WRAPPER_NAME.search(last_name(name)) else last_name(name)
        for member in members:
            part = self.of(member.type)
            if part is not NOTHING:
                label = "%s::%s" % (owner, member.name) if owner and member.name else None
                layout.embed(member.offset, member.name and "." + member.name, part, label)
        for field in type_.fields():
            if field.is_base_class and field.type is not None and getattr(field, "bitpos", None) is None:
                layout.links.append((0, "", VirtualBase(field.type, type_)))
        if layout.is_empty() and _WRAPPER_NAME.search(last_name(name)) and any(map(_is_futex_word, members)):
            layout.locks.append(LockPart(0, "", OWN_LOCK, type_.sizeof))
        return NOTHING if layout.is_empty() else layout

    def settle(self, root: TypeLayout, allowance: Allowance) -> bool:
        """Works out which layouts behind `root` lead to a lock, and drops the links that do not.

        Looking behind a pointer can make gdb read another source file's symbols. Returns False if the allowance
        ran out, and the links that were not looked behind then stay unfollowed.
        """
        if root.leads_to_lock is not None:
            return True
        complete = True
        layouts = [root]
        parents: dict[TypeLayout, list[TypeLayout]] = {root: []}
        for layout in layouts:
            if layout.leads_to_lock is not None:
                continue
            for _, _, link in layout.links:
                if link.target is _NOT_LOOKED_AT:
                    complete = complete and not allowance.spent()
                    link.target = self.of(link.target_type) if complete else NOTHING
            for child in [part[2] for part in layout.arrays] + [part[2].target for part in layout.links]:
                if child not in parents:
                    layouts.append(child)
                parents.setdefault(child, []).append(layout)
        leading = [layout for layout in layouts if layout.locks or layout.leads_to_lock]
        for layout in layouts:
            layout.leads_to_lock = False
        for layout in leading:
            if not layout.leads_to_lock:
                layout.leads_to_lock = True
                leading += parents[layout]
        for layout in layouts:
            layout.arrays = [part for part in layout.arrays if part[2].leads_to_lock]
            layout.links = [part for part in layout.links if part[2].target.leads_to_lock]
        return complete
