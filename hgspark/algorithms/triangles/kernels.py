"""Counts the triangles that a batch of source nodes is part of, 512 sources at a time."""

from __future__ import annotations

import numpy as np

from hgspark.algorithms.neighbours.kernels import Unions, clear_stack, enter_node, list_others
from hgspark.algorithms.search.kernels import VertexMasks
from hgspark.sparse.compiler import kernel
from hgspark.sparse.csr import Structure
from hgspark.sparse.masks import any_bit, count_bits, load, new_masks, store

_PLANES = 32  # the binary digits of a count


def add_closed_pairs(
    structure: Structure, unions: Unions, near: VertexMasks, closed: np.ndarray
) -> None:
    """Per node: the pairs of a source and another node that form a triangle with it.

    `near` marks the neighbours of the sources.
    """
    _add_closed_pairs(structure, unions, near.masks, new_masks(len(unions.ends) * _PLANES), closed)


@kernel
def _add_closed_pairs(
    structure: Structure, unions: Unions, near: np.ndarray, planes: np.ndarray, closed: np.ndarray
) -> None:
    """For each height of the stack, `planes` count each source's neighbours in the union."""
    others = np.empty(len(closed), np.int32)
    clear_stack(unions)
    for node in unions.order:
        sources = load(near, node)
        if not any_bit(sources):
            continue
        for depth in range(enter_node(unions, structure.edges, node), unions.height[0]):
            first = (depth + 1) * _PLANES
            for plane in range(first, first + _PLANES):
                store(planes, plane, load(planes, plane - _PLANES))
            for position in range(unions.ends[depth], unions.ends[depth + 1]):
                carry, plane = load(near, unions.members[position]), first
                while any_bit(carry):
                    digit = load(planes, plane)
                    store(planes, plane, (digit | carry) & ~(digit & carry))
                    carry, plane = digit & carry, plane + 1
        pairs = 0
        if unions.height[0]:
            pairs -= count_bits(sources)  # the node itself
            for digit_place in range(_PLANES):
                counts = load(planes, unions.height[0] * _PLANES + digit_place)
                pairs += count_bits(sources & counts) << digit_place
        for position in range(list_others(structure, unions, node, others)):
            pairs += count_bits(sources & load(near, others[position]))
        closed[node] += pairs
