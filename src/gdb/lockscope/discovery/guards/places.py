"""For each place in the code, the guards that are in scope there, and whether each has been built."""
from __future__ import annotations

import os
import re
from typing import Any, Iterator, NamedTuple

import gdb

from ...guards.classes import GuardClass
from ...locktypes import lock_kind
from ...names import class_of, last_name
from ...symbols import text_from
from ..paths import function_name
from ..runtime import is_lock_library, path_of
from ..type_layouts import TYPE_TROUBLE, TypeLayouts
from .code import Call, Code, name_of
from .moves import may_have_let_go_in_cxx, may_have_moved_in_rust
from .own_classes import is_constructor, is_constructor_or_destructor, is_unlock, role_of
from .source import Argument, arguments_of
from .variables import Slot, is_lock, slots_in

HOLDS, UNSURE, RELEASES = "holds", "unsure", "releases"

_DESTROYS = re.compile(r"~|drop_in_place|drop_glue|glib_auto")
_LIBC_UNLOCK = re.compile(r"pthread_mutex_unlock|std::(__\w+::)?(recursive_)?mutex::")
# How many lines after its name a declaration may reach its constructor.
_LONGEST_DECLARATION = 6


class Guard(NamedTuple):
    symbol: gdb.Symbol
    slot: Slot
    # What its place says, if its own flag agrees.
    state: str
    mode: str | None
    declaration: dict[str, Any]
    # Its locks by the source, should its bytes be optimised away.
    arguments: list[Argument]


def _variables_in(blocks: list[gdb.Block]) -> list[gdb.Symbol]:
    """In an inlined function gdb may list a variable a second time, without a location."""
    variables: dict[tuple[str, int], gdb.Symbol] = {}
    for symbol in (symbol for block in blocks for symbol in block if symbol.is_variable or symbol.is_argument):
        key = (symbol.name, symbol.line)
        is_better = key not in variables or variables[key].addr_class == gdb.SYMBOL_LOC_OPTIMIZED_OUT
        if symbol.name and symbol.addr_class != gdb.SYMBOL_LOC_STATIC and is_better:
            variables[key] = symbol
    return list(variables.values())


def _class_name(variable: gdb.Symbol) -> str:
    """For an array, that of its elements."""
    type_ = variable.type.strip_typedefs() if variable.type is not None else None
    while type_ is not None and type_.code == gdb.TYPE_CODE_ARRAY:
        type_ = type_.target().strip_typedefs()
    return last_name(type_.name or "") if type_ is not None else ""


class _Place:
    """One frame of one thread, standing for all that are at the same instruction."""

    def __init__(self, frame: gdb.Frame, pc: int, blocks: list[gdb.Block], callee: str, code: Code) -> None:
        self.pc, self._function, self._block, self._callee, self.code = pc, blocks[0], blocks[-1], callee, code
        self._variables = _variables_in(blocks)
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

    def called(self) -> list[str]:
        """The call instruction still names a function that has ended in a tail call."""
        call = self.current_call()
        return [name for name in (self._callee, *(call.names[:1] if call else ())) if name]

    def may_have_destroyed(self, guard: gdb.Symbol) -> bool:
        """A guard stays in scope while the variables before it are destroyed. It outlives those after it."""
        destroyed = {last_name(name) for name in self.called() if _DESTROYS.match(last_name(name))}
        if not destroyed:
            return False
        earlier = [other for other in self._variables if other.is_argument or other.line <= guard.line]
        later = {"~" + _class_name(other) for other in self._variables} - {"~" + _class_name(it) for it in earlier}
        # A destructor goes on to its members, and a constructor does when it throws.
        return not destroyed <= later or is_constructor_or_destructor(name_of(self._function))

    def arguments_of(self, guard: gdb.Symbol, slot: Slot) -> list[Argument]:
        if slot.path or slot.length or slot.container or slot.guard.moves or not self.is_optimised():
            return []
        return arguments_of(guard, self._block, self.line)

    def is_in_member_of(self, class_name: str) -> bool:
        """TBB's `acquire` sets the guard's pointer before it waits."""
        return any(class_of(name) == class_name != last_name(name) for name in self.called())

    def is_optimised(self) -> bool:
        return any(call.blocks for call in self.calls)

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

    def unlocks_since(self, symbol: gdb.Symbol, guard: GuardClass, flagged: set[str]) -> bool:
        """Whether the function unlocks by hand in the guard's scope. A class in `flagged` would note that itself."""
        target = guard.target_of(guard.pointers[0])[0]
        is_libcs = target is not None and lock_kind(target) == "mutex"
        names = [call.names[0] for call in self.calls if call.names and symbol.line <= call.line <= self.line]
        return any(
            is_unlock(name) and class_of(name) not in flagged and (is_libcs or not _LIBC_UNLOCK.match(name))
            for name in names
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
        found = [
            (symbol, slot) for symbol in _variables_in(blocks) if symbol.type is not None
            for slot in slots_in(symbol.type, self._layouts)
        ]
        if not found:
            return []
        place = _Place(frame, pc, blocks, callee, self._code)
        return [
            Guard(symbol, slot, state, mode, _declaration(symbol, function), place.arguments_of(symbol, slot))
            for symbol, slot, state, mode in _judged(found, place)
        ]


def _judged(found: list[tuple[gdb.Symbol, Slot]], place: _Place) -> Iterator[tuple[gdb.Symbol, Slot, str, str | None]]:
    """Leaves out what is no guard, and a guard that is known not to be there."""
    flagged = {slot.guard.name for _, slot in found if not slot.guard.is_own or slot.guard.flag}
    for symbol, slot in found:
        guard, mode = slot.guard, slot.guard.mode
        # Rust opens a variable's scope only once it has its value.
        if guard.moves:
            if not (may_have_moved_in_rust(symbol, place.line, place.calls) or place.may_have_destroyed(symbol)):
                yield symbol, slot, HOLDS, mode
            continue
        if not symbol.is_argument and (path_of(symbol.symtab) != place.file or place.line < symbol.line):
            continue
        class_name = _class_name(symbol)
        on_its_line = [other.name for other, its in found if other.line == symbol.line and its.guard.name == guard.name]
        is_built = symbol.is_argument or place.is_past(symbol, class_name, on_its_line.index(symbol.name))
        if not is_built and any(is_constructor(name, class_name) for name in place.called()):
            continue
        if guard.is_own:
            role = role_of(guard.name, is_lock(guard.pointers[0].type.target()), place.calls, place.code)
            if role and role.is_reverse:
                yield symbol, slot, RELEASES, None
            if role is None or role.is_reverse:
                continue
            mode = role.mode
        may_be_free = (
            place.may_have_destroyed(symbol) or place.is_in_member_of(guard.name)
            or place.unlocks_since(symbol, guard, flagged)
            or (place.is_optimised() and may_have_let_go_in_cxx(symbol, guard.name, place.line, place.calls))
        )
        yield symbol, slot, HOLDS if is_built and not may_be_free else UNSURE, mode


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
