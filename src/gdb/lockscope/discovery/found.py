"""The locks found so far, each under its best name."""
from __future__ import annotations

from bisect import bisect_left
from typing import Any, Tuple

from .budget import Budget

# Lower is better: how the path starts (below), then the pointers that it follows.
Rank = Tuple[int, int]
# A local that many threads have, such as the `from` of a transfer, is another object in each and so a worse name.
GLOBAL, THREAD_LOCAL, LOCAL, COMMON_LOCAL, OBSCURE = range(5)


class Found:
    def __init__(self, wanted: list[int], budget: Budget) -> None:
        self._wanted = sorted(wanted)
        self._budget = budget
        self._locks: dict[int, tuple[Any, str, str, str | None]] = {}
        self._disputed: set[int] = set()
        self._idle = 0
        self.unnamed = set(wanted)
        self.is_full = False

    def __len__(self) -> int:
        return len(self._locks)

    def wanted_in(self, start: int, size: int) -> list[int]:
        return self._wanted[bisect_left(self._wanted, start):bisect_left(self._wanted, start + size)]

    def add(self, address: int, kind: str, name: str, scope: str | None, rank: Rank, wanted: list[int]) -> None:
        # Among locals the first one stays, so that the names of neighbouring locks come from the same frame.
        order = (rank, name[0] == "*", len(name) if rank[0] == GLOBAL else 0)
        known = self._locks.get(address)
        if known is None and not wanted:
            if self._idle >= self._budget.max_locks:
                self.overflow()
                return
            self._idle += 1
        if known is not None and known[1] != kind:
            # One of the two paths is stale or cast. A variable's own type is beyond doubt; a pointer's is not.
            if rank[1] and known[0][0][1]:
                self._disputed.add(address)
            elif not rank[1]:
                self._disputed.discard(address)
                self._locks[address] = (order, kind, name, scope)
        elif known is None or order < known[0]:
            self._locks[address] = (order, kind, name, scope)
        self.unnamed.difference_update(wanted)

    def overflow(self) -> None:
        self.is_full = True
        self._budget.warn("Only %d of the locks that no thread waits for are listed." % self._budget.max_locks,
                          "maxLocks")

    def declared(self) -> list[dict[str, str]]:
        return [
            {"address": hex(address), "kind": kind, "name": name, **({"scope": scope} if scope else {})}
            for address, (_, kind, name, scope) in sorted(self._locks.items()) if address not in self._disputed
        ]
