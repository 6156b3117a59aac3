"""Evaluates the C and C++ expressions that name a lock, one step at a time.

gdb's own evaluator may assign, and calls the program's functions and operators. Forbidding that takes a change of
settings, which some debuggers print. So gdb is only ever asked for a name or a type.
"""
from __future__ import annotations

import operator
import re
from itertools import islice
from typing import Callable

import gdb

from ..discovery.heap import Heap
from ..discovery.standard import standard_layout
from ..discovery.type_layouts import TypeLayouts, is_standard
from ..locktypes import AGGREGATES, REFERENCES, place_of
from ..symbols import run

_TOKEN = re.compile(r"\s*((?:::)?[^\W\d]\w*(?:::\w+)*|\d\w*|->|\+\+|--|<<|>>|[<>=!]=|\S)")
_CAST = re.compile(r"\(\s*([\w:][\w:<>, ]*(?:\*\s*)+)\)")
_NUMBER = re.compile(r"(0[xX][\da-fA-F]+|0|[1-9]\d*)[uUlL]*$")
# From the loosest to the tightest.
_BINARY: list[dict[str, Callable[[int, int], int]]] = [
    {"|": operator.or_}, {"^": operator.xor}, {"&": operator.and_}, {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": lambda left, right: left << min(right, 64), ">>": operator.rshift}, {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": lambda left, right: int(left / right), "%": lambda a, b: a - int(a / b) * b},
]
# Calls that only unwrap what the next step would see through anyway.
_UNWRAPPING = ("get", "load", "mutex")


def _plain(value: gdb.Value) -> gdb.Value:
    return value.referenced_value() if value.type.strip_typedefs().code in REFERENCES else value


def element_of(value: gdb.Value, index: int) -> gdb.Value:
    """What `value[index]` is, for a pointer, an array, a standard sequence or a smart pointer."""
    type_ = value.type.strip_typedefs()
    if type_.code not in AGGREGATES:
        return value[index] if index or type_.code == gdb.TYPE_CODE_ARRAY else value.dereference()
    address = place_of(value)
    if not address or not is_standard(type_):
        raise ValueError("only its own code can look into it")
    if "::array<" in (type_.name or "").partition("<")[0] + "<":
        return _at(address, type_.template_argument(0), index)
    for offset, _, link in TypeLayouts(standard_layout).unpruned(type_).links:
        is_sequence = link.owns and not link.has_keys
        targets = list(islice(link.follow(Heap(), address + offset, "it"), index + 1))
        if targets and targets[0][2] is not None and index < targets[0][2] or targets and not link.owns:
            return _at(targets[0][0], link.target_type, index)
        if is_sequence and len(targets) > index and targets[0][2] is None:
            return _at(targets[index][0], link.target_type, 0)
    raise ValueError("no such element")


def _at(address: int, type_: gdb.Type, index: int) -> gdb.Value:
    return gdb.Value(address + index * type_.sizeof).cast(type_.pointer()).dereference()


def _member_of(value: gdb.Value, name: str) -> gdb.Value:
    """Rust's `.` sees through references and smart pointers."""
    try:
        return _plain(value[name])
    except gdb.error:
        return _member_of(element_of(value, 0), name)


def _variable(name: str) -> gdb.Value:
    try:
        return _plain(gdb.parse_and_eval(name))
    except gdb.error:
        # In a frame of libc's the language is C, which has no namespaces.
        symbol = gdb.lookup_global_symbol(name.lstrip(":")) or gdb.lookup_static_symbol(name.lstrip(":"))
        if symbol is None:
            raise
        return _plain(symbol.value())


def _integer(value: gdb.Value) -> int:
    if value.type.strip_typedefs().code in AGGREGATES:
        raise ValueError("its operators are the program's code")
    return int(value)


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._at = text.strip(), 0

    def _peek(self) -> str:
        token = _TOKEN.match(self._text, self._at)
        return token[1] if token else ""

    def _take(self, expected: str | None = None) -> str:
        token = _TOKEN.match(self._text, self._at)
        if not token or expected not in (None, token[1]):
            raise ValueError("not an expression that names a lock")
        self._at = token.end()
        return token[1]

    def whole(self) -> gdb.Value:
        value = self._binary(0)
        if self._peek():
            raise ValueError("not an expression that names a lock")
        return value

    def _binary(self, level: int) -> gdb.Value:
        if level == len(_BINARY):
            return self._unary()
        left = self._binary(level + 1)
        while self._peek() in _BINARY[level]:
            sign = self._take()
            right = _integer(self._binary(level + 1))
            if sign in ("+", "-") and left.type.strip_typedefs().code in (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_ARRAY):
                left = self._address_of(element_of(left, right if sign == "+" else -right))
            else:
                left = gdb.Value(int(_BINARY[level][sign](_integer(left), right)))
        return left

    def _address_of(self, value: gdb.Value) -> gdb.Value:
        return gdb.Value(place_of(value)).cast(value.type.pointer())

    def _unary(self) -> gdb.Value:
        cast = _CAST.match(self._text[self._at:].lstrip())
        if cast:
            self._at = self._text.index(")", self._at) + 1
            type_ = gdb.parse_and_eval("(%s) 0" % cast[1]).type
            return gdb.Value(_integer(self._unary())).cast(type_)
        if self._peek() not in ("*", "&", "-"):
            return self._postfix(self._primary())
        sign, value = self._take(), self._unary()
        if sign == "-":
            return gdb.Value(-_integer(value))
        return element_of(value, 0) if sign == "*" else self._address_of(value)

    def _primary(self) -> gdb.Value:
        token = self._take()
        number = _NUMBER.match(token)
        if number:
            return gdb.Value(int(number[1], 0))
        if token == "(":
            value = self._binary(0)
            self._take(")")
            return value
        if not re.match(r"::|[^\W\d]", token):
            raise ValueError("not an expression that names a lock")
        return _variable(token)

    def _postfix(self, value: gdb.Value) -> gdb.Value:
        while self._peek() in (".", "->", "["):
            step = self._take()
            if step == "[":
                value = _plain(element_of(value, _integer(self._binary(0))))
                self._take("]")
                continue
            value, name = element_of(value, 0) if step == "->" else value, self._take()
            if name in _UNWRAPPING and self._peek() == "(" and is_standard(value.type):
                self._take("(")
                self._take(")")
            else:
                value = _member_of(value, name)
        return value


def evaluate(text: str) -> gdb.Value:
    """Raises one of TYPE_TROUBLE for anything but names, numbers, members, elements, pointer casts and arithmetic."""
    if re.search(r"[^\w\s:.*&()\[\]<>=!+\-/%|^,]|[\r\n]", text):
        raise ValueError("not an expression that names a lock")
    # With -g3 gdb knows the program's macros, and would expand them in a name by itself.
    _, is_expanded, expanded = run("macro expand " + text).partition("expands to: ")
    return _Parser(expanded if is_expanded else text).whole()
