"""What many test files share."""

import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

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
