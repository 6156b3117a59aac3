"""Finds the lock that an expression is or points to, without any effect on the target."""
from __future__ import annotations

import re
from contextlib import contextmanager
from typing import Any, Iterator

import gdb

from .. import AgentError
from ..locktypes import REFERENCES, lock_kind, place_of
from ..selection import frame_at, tid_of

# Assignments, `++` and `--`, and gdb's own functions, such as `$_shell`. gdb can be told not to write memory, but a
# variable may live in a register, and that permission cannot be changed while a program runs.
_EFFECT = re.compile(r"\+\+|--|<<=|>>=|(?<![=!<>])=(?!=)|===|\$|[\r\n]")
_LAST_STEP = re.compile(r"(.+?)\s*(?:(\.|->)\s*(\w+)|\[((?:[^][]|\[[^][]*\])+)\])\s*$")


@contextmanager
def _settings(wanted: dict[str, str]) -> Iterator[None]:
    current = {name: gdb.parameter(name) for name in wanted}
    before = {name: value if isinstance(value, str) else "on" if value else "off" for name, value in current.items()}
    try:
        for name, value in wanted.items():
            gdb.execute("set %s %s" % (name, value), to_string=True)
        yield
    finally:
        for name, value in before.items():
            gdb.execute("set %s %s" % (name, value), to_string=True)


def _has_effect(expression: str) -> bool:
    if _EFFECT.search(expression):
        return True
    # With -g3 gdb expands the program's macros too.
    return bool(_EFFECT.search(gdb.execute("macro expand " + expression, to_string=True).strip()))


def _plain(value: gdb.Value) -> gdb.Value:
    return value.referenced_value() if value.type.strip_typedefs().code in REFERENCES else value


def _as_pointer(value: gdb.Value) -> gdb.Value:
    """The pointer inside a standard class, whose operators gdb could otherwise only call. Else the value itself."""
    type_ = value.type.strip_typedefs()
    template = (type_.name or "").partition("<")[0]
    if template == "std::vector":
        return value["_M_impl"]["_M_start"]
    if template == "std::array":
        return value["_M_elems"]
    if template in ("std::unique_lock", "std::lock_guard"):
        return value["_M_device"]
    if template == "std::shared_ptr":
        return value["_M_ptr"]
    if template == "std::unique_ptr":
        target = type_.template_argument(0)
        pointer = (target.target() if target.code == gdb.TYPE_CODE_ARRAY else target).pointer()
        return gdb.Value(place_of(value) + type_.sizeof - pointer.sizeof).cast(pointer.pointer()).dereference()
    return value


def _evaluate(expression: str) -> gdb.Value:
    try:
        return _plain(gdb.parse_and_eval(expression))
    except gdb.error:
        expression = expression.strip()
        step = _LAST_STEP.match(expression)
        if expression[:1] == "&":
            return _evaluate(expression[1:])  # A lock and a pointer to it lead to the same answer.
        if expression[:1] == "*":
            return _as_pointer(_evaluate(expression[1:])).dereference()
        if not step:
            raise
    whole, operator, member, index = step.groups()
    if operator == ".":
        return _plain(_evaluate(whole)[member])
    pointer = _as_pointer(_evaluate(whole))
    return _plain(pointer.dereference()[member] if operator else pointer[int(_evaluate(index))])


def _lock_in(value: gdb.Value) -> dict[str, str] | None:
    kind = lock_kind(value.type)
    if not kind and value.type.strip_typedefs().code != gdb.TYPE_CODE_ARRAY:
        if not (value.type.strip_typedefs().name or "").startswith(("std::vector", "std::array")):
            value = _as_pointer(value)
        if value.type.strip_typedefs().code in REFERENCES + (gdb.TYPE_CODE_PTR,):
            value = value.referenced_value()
            kind = lock_kind(value.type)
    if not kind or not place_of(value):
        return None
    value.fetch_lazy()
    return {"address": hex(place_of(value)), "kind": kind}


def _select(tid: int | None, level: int | None) -> None:
    if tid is not None:
        for thread in gdb.selected_inferior().threads():
            if tid_of(thread) == tid:
                thread.switch()
                break
        else:
            raise AgentError("There is no thread %d." % tid)
    if level is not None:
        frame_at(level).select()


def locate(request: dict[str, Any]) -> dict[str, str] | None:
    _select(request.get("tid"), request.get("frameLevel"))
    expression = request["expression"]
    # In a frame of libc's the language is C, which has no namespaces.
    language = {"language": "c++"} if "::" in expression else {}
    try:
        if _has_effect(expression):
            return None
        with _settings({"may-call-functions": "off", "may-write-memory": "off", **language}):
            return _lock_in(_evaluate(expression))
    except (gdb.error, RuntimeError, TypeError, ValueError):
        return None
