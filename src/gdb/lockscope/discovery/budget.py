"""What a discovery may spend, and the warnings for what it had to leave out."""
from __future__ import annotations

import time
from typing import Any

from .. import warning
from ..interruption import give_way

_RAISE = {
    "maxLocks": "--max-locks",
    "maxDepth": "--max-depth",
    "discoverySeconds": "--discovery-seconds",
}


class Allowance:
    """Processor time for one job, so that a busy machine changes what is found only when it is very busy."""

    def __init__(self, seconds: float, deadline: float) -> None:
        self._end = time.thread_time() + seconds
        self._deadline = deadline

    def spent(self) -> bool:
        give_way()
        return time.thread_time() > self._end or time.monotonic() > self._deadline


class Budget:
    def __init__(self, limits: dict[str, Any]) -> None:
        self.max_locks: int = limits["maxLocks"]
        self.max_depth: int = limits["maxDepth"]
        self.max_frames: int = limits["maxFrames"]
        self.seconds: float = limits["discoverySeconds"]
        self.warnings: dict[str, dict[str, object]] = {}
        self._start = time.monotonic()

    def allowance(self, share: float) -> Allowance:
        return Allowance(self.seconds * share, time.monotonic() + self.seconds * max(2 * share, 0.2))

    def out_of_time(self, share: float = 1.0) -> bool:
        """Whether that share of the time has passed. The caller then stops, so it is warned of."""
        return self._has_passed(share, "discovery-timeout", "locks", "some may be missing or unnamed")

    def out_of_time_for_guards(self, share: float) -> bool:
        return self._has_passed(share, "guards-timeout", "guards", "some locks' holders may be unknown")

    def _has_passed(self, share: float, code: str, sought: str, cost: str) -> bool:
        give_way()
        if time.monotonic() < self._start + self.seconds * share:
            return False
        self.warn(code, "The search for %s ran out of its %g s, so %s." % (sought, self.seconds, cost),
                  "discoverySeconds")
        return True

    def warn(self, code: str, what: str, limit: str) -> None:
        message = "%s Raise the limit with %s or lockscope.limits.%s." % (what, _RAISE[limit], limit)
        self.warnings[code] = warning(code, message, limit=limit)
