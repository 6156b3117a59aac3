"""The locks of other libraries than libc. src/abi/libraries.ts explains the table, and decodes it in the same way."""
from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, Callable, Dict, NamedTuple

import gdb

from .decode import decode_lock
from .decode.platform import MAX_TID, State, current_platform
from .locktypes import LIBRARIES
from .memory import read_bytes
from .target import current_target

Row = Dict[str, Any]
Read = Callable[[int, int], bytes]

_BY_ID = {row["id"]: row for row in LIBRARIES["locks"]}
_ROWS: list[Row] = [{**_BY_ID.get(row.get("like"), {}), **row} for row in _BY_ID.values()]
_LIBCS = ("mutex", "cond", "rwlock")
_LOWEST_ADDRESS = 4096


class _Part(NamedTuple):
    name: str
    type: str
    offset: int
    size: int


def libc_size(kind: str) -> int:
    """0 when this libc is unknown."""
    layouts = current_platform().layouts[kind]
    return layouts[0].size if layouts else 0


def _parts(fields: list[str]) -> list[_Part]:
    word = current_platform().word_size
    parts: list[_Part] = []
    offset = 0
    for field in fields:
        name, _, type_ = field.partition(":")
        size = libc_size(type_) if type_ in _LIBCS else {"u8": 1, "u32": 4}.get(type_, word)
        if not size:
            return []
        offset += -offset % min(size, word)
        parts.append(_Part(name, type_, offset, size))
        offset += size
    return parts


def _bits(bits: Row, values: dict[str, int]) -> int:
    return values[bits["field"]] & bits.get("mask", -1)


def _holds(test: Row, values: dict[str, int]) -> bool:
    return _bits(test, values) == test["equals"] if "equals" in test else _bits(test, values) != 0


def _count(count: Row, values: dict[str, int]) -> int:
    if "when" in count and not _holds(count["when"], values):
        return 0
    return (_bits(count, values) >> count.get("shift", 0)) + count.get("plus", 0)


def _read_numbers(fields: list[str], address: int, read: Read, values: dict[str, int]) -> bool:
    parts = _parts(fields)
    for part in parts:
        if part.type not in _LIBCS:
            data = read(address + part.offset, part.size)
            if len(data) < part.size:
                return False
            values[part.name] = int.from_bytes(data, current_platform().byte_order)
    return bool(parts)


def _state(row: Row, values: dict[str, int]) -> State | None:
    writer = row["writer"]
    if "most" in writer and _bits(writer, values) > writer["most"]:
        return None
    is_written = _holds(writer, values)
    if row["kind"] == "mutex":
        state: State = {"state": "locked" if is_written else "unlocked"}
        if "owner" in values:
            state["type"] = "recursive"
            if is_written:
                state["recursion"] = values.get("depth", values.get("moreDepth", 0) + 1)
            if is_written and values["owner"]:
                state["ownerHandle"] = values["owner"]
        return state
    readers = 0 if is_written or "readers" not in row else _count(row["readers"], values)
    name = "write-locked" if is_written else "read-locked" if readers else "unlocked"
    return {"state": name, "readers": readers} if readers <= MAX_TID else None


class LibraryLock:
    """A class of lock. The lock's own bytes are `size` bytes at `offset` in an object of that class."""

    def __init__(self, row: Row, offset: int = 0) -> None:
        self._row = row
        self.id: str = row["id"]
        self.name: str = row["name"]
        self.kind: str = row["kind"]
        self.offset = offset
        self.size = max((part.offset + part.size for part in _parts(row["fields"])), default=0)

    def decode(self, address: int, read: Read = read_bytes) -> State:
        """`address` is the object's."""
        return {"kind": self.kind, "owner": None, **(self._decode(address + self.offset, read) or {"state": "unknown"})}

    def _decode(self, address: int, read: Read) -> State | None:
        row, values = self._row, {}
        if not _read_numbers(row["fields"], address, read, values):
            return None
        pointer, behind = next(iter(values.values())), row.get("behind")
        if not behind or pointer < _LOWEST_ADDRESS or ("when" in behind and not _holds(behind["when"], values)):
            return _state(row, values)
        pointer -= pointer % behind.get("alignment", 1)
        if behind["fields"][0].startswith("native:"):
            return decode_lock(self.kind, read(pointer, libc_size(self.kind)), current_platform())
        state = _read_numbers(behind["fields"], pointer, read, values) and _state({**row, **behind}, values)
        return None if not state or (behind.get("mayDiffer") and state["state"] == "unlocked") else state


@lru_cache(maxsize=None)
def _rows_for(name: str) -> list[Row]:
    return [row for row in _ROWS if re.search(row["type"], name)]


def _choose(rows: list[Row]) -> Row:
    """Among the versions of one class."""
    loaded = " ".join(current_target().modules.names()) if len(rows) > 1 else ""
    return next((row for row in rows if row.get("module", "") in loaded), rows[0])


def library_lock_named(name: str) -> LibraryLock:
    return LibraryLock(_choose([row for row in _ROWS if row["name"] == name]))


def library_lock(type_: gdb.Type) -> LibraryLock | None:
    """clang leaves out the members of a class whose constructor is in a library, so names must do."""
    plain = type_.strip_typedefs()
    name = plain.name or ""
    rows = _rows_for(name) if "utex" in name or "Lock" in name else None
    if not rows or plain.code not in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION):
        return None
    row = _choose(rows)
    member = next((field for field in plain.fields() if field.name == row.get("member", "")), None)
    lock = LibraryLock(row, (member.bitpos or 0) // 8 if member else 0)
    # Another version, or another class of that name, is left alone. GLib's have up to two spare words.
    size = (member.type if member and member.type else plain).sizeof
    return lock if lock.size and (not size or 0 <= size - lock.size <= 8) else None


def spinning_lock(function: str) -> LibraryLock | None:
    """The class of lock that a thread spins on while it is in that function."""
    rows = [row for row in _ROWS if "spins" in row and re.search(row["spins"], function)]
    return LibraryLock(rows[0]) if rows else None
