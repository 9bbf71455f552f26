"""Find the vital nodes of a hypergraph, on Apache Spark or in threads of this process.

The names listed here are the public interface. Each is imported on first use, so that the
command line answers at once and executors load only their kernels.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from hgspark.version import __version__ as __version__

# The module of each name, in the order of the reference.
_HOMES = {
    "Hypergraph": "model.hypergraph",
    "read": "io.read.read",
    "generate": "analyses.generate",
    "write": "io.write.write",
    "convert": "io.convert",
    "from_xgi": "io.interop",
    "to_xgi": "io.interop",
    "from_hypernetx": "io.interop",
    "to_hypernetx": "io.interop",
    "to_graphframe": "analyses.to_graphframe",
    "rank": "analyses.rank",
    "compare": "analyses.compare",
    "evaluate": "analyses.evaluate",
    "predict": "analyses.predict",
    "explain": "analyses.explain",
    "vc_by_size": "analyses.vc_by_size",
    "stats": "analyses.stats",
    "edges": "analyses.edges",
    "adjacency": "analyses.adjacency",
    "distances": "analyses.distances",
    "efficiency": "analyses.efficiency",
    "attack": "analyses.attack",
    "dismantle": "analyses.dismantle",
    "spread": "analyses.spread",
    "sweep": "analyses.sweep",
    "seeds": "analyses.seeds",
    "plot": "reporting.plot",
    "report": "reporting.report",
    "fetch": "reporting.paper.fetch",
    "reproduce": "reporting.paper.reproduce",
    "HgsparkError": "errors",
    "InputError": "errors",
    "ConvergenceError": "errors",
}

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from hgspark.analyses.adjacency import adjacency as adjacency
    from hgspark.analyses.attack import attack as attack
    from hgspark.analyses.compare import compare as compare
    from hgspark.analyses.dismantle import dismantle as dismantle
    from hgspark.analyses.distances import distances as distances
    from hgspark.analyses.edges import edges as edges
    from hgspark.analyses.efficiency import efficiency as efficiency
    from hgspark.analyses.evaluate import evaluate as evaluate
    from hgspark.analyses.explain import explain as explain
    from hgspark.analyses.generate import generate as generate
    from hgspark.analyses.predict import predict as predict
    from hgspark.analyses.rank import rank as rank
    from hgspark.analyses.seeds import seeds as seeds
    from hgspark.analyses.spread import spread as spread
    from hgspark.analyses.stats import stats as stats
    from hgspark.analyses.sweep import sweep as sweep
    from hgspark.analyses.to_graphframe import to_graphframe as to_graphframe
    from hgspark.analyses.vc_by_size import vc_by_size as vc_by_size
    from hgspark.errors import ConvergenceError as ConvergenceError
    from hgspark.errors import HgsparkError as HgsparkError
    from hgspark.errors import InputError as InputError
    from hgspark.io.convert import convert as convert
    from hgspark.io.interop import from_hypernetx as from_hypernetx
    from hgspark.io.interop import from_xgi as from_xgi
    from hgspark.io.interop import to_hypernetx as to_hypernetx
    from hgspark.io.interop import to_xgi as to_xgi
    from hgspark.io.read.read import read as read
    from hgspark.io.write.write import write as write
    from hgspark.model.hypergraph import Hypergraph as Hypergraph
    from hgspark.reporting.paper.fetch import fetch as fetch
    from hgspark.reporting.paper.reproduce import reproduce as reproduce
    from hgspark.reporting.plot import plot as plot
    from hgspark.reporting.report import report as report
else:
    __all__ = ["__version__", *_HOMES]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'hgspark' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(f"hgspark.{_HOMES[name]}"), name))

    def __dir__() -> list[str]:
        return __all__
