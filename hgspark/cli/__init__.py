"""The command line: parse options, call the library, print."""

from hgspark.cli.entry import main

__all__ = ["main"]
