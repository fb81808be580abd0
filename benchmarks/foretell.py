"""Nodes of the cluster orders and of dom/wdeg on generated Comp problems, with plain search. They repeat exactly."""

import argparse
import statistics
import tempfile
from pathlib import Path

import hlc_plugin as hlc
from hlc_hooks.structure.comp import Composed

PAPER = {"dom/wdeg": 12_519, "tight": 505, "concentrate": 836, "focus": 498}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--node-limit", type=int, default=20_000)
    parser.add_argument("--orders", nargs="+", default=["tight", "concentrate", "focus"], choices=list(PAPER)[1:])
    given = parser.parse_args()
    nodes: dict[str, list[int]] = {order: [] for order in ("dom/wdeg", *given.orders)}
    satisfiable = 0
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(given.seed, given.seed + given.count):
            path = Path(folder, "comp.xml")
            path.write_text(Composed().xcsp(seed))
            model = hlc.read(path)
            options = {"strategy": "gac", "search": "plain", "node_limit": given.node_limit}
            results = {order: hlc.solve(model, order=order, **options) for order in nodes}
            if {result.status for result in results.values()} >= {"SAT", "UNSAT"}:
                raise SystemExit(f"the orders disagree on the problem of seed {seed}")
            satisfiable += any(result.status == "SAT" for result in results.values())
            for order, result in results.items():
                nodes[order].append(result.stats["nodes"])
    print(f"{satisfiable} of {given.count} problems have a solution.\n")
    print("| Order | Mean nodes | Median | dom/wdeg's mean over this | Paper's mean | At the node limit |")
    print("|---" * 6 + "|")
    for order, counts in nodes.items():
        mean, gain = statistics.mean(counts), sum(nodes["dom/wdeg"]) / sum(counts)
        median, stopped = statistics.median(counts), counts.count(given.node_limit)
        print(f"| `{order}` | {mean:,.0f} | {median:,.0f} | {gain:.1f} | {PAPER[order]:,} | {stopped} |")


if __name__ == "__main__":
    main()
