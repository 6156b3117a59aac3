"""Holds every thread of an x86-64 process still, with no signal sent. They run on however gdb ends."""
from __future__ import annotations

import ctypes
import os
import struct
import threading
import time
from typing import Callable, NamedTuple, TypeVar

from ..connect.ptrace import INTERRUPT, SEIZE, has_exited, ptrace

T = TypeVar("T")

_GETREGS = 12
_SYS_MEMFD_CREATE = 319
# struct user_regs_struct of Linux 6.1, arch/x86/include/asm/user_64.h.
_REGISTERS = (
    "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss fs_base gs_base "
    "ds es fs gs"
).split()
_LAYOUT = struct.Struct("<%dQ" % len(_REGISTERS))
_SP, _THREAD_POINTER = _REGISTERS.index("rsp"), _REGISTERS.index("fs_base")
_POLL_SECONDS = 0.0002
# How long a thread may take to stop before it is asked why, and before the others stop waiting for it.
_SLOW_SECONDS, _LONGEST_SECONDS = 0.02, 5


class PausedThread(NamedTuple):
    tid: int
    name: str | None
    # Holds `innerTid` in a PID namespace.
    inner: dict[str, int]
    registers: bytes

    def words(self) -> tuple[int, ...]:
        return _LAYOUT.unpack(self.registers)

    def by_name(self) -> dict[str, int]:
        """Under gdb's names."""
        registers: dict[str, int] = dict(zip(_REGISTERS, self.words()))
        return dict(registers, pc=registers["rip"], sp=registers["rsp"])

    def stack_and_thread_pointer(self) -> tuple[int, int]:
        words = self.words()
        return words[_SP], words[_THREAD_POINTER]


def memory_file() -> int:
    """conda's Python has no os.memfd_create."""
    file = ctypes.CDLL(None, use_errno=True).syscall(_SYS_MEMFD_CREATE, b"lockscope-copy", 1)
    if file < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return file


def _read(pid: int, tid: int, name: str) -> bytes:
    try:
        file = os.open("/proc/%d/task/%d/%s" % (pid, tid, name), os.O_RDONLY)
        try:
            return os.read(file, 1 << 14)
        finally:
            os.close(file)
    except (FileNotFoundError, ProcessLookupError):
        return b""


def _ids_in_namespaces(pid: int, tid: int) -> list[int]:
    return [int(word) for word in _read(pid, tid, "status").partition(b"\nNSpid:")[2].partition(b"\n")[0].split()]


def _registers_asleep(pid: int, tid: int) -> bytes:
    """Those that the kernel tells of a thread that has not stopped."""
    words = [int(word, 0) & (1 << 64) - 1 for word in _read(pid, tid, "syscall").split() if word != b"running"]
    names = ["orig_rax", *(["rdi", "rsi", "rdx", "r10", "r8", "r9"] if len(words) > 3 else []), "rsp", "rip"]
    known = {"orig_rax": (1 << 64) - 1, **dict(zip(names, words))}
    return _LAYOUT.pack(*(known.get(name, 0) for name in _REGISTERS))


def _interrupt(tid: int) -> bool:
    try:
        ptrace(SEIZE, tid)
        ptrace(INTERRUPT, tid)
    except OSError:
        if has_exited(tid):
            return False
        raise
    return True


def _await_stops(pid: int, tids: list[int], registers: dict[int, bytes]) -> None:
    """Only a thread that has stopped gives its registers. Its stop is not collected, so it keeps any signal."""
    buffer = ctypes.create_string_buffer(_LAYOUT.size)
    start = time.monotonic()

    def is_settled(tid: int, waited: float) -> bool:
        try:
            ptrace(_GETREGS, tid, 0, ctypes.addressof(buffer))
            registers[tid] = buffer.raw
            return True
        except ProcessLookupError:
            if has_exited(tid):
                return True
        # A thread on a dead NFS mount, or in vfork, does not stop. But it would before it ran the program again.
        if waited > _LONGEST_SECONDS or (waited > _SLOW_SECONDS and b"\nState:\tD" in _read(pid, tid, "status")):
            registers[tid] = _registers_asleep(pid, tid)
        return tid in registers

    while True:
        waited = time.monotonic() - start
        tids = [tid for tid in tids if not is_settled(tid, waited)]
        if not tids:
            return
        time.sleep(_POLL_SECONDS)


def _stop_all(pid: int) -> list[PausedThread]:
    """In the kernel's order, those born meanwhile too."""
    in_namespace = len(_ids_in_namespaces(pid, pid)) > 1
    seen: dict[int, None] = {}
    registers: dict[int, bytes] = {}
    while True:
        new = [tid for tid in map(int, os.listdir("/proc/%d/task" % pid)) if tid not in seen]
        if not new:
            break
        seen.update(dict.fromkeys(new))
        _await_stops(pid, [tid for tid in new if _interrupt(tid)], registers)
    if not registers:
        raise ProcessLookupError("The process has ended")

    def describe(tid: int) -> PausedThread:
        ids = _ids_in_namespaces(pid, tid) if in_namespace else []
        name = _read(pid, tid, "comm")[:-1].decode("utf-8", "replace")
        return PausedThread(tid, name or None, {"innerTid": ids[-1]} if ids else {}, registers[tid])

    return [describe(tid) for tid in seen if tid in registers]


def while_paused(pid: int, work: Callable[[list[PausedThread]], T]) -> T:
    """The tracer is a thread of its own, since its end lets go of all at once, even of one that never stopped."""
    results: list[T] = []
    failures: list[BaseException] = []
    folders: list[str] = []

    def trace() -> None:
        try:
            folders.append("/proc/" + os.readlink("/proc/thread-self"))
            results.append(work(_stop_all(pid)))
        except BaseException as error:
            failures.append(error)

    tracer = threading.Thread(target=trace)
    tracer.start()
    tracer.join()
    # `join` returns before the kernel has ended the thread, and until then nothing else may attach.
    while any(map(os.path.exists, folders)):
        time.sleep(_POLL_SECONDS)
    if failures:
        raise failures[0]
    return results[0]
