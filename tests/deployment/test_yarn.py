"""Cluster mode with conf/yarn.properties, scaled down, reading and writing on HDFS."""

import re
import sys
import tarfile
import uuid

import numpy as np
import pytest

from hgspark.runtime.machine import cache_folder
from tests.deployment import installs
from tests.deployment.hadoop import Hadoop
from tests.deployment.processes import QUICK_JAVA, ROOT, conf_flags, output_of
from tests.deployment.tour import SHORT, WHOLE, Tour, assert_same

pytestmark = pytest.mark.clusters

SMALL = {
    "spark.driver.memory": "1g",
    "spark.driver.memoryOverhead": "1g",
    "spark.driver.maxResultSize": "256m",
    "spark.executor.instances": 2,
    "spark.executor.cores": 1,
    "spark.executor.memory": "768m",
    "spark.executor.memoryOverhead": "1g",
    "spark.driver.extraJavaOptions": QUICK_JAVA,
    "spark.executor.extraJavaOptions": QUICK_JAVA,
    "spark.ui.enabled": "false",
    "spark.yarn.appMasterEnv.SPARK_LOCAL_IP": "127.0.0.1",  # which it passes on to executors
    "spark.yarn.maxAppAttempts": 1,
    "spark.yarn.am.waitTime": "600s",
}
SMALL_WAVES = {"spark.hgspark.tasksPerWave": 2, "spark.hgspark.sourcesPerWave": 64}


@pytest.fixture(scope="module")
def hadoop(tmp_path_factory):
    cluster = Hadoop(tmp_path_factory.mktemp("hadoop"))
    try:
        cluster.start()
        yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def place(hadoop):
    """A new folder on HDFS."""
    return f"{hadoop.url}/{uuid.uuid4().hex}"


@pytest.fixture
def submit(hadoop, new_driver, tmp_path):
    """Without `packed`, the nodes use this environment and its compiled kernels."""
    home, built = installs.spark_home(), tmp_path / "dist"

    def start(*job, settings=None, packed=False):
        own = {
            "spark.yarn.jars": f"local:{home}/jars/*",
            "spark.jars": f"{installs.graphframes()}/*.jar",
            "spark.archives": f"{built}/environment.tar.gz#environment" if packed else "",
        }
        if not packed:
            own["spark.pyspark.python"] = sys.executable
            for role in ("executorEnv", "yarn.appMasterEnv"):
                own[f"spark.{role}.HGSPARK_CACHE"] = cache_folder()
        flags = conf_flags(SMALL | own | (settings or {}))
        variables = {"HADOOP_CONF_DIR": hadoop.conf, "PYTHONPATH": None if packed else ROOT}
        command = (ROOT / "scripts" / "submit", ROOT / "conf" / "yarn.properties", *flags, *job)
        return new_driver().start(*command, SPARK_HOME=home, **variables)

    return start


def take(tour, hadoop, place, submit, **options):
    hadoop.shell("-put", tour.folder, place)
    run = submit(*tour.job(source=place, results=f"{place}/found"), **options)
    assert run.status() == 0, hadoop.output_of_attempt(1)
    hadoop.shell("-get", f"{place}/found", tour.folder)


@pytest.mark.short
def test_both_engines_rank_from_hdfs_to_hdfs(hadoop, place, submit, tmp_path):
    take(tour := Tour(tmp_path, SHORT), hadoop, place, submit)
    tour.check()
    assert not list(tmp_path.glob("found/*.resume"))
    assert "hgspark-" not in hadoop.shell("-ls", "/tmp/hgspark")


def test_the_packed_environment_is_small_and_enough(hadoop, place, submit, tmp_path):
    archive = output_of(ROOT / "scripts" / "package", "environment", "--out", tmp_path / "dist")
    with tarfile.open(archive) as packed:
        assert not [name for name in packed.getnames() if re.search("/pip/|/pandas/tests/", name)]
    assert (tmp_path / "dist" / "environment.tar.gz").stat().st_size < 200e6
    (folder := tmp_path / "tour").mkdir()
    lines = SHORT | {name: WHOLE[name] for name in ("report", "predict.csv")}
    take(tour := Tour(folder, lines), hadoop, place, submit, packed=True)
    tour.check()


def test_auto_keeps_within_the_overhead(hadoop, place, submit, tmp_path):
    """The heap would hold these hyperedges, but Python does not live there."""
    tour = Tour(tmp_path, {"large.csv": "rank in.txt --metrics hdc --top 10"})
    np.savetxt(tmp_path / "in.txt", np.arange(600_000).reshape(-1, 2), "%d")
    settings = {"spark.executor.memory": "2g", "spark.executor.memoryOverhead": "512m"}
    take(tour, hadoop, place, submit, settings=settings)
    tour.check()
    messages = tour.outcomes["large.csv"]["messages"]
    assert re.search("using the pregel engine: .*spark.executor.memoryOverhead allows", messages)
    assert "exceeding physical memory" not in hadoop.output_of_attempt(1)


@pytest.mark.parametrize("engine", ["broadcast", "pregel"])
def test_a_run_survives_a_lost_executor_and_then_a_lost_driver(
    engine, hadoop, place, submit, tmp_path
):
    line = f"rank in.txt --metrics hcc --engine {engine} --resume"
    tour = Tour(tmp_path, {"scores.csv": line})
    shape = (12_000, (60_000, 5)) if engine == "broadcast" else (300, (640, 3))
    np.savetxt(
        tmp_path / "in.txt", np.random.default_rng(0).integers(shape[0], size=shape[1]), "%d"
    )
    hadoop.shell("-put", tmp_path, place)
    words = line.replace("in.txt", f"{place}/in.txt").split()[1:]
    run = submit(
        *(ROOT / "jobs" / "rank.py", *words, "--out", f"{place}/scores.csv"),
        settings=SMALL_WAVES | {"spark.yarn.maxAppAttempts": 2},
    )

    def seals():
        """Of waves. On a slow machine single supersteps are saved too, each as one part."""
        return len(re.findall(rf"cmd=rename.*dst=/{place[-32:]}/\S+(?<!-1)\.json", hadoop.log))

    run.reaches(seals)
    hadoop.processes("YarnCoarseGrainedExecutorBackend")[0].kill()
    run.reaches(lambda: "Container from a bad node" in hadoop.output_of_attempt(1))
    before = seals()
    run.reaches(lambda: seals() > before)
    hadoop.processes(".ApplicationMaster")[0].kill()
    assert run.status() == 0, hadoop.output_of_attempt(2)
    assert "resuming with" in hadoop.output_of_attempt(2)
    assert "computed again" not in hadoop.output_of_attempt(2)
    hadoop.shell("-get", f"{place}/scores.csv", tmp_path)
    assert_same(tmp_path / "scores.csv", tour.expected("scores.csv"))
