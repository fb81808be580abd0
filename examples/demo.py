"""Solves one PyCSP3 model with arc consistency and with POAC, and shows the two side by side."""

import argparse
from pathlib import Path

from rich.console import Console
from rich.table import Table

import hlc_plugin as hlc

MODEL = Path(__file__).parent / "pycsp3" / "colouring.py"
ROWS = {"nodes": "nodes", "backtracks": "backtracks", "strong calls": "hlc_calls", "work": "work"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--joins", type=int, default=20, help="the size of the graph")
    model = hlc.read(MODEL, model_args=[f"-data={parser.parse_args().joins}"])
    print(f"{MODEL.name}: three colours for {len(model.variables)} vertices and {len(model.constraints)} edges?")
    weak, strong = [hlc.solve(model, strategy=strategy, time_limit=60) for strategy in ("gac", "poac")]

    table = Table("")
    for heading in ("gac", "poac", "gac / poac"):
        table.add_column(heading, justify="right")
    table.add_row("answer", weak.status, strong.status)
    for label, key in (ROWS | {"seconds": "seconds"}).items():
        left, right = weak.stats[key], strong.stats[key]
        form = ",.2f" if key == "seconds" else ","
        table.add_row(label, format(left, form), format(right, form), f"{left / right:,.0f}" if left and right else "")
    Console().print(table)


if __name__ == "__main__":
    main()
