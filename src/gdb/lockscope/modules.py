"""Which program or library an address belongs to."""
from __future__ import annotations

import json
import re
from bisect import bisect_right
from typing import Any, NamedTuple

import gdb

from . import DATA_FILES
from .memory import copy_in_use
from .symbols import run, text_from

PLATFORMS: dict[str, Any] = json.loads(DATA_FILES["platforms"])
LIBC_MODULE = re.compile(json.loads(DATA_FILES["modules"])["libc"])
_SECTION = re.compile(r"^\s*(0x\w+) - (0x\w+) is (\.\S+)(?: in (.*))?$", re.M)
_MAPPING = re.compile(r"^\s*(0x\w+)\s+(0x\w+)\s+0x\w+\s+0x\w+\s+(?:[rwxps-]{4}\s+)?(/.*)$", re.M)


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
        self._code = sorted(code)
        self._starts = [section.start for section in self._code]

    def names(self) -> set[str]:
        return {section.module for section in self._code}

    def section(self, module: str | None, name: str) -> Section | None:
        return next((found for found in self.sections if found.module == module and found.name == name), None)

    def holding(self, pc: int) -> str | None:
        index = bisect_right(self._starts, pc) - 1
        return self._code[index].module if index >= 0 and pc < self._code[index].end else None
