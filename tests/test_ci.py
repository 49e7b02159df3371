"""A machine that already has a program hides its absence from `.ci/run`, so compare the lists."""

import re

from tests.support import ROOT


def test_ci_installs_every_program_that_a_test_needs():
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    calls = " ".join(re.findall(r"\bneeds\(([^)]*)\)", sources))
    needed = set(re.findall(r'"([^"]+)"', calls))
    installed = set(re.findall(r"\[([\w+-]+)\]=", (ROOT / ".ci/run").read_text(encoding="utf-8")))
    assert "ngspice" in needed
    assert needed - installed == set()
