"""The effects that the PrePeak and adaptive-propagation papers report, in their settings, beside their figures.

    python benchmarks/papers.py FOLDER

FOLDER holds the classic XCSP3 instances. All figures are counts, so they do not depend on the machine or its load.
"""

import argparse
import re
from pathlib import Path
from statistics import fmean, geometric_mean

import hlc_plugin as hlc

# Mean nodes and the percentage of strong revisions: Paparrizou and Stergiou, 2012, Tables I and III.
ADAPTIVE = {
    "bdd": {
        "gac": (36_804, 0),
        "maxrpwc": (10, 100),
        "h-dwo": (10, 24.5),
        "h-del": (10, 56.9),
        "h-del-10": (10, 69.2),
        "hv-dwo": (10, 56.8),
        "hv-del": (10, 56.8),
        "sac-hv-dwo": (36_896, 0.4),
        "hybrid": (10, 56.8),
    },
    "aim": {
        "gac": (1_324_118, 0),
        "maxrpwc": (217_459, 100),
        "h-dwo": (468_262, 2.6),
        "h-del": (302_870, 20.3),
        "h-del-10": (127_723, 53.2),
        "hv-dwo": (547_469, 1.4),
        "hv-del": (391_493, 8.6),
        "sac-hv-dwo": (186_262, 2.2),
        "hybrid": (250_618, 0.5),
    },
}
# Mean nodes and POAC calls under dom/wdeg: Woodward, Choueiry and Bessiere, 2018, Table 3.
PREPEAK = {"gac": (480_897.9, 0), "apoac": (23_472.9, 9_924.4), "prepeak+": (319_453.4, 288.6)}
SPARSE_FAMILIES = "aim|bqwh|composed|Dubois-01|ehi|Haystacks-0[46]|qcp-15"


def finished(folder: Path, pattern: str, strategies: list[str], **options: object) -> dict[str, list[dict]]:
    """The statistics of each strategy, on the matching instances that all of them finish."""
    found: dict[str, list[dict]] = {name: [] for name in strategies}
    for file in sorted(file for file in folder.glob("*.xml*") if re.match(pattern, file.name)):
        model, results = hlc.read(file), []
        for name in strategies:
            results.append(hlc.solve(model, strategy=name, search="plain", **options))
            if not results[-1].complete:
                break
        else:
            if len({result.status for result in results}) > 1:
                raise SystemExit(f"{file.name}: the strategies disagree")
            for name, result in zip(strategies, results):
                found[name].append(result.stats)
    if not found["gac"]:
        raise SystemExit(f"{folder}: no instance that matches '{pattern}' was finished by every strategy")
    return found


def rows(title: str, paper: dict[str, tuple[float, float]], ours: dict[str, list[dict]], counter: str) -> None:
    baseline = [stats["nodes"] for stats in ours["gac"]]
    for name, (paper_nodes, paper_strong) in paper.items():
        nodes = [stats["nodes"] for stats in ours[name]]
        # A refutation at the root takes no node, so each count is one more in the ratios.
        gains = (
            paper["gac"][0] / paper_nodes,
            (fmean(baseline) + 1) / (fmean(nodes) + 1),
            geometric_mean((a + 1) / (b + 1) for a, b in zip(baseline, nodes)),
        )
        strong = fmean(stats[counter] for stats in ours[name])
        use = f"{paper_strong}% | {strong:.1%}" if counter == "strong_share" else f"{paper_strong:,} | {strong:,.1f}"
        counts = f"{paper_nodes:,.0f} | {fmean(nodes):,.0f} | " + " | ".join(f"{gain:,.1f}" for gain in gains)
        print(f"| {title} ({len(nodes)}) | `{name}` | {counts} | {use} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--node-limit", type=int, default=500_000)
    parser.add_argument("--sparse", default=SPARSE_FAMILIES, help="a regular expression for PrePeak's instances")
    options = parser.parse_args()
    print(
        "| Instances | Strategy | Nodes, paper | Nodes, ours | Gain, paper | Gain, ours | Gain, ours, geometric "
        "| Strong, paper | Strong, ours |\n|---|---|" + "--:|" * 7
    )
    setting = {"branching": "binary", "queue": "fifo", "node_limit": options.node_limit}
    for family, paper in ADAPTIVE.items():
        rows(family, paper, finished(options.folder, family, list(paper), **setting), "strong_share")
    ours = finished(options.folder, options.sparse, list(PREPEAK), node_limit=options.node_limit)
    rows("sparse", PREPEAK, ours, "hlc_calls")


if __name__ == "__main__":
    main()
