"""Facts about the machine that the driver runs on."""

from __future__ import annotations

import math
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_CONTAINER_QUOTA = "/sys/fs/cgroup/cpu.max"
_ASSUMED_MEMORY = 8 << 30


def memory_bytes() -> int:
    """Physical memory, or the container's limit where that is lower."""
    try:
        sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    except (AttributeError, ValueError):
        sizes = [_ASSUMED_MEMORY]
    for limit in map(Path, _CONTAINER_LIMITS):
        if limit.is_file() and limit.read_text().strip().isdigit():
            sizes.append(int(limit.read_text()))
    return min(sizes)


def peak_memory_bytes() -> int:
    """The most that this process has held so far."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def usable_cores() -> int:
    """Those that this process may run on, or the container's quota where that is lower."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # no container, or "max" for no quota
        quota, period = map(int, Path(_CONTAINER_QUOTA).read_text().split())
        count = min(count or 1, math.ceil(quota / period))
    return count or 1


def cache_folder() -> Path:
    """Where compiled kernels and jars are kept. It may not exist or be writable."""
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("HGSPARK_CACHE") or Path(base, "hgspark"))
