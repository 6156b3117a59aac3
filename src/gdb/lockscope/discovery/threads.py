"""Walks from the threads' own variables, and visits as few threads as it can."""
from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import gdb

from ..locktypes import REFERENCES, place_of
from .budget import Budget
from .evidence import CERTAIN, UNSURE
from .found import COMMON_LOCAL, THREAD_LOCAL, Found, Route
from .heap import Heap
from .places import Local, frames
from .type_layouts import TYPE_TROUBLE, TypeLayout
from .statics import Variable
from .walk import Walk

# Of many threads with equal stacks, the rest are skipped once this many in a row have added no lock.
_BARREN_THREADS = 24
# Of those that do add locks, one is visited for every so many locks that may be listed.
_LOCKS_A_THREAD = 100
_MOST_WORDS_HELD = 8


class Group(NamedTuple):
    """Threads with equal stacks, and the variables in them that lead to locks, by frame level."""

    threads: list[gdb.InferiorThread]
    variables: list[tuple[int, Local]]


class ThreadWalk:
    def __init__(self, walk: Walk, heap: Heap, found: Found, budget: Budget, thread_locals: list[Variable]) -> None:
        self._walk, self._heap, self._found, self._budget = walk, heap, found, budget
        self._thread_locals = thread_locals
        self._copies: Counter[tuple[str | None, str]] = Counter()

    def visit(self, groups: list[Group], awaited: dict[int, int]) -> None:
        """`awaited` is the address that each waiting thread waits for."""
        for group in groups:
            for _, local in group.variables:
                self._copies[local.scope, local.name] += len(group.threads)
        for group in groups:
            self._visit_group(group, awaited)

    def _visit_group(self, group: Group, awaited: dict[int, int]) -> None:
        if not group.variables and not self._thread_locals:
            return
        most = max(2 * _BARREN_THREADS, self._budget.max_locks // _LOCKS_A_THREAD)
        barren = 0
        for position, thread in enumerate(group.threads):
            if barren >= 2 * _BARREN_THREADS or self._budget.out_of_time():
                return
            if awaited.get(thread.global_num) not in self._found.unnamed:
                if barren >= _BARREN_THREADS:
                    continue
                if position >= most:
                    self._budget.warn("equal-stacks-skipped", "Of threads with equal stacks, only the first %d were "
                                      "searched for locks that no thread waits for." % most, "maxLocks")
                    continue
            count = len(self._found)
            thread.switch()
            self._visit_selected(group.variables)
            barren = barren + 1 if len(self._found) == count else 0

    def _visit_selected(self, variables: list[tuple[int, Local]]) -> None:
        stack = list(frames(variables[-1][0] + 1 if variables else 1))
        for variable in self._thread_locals if stack else ():
            self._visit_value(variable, stack[0], Route((THREAD_LOCAL, 0), variable.scope, CERTAIN))
        # An outer function knows more of what an object is than the helpers that it passes the object to.
        for level, local in sorted(variables, key=lambda variable: -variable[0]):
            route = local.route
            if self._copies[local.scope, local.name] > 1:
                route = route._replace(rank=max(route.rank, (COMMON_LOCAL, 0)))
            if level < len(stack):
                self._visit_value(local, stack[level], route)
        self._walk.spread()

    def _visit_value(self, variable: Variable, frame: gdb.Frame, route: Route) -> None:
        try:
            value = variable.symbol.value(frame)
            code = value.type.strip_typedefs().code
            if code in REFERENCES:
                target = (place_of(value.referenced_value()), variable.name, None)
            elif code == gdb.TYPE_CODE_PTR:
                target = (int(value), "*" + variable.name, None)
                # An optimiser says where a pointer has a value. Without one it has its stack slot from the start.
                if isinstance(variable, Local) and not variable.symbol.is_argument and place_of(value):
                    route = route.at_best(UNSURE)
            else:
                address = place_of(value) or self._held(value, variable.layout)
                if address:
                    self._walk.start_at(address, variable.layout, variable.name, route)
                return
        except TYPE_TROUBLE:
            return  # It is optimised out here, or this thread has no copy of the thread-local.
        self._walk.follow(variable.layout.links[0][2], [target], route)

    def _held(self, value: gdb.Value, layout: TypeLayout) -> int:
        """An optimiser keeps small structures in registers, and of some only a part."""
        count, rest = divmod(layout.size, self._heap.word_size)
        if layout.locks or layout.arrays or rest or not 0 < count <= _MOST_WORDS_HELD:
            return 0
        words = value.cast(gdb.Value(0).type.pointer().array(count - 1))
        return self._heap.hold([0 if words[index].is_optimized_out else int(words[index]) for index in range(count)])
