"""Goes from variables to their locks, breadth first, so that the shortest path gives the name."""
from __future__ import annotations

from collections import deque

from .budget import Budget
from .found import OBSCURE, Found, Rank
from .heap import Heap
from .modules import Sections
from .paths import element, extend
from .shapes import Link, Shape

# How far a path can be believed. A variable holds what its type says, and a pointer may. A path that may be stale
# (a local before its declaration, an element past the first) only names a lock that a thread waits for.
CERTAIN, LIKELY, DOUBTFUL = range(3)
# Longer arrays are listed last, so that they cannot crowd out the program's other locks.
_SHORT_ARRAY = 64
_FEWEST_OBJECTS = 20_000


class Route:
    """How an object was reached, apart from its path."""

    __slots__ = ("rank", "scope", "trust")

    def __init__(self, rank: Rank, scope: str | None, trust: int) -> None:
        self.rank, self.scope, self.trust = rank, scope, trust

    def doubted(self) -> Route:
        return Route(self.rank, self.scope, DOUBTFUL)


class Walk:
    def __init__(self, heap: Heap, sections: Sections, found: Found, budget: Budget) -> None:
        self._heap, self._sections, self._found, self._budget = heap, sections, found, budget
        self._seen: dict[tuple[int, Shape, bool], Rank] = {}
        self._links: deque[tuple[int, Link, str, Route]] = deque()
        self._long_arrays: deque[tuple[int, Shape, range, str, Route]] = deque()
        self._objects_left = 0
        self._time_share = 1.0

    def allow(self, time_share: float) -> None:
        """Starts a stage with its own count of objects, so that one endless structure cannot starve the next stage."""
        self._objects_left = max(_FEWEST_OBJECTS, 2 * self._budget.max_locks)
        self._time_share = time_share

    def visit(self, address: int, shape: Shape, path: str, route: Route) -> None:
        for offset, suffix, kind, size in shape.locks:
            wanted = self._found.wanted_in(address + offset, size)
            if self._is_lock(address + offset, kind, size, route.trust, bool(wanted)):
                self._found.add(address + offset, kind, extend(path, suffix), route.scope, route.rank, wanted)
        for offset, suffix, item, length in shape.arrays:
            if length:
                self._visit_array(address + offset, item, range(length), extend(path, suffix), route)
            else:
                room = (self._heap.allocation(address) or 0) - offset
                self._visit_array(address + offset, item, range(room // item.size), extend(path, suffix),
                                  route.doubted())
        for offset, suffix, link in shape.links:
            self._links.append((address + offset, link, extend(path, suffix), route))

    def _is_lock(self, address: int, kind: str, size: int, trust: int, is_wanted: bool) -> bool:
        if trust == CERTAIN or (trust == LIKELY and is_wanted):
            return True
        return (trust == LIKELY or is_wanted) and len(self._heap.read(address, size)) == size

    def _visit_array(self, address: int, item: Shape, indexes: range, path: str, route: Route) -> None:
        if len(indexes) <= _SHORT_ARRAY and route.trust != DOUBTFUL:
            chosen = indexes
        else:
            wanted = self._found.wanted_in(address + indexes.start * item.size, len(indexes) * item.size)
            chosen = sorted({(inside - address) // item.size for inside in wanted})
            if route.trust != DOUBTFUL or item.links or item.arrays:
                self._long_arrays.append((address, item, indexes, path, route))
        for index in chosen:
            self.visit(address + index * item.size, item, element(path, index), route)

    def _is_pointless(self, route: Route) -> bool:
        return not self._found.unnamed and (route.trust == DOUBTFUL or self._found.is_full)

    def _may_go_on(self, route: Route) -> bool:
        self._objects_left -= 1
        if self._objects_left < 0:
            if route.trust != DOUBTFUL and not self._found.is_full:
                self._budget.warn("The program's data structures are too large to search in full, so some locks may "
                                  "be missing or unnamed.", "maxLocks")
            return False
        return not self._budget.out_of_time(self._time_share)

    def follow_links(self) -> None:
        while self._links:
            address, link, path, route = self._links.popleft()
            if not self._is_pointless(route):
                self.follow(link, link.follow(self._heap, address, path), route)

    def follow(self, link: Link, targets: object, origin: Route) -> None:
        shape = link.target
        start, depth = origin.rank
        rank = (OBSCURE if link.obscure else start, depth + 1)
        for address, path, length in targets:
            if not address or address % shape.alignment:
                continue
            key = (address, shape, origin.trust == DOUBTFUL)
            if self._seen.get(key, (OBSCURE + 1, 0)) <= rank:
                continue
            if depth >= self._budget.max_depth:
                if key not in self._seen and origin.trust != DOUBTFUL:
                    self._budget.warn("Locks more than %d pointers away from every variable are left out or unnamed."
                                      % self._budget.max_depth, "maxDepth")
                return
            if not self._may_go_on(origin):
                return
            self._seen[key] = rank
            route = Route(rank, origin.scope, max(origin.trust, LIKELY))
            if length is not None:
                self._visit_array(address, shape, range(length), path, route)
            elif link.owns:
                self.visit(address, shape, path, route)
            else:
                self._visit_pointee(address, shape, path, route, link.may_be_array)

    def _visit_pointee(self, address: int, shape: Shape, path: str, route: Route, may_be_array: bool) -> None:
        in_file = self._sections.is_writable(address)
        room = self._heap.allocation(address) if in_file is None else None
        if (in_file is False and shape.locks) or not self._heap.read(address, 1):
            return
        if room is not None and room < shape.size:
            route = route.doubted()
        # malloc rounds a size up by less than four words, so only more than that shows a second element.
        is_open = any(not length for _, _, _, length in shape.arrays)
        if may_be_array and room and not is_open and room >= shape.size + max(shape.size, 3 * self._heap.word_size):
            self.visit(address, shape, element(path[1:], 0), route)
            self._visit_array(address, shape, range(1, room // shape.size), path[1:], route.doubted())
        else:
            self.visit(address, shape, path, route)

    def list_long_arrays(self, doubtful: bool) -> None:
        """Goes through the elements of the long arrays met so far: the doubtful ones, or the others."""
        others: deque[tuple[int, Shape, range, str, Route]] = deque()
        while self._long_arrays:
            address, item, indexes, path, route = array = self._long_arrays.popleft()
            if (route.trust == DOUBTFUL) != doubtful:
                others.append(array)
                continue
            has_only_locks = not (item.links or item.arrays)
            for index in indexes:
                if self._is_pointless(route) or (has_only_locks and self._found.is_full) or not self._may_go_on(route):
                    break
                self.visit(address + index * item.size, item, element(path, index), route)
            self.follow_links()
        self._long_arrays = others
