"""Constraints on pairs of lists: lexicographic order, and difference."""

from itertools import combinations, pairwise
from typing import TYPE_CHECKING

from hlc_plugin.engine.domains import BOUNDS, FIXED
from hlc_plugin.engine.search import Search
from hlc_plugin.model import AllDifferentLists, Lex
from hlc_plugin.native.structs import Ints
from hlc_plugin.policy import Propagator

if TYPE_CHECKING:
    from hlc_plugin.network import Network


def _paired(first: list[int], second: list[int]) -> tuple[list[int], list[int]]:
    """The two lists without the positions where they have the same variable."""
    return [x for x, y in zip(first, second) if x != y], [y for x, y in zip(first, second) if x != y]


class LexPair(Propagator):
    """Domain consistency for two lists in order (Frisch et al., 2002). O(n) a call, past the fixed prefix."""

    name = handles = "lex"
    event = BOUNDS
    left: Ints
    right: Ints
    strict: bool
    #: The lists are fixed and equal before `start[0]`.
    start: Ints

    @classmethod
    def lower(cls, constraint: Lex, network: "Network") -> None:
        lists = [network.indices(terms) for terms in constraint.lists]
        for pair in pairwise(lists if constraint.op in ("lt", "le") else lists[::-1]):
            left, right = _paired(*pair)
            network.post(cls(left=left, right=right, strict=constraint.op in ("lt", "gt"), start=[0]), left + right)

    def propagate(self, search: Search) -> bool:
        left, right, at = self.left, self.right, self.start[0]
        while at < len(left) and search.min(left[at]) == search.max(right[at]) == search.max(left[at]):
            if not search.is_fixed(right[at]):
                break
            at += 1
        if at == len(left):
            return not self.strict
        if at != self.start[0]:
            search.store(self.start, 0, at)
        # The first open position must differ if the rest cannot be in order.
        later = at + 1
        while later < len(left) and search.min(left[later]) == search.max(right[later]):
            later += 1
        search.work += 5 + later - at
        gap = int(self.strict if later == len(left) else search.min(left[later]) > search.max(right[later]))
        x, y = left[at], right[at]
        if not (search.set_max(x, search.max(y) - gap) and search.set_min(y, search.min(x) + gap)):
            return False
        return search.max(x) >= search.min(y) or search.entail()


class DistinctLists(Propagator):
    """Domain consistency for each pair of lists that must differ, with two watched positions at the front."""

    name = handles = "allDifferentLists"
    event = FIXED
    priority = 0
    left: Ints
    right: Ints

    @classmethod
    def lower(cls, constraint: AllDifferentLists, network: "Network") -> bool:
        if constraint.excepted:
            return False
        for pair in combinations([network.indices(terms) for terms in constraint.lists], 2):
            left, right = _paired(*pair)
            network.post(cls(left=left, right=right), left + right)
        return True

    def propagate(self, search: Search) -> bool:
        left, right, found = self.left, self.right, 0
        for at in range(len(left)):
            x, y = left[at], right[at]
            search.work += 2
            if search.max(x) < search.min(y) or search.max(y) < search.min(x):
                return search.entail()
            if not (search.is_fixed(x) and search.is_fixed(y)):
                left[at], right[at], left[found], right[found] = left[found], right[found], x, y
                found += 1
                if found == 2:
                    return True
        if found == 0:
            return False
        if search.is_fixed(left[0]):
            return search.remove(right[0], search.min(left[0]))
        return not search.is_fixed(right[0]) or search.remove(left[0], search.min(right[0]))
