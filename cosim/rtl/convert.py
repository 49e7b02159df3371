"""Converting the controller to Verilog or VHDL.

MyHDL numbers its names by what the process has built before, and converting disturbs a live
simulation. So each conversion gets a process of its own: this module, run as a program.
"""

import json
import os
import subprocess
import sys
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import hdl
from hdl.config import Config

Language = Literal["verilog", "vhdl"]


class ConversionError(RuntimeError):
    """MyHDL refused the blocks, or warned about them."""


def convert(config: Config, language: Language, folder: Path, name: str) -> list[Path]:
    """Write the controller into `folder` as module `name`. Return the files in compile order."""
    folder.mkdir(parents=True, exist_ok=True)
    # The child imports what this process did, even if that is a copy of the installed tree.
    search_path = [Path(hdl.__file__).parents[1], *map(Path, sys.path)]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(entry.absolute()) for entry in search_path),
        "PYTHONHASHSEED": "0",  # sensitivity lists are written in the order of a set
    }
    child = subprocess.run(
        [sys.executable, "-P", __file__, json.dumps(asdict(config)), language, folder, name],
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if child.returncode:
        raise ConversionError(f"MyHDL could not convert the controller:\n{child.stderr}")
    if language == "verilog":
        return [folder / f"{name}.v"]
    return [folder / "pck_myhdl_011.vhd", folder / f"{name}.vhd"]


def _convert_here(config: Config, language: str, folder: str, name: str) -> None:
    from myhdl import ConversionWarning

    from hdl.controller import controller
    from hdl.ports import Inputs, Outputs

    warnings.simplefilter("error", ConversionWarning)
    top = controller(Inputs(config), Outputs(config), config)
    options = {"testbench": False} if language == "verilog" else {}
    top.convert(
        hdl=language, path=folder, name=name, initial_values=True, no_myhdl_header=True, **options
    )


if __name__ == "__main__":
    _convert_here(Config(**json.loads(sys.argv[1])), *sys.argv[2:])
