"""The facts that hold for the whole process: its CPU, its libc and where its code lies."""
from __future__ import annotations

import re
from typing import Any

import gdb

from .lifetime import per_program
from .memory import read_bytes
from .modules import LIBC_MODULE, PLATFORMS, Modules
from .symbols import address_of, run

_GLIBC_MODULE = re.compile(r"libc(\.so\.6|-2\.[\d.]+\.so)")
_MUSL_TID_OFFSET = 48
# What gdb shows when a stub names no process.
_PLACEHOLDER_PID = 42000


class Target:
    """`facts` is a CapturedTarget, and `cpu` the CPU's row in platforms.json."""

    def __init__(self) -> None:
        inferior = gdb.selected_inferior()
        arch = inferior.architecture().name()
        known = [name for name, row in PLATFORMS["cpus"].items() if re.match(row["gdbNames"], arch)]
        self.cpu: dict[str, Any] | None = PLATFORMS["cpus"][known[0]] if known else None
        self.modules = Modules()
        libc, version = _libc(self.modules)
        symbols = {name: address_of(name) for name in PLATFORMS["libcSymbols"]} if libc == "glibc" else {}
        self.facts: dict[str, Any] = {
            "pid": inferior.pid if inferior.pid not in (0, _PLACEHOLDER_PID) else None,
            "program": self.modules.program,
            "arch": known[0] if known else arch,
            "byteOrder": "big" if "big endian" in run("show endian") else "little",
            "libc": libc,
            "libcVersion": version,
            "staticLibc": self.modules.is_static,
            "libcSymbols": {name: hex(address) for name, address in symbols.items() if address},
            "source": _source(),
        }
        if not self.modules.libc_is_loaded and not self.modules.is_static:
            self.facts["libcUnnamed"] = True
        if self.facts["source"] == "remote" and "ENABLE=" in run("maintenance packet qqemu.sstepbits"):
            self.facts["threadsRunOn"] = True
        members = _cond_members() if libc == "glibc" else None
        if members:
            self.facts["condMembers"] = members


def _source() -> str:
    layers = re.findall(r"^\s*- (\S+)", run("maintenance print target-stack"), re.M)
    return "core" if "core" in layers else "live" if "native" in layers else "remote"


def _text_at(address: int | None) -> str:
    return read_bytes(address, 80).partition(b"\0")[0].decode("latin-1") if address else ""


def _search(modules: Modules, module: str | None, text: bytes) -> int | None:
    constants = modules.section(module, ".rodata")
    try:
        return constants and gdb.selected_inferior().search_memory(
            constants.start, constants.end - constants.start, text
        )
    except gdb.error:
        return None


def _glibc_version(modules: Modules, module: str | None) -> str | None:
    for symbol in ("__nptl_version", "nptl_version", "__libc_version"):
        match = re.match(r"2\.\d+", _text_at(address_of(symbol)))
        if match:
            return match.group()
    match = re.search(r"2\.\d+", _text_at(_search(modules, module, b" release version 2.")) + " " + str(module))
    return match.group() if match and module != modules.program else None


def _has_musl_thread() -> bool:
    """On x86-64, musl's thread structure points to itself and has the thread's id where glibc's has none."""
    try:
        handle = int(gdb.selected_frame().read_register("fs_base"))
    except (gdb.error, ValueError):
        return False
    structure = read_bytes(handle, _MUSL_TID_OFFSET + 4)
    stored = [int.from_bytes(field, "little") for field in (structure[:8], structure[_MUSL_TID_OFFSET:])]
    return stored == [handle, gdb.selected_thread().ptid[1]]


def _libc(modules: Modules) -> tuple[str | None, str | None]:
    if modules.is_static:
        if address_of("__init_tp") and address_of("__copy_tls") or _has_musl_thread():
            return "musl", None
        version = _glibc_version(modules, modules.program)
        return ("glibc", version) if version or _search(modules, modules.program, b"GLIBC_TUNABLES") else (None, None)
    names = sorted(name for name in modules.names() if LIBC_MODULE.match(name))
    glibc = next((name for name in names if _GLIBC_MODULE.match(name)), None)
    if glibc:
        return "glibc", _glibc_version(modules, glibc)
    section = modules.section(modules.program, ".interp")
    interpreter = _text_at(section and section.start)
    if any("musl" in name for name in names + [interpreter]):
        return "musl", None
    return "glibc" if not names and "/ld-linux" in interpreter else None, None


def _cond_members() -> list[str] | None:
    """From a function of libc's, because the program's own idea of the type may be another libc's."""
    try:
        destroy: Any = gdb.lookup_global_symbol("__pthread_cond_destroy")
        return list(destroy.type.fields()[0].type.target().strip_typedefs()["__data"].type.keys())
    except (AttributeError, LookupError, TypeError, RuntimeError):
        return None


current_target = per_program(Target)
