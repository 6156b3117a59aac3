"""What there is to say about an object's bytes: one line, and its decoded fields."""
from __future__ import annotations

import re
from typing import NamedTuple

from ..decode import decode_lock
from ..decode.attributes import ATTRIBUTE_DECODERS
from ..decode.platform import State, current_platform
from .thread_index import current_threads, thread_struct
from .labels import attribute_summary, counted, lock_summary

_MOST_WAITERS_NAMED = 8


class Description(NamedTuple):
    line: str
    fields: State


def describe(kind: str, data: bytes, address: int) -> Description | None:
    """None when the platform has no layout for it."""
    if kind == "thread":
        return _thread(int.from_bytes(data, current_platform().byte_order))
    if kind in ATTRIBUTE_DECODERS:
        for struct in current_platform().structs(kind, data):
            attributes = ATTRIBUTE_DECODERS[kind](struct)
            return Description(attribute_summary(kind, attributes) if attributes else "invalid", attributes or {})
        return None
    lock = decode_lock(kind, data, current_platform())
    return describe_lock(lock, current_threads().waiters(kind, address, data) if address else []) if lock else None


def _thread(handle: int) -> Description | None:
    if not handle or not current_platform().layouts["thread"]:
        return None
    struct = thread_struct(handle)
    tid = struct and current_threads().tid_recorded_as(struct["tid"])
    if tid:
        return Description(current_threads().label(tid), {"tid": tid})
    has_exited = struct and "self" in struct
    return Description("%s thread %#x" % ("exited" if has_exited else "unknown", handle), {})


def with_owner(lock: State) -> State:
    """Gives the owner by its id, for a lock that records a `pthread_t`."""
    struct = lock.get("ownerHandle") and thread_struct(lock["ownerHandle"])
    known = {name: value for name, value in lock.items() if name != "ownerHandle"}
    return {**known, "owner": struct["tid"]} if struct else known


def describe_lock(lock: State, waiters: list[int]) -> Description:
    index = current_threads()
    if lock["kind"] == "barrier" and "count" in lock and "arrived" not in lock and waiters:
        lock = {**lock, "arrived": len(waiters)}
    fields = {name: value for name, value in lock.items() if name not in ("kind", "owner", "groups", "waiterCount")}
    if lock.get("owner"):
        fields["owner"] = index.owner_label(lock["owner"])
    if waiters:
        unnamed = len(waiters) - _MOST_WAITERS_NAMED
        names = ", ".join(map(index.label, waiters[:_MOST_WAITERS_NAMED]))
        fields["waiters"] = names + (" and %d more" % unnamed if unnamed > 0 else "")
    for group in lock.get("groups", ()):
        unsignalled = counted(group["unsignalled"], "unsignalled waiter")
        fields["group" + group["name"]] = "%s, %s" % (unsignalled, counted(group["pendingSignals"], "pending signal"))
    return Description(lock_summary(lock, len(waiters), index.owner_label), fields)


def field_texts(fields: State) -> list[tuple[str, str]]:
    """A name has no spaces, because MI makes it a part of a variable object's name."""
    def text(value: object) -> str:
        return "unknown" if value is None else "yes" if value is True else "no" if value is False else str(value)

    return [(re.sub(r"(?=[A-Z])", "_", name).lower(), text(value)) for name, value in fields.items()]
