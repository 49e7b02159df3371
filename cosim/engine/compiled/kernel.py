"""The loop and `analog`, compiled by numba just as they are written."""

import ctypes
import importlib.util
import inspect
import pkgutil
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

import analog
from cosim.engine import columns, loop, recorder, state, wiring
from cosim.engine.compiled import records
from cosim.engine.compiled.cache import announce, build_folder, building
from cosim.files.atomic import write_text
from hdl import config

LAYOUT = records.record_type(state.Simulation())
DIGITAL_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)

# Without reference counts: nothing in the loop allocates. Without checks for division by zero:
# the reference engine runs the same code with them.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}

# numba caches beside the file that holds a function, and looks for edits only in that file.
ENTRY = """\
from cosim.engine.loop import run


def enter(state, buffers, digital, handle):
    run(state[0], buffers, digital, handle)
"""


def _modules() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(analog.__path__, "analog.")]
    return [*map(import_module, names), loop, recorder, wiring]


def _signature() -> tuple[Any, ...]:
    table, row = np.zeros((1, 1)), np.zeros(1)
    buffers = state.Buffers(stimulus=table, steps=table, means=table, sums=row, controls=table)
    return tuple(map(numba.typeof, (np.zeros(1, LAYOUT), buffers, DIGITAL_FUNCTION(0), 0)))


@cache
def compiled_loop() -> Any:
    """Return `enter(state, buffers, digital, handle)`, built or fetched from the cache."""
    modules = _modules()
    sources = [Path(inspect.getfile(each)) for each in (*modules, columns, state, config, records)]
    folder = build_folder("loop", [*sources, Path(__file__)], numba.__version__, sys.version)
    with building(folder):
        entry = folder / "entry.py"
        if not entry.exists():
            write_text(entry, ENTRY)
        spec = importlib.util.spec_from_file_location(f"ledsim_{folder.name}", entry)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        for owner in modules:
            for function in vars(owner).values():
                if inspect.isfunction(function) and function.__module__ == owner.__name__:
                    register_jitable(forceinline=True, **OPTIONS)(function)
        if not (folder / "built").exists():
            announce("compiling the analog models")
        enter = numba.njit(_signature(), cache=True, nogil=True, **OPTIONS)(module.enter)
        (folder / "built").touch()
    return enter
