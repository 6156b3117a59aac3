"""The symbol table, which stripped libraries have too, and which gdb reads without any debug info."""
from __future__ import annotations

import re
from typing import NamedTuple

import gdb

from ..symbols import run
from .paths import as_written
from .runtime import path_of

_AT = re.compile(r"(.+?)(?: \+ (\d+))? in section ")
_LISTED = re.compile(r"\] ([bBdDtT]) (0x\w+) (\S+) section (\.text|\.[tls]?(?:bss|data))\b(?!\.)(.*)")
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


class Listed(NamedTuple):
    """A row of `maint print msymbols`."""

    letter: str
    hex_address: str
    linkage_name: str
    section: str
    # The demangled name and the source file, each after two spaces, where gdb has them.
    rest: str

    @property
    def address(self) -> int:
        return int(self.hex_address, 16)

    @property
    def name(self) -> str:
        is_mangled = self.linkage_name.startswith("_Z")
        return self.rest[2:].partition("  ")[0] if is_mangled else self.linkage_name.partition(".")[0]

    @property
    def file(self) -> str | None:
        return self.rest.rpartition("  ")[2] if self.letter.islower() else None

    @property
    def is_thread_local(self) -> bool:
        return self.section in (".tbss", ".tdata")

    @property
    def is_in_function(self) -> bool:
        return self.linkage_name.startswith("_ZZ") or self.linkage_name.count(".") == 1


def list_symbols(objfile: gdb.Objfile) -> tuple[list[Listed], list[Listed]]:
    """The writable variables and the functions of one file."""
    quoted = re.sub(r"([\\\"' \t])", r"\\\1", path_of(objfile))
    rows = list(map(Listed._make, _LISTED.findall(run("maint print msymbols -objfile " + quoted))))
    variables = [row for row in rows if row.section != ".text" and row.linkage_name not in _MARKS]
    functions = [row for row in rows if row.section == ".text"]
    return [row for row in variables if not _COMPILERS_OWN.match(row.linkage_name)], functions
