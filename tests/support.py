"""What many test files share."""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

import cosim
from cosim.engine.machine import missing_for_compiled
from cosim.scenario.validate import validate

ROOT = Path(__file__).parent.parent


def needs(*programs):
    """Skip where an outside program is absent. In CI the test runs, and fails, instead."""
    missing = [program for program in programs if shutil.which(program) is None]
    return _skip_for(missing)


def needs_modules(*modules):
    """Likewise for the Python packages of an extra."""
    return _skip_for([module for module in modules if find_spec(module) is None])


def _skip_for(missing):
    skip = bool(missing) and not os.environ.get("CI")
    return pytest.mark.skipif(skip, reason=f"needs {', '.join(missing)}")


needs_compiled = _skip_for([missing] if (missing := missing_for_compiled()) else [])


def scenario(part="MP3387A", duration="5ms", **tables):
    return validate({"part": part, "duration": duration, **tables})


def run(part="MP3387A", duration="5ms", *, engine="auto", corner="typ", detail="none", **tables):
    """Simulate a scenario given as its keys, as in `run(start={"vin": "9V"})`."""
    made = scenario(part, duration, **tables)
    return cosim.simulate(made, engine=engine, corner=corner, trace=detail)
