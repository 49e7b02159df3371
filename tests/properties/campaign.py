"""Check the laws on many random scenarios: `python -m tests.properties.campaign KIND COUNT`."""

import argparse
import sys
import traceback

from tests.properties.laws import LAWS, current_follows_duty, watch
from tests.random_scenarios import healthy_document, random_document


def broken_laws(kind, seed):
    if kind == "healthy":
        laws, subject = [current_follows_duty], healthy_document(seed, 45e-3)
    else:
        laws, subject = LAWS, watch(random_document(seed, extreme=kind == "extreme"))
    for law in laws:
        try:
            law(subject)
        except AssertionError as error:
            line = traceback.extract_tb(error.__traceback__)[-1].line
            yield f"{law.__name__}: {str(error) or line}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["legal", "extreme", "healthy"])
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    failures = 0
    for seed in range(args.first, args.first + args.count):
        if broken := list(broken_laws(args.kind, seed)):
            failures += 1
            print(f"seed {seed}: {'; '.join(broken)}", flush=True)
    print(f"{failures} of {args.count} {args.kind} cases failed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
