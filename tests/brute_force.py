"""The definitions, word for word and without Spark. A hypergraph is a list of sets of labels."""

import math
from collections import Counter
from itertools import combinations

import numpy as np


def nodes_of(edges, lone=()):
    return sorted(set().union(*edges, lone), key=str)


def edge_distances(edges, s):
    """The M x M s-distances, infinite where there is no chain."""
    adjacent = [
        [j for j, other in enumerate(edges) if i != j and len(edge & other) >= s]
        for i, edge in enumerate(edges)
    ]
    distances = np.full((len(edges), len(edges)), np.inf)
    for source, row in enumerate(distances):
        front, depth = {source}, 0
        while front:
            row[list(front)] = depth
            front = {j for i in front for j in adjacent[i] if row[j] == np.inf}
            depth += 1
    return distances


def node_distances(edges, s, lone=()):
    """The N x N s-distances in the order of `nodes_of`, with N + 1 where there is no chain."""
    nodes, between = nodes_of(edges, lone), edge_distances(edges, s)
    held = [[e for e, edge in enumerate(edges) if node in edge] for node in nodes]
    to_edges = np.array([between[own].min(axis=0, initial=np.inf) for own in held])
    distances = 1 + np.array([to_edges[:, own].min(axis=1, initial=np.inf) for own in held])
    distances[distances == np.inf] = len(nodes) + 1
    np.fill_diagonal(distances, 0)
    return distances


def largest_overlap(edges):
    return max([1, *(len(a & b) for a, b in combinations(edges, 2))])


def higher_order_distances(edges, s_max=None, lone=()):
    levels = range(1, (s_max or largest_overlap(edges)) + 1)
    return sum(node_distances(edges, s, lone) / s**2 for s in levels)


def scores(edges, s=1, s_max=None, lone=()):
    """{metric: {node: score}} for the paper's eight."""
    nodes = nodes_of(edges, lone)

    def split(values):
        return [
            sum(value / len(edge) for edge, value in zip(edges, values, strict=True) if v in edge)
            for v in nodes
        ]

    degree = np.array([len(set().union(*(e for e in edges if v in e)) - {v}) for v in nodes])
    line = (edge_distances(edges, 1) == 1).astype(float)
    values, vectors = np.linalg.eigh(line)
    leading = vectors[:, values > values[-1] - 1e-9]
    eigenvector = leading @ leading.sum(axis=0)
    eigenvector /= np.linalg.norm(eigenvector)

    at_s = edge_distances(edges, s)
    others = max(sum(len(edge) >= s for edge in edges) - 1, 1)
    far = higher_order_distances(edges, s_max, lone)
    radius = far.max(axis=1, keepdims=True) / 2
    np.fill_diagonal(far, np.inf)
    pulls = np.outer(degree, degree) / far**2
    columns = {
        "dc": degree,
        "hdc": [sum(v in edge for edge in edges) for v in nodes],
        "vc": split(eigenvector * [len(edge) > 1 for edge in edges]),
        "hedc": split(line.sum(axis=1)),
        "ecc": split([row[row < np.inf].max() for row in at_s]),
        "hcc": split([(1 / row[row > 0]).sum() / others for row in at_s]),
        "hgc": pulls.sum(axis=1),
        "lhgc": (pulls * (far <= radius * (1 + 1e-12))).sum(axis=1),
    }
    return {name: dict(zip(nodes, column, strict=True)) for name, column in columns.items()}


def distance_counts(edges, levels):
    """{(s, distance): unordered pairs}."""
    counts = Counter()
    for s in range(1, levels + 1):
        upper = edge_distances(edges, s)[np.triu_indices(len(edges), 1)]
        counts.update((s, int(distance)) for distance in upper if distance < np.inf)
    return dict(counts)


def efficiency(edges, s):
    eligible = [edge for edge in edges if len(edge) >= s]
    if len(eligible) < 2:
        return 0.0
    upper = edge_distances(eligible, s)[np.triu_indices(len(eligible), 1)]
    return (1 / upper).sum() / math.comb(len(eligible), 2)
