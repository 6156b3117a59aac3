"""What each thread waits for, from its system call and the name of the libc function that makes it."""
from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

import gdb

from .. import DATA_FILES
from ..decode import decode_lock, is_valid
from ..decode.platform import current_platform
from ..memory import read_bytes
from ..modules import LIBC_MODULE
from ..printers.futex_waiters import Seen, seen_in_frame
from ..printers.thread_index import current_threads, thread_struct
from ..target import current_target

_CALL_KINDS = [(kind, re.compile(pattern)) for kind, pattern in json.loads(DATA_FILES["calls"]).items()]
# After a signal, a thread inside pthread_cond_wait waits for the mutex.
_KINDS_OF_CALL = {"cond": ("cond", "mutex"), "rwlock-read": ("rwlock",), "rwlock-write": ("rwlock",)}
_CONTENDED = 2
_MUSL_STREAM_WAITERS = 0x40000000
_SEARCHED_STACK = 768
# The fields that a thread may sleep on, in any layout.
_SLEPT_ON = {
    "mutex": ("lock",),
    "cond": ("signals0", "signals1", "futex", "seq"),
    "semaphore": ("value",),
    "barrier": ("round",),
    "once": ("state",),
    "spinlock": ("lock",),
}


class Wait(NamedTuple):
    """`kind` is a kind of lock, `join`, `libc`, or `futex` for any other word."""

    kind: str
    # The lock, or the id of the joined thread.
    on: int
    timed: bool
    # Of the libc function, as in calls.json.
    call: str | None


def lock_size(kind: str) -> int:
    return max((layout.size for layout in current_platform().layouts[kind]), default=0)


def wait_of(thread: gdb.InferiorThread, frames: list[dict[str, Any]]) -> Wait | None:
    thread.switch()
    frame = gdb.newest_frame()
    seen = seen_in_frame(current_target().cpu or {}, frame)
    call = _call_kind(frames)
    if not seen.awaited or call == "sleep" or not read_bytes(seen.awaited, 4):
        return None
    joined = _joined(seen) if call == "join" else None
    if joined:
        return Wait("join", joined, seen.timed, call)
    for kind in _KINDS_OF_CALL.get(call, (call,)) if call else ():
        lock = _lock_around(kind, call, seen, int(frame.read_register("sp")))
        if lock:
            return Wait(kind, lock, seen.timed, call)
    is_libcs = _is_in_libc(frames) and call in (None, "stdio", "malloc", "time") and _is_low_level_lock(seen.value)
    return Wait("libc" if is_libcs else "futex", seen.awaited, seen.timed, call)


def _is_in_libc(frames: list[dict[str, Any]]) -> bool:
    """Not in its function `syscall`, which makes the call for other code."""
    innermost = frames[0] if frames else {}
    name = innermost.get("function", "")
    if current_target().facts["staticLibc"]:
        return bool(re.match(r"_+(lll_|lockfile|futex|timedwait|wait$|cp_|syscall_c)|_*pthread_|futex_wait", name))
    return name != "syscall" and bool(re.match(r"\[vdso", innermost.get("module", "")) or _is_libc(innermost))


def _is_libc(frame: dict[str, Any]) -> bool:
    return bool(LIBC_MODULE.match(frame.get("module", "")))


def _call_kind(frames: list[dict[str, Any]]) -> str | None:
    """Of the innermost libc function whose purpose is known."""
    if frames and frames[0].get("function") == "syscall":
        return None
    is_static = current_target().facts["staticLibc"]
    for frame in frames:
        in_libc = _is_libc(frame) or frame.get("module") == "[vdso]" or (is_static and "line" not in frame)
        for name in (frame.get("callee"), in_libc and frame.get("function")):
            bare = re.sub(r"^_*(GI_+)?", "", name or "")
            kind = next((kind for kind, pattern in _CALL_KINDS if pattern.search(bare)), None)
            if kind:
                return kind
        if not in_libc or frame.get("signal"):
            break
    return None


def _is_low_level_lock(value: int) -> bool:
    return value >> 30 == 1 if current_platform().libc == "musl" else value == _CONTENDED


def _joined(seen: Seen) -> int | None:
    for layout in current_platform().layouts["thread"]:
        offset = layout.fields.get("joinState", layout.fields["tid"])[0]
        struct = thread_struct((seen.awaited or 0) - offset)
        if struct:
            return current_threads().tid_recorded_as(struct["tid"])
    return None


def _rwlock_fields(call: str | None, value: int) -> tuple[str, ...]:
    """As in glibc 2.36's nptl/pthread_rwlock_common.c. Older ones and musl have one word for each side."""
    if current_platform().libc == "musl":
        return ("lock",)
    if call == "rwlock-write":
        return ("phaseFutex" if value == 2 else "writersFutex", "writerWakeup")
    return ("phaseFutex" if value == 3 else "readers", "readersWakeup")


def _lock_around(kind: str, call: str | None, seen: Seen, sp: int) -> int | None:
    platform, word = current_platform(), seen.awaited or 0
    fields = _rwlock_fields(call, seen.value) if kind == "rwlock" else _SLEPT_ON.get(kind, ())
    found = set()
    for layout in platform.layouts[kind] if fields else ():
        present = [name for name in fields if name in layout.fields]
        for name in present[-1:] if kind == "rwlock" else present:
            address = word - layout.fields[name][0]
            lock = decode_lock(kind, read_bytes(address, lock_size(kind)), platform)
            if lock and _is_waited_for(lock, seen, is_named=kind == call or kind == "rwlock"):
                found.add(address)
    if len(found) > 1:
        # A waiter keeps a pointer to its condvar.
        stack = read_bytes(sp, _SEARCHED_STACK)
        found = {address for address in found if address.to_bytes(platform.word_size, platform.byte_order) in stack}
    return found.pop() if len(found) == 1 else None


def _is_waited_for(lock: dict[str, Any], seen: Seen, is_named: bool) -> bool:
    if lock["kind"] == "cond":
        return lock["state"] == "waiting" and (current_platform().libc != "musl" or lock["shared"])
    if lock["kind"] == "mutex":
        # libc parks a thread on a word that is 0 when the kernel has refused its wait.
        has_form = seen.value != 0 or lock.get("protocol") == "inherit"
        return has_form and (is_named or lock["state"] == "locked")
    return is_named or is_valid(lock)


def libc_lock_owner(address: int) -> int | None:
    """The id that a stream's lock records. The other locks inside libc record none."""
    platform = current_platform()
    if platform.libc == "musl":
        return int.from_bytes(read_bytes(address, 4), platform.byte_order) & ~_MUSL_STREAM_WAITERS or None
    for lock in platform.structs("streamLock", read_bytes(address, lock_size("streamLock"))):
        struct = lock["owner"] and thread_struct(lock["owner"])
        if struct and current_threads().tid_recorded_as(struct["tid"]):
            return struct["tid"]
    return None
