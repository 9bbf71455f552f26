"""The measured rates behind the costs that cannot be timed beforehand.

`scripts/benchmark` prints each long case's estimate beside its time. Fit these to that.
"""

# The broadcast driver's own work for a membership, without and with the overlaps. These only tell
# a large run early that it will be long.
DRIVER_SECONDS, DRIVER_SECONDS_WITH_OVERLAPS = 3e-7, 1.5e-6

# The Pregel engine. A *pass* is a round of messages between all hyperedges and their nodes.
PASS_SECONDS = 0.6  # however small the hypergraph is
PASS_SECONDS_PER_MEMBERSHIP = 1.6e-7  # on one core
SEARCH_SECONDS_PER_MEMBERSHIP = 3e-6  # on one core, for 64 sources at one level
TILE_SECONDS_PER_MEMBERSHIP = 1.1e-6  # on one core, for each group that a large hyperedge meets
SLOWDOWN = 20  # of other long work, such as outbreaks, beside the broadcast engine

# The passes of each operation of `Engine`, the first time and later. Any other takes one.
PASSES = {
    **dict.fromkeys(("ids", "uniform"), (0, 0)),
    "materialize": (0.3, 0.3),
    "order": (2, 2),
    "table": (6, 3),
    "neighbour_sums": (5, 1),
    "overlap_sizes": (4, 0),
    **dict.fromkeys(("overlap_sums", "surplus_overlap_sums"), (4, 1)),
    **dict.fromkeys(("node_component_sums", "edge_component_sums", "edge_components"), (7, 2)),
    "reachable_mass": (7, 2),
    **dict.fromkeys(("triangles", "entropy_terms", "largest_components"), (15, 15)),
    "outbreaks": (10, 10),
}
PASSES_TO_START = 4  # to partition the hypergraph
PASSES_PER_WAVE = 10  # of a search, whatever its sources
PASSES_IF_UNKNOWN = 30  # of a whole analysis that could not be followed

# What the Pregel engine needs for each core of an executor, whatever the input.
HEAP_BYTES_PER_CORE, PYTHON_BYTES_PER_CORE = 2 << 30, 1 << 30
