from random import Random

import pytest

from hdl.signals import bit, word
from hdl.synchroniser import synchroniser
from tests.hdl.bench import column, run


@pytest.mark.parametrize("width", [1, 5, 40])
def test_a_change_shows_at_the_second_edge(width):
    rng = Random(width)
    values = [rng.getrandbits(width) for _ in range(100)]
    ports = {"clk": bit(), "raw": word(width), "synced": word(width)}
    rows = run(synchroniser, ports, [{"raw": value} for value in values])
    assert column(rows, "synced") == [0, *values[:-1]]


def test_both_stages_start_at_the_outputs_initial_value():
    ports = {"clk": bit(), "raw": bit(), "synced": bit(True)}
    assert column(run(synchroniser, ports, [{}, {}]), "synced") == [1, 0]


def test_a_pulse_between_edges_is_missed():
    steps = [{"raw": 1, "edge": False}, {"raw": 0}, {}, {}]
    rows = run(synchroniser, {"clk": bit(), "raw": bit(), "synced": bit()}, steps)
    assert column(rows, "synced") == [0, 0, 0, 0]


def test_unequal_widths_are_refused():
    with pytest.raises(ValueError, match="3 bits but synced has 4"):
        synchroniser(bit(), word(3), word(4))
