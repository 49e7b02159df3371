"""LEDs in series: a diode law with series resistance."""

import math
from dataclasses import dataclass

THERMAL_VOLTAGE = 0.025693
"""kT/q at 25 °C."""


@dataclass(slots=True)
class LedString:
    count: int = 0
    saturation_current: float = 1.0
    emission: float = 1.0
    resistance: float = 0.0


def forward_voltage(string: LedString, current: float) -> float:
    junction = string.emission * THERMAL_VOLTAGE * math.log1p(current / string.saturation_current)
    return string.count * (junction + current * string.resistance)


def dynamic_resistance(string: LedString, current: float) -> float:
    junction = string.emission * THERMAL_VOLTAGE / (current + string.saturation_current)
    return string.count * (junction + string.resistance)


def current_through(string: LedString, resistor: float, voltage: float, at_most: float) -> float:
    """What `voltage` drives through the string and a resistor; known to be `at_most`."""
    if voltage <= 0.0:
        return 0.0
    if string.count == 0:
        return voltage / resistor
    per_e_fold = string.count * string.emission * THERMAL_VOLTAGE
    ohms = resistor + string.count * string.resistance
    # Newton's method on the logarithm. The curve is convex, so from above it cannot overshoot.
    e_folds = min(math.log1p(at_most / string.saturation_current), voltage / per_e_fold)
    current = 0.0
    for _ in range(60):
        current = string.saturation_current * math.expm1(e_folds)
        excess = per_e_fold * e_folds + ohms * current - voltage
        if excess < 1e-9:
            break
        e_folds -= excess / (per_e_fold + ohms * (current + string.saturation_current))
    return current
