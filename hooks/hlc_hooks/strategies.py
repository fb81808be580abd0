"""The named strategies."""

import hlc_plugin as hlc
from hlc_hooks import papers
from hlc_plugin import Rule, Strategy


def is_sparse(network: hlc.Network) -> bool:
    return network.density < 0.5


ALL = [
    Strategy("auto", [], "The default."),
    Strategy("gac", [], "Arc consistency alone."),
    Strategy("sac", [Rule("sac")], "SAC at every node."),
    Strategy("poac", [Rule("poac")], "POAC at every node."),
    Strategy("prepeak", [Rule("poac", "prepeak")], "POAC when search thrashes.", papers.PREPEAK),
    Strategy("poac-capped", [Rule("poac", how_much="capped")], "A capped dose of POAC at every node.", papers.PREPEAK),
    Strategy(
        "prepeak+",
        [Rule("poac", "prepeak", how_much="capped")],
        "A capped dose of POAC when search thrashes; GAC alone at a density of 50% or more.",
        papers.PREPEAK,
        applies=is_sparse,
    ),
]
