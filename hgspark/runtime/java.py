"""Checks for a usable Java before anything slow starts. Standard library only."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from hgspark.errors import HgsparkError

OLDEST = 17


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


def _remedy() -> str:
    if sys.platform == "darwin":
        install = "brew install --cask temurin@17"
    elif sys.platform == "win32":
        install = "winget install EclipseAdoptium.Temurin.17.JDK"
    elif Path("/etc/redhat-release").exists():
        install = "sudo dnf install java-21-openjdk-headless"
    else:
        install = "sudo apt-get install openjdk-17-jre-headless"
    return f"Spark needs Java {OLDEST} or later: {install}"
