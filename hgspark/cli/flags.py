"""Every flag once. A flag has the name of the library argument that it sets."""

from __future__ import annotations

import argparse
from typing import Any, NamedTuple

from hgspark.io.locations import WRITTEN_FORMATS
from hgspark.io.read import formats


class Flag(NamedTuple):
    """Without a `metavar` it is a switch. Defaults live in the library, and `help` quotes them."""

    help: str
    metavar: str | None = None
    parse: Any = str
    repeats: bool = False


def numbers(text: str) -> list[float]:
    return [float(item) for item in text.split(",")]


def rate(text: str) -> float | str:
    return text if text == "auto" else float(text)


def rates(text: str) -> list[float | str]:
    return [rate(item.strip()) for item in text.split(",")]


def setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"expected KEY=VALUE, not {text!r}")
    return key, value


ANALYSIS = {
    "metrics": Flag("names joined by commas; 'paper' stands for the paper's eight", "NAMES"),
    "top": Flag("keep only the first K nodes", "K", int),
    "s": Flag("the level: adjacent hyperedges share at least S nodes (default 1)", "S", int),
    "s_max": Flag("the highest level of gravity (default: the largest overlap)", "S", int),
    "tolerance": Flag("allow gravity this relative error, with certain bounds", "REL", float),
    "samples": Flag("estimate what is quadratic from K sources, with standard errors", "K", int),
    "seed": Flag("the seed of everything random (default 0)", "N", int),
    "mass": Flag(
        "in gravity, this metric or file of node,mass in place of the degree", "METRIC|FILE"
    ),
    "ties": Flag("label (default): equal scores go by label; min: they share a rank", "RULE"),
    "resamples": Flag(
        "add the range of each rank over R copies that lack a tenth of the hyperedges", "R", int
    ),
    "shuffles": Flag(
        "compare each score with R random hypergraphs of the same hyperdegrees and sizes", "R", int
    ),
    "by": Flag("rank the rows of each value of this column by themselves", "COLUMN"),
    "window": Flag("rank each window of time: a number, or like 12h, 7d, 1mo or 1y", "W"),
    "every": Flag("start a window this often (default: --window)", "S"),
    "calendar": Flag("start the first window on the first of the year or month, or on Monday"),
    "levels": Flag("take s = 1..L (default 9 for distances, else 6)", "L", int),
    "fractions": Flag("shares of the nodes to remove (default 0.05,0.1,...,0.5)", "P,...", numbers),
    "fraction": Flag("the share of the nodes to remove", "P", float),
    "measure": Flag("efficiency (default), or component: the size of the largest one", "NAME"),
    "truth": Flag("a table of node,value, or a list of the vital nodes, one on each line", "FILE"),
    "ranking": Flag(
        "add your own ranking, a file of node,score; may be repeated", "[NAME=]FILE", repeats=True
    ),
    "beta": Flag("the chance that a try infects, or auto: just above the threshold", "B", rate),
    "gamma": Flag("the chance of recovering in a step (default 1)", "G", float),
    "eta": Flag("the infected share at which a hyperedge opens others (default 0)", "E", float),
    "steps": Flag("the length of an outbreak (default 10 for sweep, else 5)", "T", int),
    "replicas": Flag("outbreaks from each source (default 50)", "R", int),
    "contact": Flag("edge: a try per shared hyperedge (default); pair: one in all", "RULE"),
    "model": Flag("threshold: threshold SIR (default); sicp: SI with a contact process", "NAME"),
    "guarantee": Flag("choose by reverse sampling, and bound how far the seeds are from the best"),
    "epsilon": Flag("sample until the guarantee is 1 - 1/e - E or more (default 0.05)", "E", float),
    "sources": Flag("start from these nodes, given as one CSV row (default: all)", "A,B"),
    "together": Flag("start the sources as one outbreak"),
    "count": Flag("how many seeds to choose", "K", int),
    "betas": Flag("the rates to try (default: a logarithmic grid to suit)", "B,...", numbers),
    "etas": Flag("the values of eta to try (default 0)", "E,...", numbers),
    "skip_betweenness": Flag("leave out the betweenness, which takes most of the time"),
    "engine": Flag("auto, broadcast or pregel (default auto)", "NAME"),
    "nodes": Flag("how many nodes there are to draw from", "N", int),
    "edges": Flag("how many hyperedges to draw", "M", int),
    "exponent": Flag("node i weighs i^(-1/(X-1)) (default 2.5; the paper gives none)", "X", float),
    "scores": Flag("in .graphml or .gexf, give the nodes the scores of this ranking", "FILE"),
    "like": Flag("take the hyperdegrees and sizes from this hypergraph", "INPUT"),
    "title": Flag("the heading of the page (default: the input's name)", "TEXT"),
    "quick": Flag("run the same experiments with fewer outbreaks and hypergraphs"),
    "datasets": Flag("only these of the eight data sets, joined by commas", "NAMES"),
    "base_url": Flag("a mirror that serves OWNER/REPOSITORY/COMMIT/PATH as GitHub does", "URL"),
}

INPUT = {
    "format": Flag(f"{', '.join(formats.NAMES)} (default: told from the file)", "NAME"),
    "edge_column": Flag(
        "a table's hyperedge column, by name or number; A,B: one for each combination", "COLUMNS"
    ),
    "node_column": Flag(
        "a table's node column, by name, number or path such as author.id; A,B: from all", "COLUMNS"
    ),
    "where": Flag(
        "keep the rows that meet this, such as 'quantity>0'; may be repeated", "TEST", repeats=True
    ),
    "missing": Flag("these labels mean no node, given as one CSV row", "A,B"),
    "min_size": Flag("keep the hyperedges with at least K nodes", "K", int),
    "max_size": Flag("keep the hyperedges with at most K nodes", "K", int),
    "min_hyperdegree": Flag("then keep the nodes that are in at least K hyperedges", "K", int),
    "expect": Flag(
        "stop with status 2 unless this holds, such as 'nodes>=1000'; also for hyperedges, "
        "memberships, max_size and skipped_share; may be repeated",
        "TEST",
        repeats=True,
    ),
    "merge_duplicates": Flag("keep one of each set of identical hyperedges"),
    "encoding": Flag("for text that is neither Unicode nor Windows-1252", "NAME"),
    "separator": Flag(
        "between cells: characters such as ::, or tab, semicolon, comma or space", "SEP"
    ),
    "list_separator": Flag("between the nodes inside one cell, or none", "SEP"),
    "sheet": Flag("the sheet of a workbook", "NAME"),
    "transpose": Flag("swap nodes and hyperedges"),
    "weight_column": Flag("take the weights of hyperedges from this column or attribute", "COLUMN"),
    "weighted": Flag("use the weights that the format has, or the column named weight"),
    "weight_combine": Flag("sum, mean or max, where the rows of a hyperedge disagree", "HOW"),
    "decimal": Flag("the decimal mark of weights: point or comma", "MARK"),
    "time_column": Flag("a hyperedge's time is its earliest in this column or attribute", "COLUMN"),
    "time_format": Flag(
        "day-first, month-first, year-first, unix, unix-ms, or a pattern like %d.%m.%Y", "FORMAT"
    ),
    "timezone": Flag("of times that name none, and of the windows' days (default UTC)", "ZONE"),
    "since": Flag("keep the hyperedges from this time on: a number, or an ISO date", "TIME"),
    "until": Flag("keep the hyperedges before this time", "TIME"),
}

NAMES = {
    "names": Flag("add the column name, from the data set's own names of the nodes"),
    "names_file": Flag("add the column name, from a table of ids and names", "FILE"),
    "name_column": Flag("add the column name, from this column beside the nodes", "COLUMN"),
}

OUTPUT = {
    "out": Flag(
        "a .csv, .json, .xlsx or .parquet file, a FOLDER/ of Parquet parts, catalog:db.name, or - "
        "for CSV on standard output",
        "PATH",
    ),
    "partition": Flag(
        "replace only this partition of the table; may be repeated", "COLUMN=VALUE", repeats=True
    ),
    "to": Flag(f"{', '.join(WRITTEN_FORMATS)} (default: told from the name of --out)", "NAME"),
    "no_escape": Flag("in a .csv file, leave labels that a spreadsheet would run as formulas"),
    "resume": Flag("keep finished work in PATH.resume, and go on from it after a kill"),
    "dry_run": Flag("write nothing, and print the run's size, engine, memory and time as JSON"),
}

RUNTIME = {
    "no_spark": Flag("run in threads on local files, without Java (also HGSPARK_NO_SPARK=1)"),
    "master": Flag("the Spark master (default local[*])", "URL"),
    "remote": Flag("use this Spark Connect server, such as sc://host:15002", "URL"),
    "conf": Flag("a Spark setting; may be repeated", "KEY=VALUE", setting, repeats=True),
    "jars": Flag("local GraphFrames jars, or their folder, where there is no network", "PATH,..."),
    "status": Flag("record in this JSON file how the run ended, and if a retry can help", "PATH"),
    "verbose": Flag("show Spark's log, and the traceback of a failure"),
    "log_format": Flag("text, or json for one object per line (default text)", "NAME"),
}

FLAGS = ANALYSIS | INPUT | NAMES | OUTPUT | RUNTIME
