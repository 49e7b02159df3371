"""Choosing the settled end of a run, over which the summary is measured."""

import math

from cosim.engine.stimulus import Stimulus
from cosim.parts import Chip
from cosim.scenario.drives import Floating, Level
from cosim.scenario.model import Scenario
from hdl.config import CHOP_STEPS

LONGEST_WINDOW = 50e-3
"""One period of 20 Hz, the bottom of the audible band."""


def mixes_at_end(scenario: Scenario, chip: Chip) -> bool:
    mix = scenario.drives("mix")[-1][1]
    high = isinstance(mix, Floating) or (isinstance(mix, Level) and mix.value >= chip.mix_high)
    return scenario.part.mix_dimming and high


def final_pwm(scenario: Scenario, stimulus: Stimulus) -> tuple[float, float] | None:
    """Return the frequency and duty that dim the chip as the run ends, if a PWM does."""
    name = "pwm" if isinstance(scenario.drives("pwmo")[-1][1], Floating) else "pwmo"
    reading = stimulus.pwm_reading(name, scenario.drives(name)[-1][1])
    if reading is None or not 0 < reading[1] < 1:
        return None
    return reading if name == "pwm" else (reading[0], 1 - reading[1])


def light_period(scenario: Scenario, chip: Chip, stimulus: Stimulus) -> float | None:
    """Return the period with which the light should be chopped as the run ends."""
    *_, board = scenario.boards()
    if board.c_dim:
        return board.c_dim / chip.ramp_gain
    pwm = final_pwm(scenario, stimulus)
    if pwm is None:
        return None
    return CHOP_STEPS / chip.dimming_clock if mixes_at_end(scenario, chip) else 1 / pwm[0]


def settled_start(scenario: Scenario, chip: Chip, stimulus: Stimulus) -> float:
    """The last quarter, or half of what follows the last event, in whole dimming periods."""
    quiet = scenario.duration - (scenario.events[-1].at if scenario.events else 0.0)
    length = min(scenario.duration / 4, quiet / 2, LONGEST_WINDOW)
    period = light_period(scenario, chip, stimulus)
    if period and period <= min(quiet, LONGEST_WINDOW):
        length = period * max(math.floor(length / period + 1e-9), 1)
    return max(scenario.duration - max(length, 1e-7), 0.0)
