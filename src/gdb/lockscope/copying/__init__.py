"""Stops a process only for as long as it takes to copy it, and gives gdb the copy as a core file in memory.

gdb reads debug info when it first needs it, which takes seconds in a large program. Meanwhile the process runs on.
"""
from __future__ import annotations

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
from .spans import Spans


def _take_copy(pid: int, tid: int, wanted: list[int], reads_late: bool) -> tuple[Copied, dict[str, Any]]:
    from .pause import PausedThread, memory_file, while_paused

    core = memory_file()
    # Filled with zeros now, so that the pause is not spent on faulting it in.
    room = bytearray(expected_bytes(tid))

    def copy(threads: list[PausedThread]) -> tuple[Any, ...]:
        folder = "/proc/%d" % threads[0].tid  # Those of a main thread that has exited are empty.
        live = os.open(folder + "/mem", os.O_RDONLY)
        with open(folder + "/auxv", "rb") as file:
            auxv = file.read()
        choice = choose_memory(folder, live, threads, auxv, wanted)
        contents = read_runs(live, choice.runs, room)
        # This comes last, since it fails for a process that was killed meanwhile.
        return threads, auxv, live, choice, contents, os.stat(folder + "/exe")

    start = time.monotonic()
    threads, auxv, live, choice, (blocks, lost), program = while_paused(pid, copy)
    paused = time.monotonic() - start
    known = choice.known.without(lost)
    # gdb searches a core's segments one by one, so the guards between stacks are written as zeros.
    joined = known.joined_over(Spans([*choice.guards, *lost]))
    # gdb takes the whole of the vDSO's segment for the vDSO, and drops any library that lies in it (linux-tdep.c, 13).
    segments = write_core(core, pid, threads, auxv, sorted([*joined.without(choice.vdso), *choice.vdso]), blocks)
    copied = Copied(core, segments, known, choice, live, reads_late)
    copied.registers = {thread.tid: thread.by_name() for thread in threads}
    return copied, {
        "threads": [{"tid": thread.tid, "name": thread.name, **thread.inner} for thread in threads],
        "program": "%d %d" % (program.st_dev, program.st_ino),
        "pausedMs": round(paused * 1000),
        "bytes": sum(len(data) for _, data in blocks),
    }


def copy_process(request: dict[str, Any]) -> dict[str, Any] | None:
    """None where no copy can be made. gdb then attaches, or says why it cannot."""
    if sys.maxsize < 1 << 32:
        return None
    earlier = memory.copy_in_use()
    wanted = [int(address, 16) for address in request["wanted"]] + (earlier.pages_read() if earlier else [])
    try:
        copied, reply = _take_copy(request["pid"], request["tid"], wanted, reads_late=earlier is None)
    except (ImportError, OSError, MemoryError):
        # Python may lack ctypes, a sandbox pagemap or PTRACE_SEIZE, and `ulimit -f` holds for the copy.
        if earlier:
            raise
        return None
    memory.use_copy(copied)
    open_core(copied.path, len(copied.registers))
    add_debug_files(request["debugFiles"])
    if earlier:
        earlier.close()
    return reply


def copy_sufficed(_request: dict[str, Any]) -> bool:
    copy = memory.copy_in_use()
    return copy is None or not copy.fell_short
