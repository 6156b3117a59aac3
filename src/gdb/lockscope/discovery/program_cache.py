"""What stays true from one stop to the next: types, variables and symbols."""
from __future__ import annotations

import gdb

from ..lifetime import per_program
from .budget import Allowance, Budget
from .files import look_up, read_program
from .guards.places import GuardPlaces
from .places import Places
from .runtime import is_runtime
from .sections import Sections
from .standard import standard_layout
from .statics import Statics, Variable
from .symbol_table import symbol_at
from .type_layouts import TypeLayouts


class ProgramCache:
    def __init__(self, budget: Budget) -> None:
        self.seconds = budget.seconds
        self.sections = Sections()
        self.layouts = TypeLayouts(standard_layout)
        self.statics = Statics(self.layouts)
        self.places = Places(self.statics, self.layouts)
        self.guard_places = GuardPlaces(self.layouts)
        self._symbols: dict[int, tuple[str, int] | None] = {}
        self._looked_up: set[str] = set()
        read_program(self.statics, self.sections, budget)

    def symbol_at(self, address: int) -> tuple[str, int] | None:
        """Also takes in the variable, however large the program is."""
        if not self.sections.is_writable(address):
            return None
        if address not in self._symbols:
            symbol = self._symbols[address] = symbol_at(address)
            if symbol and self.statics.incomplete and symbol[0] not in self._looked_up:
                self._looked_up.add(symbol[0])
                for objfile in gdb.objfiles():
                    variable = None if is_runtime(objfile) else look_up(objfile, symbol[0])
                    if variable is not None:
                        self.statics.read_variable(variable)
        return self._symbols[address]

    def leads_to_lock(self, variable: Variable, allowance: Allowance) -> bool:
        if not self.layouts.settle(variable.layout, allowance):
            self.statics.incomplete = True
        return bool(variable.layout.leads_to_lock)


_kept = per_program(list)


def program_cache_within(budget: Budget) -> ProgramCache:
    """Starts again when there is now more time for what was left out."""
    kept: list[ProgramCache] = _kept()
    if not kept or (kept[0].statics.incomplete and budget.seconds > kept[0].seconds):
        kept[:] = [ProgramCache(budget)]
    return kept[0]
