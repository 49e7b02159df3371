"""Show how a sweep's time falls from one core to two, as a whole process with its plots.

Run as `python -m tests.benchmarks.sweep` on an idle machine. Linux only.
"""

import os
import subprocess
import sys
import tempfile
import time

SIZES = (200, 1000)
REPEATS = 3


def seconds(runs, cores):
    """Time a Monte Carlo sweep of 20 ms runs that may use only these cores."""
    with tempfile.TemporaryDirectory() as folder:
        words = ["sweep", "efficiency", "--set=duration=20ms", f"--samples={runs}", "--out", folder]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "cosim", *words],
            stdout=subprocess.PIPE,
            preexec_fn=lambda: os.sched_setaffinity(0, cores),
        )
        if b"Yield" not in done.stdout:
            sys.exit("The sweep did not finish.")
        return time.perf_counter() - start


def main():
    cores = sorted(os.sched_getaffinity(0))[:2]
    if len(cores) < 2:
        sys.exit("This needs two cores.")
    seconds(2, cores)  # Builds the engine, if need be.
    print(f"Runs of 20 ms, best of {REPEATS}\n runs   1 core  2 cores  ratio")
    for runs in SIZES:
        pairs = [(seconds(runs, cores[:1]), seconds(runs, cores)) for _ in range(REPEATS)]
        one, two = map(min, zip(*pairs, strict=True))
        print(f"{runs:5}  {one:5.1f} s  {two:5.1f} s  {one / two:5.2f}", flush=True)


if __name__ == "__main__":
    main()
