"""XCSP3 text for tests."""

from itertools import combinations


def instance(variables, constraints, rest=""):
    kind = "COP" if "<objectives" in rest else "CSP"
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>\n{variables}\n</variables>\n'
        f"<constraints>\n{constraints}\n</constraints>\n{rest}</instance>\n"
    )


def queens(n):
    pairs = "".join(f"<args>q[{i}] q[{j}] {j - i}</args>" for i, j in combinations(range(n), 2))
    group = f"<group><intension>and(ne(%0,%1),ne(dist(%0,%1),%2))</intension>{pairs}</group>"
    return instance(f'<array id="q" size="[{n}]">0..{n - 1}</array>', group)


def pigeons(n, rest=""):
    """n pigeons in n - 1 holes, by disequalities."""
    pairs = "".join(f"<args>p[{i}] p[{j}]</args>" for i, j in combinations(range(n), 2))
    group = f"<group><intension>ne(%0,%1)</intension>{pairs}</group>"
    return instance(f'<array id="p" size="[{n}]">1..{n - 1}</array>', group, rest)


def golomb(marks):
    gaps = " ".join(f"sub(m[{j}],m[{i}])" for i, j in combinations(range(marks), 2))
    constraints = f"<ordered><list>m[]</list><operator>lt</operator></ordered><allDifferent>{gaps}</allDifferent>"
    objective = f"<objectives><minimize>m[{marks - 1}]</minimize></objectives>"
    return instance(f'<array id="m" size="[{marks}]">0..{marks * marks * 2}</array>', constraints, objective)
