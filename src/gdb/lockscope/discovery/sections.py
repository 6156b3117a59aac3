"""Where each loaded file's sections lie, and how much debug info it has."""
from __future__ import annotations

import re
from bisect import bisect_right

import gdb

from ..symbols import run

_FILE_HEADING = re.compile(r"`(.*)', file type")
_SECTION = re.compile(r"(0x\w+)->(0x\w+) at 0x\w+: (\S+) (.*)")


class Sections:
    def __init__(self) -> None:
        # The size of each file's debug info. None with gdb 10, which lists only the sections that are loaded.
        self.debug_sizes: dict[str, int] | None = None
        self._loaded: list[tuple[int, int, bool]] = []
        # The flags leave out a core's sections for each thread, which gdb takes quadratic time to list.
        every_file = "ALLOBJ" if gdb.VERSION.startswith("10.") else "-all-objects ALLOC READONLY"
        file = ""
        for line in run("maint info sections " + every_file).partition("Core file:")[0].splitlines():
            section = _SECTION.search(line)
            heading = None if section else _FILE_HEADING.search(line)
            if heading:
                file = heading.group(1)
            elif section:
                self._add(file, int(section[1], 16), int(section[2], 16), section[3], section[4])
        self._loaded.sort()

    def _add(self, file: str, start: int, end: int, name: str, flags: str) -> None:
        if "ALLOC" not in flags:
            self.debug_sizes = self.debug_sizes or {}
            if name.endswith("debug_info"):
                self.debug_sizes[file] = end - start
        elif start < end and name != ".tbss":
            self._loaded.append((start, end, "READONLY" not in flags and "CODE" not in flags))

    def is_writable(self, address: int) -> bool | None:
        """None when no file's section holds the address, as on the heap or a stack."""
        index = bisect_right(self._loaded, (address + 1,)) - 1
        return self._loaded[index][2] if index >= 0 and address < self._loaded[index][1] else None
