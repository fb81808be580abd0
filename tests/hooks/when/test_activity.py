import pytest

import hlc_plugin as hlc
from hlc_hooks.when.activity import AfterDeletion, AfterWipeout
from scripted_search import Script, prepared

OUTCOMES = {"-": hlc.NO_EFFECT, "f": hlc.FILTERING, "w": hlc.WIPEOUT}


@pytest.mark.parametrize(
    "policy, outcomes, strong",
    [
        (AfterWipeout(), "-fw--wwf-", "...S..SS."),
        (AfterDeletion(), "-fw--wwf-", "..SS..SSS"),
        (AfterDeletion(l=10), "f" + "-" * 12, "." + "S" * 10 + ".."),
        (AfterDeletion(l=3), "f--f-----", ".SSSSSS.."),
    ],
)
def test_the_revisions_after_activity_are_strong_on_that_constraint_alone(policy, outcomes, strong):
    prepared(policy)
    decided = ""
    for outcome in outcomes:
        decided += "S" if policy.should_enforce(Script(constraint=1)) else "."
        policy.on_revision(Script(), 1, OUTCOMES[outcome])
        assert not policy.should_enforce(Script(constraint=2))
        policy.on_revision(Script(), 2, hlc.NO_EFFECT)
    assert decided == strong
