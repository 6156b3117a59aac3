"""Tells the user's code from the C and C++ runtime, and reads what gdb knows of each loaded file."""
from __future__ import annotations

import os.path
import re
from bisect import bisect_right

import gdb

_RUNTIME = re.compile(
    r"(ld|ld64|ld-linux.*|ld-musl.*|libc|libc\.musl.*|libm|libpthread|librt|libdl|libanl|libutil|libresolv|libnsl"
    r"|libnss_\w+|libstdc\+\+|libgcc_s|libatomic|lib[atl]san|libubsan)(-[\d.]+)?\.so"
)
_SYSTEM_SOURCE = re.compile(r"^/usr/(include|lib/gcc)/|/include/c\+\+/|/libstdc\+\+-v3/|/libgcc/")
_FILE_HEADING = re.compile(r"`(.*)', file type")
_SECTION = re.compile(r"(0x\w+)->(0x\w+) at 0x\w+: (\S+) (.*)")


def is_runtime(objfile: gdb.Objfile) -> bool:
    return bool(_RUNTIME.match(os.path.basename((objfile.owner or objfile).filename or "")))


def is_users(symtab: gdb.Symtab | None) -> bool:
    if symtab is None or is_runtime(symtab.objfile) or _SYSTEM_SOURCE.search(symtab.filename):
        return False
    # In a static program only their compiler flags tell glibc's and musl's files from the user's.
    flags = symtab.producer or ""
    return not ("-frounding-math" in flags and ("-fgnu89-inline" in flags or "-ffreestanding" in flags))


class Sections:
    def __init__(self) -> None:
        # The size of each file's debug info. None with gdb 10, which lists only the sections that are loaded.
        self.debug_sizes: dict[str, int] | None = None
        self._loaded: list[tuple[int, int, bool]] = []
        every_file = "ALLOBJ" if gdb.VERSION.startswith("10.") else "-all-objects"
        file = ""
        for line in gdb.execute("maint info sections " + every_file, to_string=True).splitlines():
            section = _SECTION.search(line)
            heading = None if section else _FILE_HEADING.search(line)
            if heading:
                file = heading.group(1)
            elif section:
                self._add(file, int(section.group(1), 16), int(section.group(2), 16), *section.group(3, 4))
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
