"""allDifferent: value removal, and then a matching on narrow domains or Hall intervals on wide ones."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hlc_plugin.engine.domains import BOUNDS, FIXED
from hlc_plugin.engine.search import Search
from hlc_plugin.model import AllDifferent, Call, Domain
from hlc_plugin.native.intrinsics import bit, drop_lowest, lowest_bit
from hlc_plugin.native.structs import Ints
from hlc_plugin.policy import Propagator
from hlc_plugin.propagators.sorting import sort_by

if TYPE_CHECKING:
    from hlc_plugin.network import Network

_WIDEST_MATCHING = 1 << 13

#: Under default search, a matching that keeps finding nothing sits out up to this many calls.
_LONGEST_REST = 64


class DistinctValues(Propagator):
    """Removes the value of each fixed variable from the others. O(n) a fixed variable."""

    name = handles = "allDifferent"
    event = FIXED
    priority = 0
    variables: Ints
    excepted: Ints
    #: The variables from `count[0]` on are fixed and dealt with.
    count: Ints

    @classmethod
    def lower(cls, constraint: AllDifferent, network: "Network") -> None:
        listed, excepted = network.indices(constraint.terms), constraint.excepted
        scope = list(dict.fromkeys(listed))
        if len(scope) < len(listed):
            for x in scope:
                if listed.count(x) > 1:
                    network.restrict(x, Domain.of(excepted))
        if len(scope) == 2 and not excepted:
            network.require(Call("ne", *[network.variables[x] for x in scope]))
        elif len(scope) > 1:
            network.post(cls(variables=scope, excepted=sorted(excepted), count=[len(scope)]), scope)
            if not post_matching(network, scope, excepted) and not excepted:
                scratch = {name: [0] * len(scope) for name in ("lows", "highs")}
                network.post(HallIntervals(variables=scope, order=range(len(scope)), **scratch), scope)

    def propagate(self, search: Search) -> bool:
        variables, count = self.variables, self.count[0]
        search.work += 2 + count
        for i in range(count - 1, -1, -1):
            x = variables[i]
            if search.is_fixed(x):
                count -= 1
                variables[i], variables[count] = variables[count], x
                value, counts = search.min(x), True
                for excepted in self.excepted:
                    counts &= value != excepted
                # An interval may have kept a value of a fixed variable, so it meets those too.
                others = variables[: count if search.word_count(x) else len(variables)]
                search.work += 2 * len(others)
                for y in others:
                    if counts and y != x and not search.remove(y, value):
                        return False
        if count != self.count[0]:
            search.store(self.count, 0, count)
        return True


def post_matching(network: "Network", scope: Sequence[int], excepted: frozenset[int]) -> bool:
    """Post the matching, beside whatever removes the values of fixed variables. False if the domains are too wide."""
    base = min(network.domains[x].min for x in scope)
    span = max(network.domains[x].max for x in scope) - base + 1
    if span > _WIDEST_MATCHING:
        return False
    for x in scope:
        network.slots(x)
    width, count = (span + 63) // 64, len(scope)
    kind = Matching if width > 1 else OneWordMatching
    sets = {name: [0] * width for name in ("taken", "reached", "component")}
    lists = {name: [0] * count for name in ("open", "stack", "parents")}
    matching = kind(
        variables=scope,
        excepted=sorted(excepted),
        base=base,
        width=width,
        domains=np.zeros(count * width, np.int64),
        matches=[-1] * count,
        owners=np.zeros(span, np.int64),
        may_rest=network.style.reformulate,
        **sets,
        **lists,
    )
    network.post(matching, scope)
    return True


class Matching(Propagator):
    """Domain consistency by Régin's (1994) matching, with reachability on bit sets of values. O(n²d/64) a call.

    Fixed variables are left out: their values are gone from the others before this runs.
    """

    priority = 2
    ONE_WORD: ClassVar[bool] = False
    variables: Ints
    excepted: Ints
    # Values are numbered from `base`, and a set of them has `width` words.
    base: int
    width: int
    domains: Ints
    matches: Ints
    owners: Ints
    taken: Ints
    reached: Ints
    component: Ints
    open: Ints
    stack: Ints
    parents: Ints
    may_rest: bool
    idle: int
    rest: int

    def _words(self) -> int:
        return 1 if self.ONE_WORD else self.width

    def _meets(self, i: int, values: Ints) -> bool:
        for k in range(self._words()):
            if self.domains[i * self._words() + k] & values[k]:
                return True
        return False

    def _has(self, values: Ints, value: int) -> bool:
        return values[0 if self.ONE_WORD else value >> 6] & bit(value & 63) != 0

    def _add(self, values: Ints, value: int) -> None:
        values[0 if self.ONE_WORD else value >> 6] |= bit(value & 63)

    def propagate(self, search: Search) -> bool:
        if self.rest:
            self.rest -= 1
            return True
        before = search.changes
        consistent = self._filter(search)
        if self.may_rest:
            self.idle = self.idle + 1 if consistent and search.changes == before else self.idle >> 2
            self.rest = min(self.idle >> 4, _LONGEST_REST)
        return consistent

    def _filter(self, search: Search) -> bool:
        width, count, smallest = self._words(), 0, 1 << 40
        search.work += 4 + len(self.variables)
        for i, x in enumerate(self.variables):
            if not search.is_fixed(x):
                escapes = False
                for value in self.excepted:
                    escapes |= search.contains(x, value)
                if not escapes:
                    self.open[count] = i
                    count, smallest = count + 1, min(smallest, search.size(x))
        if smallest > count:
            return True  # no set of variables is as large as its values
        search.work += 6 * count * width
        self.taken[:width] = 0
        unmatched = 0
        for at in range(count):
            i = self.open[at]
            for k in range(width):
                self.domains[i * width + k] = search.window(self.variables[i], self.base + 64 * k)
            value = self.matches[i]
            if value >= 0 and self._has(self.domains[i * width :], value) and not self._has(self.taken, value):
                self._add(self.taken, value)
                self.owners[value] = i
            else:
                self.open[at], self.open[unmatched] = self.open[unmatched], i
                unmatched += 1
        for i in self.open[:unmatched]:
            if not self._augment(search, i):
                return False
        return self._prune(search, count)

    def _augment(self, search: Search, root: int) -> bool:
        """Match one more variable, along a shortest alternating path."""
        width, queue, tail = self._words(), self.stack, 1
        self.reached[:width] = 0
        queue[0], head = root, 0
        while head < tail:
            i = queue[head]
            head += 1
            search.work += 3 * width
            for k in range(width):
                free = self.domains[i * width + k] & ~self.taken[k]
                if free:
                    value = 64 * k + lowest_bit(free)
                    self._add(self.taken, value)
                    while True:
                        self.matches[i], self.owners[value], value = value, i, self.matches[i]
                        if i == root:
                            return True
                        i = self.parents[i]
            for k in range(width):
                fresh = self.domains[i * width + k] & ~self.reached[k]
                self.reached[k] |= fresh
                while fresh:
                    queue[tail] = self.owners[64 * k + lowest_bit(fresh)]
                    self.parents[queue[tail]] = i
                    tail, fresh = tail + 1, drop_lowest(fresh)
        return False

    def _absorb(self, search: Search, count: int, values: Ints, within: Ints) -> int:
        """Grow `values` by the match of each variable that can take one of them; return how many others are left."""
        grew = True
        while grew:
            grew = False
            search.work += count * self._words()
            for at in range(count - 1, -1, -1):
                i = self.open[at]
                if self._meets(i, values) and self._has(within, self.matches[i]):
                    self._add(values, self.matches[i])
                    count -= 1
                    self.open[at], self.open[count], grew = self.open[count], i, True
        return count

    def _prune(self, search: Search, count: int) -> bool:
        width, values = self._words(), self.component
        # A variable that can reach a free value is in no Hall set, and loses the values of those that are.
        for k in range(width):
            values[k] = ~self.taken[k]
        count = self._absorb(search, count, values, self.taken)
        if count == 0:
            return True
        for i, x in enumerate(self.variables):
            value = self.matches[i]
            is_hall = value >= 0 and not self._has(values, value) and self.owners[value] == i
            for k in range(0 if is_hall or search.is_fixed(x) else width):
                if not search.remove_window(x, self.base + 64 * k, ~values[k]):
                    return False
        # Each of the others keeps the values of its strongly connected component.
        while count:
            start = self.matches[self.open[0]]
            self._spread(search, start)
            values[:width] = 0
            self._add(values, start)
            left = self._absorb(search, count, values, self.reached)
            for i in self.open[left:count]:
                for k in range(width):
                    if self.domains[i * width + k] & ~values[k]:
                        self.domains[i * width + k] &= values[k]
                        search.remove_window(self.variables[i], self.base + 64 * k, ~values[k])
            count = left
        return True

    def _spread(self, search: Search, start: int) -> None:
        """Set `reached` to the values that alternating paths lead to from this one."""
        width, top = self._words(), 1
        self.reached[:width] = 0
        self._add(self.reached, start)
        self.stack[0] = start
        while top:
            top -= 1
            i = self.owners[self.stack[top]]
            search.work += 2 * width
            for k in range(width):
                fresh = self.domains[i * width + k] & ~self.reached[k]
                self.reached[k] |= fresh
                while fresh:
                    self.stack[top] = 64 * k + lowest_bit(fresh)
                    top, fresh = top + 1, drop_lowest(fresh)


class OneWordMatching(Matching):
    """The same for at most 64 values, compiled without the loops over words."""

    ONE_WORD = True


class HallIntervals(Propagator):
    """Bounds consistency by Hall intervals (Puget, 1998). O(n²) a call."""

    event = BOUNDS
    priority = 2
    variables: Ints
    order: Ints
    lows: Ints
    highs: Ints

    def propagate(self, search: Search) -> bool:
        variables, lows, highs = self.variables, self.lows, self.highs
        for i, x in enumerate(variables):
            lows[i], highs[i] = search.min(x), search.max(x)
        search.work += sort_by(self.order, highs)
        for first, low in enumerate(lows):
            if highs[first] - low >= len(variables):
                continue
            inside = 0
            search.work += len(variables)
            for i in self.order:
                if lows[i] >= low:
                    inside += 1
                    if inside > highs[i] - low + 1:
                        return False
                    if inside == highs[i] - low + 1:
                        for j, y in enumerate(variables):
                            if (lows[j] < low or highs[j] > highs[i]) and not search.remove_range(y, low, highs[i]):
                                return False
        return True
