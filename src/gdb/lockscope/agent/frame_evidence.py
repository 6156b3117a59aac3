"""Adds what shows who holds a lock that records no holder, as in src/model/frame-evidence.ts."""
from __future__ import annotations

import re
from typing import Any, Callable, Dict, List

import gdb

from .calls import callee_before
from .function_starts import function_start
from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..target import Target

Captured = Dict[str, Any]
Stack = List[Captured]

_ONCE_FUNCTION = re.compile(r"_*pthread_once(_slow|_full)?$|std::__\w+::__call_once(\(|$)")
_ONCE_CALL = re.compile(r"_*(pthread|call)_once$")
_ACQUIRE = "__cxa_guard_acquire"
_LARGEST_ONCE_FRAME = 256
_FUTEX_WAIT_PRIVATE = 128
_PAGE = 4096


def add_frame_evidence(target: Target, threads: list[Captured], stacks: list[Stack]) -> None:
    """Whatever fails here costs only holders that would have been inferred."""
    if not target.cpu:
        return
    listed = {thread.global_num: thread for thread in gdb.selected_inferior().threads()}

    def frame_of(thread: Captured, level: int) -> gdb.Frame:
        listed[thread["debuggerId"]].switch()
        frame: gdb.Frame | None = gdb.newest_frame()
        for _ in range(level):
            frame = frame and frame.older()
        if frame is None or frame.pc() != int(stacks[thread["stack"]][level]["pc"], 16):
            raise gdb.error("gdb's own unwinding does not reach this frame.")
        return frame

    _describe_libc_calls(target, stacks)
    _add_once_calls(target, threads, stacks, frame_of)
    _add_initialisers(target, threads, stacks, frame_of)


def _in_libc(frame: Captured) -> bool:
    return bool(LIBC_MODULE.match(frame.get("module", ""))) and not frame.get("signal")


def _describe_libc_calls(target: Target, stacks: list[Stack]) -> None:
    for stack in stacks:
        interrupted = False
        for level, frame in enumerate(stack):
            pc = int(frame["pc"], 16)
            is_return_address = level > 0 and not stack[level - 1].get("signal") and frame["pc"] != stack[0]["pc"]
            if _in_libc(frame):
                start = "functionStart" not in frame and function_start(target, frame["module"], pc - is_return_address)
                if start:
                    frame["functionStart"] = hex(start)
            elif interrupted and is_return_address and "callee" not in frame:
                callee = (target.facts["staticLibc"] or _in_libc(stack[level - 1])) and callee_before(target, pc)
                if callee:
                    frame["callee"] = callee
            interrupted = interrupted or bool(frame.get("signal"))


def _sleeps_as_in_once(target: Target, registers: dict[str, str]) -> bool:
    """A private wait on a value whose lowest bits say "in progress", as in glibc 2.36's nptl/pthread_once.c."""
    operation, value = (int(registers.get(name, "0"), 16) for name in (target.cpu or {})["syscall"]["args"][1:3])
    return operation == _FUTEX_WAIT_PRIVATE and value % 4 == 1


def _is_physical(stack: Stack, level: int) -> bool:
    """An inlined frame has the pc of the one that holds it, and so has a function that called itself."""
    frame, caller = stack[level], stack[level + 1]
    return frame["pc"] != caller["pc"] or frame is caller


def _once_levels(stack: Stack, sleepers: set[str]) -> list[int]:
    """glibc's function has no name without its symbols, but its waiters sleep in that same function."""
    return [
        level
        for level, (frame, caller) in enumerate(zip(stack, stack[1:]))
        if frame["pc"] != stack[0]["pc"]
        and (
            _ONCE_FUNCTION.match(frame.get("function", ""))
            or _ONCE_CALL.match(caller.get("callee", ""))
            or frame.get("functionStart") in sleepers
        )
    ]


def _add_once_calls(
    target: Target, threads: list[Captured], stacks: list[Stack], frame_of: Callable[[Captured, int], gdb.Frame]
) -> None:
    waiting = {thread["stack"] for thread in threads if _sleeps_as_in_once(target, thread["registers"])}
    sleepers = {frame["functionStart"] for index in waiting for frame in stacks[index][:1] if "functionStart" in frame}
    # A tail call hides the name in one stack, but the place is the same as in the others.
    places = {stack[level]["pc"] for stack in stacks for level in _once_levels(stack, sleepers)}
    if not places:
        return
    levels = [
        [level for level, frame in enumerate(stack[:-1]) if frame["pc"] in places and _is_physical(stack, level)]
        for stack in stacks
    ]
    for thread in threads:
        for level in levels[thread["stack"]]:
            try:
                pointers = _pointers_kept(target, frame_of(thread, level))
            except (gdb.error, KeyError):
                continue
            thread.setdefault("onceCalls", []).append({"frame": level, "pointers": pointers})


def _pointers_kept(target: Target, frame: gdb.Frame) -> list[str]:
    """What a function needs after a call is in a saved register or in its own part of the stack."""
    cpu = target.cpu or {}
    size, order = cpu["wordSize"], target.facts["byteOrder"]
    words = []
    for name in cpu["savedRegisters"]:
        try:
            words.append(int(frame.read_register(name)) % (1 << 8 * size))
        except (gdb.error, ValueError):
            pass
    sp, caller = int(frame.read_register("sp")), frame.older()
    length = int(caller.read_register("sp")) - sp if caller else 0
    data = read_bytes(sp, length) if 0 < length <= _LARGEST_ONCE_FRAME else b""
    words += [int.from_bytes(data[at:at + size], order) for at in range(0, len(data), size)]
    return [hex(word) for word in dict.fromkeys(words) if word >= _PAGE and word % 4 == 0]


def _add_initialisers(
    target: Target, threads: list[Captured], stacks: list[Stack], frame_of: Callable[[Captured, int], gdb.Frame]
) -> None:
    if target.facts["arch"] != "x86_64":
        return
    waits = [len(stack) > 1 and stack[1].get("function") == _ACQUIRE for stack in stacks]
    guards = {int(thread["registers"].get("rdi", "0"), 16) for thread in threads if waits[thread["stack"]]}
    if not guards:
        return
    from .static_initialisers import Code

    code, seen = Code(), set()
    for index, thread in {thread["stack"]: thread for thread in threads}.items():
        for level, frame in enumerate(stacks[index]):
            if frame["pc"] in seen or "module" not in frame or _in_libc(frame) or frame.get("signal"):
                continue
            seen.add(frame["pc"])
            try:
                released = code.guards_held(frame_of(thread, level), guards)
            except (gdb.error, KeyError):
                break
            if released:
                frame["initialises"] = [hex(guard) for guard in released]
