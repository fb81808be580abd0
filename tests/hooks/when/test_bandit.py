import math
import random

import hlc_plugin as hlc
from hlc_hooks.when.bandit import Bandit
from scripted_search import Script, prepared
from small_networks import pigeons

RULES = (3, 5)


def arm(policy, search):
    """Ask as the engine does; 0 is GAC."""
    fired = []
    for i, search.rule in enumerate(RULES, 1):
        fired += [i] * bool(policy.should_enforce(search))
    assert len(fired) <= 1
    return sum(fired)


def started():
    policy, search = prepared(Bandit()), Script()
    assert arm(policy, search) == 0
    search.nodes = 1
    return policy, search


def test_each_depth_follows_ucb1_on_the_costs_of_its_own_subtrees():
    (policy, search), rng = started(), random.Random(0)
    means = {1: [900, 500, 50], 2: [40, 400, 800]}
    rewards, greatest = {depth: [[], [], []] for depth in means}, dict.fromkeys(means, 0)
    for _ in range(400):
        search.depth = depth = rng.choice([1, 2])
        pulls = sum(map(len, rewards[depth]))
        bounds = [sum(r) / len(r) + math.sqrt(2 * math.log(pulls) / len(r)) if r else math.inf for r in rewards[depth]]
        chosen = arm(policy, search)
        assert chosen == bounds.index(max(bounds))
        cost = means[depth][chosen] + rng.randrange(30)
        search.clock += cost
        policy.on_refute(search, 0)
        greatest[depth] = max(greatest[depth], cost)
        rewards[depth][chosen].append(1 - cost / greatest[depth])
    assert [max(range(3), key=lambda i: len(rewards[depth][i])) for depth in means] == [2, 0]


def test_a_choice_holds_for_its_refutations_and_is_rewarded_at_a_restart():
    policy, search = started()
    search.depth = 1
    assert arm(policy, search) == 0
    policy.on_restart(search)
    assert arm(policy, search) == 1
    search.refuting = True
    assert arm(policy, search) == 1
    assert policy.report() == {"pulls": [1, 0, 0]}


def test_a_node_that_gac_refutes_is_no_pull():
    policy, search = started()
    search.depth = 1
    policy.on_refute(search, 0)
    assert policy.report() == {"pulls": [0, 0, 0]}


def test_in_search_each_pull_is_one_call_of_its_rule():
    stats = hlc.solve(pigeons(7), strategy="bandit", search="plain").stats
    calls = [rule["wipeout"] + rule["filtering"] + rule["no_effect"] for rule in stats["rules"]]
    assert stats["parts"]["bandit"]["pulls"][1:] == calls and all(calls)
