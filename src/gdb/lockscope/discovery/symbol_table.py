"""The symbol table, which stripped libraries have too, and which gdb reads without any debug info."""
from __future__ import annotations

import re

import gdb

from ..symbols import run
from .paths import as_written
from .runtime import path_of

_AT = re.compile(r"(.+?)(?: \+ (\d+))? in section ")
_LISTED = re.compile(r"^\[ *\d+\] ([bBdDtT]) (0x\w+) (\S+) section (\.t?bss|\.t?data|\.l?s?(?:bss|data)|\.text)"
                     r"(?:  (.*?))??(?:  (\S*))?$", re.MULTILINE)
# The linker's marks have no size, so gdb takes whatever follows one for a part of it.
_MARKS = frozenset(("__bss_start", "__bss_start__", "_edata", "_end", "data_start", "__data_start", "__TMC_END__",
                    "__dso_handle", "__global_pointer$"))
_COMPILERS_OWN = re.compile(r"completed\.\d|DW\.ref\.|_Z(GV|T|L?N?St|N9__gnu_cxx)")


def symbol_at(address: int) -> tuple[str, int] | None:
    """The symbol that holds the address, and the offset into it."""
    found = _AT.match(run("info symbol %#x" % address))
    if not found or found.group(1) in _MARKS:
        return None
    return found.group(1).partition("@")[0], int(found.group(2) or 0)


def display_name(symbol: str) -> str:
    """Without the number that gcc gives to a function's static."""
    return as_written(re.sub(r"(\.lto_priv)?\.\d+$", "", symbol))


class Listed:
    def __init__(self, letter: str, address: str, linkage_name: str, _section: str, demangled: str, file: str) -> None:
        self.address = int(address, 16)
        self.name = demangled if linkage_name.startswith("_Z") and demangled else linkage_name.partition(".")[0]
        self.is_local = letter.islower()
        self.in_function = linkage_name.startswith("_ZZ") or bool(re.search(r"^\w+\.\w+$", linkage_name))
        self.file = file if self.is_local else None


class SymbolTable:
    """The writable variables and the functions of one file."""

    def __init__(self, objfile: gdb.Objfile) -> None:
        quoted = re.sub(r"([\\\"' ])", r"\\\1", path_of(objfile))
        rows = _LISTED.findall(run("maint print msymbols -objfile " + quoted))
        self.functions = [(int(row[1], 16), row[5] if row[0] == "t" else None) for row in rows if row[3] == ".text"]
        self.variables = [Listed(*row) for row in rows
                          if row[3] != ".text" and row[2] not in _MARKS and not _COMPILERS_OWN.match(row[2])]
