"""Words the locks and their cycles."""
from __future__ import annotations

from typing import Iterator

from ..printers.labels import counted, state_summary, visible
from ..printers.thread_index import current_threads
from .locks import HELD, Lock, Locks, blocker_of

_KIND_NAMES = {"cond": "condvar", "once": "once control", "libc": "libc lock"}
_TROUBLED = ("owner-died", "not-recoverable")
_MOST_WAITERS_NAMED = 8
_LONGEST_CYCLE_SHOWN = 12


def report(locks: Locks) -> list[str]:
    shown = [lock for lock in locks.by_address.values() if lock.waiters or lock.state["state"] in HELD + _TROUBLED]
    shown.sort(key=lambda lock: (not (lock.waiters and lock.state["state"] in HELD), not lock.waiters, lock.address))
    cycles = sorted(_cycles(locks), key=lambda cycle: _is_timed(cycle, locks))
    lines = [line for cycle in cycles for line in _cycle_lines(cycle, locks)] or [_without_cycle(locks), ""]
    lines += [line for lock in shown for line in _lock_lines(lock, locks)]
    if not shown:
        lines.append("No lock that Lockscope found is held or waited for.")
    joins = [(_thread(tid), _thread(wait.on)) for tid, wait in locks.waits.items() if wait.kind == "join"]
    if joins:
        lines += [""] + ["%s waits to join %s" % join for join in joins]
    return lines + ["warning: " + visible(warning) for warning in locks.warnings]


def _thread(tid: int) -> str:
    return current_threads().numbered_label(tid)


def _owner(recorded: int) -> str:
    tid = current_threads().tid_recorded_as(recorded)
    return "LWP %d, which is no thread of this process" % recorded if tid is None else _thread(tid)


def _name(lock: Lock) -> str:
    return visible(lock.name) if lock.name else hex(lock.address)


def _blocker(tid: int, locks: Locks) -> int | None:
    return blocker_of(tid, locks.by_address, locks.waits)


def _cycles(locks: Locks) -> Iterator[list[int]]:
    walk_of: dict[int, int] = {}
    for start in locks.waits:
        path: list[int] = []
        tid = start
        while tid is not None and tid not in walk_of:
            walk_of[tid] = start
            path.append(tid)
            tid = _blocker(tid, locks)
        if tid is not None and walk_of[tid] == start and path:
            yield path[path.index(tid):]


def _is_timed(cycle: list[int], locks: Locks) -> bool:
    return any(locks.waits[tid].timed for tid in cycle)


def _cycle_lines(cycle: list[int], locks: Locks) -> list[str]:
    who = "1 thread waits for itself" if len(cycle) == 1 else "%d threads wait for each other" % len(cycle)
    lines = ["Cycle that a timeout will end: %s" % who if _is_timed(cycle, locks) else "Deadlock: %s" % who]
    for tid, blocker in list(zip(cycle, cycle[1:] + cycle[:1]))[:_LONGEST_CYCLE_SHOWN]:
        wait = locks.waits[tid]
        what = "to join" if wait.kind == "join" else "for %s, held by" % _name(locks.by_address[wait.on])
        lines.append("  %s waits %s %s" % (_thread(tid), what, "itself" if blocker == tid else _thread(blocker)))
    if len(cycle) > _LONGEST_CYCLE_SHOWN:
        lines.append("  and %d more" % (len(cycle) - _LONGEST_CYCLE_SHOWN))
    return lines + [""]


def _without_cycle(locks: Locks) -> str:
    waits = [(tid, locks.by_address[wait.on].state) for tid, wait in locks.waits.items() if wait.kind != "join"]
    unexplained = [
        tid for tid, state in waits
        if state["kind"] not in ("cond", "semaphore", "barrier")
        and state["state"] != "unlocked" and _blocker(tid, locks) is None
    ]
    if not unexplained:
        return "No deadlock among the locks' owners."
    who = counted(len(unexplained), "thread") + (" waits" if len(unexplained) == 1 else " wait")
    return "Deadlock not ruled out: %s for something with no known holder here. `lockscope dump` says more." % who


def _lock_lines(lock: Lock, locks: Locks) -> list[str]:
    kind = lock.library or _KIND_NAMES.get(lock.state["kind"], lock.state["kind"])
    title = "%s, %s at %#x" % (_name(lock), kind, lock.address) if lock.name else "%s at %#x" % (kind, lock.address)
    lines = ["%s: %s" % (title, state_summary(lock.state, _owner))]
    for tid in lock.waiters[:_MOST_WAITERS_NAMED]:
        wait = locks.waits[tid]
        how = {"rwlock-read": " to read", "rwlock-write": " to write"}.get(wait.call or "", "")
        lines.append("  %s waits%s%s" % (_thread(tid), how, ", with a timeout" if wait.timed else ""))
    if len(lock.waiters) > _MOST_WAITERS_NAMED:
        lines.append("  and %d more" % (len(lock.waiters) - _MOST_WAITERS_NAMED))
    return lines
