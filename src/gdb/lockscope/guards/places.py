"""For each place in the code, the guards that are in scope there, and whether each has been built."""
from __future__ import annotations

import os
import re
from typing import Any, Iterator, NamedTuple

import gdb

from ..discovery.paths import function_name
from ..discovery.runtime import is_lock_library, path_of
from ..discovery.type_layouts import TYPE_TROUBLE, TypeLayouts
from ..names import class_of, last_name
from ..symbols import text_from
from .code import Call, Code
from .moves import may_have_moved
from .own_classes import is_constructor, is_unlock, role_of
from .variables import Slot, is_lock, slots_in

HOLDS, UNSURE, RELEASES = "holds", "unsure", "releases"

_DESTROYS = re.compile(r"~|drop_in_place|drop_glue|glib_auto")
# How many lines after its name a declaration may reach its constructor.
_LONGEST_DECLARATION = 6


class Guard(NamedTuple):
    symbol: gdb.Symbol
    slot: Slot
    # What its place says, if its own flag agrees.
    state: str
    mode: str | None
    declaration: dict[str, Any]


class _Place:
    """One frame of one thread, standing for all that are at the same instruction."""

    def __init__(self, frame: gdb.Frame, pc: int, function: gdb.Block, code: Code) -> None:
        self.pc, self._function, self.code = pc, function, code
        source = frame.find_sal()
        self.line: int = source.line or 0
        self.file = path_of(source.symtab) if source.symtab else ""

    @property
    def calls(self) -> list[Call]:
        return self.code.calls_in(self._function)

    def current_call(self) -> Call | None:
        """A caller's `pc` lies inside its call instruction."""
        call = next((call for call in reversed(self.calls) if call.pc <= self.pc), None)
        return call if call and self.pc - call.pc < 8 else None

    def is_past(self, symbol: gdb.Symbol, class_name: str, rank: int) -> bool:
        """Whether the declaration has run. `rank` counts the earlier guards of that class on its line."""
        first = symbol.line
        near = [call for call in self.calls if first <= call.line <= first + _LONGEST_DECLARATION]
        constructors = [call for call in near if call.names and is_constructor(call.names[0], class_name)]
        # A declaration may span lines, and its constructor's call has the first or the last of them.
        last = min((call.line for call in constructors or near), default=first)
        on_last = [call for call in constructors if call.line == last]
        if on_last and not any(call.blocks for call in on_last) and self.line <= last + _LONGEST_DECLARATION:
            # Where constructors are not inlined, code is laid out in the order in which it runs.
            current = self.current_call()
            return self.line >= last and on_last[min(rank, len(on_last) - 1)].pc < (current.pc if current else self.pc)
        return self.line > last

    def unlocks_since(self, symbol: gdb.Symbol, guard_names: set[str]) -> bool:
        """Whether the function unlocks something by hand in the guard's scope, perhaps behind the guard's back."""
        return any(
            symbol.line <= call.line <= self.line and call.names and is_unlock(call.names[0])
            and class_of(call.names[0]) not in guard_names and not last_name(call.names[0]).startswith("~")
            and last_name(call.names[0]) != class_of(call.names[0])
            for call in self.calls
        )


class GuardPlaces:
    def __init__(self, layouts: TypeLayouts) -> None:
        self._layouts, self._code = layouts, Code()
        self._known: dict[tuple[int, int, str], list[Guard]] = {}

    def in_stack(self, stack: list[gdb.Frame]) -> list[tuple[int, Guard]]:
        """Outermost first, with the level of each one's frame."""
        guards: list[tuple[int, Guard]] = []
        inlined_below = 0
        for level, frame in enumerate(stack):
            # A caller's pc is a return address, and stands for the instruction before it.
            pc = frame.pc() - (level > inlined_below)
            callee = (text_from(stack[level - 1].name) or "") if level else ""
            key = (pc, inlined_below, callee)
            if key not in self._known:
                try:
                    self._known[key] = self._guards_of(frame, pc, callee)
                except TYPE_TROUBLE:
                    self._known[key] = []
            guards[:0] = [(level, guard) for guard in self._known[key]]
            inlined_below = inlined_below + 1 if frame.type() == gdb.INLINE_FRAME else 0
        return guards

    def _guards_of(self, frame: gdb.Frame, pc: int, callee: str) -> list[Guard]:
        blocks = [frame.block()]
        while blocks[0].function is None and blocks[0].superblock is not None:
            blocks.insert(0, blocks[0].superblock)
        function, source = blocks[0].function, frame.find_sal().symtab
        if function is None or source is None or is_lock_library(source):
            return []
        symbols = [symbol for block in blocks for symbol in block if symbol.is_variable or symbol.is_argument]
        symbols = [symbol for symbol in symbols if symbol.name and symbol.addr_class != gdb.SYMBOL_LOC_STATIC]
        found = [(symbol, slot) for symbol in symbols if symbol.type for slot in slots_in(symbol.type, self._layouts)]
        if not found:
            return []
        place = _Place(frame, pc, blocks[0], self._code)
        return [
            Guard(symbol, slot, state, mode, _declaration(symbol, function))
            for symbol, slot, state, mode in _judged(found, place, callee)
        ]


def _judged(
    found: list[tuple[gdb.Symbol, Slot]], place: _Place, callee: str
) -> Iterator[tuple[gdb.Symbol, Slot, str, str | None]]:
    """Leaves out what is no guard, and a guard that has not been built."""
    call = place.current_call()
    # The call instruction still names a function that has ended in a tail call.
    called = [name for name in (callee, *(call.names[:1] if call else ())) if name]
    is_leaving = any(_DESTROYS.match(last_name(name)) for name in called)
    flagged = {slot.guard.name for _, slot in found if not slot.guard.is_own or slot.guard.flag}
    for index, (symbol, slot) in enumerate(found):
        guard, state, mode = slot.guard, HOLDS, slot.guard.mode
        if guard.is_own:
            role = role_of(guard.name, is_lock(guard.pointers[0].type.target()), place.calls, place.code)
            if role is None:
                continue
            state, mode = RELEASES if role.is_reverse else HOLDS, role.mode
        if guard.moves:
            # Rust opens a variable's scope only once it has its value.
            if may_have_moved(symbol, place.line, place.calls):
                continue
        elif not symbol.is_argument:
            class_name = last_name(symbol.type.strip_typedefs().name or "") if symbol.type else ""
            rank = len({other.name for other, its in found[:index]
                        if other.line == symbol.line and its.guard.name == guard.name and other.name != symbol.name})
            if path_of(symbol.symtab) != place.file or place.line < symbol.line:
                continue
            if not place.is_past(symbol, class_name, rank):
                if place.line > symbol.line or any(is_constructor(name, class_name) for name in called):
                    continue
                state = UNSURE if state == HOLDS else state
        # TBB's `acquire` sets the guard's pointer before it waits.
        is_changing = any(class_of(name) == guard.name and last_name(name) != guard.name for name in called)
        if state == HOLDS and (is_leaving or is_changing or place.unlocks_since(symbol, flagged)):
            state = UNSURE
        yield symbol, slot, state, mode


def _declaration(symbol: gdb.Symbol, function: gdb.Symbol) -> dict[str, Any]:
    path = text_from(symbol.symtab.fullname) or ""
    fields = {
        "name": symbol.name,
        "function": function_name(function.name),
        "file": path_of(symbol.symtab),
        "path": os.path.normpath(path) if os.path.isabs(path) else None,
        "line": symbol.line,
    }
    return {field: value for field, value in fields.items() if value}
