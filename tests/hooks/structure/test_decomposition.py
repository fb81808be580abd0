import random
from itertools import combinations
from types import SimpleNamespace

import pytest

import hlc_plugin as hlc
from hlc_hooks.structure.budget import Budget
from hlc_hooks.structure.decomposition import decompose
from small_networks import network, random_network


def budget(steps, time_limit=None):
    return Budget(SimpleNamespace(tick=lambda: None, time_limit=time_limit), steps, 0.1)


def sample(seed):
    return random_network(seed, (2, 3)[: 1 + seed % 2], 12, 2, random.Random(seed).randint(1, 24))


def textbook_cliques(model):
    edges = {frozenset(pair) for c in model.constraints for pair in combinations([v.index for v in c.scope], 2)}
    left, cliques = set(range(len(model.variables))), []
    while left:
        near = {x: {y for y in left if {x, y} in edges} for x in left}
        fill = {x: set(map(frozenset, combinations(near[x], 2))) - edges for x in left}
        x = min(left, key=lambda x: (len(fill[x]), len(near[x]), x))
        edges |= fill[x]
        left.remove(x)
        cliques.append(near[x] | {x})
    return sorted(sorted(c) for c in cliques if not any(c < other for other in cliques))


def test_clusters_are_the_maximal_cliques_of_min_fill():
    for seed in range(60):
        assert sorted(decompose(sample(seed), budget(1e9)).clusters) == textbook_cliques(sample(seed))


@pytest.mark.parametrize("steps", [0, 700, 1000, 1300, 1e9])
def test_it_is_a_tree_decomposition_wherever_the_budget_ends(steps):
    for seed in range(60):
        model = sample(seed)
        clusters, parents, _ = decompose(model, budget(steps))
        assert all(parent == -1 or parent > i for i, parent in enumerate(parents))
        for constraint in model.constraints:
            assert any({v.index for v in constraint.scope} <= set(cluster) for cluster in clusters)
        for x in range(12):
            tops = [i for i, c in enumerate(clusters) if x in c and (parents[i] < 0 or x not in clusters[parents[i]])]
            assert len(tops) == 1


def test_the_share_of_the_time_limit_ends_it():
    assert decompose(sample(1), budget(1e9, time_limit=0)) == ([list(range(12))], [-1], False)


def test_search_goes_on_without_what_the_budget_left():
    ring = network([range(3)] * 9, [((x, (x + 1) % 9), lambda a, b: a != b) for x in range(9)])
    for where, facts in (("clusters", (7, 2, True)), ("clusters:steps=0", (0, 8, False))):
        result = hlc.solve(ring, consistency="minimality", where=where, solutions="all")
        assert (result.solutions, tuple(result.stats["parts"]["clusters"].values())) == (2**9 - 2, facts)
