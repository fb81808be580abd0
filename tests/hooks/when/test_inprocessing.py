import pytest

import hlc_plugin as hlc
from hlc_hooks.when.inprocessing import Inprocessing
from scripted_search import Script, prepared
from small_networks import pigeons


@pytest.mark.parametrize("loading", [0, 10**9])
def test_it_fires_only_while_it_has_used_under_a_tenth(loading):
    policy, search = prepared(Inprocessing()), Script(clock=loading + 100, gac_cost=100, call_cost=50)
    assert policy.should_enforce(search)
    policy.on_outcome(search, hlc.NO_EFFECT)
    for elapsed, fires in [(150, False), (499, False), (501, True)]:
        search.clock = loading + elapsed
        assert policy.should_enforce(search) == fires


def test_in_search_it_takes_about_its_share():
    stats = hlc.solve(pigeons(9), strategy="inprocessing", search="plain").stats
    assert stats["hlc_effort"] / stats["work"] == pytest.approx(0.1, abs=0.01)
