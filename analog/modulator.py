"""The peak-current modulator. All four datasheets, "Step-Up Converter"."""

import math
from dataclasses import dataclass

from analog.numerics import PICOSECOND, delay_ps, settled_share


@dataclass(slots=True)
class Modulator:
    period: int = 1
    min_on: int = 0
    max_on: int = 0
    blanking: int = 0
    sense_gain: float = 0.0
    """Volts at the comparator per ampere in the switch."""
    ramp_slope: float = 0.0
    offset: float = 0.0
    current_limit: float = 0.0

    gate: bool = False
    cycle_start: int = 0
    limited: bool = False
    """The current limit, not COMP, ends the present pulse."""


def wants_pulse(modulator: Modulator, il: float, vcomp: float) -> bool:
    """A cycle is skipped when either comparator has tripped before it starts."""
    return modulator.offset + modulator.sense_gain * il < vcomp and il < modulator.current_limit


def time_to_comp(modulator: Modulator, now: int, il: float, il_slope: float, vcomp: float) -> float:
    """Seconds until the sensed current plus the ramp meets COMP, were all of them straight."""
    ramp = modulator.ramp_slope * ((now - modulator.cycle_start) * PICOSECOND)
    gap = vcomp - modulator.offset - ramp - modulator.sense_gain * il
    closing = modulator.ramp_slope + modulator.sense_gain * max(il_slope, 0.0)
    longest = modulator.period * PICOSECOND
    if gap >= closing * longest:
        return longest
    return gap / closing if gap > 0.0 else 0.0


def turn_off_time(
    modulator: Modulator,
    now: int,
    il: float,
    il_slope: float,
    decay_rate: float,
    guess: float,
    vcomp_then: float,
) -> int:
    """When the pulse ends, given COMP's value `guess` seconds from now, near the crossing.

    The current rises at `il_slope` now, and that slope decays at `decay_rate`, R / L.
    """
    z = decay_rate * guess
    mean_slope = il_slope * settled_share(z) / z if z > 0.0 else il_slope
    crossing = time_to_comp(modulator, now, il, mean_slope, vcomp_then)
    start = modulator.cycle_start
    off = min(max(now + delay_ps(crossing), start + modulator.min_on), start + modulator.max_on)

    modulator.limited = False
    headroom = modulator.current_limit - il
    if headroom < il_slope * ((off - now) * PICOSECOND) and headroom * decay_rate < il_slope:
        wait = 0.0
        if headroom > 0.0:
            wait = headroom / il_slope
            if decay_rate > 0.0:
                wait = -math.log1p(-wait * decay_rate) / decay_rate
        limit = max(now + delay_ps(wait), start + max(modulator.blanking, modulator.min_on))
        if limit <= off:
            modulator.limited = True
            return limit
    return off
