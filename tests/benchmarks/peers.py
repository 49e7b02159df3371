"""Other simulators on the reference board. Each gives CPU time per simulated time, and VOUT."""

import re
import resource
import shutil
import subprocess
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

DECK = Path(__file__).with_name("reference_board.cir")
SIMULATED = 5e-3
STEP = 20e-9
"""Forty steps per switching period, for both peers."""


def ngspice():
    if shutil.which("ngspice") is None:
        return None
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run(["ngspice", "-b", DECK], capture_output=True, text=True, check=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds / SIMULATED, float(re.search(r"vout_mean\s*=\s*(\S+)", output.stdout)[1])


def pulsim():
    """Its easiest case: the bare power stage, open loop, into a resistor, at a fixed step."""
    if find_spec("pulsim") is None:
        return None
    import pulsim

    board = pulsim.CircuitBuilder()
    board.add_voltage_source("supply", "supply", "gnd", 12.0)
    board.add_resistor("winding", "supply", "coil", 0.06)
    board.add_inductor("boost", "coil", "lx", 10e-6, 0.0)
    board.add_switch("switch", "lx", "gnd", 1 / 0.18, 1e-6)
    board.add_diode("rectifier", "lx", "vout", 1 / 0.1, 1e-6, 0.35)
    board.add_capacitor("out", "vout", "esr", 2.2e-6, 31.5)
    board.add_resistor("esr", "esr", "gnd", 0.01)
    board.add_resistor("load", "vout", "gnd", 31.5 / 0.12)
    gate = pulsim.make_pwm_switch_fn(1.25e6, 25 / 40, 0, 2, phase=STEP / 2)
    started = time.process_time()
    result = pulsim.simulate(board, SIMULATED, dt=STEP, switch_fn=gate)
    seconds = time.process_time() - started
    vout = np.asarray(result.v("vout"))
    return seconds / SIMULATED, float(vout[-len(vout) // 10 :].mean())
