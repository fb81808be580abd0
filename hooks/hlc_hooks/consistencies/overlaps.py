"""Finds the constraints that share two variables with another, without looking at pairs of constraints."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

import hlc_plugin as hlc

#: The pairs of variables that are listed at most.
_MOST_PAIRS = 1 << 22


def overlapping(network: hlc.Network, constraints: Sequence[int]) -> np.ndarray:
    """Those of the constraints that share two variables with another of them.

    Where the scopes are so long that their pairs of variables cannot be listed, all of them are taken to.
    """
    numbers, count = np.array(constraints, np.int64), network.variable_count
    scopes = [network.scopes[c] for c in constraints]
    arities = np.fromiter(map(len, scopes), np.int64, len(scopes))
    pair_count = int((arities * (arities - 1) // 2).sum())
    if pair_count > _MOST_PAIRS or not pair_count:
        return numbers[arities > 1]
    cells, starts = np.fromiter(chain.from_iterable(scopes), np.int64), np.cumsum(arities) - arities
    blocks = []
    for arity in (np.flatnonzero(np.bincount(arities)[2:]) + 2).tolist():
        members = np.flatnonzero(arities == arity)
        variables = np.sort(cells[starts[members, None] + np.arange(arity)], axis=1)
        first, second = np.triu_indices(arity, 1)
        blocks.append((members, (variables * count)[:, first] + variables[:, second]))
    pairs = np.concatenate([keys.ravel() for _, keys in blocks])
    if count * count > 4 * pair_count:
        pairs = np.unique(pairs, return_inverse=True)[1]
    repeated, found, at = np.bincount(pairs)[pairs] > 1, np.zeros(len(scopes), bool), 0
    for members, keys in blocks:
        found[members] = repeated[at : at + keys.size].reshape(keys.shape).any(axis=1)
        at += keys.size
    return numbers[found]


def overlapping_tables(network: hlc.Network) -> np.ndarray:
    """The tables and tabulated constraints that share two variables with another."""

    def find() -> np.ndarray:
        return overlapping(network, [c for c in range(network.constraint_count) if network.relation(c) is not None])

    return network.shared(overlapping_tables, find)
