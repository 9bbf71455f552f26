"""Find the vital nodes of a hypergraph on Apache Spark.

The names listed here are the public interface. Each is imported on first use, so that the
command line answers at once and executors load only their kernels.
"""

from importlib import import_module
from typing import Any

from hgspark.version import __version__

_HOMES = {
    "Hypergraph": "hypergraph",
    "HgsparkError": "errors",
    "InputError": "errors",
    "ConvergenceError": "errors",
    "read": "io.reading",
    "write": "io.writing",
    "convert": "io.conversion",
    "from_xgi": "io.interop",
    "to_xgi": "io.interop",
    "from_hypernetx": "io.interop",
    "to_hypernetx": "io.interop",
    "generate": "hypercl",
    "report": "reports",
    "reproduce": "paper.reproduction",
    "fetch": "paper.download",
    "adjacency": "overlap",
    "rank": "centrality.ranking",
    "vc_by_size": "centrality.by_size",
    "edges": "structure.hyperedges",
    "explain": "structure.explanation",
    "stats": "structure.statistics",
    "distances": "structure.distribution",
    "efficiency": "evaluation.connectivity",
    "dismantle": "evaluation.dismantling",
    "attack": "evaluation.connectivity",
    "spread": "evaluation.spreading",
    "sweep": "evaluation.threshold",
    "seeds": "evaluation.seeding",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hgspark' has no attribute {name!r}")
    return getattr(import_module(f"hgspark.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
