"""The ``partwise`` command."""

import argparse
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from partwise import __version__
from partwise.cli import apply, compare, fit
from partwise.cli.launch import run_workflow
from partwise.core.errors import UserError

_COMMANDS = {"fit": fit, "apply": apply, "compare": compare}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A mistake gets a line or two."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(prog="partwise")
    parser.add_argument("--version", action="version", version=f"partwise {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, parser_class=_BriefParser)
    commands.add_parser("run", help="run the workflow here, with any arguments of Snakemake")
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.SUMMARY))
    if arguments[:1] == ["run"]:
        return run_workflow(arguments[1:])
    while "--na-values" in arguments[:-1]:  # argparse would take a code such as -inf for a flag.
        place = arguments.index("--na-values")
        arguments[place : place + 2] = ["=".join(arguments[place : place + 2])]
    options = parser.parse_args(arguments)
    command = _COMMANDS[options.command]
    before = signal.signal(signal.SIGTERM, _terminate)
    try:
        print(command.run(options))
    except (UserError, OSError) as error:
        print(f"partwise: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("partwise: The data does not fit in this computer's memory.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"partwise: interrupted. {command.INTERRUPTED}", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, before)
    return 0


def _terminate(number: int, _: object) -> NoReturn:
    """End as Ctrl-C does, so that no process and no scratch file stays."""
    sys.exit(128 + number)


class _BriefParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")
