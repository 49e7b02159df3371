"""A power stage, and the closed forms that estimate how it works at a supply voltage."""

import math
from dataclasses import dataclass

from cosim.design.request import Request

AMBIENT = 25.0


@dataclass(frozen=True)
class Stage:
    request: Request
    frequency: float
    l: float  # noqa: E741
    l_dcr: float
    diode_vf: float
    diode_r: float
    r_sense: float
    mosfet_r_on: float

    @property
    def sense_gain(self) -> float:
        """Volts at COMP per ampere."""
        return self.request.chip.sense_gain * (self.r_sense or 1.0)

    @property
    def current_limit(self) -> float:
        """The least that the datasheet guarantees."""
        chip = self.request.weakest_chip
        return chip.sense_limit / self.r_sense if self.r_sense else chip.current_limit

    def input_current(self, vin: float) -> float:
        """The inductor's mean current, from a balance of power. Infinite if there is none."""
        request = self.request
        on_share = 1 - vin / request.vout
        switch = request.chip.switch_resistance + self.mosfet_r_on + self.r_sense
        ohms = self.l_dcr + on_share * switch + (1 - on_share) * self.diode_r
        power = (request.vout + self.diode_vf) * request.load
        room = vin**2 - 4 * ohms * power
        return 2 * power / (vin + math.sqrt(room)) if room > 0 else math.inf

    def duty(self, vin: float) -> float:
        return 1 - self.request.load / self.input_current(vin)

    def ripple(self, vin: float) -> float:
        """The inductor's, peak to peak."""
        return vin * self.duty(vin) / (self.frequency * self.l)

    @property
    def peak_current(self) -> float:
        return max(self.input_current(v) + self.ripple(v) / 2 for v in self.request.supplies)

    @property
    def switch_rms_current(self) -> float:
        vin = self.request.vin_min
        return self.input_current(vin) * math.sqrt(self.duty(vin))

    @property
    def shortest_pulse(self) -> float:
        return self.duty(self.request.vin_max) / self.frequency

    def ramp_factor(self, vin: float) -> float:
        """Ridley's mc × D'. The current loop doubles its period under 0.5."""
        ramp = self.request.chip.slope_ramp * self.frequency
        return (1 + ramp * self.l / (self.sense_gain * vin)) * (1 - self.duty(vin))

    def die_temperature(self, vin: float) -> float:
        """That of the chip that switches."""
        request, chip = self.request, self.request.chip
        sinks = min(request.strings, request.part.channels) * request.current
        current = self.input_current(vin)
        watts = (
            sinks * chip.regulation_voltage(request.current)
            + vin * (chip.quiescent_current + chip.gate_charge * self.frequency)
            + current**2 * self.duty(vin) * chip.switch_resistance
            + request.vout * current * chip.switch_transition * self.frequency / 2
        )
        return AMBIENT + chip.theta_ja * watts
