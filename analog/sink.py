"""One channel: a string, or whatever else is wired to its pin, and the current sink under it."""

from dataclasses import dataclass, field

from analog.led import LedString, current_through, dynamic_resistance, forward_voltage

PULL_DOWN = 1e-6
"""Amperes that set where an idle pin floats. They are too few to count as load or as light."""

STARVED_SPAN = 2e-3
"""Volts of supply over which a starved string is taken to be linear."""

UNBOUNDED = 1e9


@dataclass(slots=True)
class Channel:
    string: LedString = field(default_factory=LedString)
    is_open: bool = False
    fed_from_vin: bool = False
    gain: float = 1.0

    on: bool = False
    in_loop: bool = False
    target: float = 0.0
    knee: float = 1.0
    """The pin voltage under which the sink is a resistor."""
    lit_drop: float = 0.0
    idle_drop: float = 0.0

    # The operating point, and how it moves with the supply between `valid_from` and `valid_to`.
    current: float = 0.0
    conductance: float = 0.0
    pin: float = 0.0
    pin_slope: float = 0.0
    valid_from: float = 0.0
    valid_to: float = 0.0


def set_current(channel: Channel, nominal: float, knee: float) -> None:
    channel.target = nominal * channel.gain
    channel.knee = knee
    channel.lit_drop = forward_voltage(channel.string, channel.target)
    channel.idle_drop = forward_voltage(channel.string, PULL_DOWN)


def solve_channel(channel: Channel, supply: float, pin_clamp: float) -> None:
    """Find the operating point. A MOSFET in series keeps the pin at or under `pin_clamp`."""
    channel.current = channel.conductance = channel.pin = channel.pin_slope = 0.0
    channel.valid_from = -UNBOUNDED
    channel.valid_to = UNBOUNDED
    if channel.is_open:
        return
    conducts = channel.on and channel.target > 0.0
    drop = channel.lit_drop if conducts else channel.idle_drop
    least_pin = channel.knee if conducts else 0.0
    if supply - drop >= least_pin:
        channel.current = channel.target if conducts else 0.0
        if supply - drop >= pin_clamp:
            channel.pin = pin_clamp
            channel.valid_from = drop + max(pin_clamp, least_pin)
        else:
            channel.pin = supply - drop
            channel.pin_slope = 1.0
            channel.valid_from = drop + least_pin
            channel.valid_to = drop + pin_clamp
    elif conducts:
        starve(channel, supply)
    else:
        channel.valid_to = drop


def starve(channel: Channel, supply: float) -> None:
    resistor = channel.knee / channel.target
    channel.current = current_through(channel.string, resistor, supply, channel.target)
    channel.conductance = 1.0 / (resistor + dynamic_resistance(channel.string, channel.current))
    channel.pin = channel.current * resistor
    channel.pin_slope = channel.conductance * resistor
    channel.valid_from = supply - STARVED_SPAN
    channel.valid_to = supply + STARVED_SPAN
