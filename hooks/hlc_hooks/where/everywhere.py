"""All open variables, in dom/wdeg order."""

import numpy as np

import hlc_plugin as hlc


def sort_targets(search: hlc.Search, keys: hlc.Floats) -> None:
    """Heapsort the targets by rising key, and by number among equals."""
    targets, count = search.targets, search.target_count
    for step in range(count + count // 2 - 1, 0, -1):
        at, end = max(step - count, 0), min(step, count)
        if step < count:
            targets[0], targets[end] = targets[end], targets[0]
        x = targets[at]
        while 2 * at + 1 < end:
            child = 2 * at + 1
            child += child + 1 < end and _precedes(keys, targets[child], targets[child + 1])
            if not _precedes(keys, x, targets[child]):
                break
            targets[at], at = targets[child], child
        targets[at] = x
    search.spend(2 * count * hlc.highest_bit(count + 1))


def _precedes(keys: hlc.Floats, x: int, y: int) -> bool:
    return keys[x] < keys[y] or (keys[x] == keys[y] and x < y)


def dom_wdeg(search: hlc.Search, x: int) -> float:
    """It needs `search.refresh_degrees()` first. A variable without an open constraint comes last."""
    return search.size(x) / (search.wdeg(x) + 1e-30)


class Everywhere(hlc.Where):
    """Every open variable, by dom/wdeg; or, for a consistency on constraints, every constraint, heaviest first."""

    name = "everywhere"
    parameters = ()
    gives_constraints: bool
    keys: hlc.Floats

    def aim(self, targets: str) -> bool:
        self.gives_constraints = targets == "constraints"
        return targets in ("variables", "constraints")

    def setup(self, network: hlc.Network) -> None:
        self.keys = np.zeros(max(network.variable_count, network.constraint_count))

    def select(self, search: hlc.Search) -> None:
        if self.gives_constraints:
            for c in range(search.constraint_count):
                self.keys[c] = -search.weights[c]
                search.add_target(c)
        else:
            for x in search.refresh_degrees():
                self.keys[x] = dom_wdeg(search, x)
                search.add_target(x)
        sort_targets(search, self.keys)
