"""Builds what a cluster needs to run hgspark.

zip          hgspark.zip, for --py-files
environment  environment.tar.gz, for --archives: hgspark, its compiled kernels, and its
             dependencies except Spark
jars         jars/, for --jars where there is no network
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
from importlib import metadata
from pathlib import Path

from hgspark.errors import HgsparkError
from hgspark.runtime.spark import jars
from hgspark.runtime.spark.session import session
from hgspark.runtime.spark.shipping import write_zip

ROOT = Path(__file__).resolve().parent.parent
IMPORTED_BY_EXECUTORS = ("hgspark", "numba", "llvmlite", "numpy", "pandas", "pyarrow")
# The report's libraries stay: in cluster mode the driver runs from this environment too.
UNUSED = (
    *("pip", "pip-*", "pyarrow/include", "pyarrow/src", "pyarrow/*flight*"),
    *(f"{name}/**/tests" for name in ("pandas", "pyarrow", "scipy", "matplotlib", "numba")),
    *("sklearn/**/tests", "sklearn/datasets", "joblib/test"),
    *("numpy/f2py/tests", "numpy/random/tests", "numpy/lib/tests", "numpy/ma/tests"),
    *(f"**/*.{ending}" for ending in ("pyi", "pyx", "pxd", "pxi", "a")),
    *("matplotlib/mpl-data/sample_data", "fontTools/**/*.c", "fontTools/**/*.so"),
    *(f"pyarrow/libarrow_{store}.*" for store in ("s3", "gcs", "azure")),  # Hadoop reads those
)


def pack_environment(target: Path) -> None:
    """It holds no interpreter: its bin/python is a link to the one that runs this."""
    with tempfile.TemporaryDirectory(prefix="hgspark-") as folder:
        venv.create(folder, with_pip=True, symlinks=True)
        python = [f"{folder}/bin/python", "-I", "-B", "-m"]
        install = [*python, "pip", "install", "-q", "--no-compile"]
        subprocess.run([*install, *pinned_dependencies()], check=True)
        subprocess.run([*install, "--no-deps", str(ROOT)], check=True)
        (packages,) = Path(folder).glob("lib/*/site-packages")
        for path in [path for pattern in UNUSED for path in packages.glob(pattern)]:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        for path in Path(folder).glob("bin/pip*"):
            path.unlink()
        # Workers cannot write there, so each would compile anew what it imports.
        imported = [str(packages / name) for name in IMPORTED_BY_EXECUTORS]
        by_content = ["--invalidation-mode", "unchecked-hash"]  # unpacking can change the times
        subprocess.run([*python, "compileall", "-q", *by_content, *imported], check=True)
        no_bytecode = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # for the processes it starts
        subprocess.run([*python, "hgspark.cli.precompile"], env=no_bytecode, check=True)
        with tarfile.open(target, "w:gz", compresslevel=6) as archive:
            for entry in sorted(Path(folder).iterdir()):
                archive.add(entry, entry.name)


def pinned_dependencies() -> list[str]:
    """At the versions installed here, so that a driver here and its executors agree."""
    needed = [line for line in metadata.requires("hgspark") or [] if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in needed if ";" not in line]
    pinned = [f"{name}=={metadata.version(name)}" for name in names if name != "pyspark"]
    return [*pinned, *(line for line in needed if ";" in line)]


def copy_jars(target: Path) -> None:
    target.mkdir()
    for jar in jars.resolve(session("local[1]")):
        shutil.copy(jar, target)


PARTS = {
    "zip": ("hgspark.zip", write_zip),
    "environment": ("environment.tar.gz", pack_environment),
    "jars": ("jars", copy_jars),
}


def main() -> None:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser("scripts/package", description=__doc__, formatter_class=layout)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all three")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="default: dist")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}; choose from {', '.join(PARTS)}")
    options.out.mkdir(parents=True, exist_ok=True)
    for part in options.parts or PARTS:
        name, build = PARTS[part]
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=options.out) as drafts:
            build(Path(drafts, name))
            for file in filter(Path.is_file, sorted(Path(drafts).rglob("*"))):
                target = options.out / file.relative_to(drafts)
                target.parent.mkdir(exist_ok=True)
                print(file.replace(target))


if __name__ == "__main__":
    try:
        main()
    except (HgsparkError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"scripts/package: {error}")
