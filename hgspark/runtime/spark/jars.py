"""The GraphFrames jars, which only the Pregel engine needs."""

from __future__ import annotations

import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.client import HTTPException
from pathlib import Path
from typing import Any, NamedTuple

from pyspark.sql import SparkSession

from hgspark.errors import HgsparkError, InputError
from hgspark.runtime.machine import cache_folder
from hgspark.runtime.progress import notice
from hgspark.runtime.spark import maven, versions
from hgspark.runtime.spark.connect import is_connect
from hgspark.runtime.spark.internals import add_jar, jvm
from hgspark.runtime.spark.java import JARS_SETTING, local_jars
from hgspark.runtime.spark.session import get_setting, started_here

_MOST_BYTES = 16 << 20
_MARKER_CLASSES = {
    "graphframes": "org.graphframes.GraphFramePythonAPI",
    "graphframes-graphx": "org.apache.spark.graphframes.graphx.Graph",
}
_SHA256 = {
    "graphframes-spark4_2.13": "a78958f7ea3ac89ed1ea9dbbd1546f403d94151e969bb0de96e33697a5f49f50",
    "graphframes-graphx-spark4_2.13": (
        "385ea9934bdeedff9cd4591df66ada45ce739148f15fe947a032886997626675"
    ),
    "graphframes-spark3_2.12": "c55c33315eab1cdfbd9017ed67a659b1c8f2b851818447ea17dd4f605f2a6c91",
    "graphframes-graphx-spark3_2.12": (
        "169fe4778aafb1dab84697f46ef85660677192edf8ea657eacc8794566eb4955"
    ),
}
_PLUGINS_SETTING = "spark.connect.extensions.relation.classes"
_PLUGIN = "org.apache.spark.sql.graphframes.GraphFramesConnect"


class Jar(NamedTuple):
    artifact: str
    sha256: str | None  # only a jar whose sum is known is fetched
    marker_class: str  # a class that only this jar has

    @property
    def coordinate(self) -> str:
        return f"io.graphframes:{self.artifact}:{versions.GRAPHFRAMES}"

    @property
    def name(self) -> str:
        return f"{self.artifact}-{versions.GRAPHFRAMES}.jar"

    @property
    def repository_path(self) -> str:
        return f"io/graphframes/{self.artifact}/{versions.GRAPHFRAMES}/{self.name}"

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


def needed(spark: SparkSession) -> list[Jar]:
    """Those built for the running Spark and Scala."""
    scala = jvm(spark).scala.util.Properties.versionNumberString().rpartition(".")[0]
    names = {
        f"{stem}-spark{spark.version[0]}_{scala}": own for stem, own in _MARKER_CLASSES.items()
    }
    return [Jar(name, _SHA256.get(name), marker) for name, marker in names.items()]


def require_graphframes(spark: SparkSession) -> None:
    """Make sure that the session can load GraphFrames. Someone else's is changed only if asked."""
    if is_connect(spark):
        _require_plugin(spark)
        return
    if not _missing(spark):
        return
    if given := get_setting(spark, JARS_SETTING):
        paths = local_jars(given)
    elif started_here(spark) and all(jar.sha256 for jar in needed(spark)):
        paths = resolve(spark)
    else:
        raise InputError(
            "This needs GraphFrames, and this SparkSession lacks its jars. Start "
            f"Spark with --packages {needed(spark)[0].coordinate} (the setting "
            f"spark.jars.packages), or set {JARS_SETTING} to a folder that holds {_names(spark)}."
        )
    for path in paths:
        _class_loader(spark).addURL(jvm(spark).java.net.URL(path.as_uri()))
        add_jar(spark, path.as_uri())
    if missing := _missing(spark):
        raise InputError(
            f"{missing[0].name} is not among the jars given. --jars needs {_names(spark)}."
        )


def _require_plugin(spark: SparkSession) -> None:
    if _PLUGIN not in (get_setting(spark, _PLUGINS_SETTING) or ""):
        raise InputError(
            "This needs GraphFrames, and this Connect server lacks its plugin. Start "
            "the server with --packages io.graphframes:graphframes-connect-spark4_2.13:"
            f"{versions.GRAPHFRAMES} --conf {_PLUGINS_SETTING}={_PLUGIN}, or use "
            "--engine broadcast."
        )


def resolve(spark: SparkSession) -> list[Path]:
    """The jars as local files: from the cache, or else fetched into it."""
    return [_cached(jar) or _store(jar, _fetch(spark, jar)) for jar in needed(spark)]


def _names(spark: SparkSession) -> str:
    return " and ".join(jar.name for jar in needed(spark))


def _class_loader(spark: SparkSession) -> Any:
    return jvm(spark).java.lang.Thread.currentThread().getContextClassLoader()


def _missing(spark: SparkSession) -> list[Jar]:
    loader = _class_loader(spark)
    files = {jar: jar.marker_class.replace(".", "/") + ".class" for jar in needed(spark)}
    return [jar for jar, file in files.items() if loader.getResource(file) is None]


def _cache_path(jar: Jar) -> Path:
    return cache_folder().absolute() / "jars" / jar.name


def _cached(jar: Jar) -> Path | None:
    with suppress(OSError):
        if jar.matches(_cache_path(jar).read_bytes()):
            return _cache_path(jar)
    return None


def _store(jar: Jar, content: bytes) -> Path:
    path = _cache_path(jar)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, jar.name)  # so that no other process reads half a jar
            draft.write_bytes(content)
            draft.replace(path)
    except OSError:  # no writable home
        path = Path(tempfile.mkdtemp(prefix="hgspark-"), jar.name)
        atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
        path.write_bytes(content)
    return path


def _fetch(spark: SparkSession, jar: Jar) -> bytes:
    notice(f"fetching {jar.coordinate}")
    failures = []
    for source, get in _sources(spark, jar):
        try:
            if jar.matches(content := get()):
                return content
            failures.append(f"{source}: wrong SHA-256")
        except (OSError, HTTPException, ValueError) as error:
            failures.append(f"{source}: {error}")
    raise HgsparkError(
        f"Cannot fetch {jar.coordinate} ({'; '.join(failures)}). Check the network and the "
        f"mirror in ~/.m2/settings.xml, or give --jars a folder that holds {_names(spark)}."
    )


def _sources(spark: SparkSession, jar: Jar) -> Iterator[tuple[str, Callable[[], bytes]]]:
    """Where to look, in order. A mirror takes the place of the default, which is then not asked."""
    settings = maven.read_settings()
    listed = (get_setting(spark, "spark.jars.repositories") or "").replace(",", " ").split()
    remote = [] if settings.offline else [*map(maven.Repository.at, listed), settings.mirror]
    for repository in [settings.local, *remote]:
        if repository is None:
            yield "Spark's resolver", partial(_ask_spark, spark, jar, settings.proxy)
        else:
            path = jar.repository_path
            yield repository.url, partial(repository.get, path, settings.proxy, _MOST_BYTES)


def _ask_spark(spark: SparkSession, jar: Jar, proxy: maven.Proxy | None) -> bytes:
    """Resolve as --packages would, in a folder of our own, since Ivy's cache has no locks."""
    from py4j.protocol import Py4JJavaError

    java, properties = jvm(spark), proxy.java_properties if proxy else {}
    ivy_settings = java.scala.Option.apply(get_setting(spark, "spark.jars.ivySettings"))
    with tempfile.TemporaryDirectory(prefix="hgspark-") as folder, _properties(java, properties):
        try:
            found = java.org.apache.spark.util.DependencyUtils.resolveMavenDependencies(
                False, None, jar.coordinate, None, folder, ivy_settings
            )
            return Path(found.head()).read_bytes()
        except Py4JJavaError as error:
            raise OSError(error.java_exception.getMessage()) from None


@contextmanager
def _properties(java: Any, values: dict[str, str]) -> Iterator[None]:
    system = java.java.lang.System
    added = [key for key in values if system.getProperty(key) is None]
    try:
        for key in added:
            system.setProperty(key, values[key])
        yield
    finally:
        for key in added:
            system.clearProperty(key)
