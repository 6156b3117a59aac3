"""The locals, arguments and thread-locals of the threads."""
from __future__ import annotations

from typing import Callable, Iterator

import gdb

from .found import LOCAL, OBSCURE, THREAD_LOCAL
from .modules import is_users
from .shapes import Shape
from .statics import Statics, Variable, function_of
from .walk import CERTAIN, DOUBTFUL, Route, Walk

_NOT_IN_A_FRAME = (gdb.SYMBOL_LOC_STATIC, gdb.SYMBOL_LOC_OPTIMIZED_OUT, gdb.SYMBOL_LOC_UNRESOLVED, gdb.SYMBOL_LOC_CONST)


class Local(Variable):
    def __init__(self, symbol: gdb.Symbol, shape: Shape, function: gdb.Symbol | None, line: int) -> None:
        super().__init__(symbol, shape, function)
        # Until the line of its declaration has run, a variable holds what an earlier call left on the stack.
        is_live = line != function.line if symbol.is_argument and function else symbol.line < line
        # The compiler's own variables, such as a range-for's, have reserved names.
        self.route = Route((OBSCURE if self.name.startswith("__") else LOCAL, 0), self.scope,
                           CERTAIN if is_live or symbol.is_argument else DOUBTFUL)


def frames(limit: int) -> Iterator[gdb.Frame]:
    """Those of the selected thread, as far as they can be unwound."""
    try:
        frame = gdb.newest_frame()
        for _ in range(limit):
            if frame is None:
                return
            yield frame
            frame = frame.older()
    except gdb.error:
        return


class Places:
    """For each place in the code, the variables there that lead to locks."""

    def __init__(self, statics: Statics, shape_of: Callable[[gdb.Type], Shape]) -> None:
        self._statics, self._shape_of = statics, shape_of
        self._known: dict[tuple[int, int], list[Local]] = {}

    def of_selected_thread(self, limit: int) -> dict[int, list[Local]]:
        """By frame level."""
        levels: dict[int, list[Local]] = {}
        inlined = 0
        for level, frame in enumerate(frames(limit)):
            key = (frame.pc(), inlined if level > inlined else -1 - inlined)
            if key not in self._known:
                self._known[key] = self._locals_of(frame)
            if self._known[key]:
                levels[level] = self._known[key]
            inlined = inlined + 1 if frame.type() == gdb.INLINE_FRAME else 0
        return levels

    def _locals_of(self, frame: gdb.Frame) -> list[Local]:
        try:
            block = frame.block()
        except RuntimeError:
            return []
        function = function_of(block)
        if function is None or not is_users(function.symtab):
            return []
        self._statics.read_file(function.symtab)
        line = frame.find_sal().line
        variables: list[Local] = []
        while block is not None:
            self._statics.read_block(block)
            for symbol in block:
                if (symbol.is_variable or symbol.is_argument) and symbol.addr_class not in _NOT_IN_A_FRAME:
                    shape = self._shape_of(symbol.type)
                    if symbol.name and symbol.needs_frame and not shape.is_empty():
                        variables.append(Local(symbol, shape, function, line))
            block = None if block.function else block.superblock
        return variables


def _visit_value(walk: Walk, variable: Variable, frame: gdb.Frame, route: Route) -> None:
    try:
        value = variable.symbol.value(frame)
        type_ = value.type.strip_typedefs()
        if type_.code == gdb.TYPE_CODE_PTR:
            link = variable.shape.links[0][2]
            walk.follow(link, [(int(value), "*" + variable.name, None)], route)
        elif type_.code in (gdb.TYPE_CODE_REF, gdb.TYPE_CODE_RVALUE_REF):
            link = variable.shape.links[0][2]
            walk.follow(link, [(int(value.referenced_value().address), variable.name, None)], route)
        elif value.address is not None:
            walk.visit(int(value.address), variable.shape, variable.name, route)
    except (gdb.error, TypeError):
        pass  # Optimised out here, or this thread has no copy of the thread-local.


def visit_selected_thread(walk: Walk, levels: dict[int, list[Local]], thread_locals: list[Variable]) -> None:
    stack = list(frames(max(levels, default=0) + 1))
    for variable in thread_locals if stack else ():
        _visit_value(walk, variable, stack[0], Route((THREAD_LOCAL, 0), variable.scope, CERTAIN))
    # An outer function knows more of what an object is than the helpers that it passes the object to.
    for level in sorted(levels, reverse=True):
        for local in levels[level] if level < len(stack) else ():
            _visit_value(walk, local, stack[level], local.route)
    walk.follow_links()
