"""Mix dimming on MP3387A and MP3387L, seen in the string current."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.behaviour.figures import FIGURES, dimmed_to, mix_parts
from tests.behaviour.scope import MS, US, observe, pwm
from tests.support import needs_compiled

pytestmark = needs_compiled

CHOP_PERIOD = 1 / 25.6e3
WINDOW = 16 * CHOP_PERIOD
ISET = FIGURES["MP3387A"].iset
FREQUENCIES = [80, 100, 490, 6400, 7919, 20e3, 25.6e3, 102.4e3, 333e3]
"""6400 Hz, 25.6 kHz and 102.4 kHz divide the dimming clock, so averaging gains nothing there."""


def staircase(part, frequency, duties, dwell, **tables):
    """Step through duties, and return the scope and the string current at the end of each step."""
    dwell = math.ceil(dwell * frequency) / frequency
    events = [(n * dwell, {"pwm": pwm(frequency, duty)}) for n, duty in enumerate(duties)]
    scope = observe(part, len(duties) * dwell, "i_led1", events=events, **tables)
    current, ends = scope["i_led1"], dwell * np.arange(1, len(duties) + 1)
    return scope, [current(end - WINDOW, end) for end in ends]


@pytest.mark.parametrize("frequency", FREQUENCIES)
def test_mean_current_is_duty_times_iset_at_any_frequency(frequency):
    duties = [1, 0.998, 0.613, 0.25, 0.2449, 0.0671, 0.0127, 0.002]
    _, steps = staircase("MP3387A", frequency, duties, max(3 / frequency, 11 * MS) + 4 * MS)
    assert [step.mean() / ISET for step in steps] == [dimmed_to(duty) for duty in duties]


@mix_parts
@pytest.mark.parametrize(
    ("vin", "current", "tables"),
    [
        (24, 20e-3, {}),
        (5, 30e-3, {"leds": {"series": 6, "vf": 2.92}, "board": {"vcc": "vin", "c_out": "20uF"}}),
        (9, 8e-3, {"board": {"r_freq": "120k", "l": "22uH"}}),
    ],
)
def test_accuracy_holds_on_other_boards(part, vin, current, tables):
    board = tables.get("board", {}) | {"r_iset": FIGURES[part].iset_volts / current}
    duties = [0.9, 0.3, 0.11, 0.004]
    _, steps = staircase(part, 1300, duties, 15 * MS, vin=vin, **tables | {"board": board})
    assert [step.mean() / current for step in steps] == [dimmed_to(duty) for duty in duties]


@pytest.mark.parametrize("first", [0.002, 0.244, 0.993])
@pytest.mark.parametrize("frequency", [3001, 20480])
def test_light_never_falls_as_duty_rises(frequency, first):
    duties = [0.5, 0.5, first, *(first + 0.0005 * n for n in range(15))]
    _, steps = staircase("MP3387A", frequency, duties, 4.5 * MS)
    light = [step.mean() / ISET for step in steps[3:]]
    assert np.diff(light).min() > -1e-6
    assert light[-1] - light[0] == approx(0.007, abs=0.002)


@mix_parts
def test_from_25_percent_the_sinks_stay_on_and_below_they_chop_a_quarter_of_iset(part):
    iset = FIGURES[part].iset
    _, (analog, chopped) = staircase(part, 2e3, [0.4, 0.1], 12 * MS)
    assert (analog.min(), analog.max()) == approx((0.4 * iset, 0.4 * iset), rel=0.005)
    assert (chopped.min(), chopped.max()) == approx((0, iset / 4), rel=0.005)
    assert chopped.widths(iset / 8) / CHOP_PERIOD == approx(0.4, rel=0.005)


@pytest.mark.parametrize("frequency", [200, 2e3, 12.8e3, 19.7e3])
def test_analog_mode_starts_at_25_percent_and_ends_under_24_8(frequency):
    duties = [0.2, 0.2, 0.2495, 0.25, 0.2482, 0.2475, 0.2495]
    scope, steps = staircase("MP3387A", frequency, duties, 3 / frequency + 4 * MS)
    modes = scope["analog_mode"].at([step.start[0] for step in steps[2:]])
    assert modes.tolist() == [0, 1, 1, 0, 0]
    assert [step.mean() / ISET for step in steps[2:]] == [dimmed_to(duty) for duty in duties[2:]]


def test_where_one_tap_is_a_whole_code_the_code_strays_no_further():
    scope = observe("MP3387A", 30 * MS, pwm=pwm(102.4e3, 100.5 / 1024))
    assert set(scope["duty_code"](3 * MS).levels()) <= {100, 101}


@pytest.mark.parametrize("frequency", [each for each in FREQUENCIES if each != 102.4e3])
def test_a_steady_input_gives_one_code_and_equal_pulses_at_a_fixed_rate(frequency):
    between_two_codes = 100.5 / 1024
    settled = 3 / frequency + 3 * MS
    scope = observe("MP3387A", 3 * settled + 20 * MS, pwm=pwm(frequency, between_two_codes))
    chop = scope["dim_on"](settled)
    assert scope["duty_code"](settled).levels() in ([100], [101])
    assert 24e3 <= chop.frequency() <= 27.5e3
    assert np.ptp(chop.widths()) < 1e-11
    assert np.ptp(np.diff(chop.rises())) < 1e-11


@pytest.mark.parametrize("corner", ["min", "typ", "max"])
@pytest.mark.parametrize("r_freq", ["49.9k", "120k"])
def test_the_chopping_rate_ignores_the_freq_resistor(corner, r_freq):
    scope = observe("MP3387L", 5 * MS, pwm=pwm(5e3, 0.1), board={"r_freq": r_freq}, corner=corner)
    expected = {"min": 24e3, "typ": 25.6e3, "max": 27.5e3}[corner]
    assert scope["dim_on"](3 * MS).frequency() == approx(expected, rel=1e-4)


@pytest.mark.parametrize("frequency", [80, 450, 799, 2e3, 20e3, 333e3])
@pytest.mark.parametrize(("old", "new"), [(0.05, 0.8), (0.9, 0.1)])
def test_a_new_duty_reaches_the_leds_within_three_periods_and_3_ms(frequency, old, new):
    change = 20.3 * MS + 3.4 / frequency
    due = change + 3 / frequency + 3 * MS
    events = [(change, {"pwm": pwm(frequency, new)})]
    scope = observe(
        "MP3387A", due + WINDOW, "i_led1", since=due, pwm=pwm(frequency, old), events=events
    )
    assert scope["i_led1"].mean() / ISET == dimmed_to(new)


def test_a_fade_makes_no_runt_pulse():
    fade = pwm(5e3, 0.2) | {"over": 15 * MS}
    scope = observe("MP3387A", 25 * MS, pwm=pwm(5e3, 0.05), events=[(5 * MS, {"pwm": fade})])
    chop = scope["dim_on"](3 * MS)
    assert np.diff(chop.rises()) == approx(CHOP_PERIOD, rel=1e-4)
    assert np.diff(chop.widths()).min() > -1e-11
    assert chop.widths()[[0, -1]] / CHOP_PERIOD == approx([0.2, 0.8], abs=0.005)


@pytest.mark.parametrize("corner", ["min", "max"])
@pytest.mark.parametrize(("level", "code"), [("high", 1024), ("low", 0), ("float", 0)])
def test_a_stuck_pin_reads_as_its_level_within_20_ms(corner, level, code):
    events = [(5.1 * MS, {"pwm": level})]
    scope = observe("MP3387A", 26 * MS, pwm=pwm(2e3, 0.1), events=events, corner=corner)
    assert scope["duty_code"](25.1 * MS).levels() == [code]
    assert scope["dim_on"](25.1 * MS).levels() == [code > 0]


@pytest.mark.parametrize(("frequency", "corner"), [(100, "typ"), (80, "max")])
@pytest.mark.parametrize(("duty", "code"), [(0.002, 2), (0.998, 1022)])
def test_a_slow_input_at_an_extreme_duty_is_not_taken_for_stuck(frequency, corner, duty, code):
    scope = observe("MP3387A", 70 * MS, pwm=pwm(frequency, duty), corner=corner)
    assert scope["duty_code"].levels() == [0, code]


@mix_parts
def test_until_the_first_measurement_the_sinks_follow_the_pin(part):
    scope = observe(part, 9.9 * MS, "i_led1", since=8 * MS, pwm=pwm(100, 0.9))
    assert scope["i_led1"].max() == approx(FIGURES[part].iset, rel=0.015)
    assert scope["dim_on"].falls() == approx([9 * MS], abs=0.01 * US)


@mix_parts
@pytest.mark.parametrize(("mix", "frequency"), [("float", 25.6e3), (1.5, 25.6e3), (0.4, 2e3)])
def test_the_mix_pin_selects_the_mode_and_floats_high(part, mix, frequency):
    scope = observe(part, 6 * MS, pwm=pwm(2e3, 0.1), mix=mix)
    assert scope["dim_on"](3 * MS).frequency() == approx(frequency, rel=1e-3)


@pytest.mark.parametrize(("frequency", "warns"), [(83, 1), (100, 0), (20e3, 0), (333e3, 1)])
def test_a_frequency_outside_the_datasheets_range_draws_a_warning(frequency, warns):
    scope = observe("MP3387A", 1 * MS, pwm=pwm(frequency, 0.5))
    assert ("pwm_frequency" in scope.warnings()) == warns
