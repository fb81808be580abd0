import csv
import json
import random
from itertools import product

import numpy as np
import pytest

import hlc_plugin as hlc
from hlc_hooks.structure.minimality import Minimality
from hlc_hooks.structure.portfolio import FORMAT, VERSION
from hlc_hooks.structure.where import ClusterSource
from small_networks import network, random_network

STRATEGIES = ["allsol", "pertuple", "allsol+", "pertuple+", "cluster-random", "dectree"]
SETTINGS = [
    *[{"strategy": name} for name in STRATEGIES],
    *[{"order": name} for name in ("tight", "concentrate", "focus", "focus:leave=1")],
    {"consistency": "minimality:tuples=false", "where": "foretell"},
    {"consistency": "minimality:interleave=false", "how_much": "half-queue"},
    {"consistency": "minimality:algorithm=allsol,seconds=0.000001"},
    {"consistency": "minimality:seconds=0.000001"},
    {"consistency": "sac", "where": "foretell"},
    {"consistency": "poac", "where": "clusters"},
]


class Given(ClusterSource):
    def setup(self, network):
        self.offer(self.wanted)

    wanted: list[list[int]] = []


class Seen(Minimality):
    def setup(self, network):
        super().setup(network)
        self.decoding = [
            (network.sources[c], network.relation(c).tuples(self.limit), network.relation(c).layouts)
            for c in self.problem.constraint_of
        ]

    def report(self):
        left = {}
        for i, (source, rows, layouts) in enumerate(self.decoding):
            live = [row for t, row in enumerate(rows) if self.problem.tables[i].has(t)]
            left[source] = {tuple(int(layout.values[s]) for layout, s in zip(layouts, row)) for row in live}
        return super().report() | {"left": left}


def brute_force(model, clusters):
    """The tuples left when all extend to a solution of each cluster's projections, and are arc consistent."""
    scopes = [[v.index for v in c.terms] for c in model.constraints]
    tables = [set(map(tuple, c.rows.tolist())) for c in model.constraints]
    while all(tables):
        before = [len(table) for table in tables]
        for cluster in [*clusters, *[[x] for x in range(len(model.variables))]]:

            def projected(scope, row, cluster=cluster):
                return tuple(value for x, value in zip(scope, row) if x in cluster)

            shadows = [{projected(scope, row) for row in table} for scope, table in zip(scopes, tables)]
            used = [set() for _ in tables]
            for values in product(*[model.variables[x].domain for x in cluster]):
                rows = [tuple(values[cluster.index(x)] for x in scope if x in cluster) for scope in scopes]
                if all(row in shadow for row, shadow in zip(rows, shadows)):
                    for seen, row in zip(used, rows):
                        seen.add(row)
            tables = [{r for r in table if projected(s, r) in seen} for s, table, seen in zip(scopes, tables, used)]
        if before == [len(table) for table in tables]:
            return tables
    return None


def at_root(model, clusters, jit=True, **parameters):
    rule = hlc.Rule(Seen(**parameters), "root", Given(wanted=clusters))
    result = hlc.solve(model, strategy=[rule], search="plain", node_limit=0, jit=jit)
    return None if result.status == "UNSAT" else result.stats["parts"]["minimality"]


@pytest.mark.parametrize(("jit", "seeds"), [(True, 60), (False, 8)])
def test_both_algorithms_leave_the_tuples_that_brute_force_does(jit, seeds):
    stronger = refuted = 0
    for seed in range(seeds):
        rng = random.Random(seed)
        model = random_network(
            seed, rng.choice([(2,), (2, 3), (3, 4)]), 6, rng.choice([3, 3, 4]), 8, rng.uniform(0.4, 0.7)
        )
        clusters = [rng.sample(range(6), rng.randint(3, 5)) for _ in range(rng.randint(1, 3))]
        wanted, gac = brute_force(model, clusters), brute_force(model, [])
        stronger, refuted = stronger + (wanted not in (gac, None)), refuted + (wanted is None and gac is not None)
        for algorithm, interleave in product(("allsol", "pertuple"), (True, False)):
            found = at_root(model, clusters, jit, algorithm=algorithm, interleave=interleave)
            assert (found is None) == (wanted is None), seed
            assert found is None or found["left"] == {i: wanted[i] for i in found["left"]}, seed
    assert stronger >= seeds // 4
    assert refuted or not jit


def test_domains_of_several_words():
    rng = random.Random(1)
    domains = [range(70), range(0, 400, 3), range(3)]
    model = network(
        domains, [(s, lambda *row, p=p: rng.random() < p) for s, p in (((0, 1), 0.02), ((1, 2), 0.5), ((0, 2), 0.5))]
    )
    wanted = brute_force(model, [[0, 1, 2]])
    assert wanted != brute_force(model, [])
    for algorithm in ("allsol", "pertuple"):
        assert at_root(model, [[0, 1, 2]], algorithm=algorithm)["left"] == dict(enumerate(wanted))


def test_interrupted_pertuple_keeps_its_deletions_and_allsol_makes_none():
    model, whole = random_network(3, (2,), 7, 5, 16, 0.62), [list(range(7))]
    gac, minimal = (sum(map(len, brute_force(model, clusters))) for clusters in ([], whole))
    sizes = {"allsol": set(), "pertuple": set()}
    for algorithm, work in product(sizes, (2000, 5000, 10_000, 20_000)):
        found = at_root(model, whole, algorithm=algorithm, seconds=work / hlc.WORK_PER_SECOND)
        if found["interrupted"]:
            sizes[algorithm].add(sum(map(len, found["left"].values())))
    assert sizes["allsol"] == {gac}
    assert minimal <= min(sizes["pertuple"]) < gac


def test_an_acyclic_cluster_needs_no_search():
    chain = network([range(4)] * 40, [((x, x + 1), lambda a, b: a != b) for x in range(39)])
    found = at_root(chain, [list(range(40))], algorithm="allsol", seconds=1000 / hlc.WORK_PER_SECOND)
    assert (found["allsol"], found["interrupted"]) == (1, 0)


def test_a_constraint_over_the_limit_stays_out():
    triangle = network([range(2)] * 3, [(s, lambda a, b: a != b) for s in ((0, 1), (1, 2), (0, 2))])
    assert at_root(triangle, [[0, 1, 2]]) is None
    assert at_root(triangle, [[0, 1, 2]], limit=1)["left_out"] == 3


def test_filter_needs_no_where():
    triangle = network([range(2), range(2), range(3)], [(s, lambda a, b: a != b) for s in ((0, 1), (1, 2), (0, 2))])
    assert hlc.filter(triangle, "minimality").domains == {"x0": [0, 1], "x1": [0, 1], "x2": [2]}


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_tuples_come_back_on_backtracking_so_that_counts_are_right(settings):
    for seed in range(10):
        model = random_network(seed, (2, 3)[: 1 + seed % 2], 7, 3, 11, 0.75)
        grid = np.array(list(product(*[v.domain for v in model.variables])))
        for c in model.constraints:
            grid = grid[(grid[:, None, [v.index for v in c.terms]] == c.rows).all(axis=2).any(axis=1)]
        search = ("plain", "default")[seed // 2 % 2]
        assert hlc.solve(model, solutions="all", search=search, **settings).solutions == len(grid), seed


def test_counts_on_the_edge_instances(instances):
    rows = csv.DictReader((instances / "edge" / "expected.tsv").read_text().splitlines(), delimiter="\t")
    counted = [row for row in rows if row["solutions"].isdigit()]
    assert counted
    for row in counted:
        model = hlc.read(instances / "edge" / row["file"])
        for settings in SETTINGS[:9]:
            assert hlc.solve(model, solutions="all", **settings).solutions == int(row["solutions"]), (row, settings)


def test_the_tree_decides(tmp_path):
    leaves = {"at_most": {"label": "neither"}, "above": {"label": "allsol"}}
    tree = {"feature": "primal density", "threshold": 0.9, **leaves}
    (tmp_path / "t.json").write_text(json.dumps({"format": FORMAT, "version": VERSION, "tree": tree}))
    model = network([range(3)] * 4, [(s, lambda a, b: a != b) for s in ((0, 1), (1, 2), (0, 2), (2, 3))])
    found = at_root(model, [[0, 1, 2], [1, 2, 3], [0, 2, 3]], algorithm="dectree", tree=str(tmp_path / "t.json"))
    assert (found["allsol"], found["pertuple"], found["neither"]) == (1, 0, 2)


@pytest.mark.parametrize("text", ["", "[]", '{"format": "hlc-portfolio-tree", "version": 9}', None])
def test_a_bad_tree_is_refused_by_name(tmp_path, text):
    if text is not None:
        (tmp_path / "t.json").write_text(text)
    with pytest.raises(hlc.InputError, match=r"t\.json"):
        at_root(random_network(0), [[0, 1]], algorithm="dectree", tree=str(tmp_path / "t.json"))


@pytest.mark.parametrize(
    "settings",
    [
        {"consistency": "minimality:algorithm=best"},
        {"consistency": "minimality:seconds=-1"},
        {"consistency": "minimality", "where": "clusters:share=2"},
        {"order": "focus:leave=-1"},
    ],
)
def test_bad_parameters_are_refused(settings):
    with pytest.raises(hlc.UsageError, match=r"algorithm|parameter"):
        hlc.solve(random_network(0), **settings)
