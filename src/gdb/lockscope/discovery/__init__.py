"""Finds the locks that debug info leads to, and names them as the user would."""
from __future__ import annotations

import os.path
from collections import Counter
from typing import Any

import gdb

from ..lifetime import per_program
from .budget import Allowance, Budget
from .found import GLOBAL, Found
from .frames import Local, Places, visit_selected_thread
from .heap import Heap
from .modules import Sections, is_runtime
from .shapes import Shapes
from .statics import Statics, Variable
from .symbols import display_name, symbol_at
from .walk import CERTAIN, Route, Walk

# Of many threads with equal stacks, the rest are skipped once this many in a row have added no lock.
_BARREN_THREADS = 24


class _Knowledge:
    """What stays true from one stop to the next."""

    def __init__(self, budget: Budget) -> None:
        self.seconds = budget.seconds
        self.sections = Sections()
        self.shapes = Shapes()
        self.statics = Statics(self.shapes)
        self.places = Places(self.statics, self.shapes.of)
        self._symbols: dict[int, tuple[str, int] | None] = {}
        self.statics.read_program(self.sections, budget)

    def symbol_at(self, address: int) -> tuple[str, int] | None:
        if address not in self._symbols:
            symbol = self._symbols[address] = symbol_at(address) if self.sections.is_writable(address) else None
            if symbol and self.statics.incomplete:
                for objfile in gdb.objfiles():
                    if not is_runtime(objfile):
                        self.statics.read_definition(objfile, symbol[0])
        return self._symbols[address]

    def leading_to_locks(self, variables: list[Any], allowance: Allowance) -> list[Any]:
        for variable in variables:
            if not self.shapes.settle(variable.shape, allowance):
                self.statics.incomplete = True
        return [variable for variable in variables if variable.shape.leads_to_lock]


_kept: Any = per_program(list)


def _knowledge(budget: Budget) -> _Knowledge:
    kept = _kept()
    if not kept or (kept[0].statics.incomplete and budget.seconds > kept[0].seconds):
        kept[:] = [_Knowledge(budget)]
    return kept[0]


def _visit_statics(walk: Walk, variables: list[Variable]) -> None:
    uses = Counter(variable.name for variable in variables if not variable.scope)
    for variable in sorted(variables, key=lambda variable: (len(variable.name), variable.name)):
        scope = variable.scope or (os.path.basename(variable.symbol.symtab.filename) if uses[variable.name] > 1 else None)
        walk.visit(variable.address, variable.shape, variable.name, Route((GLOBAL, 0), scope, CERTAIN))
    walk.follow_links()


def discover(request: dict[str, Any]) -> dict[str, Any]:
    budget = Budget(request["limits"])
    known = _knowledge(budget)
    waiters = {int(lock["address"], 16): lock["threads"] for lock in request["wanted"]}
    symbols = {address: known.symbol_at(address) for address in waiters}
    threads = {thread.num: thread for thread in gdb.selected_inferior().threads()}

    groups: list[tuple[list[int], dict[int, list[Local]]]] = []
    for numbers in sorted(request["stacks"], key=min):
        numbers = [number for number in sorted(numbers) if number in threads]
        if numbers and not budget.out_of_time(0.6):
            threads[numbers[0]].switch()
            groups.append((numbers, known.places.of_selected_thread(budget.max_frames)))

    allowance = budget.allowance(0.1)
    groups = [(numbers, {level: known.leading_to_locks(variables, allowance) for level, variables in levels.items()})
              for numbers, levels in groups]
    groups = [(numbers, {level: found for level, found in levels.items() if found}) for numbers, levels in groups]
    allowance = budget.allowance(0.1)
    thread_locals = known.leading_to_locks(known.statics.thread_locals, allowance)

    found = Found(list(waiters), budget)
    walk = Walk(Heap(), known.sections, found, budget)
    walk.allow(0.8)
    _visit_statics(walk, known.leading_to_locks(known.statics.variables, allowance))
    walk.list_long_arrays(doubtful=True)

    walk.allow(1.0)
    awaited = {number: address for address, numbers in waiters.items() for number in numbers}
    for numbers, levels in groups:
        barren = 0
        for number in numbers if levels or thread_locals else ():
            if (barren < _BARREN_THREADS or awaited.get(number) in found.unnamed) and not budget.out_of_time():
                count = len(found)
                threads[number].switch()
                visit_selected_thread(walk, levels, thread_locals)
                walk.list_long_arrays(doubtful=True)
                barren = barren + 1 if len(found) == count else 0
    walk.allow(1.0)
    walk.list_long_arrays(doubtful=False)
    walk.list_long_arrays(doubtful=True)

    if known.statics.incomplete:
        budget.warn("The program is large, so only some of its source files were searched for locks that no thread "
                    "waits for.", "discoverySeconds")
    return {
        "declared": found.declared(),
        "symbols": [{"address": hex(address), "symbol": display_name(symbol[0]), "offset": symbol[1]}
                    for address, symbol in symbols.items() if symbol],
        "warnings": list(budget.warnings.values()),
    }
