"""What is wired to each LEDx pin, and what happens to it."""

from dataclasses import dataclass

from analog.led import LedString
from cosim.engine.bench import channel_gain
from cosim.parts import Chip
from cosim.scenario.model import Scenario
from cosim.setpoints import ovp_level, string_current
from cosim.spice.notation import stepped
from cosim.spice.sources import timeline


@dataclass(frozen=True)
class Channel:
    number: int
    gain: float
    string: LedString | None
    """None on a spare channel."""
    connected: str | None
    """A source that is 0 while the string is open, if it ever is."""
    shorts: dict[int, str]
    """For each number of LEDs that is ever shorted, a source that is 1 meanwhile."""
    guarded: bool
    """It has mark-off circuits. They slow ngspice, so a channel beyond suspicion has none."""


def channels_of(scenario: Scenario, chip: Chip) -> list[Channel]:
    leds, per_chip = scenario.leds, scenario.part.channels
    drops = leds.voltages(max(string_current(chip, board) for board in scenario.boards()))
    lowest_ovp = min(ovp_level(chip, board) for board in scenario.boards())
    found = []
    for index in range(per_chip * scenario.board.chips):
        states = _fault_states(scenario, index + 1)
        opens = any(is_open for _, is_open, _ in states)
        shorts = {
            count: stepped((at, shorted == count) for at, _, shorted in states)
            for count in sorted({shorted for _, _, shorted in states if shorted})
        }
        spare = index >= leds.strings
        may_read_short = not spare and max(drops) - drops[index] > chip.short_threshold / 2
        may_read_open = not spare and drops[index] + chip.regulation_base > lowest_ovp
        channel = Channel(
            number=index + 1,
            gain=channel_gain(chip, index, per_chip),
            string=None if spare else leds.string(index),
            connected=stepped((at, not is_open) for at, is_open, _ in states) if opens else None,
            shorts=shorts,
            guarded=spare or opens or bool(shorts) or may_read_short or may_read_open,
        )
        found.append(channel)
    return found


def _fault_states(scenario: Scenario, number: int) -> list[tuple[float, bool, int]]:
    """Return from when a string is open or not, and how many of its LEDs are shorted."""
    states = [(0.0, False, 0)]
    for at, changes in timeline(scenario):
        if number in changes.strings_named:
            shorted = changes.leds_shorted(number, scenario.leds.series)
            states.append((at, number in changes.open, shorted))
    return states
