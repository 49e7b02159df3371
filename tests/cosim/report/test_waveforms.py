import tracemalloc

import numpy as np
import pytest

from cosim.execute import Setup, execute
from cosim.report.closeup import CloseUp
from cosim.report.envelope import Overview
from cosim.report.page import Report
from cosim.report.strips import curve_strip
from tests.support import needs_compiled, scenario


def watched(kind, made):
    listener = kind(made)
    return listener, execute(made, Setup(), [listener]).measurements


@needs_compiled
def test_an_envelope_follows_a_ramp_and_keeps_narrow_pulses():
    start = {
        "vin": {"from": "8V", "to": "16V", "over": "8ms"},
        "mix": "low",
        "pwm": {"freq": "200kHz", "duty": "10%"},
    }
    overview, _ = watched(Overview, scenario(duration="8ms", start=start))
    vin, pwm = overview.envelopes["vin"], overview.envelopes["pwm"]
    assert vin.mean == pytest.approx(8.005 + 0.01 * np.arange(800), abs=1e-3)
    assert (pwm.low == 0).all() and (pwm.high == 1).all()
    assert pwm.mean == pytest.approx(0.1, abs=1e-3)


@needs_compiled
def test_the_close_up_shows_the_peak_and_the_inductors_slope():
    close_up, measurements = watched(CloseUp, scenario(board={"l": "10uH"}))
    times, il = close_up.curve("il")
    assert (times[0], times[-1]) == close_up.window
    assert il.max() == pytest.approx(measurements["il_peak"], rel=1e-6)
    slopes = (il[1::2] - il[::2]) / np.maximum(times[1::2] - times[::2], 1) * 1e12
    assert slopes.max() == pytest.approx(12 / 10e-6, rel=0.03)


@needs_compiled
def test_the_close_up_follows_the_zoom():
    close_up, _ = watched(CloseUp, scenario(trace={"zoom": ["3ms", "3.01ms"]}))
    assert close_up.window == (3e9, 3.01e9)


@needs_compiled
def test_memory_does_not_grow_with_the_run():
    def held_after(duration):
        made = scenario(duration=duration)
        tracemalloc.start()
        try:
            report = Report(made)
            execute(made, Setup(), report.listeners)
            arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
            return sum(t.size for t in tracemalloc.take_snapshot().filter_traces([arrays]).traces)
        finally:
            tracemalloc.stop()

    execute(scenario(duration="10us"), Setup())
    assert held_after("40ms") < 1.2 * held_after("4ms")


def test_a_value_is_drawn_at_the_height_of_its_tick():
    strip = curve_strip("", "voltage", "V", np.array([0, 0.5, 1]), np.array([0.0, 10.0, 30.0]))
    heights = [1000 - int(point.split(",")[1]) for point in strip.line.split()]
    ticks = {tick.label: 10 * tick.percent for tick in strip.ticks}
    assert heights == pytest.approx([ticks["0 V"], ticks["10 V"], ticks["30 V"]], abs=0.6)
