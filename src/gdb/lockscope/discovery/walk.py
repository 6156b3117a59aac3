"""Goes from variables to their locks, breadth first, so that the shortest path gives the name."""
from __future__ import annotations

from collections import deque
from typing import Iterable

from .budget import Budget
from .evidence import DOUBTFUL, LIKELY, UNSURE, Evidence
from .found import LOCAL, OBSCURE, Found, Route
from .heap import Heap
from .paths import element, extend
from .type_layouts import Link, LockPart, Pointer, TypeLayout, Target

# Longer arrays are listed last, so that they cannot crowd out the program's other locks.
_SHORT_ARRAY = 64
_FEWEST_OBJECTS = 20_000
_LINKS_AT_ONCE = 1000


class Walk:
    def __init__(self, heap: Heap, evidence: Evidence, found: Found, budget: Budget) -> None:
        self._heap, self._evidence, self._found, self._budget = heap, evidence, found, budget
        self._seen: dict[tuple[int, TypeLayout, int | None], Route] = {}
        self._links: deque[tuple[int, Link, str, Route]] = deque()
        self._long_arrays: deque[tuple[int, TypeLayout, range, str, Route]] = deque()
        self._doubtful_arrays: deque[tuple[int, TypeLayout, range, str, Route]] = deque()
        self._objects_left = 0
        self._time_share = 1.0

    def start_stage(self, time_share: float) -> None:
        """Each stage has its own count of objects, so that one endless structure cannot starve the next stage."""
        self._objects_left = max(_FEWEST_OBJECTS, 3 * self._budget.max_locks)
        self._time_share = time_share

    def start_at(self, address: int, layout: TypeLayout, name: str, route: Route) -> None:
        self._seen[address, layout, None] = route
        self._visit(address, layout, name, route)

    def visit_lock(self, address: int, lock: LockPart, name: str, route: Route) -> None:
        wanted = self._found.wanted_in(address, lock.size)
        if self._evidence.is_lock(address, lock, route.trust, bool(wanted)):
            self._found.add(address, lock, name, route, wanted)
            if wanted and route.in_map:
                self._found.add_key(address, route.in_map[0].key_of(self._heap, route.in_map[1]))

    def _visit(self, address: int, layout: TypeLayout, path: str, route: Route) -> None:
        for lock in layout.locks:
            self.visit_lock(address + lock.offset, lock, extend(path, lock.suffix), route)
        for offset, suffix, item, length in layout.arrays:
            indexes = range(length or (self._evidence.room_behind(address) - offset) // item.size)
            array_route = route if length else route.at_best(DOUBTFUL)
            self._visit_array(address + offset, item, indexes, extend(path, suffix), array_route)
        for offset, suffix, link in layout.links:
            self._links.append((address + offset, link, extend(path, suffix), route))

    def _visit_array(self, address: int, item: TypeLayout, indexes: range, path: str, route: Route) -> None:
        chosen: Iterable[int] = indexes
        if len(indexes) > _SHORT_ARRAY or route.trust == DOUBTFUL:
            wanted = self._found.wanted_in(address + indexes.start * item.size, len(indexes) * item.size)
            chosen = {(inside - address) // item.size for inside in wanted}
            if route.trust != DOUBTFUL:
                self._long_arrays.append((address, item, indexes, path, route))
            elif item.has_links():
                self._doubtful_arrays.append((address, item, indexes, path, route))
        for index in chosen:
            self._visit(address + index * item.size, item, element(path, index), route)

    def follow(self, link: Link, targets: Iterable[Target], origin: Route) -> None:
        layout = link.target
        start, depth = origin.rank
        rank = (OBSCURE if link.obscure else start, depth + 1)
        route = Route(rank, origin.scope, max(origin.trust, LIKELY), origin.in_map)
        for address, path, length in targets:
            if link.has_keys:
                route = route._replace(in_map=(link, address))
            key = (address, layout, length)
            if not address or address % layout.alignment:
                return
            earlier = self._seen.get(key)
            if earlier and earlier.rank <= route.rank and earlier.trust <= route.trust:
                # A damaged container may be a ring.
                if link.owns and self._may_go_on(route):
                    continue
                return
            if depth >= self._budget.max_depth:
                if not earlier and route.trust == LIKELY:
                    self._budget.warn("locks-too-deep", "Locks more than %d pointers away from every variable are "
                                      "left out or unnamed." % self._budget.max_depth, "maxDepth")
                return
            if not self._may_go_on(route):
                return
            self._seen[key] = route
            if length is not None:
                self._visit_array(address, layout, range(length), path, route)
            elif link.owns:
                self._visit(address, layout, path, route)
            else:
                self._visit_pointee(address, link, path, route)

    def _visit_pointee(self, address: int, link: Link, path: str, origin: Route) -> None:
        judged = self._evidence.of_pointee(address, link.target, origin.trust)
        if judged is None:
            return
        route, count = origin._replace(trust=judged[0]), judged[1]
        if link.may_be_array and count > 1:
            pointer = path[1:]
            self._visit(address, link.target, element(pointer, 0), route)
            self._visit_array(address, link.target, range(1, count), pointer, route.at_best(DOUBTFUL))
        else:
            self._visit(address, link.target, path, route)

    def _is_pointless(self, route: Route) -> bool:
        return not self._found.unnamed and (route.trust == DOUBTFUL or self._found.is_full)

    def _may_go_on(self, route: Route) -> bool:
        if self._is_pointless(route):
            return False
        self._objects_left -= 1
        if self._objects_left < 0:
            if route.trust != DOUBTFUL and not self._found.is_full:
                self._budget.warn("data-too-large", "The program's data structures are too large to search in full, "
                                  "so some locks may be missing or unnamed.", "maxLocks")
            return False
        return not self._budget.out_of_time(self._time_share)

    def spread(self) -> None:
        """Follows the links met so far, and all that they lead to."""
        self._follow_links()
        while self._doubtful_arrays:
            self._enumerate(*self._doubtful_arrays.popleft())
            self._follow_links()

    def _follow_links(self) -> None:
        while self._links:
            address, link, path, route = self._links.popleft()
            start, depth = route.rank
            if start >= LOCAL and depth == 0 and isinstance(link, Pointer):
                route = route.at_best(UNSURE)
            self.follow(link, link.follow(self._heap, address, path), route)

    def list_long_arrays(self) -> None:
        while self._long_arrays:
            self._enumerate(*self._long_arrays.popleft())
            self.spread()

    def _enumerate(self, address: int, item: TypeLayout, indexes: range, path: str, route: Route) -> None:
        has_links = item.has_links()
        is_pointer = not (item.locks or item.arrays) and item.size == self._heap.word_size
        for index in self._heap.nonzero_words(address, indexes) if is_pointer else indexes:
            if (self._found.is_full and not has_links) or not self._may_go_on(route):
                return
            self._visit(address + index * item.size, item, element(path, index), route)
            if len(self._links) > _LINKS_AT_ONCE:
                self._follow_links()
