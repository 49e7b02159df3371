"""What a panel needs, and the limits of a part that rule it out at once."""

import math
from dataclasses import dataclass
from functools import cached_property

from analog.led import THERMAL_VOLTAGE
from analog.loads import MOSFET_THRESHOLD
from cosim.analysis.wording import show
from cosim.errors import InputError
from cosim.parts import Chip, Part, chip_at
from cosim.scenario.board import (
    ASSUMED_EMISSION,
    ASSUMED_RESISTANCE,
    HIGHEST_VF,
    LOWEST_VF,
    VF_CURRENT,
)

LEAST_CURRENT = 1e-3
MOST_IN_SERIES = 100


@dataclass(frozen=True)
class Request:
    """`vf` is one LED's voltage at `current`. Making one raises `InputError` past a limit."""

    part: Part
    vin_min: float
    vin_max: float
    strings: int
    series: int
    vf: float
    current: float
    frequency: float | None = None

    def __post_init__(self) -> None:
        self._check_leds()
        self._check_voltages()
        self._check_frequency()

    @cached_property
    def chip(self) -> Chip:
        return chip_at(self.part)

    @cached_property
    def weakest_chip(self) -> Chip:
        """The one with the least current limit and duty that the datasheet allows."""
        return chip_at(self.part, "min")

    @property
    def supplies(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys((self.vin_min, self.vin_max)))

    @property
    def least_continuous_supply(self) -> float:
        """Where the inductor comes closest to emptying: at a duty of a third."""
        return min(max(self.vout * 2 / 3, self.vin_min), self.vin_max)

    @property
    def chips(self) -> int:
        return math.ceil(self.strings / self.part.channels)

    @property
    def spare_channels(self) -> range:
        """Counted from 0."""
        return range(self.strings, self.chips * self.part.channels)

    @property
    def led_mosfets(self) -> bool:
        return self.vout > self.part.ratings.pin_abs_max

    @property
    def unused(self) -> str:
        """As the datasheet says, unless VIN is too low to get a spare channel marked off."""
        if self.part.unused != "vin" or self._marks_spares(self.vin_min):
            return self.part.unused
        if not self.led_mosfets:
            return "vout"
        # Marking open ones takes VOUT up to OVP, where a pin that can look shorted would.
        blind = self.vin_max - MOSFET_THRESHOLD < self.weakest_chip.short_threshold
        return "open" if blind else "vin"

    @property
    def unmarked_spare_voltage(self) -> float:
        """The most on a spare channel's pin while it goes on sinking, or 0 if it never does."""
        if self.unused != "vin" or self._marks_spares(self.vin_min):
            return 0.0
        return min(self.vin_max - MOSFET_THRESHOLD, self.chip.short_threshold)

    def _marks_spares(self, vin: float) -> bool:
        pin = vin - MOSFET_THRESHOLD if self.led_mosfets else vin
        return pin > chip_at(self.part, "max").short_threshold

    @property
    def load(self) -> float:
        return self.strings * self.current

    @property
    def vout(self) -> float:
        return self.series * self.vf + self.chip.regulation_voltage(self.current)

    @property
    def scenario_vf(self) -> float:
        """The same LED's voltage at 20 mA, by the diode law that a scenario assumes."""
        junction = ASSUMED_EMISSION * THERMAL_VOLTAGE * math.log(self.current / VF_CURRENT)
        return self.vf - junction - ASSUMED_RESISTANCE * (self.current - VF_CURRENT)

    def _within(self, option: str, value: float, unit: str, least: float, most: float) -> None:
        if not least <= value <= most:
            raise InputError(
                f"{option}: {show(value, unit)} is outside the {show(least, unit)} to "
                f"{show(most, unit)} that a design with {self.part.name} can take."
            )

    def _check_leds(self) -> None:
        part = self.part
        self._within("--strings", self.strings, "", 1, part.channels * part.max_chips)
        self._within("--series", self.series, "", 1, MOST_IN_SERIES)
        self._within("--current", self.current, "A", LEAST_CURRENT, part.ratings.led_current_max)
        shift = self.vf - self.scenario_vf
        self._within("--vf", self.vf, "V", LOWEST_VF + shift, HIGHEST_VF + shift)

    def _check_voltages(self) -> None:
        ratings, vout = self.part.ratings, show(self.vout, "V")
        if self.vin_min > self.vin_max:
            raise InputError("--vin: the range falls. Give the lower end first, as in 9V:16V.")
        for vin in self.supplies:
            self._within("--vin", vin, "V", ratings.vin_min, ratings.vin_max)
        if ratings.vout_max is not None and self.vout > ratings.vout_max:
            raise InputError(
                f"the strings need {vout}, over {self.part.name}'s output limit of "
                f"{show(ratings.vout_max, 'V')}. Put fewer LEDs in series."
            )
        if self.vin_max >= self.vout:
            raise InputError(
                f"--vin: {show(self.vin_max, 'V')} is not under the {vout} that the strings need, "
                "and a boost converter cannot step down. Put more LEDs in series."
            )

    def _check_frequency(self) -> None:
        if self.frequency is None:
            return
        ratings, choices = self.part.ratings, (self.chip.frequency_slow, self.chip.frequency_fast)
        if self.part.osc_pin and not any(math.isclose(self.frequency, f) for f in choices):
            slow, fast = (show(each, "Hz") for each in choices)
            raise InputError(f"--freq: {self.part.name} switches at {slow} or {fast}. Give one.")
        self._within("--freq", self.frequency, "Hz", ratings.f_sw_min, ratings.f_sw_max)
