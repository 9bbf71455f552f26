"""`hgspark spread` for spark-submit, with the same options."""

import sys

from hgspark.cli import main

if __name__ == "__main__":
    sys.exit(main(["spread", *sys.argv[1:]]))
