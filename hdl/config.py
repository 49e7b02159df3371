"""What makes one part's controller differ from another's, and the widths that all share."""

from dataclasses import dataclass

PWM_TAPS = 16
"""Samples of the dimming pin per dimming clock, from a tapped delay line."""

FULL_DUTY = 1 << 16
"""100 % in the duty meter's fine reading."""

FULL_CODE = 1024
"""100 % in the duty code and the amplitude code."""

CHOP_STEPS = 256
"""Dimming clocks per chopping period."""

SOFT_START_STEPS = 64


@dataclass(frozen=True)
class Config:
    """A controller's features, and its times as clock counts."""

    channels: int
    short_clocks: int
    soft_start_step_clocks: int
    vfault_clocks: int = 0
    """Delay from turning the disconnect switch on to the topology check; 0 without VFAULT."""
    marks_recover: bool = False
    mix_dimming: bool = False
    osc_pin: bool = False
    """The switching clock can run at half rate, and timers then count double."""
    probe_clocks: int = 1024
    window_ticks: int = 8192
    """Shortest duty measurement, 1.25 ms: two of them fit in the 3 ms allowed for a change."""
    stuck_ticks: int = 90112
    """No edge for this long, 13.75 ms, is a stuck pin. One period at 80 Hz is shorter."""
