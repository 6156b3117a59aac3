from __future__ import annotations

from .platform import MAX_TID, State, Struct

CLOCKS = ("realtime", "monotonic")
_INVALID = {"state": "invalid"}
# No program makes this many waits.
_MAX_SEQUENCE = 1 << 56

_SHARED, _MONOTONIC, _DESTROYED, _WAITERS_SHIFT = 1, 2, 4, 3
_INTERNAL_LOCK_BITS = 2
_MUSL_DESTROYING = 0x80000000


def decode_cond(cond: Struct) -> State:
    if cond.encoding == "musl":
        return _decode_musl(cond)
    return _decode_sequence(cond) if cond.encoding == "glibc-sequence" else _decode_grouped(cond)


def _counted(waiters: int, destroyed: object, clock: str, shared: bool) -> State:
    state = "destroyed" if destroyed else "waiting" if waiters else "idle"
    return {"state": state, "waiterCount": waiters, "clock": clock, "shared": shared}


def _decode_grouped(cond: Struct) -> State:
    wrefs = cond["wrefs"]
    waiters = wrefs >> _WAITERS_SHIFT
    if waiters > MAX_TID or max(cond["wseq"], cond["g1Start"]) >= _MAX_SEQUENCE:
        return _INVALID
    lock = _counted(waiters, wrefs & _DESTROYED, CLOCKS[bool(wrefs & _MONOTONIC)], bool(wrefs & _SHARED))
    groups = _groups(cond, waiters)
    return {**lock, "groups": groups} if groups else lock


def _groups(cond: Struct, waiters: int) -> list[State] | None:
    """None when the counters contradict each other, which is also how a wrong layout shows."""
    with_refs = cond.encoding == "glibc-group-refs"
    position, g2 = divmod(cond["wseq"], 2)
    g1 = g2 ^ 1
    g1_start = cond["g1Start"] >> with_refs
    g1_size = cond["g1OrigSize"] >> _INTERNAL_LOCK_BITS
    g2_size = position - g1_start - g1_size
    g1_left, g2_left = cond["size%d" % g1], g2_size + cond["size%d" % g2]

    def pending_in(slot: int) -> int:
        signals = cond["signals%d" % slot]
        return signals >> 1 if with_refs else (signals - g1_start + (1 << 31)) % (1 << 32) - (1 << 31)

    consistent = (
        0 <= g1_left <= g1_size
        and 0 <= g2_left <= g2_size
        and 0 <= pending_in(g1) <= g1_size
        and pending_in(g2) <= 0
        and g1_left + g2_left <= waiters <= position
        and ((cond["refs0"] >> 1) + (cond["refs1"] >> 1) <= waiters if with_refs else cond["unused"] == 0)
    )
    if not consistent:
        return None
    return [
        {"name": "G1", "unsignalled": g1_left, "pendingSignals": pending_in(g1)},
        {"name": "G2", "unsignalled": g2_left, "pendingSignals": 0},
    ]


def _decode_sequence(cond: Struct) -> State:
    destroyed, shared = cond.is_all_ones("totalSeq"), cond.is_all_ones("mutex")
    waiters, clock = divmod(cond["waiters"], 2)
    if cond["lock"] > 2 or waiters > MAX_TID or cond["wakeupSeq"] >= _MAX_SEQUENCE:
        return _INVALID
    if not destroyed and cond["totalSeq"] >= _MAX_SEQUENCE:
        return _INVALID
    mutex = hex(cond["mutex"]) if waiters and not shared and cond["mutex"] else None
    return {**_counted(waiters, destroyed, CLOCKS[clock], shared), "mutex": mutex}


def _decode_musl(cond: Struct) -> State:
    shared = cond.is_all_ones("shared")
    if cond["clock"] >= len(CLOCKS) or (not shared and cond["shared"]):
        return _INVALID
    clock = CLOCKS[cond["clock"]]
    if not shared:
        return {"state": "waiting" if cond["head"] else "idle", "clock": clock, "shared": False}
    waiters = cond["waiters"] & ~_MUSL_DESTROYING
    return _INVALID if waiters > MAX_TID else _counted(waiters, cond["waiters"] & _MUSL_DESTROYING, clock, True)
