"""`hgspark evaluate` for spark-submit, with the same options."""

import sys

from hgspark.cli import main

if __name__ == "__main__":
    sys.exit(main(["evaluate", *sys.argv[1:]]))
