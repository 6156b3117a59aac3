"""Names the code and the static locks of a recording. It runs in a gdb of its own, with files and no process."""
from __future__ import annotations

import json
import os
import re
import sys
from typing import Any

import gdb

from .symbols import run, text_from

_LOCK_TYPE = re.compile(r"(pthread_\w+_t|mtx_t|std::(__1::)?\w*mutex)$")


def _frame(function: str | None, symtab: gdb.Symtab | None, line: int) -> dict[str, Any]:
    frame: dict[str, Any] = {"function": function}
    if symtab and line:
        path = text_from(symtab.fullname) or ""
        frame["file"] = text_from(lambda: symtab.filename)
        frame["path"] = os.path.normpath(path) if os.path.isabs(path) else None
        frame["line"] = line
    return {field: value for field, value in frame.items() if value}


def _symbol_at(address: int) -> tuple[str | None, int]:
    match = re.match(r"(.*?)(?: \+ (\d+))? in section ", run("info symbol %d" % address))
    return (match.group(1), int(match.group(2) or 0)) if match else (None, 0)


def _without_parameters(function: str | None) -> str | None:
    function = function and function.partition(" [clone ")[0]
    if not function or function.endswith("operator()") or not re.search(r"\)( const)?$", function):
        return function
    depth = 0
    for at in range(function.rindex(")"), 0, -1):
        depth += {")": 1, "(": -1}.get(function[at], 0)
        if depth == 0:
            return function[:at]
    return function


def _name_of(function: gdb.Symbol) -> str | None:
    return _without_parameters(text_from(lambda: function.print_name))


def _compiled_function(address: int) -> str:
    """gcc moves a function's unlikely code into a symbol of its own, which gdb spells in three ways."""
    return re.sub(r"( \[clone \.|\.|\[)cold\b.*", "", _symbol_at(address)[0] or "")


def _frames_at(pc: int) -> list[dict[str, Any]]:
    """Innermost first. For an inlined function, gdb gives the place of its call as that of its symbol."""
    place = gdb.find_pc_line(pc)
    symtab, line = place.symtab, place.line
    frames = []
    block = gdb.block_for_pc(pc)
    while block:
        function = block.function
        # A lambda's block lies inside that of the function around it, which is not its caller.
        if function and frames and _compiled_function(block.start) != _compiled_function(pc):
            break
        if function:
            frames.append(_frame(_name_of(function), symtab, line))
            symtab, line = function.symtab, function.line
        block = block.superblock
    return frames or [_frame(_without_parameters(_symbol_at(pc)[0]), symtab, line)]


def _path_within(declared: gdb.Type, offset: int) -> str | None:
    """The members and indices that lead to the lock at this offset."""
    plain = declared.strip_typedefs()
    if offset == 0 and any(_LOCK_TYPE.match(each.unqualified().name or "") for each in (declared, plain)):
        return ""
    if plain.code == gdb.TYPE_CODE_ARRAY and plain.target().sizeof:
        index, rest = divmod(offset, plain.target().sizeof)
        inner = _path_within(plain.target(), rest)
        return None if inner is None else "[%d]%s" % (index, inner)
    for field in plain.fields() if plain.code == gdb.TYPE_CODE_STRUCT else []:
        start = getattr(field, "bitpos", None)
        if start is None or field.type is None or not 0 <= offset - start // 8 < field.type.sizeof:
            continue
        inner = _path_within(field.type, offset - start // 8)
        if inner is not None:
            # The standard library's own members mean nothing to a user.
            is_hidden = field.is_base_class or not field.name or re.match("_M_|__", field.name)
            return inner if is_hidden else ".%s%s" % (field.name, inner)
    return "" if offset == 0 and plain.code != gdb.TYPE_CODE_STRUCT else None


def _lock_at(address: int) -> str | None:
    name, offset = _symbol_at(address)
    if not name:
        return None
    for symbol in [gdb.lookup_global_symbol(name), *gdb.lookup_static_symbols(name)]:
        if symbol and symbol.type and symbol.is_variable and int(symbol.value().address or 0) == address - offset:
            path = _path_within(symbol.type, offset)
            if path is not None:
                return name.replace("(anonymous namespace)::", "") + path
    return None


def _or_none(find: Any, address: int) -> Any:
    try:
        return find(address)
    except (gdb.error, RuntimeError, UnicodeError):
        return None


def answer() -> None:
    """Reads `{pcs, locks}` from stdin, as addresses in the file that gdb was given."""
    request = json.loads(sys.stdin.readline())
    frames = [_or_none(_frames_at, pc) for pc in request["pcs"]]
    locks = [_or_none(_lock_at, address) for address in request["locks"]]
    print("\nlockscope-lines " + json.dumps({"frames": frames, "locks": locks}))
