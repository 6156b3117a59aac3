"""gdb's pretty-printers for locks, their attributes and thread handles.

gdb asks here about every value that it prints, so this module is small, and imports the rest on first use.
"""
from __future__ import annotations

import re
import sys
from typing import Any

import gdb

from .. import info_locks
from ..locktypes import LOCKS, OTHERS, REFERENCES, lock_kind
from . import futex_waiters
from .marks import MARK, OTHER

_MAY_BE_OTHER = re.compile("utex|[lL]ock|Guard|semaphore|latch")
_KINDS = {**LOCKS, **OTHERS}
_INDIRECT = REFERENCES + (gdb.TYPE_CODE_PTR,)
_NAMED = (gdb.TYPE_CODE_TYPEDEF, gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)


def _kind_of(type_: gdb.Type) -> str | None:
    kind = lock_kind(type_, _KINDS)
    if kind or not _MAY_BE_OTHER.search("%s %s" % (type_.name, type_.strip_typedefs().name)):
        return kind
    from .others import is_other

    return OTHER if is_other(type_) else None


def _printer(value: gdb.Value, with_children: bool) -> Any:
    type_ = value.type
    kind = type_.code in _NAMED and _kind_of(type_)
    is_indirect = False
    if not kind:
        type_ = type_.strip_typedefs()
        is_indirect = type_.code in _INDIRECT
        kind = is_indirect and _kind_of(type_.target())
    if kind:
        from .values import printer_of

        return printer_of(value, kind, is_indirect, with_children)
    if type_.code == gdb.TYPE_CODE_ARRAY and type_.range()[0] == MARK:
        from .values import Text

        return Text(value) if type_.target().sizeof == 1 else _printer(value[MARK], True)
    return None


def _printer_or_none(value: gdb.Value, with_children: bool) -> Any:
    """Whatever goes wrong, gdb then prints the value in its own way."""
    try:
        return _printer(value, with_children)
    except Exception:
        return None


def expanded(value: gdb.Value) -> Any:
    """A printer that also has the decoded and raw fields as children, or None if the value is not one of ours."""
    return _printer_or_none(value, True)


class _Lookup:
    name = "lockscope"
    enabled = True

    def __call__(self, value: gdb.Value) -> Any:
        # Through MI a printer with children loses its line, and on the console they would bury it. Only gdb's own DAP
        # server shows the line and keeps the children folded.
        return _printer_or_none(value, "gdb.dap" in sys.modules)


class _Expand(gdb.Function):
    """Show a lock's decoded and raw fields.
Usage: $lockscope(LOCK)
LOCK is a lock, a guard, an attribute object, or a pointer to one."""

    def invoke(self, value: gdb.Value) -> gdb.Value:  # pyright: ignore[reportIncompatibleMethodOverride]
        printer = expanded(value)
        if printer is None:
            raise gdb.GdbError("$lockscope cannot decode this %s." % value.type)
        return printer.subject.cast(printer.subject.type.array(MARK, MARK))


_LOOKUP: Any = _Lookup()


def _put_first(_event: object = None) -> None:
    """gdb asks each file's printers in turn before the global ones, and glibc's own come with libc's file."""
    files = gdb.objfiles()
    if files and files[0].pretty_printers[:1] != [_LOOKUP]:
        for file in files:
            file.pretty_printers = [printer for printer in file.pretty_printers if printer is not _LOOKUP]
        files[0].pretty_printers.insert(0, _LOOKUP)


def install() -> None:
    _put_first()
    gdb.events.new_objfile.connect(_put_first)
    _Expand("lockscope")
    info_locks.install()
    futex_waiters.follow_stops()
