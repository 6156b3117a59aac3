"""The globals, statics and thread-locals that lead to locks.

gdb reads a source file's symbols on first use, and reading all of a large program's takes many seconds. So this goes
from the symbol table to the files that define variables, and in a large program only to the promising ones.
"""
from __future__ import annotations

import re
from typing import Iterator

import gdb

from ..symbols import run
from .budget import Allowance, Budget
from .paths import as_written, function_name
from .runtime import is_runtime, is_users, path_of
from .sections import Sections
from .shapes import Shape, Shapes
from .symbol_table import Listed, SymbolTable

_PROMISING = re.compile(r"(?<![bc])lock|mutex|mtx|cond|sem(a|_|$)|barrier|once", re.IGNORECASE)
# For each second that discovery may take: how many variables a file may have for all of them to be looked up, and how
# much debug info for its symbol table to be listed at all.
_VARIABLES_A_SECOND = 400
_DEBUG_BYTES_A_SECOND = 40 << 20


class Variable:
    def __init__(self, symbol: gdb.Symbol, shape: Shape, function: gdb.Symbol | None, address: int = 0) -> None:
        self.symbol = symbol
        self.shape = shape
        self.name = as_written(symbol.name)
        self.scope = function_name(function.name) if function else None
        self.address = address


def function_of(block: gdb.Block | None) -> gdb.Symbol | None:
    while block is not None and block.function is None:
        block = block.superblock
    return block.function if block else None


class Statics:
    def __init__(self, shapes: Shapes) -> None:
        self.variables: list[Variable] = []
        self.thread_locals: list[Variable] = []
        # Whether a file that may define a lock was left unread.
        self.incomplete = False
        self._shapes = shapes
        self._addresses: set[int] = set()
        self._thread_local_keys: set[tuple[str, str, int]] = set()
        self._read: set[object] = set()

    def read_program(self, sections: Sections, budget: Budget) -> None:
        allowance = budget.allowance(0.3)
        for objfile in gdb.objfiles():
            size = 1 if sections.debug_sizes is None else sections.debug_sizes.get(path_of(objfile), 0)
            if is_runtime(objfile) or not size:
                continue
            if size > _DEBUG_BYTES_A_SECOND * budget.seconds or allowance.spent():
                self.incomplete = True
                continue
            table = SymbolTable(objfile.owner or objfile)
            listed = [variable for variable in table.variables if _PROMISING.search(variable.name)]
            if len(table.variables) <= _VARIABLES_A_SECOND * budget.seconds:
                self._read_listed(objfile, listed + table.variables, allowance)
                self._read_hidden(table, allowance)
            elif sections.debug_sizes is not None or self._has_debug_info(table):
                self.incomplete = True
                self._read_listed(objfile, listed, budget.allowance(0.02))

    @staticmethod
    def _has_debug_info(table: SymbolTable) -> bool:
        return any(_block_at(address) for address, _ in table.functions[::len(table.functions) // 4 + 1])

    def _read_listed(self, objfile: gdb.Objfile, listed: list[Listed], allowance: Allowance) -> None:
        for variable in listed:
            if variable.address not in self._addresses and not variable.in_function:
                if allowance.spent():
                    self.incomplete = True
                    return
                self.read_definition(objfile, variable.name)

    def read_definition(self, objfile: gdb.Objfile, name: str) -> None:
        symbol = objfile.lookup_global_symbol(name) or objfile.lookup_static_symbol(name)
        if symbol is not None and symbol.addr_class == gdb.SYMBOL_LOC_UNRESOLVED:
            # gdb stops at an `extern` declaration that it has already read. A search makes it read the definition.
            run("info variables -q -n ^%s$" % name)
            symbol = objfile.lookup_global_symbol(name)
        if symbol is not None:
            self.read_file(symbol.symtab)

    def _read_hidden(self, table: SymbolTable, allowance: Allowance) -> None:
        """No name finds a function's static, or the second of two statics with one name. Their functions do."""
        missing = [item for item in table.variables if item.is_local or item.in_function]
        missing = [item for item in missing if item.address not in self._addresses]
        files = {item.file for item in missing}
        for address, _ in sorted(table.functions, key=lambda function: function[1] not in files):
            while missing and missing[-1].address in self._addresses:
                missing.pop()
            if not missing:
                return
            if allowance.spent():
                self.incomplete = True
                return
            function = function_of(_block_at(address))
            if function is not None and is_users(function.symtab):
                self.read_file(function.symtab)
                self._read_functions(gdb.find_pc_line(address))

    def read_file(self, symtab: gdb.Symtab) -> None:
        """Takes in the variables of the compilation unit that the file is a part of."""
        unit = symtab.global_block()
        key = (path_of(symtab.objfile), unit.start, unit.end, unit.start == unit.end and path_of(symtab))
        if key not in self._read:
            self._read.add(key)
            self.read_block(unit)
            self.read_block(symtab.static_block())

    def _read_functions(self, place: gdb.Symtab_and_line) -> None:
        """Python cannot list a function's inner blocks, but every one of them has a line."""
        # Listing the lines of a file that has none crashes gdb.
        if not place.line:
            return
        symtab = place.symtab
        key = (path_of(symtab.objfile), symtab.global_block().start, path_of(symtab))
        if key not in self._read:
            self._read.add(key)
            for pc in {line.pc for line in symtab.linetable()}:
                for block in _local_blocks(_block_at(pc)):
                    self.read_block(block)

    def read_block(self, block: gdb.Block) -> None:
        function = function_of(block)
        if function is not None:
            key = (block.start, block.end, function.name, tuple(symbol.name for symbol in block))
            if key in self._read:
                return
            self._read.add(key)
        for symbol in block:
            storage = symbol.addr_class
            if storage == gdb.SYMBOL_LOC_STATIC:
                self._add_static(symbol, function)
            elif storage == gdb.SYMBOL_LOC_COMPUTED and not symbol.needs_frame:
                self._add_thread_local(symbol, function)

    def _add_static(self, symbol: gdb.Symbol, function: gdb.Symbol | None) -> None:
        try:
            address = int(symbol.value().address)
        except (gdb.error, TypeError):
            return
        if address and address not in self._addresses:
            self._addresses.add(address)
            shape = self._shapes.of(symbol.type)
            if not shape.is_empty() and is_users(symbol.symtab):
                self.variables.append(Variable(symbol, shape, function, address))

    def _add_thread_local(self, symbol: gdb.Symbol, function: gdb.Symbol | None) -> None:
        key = (symbol.name, path_of(symbol.symtab), symbol.line)
        if key not in self._thread_local_keys:
            self._thread_local_keys.add(key)
            shape = self._shapes.of(symbol.type)
            if not shape.is_empty() and is_users(symbol.symtab):
                self.thread_locals.append(Variable(symbol, shape, function))


def _block_at(pc: int) -> gdb.Block | None:
    try:
        return gdb.block_for_pc(pc)
    except RuntimeError:
        return None


def _local_blocks(block: gdb.Block | None) -> Iterator[gdb.Block]:
    while block is not None and not block.is_static and not block.is_global:
        yield block
        block = block.superblock
