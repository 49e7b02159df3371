"""`make mutate`: plant each fault in a copy of the tree, and find a test that fails.

Goldens do not count, nor do tests that compare the engines or match on source or generated text.
Arguments narrow the run to the faults whose names hold one of them.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cosim.workers import available_cores
from tests.mutation.faults import FAULTS
from tests.support import ROOT

UNIT_TESTS = {"hdl": ["tests/hdl", "--ignore=tests/hdl/formal"], "analog": ["tests/analog"]}
SYSTEM_TESTS = ["tests/behaviour", "tests/cosim/tester", "tests/properties"]


def first_failure(tree, *stages):
    environment = os.environ | {"PYTHONPATH": str(tree)}
    for stage in stages:
        command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *stage]
        done = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True)
        if failed := re.search(r"^FAILED (\S+?)(\[|\s|$)", done.stdout, re.MULTILINE):
            return failed[1]
        if done.returncode:
            raise RuntimeError(f"the tests could not run:\n{done.stdout}{done.stderr}")
    return None


def caught_by(fault):
    _, file, old, new = fault
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch)
        for folder in ("analog", "cosim", "hdl", "tests"):
            shutil.copytree(ROOT / folder, tree / folder, ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "setup.cfg", tree)
        (tree / file).write_text((ROOT / file).read_text().replace(old, new))
        return first_failure(tree, UNIT_TESTS[file.partition("/")[0]], SYSTEM_TESTS)


def main(words):
    if failure := first_failure(ROOT, *UNIT_TESTS.values(), SYSTEM_TESTS):
        return f"{failure} fails without any fault."
    faults = [fault for fault in FAULTS if not words or any(word in fault[0] for word in words)]
    caught = 0
    with ThreadPoolExecutor(available_cores()) as pool:
        for fault, test in zip(faults, pool.map(caught_by, faults), strict=True):
            print(f"{fault[0]:32}{test or 'NOT CAUGHT'}", flush=True)
            caught += test is not None
    print(f"{caught} of {len(faults)} faults caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
