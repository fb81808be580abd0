"""PrePeak against Algorithms 1 and 2 and section 4 of its paper."""

import pytest

import hlc_plugin as hlc
from hlc_hooks.when.prepeak import PrePeak
from scripted_search import Script, prepared
from small_networks import colouring, pigeons


def backtrack(policy, search, depth, times=1):
    for _ in range(times):
        search.depth = depth
        search.backtracks += 1
        policy.on_backtrack(search)


def firing_depths(policy):
    return [depth for depth in range(5) if policy.should_enforce(Script(depth=depth))]


@pytest.fixture
def peaked():
    """Four variables, after their n² = 16 backtracks: 10 to depth 3, the peak, and 6 to depth 2."""
    policy, search = prepared(PrePeak()), Script()
    backtrack(policy, search, 3, 10)
    backtrack(policy, search, 2, 5)
    assert firing_depths(policy) == [] and policy.threshold == 0
    backtrack(policy, search, 2)
    return policy, search


def test_the_first_peak_sets_the_threshold_and_the_depth(peaked):
    policy, _ = peaked
    assert (policy.threshold, policy.peak_depth) == (10, 3)
    assert firing_depths(policy) == [1, 2, 3]


def test_wiping_out_a_variable_lowers_the_threshold_once_and_keeps_the_peak(peaked):
    policy, search = peaked
    for _ in range(3):
        policy.on_outcome(search, hlc.WIPEOUT)
    assert policy.threshold == 10
    backtrack(policy, search, 2)
    assert policy.threshold == pytest.approx(10 / 1.2)
    assert policy.peak_depth == 3 and list(policy.counts) == [0, 0, 7, 10, 0]
    backtrack(policy, search, 1)  # GAC alone emptied that variable
    assert policy.threshold == pytest.approx(10 / 1.2)


@pytest.mark.parametrize(
    "outcomes, threshold",
    [([hlc.FILTERING], 14.4), ([hlc.NO_EFFECT], 17.28), ([hlc.WIPEOUT, hlc.NO_EFFECT], 14.4)],
    ids=["filtering", "neither", "filtering at an earlier value"],
)
def test_a_consistent_value_raises_the_threshold_and_waits_for_a_new_peak(peaked, outcomes, threshold):
    policy, search = peaked
    for outcome in outcomes:
        policy.on_outcome(search, outcome)
    assert policy.threshold == pytest.approx(threshold)
    assert firing_depths(policy) == [] and not any(policy.counts)
    backtrack(policy, search, 2, int(threshold))
    assert firing_depths(policy) == []
    backtrack(policy, search, 2)
    assert firing_depths(policy) == [1, 2] and policy.threshold == pytest.approx(threshold)


def test_the_peak_moves_to_the_latest_depth_that_reaches_the_threshold(peaked):
    policy, search = peaked
    backtrack(policy, search, 2, 4)
    assert policy.peak_depth == 2


def test_a_refutation_gets_gac_alone(peaked):
    assert not peaked[0].should_enforce(Script(depth=2, refuting=True))


def test_a_restart_ends_the_variables_turn_and_keeps_the_peak(peaked):
    policy, search = peaked
    policy.on_outcome(search, hlc.WIPEOUT)
    policy.on_restart(search)
    backtrack(policy, search, 1)
    assert (policy.threshold, policy.peak_depth) == (10, 3)


def test_in_search_it_waits_for_n_squared_backtracks():
    easy, hard = (hlc.solve(pigeons(n), strategy="prepeak", search="plain").stats for n in (5, 8))
    assert easy["backtracks"] < 25 and easy["hlc_calls"] == 0
    assert hard["hlc_calls"] > 0


def test_prepeak_plus_is_gac_from_a_density_of_one_half():
    path = [(0, 1), (1, 2), (2, 3)]
    assert hlc.solve(colouring(path, [2] * 4), strategy="prepeak+").config["rules"] == []
    assert hlc.solve(colouring(path[:2], [2] * 4), strategy="prepeak+").config["rules"] != []
