"""Foretell's view of a problem: the tightness of each edge of the primal graph, and the pressure on each variable."""

import math
import random
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

import hlc_plugin as hlc
from hlc_hooks.structure.budget import Budget
from hlc_plugin.model import Constraint, Intension

#: A constraint on more variables than this says little about any two of them.
_MOST_ARITY = 32
_SAMPLES = 100
_MOST_FACTORS = 256


@lru_cache(maxsize=4096)
def unsupported(size: int, other_size: int, tightness: float) -> float:
    """The chance that one given value has no support, if the forbidden pairs of a constraint are drawn at random."""
    pairs, chance = size * other_size, 1.0
    for drawn in range(min(other_size, _MOST_FACTORS)):
        chance *= max(tightness * pairs - drawn, 0) / (pairs - drawn)
    return chance * tightness ** max(other_size - _MOST_FACTORS, 0)


def pressure(network: hlc.Network, x: int, looseness: dict[int, float]) -> float:
    """The mean of that chance over a variable's neighbours."""
    size, domains = network.domains[x].size, network.domains
    total = sum(unsupported(size, domains[y].size, round(1 - loose, 9)) for y, loose in looseness.items())
    return total / max(len(looseness), 1)


def edge_looseness(network: hlc.Network, budget: Budget) -> dict[int, dict[int, float]]:
    """For each pair of neighbours, one minus the tightness of their edge.

    Constraints on one pair multiply, and a non-binary one is shared equally among its pairs. Tables are counted, and
    other constraints sampled. Those that the budget does not reach are left out.
    """
    edges: dict[int, dict[int, float]] = {}

    def add(scope: Any, loose: float) -> None:
        loose **= 2 / (len(scope) * (len(scope) - 1))
        for x, y in combinations(scope, 2):
            row = edges.setdefault(x, {})
            row[y] = edges.setdefault(y, {})[x] = row.get(y, 1.0) * loose

    counted, count = set(), len(network.model.variables)
    for c, scope in enumerate(network.scopes):
        if (relation := network.relation(c)) and 2 <= len(scope) <= _MOST_ARITY and max(scope) < count:
            if not budget.spend(20 + 5 * len(scope) ** 2):
                return edges
            add(scope, relation.derived(_allowed_share))
            counted.add(frozenset(scope))
    generator, known = random.Random(network.seed), {}
    for constraint in network.model.constraints:
        variables = constraint.scope
        scope = [variable.index for variable in variables]
        if not budget.spend(20 + len(scope)):
            break
        if 2 <= len(scope) <= _MOST_ARITY and frozenset(scope) not in counted:
            key = _likeness(constraint), *[variable.domain for variable in variables]
            if key not in known:
                known[key] = _sampled_share(constraint, generator, budget)
            if not budget.spend(5 * len(scope) ** 2):
                break
            add(scope, known[key])
    return edges


def _likeness(constraint: Constraint) -> Any:
    return constraint.template if isinstance(constraint, Intension) else id(constraint)


def _allowed_share(relation: hlc.Relation) -> float:
    if relation.is_dense:
        return int(np.count_nonzero(relation.allowed)) / relation.combinations
    logs = np.log([float(layout.domain.size) for layout in relation.layouts])
    return min(float(np.exp(np.dot(relation.rows >= 0, -logs)).sum()), 1.0)


def _sampled_share(constraint: Constraint, generator: random.Random, budget: Budget) -> float:
    variables, hits = constraint.scope, 0
    weights = [[high - low + 1 for low, high in variable.domain.intervals] for variable in variables]
    cost = 30 * len(variables) + math.isqrt(len(getattr(constraint, "rows", ()))) * 10
    columns = [generator.choices(v.domain.intervals, sizes, k=_SAMPLES) for v, sizes in zip(variables, weights)]
    for spans in zip(*columns):
        if not budget.spend(cost):
            break
        values: Any = {variable.index: generator.randint(*span) for variable, span in zip(variables, spans)}
        hits += constraint.is_satisfied(values)
    return max(hits, 0.5) / _SAMPLES  # no hit means rare, not impossible
