"""The facts that hold for the whole process: its CPU, its libc and where its code lies."""
from __future__ import annotations

import re
from typing import Any

import gdb

from .libc import detect_libc
from .lifetime import per_program
from .modules import PLATFORMS, Modules
from .symbols import address_of, run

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
        libc, version = detect_libc(self.modules)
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
        has_recorder = any(name.startswith("liblockscope-recorder") for name in self.modules.names())
        recorder = has_recorder and address_of("lockscope_recorder")
        if recorder:
            self.facts["recorder"] = hex(recorder)
        members = _cond_members() if libc == "glibc" else None
        if members:
            self.facts["condMembers"] = members


def _source() -> str:
    layers = re.findall(r"^\s*- (\S+)", run("maintenance print target-stack"), re.M)
    return "core" if "core" in layers else "live" if "native" in layers else "remote"


def _cond_members() -> list[str] | None:
    """From a function of libc's, because the program's own idea of the type may be another libc's."""
    try:
        destroy: Any = gdb.lookup_global_symbol("__pthread_cond_destroy")
        return list(destroy.type.fields()[0].type.target().strip_typedefs()["__data"].type.keys())
    except (AttributeError, LookupError, TypeError, RuntimeError):
        return None


current_target = per_program(Target)
