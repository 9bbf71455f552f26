"""Takes a quarter of a second of housekeeping off each task in Spark's Python workers.

Run as a module, it stands in for `pyspark.daemon` in an embedded session.
"""

import gc
import runpy
import sys
from zipimport import zipimporter

_frozen_modules = 0


def tune_worker() -> None:
    """Call after a task has made its imports. It is quick unless there were new ones."""
    global _frozen_modules
    # Before each task, Spark makes every cached importer read its whole archive again.
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimporter):
            del sys.path_importer_cache[path]
    # After each task it collects garbage, which would walk through all of numba.
    if len(sys.modules) > _frozen_modules:
        _frozen_modules = len(sys.modules)
        gc.collect()
        gc.freeze()


if __name__ == "__main__":
    # The installed pyspark has its bytecode cached. The copy in Spark's archives is compiled anew.
    sys.path = [path for path in sys.path if not path.endswith(("pyspark.zip", "-src.zip", ".jar"))]
    runpy.run_module("pyspark.daemon", run_name="__main__")
