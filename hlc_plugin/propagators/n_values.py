"""nValues."""

from typing import TYPE_CHECKING

from hlc_plugin.engine.search import Search
from hlc_plugin.model import NValues
from hlc_plugin.native.intrinsics import bit, popcount
from hlc_plugin.native.structs import Ints
from hlc_plugin.policy import Propagator

if TYPE_CHECKING:
    from hlc_plugin.network import Network

_WIDEST = 1 << 12


class DistinctCount(Propagator):
    """Bounds the count by a greedy set of disjoint domains and by their union (Bessiere et al., 2006). O(nd/64)."""

    name = handles = "nValues"
    variables: Ints
    result: int
    # Sets of values, numbered from `base`.
    base: int
    excepted: Ints
    taken: Ints
    covered: Ints
    union: Ints

    @classmethod
    def lower(cls, constraint: NValues, network: "Network") -> bool:
        scope = list(dict.fromkeys(network.indices(constraint.terms)))
        base = min((network.domains[x].min for x in scope), default=0)
        width = (max((network.domains[x].max for x in scope), default=0) - base) // 64 + 1
        if 64 * width > _WIDEST:
            return False
        excepted = [0] * width
        for number in (value - base for value in constraint.excepted):
            if 0 <= number < 64 * width:
                excepted[number >> 6] |= bit(number & 63)
        result = network.result(constraint.condition, 0, len(scope))
        sets = {name: [0] * width for name in ("taken", "covered", "union")}
        network.post(cls(variables=scope, result=result, base=base, excepted=excepted, **sets), [*scope, result])
        return True

    def propagate(self, search: Search) -> bool:
        width, taken, covered, base = len(self.taken), self.taken, self.covered, self.base
        search.work += 5 * width * len(self.variables)
        taken[:] = 0
        for x in self.variables:
            if search.is_fixed(x):
                taken[(search.min(x) - base) >> 6] |= bit((search.min(x) - base) & 63)
        sure = 0
        for k in range(width):
            taken[k] &= ~self.excepted[k]
            sure += popcount(taken[k])
            covered[k], self.union[k] = taken[k] | self.excepted[k], 0
        least, hopeful, fresh = sure, 0, 0
        for x in self.variables:
            shared = new = 0
            for k in range(0 if search.is_fixed(x) else width):
                word = search.window(x, base + 64 * k)
                shared |= word & covered[k]
                new |= word & ~(taken[k] | self.excepted[k])
                self.union[k] |= word & ~(taken[k] | self.excepted[k])
            hopeful += new != 0
            if new and not shared:
                least += 1
                for k in range(width):
                    covered[k] |= search.window(x, base + 64 * k)
        for word in self.union:
            fresh += popcount(word)
        if not (search.set_min(self.result, least) and search.set_max(self.result, sure + min(hopeful, fresh))):
            return False
        no_more, all_new = search.max(self.result) == least, search.min(self.result) == sure + hopeful
        for x in self.variables[: len(self.variables) if hopeful and (no_more or all_new) else 0]:
            new = 0
            for k in range(width):
                new |= search.window(x, base + 64 * k) & ~(taken[k] | self.excepted[k])
            for k in range(width if new else 0):
                gone = (~covered[k] if no_more else 0) | (taken[k] | self.excepted[k] if all_new else 0)
                if not search.remove_window(x, base + 64 * k, gone):
                    return False
        return True
