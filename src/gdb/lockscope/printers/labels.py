"""The one-line summaries. For locks they are those of src/model/labels, and a test holds the two together."""
from __future__ import annotations

import re
from typing import Callable

from ..decode.platform import State

_INVISIBLE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    """Spells out what could move a cursor or reorder text."""
    return _INVISIBLE.sub(lambda found: ("\\x%02x" if found[0] <= "\xff" else "\\u%04x") % ord(found[0]), text)


def counted(count: int, noun: str) -> str:
    return "%d %s%s" % (count, noun, "" if count == 1 else "s")


def thread_label(tid: int, name: str | None) -> str:
    return '"%s" (%d)' % (visible(name), tid) if name else "thread %d" % tid


def lock_summary(lock: State, waiters: int, owner_label: Callable[[int], str]) -> str:
    count = max(waiters, lock.get("waiterCount", 0))
    if count and lock["kind"] == "cond" and lock["state"] in ("waiting", "idle"):
        return counted(count, "waiter")
    return state_summary(lock, owner_label) + (", " + counted(count, "waiter") if count else "")


def state_summary(lock: State, owner_label: Callable[[int], str]) -> str:
    kind, state = lock["kind"], lock["state"]
    if state in (None, "unknown"):
        return "state unknown"
    if state in ("locked", "write-locked"):
        times = " %d times" % lock["recursion"] if lock.get("recursion", 0) > 1 else ""
        owner = " by " + owner_label(lock["owner"]) if lock.get("owner") else ", owner not recorded"
        return state + times + owner + (", inconsistent" if lock.get("inconsistent") else "")
    if state == "read-locked":
        return "read-locked by " + counted(lock["readers"], "reader")
    if kind == "semaphore" and "value" in lock:
        return "value %d" % lock["value"]
    if kind == "latch" and state == "waiting":
        return "%d more to arrive" % lock["value"]
    if kind == "barrier" and "arrived" in lock:
        return "%d of %d arrived" % (lock["arrived"], lock["count"])
    special = {("cond", "idle"): "no waiters", ("cond", "waiting"): "waited on", ("once", "new"): "not run yet"}
    return special.get((kind, state)) or state.replace("-", " ")


def attribute_summary(kind: str, attributes: State) -> str:
    if kind == "attr":
        return _thread_attribute_summary(attributes)
    protocol = attributes.get("protocol")
    parts = [
        attributes.get("type"),
        attributes.get("robust") and "robust",
        protocol == "inherit" and "priority inheritance",
        protocol == "protect" and "priority ceiling %s" % attributes.get("ceiling", "not set"),
        "clock" in attributes and attributes["clock"] + " clock",
        "prefers" in attributes and "prefers " + attributes["prefers"],
        attributes["shared"] and "process-shared",
    ]
    return ", ".join(filter(None, parts)) or "process-private"


def _thread_attribute_summary(attributes: State) -> str:
    stack = "default stack" if attributes["stackSize"] == "default" else "stack %d bytes" % attributes["stackSize"]
    return ", ".join([
        "detached" if attributes["detached"] else "joinable",
        stack + (" at " + attributes["stackAddress"] if "stackAddress" in attributes else ""),
        "guard %d bytes" % attributes["guardSize"],
        "inherits scheduling" if attributes["inheritsScheduling"] else "%(policy)s priority %(priority)d" % attributes,
    ])
