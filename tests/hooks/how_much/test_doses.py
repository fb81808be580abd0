import pytest

import hlc_plugin as hlc
from hlc_hooks.how_much.adaptive import Adaptive
from hlc_hooks.how_much.caps import Capped, HalfQueue
from scripted_search import Script, prepared


def steps_taken(policy, search, step=lambda search: None):
    search.steps = 0
    policy.start(search)
    while policy.should_continue(search):
        search.steps += 1
        step(search)
    return search.steps


@pytest.mark.parametrize("targets, steps", [(10, 5), (7, 4), (1, 1)])
def test_half_queue_stops_after_half_of_the_targets(targets, steps):
    assert steps_taken(prepared(HalfQueue()), Script(target_count=targets)) == steps


@pytest.mark.parametrize("step_cost, steps", [(1, 5), (100, 5), (125, 4), (200, 3), (10_000, 1)])
def test_capped_also_stops_at_half_of_q_times_the_last_gac_call(step_cost, steps):
    def step(search):
        search.clock += step_cost

    assert steps_taken(prepared(Capped()), Script(target_count=10, gac_cost=100, clock=7_000), step) == steps


def call(policy, cuts=(), nibbles=(), outcome=hlc.FILTERING):
    """One call on 40 Boolean variables. A cut fixes four of them, over 5% of the volume; a nibble fixes one."""
    search = Script(sizes=dict.fromkeys(range(40), 2))

    def step(search):
        for x in search.open_variables()[: 4 * (search.steps in cuts) + (search.steps in nibbles)]:
            search.sizes[x] = 1
            search.changes += 1

    steps = steps_taken(policy, search, step)
    policy.on_outcome(search, outcome)
    return steps


@pytest.mark.parametrize(
    "events, rank, limit",
    [
        ({"cuts": [3, 31]}, 31, 48),
        ({"cuts": [30]}, 30, 40),
        ({"cuts": [20]}, 20, 40),
        ({"cuts": [19], "nibbles": [35]}, 19, 32),
        ({}, 0, 32),
        ({"outcome": hlc.WIPEOUT}, 40, 48),
    ],
)
def test_a_learning_call_notes_the_last_cut_and_moves_its_limit(events, rank, limit):
    policy = prepared(Adaptive(), variables=40)
    assert call(policy, **events) == 40
    assert (policy.ranks[0], policy.learning_limit) == (rank, pytest.approx(limit))


def test_ninety_calls_stop_at_the_seventieth_percentile_and_the_next_cycle_starts_from_twice_that():
    policy = prepared(Adaptive(), variables=40)
    for rank in [10, 3, 9, 8, 7, 2, 6, 5, 4, 1]:
        call(policy, cuts=[rank])
    assert [call(policy, cuts=[1]) for _ in range(90)] == [7] * 90
    assert call(policy) == 14


def test_a_cycle_without_cuts_stops_the_consistency_until_the_next():
    policy = prepared(Adaptive(), variables=40)
    assert [call(policy) for _ in range(101)][10:] == [0] * 90 + [2]
