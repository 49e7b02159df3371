"""`ledsim show`."""

import argparse

from cosim.scenario.catalogue import find_shipped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="a name from `ledsim list`")


def run(args: argparse.Namespace) -> int:
    print(find_shipped(args.name).read_text(encoding="utf-8"), end="")
    return 0
