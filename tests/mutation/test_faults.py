import ast

import pytest

from tests.mutation.faults import FAULTS
from tests.support import ROOT


@pytest.mark.parametrize(("name", "file", "old", "new"), FAULTS, ids=[each[0] for each in FAULTS])
def test_fault_still_fits_the_source(name, file, old, new):
    text = (ROOT / file).read_text(encoding="utf-8")
    assert text.count(old) == 1
    assert ast.dump(ast.parse(text.replace(old, new))) != ast.dump(ast.parse(text))
