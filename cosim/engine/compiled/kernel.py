"""The loop and `analog`, compiled by numba just as they are written."""

import ctypes
import importlib.util
import pkgutil
import sys
from functools import cache
from importlib import import_module
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

import analog
from cosim.engine import columns, loop, recorder, state, wiring
from cosim.engine.compiled import records
from cosim.engine.compiled.cache import announce, build_folder, building
from cosim.files.atomic import write_text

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


def _functions() -> list[FunctionType]:
    names = [module.name for module in pkgutil.iter_modules(analog.__path__, "analog.")]
    return [
        value
        for module in (*map(import_module, names), loop, recorder, wiring)
        for value in vars(module).values()
        if isinstance(value, FunctionType) and value.__module__ == module.__name__
    ]


def _fingerprint(function: FunctionType) -> tuple[object, ...]:
    """Describe the code as it was loaded. Its file may have been edited since."""
    code = function.__code__
    scopes = (function.__globals__, vars(columns))
    used = [(name, scope[name]) for name in code.co_names for scope in scopes if name in scope]
    known = [
        (name, value if isinstance(value, int | float | tuple) else getattr(value, "__name__", ""))
        for name, value in used
    ]
    return code.co_name, code.co_code, code.co_consts, code.co_names, function.__defaults__, known


def _signature() -> tuple[Any, ...]:
    table, row = np.zeros((1, 1)), np.zeros(1)
    buffers = state.Buffers(stimulus=table, steps=table, means=table, sums=row, controls=table)
    return tuple(map(numba.typeof, (np.zeros(1, LAYOUT), buffers, DIGITAL_FUNCTION(0), 0)))


@cache
def compiled_loop() -> Any:
    """Return `enter(state, buffers, digital, handle)`, built or fetched from the cache."""
    functions = _functions()
    versions = (numba.__version__, sys.version)
    fingerprints = [_fingerprint(function) for function in functions]
    folder = build_folder("loop", fingerprints, LAYOUT.descr, ENTRY, OPTIONS, versions)
    with building(folder):
        entry = folder / "entry.py"
        if not entry.exists():
            write_text(entry, ENTRY)
        spec = importlib.util.spec_from_file_location(f"ledsim_{folder.name}", entry)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        for function in functions:
            register_jitable(forceinline=True, **OPTIONS)(function)
        if not (folder / "built").exists():
            announce("compiling the analog models")
        enter = numba.njit(_signature(), cache=True, nogil=True, **OPTIONS)(module.enter)
        (folder / "built").touch()
    return enter
