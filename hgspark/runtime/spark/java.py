"""Checks Java and local jars before anything slow starts. Standard library only."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from hgspark.errors import HgsparkError, InputError

OLDEST = 17
JARS_SETTING = "spark.hgspark.jars"
_WITHOUT_JAVA = "On local files, a command with --no-spark needs no Java, nor does spark=False."


def require_java() -> int:
    """The major version of the Java that Spark would start."""
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(home, "bin")) if home else None)
    if java is None:
        where = f"in JAVA_HOME ({home})" if home else "on the PATH"
        raise HgsparkError(f"There is no Java {where}. {_remedy()}")
    banner = subprocess.run([java, "-version"], capture_output=True, text=True).stderr
    match = re.search(r'version "(?:1\.)?(\d+)', banner)
    if match is None:
        raise HgsparkError(f"{java} does not run. {_remedy()}")
    if int(match[1]) < OLDEST:
        raise HgsparkError(f"{java} is Java {match[1]}. {_remedy()}")
    return int(match[1])


def local_jars(listed: str) -> list[Path]:
    """The jars that these files and folders, joined by commas, stand for."""
    jars = []
    for item in listed.split(","):
        path = Path(os.path.abspath(os.path.expanduser(item.strip().removeprefix("file://"))))
        found = sorted(path.glob("*.jar")) if path.is_dir() else [path]
        if not (found and all(map(zipfile.is_zipfile, found))):
            raise InputError(
                f"--jars: {item} is neither a jar nor a folder of jars. Give local paths."
            )
        jars += found
    return jars


def _remedy() -> str:
    if sys.platform == "darwin":
        install = "brew install --cask temurin@17"
    elif sys.platform == "win32":
        install = "winget install EclipseAdoptium.Temurin.17.JDK"
    elif Path("/etc/redhat-release").exists():
        install = "sudo dnf install java-21-openjdk-headless"
    elif Path("/etc/debian_version").exists() and not Path("/etc/lsb-release").exists():
        install = "sudo apt-get install default-jre-headless"  # each Debian has one version only
    else:
        install = "sudo apt-get install openjdk-17-jre-headless"
    return f"Spark needs Java {OLDEST} or later: {install}\n{_WITHOUT_JAVA}"
