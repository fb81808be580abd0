"""What a policy hears of a strong revision that has to wait for the fixpoint."""

import operator

import hlc_plugin as hlc
from small_networks import network


def heard(model):
    """The revisions at the root when constraint 0 is always due for SAC, and the statistics."""
    events = []

    class First(hlc.When):
        def should_enforce(self, search):
            return search.constraint == 0

        def on_revision(self, search, constraint, outcome):
            events.append((constraint, outcome))

    result = hlc.solve(model, consistency="sac", when=First, where="scope", search="plain", node_limit=0, jit=False)
    return events, result.stats


def test_it_is_told_once_with_its_propagators_filtering_and_counts_as_one_revision():
    events, stats = heard(network([range(3)] * 3, [((0, 1), lambda x, y: y > 0), ((1, 2), operator.ne)]))
    assert events == [(1, hlc.NO_EFFECT), (0, hlc.FILTERING)]
    assert (stats["revisions"], stats["strong_revisions"]) == (2, 1) and stats["probes"] == 5


def test_it_does_not_count_if_another_constraint_fails_first():
    events, stats = heard(network([range(3)] * 3, [((0, 1), lambda x, y: y > 0), ((1, 2), lambda y, z: y == 0)]))
    assert events == [(1, hlc.WIPEOUT)]
    assert stats["strong_revisions"] == stats["hlc_calls"] == 0
