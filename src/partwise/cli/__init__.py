"""The ``partwise`` command."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from partwise import __version__
from partwise.cli import compare
from partwise.cli.launch import run_workflow
from partwise.core.errors import UserError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A mistake gets a line or two."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(prog="partwise")
    parser.add_argument("--version", action="version", version=f"partwise {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, parser_class=_BriefParser)
    commands.add_parser("run", help="run the workflow here, with any arguments of Snakemake")
    compare.add_arguments(commands.add_parser("compare", help=compare.SUMMARY))
    try:
        if arguments[:1] == ["run"]:
            return run_workflow(arguments[1:])
        print(compare.compare(parser.parse_args(arguments)))
    except (UserError, OSError) as error:
        print(f"partwise: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("partwise: interrupted. The same command goes on from here.", file=sys.stderr)
        return 130
    return 0


class _BriefParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")
