"""Every thread's id, name, registers and stack, as ProcessFacts."""
from __future__ import annotations

import re
from typing import Any

import gdb

from .. import AgentError, warning
from .frame_evidence import add_frame_evidence
from ..locktypes import pointer_size
from ..memory import copy_in_use
from ..selection import tid_of
from .stacks import Stacks
from ..symbols import run, text_from
from ..target import Target, current_target

_WARN_FRAMES = (
    "Stacks deeper than %d frames were cut short; raise the limit with --max-frames or lockscope.limits.maxFrames."
)
_WARN_SEARCHED = (
    "gdb cannot unwind this libc, so a waiting thread's stack ends at the call into libc, "
    "which was found by searching the stack; install libc's debug symbols for whole stacks."
)


def threads(request: dict[str, Any]) -> dict[str, Any]:
    listed = sorted(gdb.selected_inferior().threads(), key=lambda thread: thread.num)
    if not listed:
        raise AgentError("The program is not running, so there is nothing to capture.", "not-running")
    target = current_target()
    if target.facts.get("threadsRunOn"):
        run("flushregs" if gdb.VERSION.startswith("10.") else "maintenance flush register-cache")
    if target.facts["libc"] == "musl" and target.facts["arch"] == "x86_64":
        from .musl_unwinder import install_musl_unwinder

        install_musl_unwinder(target)
    max_frames = request["limits"]["maxFrames"]
    stacks = Stacks(target, max_frames)
    reader = _ThreadReader(target, stacks)
    captured = [reader.read(thread) for thread in listed if thread.is_valid()]
    add_frame_evidence(target, captured, stacks.distinct)
    if target.facts["source"] == "live":
        add_inner_ids(target.facts["pid"], captured)

    warnings = [warning("max-frames", _WARN_FRAMES % max_frames, limit=max_frames)] if stacks.cut_short else []
    if stacks.searched and not stacks.debug_info_error:
        warnings.append(warning("libc-not-unwound", _WARN_SEARCHED))
    if stacks.debug_info_error:
        warnings.append(warning("debug-info-unreadable", stacks.debug_info_error))
    return {
        "target": target.facts,
        "threads": captured,
        "stacks": stacks.distinct,
        "allThreads": all(thread.ptid[1] for thread in listed if thread.is_valid()),
        "warnings": warnings,
    }


class _ThreadReader:
    def __init__(self, target: Target, stacks: Stacks) -> None:
        self._stacks = stacks
        cpu = target.cpu or {}
        call = cpu.get("syscall", {})
        self._mask = (1 << 8 * pointer_size()) - 1
        self._thread_pointer = cpu.get("threadPointer", {}).get("register")
        self._numbers = [name for name in (call.get("savedNumber"), call.get("number")) if name]
        self._futex = call.get("futex", []) + [call.get("restart")]
        names = ["sp", self._thread_pointer, call.get("result"), call.get("returnAddress"), *self._numbers]
        names += call.get("args", [])
        if not cpu:
            names += [register.name for register in gdb.selected_inferior().architecture().registers("general")]
        if cpu.get("argumentsSufficeFor", "") != target.facts["libc"]:
            names += cpu.get("scratchRegisters", []) + cpu.get("savedRegisters", [])
        self._names = [name for name in dict.fromkeys(names) if name]

    def read(self, thread: gdb.InferiorThread) -> dict[str, Any]:
        registers: dict[str, int] = {}
        try:
            registers = self._registers(thread)
            in_futex = any(registers.get(name, -1) in self._futex for name in self._numbers)
            stack = self._stacks.of_thread(
                lambda: self._newest_frame(thread),
                registers["pc"], registers.get("sp", 0), registers.get(self._thread_pointer), in_futex,
            )
        except gdb.error:
            stack = self._stacks.index_of([])  # It is running, or has just ended.
        return {
            "tid": tid_of(thread),
            "debuggerId": thread.global_num,
            "name": text_from(lambda: thread.name),
            "registers": {name: hex(value) for name, value in registers.items()},
            "stack": stack,
        }

    def _newest_frame(self, thread: gdb.InferiorThread) -> gdb.Frame:
        """Where bad debug info keeps gdb from unwinding a frame, it has kept the frame, with its registers."""
        thread.switch()
        try:
            return gdb.newest_frame()
        except gdb.error as error:
            self._stacks.note(error)
            return gdb.newest_frame()

    def _registers(self, thread: gdb.InferiorThread) -> dict[str, int]:
        copy = copy_in_use()
        copied = copy and copy.registers.get(tid_of(thread))
        if copied:
            return {name: copied[name] for name in ["pc", *self._names]}
        frame = self._newest_frame(thread)
        registers = {"pc": frame.pc()}
        for name in self._names:
            try:
                registers[name] = int(frame.read_register(name)) & self._mask
            except (gdb.error, ValueError):
                pass  # Stubs and cores leave some out.
        return registers


def _ids_in_namespaces(pid: int, tid: int) -> list[int]:
    try:
        with open("/proc/%d/task/%d/status" % (pid, tid), "rb") as status:
            match = re.search(rb"^NSpid:(.*)$", status.read(), re.M)
    except OSError:
        return []
    return [int(word) for word in match.group(1).split()] if match else []


def add_inner_ids(pid: int, captured: list[dict[str, Any]]) -> None:
    if len(_ids_in_namespaces(pid, pid)) > 1:
        for thread in captured:
            ids = _ids_in_namespaces(pid, thread["tid"])
            if ids:
                thread["innerTid"] = ids[-1]
