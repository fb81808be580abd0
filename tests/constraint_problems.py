"""Seeded random python-constraint problems, for both versions of the library."""

import itertools
import random
from collections import Counter

import constraint as c

from hlc_adapters.python_constraint import HLCSolver

IS_VERSION_2 = hasattr(c, "OptimizedBacktrackingSolver")
NAMES = ["a", "b", "c", "d", "e"]
STRINGS = [
    "{0} + {1} <= 5",
    "{0} + {1} + {2} > 4",
    "{0} * {1} >= 2",
    "{0} + {1} == {2}",
    "{0} * {1} <= {2}",
    "{0} != {1}",
    "2 * {0} - {1} < {2} + 1",
    "{0} % 2 == {1} // 2 or {2} > 2",
    "1 <= {0} + {1} < 6",
    "abs({0} - {1}) in (1, 3) and not {2} == 1",
]
FUNCTIONS = [
    lambda x, y, z: x != y,
    lambda x, y, z: str(x) <= str(y) or x == z,
    lambda x, y, z: len({repr(x), repr(y), repr(z)}) == 2,
]
ARITHMETIC = [lambda x, y, z: x + y > z, lambda x, y, z: (x - y) % 3 != z // 2, lambda x, y, z: max(x, y) * 2 >= z**2]


class Ascending(c.Constraint):
    def __call__(self, variables, domains, assignments, forwardcheck=False):
        known = [repr(assignments[name]) for name in variables if name in assignments]
        return known == sorted(known)


def random_problem(seed, solver=None):
    """Numbers are not negative, since the library's own pruning loses solutions on negative ones."""
    rng, problem = random.Random(seed), c.Problem(solver)
    kind = rng.choice(["int", "int", "int", "float", "mixed"])
    pool = {"int": range(6), "float": [0.25, 0.5, 1, 1.5, 2.0, 3], "mixed": [1, "x", None, (1, 2), 2.5, frozenset()]}
    for name in NAMES:
        problem.addVariable(name, rng.sample(pool[kind], rng.randint(2, 4)))
    for _ in range(rng.randint(1, 3)):
        scope, some = rng.sample(NAMES, 3), rng.sample(pool[kind], 3)
        weights = rng.choice([None, [rng.choice([1, 2, 0.5]) for _ in scope]])
        choices = [
            c.AllDifferentConstraint(),
            c.SomeInSetConstraint(some, rng.randint(0, 3), rng.random() < 0.5),
            c.SomeNotInSetConstraint(some, rng.randint(0, 3), rng.random() < 0.5),
            rng.choice([c.AllEqualConstraint(), c.InSetConstraint(some), c.NotInSetConstraint(some[:1])]),
            rng.choice(FUNCTIONS),
            Ascending(),
        ]
        if kind != "mixed":
            sums = (c.MaxSumConstraint, c.MinSumConstraint, c.ExactSumConstraint)
            choices += [cls(rng.choice([4, 5, 6.5, 8]), weights) for cls in sums] + [rng.choice(ARITHMETIC)]
        if kind == "int" and IS_VERSION_2:
            products = (c.MaxProdConstraint, c.MinProdConstraint, c.ExactProdConstraint)
            choices += [rng.choice(products)(rng.choice([4, 6, 12]))]
            relation, fold = rng.choice(["Max", "Min", "Exact"]), rng.choice(["Sum", "Prod"])
            choices += [getattr(c, f"Variable{relation}{fold}Constraint")(scope[0], scope[1:])] * 2
            choices += [text.format(*scope) for text in rng.sample(STRINGS, 5)]
        problem.addConstraint(rng.choice(choices), scope)
    return problem


def as_multiset(solutions):
    return Counter(repr(sorted(solution.items(), key=repr)) for solution in solutions)


def differences(seeds, **options):
    """The seeds on which the two solvers disagree, and how many problems had solutions."""
    wrong, solvable = [], 0
    for seed in seeds:
        try:
            expected = as_multiset(random_problem(seed).getSolutions())
        except ValueError:  # the library's preprocessing fails, for any solver, once it has emptied a domain
            continue
        solvable += bool(expected)
        if as_multiset(random_problem(seed, HLCSolver(**options)).getSolutions()) != expected:
            wrong.append(seed)
    return wrong, solvable


def by_enumeration(domains, function):
    return [dict(zip(domains, values)) for values in itertools.product(*domains.values()) if function(*values)]
