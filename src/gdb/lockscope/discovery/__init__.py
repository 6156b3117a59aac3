"""Finds the locks that debug info leads to, and names them as the user would."""
from __future__ import annotations

from collections import Counter
from typing import Any

import gdb

from ..modules import file_name
from .budget import Budget
from .evidence import CERTAIN, LIKELY, Evidence
from .found import GLOBAL, OBSCURE, Found, Route
from .guards.places import Guard
from .guards.threads import GuardReader
from .heap import Heap
from .places import trusted_frames
from .program_cache import ProgramCache, program_cache_within
from .runtime import path_of
from .statics import Variable
from .symbol_table import display_name
from .threads import Group, ThreadWalk
from .walk import Walk


def discover(request: dict[str, Any]) -> dict[str, Any]:
    """Answers a DiscoveryRequest of src/sources/source.ts."""
    budget = Budget(request["limits"])
    known = program_cache_within(budget)
    waiters = {int(lock["address"], 16): lock["threads"] for lock in request["wanted"]}
    symbols = {address: known.symbol_at(address) for address in waiters}
    heap = Heap()
    reader = GuardReader(known.layouts, heap, budget)
    groups = _groups(request, known, reader, budget)
    allowance = budget.allowance(0.1)
    statics = [variable for variable in known.statics.variables if known.leads_to_lock(variable, allowance)]
    thread_locals = [variable for variable in known.statics.thread_locals if known.leads_to_lock(variable, allowance)]

    found = Found(list(waiters), budget)
    walk = Walk(heap, Evidence(heap, known.sections, not known.statics.incomplete), found, budget)
    walk.start_stage(0.8)
    _visit_statics(walk, statics)
    walk.start_stage(1.0)
    awaited = {number: address for address, numbers in waiters.items() for number in numbers}
    ThreadWalk(walk, heap, found, budget, thread_locals).visit(groups, awaited)
    for address, (lock, guard) in reader.locks.items():
        route = Route((OBSCURE, 2), guard.declaration.get("function"), LIKELY)
        walk.visit_lock(address, lock, guard.declaration["name"], route)
    walk.start_stage(1.0)
    walk.list_long_arrays()

    if known.statics.incomplete:
        budget.warn("program-too-large", "The program is large, so only some of its source files were searched for "
                    "locks that no thread waits for.", "discoverySeconds")
    symbols.update(found.own_locks())
    return {
        "declared": found.declared(),
        "symbols": [
            {"address": hex(address), "symbol": display_name(symbol[0]), "offset": symbol[1]}
            for address, symbol in symbols.items() if symbol
        ],
        "guards": reader.guards,
        "spinning": reader.spinning,
        "warnings": list(budget.warnings.values()),
    }


def _groups(request: dict[str, Any], known: ProgramCache, reader: GuardReader, budget: Budget) -> list[Group]:
    """One thread of each group tells whether the others are worth a visit. The main thread's comes first."""
    by_number = {thread.global_num: thread for thread in gdb.selected_inferior().threads()}
    groups: list[Group] = []
    guarded: list[tuple[list[gdb.InferiorThread], list[tuple[int, Guard]]]] = []
    for numbers in sorted(sorted(numbers) for numbers in request["stacks"]):
        threads = [by_number[number] for number in numbers if number in by_number]
        if threads and not budget.out_of_time(0.6):
            threads[0].switch()
            stack = trusted_frames(budget.max_frames)
            groups.append(Group(threads, known.places.in_stack(stack)))
            guarded.append((threads, known.guard_places.in_stack(stack)))
            reader.read_spinning(threads, stack)
    # Should time run out, it is a crowd that is left unread.
    for threads, guards in sorted(guarded, key=lambda group: len(group[0])):
        if guards:
            reader.read_group(threads, guards, set(request.get("owners", ())))
    allowance = budget.allowance(0.1)
    return [
        Group(threads, [(level, local) for level, local in variables if known.leads_to_lock(local, allowance)])
        for threads, variables in groups
    ]


def _visit_statics(walk: Walk, variables: list[Variable]) -> None:
    uses = Counter(variable.name for variable in variables if not variable.scope)
    for variable in sorted(variables, key=lambda variable: (len(variable.name), variable.name)):
        # Only their files tell two statics with one name apart.
        scope = variable.scope or (file_name(path_of(variable.symbol.symtab)) if uses[variable.name] > 1 else None)
        walk.start_at(variable.address, variable.layout, variable.name, Route((GLOBAL, 0), scope, CERTAIN))
    walk.spread()
