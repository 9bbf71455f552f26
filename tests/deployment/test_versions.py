"""Each Spark in an environment of its own, into which hgspark is then installed."""

import json

import pytest

from tests.deployment import installs
from tests.deployment.processes import ROOT, conf_flags
from tests.deployment.tour import FRAMES_JOB, SHORT, WHOLE, Tour

pytestmark = pytest.mark.clusters

PLATFORMS = {
    # The libraries are those of Databricks 15.4 LTS.
    "3.5": [
        *("pyspark==3.5.*", "numpy==1.23.5", "pandas==1.5.3"),
        *("pyarrow==14.0.1", "scipy==1.11.1", "matplotlib==3.7.2", "scikit-learn==1.3.0"),
    ],
    "4.0": ["pyspark==4.0.*"],
    "newest": ["pyspark"],
}


def run_on(version, driver, *arguments, path=ROOT):
    folder = installs.platform(f"spark-{version}", PLATFORMS[version])
    before, after = json.loads((folder / "versions.json").read_text())
    assert before.items() <= after.items(), "installing hgspark changed the platform's packages"
    python = folder / "bin" / "python"
    return driver.start(python, *arguments, PYTHONPATH=path, PYSPARK_PYTHON=python)


@pytest.mark.parametrize(
    ("version", "lines"),
    [
        pytest.param("3.5", SHORT, marks=pytest.mark.short, id="3.5-short"),
        *(pytest.param(version, WHOLE, id=version) for version in PLATFORMS),
    ],
)
def test_the_commands_work_on_both_engines(version, lines, new_driver, tmp_path):
    driver, tour = new_driver(), Tour(tmp_path, lines)
    job = tour.job("--master", "local[2]", *conf_flags(driver.quick))
    run_on(version, driver, *job).succeeds(tour.seconds)
    tour.check()


@pytest.mark.parametrize("version", PLATFORMS)
def test_executors_read_large_input(version, new_driver, tmp_path):
    driver, tour = new_driver(), Tour(tmp_path, {"read.csv": "rank in.txt --metrics hdc"})
    settings = driver.quick | {"spark.hgspark.driverReadLimit": 1}
    run_on(version, driver, *tour.job("--master", "local[2]", *conf_flags(settings))).succeeds()
    tour.check()


@pytest.mark.parametrize("version", PLATFORMS)
def test_the_functions_take_and_give_dataframes(version, new_driver, data):
    files = data / "toy.txt", data / "expected" / "scores.csv"
    run_on(version, new_driver(), FRAMES_JOB, "local[2]", *files).succeeds()


PLAIN_SCRIPT = """
import hgspark
from pyspark.sql import SparkSession

builder = SparkSession.builder.config("spark.connect.grpc.binding.address", "127.0.0.1")
spark = builder.remote("local[2]").getOrCreate()
rows = spark.createDataFrame([(1, "a"), (1, "b"), (2, "b"), (2, "c")], "edge int, node string")
graph = hgspark.Hypergraph.from_incidences(rows)
assert hgspark.rank(graph).toPandas().node[0] == "b"
"""


def test_a_connect_script_exits_without_stopping_its_session(new_driver, tmp_path):
    (script := tmp_path / "script.py").write_text(PLAIN_SCRIPT)
    run_on("newest", new_driver(), script, path=f"{ROOT}:{installs.grpc()}").succeeds()
