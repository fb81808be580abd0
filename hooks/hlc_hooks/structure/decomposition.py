"""Tree decomposition by tree clustering (Dechter and Pearl, 1989): min-fill, maximal cliques, a join tree."""

import heapq
from collections import Counter
from typing import NamedTuple

from hlc_hooks.structure.budget import Budget
from hlc_plugin.model import Model


class Decomposition(NamedTuple):
    #: Sorted variables of the model; a cluster comes before its parent.
    clusters: list[list[int]]
    #: The join tree: each cluster's parent, or -1 for the root of a component.
    parents: list[int]
    #: If not, the budget ran out, and the last cluster is all that was not yet taken apart.
    complete: bool

    @property
    def width(self) -> int:
        return max(map(len, self.clusters), default=1) - 1


def decompose(model: Model, budget: Budget) -> Decomposition:
    """Decompose the primal graph. It is a valid decomposition wherever the budget ends."""
    count = len(model.variables)
    adjacent = _primal_graph(model, budget)
    eliminated = {} if adjacent is None else _min_fill(adjacent, budget)
    return _join_tree(eliminated, [x for x in range(count) if x not in eliminated])


def _primal_graph(model: Model, budget: Budget) -> list[set[int]] | None:
    if not budget.spend(3 * len(model.variables)):
        return None
    adjacent: list[set[int]] = [set() for _ in model.variables]
    for constraint in model.constraints:
        scope = [variable.index for variable in constraint.scope]
        if not budget.spend(20 + len(scope) ** 2):
            return None
        for x in scope:
            adjacent[x].update(scope)
    for x, neighbours in enumerate(adjacent):
        neighbours.discard(x)
    return adjacent


def _min_fill(adjacent: list[set[int]], budget: Budget) -> dict[int, set[int]]:
    """Eliminate, each time, the variable whose neighbours lack the fewest edges: each with its neighbours then."""
    fill: Counter[int] = Counter()  # negated, because Counter.update adds in C and subtracts in Python
    for x, neighbours in enumerate(adjacent):
        degree = len(neighbours)
        if not budget.spend(10 + degree * (2 + degree // 4)):
            return {}
        fill[x] = (sum(len(neighbours & adjacent[y]) for y in neighbours) - degree * (degree - 1)) // 2
    heap = [(-fill[x], len(neighbours), x) for x, neighbours in enumerate(adjacent)]
    heapq.heapify(heap)
    eliminated: dict[int, set[int]] = {}
    while heap:
        missing, degree, x = heapq.heappop(heap)
        neighbours = adjacent[x]
        if x in eliminated or (missing, degree) != (-fill[x], len(neighbours)):
            continue
        if not budget.spend(20 + 15 * degree + missing * (10 + degree)):
            break
        touched = set(neighbours)
        for y in neighbours if missing else ():
            for z in neighbours - adjacent[y] - {y}:
                common = adjacent[y] & adjacent[z]
                fill.update(common)
                touched |= common
                fill[y] -= len(adjacent[y]) - len(common)
                fill[z] -= len(adjacent[z]) - len(common)
                adjacent[y].add(z)
                adjacent[z].add(y)
        for y in neighbours:
            fill[y] += len(adjacent[y]) - degree
            adjacent[y].remove(x)
        eliminated[x] = neighbours
        for y in touched - {x}:
            heapq.heappush(heap, (-fill[y], len(adjacent[y]), y))
    return eliminated


def _join_tree(eliminated: dict[int, set[int]], rest: list[int]) -> Decomposition:
    """Walk the elimination backwards: a variable's clique grows the one that it hangs from, or starts a new one."""
    rank = {x: i for i, x in enumerate(eliminated)}
    clusters, parents = [list(rest)] * bool(rest), [-1] * bool(rest)
    home = dict.fromkeys(rest, 0)
    for x, neighbours in reversed(eliminated.items()):
        parent = home[min(neighbours, key=lambda y: rank.get(y, len(rank)))] if neighbours else -1
        if parent >= 0 and len(clusters[parent]) == len(neighbours):
            home[x] = parent
            clusters[parent].append(x)
        else:
            home[x] = len(clusters)
            clusters.append([x, *neighbours])
            parents.append(parent)
    last = len(clusters) - 1
    return Decomposition(
        [sorted(cluster) for cluster in reversed(clusters)],
        [-1 if parent < 0 else last - parent for parent in reversed(parents)],
        not rest,
    )
