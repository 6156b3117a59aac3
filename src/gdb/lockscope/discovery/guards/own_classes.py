"""Tells from the code of its constructor and destructor whether a project's own class is a guard."""
from __future__ import annotations

import re
from typing import Iterator, NamedTuple

from ...names import class_of, last_name
from .code import Call, Code, functions_at

_UNLOCKS = re.compile(r"un_?lock", re.I)
_LOCKS = re.compile(r"(?<![bc])lock(_?(shared|read|write|exclusive|for|slow|internal)\w*)?$", re.I)
# A reference count may be acquired and released too, so these count only for what is known to be a lock.
_RELEASES = re.compile(r"release|leave|exit$|^sem_post$", re.I)
_ACQUIRES = re.compile(r"acquire|enter|^sem_wait$", re.I)
_READS = re.compile(r"rdlock|(?<!th)read|shared", re.I)
_DEEPEST_CALL = 3


class Role(NamedTuple):
    # It unlocks for the length of its scope.
    is_reverse: bool
    mode: str | None


def is_unlock(function: str) -> bool:
    return bool(_UNLOCKS.search(last_name(function))) and not is_constructor_or_destructor(function)


def is_constructor(function: str, name: str) -> bool:
    return last_name(function) == name


def is_constructor_or_destructor(function: str) -> bool:
    return last_name(function).startswith("~") or last_name(function) == class_of(function)


class _Verbs:
    """The locking and unlocking functions that one member function of a class ends up calling."""

    def __init__(self, code: Code, calls: list[Call], class_name: str, member: str, is_lock: bool) -> None:
        self._code, self._class, self._is_lock = code, class_name, is_lock
        own = [call for call in calls if call.names and last_name(call.names[0]) == member]
        verbs = [verb for call in own for verb in self._verbs(call, 1, _DEEPEST_CALL)]
        self.is_seen = bool(own)
        self.locks = {name for locks, name in verbs if locks}
        self.unlocks = {name for locks, name in verbs if not locks}

    def _verbs(self, call: Call, skipped: int, depth: int) -> Iterator[tuple[bool, str]]:
        for function in call.names[skipped:]:
            name = last_name(function)
            if is_constructor_or_destructor(function):
                continue
            if _UNLOCKS.search(name) or (self._is_lock and _RELEASES.search(name)):
                yield False, name
                return
            if _LOCKS.search(name) or (self._is_lock and _ACQUIRES.search(name)):
                yield True, name
                return
        called = call.names[-1] if call.target and depth else ""
        if called and (is_constructor_or_destructor(called) or class_of(called) == self._class):
            for function in functions_at(call.target)[:1]:
                for inner in self._code.calls_in(function):
                    yield from self._verbs(inner, 0, depth - 1)


def role_of(class_name: str, points_to_lock: bool, calls: list[Call], code: Code) -> Role | None:
    """`calls` are those of the function that has such an object. None if it is no guard."""
    begin = _Verbs(code, calls, class_name, class_name, points_to_lock)
    end = _Verbs(code, calls, class_name, "~" + class_name, points_to_lock)
    if (begin.unlocks and not begin.locks) or (end.locks and not end.unlocks):
        return Role(True, None)
    if begin.unlocks or end.locks:
        return None
    # A function that never returns has no code to destroy its guard, and one that adopts a lock none to take it.
    if not (end.unlocks if end.is_seen else begin.locks):
        return None
    modes = {"shared" if _READS.search(name) else "exclusive" for name in begin.locks}
    return Role(False, modes.pop() if len(modes) == 1 else None)
