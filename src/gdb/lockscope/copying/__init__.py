"""Stops a process only for as long as it takes to copy it, and gives gdb the copy as a core file in memory.

gdb reads debug info when it first needs it, which takes seconds in a large program. Meanwhile the process runs on.
"""
from __future__ import annotations

import errno
import os
import sys
import time
from typing import Any

from .. import memory
from ..connect import open_core
from ..connect.files import add_debug_files
from .choice import choose_memory, expected_bytes
from .core_file import write_core
from .copied import Copied, read_runs


def copy_process(request: dict[str, Any]) -> dict[str, Any] | None:
    """None where this gdb cannot make a copy, and has to attach."""
    try:
        from .pause import PausedThread, memory_file, while_paused
    except ImportError:  # Python can be built without ctypes.
        return None
    if sys.maxsize < 1 << 32:
        return None
    pid, earlier = request["pid"], memory.copy_in_use()
    wanted = [int(address, 16) for address in request["wanted"]] + (earlier.pages_read() if earlier else [])
    # Filled with zeros now, so that the pause is not spent on faulting it in.
    room = bytearray(expected_bytes(request["tid"]))

    def copy(threads: list[PausedThread]) -> tuple[Any, ...]:
        folder = "/proc/%d" % threads[0].tid  # Those of a main thread that has exited are empty.
        live = os.open(folder + "/mem", os.O_RDONLY)
        with open(folder + "/auxv", "rb") as file:
            auxv = file.read()
        choice = choose_memory(folder, live, threads, auxv, wanted)
        return threads, auxv, live, choice, read_runs(live, choice.runs, room)

    start = time.monotonic()
    threads, auxv, live, choice, (blocks, lost) = while_paused(pid, copy)
    paused = time.monotonic() - start
    known = choice.known.without(lost)
    try:
        core = memory_file()
        segments = write_core(core, pid, threads, auxv, known.joined_over(choice.guards), blocks)
    except OSError as error:
        if error.errno in (errno.ENOSYS, errno.EPERM, errno.EFBIG):
            return None
        raise
    size = sum(len(data) for _, data in blocks)
    blocks.clear()
    room = bytearray()
    copied = Copied(core, segments, known, choice, live, reads_late=earlier is None)
    copied.registers = {thread.tid: thread.by_name() for thread in threads}
    memory.use_copy(copied)
    open_core("/proc/self/fd/%d" % core, len(threads))
    add_debug_files(request["debugFiles"])
    if earlier:
        earlier.close()
    return {
        "threads": [{"tid": thread.tid, "name": thread.name, **thread.inner} for thread in threads],
        "pausedMs": round(paused * 1000),
        "bytes": size,
    }


def copy_sufficed(_request: dict[str, Any]) -> bool:
    copy = memory.copy_in_use()
    return copy is None or not copy.fell_short
