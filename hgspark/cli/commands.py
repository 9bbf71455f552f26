"""Every command: what it is for, examples, its flags, and what runs it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from hgspark.cli import comparing, converting, flags, publishing, run


@dataclass(frozen=True)
class Command:
    summary: str
    examples: tuple[str, ...]
    options: tuple[str, ...] = ()  # passed to the library function of the same name
    required: tuple[str, ...] = ()
    either: tuple[str, ...] = ()  # exactly one of these options is needed
    output: tuple[str, ...] = ("out", "partition", "no_escape", "dry_run")
    argument: tuple[str, str] | None = ("INPUT", "a file, a folder of parts, a glob or a URI")
    # Options that follow the argument without a flag, with their help. Only the first is needed.
    positionals: Mapping[str, str] = field(default_factory=dict)
    input_flags: tuple[str, ...] = tuple(flags.INPUT)
    helps: Mapping[str, str] = field(default_factory=dict)  # where a flag means something else
    own_flags: Mapping[str, flags.Flag] = field(default_factory=dict)  # or is read another way
    run: Callable[[run.Request], None] = run.table


_RESUMABLE = ("out", "partition", "no_escape", "resume", "dry_run")
_NAMED = (*flags.INPUT, *flags.NAMES)  # for a result with a column of nodes
_GRAPH_FILE = (
    "a .txt (lines), .csv or .parquet (table), .json (HIF), .hgr, .mtx, .graphml or .gexf file, "
    "a FOLDER/ of Parquet parts, catalog:db.name, or -"
)
_PROCESS = ("beta", "gamma", "eta", "steps")
_OUTBREAKS = ("replicas", "contact", "model", "seed")

COMMANDS = {
    "rank": Command(
        "score and rank the nodes (by hgc unless --metrics is given)",
        (
            "groups.txt --top 10",
            "groups.txt --metrics paper --out scores.csv",
            "groups.txt --top 20 --ties min --resamples 200 --shuffles 200",
            "dishes.txt --metrics pagerank --sources garlic --top 10",
            "forum.parquet --tolerance 1e-3 --top 100",
            "posts.csv --time-column date --window 1mo --top 10",
            "orders.csv --edge-column order --node-column item --where 'quantity>0' --by country",
        ),
        (
            *("metrics", "top", "s", "s_max", "tolerance", "samples", "seed", *_PROCESS),
            *("mass", "sources", "ties", "resamples", "shuffles", "by", "window", "every"),
            *("calendar", "engine"),
        ),
        output=_RESUMABLE,
        helps={
            "beta": "for reach: the chance that a try infects (default auto)",
            "sources": "for pagerank: restart only at these nodes, given as one CSV row",
        },
        input_flags=_NAMED,
    ),
    "compare": Command(
        "show who rose, fell, came and went between two results of rank",
        ("monday.csv tuesday.csv --top 20", "old/ new/ --out moves/"),
        ("new", "top", "expect"),
        output=("out", "partition", "no_escape"),
        argument=("OLD", "a result of rank: a file, a folder, or catalog:db.name[/COLUMN=VALUE]"),
        positionals={"new": "a later one"},
        input_flags=(),
        helps={
            "top": "keep only the nodes in either top K",
            "expect": "stop with status 2 unless this holds, such as 'kendall>0.8' or "
            "'top_overlap>=0.7'; may be repeated",
        },
        run=comparing.compare,
    ),
    "evaluate": Command(
        "judge rankings against known values, or against simulated spreading",
        (
            "proteins.txt --truth essential.csv --ranking mine=scores.csv",
            "groups.txt --beta 0.01,0.02,0.05 --metrics paper,reach --replicas 200",
        ),
        (
            *("truth", "metrics", "ranking", *_PROCESS, *_OUTBREAKS, "samples", "sources"),
            *("s", "s_max", "tolerance", "mass", "engine"),
        ),
        either=("truth", "beta"),
        output=_RESUMABLE,
        helps={
            "metrics": "names joined by commas (default paper)",
            "samples": "with --beta, simulate K random nodes; with --truth, as in rank",
            "sources": "refused: --samples draws the nodes",
        },
        own_flags={
            "beta": flags.Flag("simulate outbreaks at these rates, or auto", "B,...", flags.rates)
        },
    ),
    "predict": Command(
        "learn from the nodes that are known to be vital, and find the others",
        (
            "proteins.txt --truth essential.csv --out chances.csv",
            "mails.txt --truth managers.txt --metrics dc,pagerank,hgc --top 50",
        ),
        ("truth", "metrics", "top", "tolerance", "samples", "seed", "engine"),
        required=("truth",),
        helps={
            "truth": "a table of node,value with values 0 and 1, or a list of the vital nodes",
            "metrics": "what the model learns from (default dc,hdc,pagerank,hypercore)",
        },
        input_flags=_NAMED,
    ),
    "explain": Command(
        "show where a node's hgc comes from, or how two nodes are connected",
        (
            "dishes.txt garlic --top 5",
            "dishes.txt garlic --by hyperedge",
            "dishes.txt garlic sugar",
        ),
        ("node", "other", "by", "top", "s_max", "mass", "engine"),
        positionals={"node": "a node's label", "other": "a second node, for the distance to it"},
        helps={"top": "list the K largest contributors or hyperedges (default 10)"},
        own_flags={
            "by": flags.Flag(
                "node (default): split hgc by the other nodes; hyperedge: by its hyperedges", "WHAT"
            )
        },
        input_flags=_NAMED,
    ),
    "edges": Command(
        "measure each hyperedge: s-component, degree, closeness, eccentricity and betweenness",
        ("groups.txt --s 2", "forum.parquet --samples 500 --out edges.csv"),
        ("s", "skip_betweenness", "samples", "seed", "engine"),
        output=_RESUMABLE,
        helps={"samples": "estimate the betweenness from K sources, with standard errors"},
    ),
    "stats": Command(
        "summarise the hypergraph in one row",
        ("groups.txt", "forum.parquet --samples 2000"),
        ("samples", "seed", "engine"),
    ),
    "distances": Command(
        "count the pairs of hyperedges at each s-distance",
        ("groups.txt --levels 3",),
        ("levels", "samples", "seed", "engine"),
    ),
    "efficiency": Command(
        "measure the s-efficiency of the intact hypergraph",
        ("groups.txt --levels 3",),
        ("levels", "samples", "seed", "engine"),
    ),
    "spread": Command(
        "simulate outbreaks, and count the nodes reached at each step",
        (
            "groups.txt --beta auto --eta 0.2 --out curves.csv",
            "dishes.txt --beta 0.1 --sources egg,rice --together --replicas 100000",
        ),
        (*_PROCESS, *_OUTBREAKS, "sources", "together", "samples", "engine"),
        required=("beta",),
        output=_RESUMABLE,
        helps={"samples": "start from K random nodes, which --seed draws"},
        input_flags=_NAMED,
    ),
    "sweep": Command(
        "measure outbreaks over a grid of rates, and find the epidemic threshold",
        ("groups.txt --etas 0,0.2,0.5", "groups.txt --betas 0.001,0.003,0.01,0.03"),
        ("betas", "etas", "gamma", "steps", *_OUTBREAKS, "engine"),
        output=_RESUMABLE,
        helps={"replicas": "outbreaks from random nodes at each point (default 2000)"},
    ),
    "seeds": Command(
        "choose the nodes that spread furthest together",
        (
            "groups.txt --count 10 --beta auto --eta 0.2",
            "groups.txt --count 30 --model sicp --beta 0.01 --steps 25",
        ),
        ("count", *_PROCESS, *_OUTBREAKS, "guarantee", "epsilon", "engine"),
        required=("count", "beta"),
        output=_RESUMABLE,
        helps={"replicas": "fresh outbreaks that measure each influence (default 1000)"},
        input_flags=_NAMED,
    ),
    "attack": Command(
        "remove each ranking's top nodes, and measure the s-efficiency or the largest component",
        (
            "groups.txt --metrics hgc,dc,random --fractions 0.1,0.2",
            "groups.txt --metrics hgc --ranking mine=scores.csv --out losses.csv",
            "forum.parquet --metrics dc,hdc --measure component",
        ),
        (
            *("metrics", "ranking", "fractions", "measure", "levels"),
            *("s_max", "tolerance", "samples", "seed", *_PROCESS, "mass", "engine"),
        ),
        output=_RESUMABLE,
        helps={"metrics": "names joined by commas (default paper); 'random' is a control"},
    ),
    "convert": Command(
        "write the same hypergraph in another format",
        (
            "groups.txt --out groups.json",
            "export.xlsx --out groups.csv --to lines",
            "groups.txt --scores ranks.csv --out groups.gexf",
        ),
        ("scores",),
        required=("out",),
        output=("out", "to"),
        helps={"out": _GRAPH_FILE},
        input_flags=_NAMED,
        run=converting.convert,
    ),
    "dismantle": Command(
        "find an order of removal that lowers the s-efficiency or the largest component fast",
        ("groups.txt --fraction 0.2 --out order.csv",),
        ("fraction", "measure", "levels", "samples", "seed", "engine"),
        required=("fraction",),
        helps={"samples": "sources per level and round (default: 16 to 128, to suit the size)"},
        input_flags=_NAMED,
    ),
    "generate": Command(
        "draw a random HyperCL hypergraph",
        ("--nodes 1000 --edges 2000 --out random.txt", "--like groups.txt --out twin.parquet"),
        ("nodes", "edges", "exponent", "min_size", "max_size", "like", "seed"),
        required=("out",),
        output=("out",),
        argument=None,
        input_flags=tuple(x for x in flags.INPUT if x not in ("min_size", "max_size")),
        helps={
            "out": _GRAPH_FILE,
            "min_size": "sizes are uniform from K (default 2; the paper gives none)",
            "max_size": "sizes are uniform up to K (default 10)",
        },
        run=publishing.generate,
    ),
    "report": Command(
        "compare the rankings on your data, in one page with figures and tables",
        (
            "groups.txt --out report",
            "forum.parquet --quick --ranking mine=scores.csv --truth vital.txt --out report",
        ),
        (
            *("metrics", "beta", "gamma", "eta", "steps", "replicas", "contact", "model"),
            *("ranking", "truth", "resamples", "s_max", "tolerance", "samples", "quick", "seed"),
            *("window", "every", "engine", "title"),
        ),
        required=("out",),
        output=("out", "no_escape", "dry_run"),
        helps={
            "out": "a folder for index.html, figures and tables",
            "window": "show the ranks over windows of time instead: a number, or like 7d or 1mo",
            "metrics": "names joined by commas (default paper)",
            "beta": "the chance that a try infects (default auto: just above the threshold)",
            "eta": "the infected share at which a hyperedge opens others (default 0.2)",
            "steps": "the length of an outbreak (default 5)",
            "replicas": "outbreaks from each source (default 200)",
            "resamples": "how many show how firm the top is (default 100, or 20 on large input)",
            "quick": "estimate what is slow: it picks --tolerance and --samples",
        },
        input_flags=_NAMED,
        run=publishing.report,
    ),
    "reproduce": Command(
        "run all of the paper's experiments, and check its claims",
        ("data --out paper --quick", "data --out paper --resume"),
        ("quick", "datasets", "seed"),
        required=("out",),
        output=("out", "resume"),
        argument=("DATA_DIR", "the folder that 'hgspark fetch' filled"),
        input_flags=(),
        helps={"out": "a folder for index.html, claims.csv, figures and tables"},
        run=publishing.reproduce,
    ),
    "fetch": Command(
        "download the paper's eight data sets, and check their checksums",
        ("data",),
        ("base_url",),
        output=(),
        argument=("DIR", "the folder to put them in"),
        input_flags=(),
        run=publishing.fetch,
    ),
}
