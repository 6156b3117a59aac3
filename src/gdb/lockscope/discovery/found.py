"""The locks found so far, each under its best name."""
from __future__ import annotations

from bisect import bisect_left
from typing import Any, NamedTuple, Tuple

from .budget import Budget
from .paths import in_rust
from .type_layouts import OWN_LOCK, Link, LockPart

# Lower is better: how the path starts (below), then the pointers that it follows.
Rank = Tuple[int, int]
# A local that many threads have, such as the `from` of a transfer, is another object in each and so a worse name.
GLOBAL, THREAD_LOCAL, LOCAL, COMMON_LOCAL, OBSCURE = range(5)


class Route(NamedTuple):
    """How an object was reached, apart from its path."""

    rank: Rank
    scope: str | None
    trust: int
    # The last map on the way, and its element.
    in_map: tuple[Link, int] | None = None

    def at_best(self, trust: int) -> Route:
        return Route(self.rank, self.scope, max(self.trust, trust), self.in_map)


class _Entry(NamedTuple):
    order: Any
    lock: LockPart
    name: str
    route: Route

    @property
    def doubt(self) -> tuple[bool, int]:
        """A variable's own type is beyond doubt; a pointer's is not."""
        return self.route.rank[1] > 0, self.route.trust


class Found:
    def __init__(self, wanted: list[int], budget: Budget) -> None:
        self._wanted = sorted(wanted)
        self._budget = budget
        self._locks: dict[int, _Entry] = {}
        self._keys: dict[int, str] = {}
        self._disputed: set[int] = set()
        self._idle = 0
        self.unnamed = set(wanted)
        self.is_full = False

    def __len__(self) -> int:
        return len(self._locks)

    def wanted_in(self, start: int, size: int) -> list[int]:
        return self._wanted[bisect_left(self._wanted, start):bisect_left(self._wanted, start + size)]

    def add(self, address: int, lock: LockPart, name: str, route: Route, wanted: list[int]) -> None:
        # Among locals the first one stays, so that the names of neighbouring locks come from the same frame.
        says_little = name[0] == "*" or name.endswith("[0]")
        new = _Entry((route.rank, says_little, len(name) if route.rank[0] == GLOBAL else 0), lock, name, route)
        known = self._locks.get(address)
        if known and lock.kind == OWN_LOCK != known.lock.kind:
            return
        if known is None and not wanted:
            if self._idle >= self._budget.max_locks:
                self.overflow()
                return
            self._idle += 1
        if known is None or known.lock.kind == OWN_LOCK != lock.kind:
            self._locks[address] = new
        elif known.lock.identity == lock.identity:
            best = new if new.order < known.order else known
            # A reference to the lock itself does not say whose member it is.
            self._locks[address] = best._replace(lock=known.lock if known.lock.member else lock)
        elif new.doubt < known.doubt:
            # One of the two paths is stale or cast.
            self._disputed.discard(address)
            self._locks[address] = new
        elif new.doubt == known.doubt and route.rank[1]:
            self._disputed.add(address)
        self.unnamed.difference_update(wanted)

    def add_key(self, address: int, key: str | None) -> None:
        if key is not None:
            self._keys.setdefault(address, key)

    def overflow(self) -> None:
        self.is_full = True
        self._budget.warn("too-many-locks", "Only %d of the locks that no thread waits for are listed."
                          % self._budget.max_locks, "maxLocks")

    def declared(self) -> list[dict[str, str]]:
        return [
            self._declared(address) for address, entry in sorted(self._locks.items())
            if address not in self._disputed and entry.lock.kind != OWN_LOCK
        ]

    def own_locks(self) -> dict[int, tuple[str, int]]:
        """For each wanted address inside a project's own lock, that lock's name and the offset into it."""
        return {
            inside: (entry.name, inside - address) for address, entry in self._locks.items()
            if entry.lock.kind == OWN_LOCK for inside in self.wanted_in(address, entry.lock.size)
        }

    def _declared(self, address: int) -> dict[str, str]:
        _, lock, name, route = self._locks[address]
        library = lock.library and lock.library.id
        if library and library.startswith("rust"):
            name = in_rust(name)
        fields = {"address": hex(address), "kind": lock.kind, "name": name, "scope": route.scope,
                  "library": library, "member": lock.member, "key": self._keys.get(address)}
        return {field: value for field, value in fields.items() if value}
