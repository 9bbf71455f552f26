"""Builds the argument parser from the tables of commands and flags."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from typing import Any, NoReturn

from hgspark.cli import flags
from hgspark.cli.commands import COMMANDS, Command
from hgspark.errors import InputError
from hgspark.metrics.registry import METRICS
from hgspark.model.options import flag
from hgspark.runtime.progress import notice
from hgspark.version import __version__

_EXAMPLES = """examples:
  hgspark rank groups.txt --top 10
  hgspark report groups.txt --out report
  hgspark rank --help"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


class _LastColumn(argparse.Action):
    """Of a repeated flag the last wins, as it always has. Its user most likely meant both."""

    def __call__(self, parser: Any, given: Any, value: Any, option: str | None = None) -> None:
        if (before := getattr(given, self.dest, value)) != value:
            both = shlex.quote(f"{before},{value}")
            notice(
                f"Warning: {option} is given twice, and the last wins. For both: {option} {both}"
            )
        setattr(given, self.dest, value)


def build_parser(dry_run: bool = False) -> argparse.ArgumentParser:
    """A dry run writes nothing, and so needs no --out."""
    description = "Find the vital nodes of a hypergraph on Apache Spark."
    parser = _Parser(prog="hgspark", description=description, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"hgspark {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, command in COMMANDS.items():
        if dry_run and "dry_run" in command.output:
            command = replace(command, required=tuple(x for x in command.required if x != "out"))
        own = commands.add_parser(
            name,
            help=command.summary,
            description=f"{command.summary[0].upper()}{command.summary[1:]}.",
            epilog=_epilog(name, command),
            usage=_usage(command),
            argument_default=argparse.SUPPRESS,
        )
        if command.argument:
            own.add_argument("input", metavar=command.argument[0], help=command.argument[1])
        for index, (option, text) in enumerate(command.positionals.items()):
            own.add_argument(
                option, metavar=option.upper(), help=text, nargs="?" if index else None
            )
        if command.either:
            _add_flags(own.add_mutually_exclusive_group(required=True), command, command.either)
        apart = (*command.positionals, *command.either)
        _add_flags(own, command, tuple(x for x in command.options if x not in apart))
        _add_flags(own.add_argument_group("input"), command, command.input_flags)
        _add_flags(own.add_argument_group("output"), command, command.output)
        _add_flags(own.add_argument_group("Spark and logging"), command, tuple(flags.RUNTIME))
    return parser


def _add_flags(group: Any, command: Command, names: tuple[str, ...]) -> None:
    for name in names:
        text, metavar, parse, repeats = command.own_flags.get(name) or flags.FLAGS[name]
        how: dict[str, Any] = {"action": "store_true"}
        if metavar:
            how = {"action": "append" if repeats else "store", "metavar": metavar, "type": parse}
        if name in ("edge_column", "node_column"):
            how["action"] = _LastColumn
        text = command.helps.get(name, text).replace("%", "%%")
        group.add_argument(flag(name), help=text, required=name in command.required, **how)


def _usage(command: Command) -> str:
    required = (f"{flag(name)} {flags.FLAGS[name].metavar}" for name in command.required)
    words = (f"[{name}]" if index else name for index, name in enumerate(command.positionals))
    arguments = [*(command.argument or ())[:1], *map(str.upper, words)]
    if command.either:
        arguments.append(f"({' | '.join(f'{flag(name)} ...' for name in command.either)})")
    return " ".join(["%(prog)s", *arguments, *required, "[options]"])


def _epilog(name: str, command: Command) -> str:
    lines = ["examples:", *(f"  hgspark {name} {example}" for example in command.examples)]
    if "metrics" in command.options:
        listed = (f"  {metric:<15}{entry.summary}" for metric, entry in METRICS.items())
        lines = ["metrics:", *listed, "", *lines]
    return "\n".join(lines)
