"""Lists the locks that threads wait for, and those that debug info leads to."""
from __future__ import annotations

from bisect import bisect_right
from typing import Any, NamedTuple

import gdb

from ..agent.threads import threads
from ..decode import decode_lock
from ..decode.platform import State, current_platform
from ..discovery import discover
from ..libraries import library_lock_named
from ..locktypes import LIBRARIES
from ..memory import read_bytes
from ..printers.describe import with_owner
from ..printers.thread_index import current_threads
from ..target import current_target
from .waits import Wait, libc_lock_owner, lock_size, wait_of

HELD = ("locked", "read-locked", "write-locked", "running")

_LIMITS = {"maxFrames": 16, "maxLocks": 20000, "maxDepth": 64, "discoverySeconds": 5}
_FRAMES_SEARCHED = 256
_WAITERS_SEARCHED = 4
_FUTEX_WAITERS = 0x80000000


class Lock(NamedTuple):
    address: int
    size: int
    name: str | None
    # The class of another library's lock.
    library: str | None
    state: State
    waiters: list[int]


class Locks(NamedTuple):
    by_address: dict[int, Lock]
    waits: dict[int, Wait]
    warnings: list[str]


def read_locks() -> Locks:
    if not current_target().cpu or not current_platform().layouts["mutex"]:
        raise gdb.GdbError("Lockscope does not know the locks of this program's libc or CPU.")
    facts = threads({"limits": _LIMITS})
    listed = {thread.global_num: thread for thread in gdb.selected_inferior().threads()}
    waits: dict[int, Wait] = {}
    for thread in facts["threads"]:
        wait = thread["registers"] and wait_of(listed[thread["debuggerId"]], facts["stacks"][thread["stack"]])
        if wait:
            waits[thread["tid"]] = wait
    found = _discover(facts["threads"], waits)
    locks = {lock.address: lock for lock in map(_declared, found["declared"])}
    symbols = {
        int(at["address"], 16): "%(symbol)s+%(offset)d" % at if at["offset"] else at["symbol"]
        for at in found["symbols"]
    }
    _find_musl_waiters(locks, waits)
    _find_refused_waiters(locks, waits)
    _add_waiters(locks, waits, symbols)
    warnings = [warning if isinstance(warning, str) else warning["message"] for warning in found["warnings"]]
    return Locks(locks, waits, warnings)


def _discover(captured: list[dict[str, Any]], waits: dict[int, Wait]) -> dict[str, Any]:
    stacks: dict[int, list[int]] = {}
    waiters: dict[int, list[int]] = {}
    for thread in captured:
        if thread["registers"]:
            stacks.setdefault(thread["stack"], []).append(thread["debuggerId"])
        wait = waits.get(thread["tid"])
        if wait and wait.kind != "join":
            waiters.setdefault(wait.on, []).append(thread["debuggerId"])
    wanted = [{"address": hex(at), "threads": numbers[:_WAITERS_SEARCHED]} for at, numbers in waiters.items()]
    limits = {**_LIMITS, "maxFrames": _FRAMES_SEARCHED}
    try:
        return discover({"wanted": wanted, "stacks": list(stacks.values()), "limits": limits})
    except (gdb.error, UnicodeError) as error:
        return {"declared": [], "symbols": [], "warnings": ["Locks have no names: %s" % error]}


def _decoded(kind: str, address: int) -> State:
    if kind == "libc":
        return {"kind": kind, "state": "locked", "owner": libc_lock_owner(address)}
    lock = kind != "futex" and decode_lock(kind, read_bytes(address, lock_size(kind)), current_platform())
    return lock or {"kind": kind, "state": "unknown"}


def _declared(lock: dict[str, Any]) -> Lock:
    address = int(lock["address"], 16)
    name = lock["name"] + (" in " + lock["scope"] if lock.get("scope") else "")
    if "library" not in lock:
        return Lock(address, lock_size(lock["kind"]), name, None, _decoded(lock["kind"], address), [])
    rows = {row["id"]: row for row in LIBRARIES["locks"]}
    row = rows[lock["library"]]
    library = library_lock_named(row.get("name") or rows[row["like"]]["name"])
    return Lock(address, library.size, name, library.name, with_owner(library.decode(address)), [])


def _find_musl_waiters(locks: dict[int, Lock], waits: dict[int, Wait]) -> None:
    """On musl's condvars and barriers, threads sleep in records on their stacks."""
    for lock in locks.values() if current_platform().libc == "musl" else ():
        kind = lock.state["kind"]
        if kind in ("cond", "barrier") and lock.state["state"] == "waiting":
            for tid in current_threads().waiters(kind, lock.address, read_bytes(lock.address, lock.size)):
                if tid in waits:
                    waits[tid] = waits[tid]._replace(kind=kind, on=lock.address)


def blocker_of(tid: int, locks: dict[int, Lock], waits: dict[int, Wait]) -> int | None:
    wait = waits.get(tid)
    if wait is None or wait.kind == "join":
        return wait and wait.on
    lock = locks.get(wait.on)
    owner = lock and _owner_of(lock)
    # The kernel hands a priority-inheritance mutex to its waiter before that one has run.
    return None if lock and owner == tid and lock.state.get("protocol") == "inherit" else owner


def _owner_of(lock: Lock) -> int | None:
    recorded = lock.state["state"] in HELD and lock.state.get("owner")
    return current_threads().tid_recorded_as(recorded) if recorded else None


def _is_marked_as_wanted(lock: Lock) -> bool:
    structs = current_platform().structs("mutex", read_bytes(lock.address, lock.size))
    return lock.state.get("protocol") == "inherit" and any(mutex["lock"] & _FUTEX_WAITERS for mutex in structs)


def _find_refused_waiters(locks: dict[int, Lock], waits: dict[int, Wait]) -> None:
    """The kernel refuses the priority-inheritance wait that closes a cycle, but leaves its mark in the mutex."""
    def leads_to(parked: int, tid: int | None) -> bool:
        for _ in waits:
            tid = tid and blocker_of(tid, locks, waits)
            if tid in (parked, None):
                break
        return tid == parked

    awaited = {wait.on for wait in waits.values()}
    for tid, wait in waits.items():
        if wait.kind == "futex" and wait.call == "mutex":
            marked = [lock for lock in locks.values() if lock.address not in awaited and _is_marked_as_wanted(lock)]
            closing = [lock for lock in marked if leads_to(tid, _owner_of(lock))]
            if len(closing) == 1:
                waits[tid] = wait._replace(kind="mutex", on=closing[0].address)


def _stream_name(lock: int) -> str | None:
    platform, symbols = current_platform(), current_target().facts["libcSymbols"]
    for name in ("stdin", "stdout", "stderr"):
        stream = read_bytes(int(symbols.get("_IO_2_1_%s_" % name, "0"), 16), lock_size("stream"))
        if any(struct["lock"] == lock for struct in platform.structs("stream", stream)):
            return name
    return None


def _add_waiters(locks: dict[int, Lock], waits: dict[int, Wait], symbols: dict[int, str]) -> None:
    """A wait for a part of a declared lock is a wait for that lock."""
    starts = sorted(locks)
    for tid, wait in waits.items():
        if wait.kind == "join":
            continue
        index = bisect_right(starts, wait.on) - 1
        whole = locks[starts[index]] if index >= 0 else None
        if whole and wait.on < whole.address + whole.size and (whole.library or wait.kind in ("futex", "libc")):
            waits[tid] = wait = wait._replace(kind=whole.state["kind"], on=whole.address)
        if wait.on not in locks:
            name = _stream_name(wait.on) or symbols.get(wait.on)
            locks[wait.on] = Lock(wait.on, 4, name, None, _decoded(wait.kind, wait.on), [])
        locks[wait.on].waiters.append(tid)
