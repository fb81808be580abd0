"""Adaptive consistency, as far as its tables stay small."""

import heapq
import math
from collections import defaultdict
from typing import Any

import numpy as np

import hlc_plugin as hlc

Table = tuple[tuple[int, ...], np.ndarray]


class Elimination(hlc.Consistency):
    """Eliminate variables by joining their tables, the smallest join first; it refutes a model of small tree width.

    It works once, on the domains as declared, and leaves out every constraint that is not a small table.
    """

    name = "elimination"
    paper = "Dechter and Pearl, 1988"
    parameters = ("cells", "steps")
    #: The most tuples in a join.
    cells: int = 1 << 14
    #: The most variables to eliminate; a network with over four times as many constraints is left alone.
    steps: int = 500
    refuted: bool

    def setup(self, network: hlc.Network) -> None:
        self.eliminated = 0
        if network.constraint_count <= 4 * self.steps:
            relations = [(scope, network.relation(c)) for c, scope in enumerate(network.scopes)]
            tables = [(tuple(scope), r.allowed) for scope, r in relations if r is not None and r.cells <= self.cells]
            self.refuted = not self._eliminate(tables, network)

    def _eliminate(self, tables: list[Table], network: hlc.Network) -> bool:
        sizes = {x: size for scope, allowed in tables for x, size in zip(scope, allowed.shape)}
        buckets: dict[int, dict[int, Table]] = defaultdict(dict)
        for table in tables:
            for x in table[0]:
                buckets[x][id(table)] = table

        def around(x: int) -> list[int]:
            return sorted({y for scope, _ in buckets[x].values() for y in scope})

        def cost(x: int) -> int:
            return math.prod(map(sizes.__getitem__, around(x)))

        heap = sorted((cost(x), x) for x in sizes)
        while heap and heap[0][0] <= self.cells and self.eliminated < self.steps:
            known, x = heapq.heappop(heap)
            if not buckets[x] or known != cost(x):
                continue
            network.tick()
            scope = around(x)
            joined: Any = True
            for table in list(buckets[x].values()):
                members, allowed = table
                ordered = allowed.transpose(sorted(range(len(members)), key=members.__getitem__))
                joined = joined & ordered.reshape([sizes[y] if y in members else 1 for y in scope])
                for y in members:
                    del buckets[y][id(table)]
            self.eliminated += 1
            if not joined.any():
                return False
            table = tuple(y for y in scope if y != x), joined.any(axis=scope.index(x))
            tables.append(table)  # a live object keeps its id
            for y in table[0]:
                if not table[1].all():
                    buckets[y][id(table)] = table
                heapq.heappush(heap, (cost(y), y))
        return True

    def revise(self, search: hlc.Search, x: int) -> bool:
        return not self.refuted

    def report(self) -> dict[str, Any]:
        return {"refuted_after_variables": self.eliminated} if self.refuted else {}
