"""`ledsim view`."""

import argparse
import shutil
import subprocess

from cosim.cli import options
from cosim.cli.run import run_one
from cosim.errors import InputError
from cosim.execute import Setup
from cosim.outputs import Job, check_job
from cosim.scenario.catalogue import find_scenario
from cosim.scenario.loader import load

# Left to itself, GTKWave drops the second end of a flat stretch and draws a slope there.
GTKWAVE_SETTINGS = ("vcd_preserve_glitches_real on", "do_initial_zoom_fit yes", "splash_disable on")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The scenario is run first if it has no trace in DIR, or is newer than that."
    parser.add_argument("scenario", metavar="SCENARIO", help=options.SCENARIO_HELP)
    options.add_out(parser)
    options.add_engine(parser)


def run(args: argparse.Namespace) -> int:
    scenario = load(args.scenario)
    detail = "averaged" if scenario.detail == "none" else scenario.detail
    job = Job(scenario, Setup(args.engine), detail, args.out)
    vcd, save = job.file(".vcd"), job.file(".gtkw")
    gtkwave = shutil.which("gtkwave")
    if gtkwave is None:
        raise InputError(
            f"gtkwave is not on the PATH. Install it, or open {vcd} in another viewer."
        )
    edited = find_scenario(args.scenario).stat().st_mtime
    if not (vcd.is_file() and save.is_file()) or vcd.stat().st_mtime < edited:
        check_job(job)
        run_one(job)
    settings = [word for setting in GTKWAVE_SETTINGS for word in ("--rcvar", setting)]
    if subprocess.run([gtkwave, *settings, vcd.absolute(), save.absolute()]).returncode:
        raise InputError(f"gtkwave could not show {vcd}. It needs a display.")
    return 0
