"""Chooses the rows of layouts.json that fit a target, and reads bytes by their field names."""
from __future__ import annotations

import json
import re
from typing import Any, Dict

from .. import DATA_FILES
from ..lifetime import per_program
from ..modules import PLATFORMS
from ..target import current_target

State = Dict[str, Any]

# The kernel's limit on thread ids, and so on any count of threads.
MAX_TID = 1 << 22
_OLDEST_UNNAMED_VERSION = "2.25"
_SIZES = {"u8": 1, "i32": 4, "u32": 4, "u64": 8}


def _rank(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:2]]


def _fits(layout: dict[str, Any], target: dict[str, Any]) -> bool:
    version = target.get("libcVersion")
    if layout["libc"] != target["libc"] or target["arch"] not in layout["arch"]:
        return False
    if "before" in layout and _rank(version or _OLDEST_UNNAMED_VERSION) >= _rank(layout["before"]):
        return False
    return not ("since" in layout and version and _rank(version) < _rank(layout["since"]))


class Layout:
    def __init__(self, row: dict[str, Any], word_size: int) -> None:
        self.encoding: str = row["encoding"]
        self.size: int = row["size"]
        self.fields: dict[str, tuple[int, int, bool]] = {}
        for name, field in row["fields"].items():
            type_, _, offset = field.partition("@")
            self.fields[name] = (int(offset), _SIZES.get(type_, word_size), type_ == "i32")


class Struct:
    def __init__(self, layout: Layout, data: bytes, byte_order: Any) -> None:
        self.encoding = layout.encoding
        self._fields, self._data, self._byte_order = layout.fields, data, byte_order

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def __getitem__(self, name: str) -> int:
        offset, size, signed = self._fields[name]
        return int.from_bytes(self._data[offset:offset + size], self._byte_order, signed=signed)

    def is_all_ones(self, name: str) -> bool:
        return self[name] == (1 << 8 * self._fields[name][1]) - 1


class Platform:
    def __init__(self, target: dict[str, Any]) -> None:
        """`target` is a CapturedTarget of src/model/capture.ts."""
        self.libc: str | None = target["libc"]
        self.byte_order: Any = target["byteOrder"]
        self.cpu: dict[str, Any] | None = PLATFORMS["cpus"].get(target["arch"])
        self.word_size: int = self.cpu["wordSize"] if self.cpu else 8
        self.layouts = {
            structure: [Layout(row, self.word_size) for row in rows if _fits(row, target)]
            for file in ("layouts", "attributes") for structure, rows in json.loads(DATA_FILES[file]).items()
        }
        members = target.get("condMembers")
        if members and len(self.layouts["cond"]) > 1:
            has_refs = "__g_refs" in members
            self.layouts["cond"] = [layout for layout in self.layouts["cond"] if ("refs0" in layout.fields) == has_refs]

    def structs(self, structure: str, data: bytes) -> list[Struct]:
        """One for each layout that the structure may have here: several when vendors backported one."""
        return [Struct(layout, data, self.byte_order) for layout in self.layouts[structure] if layout.size <= len(data)]


current_platform = per_program(lambda: Platform(current_target().facts))
