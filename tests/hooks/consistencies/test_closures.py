"""Each consistency leaves exactly the domains that its definition does."""

import json
import operator
import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import hlc_plugin as hlc
from hlc_hooks.consistencies import pairwise as pairwise_module
from hlc_hooks.consistencies.overlaps import overlapping
from hlc_plugin.cli import run
from hlc_plugin.model import STAR, Call, Domain, Extension, Intension, Model, Variable
from hlc_plugin.testing.closures import closure
from small_networks import colouring, network, random_network

CONSISTENCIES = ["gac", "sac", "nsac", "poac", "maxrpc", "maxrpwc"]
BOOLEAN = range(2)


def anything(*row):
    return True


TRIANGLE = colouring([(0, 1), (0, 2), (1, 2)], [3, 2, 2])
ODD_CYCLE = colouring([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)], [3, 2, 2, 2, 2])
# x0 = 0 pins the ends of a chain of equalities apart. No triangle holds both ends, but the neighbourhood does.
FAN = network(
    [BOOLEAN] * 5,
    [((0, 1), lambda x, a: x or a == 0), ((0, 4), lambda x, d: x or d == 1), ((0, 2), anything), ((0, 3), anything)]
    + [(pair, operator.eq) for pair in pairwise(range(1, 5))],
)
# Either value of x1 clears a pair of variables that then forbids x0 = 0; from x0 = 0, neither of a pair follows.
TWO_ROUTES = network(
    [BOOLEAN] * 6,
    [((1, y), operator.ge) for y in (2, 3)]
    + [((1, y), lambda x, y: not (x and y)) for y in (4, 5)]
    + [((0, *pair), lambda *row: any(row)) for pair in ((2, 3), (4, 5))],
)
DISAGREEING = network([BOOLEAN] * 4, [((0, 1, 2), lambda x, y, z: x or y == z), ((3, 2, 1), lambda w, z, y: y != z)])


@pytest.mark.parametrize(
    "model, weaker, stronger, left",
    [
        (TRIANGLE, "gac", "maxrpc", [2]),
        (FAN, "maxrpc", "nsac", [1]),
        (ODD_CYCLE, "nsac", "sac", [2]),
        (TWO_ROUTES, "sac", "poac", [1]),
        (DISAGREEING, "gac", "maxrpwc", [1]),
    ],
)
@pytest.mark.parametrize("jit", [True, False])
def test_a_planted_case_tells_each_consistency_from_the_next_weaker(model, weaker, stronger, left, jit):
    found = {name: hlc.filter(model, name, jit=jit).domains for name in (weaker, stronger)}
    assert found == {name: closure(model, name) for name in found}
    assert found[weaker]["x0"] == list(model.variables[0].domain)
    assert found[stronger]["x0"] == left


@cache
def networks():
    return [
        *[random_network(seed, (2,), 7, 3, 11, 0.68) for seed in range(40)],
        *[random_network(seed, (2, 3, 4), 6, 3, 6, 0.45) for seed in range(25)],
        *[random_network(seed, (3,), 9, 2, 11, 0.7) for seed in range(25)],
    ]


@cache
def closures(consistency):
    return [closure(model, consistency) for model in networks()]


@pytest.mark.parametrize("consistency", CONSISTENCIES)
def test_filter_equals_the_closure_on_random_networks(consistency):
    for i, (model, expected) in enumerate(zip(networks(), closures(consistency))):
        assert hlc.filter(model, consistency, jit=i % 10 > 0).domains == expected, i


@pytest.mark.parametrize(
    "weaker, stronger", [("gac", "maxrpc"), ("gac", "maxrpwc"), ("maxrpc", "nsac"), ("nsac", "sac")]
)
def test_the_random_networks_tell_consistencies_apart_without_a_wipeout(weaker, stronger):
    assert any(strong and strong != weak for weak, strong in zip(closures(weaker), closures(stronger)))


@pytest.mark.parametrize("consistency", CONSISTENCIES[1:])
def test_every_node_is_closed_whatever_was_remembered_before_a_backtrack(consistency):
    nodes = []

    class Recorder(hlc.When):
        def should_enforce(self, search):
            nodes.append([[a for a in range(-2, 4) if search.contains(x, a)] for x in range(6)])
            return False

    for seed in range(4):
        nodes.clear()
        model = random_network(seed, (2,) if consistency == "maxrpc" else (2, 3), 6, 3, 9, 0.72)
        rules = [hlc.Rule(consistency), hlc.Rule("sac", Recorder)]
        hlc.solve(model, strategy=rules, search="plain", solutions="all", node_limit=40, jit=False)
        assert len(nodes) > 5
        for domains in nodes:
            tables = [([v.index for v in c.scope], c.rows) for c in model.constraints]
            assert list(closure(network(domains, tables), consistency).values()) == domains


def includes(larger, smaller):
    return all(set(values) <= set(larger.get(name, ())) for name, values in smaller.items())


def test_the_order_of_strength_holds():
    for seed in range(25):
        binary = random_network(seed, (2,), 7, 3, 13, 0.7, repeats=False)
        mixed = random_network(seed, (2, 3), 6, 3, 7, 0.55)
        for model, chain in [
            (binary, ["gac", "maxrpc", "nsac", "sac", "poac"]),
            (mixed, ["gac", "nsac", "sac", "poac"]),
            (mixed, ["gac", "maxrpwc"]),
        ]:
            found = [hlc.filter(model, name).domains for name in chain]
            assert all(includes(weak, strong) for weak, strong in pairwise(found)), (seed, chain)


@pytest.mark.parametrize("consistency", CONSISTENCIES[1:])
def test_domains_and_tables_of_several_words(consistency):
    rng = random.Random(1)
    domains = [range(70), range(-3, 64), range(0, 9000, 1000), range(4)]
    shares = {(0, 1): 0.04, (2, 0): 0.3, (1, 2): 0.3, (1, 0, 3): 0.12, (3, 2): 0.7}
    model = network(domains, [(scope, lambda *row, p=p: rng.random() < p) for scope, p in shares.items()])
    expected = closure(model, consistency)
    assert expected and expected != closure(model, "gac")
    assert hlc.filter(model, consistency).domains == expected


@pytest.mark.parametrize("consistency", CONSISTENCIES[1:])
def test_expressions_stars_and_conflicts_take_part(consistency):
    stronger = 0
    for seed in range(20):
        rng = random.Random(seed)
        variables = tuple(Variable(i, f"x{i}", Domain.between(0, 2)) for i in range(5))

        def table(positive, count, rng=rng, variables=variables):
            rows = [[rng.choice([0, 1, 2, 0, 1, 2, STAR]) for _ in range(3)] for _ in range(count)]
            return Extension(tuple(rng.sample(variables, 3)), np.array(rows), positive)

        a, b, c = rng.sample(variables, 3)
        constraints = [table(True, 7), table(False, 3), Intension.of(Call("ne", Call("add", a, b), c))]
        constraints += [Intension.of(Call(rng.choice(["ne", "le"]), *rng.sample(variables, 2))) for _ in range(6)]
        model = Model(variables, tuple(constraints))
        expected = closure(model, consistency)
        assert hlc.filter(model, consistency).domains == expected, seed
        stronger += expected != closure(model, "gac")
    assert stronger


@pytest.mark.parametrize("consistency, left", [("nsac", [1]), ("sac", [1]), ("gac", [0, 1])])
def test_the_command_probes_through_wide_domains(consistency, left, tmp_path, capsys):
    (tmp_path / "m.xml").write_text(
        '<instance format="XCSP3" type="CSP"><variables><var id="b">0 1</var><var id="x">0..1000000</var>'
        '<var id="y">0..1000000</var></variables><constraints><intension>or(eq(b,1),lt(x,10))</intension>'
        "<intension>or(eq(b,1),gt(y,20))</intension><intension>ge(x,y)</intension></constraints></instance>"
    )
    assert run(["filter", str(tmp_path / "m.xml"), "--consistency", consistency, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["domains"]["b"] == left


def test_maxrpwc_survives_forgetting_its_neighbours(monkeypatch):
    monkeypatch.setattr(pairwise_module, "_NEIGHBOUR_WORDS", 0)
    for model, expected in list(zip(networks(), closures("maxrpwc")))[40:48]:
        assert hlc.filter(model, "maxrpwc", jit=False).domains == expected


@pytest.mark.parametrize("limit", ["tuples=2", "budget=1"])
def test_maxrpwc_keeps_what_its_limits_stop_it_from_examining(limit):
    assert hlc.filter(DISAGREEING, f"maxrpwc:{limit}").domains == closure(DISAGREEING, "gac")


def test_maxrpwc_lists_no_table_where_none_overlap():
    assert hlc.solve(ODD_CYCLE, strategy="maxrpwc").stats["parts"]["maxrpwc"] == {"tables": 0}
    assert hlc.solve(DISAGREEING, strategy="maxrpwc").stats["parts"]["maxrpwc"] == {"tables": 2}


@pytest.mark.parametrize("variables", [6, 40])
def test_overlaps_are_those_of_a_look_at_every_pair(variables):
    rng = random.Random(variables)
    for _ in range(50):
        scopes = [rng.sample(range(variables), rng.randint(1, 5)) for _ in range(rng.randint(0, 12))]
        fake = type("Network", (), {"scopes": scopes, "variable_count": variables})
        expected = [c for c, s in enumerate(scopes) if sum(len({*s} & {*other}) > 1 for other in scopes) > 1]
        assert overlapping(fake, range(len(scopes))).tolist() == expected
