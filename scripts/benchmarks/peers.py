"""Other libraries on the same hypergraph. Each is a process that prints its result as JSON.

Usage: peers.py PEER FILE [SOURCES]. With SOURCES, only the hyperedges of a few nodes are searched
from, about that many, and the time of the searches is scaled up to all hyperedges.
"""

from __future__ import annotations

import gzip
import json
import random
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import sparse

Edges = list[set[str]]
Closeness = Callable[[list[int]], list[float]]


def read(path: str) -> Edges:
    if Path(path).is_dir():  # in Benson's format
        sizes, nodes = (
            gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
            for name in ("nverts", "simplices")
            for file in Path(path).glob(f"*-{name}.*")
        )
        members = iter(nodes.decode().split())
        return [set(islice(members, int(size))) for size in sizes.split()]
    with gzip.open(path, "rt") if path.endswith(".gz") else open(path) as lines:
        return [set(line.replace(",", " ").split()) for line in lines if line.strip()]


def line_graph(edges: Edges) -> np.ndarray:
    nodes = np.unique([node for edge in edges for node in edge], return_inverse=True)[1]
    rows = np.repeat(np.arange(len(edges)), [len(edge) for edge in edges])
    incidence = sparse.csr_array((np.ones(len(rows)), (rows, nodes)))
    return np.array(sparse.triu(incidence @ incidence.T, 1).nonzero())


def with_igraph(edges: Edges) -> Closeness:
    import igraph

    graph = igraph.Graph(n=len(edges))
    graph.add_edges(line_graph(edges).T)
    return graph.harmonic_centrality


def with_networkit(edges: Edges) -> Closeness:
    import networkit

    graph = networkit.Graph(len(edges))
    graph.addEdges(tuple(np.ascontiguousarray(line_graph(edges), np.uint64)))

    def closeness(sources: list[int]) -> list[float]:
        distances = np.array(networkit.distance.SPSP(graph, sources).run().getDistances())
        distances[(distances == 0) | (distances > len(edges))] = np.inf
        return list((1 / distances).sum(axis=1) / (len(edges) - 1))

    return closeness


def with_hypernetx(edges: Edges) -> Closeness:
    import hypernetx

    graph = hypernetx.Hypergraph(dict(enumerate(map(list, edges))))

    def closeness(sources: list[int]) -> list[float]:
        sums = hypernetx.s_harmonic_centrality(graph, s=1, normalized=False)
        return [sums.get(source, 0) / (len(edges) - 1) for source in sources]

    return closeness


def hcc(peer: str, edges: Edges, sample: int) -> dict[str, object]:
    held = defaultdict(list)
    for index, edge in enumerate(edges):
        for node in edge:
            held[node].append(index)
    nodes, sources = [], set()  # type: list[str], set[int]
    for node in random.Random(0).sample(sorted(held), len(held)):
        if len(sources) + len(held[node]) <= 1.2 * sample or sample >= len(edges):
            nodes.append(node)
            sources.update(held[node])
    closeness = {"igraph": with_igraph, "networkit": with_networkit, "hypernetx": with_hypernetx}
    search, started = closeness[peer](edges), time.monotonic()
    of_edge = dict(zip(sorted(sources), search(sorted(sources)), strict=True))
    return {
        "sources": len(sources),
        "unsampled_seconds": (time.monotonic() - started) * (len(edges) / len(sources) - 1),
        "hcc": {node: sum(of_edge[e] / len(edges[e]) for e in held[node]) for node in nodes},
    }


def igraph_harmonic(edges: Edges, sample: int) -> dict[str, object]:
    """On the node graph, which is the line graph of the dual."""
    held = defaultdict(set)
    for index, edge in enumerate(edges):
        for node in edge:
            held[node].add(str(index))
    nodes, sources = list(held), random.Random(0).sample(range(len(held)), sample)
    search, started = with_igraph(list(held.values())), time.monotonic()
    scores = dict(zip((nodes[each] for each in sources), search(sources), strict=True))
    seconds = (time.monotonic() - started) * (len(nodes) / sample - 1)
    return {"sources": sample, "unsampled_seconds": seconds, "harmonic": scores}


def hypernetx_sir(edges: Edges, seconds: float = 10) -> dict[str, object]:
    import hypernetx

    graph = hypernetx.Hypergraph(dict(enumerate(map(list, edges))))
    rates, replicas, started = {len(edge): 0.005 for edge in edges}, 0, time.monotonic()
    random.seed(0)
    while time.monotonic() - started < seconds:
        rule = hypernetx.individual_contagion
        hypernetx.discrete_SIR(graph, rates, gamma=1, transmission_function=rule, tmax=5)
        replicas += 1
    return {"replicas_per_second": replicas / (time.monotonic() - started)}


if __name__ == "__main__":
    name, hyperedges = sys.argv[1], read(sys.argv[2])
    count = int(sys.argv[3]) if sys.argv[3:] else len(hyperedges)
    if name == "hypernetx-sir":
        print(json.dumps(hypernetx_sir(hyperedges)))
    elif name == "igraph-nodes":
        print(json.dumps(igraph_harmonic(hyperedges, count)))
    else:
        print(json.dumps(hcc(name, hyperedges, count)))
