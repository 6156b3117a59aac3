"""A read-only remote stub for a process whose main thread has exited.

gdb and gdbserver refuse that zombie, and see only one thread when given another id. One inferior for each thread
works, but takes cubic time.
"""
from __future__ import annotations

import os
import re
import signal
import tty
from typing import Iterator

import gdb

from .. import AgentError
from .ptrace import general_registers, resume_threads, stop_threads
from ..symbols import run

# gdb's names for the words of elf_gregset_t, by the start of gdb's name for the CPU.
_REGISTERS = {
    "i386:x86-64": "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi orig_rax rip cs eflags rsp ss "
    "fs_base gs_base ds es fs gs",
    "aarch64": " ".join("x%d" % number for number in range(31)) + " sp pc cpsr",
    "riscv": "pc ra sp gp tp t0 t1 t2 fp s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6",
    "arm": "r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 r11 r12 sp lr pc cpsr",
}


def _packet_layout(pid: int) -> list[tuple[int | None, int]]:
    """For each register of a `g` packet, its place in elf_gregset_t and its size."""
    cpu = gdb.selected_inferior().architecture().name()
    names = next((names.split() for start, names in _REGISTERS.items() if cpu.startswith(start)), None)
    if names is None:
        raise AgentError(
            "The main thread of process %d has exited, and on %s gdb cannot attach then. "
            'Use "lockscope check --pid %d".' % (pid, cpu, pid),
            "main-thread-exited",
        )
    # The columns: name, number, relative number, offset, size, type, remote number, offset in the packet.
    rows = re.findall(r"^ *(\S+)(?: +\d+){3} +(\d+) +\S+ +\d+ +(\d+)", run("maint print remote-registers"), re.M)
    rows.sort(key=lambda row: int(row[2]))
    return [(names.index(name) if name in names else None, int(size)) for name, size, _ in rows]


class _Stub:
    def __init__(self, pid: int, layout: list[tuple[int | None, int]]) -> None:
        self.layout = layout
        self.threads = stop_threads(pid)
        # The zombie's files in /proc are empty, so another thread stands for the process.
        self.pid = self.selected = next(iter(self.threads), pid)
        self.memory = os.open("/proc/%d/mem" % self.pid, os.O_RDONLY)
        with open("/proc/%d/auxv" % self.pid, "rb") as auxv:
            self.auxv = auxv.read()

    def thread_id(self, tid: int) -> bytes:
        return b"p%x.%x" % (self.pid, tid)

    def registers(self) -> bytes:
        words = general_registers(self.selected)
        fields = ("xx" * size if index is None else words[index][:size].hex() for index, size in self.layout)
        return "".join(fields).encode()

    def answer(self, packet: str) -> bytes:
        """An empty answer means "not supported", as is all that would write or resume."""
        numbers = [int(number, 16) for number in re.findall(r"[0-9a-f]+", packet.split(":")[-1])]
        if packet.startswith("m"):
            return os.pread(self.memory, numbers[1], numbers[0]).hex().encode() or b"E01"
        if packet == "g":
            return self.registers()
        if packet.startswith("Hg") and numbers[-1] in self.threads:
            self.selected = numbers[-1]
        if packet.startswith("D"):
            resume_threads(self.threads)
        if packet.startswith(("H", "T", "D")):
            return b"OK"
        if packet.startswith("qXfer:auxv:read"):
            part = self.auxv[numbers[0]:][:numbers[1]]
            return (b"m" if part else b"l") + re.sub(rb"[#$}*]", lambda byte: bytes([125, byte[0][0] ^ 32]), part)
        if packet == "qfThreadInfo":
            return b"m" + b",".join(map(self.thread_id, self.threads))
        return {
            "qSupported": b"PacketSize=4000;multiprocess+;qXfer:auxv:read+",
            "qAttached": b"1",
            "qsThreadInfo": b"l",
            "?": b"T00thread:%s;" % self.thread_id(self.pid),
        }.get(packet.split(":")[0], b"")


def _packets(line: int) -> Iterator[str]:
    received = b""
    for chunk in iter(lambda: os.read(line, 4096), b""):
        *whole, received = re.split(rb"#[0-9a-f]{2}", received + chunk)
        yield from (packet.rpartition(b"$")[2].decode("latin-1") for packet in whole)


def _serve(stub: _Stub, line: int) -> None:
    with open(line, "wb", closefd=False) as output:
        for packet in _packets(line):
            try:
                answer = stub.answer(packet)
            except (OSError, OverflowError):
                answer = b"E01"
            output.write(b"+$%s#%02x" % (answer, sum(answer) % 256))
            output.flush()


def start_stub(pid: int) -> str:
    """Stops the process and returns what to give `target remote`: a pseudo-terminal, which leaves no file behind."""
    layout = _packet_layout(pid)
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    if os.fork() == 0:
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            os.close(theirs)
            try:
                stub = _Stub(pid, layout)
            except OSError as error:
                os.write(ours, bytes([error.errno or 1]))
                os.read(ours, 1)  # Hanging up first would discard that byte.
            else:
                os.write(ours, b"\0")
                _serve(stub, ours)
        finally:
            os._exit(0)
    os.close(ours)
    errno = os.read(theirs, 1)[0]
    if errno:
        raise OSError(errno, os.strerror(errno))
    return os.ttyname(theirs)
