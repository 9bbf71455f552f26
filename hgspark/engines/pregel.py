"""The Pregel engine. The hypergraph and the vectors lie in blocks, and all work is supersteps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from hgspark.algorithms.betweenness import partitioned as betweenness
from hgspark.algorithms.components import partitioned as components
from hgspark.algorithms.cores import partitioned as cores
from hgspark.algorithms.distances import partitioned as distances
from hgspark.algorithms.entropy import partitioned as entropy
from hgspark.algorithms.gravity import partitioned as gravity
from hgspark.algorithms.neighbours import partitioned as neighbours
from hgspark.algorithms.overlaps import partitioned as overlaps
from hgspark.algorithms.pair_counts import partitioned as pair_counts
from hgspark.algorithms.partitioned import PartitionedGraph
from hgspark.algorithms.percolation import partitioned as percolation
from hgspark.algorithms.prepared import Side, Vector
from hgspark.algorithms.spreading import partitioned as spreading
from hgspark.algorithms.triangles import partitioned as triangles
from hgspark.engines.base import Engine
from hgspark.model import tables
from hgspark.model.process import Process, Start
from hgspark.model.tables import Table
from hgspark.pregel.sort import order
from hgspark.sparse.random import uniform_for
from hgspark.sparse.reductions import row_sums


class PregelEngine(PartitionedGraph, Engine):
    name = "pregel"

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

    def highest_levels(self) -> Vector:
        by_overlaps: Vector = overlaps.highest_levels(self)
        return np.minimum(self.degrees(), by_overlaps)

    def to_edges(self, values: Vector) -> Vector:
        return self.members.to_rows(values.astype(float), row_sums)

    def to_nodes(self, values: Vector) -> Vector:
        return self.members.to_columns(values.astype(float))

    def ids(self, side: Side) -> Vector:
        return self.space(side).ids()

    def uniform(self, side: Side, seed: int) -> Vector:
        ids = self.ids(side)
        return ids.map(_uniform, ids, (2 * seed + (side == "node")) % 2**64)

    def from_table(self, side: Side, rows: Table, default: float) -> Vector:
        return self.space(side).from_table(tables.present(rows, "value"), float(default))

    def materialize(self, vector: Vector) -> Vector:
        return vector.materialize()

    def order(self, vector: Vector, share_ties: bool = False) -> Vector:
        return order(vector, share_ties)

    def table(
        self, side: Side, columns: Mapping[str, Vector], sort_by: str, where: Vector | None = None
    ) -> Table:
        rows = tables.joined(self.space(side).to_table(columns, where), self.labels(side), "id")
        return tables.ordered(tables.kept(rows.select([side, *columns])), sort_by)


def _uniform(ids: np.ndarray, stream: int) -> np.ndarray:
    return uniform_for(np.uint64(stream), ids)
