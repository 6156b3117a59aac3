"""Chooses the source files whose symbols are read.

gdb reads a source file's symbols on first use, and reading all of a large program's takes many seconds. So this goes
from the symbol table to the files that define variables, and in a large program only to the promising variables.
"""
from __future__ import annotations

import re
from typing import Iterator

import gdb

from ..symbols import run
from .budget import Allowance, Budget
from .runtime import is_runtime, is_users, path_of
from .sections import Sections
from .statics import Statics, function_of
from .symbol_table import Listed, list_symbols

_PROMISING = re.compile(r"(?<![bc])lock(?!ed)|mutex|mtx|cond(var)?(?![a-z])|sem(a|_|$)|barrier", re.IGNORECASE)
# For each second that discovery may take: how many variables a file may have for all of them to be looked up, and how
# much debug info for its symbol table to be listed at all.
_VARIABLES_A_SECOND = 400
_DEBUG_BYTES_A_SECOND = 20 << 20


def read_program(statics: Statics, sections: Sections, budget: Budget) -> None:
    allowance = budget.allowance(0.3)
    is_large = False
    for objfile in gdb.objfiles():
        size = 1 if sections.debug_sizes is None else sections.debug_sizes.get(path_of(objfile), 0)
        if is_runtime(objfile) or not size:
            continue
        if size > _DEBUG_BYTES_A_SECOND * budget.seconds or allowance.spent():
            statics.incomplete = True
            continue
        variables, functions = list_symbols(objfile)
        if sections.debug_sizes is None and not _has_debug_info(functions):
            continue
        if len(variables) > _VARIABLES_A_SECOND * budget.seconds and not is_large:
            is_large = statics.incomplete = True
            allowance = budget.allowance(0.01)
        promising = [variable for variable in variables if _PROMISING.search(variable.linkage_name)]
        for variable in promising if is_large else promising + variables:
            if variable.address in statics.addresses or variable.is_in_function or _ran_out(statics, allowance):
                continue
            symbol = look_up(objfile, variable.name, variable.is_thread_local)
            if symbol is not None:
                statics.read_variable(symbol)
                if not is_large:
                    statics.read_file(symbol.symtab)
        if not is_large:
            _read_hidden(statics, variables, functions, allowance)


def look_up(objfile: gdb.Objfile, name: str, is_thread_local: bool = False) -> gdb.Symbol | None:
    symbol = objfile.lookup_global_symbol(name) or objfile.lookup_static_symbol(name)
    if symbol is None or symbol.addr_class != gdb.SYMBOL_LOC_UNRESOLVED:
        return symbol
    if symbol.type is not None and symbol.type.sizeof and not is_thread_local:
        return symbol
    # gdb stops at an `extern` declaration, which here says too little. A search makes it read the definition.
    run("info variables -q -n ^%s$" % name)
    symbol = objfile.lookup_global_symbol(name)
    return symbol if symbol and symbol.addr_class != gdb.SYMBOL_LOC_UNRESOLVED else None


def _ran_out(statics: Statics, allowance: Allowance) -> bool:
    is_spent = allowance.spent()
    statics.incomplete |= is_spent
    return is_spent


def _has_debug_info(functions: list[Listed]) -> bool:
    return any(_block_at(function.address) for function in functions[::len(functions) // 16 + 1])


def _read_hidden(statics: Statics, variables: list[Listed], functions: list[Listed], allowance: Allowance) -> None:
    """No name finds a function's static, or the second of two statics with one name. Their functions do."""
    missing = [variable for variable in variables if variable.file is not None or variable.is_in_function]
    missing = [variable for variable in missing if variable.address not in statics.addresses]
    files = {variable.file for variable in missing}
    searched: set[tuple[int, str]] = set()
    for listed in sorted(functions, key=lambda function: function.file not in files):
        while missing and missing[-1].address in statics.addresses:
            missing.pop()
        if not missing or _ran_out(statics, allowance):
            return
        function = function_of(_block_at(listed.address))
        place = gdb.find_pc_line(listed.address) if function and is_users(function.symtab) else None
        # Listing the lines of a file that has none crashes gdb.
        if place and place.line:
            key = (place.symtab.global_block().start, path_of(place.symtab))
            if key not in searched:
                searched.add(key)
                statics.read_file(place.symtab)
                for block in _inner_blocks(place.symtab):
                    statics.read_block(block)


def _inner_blocks(symtab: gdb.Symtab) -> Iterator[gdb.Block]:
    """Python cannot list them, but every one of them has a line."""
    seen: set[tuple[int, int]] = set()
    for pc in {line.pc for line in symtab.linetable()}:
        block = _block_at(pc)
        chain: list[gdb.Block] = []
        while block and not block.is_static and not block.is_global and (block.start, block.end) not in seen:
            chain.append(block)
            block = block.superblock
        seen.update((block.start, block.end) for block in chain)
        yield from chain


def _block_at(pc: int) -> gdb.Block | None:
    try:
        return gdb.block_for_pc(pc)
    except RuntimeError:
        return None
