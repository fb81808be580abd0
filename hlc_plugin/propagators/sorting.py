"""Sorting for kernels."""

from hlc_plugin.native.structs import Ints


def sort_by(order: Ints, keys: Ints) -> int:
    """Sort indices by their keys, and return the work done. Insertion is linear on the order of the last call."""
    work = len(order)
    for i in range(1, len(order)):
        item, j = order[i], i
        while j and keys[order[j - 1]] > keys[item]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = item
        work += i - j
    return work
