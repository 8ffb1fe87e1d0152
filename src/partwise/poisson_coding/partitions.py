"""Denoising by recursive dyadic partitions (RDP), plain and averaged over cyclic shifts.

A cell is either kept, and set to its mean clipped at zero, or split into halves, the first of which
takes the odd entry. Keeping a cell of n entries that add up to t costs
``price - max(t, 0)^2 / (2 n)``, apart from a constant that is the same for every partition.
"""

from functools import cache

import numpy as np

from partwise.core.jit import inline_kernel, kernel
from partwise.core.types import Array

WORK_ROWS = 4


def _halves(length: int) -> tuple[int, int]:
    return (length + 1) // 2, length // 2


@cache
def cell_tree(size: int) -> Array:
    """Return the length and the two halves of every cell, parents first and single entries last."""
    spans = [(0, size)]
    for start, length in spans:
        if length > 1:
            left, right = _halves(length)
            spans += [(start, left), (start + left, right)]
    spans.sort(key=lambda span: (-span[1], span[0]))
    place = {span: index for index, span in enumerate(spans)}
    tree = np.ones((len(spans), 3), np.uint32)
    for index, (start, length) in enumerate(spans[: size - 1]):
        left, right = _halves(length)
        tree[index] = length, place[start, left], place[start + left, right]
    return tree


@cache
def length_tree(size: int) -> Array:
    """Return each length that a cell can have, longest first, with the rows of its two halves."""
    lengths = sorted(set(cell_tree(size)[:, 0].tolist()), reverse=True)
    tree = np.ones((len(lengths), 3), np.uint32)
    for index, length in enumerate(lengths[:-1]):
        tree[index] = length, *(lengths.index(half) for half in _halves(length))
    return tree


@inline_kernel
def _cost_of_keeping(mean: float, length: float, price: float) -> float:
    return price - 0.5 * length * max(mean, 0.0) ** 2


@kernel
def denoise_partition(vector: Array, price: float, tree: Array, work: Array, out: Array) -> float:
    """Minimise ``|u - vector|^2 / 2 + price * cells`` into ``out``, and return the cells.

    ``tree`` is the ``cell_tree``. ``work`` has ``WORK_ROWS`` rows of twice the vector's length.
    """
    size = len(vector)
    parents = size - 1
    sums, costs, cells, levels = work[0], work[1], work[2], work[3]
    for i in range(size):
        sums[parents + i] = vector[i]
        costs[parents + i] = _cost_of_keeping(vector[i], 1.0, price)
        cells[parents + i] = 1.0
        levels[parents + i] = max(vector[i], 0.0)
    for node in range(parents - 1, -1, -1):
        length, left, right = tree[node, 0], tree[node, 1], tree[node, 2]
        sums[node] = sums[left] + sums[right]
        mean = sums[node] / length
        whole, split = _cost_of_keeping(mean, np.float64(length), price), costs[left] + costs[right]
        costs[node] = min(whole, split)
        cells[node] = 1.0 if whole <= split else cells[left] + cells[right]
        levels[node] = max(mean, 0.0) if whole <= split else -1.0
    # A cell that was kept hands its level down; a split one is marked by a negative level.
    for node in range(parents):
        level, left, right = levels[node], tree[node, 1], tree[node, 2]
        levels[left] = level if level >= 0 else levels[left]
        levels[right] = level if level >= 0 else levels[right]
    for i in range(size):
        out[i] = levels[parents + i]
    return cells[0]


@inline_kernel
def _add_halves(table: Array, node: int, left: int, right: int, shift: int) -> None:
    """Set each start's entry to that of its left half plus that of its right, wrapping around."""
    whole, first, second = table[node], table[left], table[right]
    cut = len(whole) - shift
    ahead, whole_end, first_end = second[shift:], whole[cut:], first[cut:]
    for i in range(len(ahead)):
        whole[i] = first[i] + ahead[i]
    for i in range(len(whole_end)):
        whole_end[i] = first_end[i] + second[i]


@inline_kernel
def _pass_to_halves(table: Array, node: int, left: int, right: int, shift: int) -> None:
    """Add each start's entry to those of its two halves, wrapping around."""
    whole, first, second = table[node], table[left], table[right]
    ahead, whole_end = second[shift:], whole[len(whole) - shift :]
    for i in range(len(whole)):
        first[i] += whole[i]
    for i in range(len(ahead)):
        ahead[i] += whole[i]
    for i in range(len(whole_end)):
        second[i] += whole_end[i]


@kernel
def denoise_cycle_spun(vector: Array, price: float, tree: Array, work: Array, out: Array) -> float:
    """Average ``denoise_partition`` over all cyclic shifts into ``out``; return the mean cells.

    Whether a cell is split depends only on its start and length, so the shifts share their work,
    which takes O(n log n) in all. ``tree`` is the ``length_tree``, and ``work`` has the shape
    ``(WORK_ROWS, len(tree), len(vector))``.
    """
    size, single = len(vector), len(tree) - 1
    sums, costs, splits, shares = work[0], work[1], work[2], work[3]
    for node in range(single, -1, -1):
        length, left, right = np.float64(tree[node, 0]), tree[node, 1], tree[node, 2]
        summed, cost, split, share = sums[node], costs[node], splits[node], shares[node]
        if node == single:
            for i in range(size):
                summed[i], cost[i] = vector[i], np.inf
        else:
            _add_halves(sums, node, left, right, tree[left, 0])
            _add_halves(costs, node, left, right, tree[left, 0])
        inverse, root_share = 1 / length, (node == 0) / size
        for i in range(size):
            whole = _cost_of_keeping(summed[i] * inverse, length, price)
            split[i] = 1.0 if cost[i] < whole else 0.0
            cost[i] = min(whole, cost[i])
        for i in range(size):
            share[i] = root_share

    # A cell's share is that of the shifts that reach it unsplit, and its level is what the cells
    # kept so far give to each of its entries.
    levels = costs
    for node in range(single + 1):
        level = levels[node]
        for i in range(size):
            level[i] = 0.0
    cells = 0.0
    for node in range(single + 1):
        inverse, left, right = 1 / tree[node, 0], tree[node, 1], tree[node, 2]
        summed, level, split, share = sums[node], levels[node], splits[node], shares[node]
        for i in range(size):
            cells += share[i] * (1 - split[i])
        for i in range(size):
            kept = share[i] * (1 - split[i])
            level[i] += kept * max(summed[i] * inverse, 0.0)
            share[i] *= split[i]
        if node < single:
            _pass_to_halves(shares, node, left, right, tree[left, 0])
            _pass_to_halves(levels, node, left, right, tree[left, 0])
    for i in range(size):
        out[i] = levels[single, i]
    return cells
