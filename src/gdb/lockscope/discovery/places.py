"""For each place in the code, the locals and arguments that may lead to locks."""
from __future__ import annotations

import re
from itertools import takewhile
from typing import Iterator

import gdb

from ..agent.frames import is_known_code
from .evidence import CERTAIN, DOUBTFUL
from .found import LOCAL, OBSCURE, Route
from .runtime import is_users
from .type_layouts import TYPE_TROUBLE, TypeLayout, TypeLayouts
from .statics import Statics, Variable, function_of

_WITHOUT_A_PLACE = (gdb.SYMBOL_LOC_OPTIMIZED_OUT, gdb.SYMBOL_LOC_CONST, gdb.SYMBOL_LOC_CONST_BYTES)


class Local(Variable):
    def __init__(self, symbol: gdb.Symbol, layout: TypeLayout, function: gdb.Symbol, line: int) -> None:
        super().__init__(symbol, layout, function)
        # Until the line of its declaration has run, a variable holds what an earlier call left on the stack.
        is_live = symbol.is_argument or symbol.line < line
        # The compiler's own variables, such as a range-for's, have reserved names. Rust's tuples have none inside.
        is_tuple = bool(re.fullmatch(r"\(.*\)", getattr(symbol.type, "name", None) or ""))
        start = OBSCURE if self.name.startswith("__") or is_tuple else LOCAL
        self.route = Route((start, 0), self.scope, CERTAIN if is_live else DOUBTFUL)


def frames(limit: int) -> Iterator[gdb.Frame]:
    """Those of the selected thread, as far as they can be unwound."""
    try:
        frame = gdb.newest_frame()
        for level in range(limit):
            frame = frame.older() if level else frame
            if frame is None:
                return
            frame.pc()  # Raises where a stub or a cut core does not have it.
            yield frame
    except gdb.error:
        return


def trusted_frames(limit: int) -> list[gdb.Frame]:
    """gdb has no unwind table for code that lies in no file, such as a JIT compiler's, and guesses at its callers."""
    return list(takewhile(is_known_code, frames(limit)))


class Places:
    def __init__(self, statics: Statics, layouts: TypeLayouts) -> None:
        self._statics, self._layouts = statics, layouts
        self._known: dict[tuple[int, int, bool], list[Local]] = {}

    def in_stack(self, stack: list[gdb.Frame]) -> list[tuple[int, Local]]:
        """With the level of each one's frame."""
        variables: list[tuple[int, Local]] = []
        inlined_below = 0
        for level, frame in enumerate(stack):
            # A caller's pc is a return address, and stands for the instruction before it.
            key = (frame.pc(), inlined_below, level > inlined_below)
            if key not in self._known:
                try:
                    self._known[key] = self._locals_of(frame)
                except TYPE_TROUBLE:
                    self._known[key] = []
            variables += [(level, local) for local in self._known[key]]
            inlined_below = inlined_below + 1 if frame.type() == gdb.INLINE_FRAME else 0
        return variables

    def _locals_of(self, frame: gdb.Frame) -> list[Local]:
        block: gdb.Block | None = frame.block()
        function, place = function_of(block), frame.find_sal()
        # An inlined function's own file is the one that calls it, so the line's file says whose code it is.
        if function is None or not is_users(place.symtab or function.symtab):
            return []
        self._statics.read_file(function.symtab)
        variables: list[Local] = []
        while block is not None:
            self._statics.read_block(block)
            for symbol in block:
                if symbol.needs_frame and symbol.name and symbol.addr_class not in _WITHOUT_A_PLACE:
                    layout = self._layouts.of(symbol.type)
                    if not layout.is_empty():
                        variables.append(Local(symbol, layout, function, place.line))
            block = None if block.function else block.superblock
        return variables
