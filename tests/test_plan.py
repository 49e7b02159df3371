"""docs/test-plan.md names only tests that exist."""

import ast
import re

from tests.support import ROOT

PLAN = (ROOT / "docs" / "test-plan.md").read_text(encoding="utf-8")
CITATION = re.compile(r"`([^`\s]*)::([^`\s]*)`")


def functions_in(path):
    if not path.is_file():
        return set()
    module = ast.parse(path.read_text(encoding="utf-8"))
    return {node.name for node in module.body if isinstance(node, ast.FunctionDef)}


def missing_tests(text):
    return [
        f"{file}::{name}"
        for file, name in CITATION.findall(text)
        if not (name.startswith("test_") and name in functions_in(ROOT / file))
    ]


def test_every_test_in_the_plan_exists():
    assert missing_tests(PLAN) == []


def test_every_statement_in_the_plan_names_a_test():
    tested = PLAN.partition("## Not modelled")[0]
    rows = re.findall(r"^\| (?!Parts |-).*", tested, re.MULTILINE)
    assert len(rows) > 50
    assert [row for row in rows if not CITATION.search(row)] == []


def test_a_wrong_name_or_file_is_noticed():
    wrong = [
        "tests/test_plan.py::test_nothing",
        "tests/test_plan.py::missing_tests",
        "tests/test_nowhere.py::test_every_test_in_the_plan_exists",
    ]
    right = "tests/test_plan.py::test_every_test_in_the_plan_exists"
    assert missing_tests(" ".join(f"`{name}`" for name in [right, *wrong])) == wrong
