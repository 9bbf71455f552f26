"""Find the vital nodes of a hypergraph on Apache Spark.

The names listed here are the public interface. Each is imported on first use, so that the
command line answers at once and executors load only their kernels.
"""

from importlib import import_module
from typing import Any

from hgspark.version import __version__

_HOMES = {
    "Hypergraph": "model.hypergraph",
    "HgsparkError": "errors",
    "InputError": "errors",
    "ConvergenceError": "errors",
    "read": "io.read.read",
    "write": "io.write.write",
    "convert": "io.convert",
    "from_xgi": "io.interop",
    "to_xgi": "io.interop",
    "from_hypernetx": "io.interop",
    "to_hypernetx": "io.interop",
    "compare": "analyses.compare",
    "generate": "analyses.generate",
    "plot": "reporting.plot",
    "report": "reporting.report",
    "reproduce": "reporting.paper.reproduce",
    "fetch": "reporting.paper.fetch",
}
# Each is in the module of its name under `analyses`, and gives a table.
_ANALYSES = (
    *("rank", "explain", "edges", "stats", "distances", "adjacency", "vc_by_size"),
    *("efficiency", "attack", "dismantle", "spread", "sweep", "seeds"),
)

__all__ = ["__version__", *_HOMES, *_ANALYSES]


def __getattr__(name: str) -> Any:
    if name in _ANALYSES:
        from hgspark.analyses import analysis
        from hgspark.analyses.public import public_function

        found = public_function(analysis(name))
    elif name in _HOMES:
        found = getattr(import_module(f"hgspark.{_HOMES[name]}"), name)
        if not isinstance(found, type):
            from hgspark.model.arguments import checked

            found = checked(found, __getattr__("read") if name == "convert" else None)
            found.__module__ = __name__
    else:
        raise AttributeError(f"module 'hgspark' has no attribute {name!r}")
    return globals().setdefault(name, found)


def __dir__() -> list[str]:
    return __all__
