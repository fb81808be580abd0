"""HLCSolver against python-constraint2's default solver, warm: python benchmarks/python_constraint.py [--quick]"""

import argparse
import itertools
import multiprocessing
import random
import subprocess
import sys
import time

from constraint import AllDifferentConstraint, ExactSumConstraint, Problem

from hlc_adapters.python_constraint import HLCSolver

PEER_SECONDS = 45
TRIVIAL = """
from constraint import Problem
{}
problem.addVariables("ab", range(3))
problem.addConstraint(lambda a, b: a < b, "ab")
assert problem.getSolution()
"""
OURS = "from hlc_adapters.python_constraint import HLCSolver; problem = Problem(HLCSolver())"


def queens(problem, n):
    problem.addVariables(range(n), range(n))
    for i, j in itertools.combinations(range(n), 2):
        problem.addConstraint(lambda a, b, apart=j - i: a != b and abs(a - b) != apart, (i, j))


def magic_square(problem, n):
    problem.addVariables(range(n * n), range(1, n * n + 1))
    problem.addConstraint(AllDifferentConstraint())
    lines = [range(i * n, i * n + n) for i in range(n)] + [range(i, n * n, n) for i in range(n)]
    for line in [*lines, range(0, n * n, n + 1), range(n - 1, n * n - 1, n - 1)]:
        problem.addConstraint(ExactSumConstraint(n * (n * n + 1) // 2), list(line))


def quasigroup(problem, n):
    rng = random.Random(0)
    rows, columns = rng.sample(range(n), n), rng.sample(range(n), n)
    for i, j in itertools.product(range(n), repeat=2):
        problem.addVariable((i, j), range(n) if rng.random() < 0.42 else [(rows[i] + columns[j]) % n])
    for i in range(n):
        problem.addConstraint(AllDifferentConstraint(), [(i, j) for j in range(n)])
        problem.addConstraint(AllDifferentConstraint(), [(j, i) for j in range(n)])


def timed(build, n, solver):
    problem = Problem(solver)
    build(problem, n)
    began = time.perf_counter()
    solutions = problem.getSolutions()
    return time.perf_counter() - began, {frozenset(solution.items()) for solution in solutions}


def process_seconds(setup):
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", TRIVIAL.format(setup)], check=True)
    return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that the script runs")
    cases = [(queens, 11), (queens, 12), (magic_square, 4), (quasigroup, 18)]
    if parser.parse_args().quick:
        cases = [(queens, 6), (magic_square, 3), (quasigroup, 8)]
    print("| All solutions of | Solutions | python-constraint2 (s) | HLCSolver (s) | Ratio |\n|---|--:|--:|--:|--:|")
    for build, n in cases:
        timed(build, n, HLCSolver())  # fills the kernel cache
        ours, found = timed(build, n, HLCSolver())
        with multiprocessing.Pool(1) as pool:  # the library's compiled search cannot be interrupted
            try:
                (theirs, expected), over = pool.apply_async(timed, (build, n, None)).get(PEER_SECONDS), ""
            except multiprocessing.TimeoutError:
                theirs, expected, over = PEER_SECONDS, None, "over "
        if not over and found != expected:
            sys.exit(f"{build.__name__}: the solvers disagree")
        figures = f"{len(found)} | {over}{theirs:.2f} | {ours:.2f} | {over}{theirs / ours:.1f}"
        print(f"| {build.__name__} {n} | {figures} |", flush=True)
    theirs, ours = [min(process_seconds(setup) for _ in range(5)) for setup in ("problem = Problem()", OURS)]
    print(f"\nA trivial problem, whole process, best of 5: {theirs:.2f} s; HLCSolver adds {ours - theirs:.2f} s.")


if __name__ == "__main__":
    main()
