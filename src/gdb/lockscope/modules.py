"""Which program or library an address belongs to."""
from __future__ import annotations

import json
import re
from bisect import bisect_right
from typing import Any, NamedTuple

import gdb

from . import DATA_FILES
from .memory import copy_in_use, read_bytes
from .symbols import run, text_from

PLATFORMS: dict[str, Any] = json.loads(DATA_FILES["platforms"])
LIBC_MODULE = re.compile(json.loads(DATA_FILES["modules"])["libc"])
_PAGE = 4096
# A program that is not position-independent, in either byte order.
_ELF_TYPE, _ET_EXEC = slice(16, 18), (b"\2\0", b"\0\2")
_SECTION = re.compile(r"^\s*(0x\w+) - (0x\w+) is (\.\S+)(?: in (.*))?$", re.M)
# gdb 16 pads the path with a space.
_MAPPING = re.compile(r"^\s*(0x\w+)\s+(0x\w+)\s+0x\w+\s+0x\w+\s+(?:[rwxps-]{4}\s+)?(/.*?) ?$", re.M)


class Section(NamedTuple):
    start: int
    end: int
    name: str
    module: str


def file_name(path: str) -> str:
    return "[vdso]" if path.startswith("system-supplied") else re.sub(r"^.*/| \(deleted\)\s*$", "", path)


def _mapped_files() -> list[tuple[int, int, str]]:
    copy = copy_in_use()
    if copy is not None:
        return copy.files
    return [(int(start, 16), int(end, 16), path) for start, end, path in _MAPPING.findall(run("info proc mappings"))]


class Modules:
    def __init__(self) -> None:
        path = text_from(lambda: gdb.selected_inferior().progspace.filename)
        self.program = file_name(path) if path else None
        self.sections = [
            Section(int(start, 16), int(end, 16), name, file_name(owner) if owner else self.program or "")
            for start, end, name, owner in _SECTION.findall(run("info files"))
        ]
        code = [section for section in self.sections if re.search(r"text|plt|freeres_fn", section.name)]
        self.libc_is_loaded = any(LIBC_MODULE.match(section.module) for section in code)
        self.is_static = bool(code) and self.section(self.program, ".interp") is None and not self.libc_is_loaded
        if not self.libc_is_loaded and not self.is_static:
            # A core names its files even when gdb cannot find them.
            code = [Section(start, end, "", file_name(path)) for start, end, path in _mapped_files()] or code
        self._origins: dict[str, tuple[int, str | None] | None] = {}
        self._code = sorted(code)
        self._starts = [section.start for section in self._code]

    def names(self) -> set[str]:
        return {section.module for section in self._code}

    def section(self, module: str | None, name: str) -> Section | None:
        return next((found for found in self.sections if found.module == module and found.name == name), None)

    def origin(self, module: str) -> tuple[int, str | None] | None:
        """How far the module lies from its linked addresses, and its build id. Its first page has its first section."""
        if module not in self._origins:
            first = min((section.start for section in self.sections if section.module == module), default=0)
            start = first - first % _PAGE
            header = read_bytes(start, _ELF_TYPE.stop)
            files = (file for file in gdb.objfiles() if file_name(text_from(lambda: file.username) or "") == module)
            build_id = next((file.build_id for file in files), None)
            bias = 0 if header[_ELF_TYPE] in _ET_EXEC else start
            self._origins[module] = (bias, build_id) if header.startswith(b"\x7fELF") else None
        return self._origins[module]

    def holding(self, pc: int) -> str | None:
        index = bisect_right(self._starts, pc) - 1
        return self._code[index].module if index >= 0 and pc < self._code[index].end else None
