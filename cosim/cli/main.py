"""The `ledsim` command: picks a subcommand and turns its outcome into an exit status.

Each subcommand is a module of this package with `add_arguments(parser)` and `run(args)`.
Only the chosen one is imported, which keeps `ledsim --help` instant.
"""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from cosim.errors import InputError

COMMANDS = {
    "run": "simulate scenarios and write their traces and summaries",
    "list": "list the shipped scenarios",
    "show": "print a shipped scenario, to copy and edit",
    "view": "open a run in GTKWave",
    "diff": "compare two VCD files",
    "datasheet": "measure a part's electrical characteristics on the running model",
    "export": "write a part's RTL or a board's SPICE netlist",
    "design": "choose and verify a board for a panel",
    "sweep": "run a scenario over a grid of values or over random tolerances",
    "bode": "measure a board's loop gain and margins",
}
REFUSED = 2
INTERRUPTED = 130
PIPE_CLOSED = 141


def _import_command(name: str) -> ModuleType:
    """Modules last as long as the process, so the collector need not search them, then or later."""
    full_name = f"cosim.cli.{name}"
    if full_name not in sys.modules:
        gc.disable()
        try:
            import_module(full_name)
            gc.freeze()
        finally:
            gc.enable()
    return sys.modules[full_name]


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """Return the parser, with the arguments of `command` filled in."""
    parser = argparse.ArgumentParser(
        prog="ledsim",
        description="Simulate the MP3387A, MP3387L, MPQ3386 and MP3389 LED backlight drivers.",
        epilog="Exit status: 0 all checks hold, 1 a check or comparison failed, 2 input refused.",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = subparsers.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name == command:
            module = _import_command(name)
            module.add_arguments(subparser)
            subparser.set_defaults(handler=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    # BLAS threads do nothing for this work, and each reserves memory that a capped process lacks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A polite kill cleans up as Ctrl-C does.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args = build_parser(words[0] if words else None).parse_args(words)
        status: int = args.handler(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"ledsim: {error}", file=sys.stderr)
        return REFUSED
    except MemoryError:
        print("ledsim: out of memory. Use a shorter capture, or allow more.", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        print("ledsim: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    return status
