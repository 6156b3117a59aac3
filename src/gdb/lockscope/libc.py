"""Which libc the target runs on, by the rules in src/abi/libc.json. src/abi/libc.ts applies them outside gdb."""
from __future__ import annotations

import json
import re

import gdb

from . import DATA_FILES
from .memory import read_bytes
from .modules import LIBC_MODULE, Modules
from .symbols import address_of

_RULES = json.loads(DATA_FILES["libc"])
_GLIBC, _MUSL = _RULES["glibc"], _RULES["musl"]
# struct pthread of musl 1.2.3, src/internal/pthread_impl.h, on x86-64.
_MUSL_TID_OFFSET = 48


def _text_at(address: int | None) -> str:
    return read_bytes(address, 80).partition(b"\0")[0].decode("latin-1") if address else ""


def _search(modules: Modules, module: str | None, text: str) -> int | None:
    constants = modules.section(module, ".rodata")
    try:
        return constants and gdb.selected_inferior().search_memory(
            constants.start, constants.end - constants.start, text.encode()
        )
    except gdb.error:
        return None


def _version_in(text: str) -> str | None:
    match = re.search(r"2\.\d+", text)
    return match.group() if match else None


def _version_by_symbol() -> str | None:
    return next(filter(None, (_version_in(_text_at(address_of(name))) for name in _GLIBC["versionSymbols"])), None)


def _has_musl_thread() -> bool:
    """On x86-64, musl's thread structure points to itself and has the thread's id where glibc's has none."""
    try:
        handle = int(gdb.selected_frame().read_register("fs_base"))
    except (gdb.error, ValueError):
        return False
    structure = read_bytes(handle, _MUSL_TID_OFFSET + 4)
    stored = [int.from_bytes(field, "little") for field in (structure[:8], structure[_MUSL_TID_OFFSET:])]
    return stored == [handle, gdb.selected_thread().ptid[1]]


def detect_libc(modules: Modules) -> tuple[str | None, str | None]:
    """Its name and its version."""
    if modules.is_static:
        if all(map(address_of, _MUSL["staticSymbols"])) or _has_musl_thread():
            return "musl", None
        version = _version_by_symbol()
        is_glibc = version or _search(modules, modules.program, _GLIBC["staticText"])
        return ("glibc", version) if is_glibc else (None, None)
    names = sorted(name for name in modules.names() if LIBC_MODULE.match(name))
    glibc = next((name for name in names if re.match(_GLIBC["module"], name)), None)
    if glibc:
        return "glibc", _version_by_symbol() or _version_in(_text_at(_search(modules, glibc, _GLIBC["banner"])) + glibc)
    section = modules.section(modules.program, ".interp")
    interpreter = _text_at(section and section.start)
    if any(re.match(_MUSL["module"], name) for name in names) or _MUSL["interpreter"] in interpreter:
        return "musl", None
    return "glibc" if not names and _GLIBC["interpreter"] in interpreter else None, None
