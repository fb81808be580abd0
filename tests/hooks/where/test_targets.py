"""What each where hands to its consistency, in a real search run as plain Python."""

import operator

import pytest

import hlc_plugin as hlc
from hlc_hooks.consistencies.singleton import Sac
from small_networks import colouring, network


def calls(model, where, when="always", targets="variables", **options):
    """For each call: its depth, its constraint and its targets."""
    seen = []

    class Spy(hlc.Consistency):
        needs_fixpoint = False

        def start(self, search):
            seen.append((search.depth, search.constraint, list(search.targets[: search.target_count])))

        def revise(self, search, target):
            return True

    Spy.targets = targets
    options = {"search": "plain", "order": "lex", "jit": False} | options
    hlc.solve(model, consistency=Spy, when=when, where=where, **options)
    return seen


# Degrees 2, 2, 4, 2, 1, 1.
KITE = colouring([(0, 1), (0, 2), (1, 2), (2, 3), (2, 4), (3, 5)], [4, 5, 4, 3, 3, 4])


def test_everywhere_is_in_dom_wdeg_order():
    assert calls(KITE, "everywhere")[0][2] == [2, 3, 0, 1, 4, 5]


def test_root_fires_once():
    assert [depth for depth, _, _ in calls(KITE, "everywhere", "root")] == [0]


def test_the_neighbourhood_is_that_of_the_latest_decision():
    assert [sorted(found) for _, _, found in calls(KITE, "neighbourhood")[:4]] == [[*range(6)], [1, 2], [2], [3, 4]]


@pytest.mark.parametrize("where, expected", [("weighted", [2]), ("weighted:share=0.5", [2, 0, 1])])
def test_weighted_takes_the_heaviest(where, expected):
    assert calls(KITE, where)[0][2] == expected
    assert calls(KITE, f"weighted:count={len(expected)}")[0][2] == expected


def test_lone_leaves_out_what_only_overlapping_tables_hold():
    model = network([range(3)] * 4, [((0, 1, 2), lambda *row: any(row)), ((0, 1), operator.ne), ((2, 3), operator.ne)])
    assert sorted(calls(model, "lone")[0][2]) == [2, 3]


def test_scope_is_the_open_variables_of_the_revised_constraint():
    found = calls(KITE, "scope")
    assert (0, 3, [2, 3]) in found and (1, 0, [1]) in found


def test_a_consistency_on_constraints_gets_constraints():
    assert calls(KITE, "everywhere", targets="constraints")[0][2] == [*range(6)]
    assert {tuple(found) for _, c, found in calls(KITE, "scope", targets="constraints") if c == 4} == {(4,)}


def test_touched_is_what_the_last_revision_filtered():
    # At the root the table takes 0 from x2 alone; its next revision comes with x0 = 0.
    model = network([range(3)] * 3, [((0, 1, 2), lambda x, y, z: z > 0)])
    assert calls(model, "touched", "after-deletion") == [(1, 0, [2])]


def test_touched_is_the_variable_that_was_wiped_out():
    # x0 = 0 takes 1 and 2 from x1 and x2, and their difference then fails; it is next revised under x0 = 1.
    tables = [((0, y), lambda x, y: y == 0 if x == 0 else y > 0) for y in (1, 2)]
    model = network([range(2), range(3), range(3)], [*tables, ((1, 2), operator.ne)])
    assert calls(model, "touched", "after-wipeout") == [(1, 2, [1])]
    assert calls(model, "scope", "after-wipeout") == [(1, 2, [1, 2])]


def test_touched_leaves_out_what_only_probes_changed():
    seen = []

    class Probing(Sac):
        def start(self, search):
            seen.append(list(search.targets[: search.target_count]))

    # x2 loses 0 at the root and 1 under x0 = 0. The probes of x2 then change x3, but remove nothing.
    model = network([range(2), range(2), range(4), range(3)], [((0, 1, 2, 3), lambda a, b, c, d: c > 1 - a and c != d)])
    hlc.solve(
        model, consistency=Probing, when="after-deletion", where="touched", search="plain", order="lex", jit=False
    )
    assert seen[:2] == [[2], [2]]
