"""The broadcast engine. Vectors are numpy arrays on the driver, and searches are tasks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from hgspark.algorithms.betweenness import broadcast as betweenness
from hgspark.algorithms.broadcast import BroadcastGraph, floats
from hgspark.algorithms.components import broadcast as components
from hgspark.algorithms.cores import broadcast as cores
from hgspark.algorithms.distances import broadcast as distances
from hgspark.algorithms.entropy import broadcast as entropy
from hgspark.algorithms.gravity import broadcast as gravity
from hgspark.algorithms.neighbours import broadcast as neighbours
from hgspark.algorithms.overlaps import broadcast as overlaps
from hgspark.algorithms.pair_counts import broadcast as pair_counts
from hgspark.algorithms.percolation import broadcast as percolation
from hgspark.algorithms.prepared import Side, Vector
from hgspark.algorithms.spreading import broadcast as spreading
from hgspark.algorithms.triangles import broadcast as triangles
from hgspark.engines.base import Engine
from hgspark.engines.capacity import capacity
from hgspark.model.process import Process, Start
from hgspark.model.tables import Table, to_arrow
from hgspark.sparse.layout import by_id
from hgspark.sparse.reductions import row_sums


class BroadcastEngine(BroadcastGraph, Engine):
    name = "broadcast"

    # These functions take the graph first, and so serve as methods.
    neighbour_sums = neighbours.neighbour_sums
    overlap_sums = overlaps.overlap_sums
    surplus_overlap_sums = overlaps.surplus_overlap_sums
    overlap_sizes = overlaps.overlap_sizes
    tighten_core_bounds = cores.tighten_core_bounds
    triangles = triangles.triangles
    entropy_terms = entropy.entropy_terms
    node_component_sums = components.node_component_sums
    edge_component_sums = components.edge_component_sums
    edge_components = components.edge_components
    reachable_mass = components.reachable_mass
    largest_components = percolation.largest_components
    distance_sums = distances.distance_sums
    eccentricity_bounds = distances.eccentricity_bounds
    dependencies = betweenness.dependencies
    edge_pair_counts = pair_counts.edge_pair_counts
    node_pair_counts = pair_counts.node_pair_counts
    gravity_sums = gravity.gravity_sums
    gravity_field = gravity.gravity_field

    def outbreaks(
        self, processes: Sequence[Process], start: Start, replicas: int, seed: int
    ) -> Table:
        return spreading.outbreaks(self, processes, start, replicas, seed, self.edge_weights())

    def to_edges(self, values: Vector) -> Vector:
        return row_sums(self.structure.edges, floats(values))

    def to_nodes(self, values: Vector) -> Vector:
        return row_sums(self.structure.nodes, floats(values))

    def ids(self, side: Side) -> Vector:
        return np.arange(self.size(side))

    def uniform(self, side: Side, seed: int) -> Vector:
        return np.random.default_rng([seed, side == "node"]).random(self.size(side))

    def from_table(self, side: Side, rows: Table, default: float) -> Vector:
        given, vector = to_arrow(rows), np.full(self.size(side), float(default))
        vector[given["id"].to_numpy()] = given["value"].to_numpy()
        return vector

    def materialize(self, vector: Vector) -> Vector:
        return vector

    def order(self, vector: Vector, share_ties: bool = False) -> Vector:
        if share_ties:
            return 1 + np.searchsorted(np.sort(-floats(vector)), -floats(vector))
        return by_id(np.arange(1, len(vector) + 1), np.argsort(-floats(vector), kind="stable"))

    def table(
        self, side: Side, columns: Mapping[str, Vector], sort_by: str, where: Vector | None = None
    ) -> Table:
        labels = self.arrays.node_labels if side == "node" else self.arrays.edge_labels
        table = pa.table({side: labels, **columns})
        return (table if where is None else table.filter(where)).sort_by(sort_by)

    def require_memory(self, links: int) -> None:
        capacity(self.graph, links).require()
