"""Holds the threads of a process still. They run on when this process ends, however it ends."""
from __future__ import annotations

import ctypes
import os

SEIZE, INTERRUPT = 0x4206, 0x4207
_DETACH, _GETREGSET = 17, 0x4204
_NT_PRSTATUS = 1
_WALL = 0x40000000

_libc = ctypes.CDLL(None, use_errno=True)


def ptrace(request: int, tid: int, address: int = 0, data: int = 0) -> None:
    if _libc.ptrace(request, tid, ctypes.c_void_p(address), ctypes.c_void_p(data)) < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def has_exited(tid: int) -> bool:
    try:
        os.readlink("/proc/%d/exe" % tid)
    except (FileNotFoundError, ProcessLookupError):
        return True
    return False


def _stop(tid: int) -> int | None:
    """The signal that the thread was about to get, or 0. None when it has exited."""
    try:
        ptrace(SEIZE, tid)
        ptrace(INTERRUPT, tid)
        # A stop that is not collected keeps its signal, even if we are killed.
        stop = os.waitid(os.P_PID, tid, os.WSTOPPED | os.WEXITED | os.WNOWAIT | _WALL)
    except OSError:
        if has_exited(tid):
            return None
        raise
    if stop is None or stop.si_code != os.CLD_TRAPPED:
        return None
    return 0 if stop.si_status >> 8 else stop.si_status


def stop_threads(pid: int) -> dict[int, int]:
    """Stops every thread, those born meanwhile too. Gives each one's pending signal, for `resume_threads`."""
    seen: dict[int, int | None] = {}
    while True:
        new = [tid for tid in map(int, os.listdir("/proc/%d/task" % pid)) if tid not in seen]
        if not new:
            return {tid: signal for tid, signal in seen.items() if signal is not None}
        seen.update((tid, _stop(tid)) for tid in new)


def resume_threads(threads: dict[int, int]) -> None:
    for tid, signal in threads.items():
        try:
            ptrace(_DETACH, tid, 0, signal)
        except ProcessLookupError:
            pass


def general_registers(tid: int) -> list[bytes]:
    """The words of the kernel's elf_gregset_t."""
    buffer = ctypes.create_string_buffer(1024)
    vector = (ctypes.c_size_t * 2)(ctypes.addressof(buffer), len(buffer))
    ptrace(_GETREGSET, tid, _NT_PRSTATUS, ctypes.addressof(vector))
    word = ctypes.sizeof(ctypes.c_size_t)
    data = buffer.raw
    return [data[start:start + word] for start in range(0, vector[1], word)]
