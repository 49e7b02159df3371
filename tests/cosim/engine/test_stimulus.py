"""Levels, ramps, PWMs and fades, as the pins receive them."""

import numpy as np
import pytest

from cosim.engine import columns as col
from cosim.engine.stimulus import Stimulus
from cosim.parts import chip_at
from tests.support import scenario


def stimulus(duration="10ms", **tables):
    made = scenario(duration=duration, **tables)
    return Stimulus(made, chip_at(made.part))


def volts_at(made, name, seconds):
    rows = np.concatenate(list(made.lines(name)))
    row = rows[np.searchsorted(rows[:, col.TIME], seconds * 1e12, "right") - 1]
    return row[col.VALUE] + row[col.SLOPE] * (seconds - row[col.TIME] * 1e-12)


def high_times(made):
    rows = np.concatenate(list(made.lines("pwm")))
    return np.diff(rows[:, col.TIME])[::2] * 1e-12


def test_ramp_starts_from_wherever_the_input_is():
    made = stimulus(
        event=[
            {"at": "1ms", "vin": {"to": "2V", "over": "10ms"}},
            {"at": "5ms", "vin": {"to": "10V", "over": "2ms"}},
        ]
    )
    volts = [volts_at(made, "vin", ms * 1e-3) for ms in (0.5, 3, 5, 6, 9)]
    assert volts == pytest.approx([12, 10, 8, 9, 10])


def test_ramp_in_start_rises_from_zero_and_one_at_time_zero_from_the_start_value():
    ramp = {"to": "6V", "over": "2ms"}
    assert volts_at(stimulus(start={"vin": ramp}), "vin", 1e-3) == pytest.approx(3)
    assert volts_at(stimulus(event=[{"at": 0, "vin": ramp}]), "vin", 1e-3) == pytest.approx(9)


def test_floating_pins_follow_their_pulls():
    made = stimulus(start={"en": "float", "pwm": "float", "mix": "float"})
    assert [volts_at(made, pin, 0) > 1.5 for pin in ("en", "pwm", "mix")] == [False, False, True]


def test_fade_is_linear_from_the_duty_before_it():
    fade = {"freq": "1kHz", "duty": "20%", "over": "4ms"}
    made = stimulus(
        start={"pwm": {"freq": "1kHz", "duty": "60%"}}, event=[{"at": "2ms", "pwm": fade}]
    )
    assert high_times(made)[:8] * 1e3 == pytest.approx([0.6, 0.6, 0.6, 0.5, 0.4, 0.3, 0.2, 0.2])


def test_merged_tables_are_small_in_order_and_lose_nothing():
    pins = {"pwm": {"freq": "333kHz", "duty": 0.3}, "en": {"freq": "70kHz", "duty": 0.5}}
    tables = list(stimulus("100ms", start=pins).tables())
    times = np.concatenate(tables)[:-1, col.TIME]
    assert max(map(len, tables)) < 10_000
    assert np.all(np.diff(times) >= 0)
    assert len(times) == 2 * 33_300 + 2 * 7_000 + 5
