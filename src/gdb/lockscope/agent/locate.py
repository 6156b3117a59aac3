"""Finds the lock that an expression is, points to or guards, without any effect on the target."""
from __future__ import annotations

from typing import Any

import gdb

from .. import AgentError
from ..discovery.guards.variables import is_lock, slots_in
from ..discovery.heap import Heap
from ..discovery.standard import standard_layout
from ..discovery.type_layouts import NOTHING, OWN_LOCK, TYPE_TROUBLE, TypeLayout, TypeLayouts
from ..locktypes import place_of
from ..memory import read_bytes
from ..names import last_name
from ..selection import frame_at, tid_of
from .expression import element_of, evaluate

_SEQUENCES = ("vector", "array", "deque", "list")


def _target_of(value: gdb.Value, layouts: TypeLayouts) -> tuple[int, TypeLayout]:
    """The object that the value is, or else guards or points to."""
    type_ = value.type.strip_typedefs()
    for slot in slots_in(value.type, layouts):
        for held in slot.read(value, Heap()) if not slot.path and slot.length is None else ():
            return held.address, layouts.of_library(held.library) if held.library else layouts.of(held.lock_type)
    is_sequence = type_.code == gdb.TYPE_CODE_ARRAY or last_name(type_.name or "") in _SEQUENCES
    if not layouts.of(value.type).locks and not is_sequence:
        value = element_of(value, 0)
    return place_of(value), layouts.of(value.type) if is_lock(value.type) else NOTHING


def _lock_in(value: gdb.Value) -> dict[str, str] | None:
    address, layout = _target_of(value, TypeLayouts(standard_layout))
    if not address or len(layout.locks) != 1 or layout.locks[0].kind == OWN_LOCK or not read_bytes(address, 1):
        return None
    lock = layout.locks[0]
    library = {"library": lock.library.id} if lock.library else {}
    return {"address": hex(address + lock.offset), "kind": lock.kind, **library}


def _select(tid: int | None, level: int | None) -> None:
    if tid is not None:
        for thread in gdb.selected_inferior().threads():
            if tid_of(thread) == tid:
                thread.switch()
                break
        else:
            raise AgentError("There is no thread %d." % tid, "no-such-thread")
    if level is not None:
        frame_at(level).select()


def locate(request: dict[str, Any]) -> dict[str, str] | None:
    _select(request.get("tid"), request.get("frameLevel"))
    try:
        return _lock_in(evaluate(request["expression"]))
    except TYPE_TROUBLE:
        return None
