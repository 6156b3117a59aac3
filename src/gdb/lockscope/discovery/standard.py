"""The libstdc++ classes that hold or point to the user's objects. The inside of any other is left alone."""
from __future__ import annotations

from typing import Callable, Iterator

import gdb

from ..locktypes import data_members, pointer_size
from .heap import Heap
from .paths import element, extend
from .type_layouts import Link, TypeLayout, TypeLayouts, Target, linking


def _member(type_: gdb.Type, name: str) -> tuple[int, gdb.Type]:
    """The offset and type of the nearest member of that name, among the bases and the library's own members."""
    pending = [(0, type_)]
    for offset, inner in pending:
        if inner.strip_typedefs().code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
            for member in data_members(inner):
                if member.name == name:
                    return offset + member.offset, member.type
                pending.append((offset + member.offset, member.type))
    raise gdb.error("no member " + name)


def _aligned(offset: int, type_: gdb.Type) -> int:
    return offset + -offset % (type_.alignof or 1)


class _Spelled(Link):
    """A pointer that the user reaches by `text`, such as `.get()`."""

    def __init__(self, target_type: gdb.Type, text: str, star: str = "*", obscure: bool = False) -> None:
        super().__init__(target_type)
        self._text, self._star, self.obscure = text, star, obscure

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        yield heap.word(address), self._star + extend(path, self._text), None


class _Vector(Link):
    owns = True

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        start, end, capacity = heap.words(address, 3)
        size = self.target_type.sizeof
        if start < end <= capacity and (end - start) % size == 0:
            yield start, path, (end - start) // size


class _Deque(Link):
    owns = True

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        _, _, at, _, block_end, node, end, _, _, last_node = heap.words(address, 10)
        size, index = self.target_type.sizeof, 0
        while at and at != end and node <= last_node:
            yield at, element(path, index), None
            at, index = at + size, index + 1
            if at >= block_end:
                node += heap.word_size
                at = heap.word(node)
                block_end = at + max(512 // size, 1) * size


def _iterator(path: str, index: int) -> str:
    first = extend(path, ".begin()")
    return "std::next(%s, %d)" % (first, index) if index else first


class _List(Link):
    owns = True

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        previous, index = address, 0
        node = heap.word(address)
        while node and node != address and heap.word(node + heap.word_size) == previous:
            name = "*" + _iterator(path, index) if index else extend(path, ".front()")
            yield node + _aligned(2 * heap.word_size, self.target_type), name, None
            previous, node, index = node, heap.word(node), index + 1


class _Map(Link):
    """Elements go by position: a key is the program's data, which a dump must not hold."""

    owns = True

    def __init__(self, type_: gdb.Type, ordered: bool) -> None:
        super().__init__(type_.template_argument(1))
        self._key = type_.template_argument(0)
        self._ordered = ordered

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        header = heap.word_size * (4 if self._ordered else 1)
        key_offset = _aligned(_aligned(header, self._key), self.target_type)
        value_offset = _aligned(key_offset + self._key.sizeof, self.target_type)
        nodes = _tree_nodes(heap, address) if self._ordered else _chained_nodes(heap, address)
        for index, node in enumerate(nodes):
            yield node + value_offset, _iterator(path, index) + "->second", None


def _tree_nodes(heap: Heap, header: int) -> Iterator[int]:
    """In order. A node is its colour, its parent, and its left and right children."""
    above: list[int] = []
    parent, node = header, heap.word(header + heap.word_size)
    while True:
        while node and heap.word(node + heap.word_size) == parent and len(above) < 128:
            above.append(node)
            parent, node = node, heap.word(node + 2 * heap.word_size)
        if not above:
            return
        parent = above.pop()
        yield parent
        node = heap.word(parent + 3 * heap.word_size)


def _chained_nodes(heap: Heap, before_begin: int) -> Iterator[int]:
    node, count = heap.words(before_begin, 2)
    while node and count:
        yield node
        node, count = heap.word(node), count - 1


def _smart_pointer(type_: gdb.Type, offset: int) -> TypeLayout:
    target = type_.template_argument(0)
    is_array = target.strip_typedefs().code == gdb.TYPE_CODE_ARRAY
    link = _Spelled(target.strip_typedefs().target() if is_array else target, "")
    link.may_be_array = is_array
    return linking(type_.sizeof, link, offset)


def _unique_ptr(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
    # The pointer comes last in the tuple, after a deleter that has any state.
    return _smart_pointer(type_, type_.sizeof - pointer_size())


def _pointer_in(
    member: str, text: str, star: str = "*", obscure: bool = False
) -> Callable[[TypeLayouts, gdb.Type], TypeLayout]:
    def layout(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
        offset, pointer = _member(type_, member)
        return linking(type_.sizeof, _Spelled(pointer.strip_typedefs().target(), text, star, obscure), offset)

    return layout


def _pair(layouts: TypeLayouts, type_: gdb.Type) -> TypeLayout:
    layout = TypeLayout(type_.sizeof)
    for name in ("first", "second"):
        offset, member = _member(type_, name)
        layout.embed(offset, "." + name, layouts.of(member))
    return layout


class _Optional(Link):
    owns = True

    def follow(self, heap: Heap, address: int, path: str) -> Iterator[Target]:
        if heap.read(address + self.target_type.sizeof, 1) == b"\1":
            yield address, "*" + path, None


def _container(link: Callable[[gdb.Type], Link]) -> Callable[[TypeLayouts, gdb.Type], TypeLayout]:
    return lambda _, type_: linking(type_.sizeof, link(type_.template_argument(0)))


_TEMPLATES: dict[str, Callable[[TypeLayouts, gdb.Type], TypeLayout]] = {
    "array": lambda layouts, type_: layouts.array_of(type_.template_argument(0), type_.sizeof),
    "pair": _pair,
    "optional": _container(_Optional),
    "unique_ptr": _unique_ptr,
    "shared_ptr": lambda _, type_: _smart_pointer(type_, _member(type_, "_M_ptr")[0]),
    "atomic": _pointer_in("_M_p", ".load()"),
    "reference_wrapper": _pointer_in("_M_data", ".get()", ""),
    "vector": lambda _, type_: linking(type_.sizeof, _Vector(_member(type_, "_M_start")[1].strip_typedefs().target()),
                                       _member(type_, "_M_start")[0]),
    "deque": _container(_Deque),
    "list": _container(_List),
    "map": lambda _, type_: linking(type_.sizeof, _Map(type_, True), _member(type_, "_M_header")[0]),
    "unordered_map": lambda _, type_: linking(type_.sizeof, _Map(type_, False), _member(type_, "_M_before_begin")[0]),
    "lock_guard": _pointer_in("_M_device", "", "", obscure=True),
    "scoped_lock": _pointer_in("_M_device", "", "", obscure=True),
    "unique_lock": _pointer_in("_M_device", ".mutex()", obscure=True),
    "shared_lock": _pointer_in("_M_pm", ".mutex()", obscure=True),
}


def standard_layout(layouts: TypeLayouts, type_: gdb.Type) -> TypeLayout | None:
    template, _, arguments = (type_.name or "").replace("__cxx11::", "")[len("std::"):].partition("<")
    if template not in _TEMPLATES or _is_nested(arguments):
        return None
    try:
        return _TEMPLATES[template](layouts, type_)
    except (gdb.error, RuntimeError):
        return None  # Another standard library, or a specialisation with other members.


def _is_nested(arguments: str) -> bool:
    """Whether the name goes on after the template's arguments, as that of `vector<T>::iterator` does."""
    depth = 1
    for index, letter in enumerate(arguments):
        depth += (letter == "<") - (letter == ">")
        if depth == 0:
            return index < len(arguments) - 1
    return True
