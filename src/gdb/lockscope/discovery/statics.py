"""The globals, statics and thread-locals met so far whose types may lead to locks."""
from __future__ import annotations

import gdb

from ..locktypes import place_of
from .paths import as_written, function_name
from .runtime import is_users, path_of
from .type_layouts import TypeLayout, TypeLayouts


class Variable:
    def __init__(self, symbol: gdb.Symbol, layout: TypeLayout, function: gdb.Symbol | None, address: int = 0) -> None:
        self.symbol = symbol
        self.layout = layout
        self.name = as_written(symbol.name)
        self.scope = function_name(function.name) if function else None
        self.address = address


def function_of(block: gdb.Block | None) -> gdb.Symbol | None:
    while block is not None and block.function is None:
        block = block.superblock
    return block.function if block else None


class Statics:
    def __init__(self, layouts: TypeLayouts) -> None:
        self.variables: list[Variable] = []
        self.thread_locals: list[Variable] = []
        # Of every variable met, whatever its type.
        self.addresses: set[int] = set()
        # Whether a file or a type that may lead to a lock was left unread.
        self.incomplete = False
        self._layouts = layouts
        self._met: set[object] = set()

    def _is_new(self, *key: object) -> bool:
        count = len(self._met)
        self._met.add(key)
        return len(self._met) > count

    def read_file(self, symtab: gdb.Symtab) -> None:
        """Takes in the variables of the compilation unit that the file is a part of."""
        unit = symtab.global_block()
        if self._is_new(path_of(symtab.objfile), unit.start, unit.end, unit.start == unit.end and path_of(symtab)):
            self.read_block(unit)
            self.read_block(symtab.static_block())

    def read_block(self, block: gdb.Block) -> None:
        for symbol in block:
            storage = symbol.addr_class
            if storage == gdb.SYMBOL_LOC_STATIC or (storage == gdb.SYMBOL_LOC_COMPUTED and not symbol.needs_frame):
                self.read_variable(symbol, function_of(block))

    def read_variable(self, symbol: gdb.Symbol, function: gdb.Symbol | None = None) -> None:
        if symbol.addr_class == gdb.SYMBOL_LOC_COMPUTED:
            if self._is_new(symbol.name, path_of(symbol.symtab), symbol.line):
                self._add(self.thread_locals, symbol, function, 0)
            return
        try:
            address = place_of(symbol.value())
        except (gdb.error, TypeError):
            return
        if address and address not in self.addresses:
            self.addresses.add(address)
            self._add(self.variables, symbol, function, address)

    def _add(self, variables: list[Variable], symbol: gdb.Symbol, function: gdb.Symbol | None, address: int) -> None:
        layout = self._layouts.of(symbol.type)
        if not layout.is_empty() and is_users(symbol.symtab):
            variables.append(Variable(symbol, layout, function, address))
