"""The classes of libstdc++, libc++ and Rust that hold or point to the user's objects. Any other is left alone."""
from __future__ import annotations

from typing import Callable, Dict

import gdb

from ..locktypes import data_members, pointer_size
from ..names import bare_name
from .containers import GnuDeque, List, LlvmDeque, Map, Optional, RustVector, Spelled, Vector
from .type_layouts import TYPE_TROUBLE, Link, TypeLayout, TypeLayouts, linking

Layouter = Callable[[TypeLayouts, gdb.Type], TypeLayout]
Templates = Dict[str, Layouter]

_LLVM_NAMESPACES = ("std::__1::", "std::__2::", "std::__ndk1::", "std::__Cr::")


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


def _smart_pointer(type_: gdb.Type, offset: int) -> TypeLayout:
    target = type_.template_argument(0)
    is_array = target.strip_typedefs().code == gdb.TYPE_CODE_ARRAY
    link = Spelled(target.strip_typedefs().target() if is_array else target, "")
    link.may_be_array = is_array
    return linking(type_.sizeof, link, offset)


def _pointer_in(member: str, text: str, star: str = "*") -> Layouter:
    def layout(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
        offset, pointer = _member(type_, member)
        return linking(type_.sizeof, Spelled(pointer.strip_typedefs().target(), text, star), offset)

    return layout


def _vector_from(member: str) -> Layouter:
    def layout(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
        offset, start = _member(type_, member)
        return linking(type_.sizeof, Vector(start.strip_typedefs().target()), offset)

    return layout


def _pair(layouts: TypeLayouts, type_: gdb.Type) -> TypeLayout:
    layout = TypeLayout(type_.sizeof)
    for name in ("first", "second"):
        offset, member = _member(type_, name)
        layout.embed(offset, "." + name, layouts.of(member))
    return layout


def _container(link: Callable[[gdb.Type], Link]) -> Layouter:
    return lambda _, type_: linking(type_.sizeof, link(type_.template_argument(0)))


def _counted_in_rust(member: str) -> Layouter:
    def layout(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
        offset, pointer = _member(type_, "pointer")
        inner_offset, target = _member(pointer.target(), member)
        link = Spelled(target, "", offset=inner_offset)
        link.owns = True
        return linking(type_.sizeof, link, offset)

    return layout


def _rust_vector(_: TypeLayouts, type_: gdb.Type) -> TypeLayout:
    start, length, capacity = (_member(type_, name)[0] for name in ("pointer", "len", "cap"))
    return linking(type_.sizeof, RustVector(type_.template_argument(0), length - start, capacity - start), start)


_COMMON: Templates = {
    "array": lambda layouts, type_: layouts.array_of(type_.template_argument(0), type_.sizeof),
    "pair": _pair,
    "optional": _container(Optional),
}

_GNU: Templates = {
    **_COMMON,
    # The pointer comes last in the tuple, after a deleter that has any state.
    "unique_ptr": lambda _, type_: _smart_pointer(type_, type_.sizeof - pointer_size()),
    "shared_ptr": lambda _, type_: _smart_pointer(type_, _member(type_, "_M_ptr")[0]),
    "atomic": _pointer_in("_M_p", ".load()"),
    "reference_wrapper": _pointer_in("_M_data", ".get()", ""),
    "vector": _vector_from("_M_start"),
    "deque": _container(GnuDeque),
    "list": _container(lambda item: List(item, False)),
    "map": lambda _, type_: linking(type_.sizeof, Map(type_, True, False), _member(type_, "_M_header")[0]),
    "unordered_map":
        lambda _, type_: linking(type_.sizeof, Map(type_, False, False), _member(type_, "_M_before_begin")[0]),
}

# libc++ has renamed many members without moving them, so most go by their place.
_LLVM: Templates = {
    **_COMMON,
    "unique_ptr": lambda _, type_: _smart_pointer(type_, 0),
    "shared_ptr": lambda _, type_: _smart_pointer(type_, 0),
    "atomic": _pointer_in("__a_value", ".load()"),
    "reference_wrapper": _pointer_in("__f_", ".get()", ""),
    "vector": _vector_from("__begin_"),
    "deque": _container(LlvmDeque),
    "list": _container(lambda item: List(item, True)),
    "map": lambda _, type_: linking(type_.sizeof, Map(type_, True, True), pointer_size()),
    "unordered_map": lambda _, type_: linking(type_.sizeof, Map(type_, False, True), 2 * pointer_size()),
}

_RUST: Templates = {
    "alloc::sync::Arc": _counted_in_rust("data"),
    "alloc::rc::Rc": _counted_in_rust("value"),
    "alloc::vec::Vec": _rust_vector,
}


def _layouter(name: str) -> Layouter | None:
    """A name that goes on after the template's arguments, as that of `vector<T>::iterator` does, has none."""
    template = bare_name(name)
    namespace = next((namespace for namespace in _LLVM_NAMESPACES if template.startswith(namespace)), None)
    if namespace:
        return _LLVM.get(template[len(namespace):])
    return _RUST.get(template) or _GNU.get(template.replace("__cxx11::", "")[len("std::"):])


def standard_layout(layouts: TypeLayouts, type_: gdb.Type) -> TypeLayout | None:
    layouter = _layouter(type_.name or "")
    try:
        return layouter(layouts, type_) if layouter else None
    except TYPE_TROUBLE:
        return None  # Another version, or a specialisation with other members.
