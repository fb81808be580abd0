"""How many composed, ehi, aim and Renault instances each cluster strategy solves, in the portfolio paper's setting."""

import argparse
import csv
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import hlc_plugin as hlc

FAMILIES = ("composed", "ehi", "aim", "RenaultMod")
#: Solved by each in the paper, of its 1,055 instances at two hours.
PAPER = {
    "gac": 550,
    "allsol": 472,
    "pertuple": 567,
    "allsol+": 514,
    "pertuple+": 633,
    "cluster-random": 643,
    "dectree": 685,
}


def status(path: Path, strategy: str, seconds: float) -> str:
    return hlc.solve(path, strategy=strategy, search="plain", order="dom/deg", time_limit=seconds).status


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="instances, with an expected.tsv")
    parser.add_argument("--strategies", nargs="+", default=list(PAPER), choices=PAPER)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    given = parser.parse_args()
    listed = csv.DictReader((given.folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    rows = [row for row in listed if row["family"] in FAMILIES]
    sizes, solved, wrong = Counter(row["family"] for row in rows), Counter(), []
    with ProcessPoolExecutor(given.jobs) as pool:
        runs = [
            (strategy, row, pool.submit(status, given.folder / row["file"], strategy, given.time_limit))
            for strategy, row in product(given.strategies, rows)
        ]
        for strategy, row, run in runs:
            if run.result() != "UNKNOWN":
                solved[strategy, row["family"]] += 1
                if row["status"] in ("SAT", "UNSAT") and row["status"] != run.result():
                    wrong.append(f"{strategy} on {row['file']}")
    print("| Strategy |", *[f"{family} ({sizes[family]}) |" for family in FAMILIES], f"All ({len(rows)}) | Paper |")
    print("|---" * (len(FAMILIES) + 3) + "|")
    for strategy in given.strategies:
        counts = [solved[strategy, family] for family in FAMILIES]
        print(f"| `{strategy}` |", *[f"{count} |" for count in (*counts, sum(counts), PAPER[strategy])])
    if wrong:
        raise SystemExit(f"wrong answers: {', '.join(wrong)}")


if __name__ == "__main__":
    main()
