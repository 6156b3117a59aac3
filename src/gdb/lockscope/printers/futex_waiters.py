"""The addresses that threads sleep or spin on, from which the printers count a lock's waiters.

A printer runs while gdb holds on to frames, and switching threads there can crash gdb. So a local process is read
through /proc when a printer first asks, and where that will not do, the registers are read as soon as it stops.
"""
from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import gdb

from ..lifetime import per_program, per_stop
from ..memory import read_bytes
from ..selection import selection_kept, tid_of
from ..symbols import address_of, run

if TYPE_CHECKING:
    from ..target import Target

_WAIT_COMMANDS = (0, 6, 9, 11, 13)
_COMMAND_MASK = 0xFFFFFE7F
# What an x86 kernel leaves as the result of a call that it will start again.
_RESTART_RESULTS = (-512, -513, -516)


class Seen(NamedTuple):
    awaited: int | None
    thread_pointer: int | None = None
    value: int = 0
    timed: bool = False


_from_registers: dict[int, Seen] = {}


def _target() -> Target:
    from ..target import current_target

    return current_target()


def _futex_word(call: dict[str, Any], number: int, args: list[int]) -> int | None:
    address, operation, _, timeout = args[:4]
    is_futex = number in call["futex"] or (number == call["restart"] and timeout)
    return address if is_futex and operation & _COMMAND_MASK in _WAIT_COMMANDS else None


def _seen_in_proc(call: dict[str, Any], pid: int, tid: int) -> Seen:
    try:
        with open("/proc/%d/task/%d/syscall" % (pid, tid), "rb", buffering=0) as file:
            number, *args = file.read().split()
        return Seen(_futex_word(call, int(number), [int(word, 16) for word in args[:4]]))
    except (OSError, ValueError):
        return Seen(None)  # It is running, or in no system call.


def seen_in_frame(cpu: dict[str, Any], frame: gdb.Frame) -> Seen:
    def register(name: str | None) -> int:
        try:
            return int(frame.read_register(name)) if name else 0
        except (gdb.error, ValueError):
            return 0  # Stubs and cores leave some out.

    call, mask = cpu["syscall"], (1 << 8 * cpu["wordSize"]) - 1
    pointer = register(cpu.get("threadPointer", {}).get("register")) & mask
    code = read_bytes(frame.pc() - 4, 8)
    if any(code[:4].endswith(bytes.fromhex(text)) or code[4:].startswith(bytes.fromhex(text))
           for text in call["instructions"]):
        number = register(call["number"])
        number = register(call.get("savedNumber")) if number in _RESTART_RESULTS else number
        args = [register(name) & mask for name in call["args"]]
        return Seen(_futex_word(call, number, args), pointer, args[2] & 0xFFFFFFFF, args[3] != 0)
    spins = "spin" in cpu and (frame.name() or "").endswith("pthread_spin_lock")
    return Seen(register(cpu["spin"]["lock"]) & mask if spins else None, pointer)


@per_program
def _needs_registers() -> bool:
    """/proc shows no registers of a thread that spins."""
    facts = _target().facts
    if not _target().cpu or not facts["libc"]:
        return False
    return facts["source"] != "live" or bool(address_of("pthread_spin_lock" + ("" if facts["staticLibc"] else "@plt")))


def _read_registers(_event: object = None) -> None:
    _from_registers.clear()
    if gdb.selected_thread() is None or not _needs_registers():
        return
    cpu = _target().cpu or {}
    with selection_kept():
        for thread in gdb.selected_inferior().threads():
            try:
                thread.switch()
                _from_registers[tid_of(thread)] = seen_in_frame(cpu, gdb.newest_frame())
            except (gdb.error, UnicodeError):
                pass  # It is running, or has just ended.


def _read_core(_event: object) -> None:
    """Opening a core file brings no stop, only its libraries."""
    if not _from_registers and gdb.selected_thread() and "- core " in run("maintenance print target-stack"):
        _read_registers()


def follow_stops() -> None:
    gdb.events.stop.connect(_read_registers)
    gdb.events.new_objfile.connect(_read_core)
    for event in (gdb.events.cont, gdb.events.exited, gdb.events.clear_objfiles):
        event.connect(lambda _: _from_registers.clear())
    _read_registers()


@per_stop
def _from_proc() -> dict[int, Seen]:
    inferior, cpu = gdb.selected_inferior(), _target().cpu
    if not cpu or _target().facts["source"] != "live":
        return {}
    return {tid: _seen_in_proc(cpu["syscall"], inferior.pid, tid) for tid in map(tid_of, inferior.threads())}


def seen_by_tid() -> dict[int, Seen]:
    return _from_registers or _from_proc()
