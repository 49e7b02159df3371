"""`make bench`: both engines beside ngspice and Pulsim, then the cost of traces and of starting."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cosim.cli.terminal import print_table
from cosim.engine.machine import missing_for_compiled
from cosim.execute import Setup
from cosim.outputs import Job, run_job
from tests.benchmarks import peers
from tests.support import scenario

DUTIES = ("10%", "100%")
LEDSIM = [sys.executable, "-m", "cosim"]

# A process inherits its parent's peak memory, so a small one stands between.
PEAK_OF_CHILD = """
import os, resource, sys
status = os.spawnv(os.P_WAIT, sys.executable, sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def cost(folder, engine, duty, seconds, detail="none", repeats=3):
    """Return the least CPU time per simulated second, the VOUT reached, and the VCD's size."""
    made = scenario(duration=seconds, start={"pwm": {"freq": "2kHz", "duty": duty}})
    job, times = Job(made, Setup(engine), detail, folder), []
    for _ in range(repeats):
        started = time.process_time()
        summary = run_job(job)
        times.append(time.process_time() - started)
    size = 0 if detail == "none" else job.file(".vcd").stat().st_size
    return min(times) / seconds, summary.measurements["vout_mean"], size


def speed(folder, compiled):
    results = {"ngspice, 100%": peers.ngspice(), "Pulsim, power stage only": peers.pulsim()}
    for duty in DUTIES:
        results[f"myhdl, {duty}"] = cost(folder, "myhdl", duty, 0.02, repeats=2)[:2]
    for duty in DUTIES:
        results[f"compiled, {duty}"] = cost(folder, "compiled", duty, 1.0)[:2] if compiled else None
    # Before and after, keeping the better, as a shared machine's speed drifts.
    if baseline := results["ngspice, 100%"]:
        baseline = results["ngspice, 100%"] = min(baseline, peers.ngspice())
    rows = [["simulator", "CPU s per simulated s", "times ngspice", "VOUT"]]
    for name, result in results.items():
        if result is None:
            rows.append([name, "not installed", "", ""])
        else:
            ratio = f"{baseline[0] / result[0]:,.1f}" if baseline else ""
            rows.append([name, f"{result[0]:.4g}", ratio, f"{result[1]:.2f} V"])
    return rows


def traces(folder):
    rows = [["compiled, with a trace", "averaged / none", "full"]]
    for duty in DUTIES:
        pairs = [
            [cost(folder, "compiled", duty, 1.0, detail, 1)[0] for detail in ("none", "averaged")]
            for _ in range(3)
        ]
        none, averaged = map(min, zip(*pairs, strict=True))
        full, _, size = cost(folder, "compiled", duty, 0.05, "full")
        rows.append([duty, f"{averaged / none:.2f}", f"{size / (full * 0.05) / 1e6:.0f} MB/s"])
    return rows


def process(words, **environment):
    """Return a command's wall time and its peak megabytes."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", PEAK_OF_CHILD, *LEDSIM, *words],
        env=os.environ | environment, capture_output=True, check=True,
    )  # fmt: skip
    return time.perf_counter() - started, int(done.stdout.split()[-1]) / 1e3


def time_to_stop(words):
    child = subprocess.Popen([*LEDSIM, *words], stderr=subprocess.DEVNULL, preexec_fn=hear_ctrl_c)
    time.sleep(3)
    started = time.perf_counter()
    child.send_signal(signal.SIGINT)
    child.wait()
    return time.perf_counter() - started


def hear_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def whole_processes(folder):
    def run(duration):
        return ["run", "mix_10", "--out", str(folder), "--set", f"duration={duration}"]

    def best(words):
        return min(process(words) for _ in range(3))

    start, one, ten = best(run("20ms")), best(run("1s")), process(run("10s"))
    none = best([*run("20ms"), "--trace", "none"])
    cold = process(run("20ms"), LEDSIM_CACHE=str(folder / "cold"))
    return [
        ["whole process", "wall time", "peak memory"],
        ["ledsim --help", f"{best(['--help'])[0]:.2f} s", ""],
        ["run, 20 ms, full trace", f"{start[0]:.2f} s", f"{start[1]:.0f} MB"],
        ["the same, cold cache", f"{cold[0]:.1f} s", ""],
        ["run, 1 s, averaged", f"{one[0]:.2f} s", f"{one[1]:.0f} MB"],
        ["run, 10 s, averaged", f"{ten[0]:.2f} s", f"{ten[1]:.0f} MB"],
        [
            "10 s / 1 s, less start-up",
            f"{(ten[0] - none[0]) / (one[0] - none[0]):.1f}",
            f"{ten[1] / one[1]:.2f}",
        ],
        ["stopping on Ctrl-C", f"{time_to_stop(run('100s')):.2f} s", ""],
    ]


if __name__ == "__main__":
    missing = missing_for_compiled()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(speed(Path(scratch), compiled=not missing))
        if missing:
            sys.exit(f"The rest needs {missing}.")
        for table in (traces, whole_processes):
            print()
            print_table(table(Path(scratch)))
