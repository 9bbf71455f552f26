"""Order statistics over a node's or a hyperedge's surroundings."""

from __future__ import annotations

import numpy as np

from hgspark.kernels.compiler import kernel
from hgspark.kernels.structure import Links


@kernel
def second_largest(links: Links, values: np.ndarray) -> np.ndarray:
    seconds = np.zeros(len(links.start) - 1)
    for vertex in range(len(seconds)):
        first = second = 0.0
        for link in range(links.start[vertex], links.start[vertex + 1]):
            value = values[links.target[link]]
            first, second = max(first, value), max(second, min(first, value))
        seconds[vertex] = second
    return seconds


@kernel
def h_index(links: Links, values: np.ndarray) -> np.ndarray:
    indices = np.zeros(len(links.start) - 1)
    counts = np.zeros(len(values) + 1, np.int32)
    for vertex in range(len(indices)):
        index = links.start[vertex + 1] - links.start[vertex]
        counts[: index + 1] = 0
        for link in range(links.start[vertex], links.start[vertex + 1]):
            counts[min(int(values[links.target[link]]), index)] += 1
        at_least = counts[index]
        while at_least < index:
            index -= 1
            at_least += counts[index]
        indices[vertex] = index
    return indices
