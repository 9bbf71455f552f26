import json
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hgspark
from hgspark.cli import main
from hgspark.metrics.registry import METRICS
from hgspark.reporting import style
from hgspark.reporting.comparison import MetricComparison
from hgspark.reporting.report_page import verdict
from hgspark.runtime.mode import on_threads
from tests.samples import only_on_spark, scattered


def table(folder, name):
    return pd.read_csv(
        folder / "tables" / f"{name}.csv", keep_default_na=False, dtype={"node": str}
    )


def test_every_link_leads_to_a_file_that_the_manifest_lists(awkward_report):
    page = (awkward_report / "index.html").read_text(encoding="utf-8")
    links = set(re.findall(r'href="([^"#:]+)"', page))
    manifest = json.loads((awkward_report / "manifest.json").read_text())
    assert links - {"manifest.json"} == set(manifest["result"]["files"]) - {"index.html"}
    assert all((awkward_report / link).stat().st_size for link in links)
    assert (manifest["nodes"], manifest["options"]["eta"]) == (12, 0.2)
    assert 0 < manifest["beta"] <= 1


def test_labels_are_text_in_figures_and_escaped_in_tables(awkward_report, awkward_labels):
    drawing = ElementTree.parse(awkward_report / "figures" / "hyperedges.svg")
    assert {"$\\frac{1$", "a\\b", "東京", "bell\\x07"} <= set(drawing.getroot().itertext())
    escaped = {label.replace("=", "'=") for label in awkward_labels}
    assert set(table(awkward_report, "nodes").node) == escaped


@pytest.mark.slow
def test_names_and_own_rankings_are_in_every_table_and_figure(tmp_path, data):
    (tmp_path / "names.csv").write_text("id,name\na,Ann & Co\nd,=Dee\n")
    graph = hgspark.read(data / "toy.txt", names_file=tmp_path / "names.csv", spark=False)
    degrees = hgspark.rank(graph, "dc").set_index("node").dc
    rankings = {"basic": degrees, "few <2>": {"a": 1, "b": 2}}
    out = tmp_path / "out"
    hgspark.report(graph, out, metrics="hgc,dc", rankings=rankings, beta=0.3, quick=True)

    for name in [
        "best-spreaders",
        "best-breakers",
        "spreading",
        "correlations",
        "attack",
        "component",
    ]:
        rows = table(out, name).set_index("metric").filter(regex="^(?!behind)")
        assert rows.loc[["basic"]].values.tolist() == rows.loc[["dc"]].values.tolist()
        assert "few <2>" in rows.index
    for name in ["spreading", "correlations", "attack", "component", "scatter"]:
        assert {*rankings} <= set(
            ElementTree.parse(out / f"figures/{name}.svg").getroot().itertext()
        )
    nodes = table(out, "nodes").set_index("node")
    assert (nodes.columns[-1], nodes.name["d"], nodes["few <2>"]["c"]) == ("name", "'=Dee", "")
    correlations = table(out, "correlations")
    assert correlations.pearson_with_hgc.equals(correlations.pearson)
    assert correlations.kendall_with_influence.equals(correlations.kendall)

    page = (out / "index.html").read_text(encoding="utf-8")
    assert re.search(r"Gravity \(HGC\) puts <[^>]*>(=Dee|Ann &amp; Co)</span> first", page)
    assert "Estimated within 0.1%: HGC." in page and "few <2>" not in page
    assert "Ann &amp; Co" in (out / "figures/hyperedges.svg").read_text(encoding="utf-8")
    manifest = json.loads((out / "manifest.json").read_text())
    assert (manifest["tolerance"], manifest["samples"]) == (1e-3, 512)
    assert manifest["options"]["rankings"] == {"basic": "Series", "few <2>": "dict"}


@pytest.mark.slow
def test_a_truth_the_firmness_and_a_hyperedge_that_makes_the_top(tmp_path):
    edges = dict(enumerate(scattered(150, 200, seed=1))) | {999: {0, *range(200, 260)}}
    graph = hgspark.Hypergraph.from_edges(edges, spark=False)
    options = dict(metrics="hgc,hdc", truth=[0, 1, 2, 3])
    hgspark.report(graph, tmp_path, resamples=10, beta=0.1, replicas=2, **options)
    expected = hgspark.evaluate(graph, **options).set_index("metric")
    found = table(tmp_path, "truth").set_index("metric")
    pd.testing.assert_frame_equal(found, expected, check_like=True)
    expected = hgspark.rank(graph, top=20, resamples=10).drop(columns="hgc").astype({"node": str})
    pd.testing.assert_frame_equal(table(tmp_path, "firmness"), expected, check_dtype=False)
    page = " ".join((tmp_path / "index.html").read_text(encoding="utf-8").split())
    assert re.search("One group makes this top.* the group <[^>]*>999</span>, which has 61", page)
    assert "Number of groups (HDC) comes closest" in page

    del edges[999]
    graph = hgspark.Hypergraph.from_edges(edges, spark=False)
    hgspark.report(graph, tmp_path, metrics="hgc", resamples=2, beta=0.1, replicas=2)
    assert "makes this top" not in (tmp_path / "index.html").read_text(encoding="utf-8")


@pytest.mark.slow
@only_on_spark
def test_the_tables_hold_the_reference_values(toy, engine, data, tmp_path):
    hgspark.report(toy, tmp_path, metrics="dc,hgc", beta=0.3, eta=0, steps=3, engine=engine)
    expected = {
        name: pd.read_csv(data / "expected" / f"{name}.csv") for name in ("scores", "attack")
    }
    nodes = table(tmp_path, "nodes").set_index("node")
    scores = expected["scores"].set_index("node").loc[nodes.index]
    assert nodes.hgc.is_monotonic_decreasing
    np.testing.assert_allclose(nodes[["hgc", "dc"]], scores[["hgc", "dc"]], rtol=1e-9)

    losses = table(tmp_path, "attack").query("depth == 6").set_index(["metric", "fraction"]).loss
    summed = expected["attack"].groupby(["metric", "fraction"]).loss.sum()[["dc", "hgc"]]
    np.testing.assert_allclose(losses[summed.index], summed, atol=1e-9)

    exact = pd.read_csv(data / "expected" / "spread.csv").query(
        "seeds == 'a' and contact == 'edge' and beta == 0.3 and eta == 0 and step == 3"
    )
    assert nodes.influence["a"] == pytest.approx(
        exact["mean"].item(), abs=4 * nodes.influence_stderr["a"]
    )
    curve = table(tmp_path, "spreading").query("metric == 'hgc'")["mean"]
    assert curve.iloc[-1] == pytest.approx(nodes.influence[:2].mean())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("alone\n", f"--metrics {','.join(METRICS)}"),
        ("=a b\nc d\n", "--metrics pagerank --steps 0 --beta 0 --no-escape --no-spark"),
    ],
)
def test_the_smallest_hypergraphs_and_any_metrics(spark, tmp_path, text, options):
    (tmp_path / "tiny.txt").write_text(text)
    assert main(["report", tmp_path / "tiny.txt", "--out", tmp_path / "out", *options.split()]) == 0
    assert set(table(tmp_path / "out", "nodes").node) == set(text.split())


@pytest.mark.slow
def test_top_nodes_in_no_hyperedge_have_no_drawing(tmp_path):
    nodes = [{"node": number} for number in range(8)]
    source = tmp_path / "lonely.json"
    source.write_text(json.dumps({"nodes": nodes, "incidences": [{"edge": 0, "node": 7}]}))
    with on_threads():
        hgspark.report(hgspark.read(source), tmp_path / "out", metrics="dc", beta=0.5)
    assert table(tmp_path / "out", "nodes").node.tolist() == list("01234567")
    assert not (tmp_path / "out/figures/hyperedges.svg").exists()


@pytest.mark.parametrize(
    ("out", "options", "complaint"),
    [
        ("mine", [], "which hgspark did not write"),
        (".", [], "would replace the input"),
        ("parts/report", [], "would be read as a part of the input"),
        ("new", ["--replicas", "1"], "--replicas must be at least 2"),
        ("new", ["--metrics", "hgcc"], "Did you mean hcc or hgc?"),
    ],
)
def test_refusals(tmp_path, capsys, out, options, complaint):
    for folder in ("mine", "parts"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.txt").write_text("a b\n")
    assert main(["report", tmp_path / "parts", "--out", tmp_path / out, *options]) == 2
    assert complaint in capsys.readouterr().err
    assert len(list(tmp_path.rglob("*"))) == 4


@pytest.mark.parametrize(
    ("results", "headline", "remark"),
    [
        (
            {"dc": 5, "hgc": 100, "vc": 99},
            "Gravity (HGC) wins",
            "The lead over VC is 1 ± 0.14. VC is within 2%.",
        ),
        (
            {"dc": 5, "hgc": 100, "vc": 99.9},
            "Gravity (HGC) and centrality of groups (VC) tie here",
            "The lead over DC is 95 ± 0.14.",
        ),
        ({"dc": 0, "hgc": 0}, "All rankings tie here", ""),
        ({"dc": 1}, "Only number of neighbours (DC) was measured", ""),
        (
            {"hdc": 9, "mine": 9, "katz": 9, "dc": 1},
            "Number of groups (HDC) and 2 others tie here",
            "Those that tie are in bold. The lead over DC is 8 ± 0.14.",
        ),
    ],
)
def test_a_tie_is_called_a_tie(results, headline, remark):
    covariance = pd.DataFrame(0.01 * np.eye(len(results)), list(results), list(results))
    assert verdict(MetricComparison(pd.Series(results), covariance), "wins", "here")[:2] == (
        headline,
        remark,
    )


def test_each_metric_has_a_colour_of_its_own():
    assert len({style.colour(name) for name in [*METRICS, "best"]}) == len(METRICS) + 1


def test_pages_are_drawn_without_spark():
    script = "import sys, hgspark.reporting.paper_page; sys.exit('pyspark' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
