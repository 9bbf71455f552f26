"""What an engine can do. Metrics and analyses are written against this alone."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from hgspark.algorithms.prepared import PreparedGraph, Side, Vector

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from hgspark.algorithms.distances import DistanceSums
    from hgspark.algorithms.gravity import FieldSums, GravityBounds, SearchLimits
    from hgspark.algorithms.pair_counts import Removal
    from hgspark.model.levels import Levels
    from hgspark.model.process import Process, Start
    from hgspark.model.tables import Table


class Engine(PreparedGraph, ABC):
    """`sources` is always a boolean vector, where None means all. Lists of levels are ascending."""

    name: ClassVar[str]

    # Vectors

    @abstractmethod
    def ids(self, side: Side) -> Vector:
        """0, 1, 2, ..."""

    @abstractmethod
    def uniform(self, side: Side, seed: int) -> Vector:
        """Independent random numbers from 0 to 1, the same for the same seed."""

    @abstractmethod
    def from_table(self, side: Side, rows: Table, default: float) -> Vector:
        """From rows of `id` and `value`. An id that has none gets the default."""

    @abstractmethod
    def materialize(self, vector: Vector) -> Vector:
        """The same values, computed now. A loop calls this so that expressions stay small."""

    @abstractmethod
    def order(self, vector: Vector, share_ties: bool = False) -> Vector:
        """Positions from 1: larger values first. Ties go by id, or share their best position."""

    @abstractmethod
    def table(
        self, side: Side, columns: Mapping[str, Vector], sort_by: str, where: Vector | None = None
    ) -> Table:
        """A result that outlives the engine: the labels, in a column named `side`, and these."""

    # Sums over what is adjacent

    @abstractmethod
    def to_edges(self, values: Vector) -> Vector:
        """For each hyperedge, the sum of its nodes' values."""

    @abstractmethod
    def to_nodes(self, values: Vector) -> Vector:
        """For each node, the sum of its hyperedges' values."""

    @abstractmethod
    def neighbour_sums(self, values: Vector) -> Vector:
        """For each node, the sum over the other nodes that share a hyperedge with it."""

    @abstractmethod
    def overlap_sums(self, values: Vector, level: int) -> Vector:
        """For each hyperedge, the sum over the s-adjacent ones, for s of 2 or more."""

    @abstractmethod
    def surplus_overlap_sums(self, values: Vector) -> Vector:
        """For each hyperedge, the sum over the others, once per shared node after the first."""

    @abstractmethod
    def overlap_sizes(self) -> Sequence[int]:
        """From 2 up: each overlap at which node distances can change, and the largest one."""

    @abstractmethod
    def tighten_core_bounds(self, bounds: Vector) -> Vector:
        """From upper bounds on the nodes' hyper-core numbers, the next ones."""

    @abstractmethod
    def triangles(self) -> Vector:
        """For each node, the pairs of its neighbours that are neighbours of each other."""

    @abstractmethod
    def entropy_terms(self, weights: Vector, level: int) -> Vector:
        """For each node, the sum of w ln w over all hyperedges.

        A hyperedge's w is the weight of the node's hyperedges that are s-adjacent or equal to it.
        """

    # Components

    @abstractmethod
    def node_component_sums(self, values: Vector) -> Vector:
        """For each node, the sum over its connected component."""

    @abstractmethod
    def edge_component_sums(self, values: Vector, levels: Sequence[int]) -> Sequence[Vector]:
        """For each level s and each hyperedge, the sum over its s-component."""

    @abstractmethod
    def edge_components(self, level: int) -> Vector:
        """For each hyperedge, the smallest id in its s-component."""

    @abstractmethod
    def reachable_mass(self, mass: Vector, levels: Sequence[int]) -> Sequence[Vector]:
        """For each level s from 2 up, at least the mass of the non-neighbours that a node reaches.

        It is the mass of each s-component that the node touches, less its heaviest hyperedge there.
        """

    @abstractmethod
    def largest_components(self, order: Vector, counts: Sequence[int]) -> np.ndarray:
        """For each count, the nodes in the largest component once so many of `order` have left."""

    # Searches

    @abstractmethod
    def distance_sums(
        self, level: int, sources: Vector | None = None, depth: float = math.inf
    ) -> DistanceSums:
        """For each hyperedge, sums over its s-distances from the sources within the depth."""

    @abstractmethod
    def eccentricity_bounds(self, level: int, sources: Vector) -> Sequence[Vector]:
        """A low and a high bound on each hyperedge's largest distance. They meet at the sources."""

    @abstractmethod
    def dependencies(self, level: int, sources: Vector) -> Sequence[Vector]:
        """For each hyperedge, the sum of the sources' parts of its betweenness, and of squares."""

    @abstractmethod
    def edge_pair_counts(
        self,
        levels: int,
        removals: Sequence[Removal | None],
        sources: Sequence[Vector] | None = None,
    ) -> pd.DataFrame:
        """Ordered pairs of hyperedges by distance: `scenario`, `s`, `source`, `distance`, `pairs`.

        A scenario is an index into `removals`, where None leaves the hypergraph intact. `sources`
        has a vector for each s in 1..levels. Without it, all are summed under source -1.
        Distance 0, under source -1, counts the hyperedges with at least s nodes.
        """

    @abstractmethod
    def node_pair_counts(self, sources: Vector | None = None) -> pd.DataFrame:
        """The same columns for the pairs of nodes, at level 1 of the intact hypergraph."""

    @abstractmethod
    def gravity_sums(
        self,
        mass: Vector,
        levels: Levels,
        sources: Vector | None = None,
        limits: SearchLimits | None = None,
    ) -> GravityBounds:
        """The sums of mass / dH^2 for each source node, and 0 elsewhere. Exact without limits."""

    @abstractmethod
    def gravity_field(
        self, weights: Vector, variances: Vector, levels: Levels, depth: float = math.inf
    ) -> FieldSums:
        """For each node, sums over the sources in its component that are not its neighbours.

        The sources are the nodes with a weight. With a `depth`, only those count that are within
        so many steps at the top level.
        """

    # Spreading

    @abstractmethod
    def outbreaks(
        self, processes: Sequence[Process], start: Start, replicas: int, seed: int
    ) -> Table:
        """Outbreak sizes that outlive the engine: `process`, `node`, `step`, `mean`, `stderr`.

        Rows are ordered by the index into `processes`, the node's id and the step. The processes
        differ only in beta and eta. `node` is null unless each node starts its own outbreaks.
        """

    # What follows from those

    def collect(self, vector: Vector) -> np.ndarray:
        """All values on the driver. Only for work that is known to fit there."""
        return vector.collect() if hasattr(vector, "collect") else vector

    def ones(self, side: Side) -> Vector:
        return self.ids(side) * 0 + 1.0

    def hyperdegrees(self) -> Vector:
        return self.once("hyperdegrees", lambda: self.to_nodes(self.ones("edge")))

    def edge_sizes(self) -> Vector:
        return self.once("edge sizes", lambda: self.to_edges(self.ones("node")))

    def edge_weights(self) -> Vector | None:
        """None if all are 1."""
        if (rows := self.graph.weights_by_id) is None:
            return None
        return self.once("edge weights", lambda: self.from_table("edge", rows, 1))

    def degrees(self) -> Vector:
        return self.once("degrees", lambda: self.neighbour_sums(self.ones("node")))

    def highest_levels(self) -> Vector:
        """For each node, a level above which it reaches only its neighbours.

        The degree is one, since a chain leaves a node's own hyperedges through s of its neighbours.
        """
        return self.degrees()
