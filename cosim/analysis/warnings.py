"""Warnings: ratings and recommended ranges that a scenario exceeds. The run goes on regardless."""

from collections.abc import Iterator
from dataclasses import dataclass

from analog.numerics import PICOSECOND
from cosim.analysis.summary import Notice
from cosim.engine.bench import logic_thresholds
from cosim.engine.state import Peaks
from cosim.engine.stimulus import Stimulus
from cosim.parts import Chip
from cosim.scenario.board import Board
from cosim.scenario.drives import Drive, Floating, Level, Pwm, Ramp, Recording
from cosim.scenario.model import Scenario
from cosim.scenario.quantity import format_quantity as shown

LDO_NEEDS = 5.5
VCC_ABS_MAX = 6.0
RESISTOR_ROUNDING = 1.01
"""The datasheets' own examples pass their limits by this much, through E96 resistors."""
OVP_MARGIN_SLACK = 0.05


def _outside(
    code: str,
    what: str,
    value: float,
    unit: str,
    least: float | None,
    most: float | None,
    kind: str,
) -> Iterator[Notice]:
    if least is not None and value < least:
        side, limit = "under", least
    elif most is not None and value > most:
        side, limit = "over", most
    else:
        return
    yield Notice(code, f"{what} is {shown(value, unit)}, {side} the {kind} {shown(limit, unit)}.")


def _levels(drive: Drive) -> list[float]:
    match drive:
        case Level():
            return [drive.value]
        case Ramp():
            return [drive.to] if drive.origin is None else [drive.origin, drive.to]
        case Pwm():
            return [drive.low, drive.high]
        case Recording() if not drive.capture.logic and drive.threshold is None:
            return [float(drive.capture.values.min()), float(drive.capture.values.max())]
    return []


@dataclass(frozen=True)
class Inspector:
    scenario: Scenario
    chip: Chip
    stimulus: Stimulus

    def warnings(self, peaks: Peaks) -> list[Notice]:
        """Return the first warning of each code."""
        found = [*self._supply(), *self._pins(), *self._dimming(), *self._stress(peaks)]
        for board in self.scenario.boards():
            found += self._components(board)
        first: dict[str, Notice] = {}
        for notice in found:
            first.setdefault(notice.code, notice)
        return list(first.values())

    def _levels(self, name: str) -> list[float]:
        return [value for _, drive in self.scenario.drives(name) for value in _levels(drive)]

    def _supply(self) -> Iterator[Notice]:
        ratings, levels = self.scenario.part.ratings, self._levels("vin")
        # 0 V is a supply that is off, not one that is too low.
        least, most = min((volts for volts in levels if volts > 0), default=0.0), max(levels)
        yield from _outside(
            "vin_abs_max", "VIN", most, "V", None, ratings.vin_abs_max, "absolute maximum of"
        )
        for volts in (most, least):
            yield from _outside(
                "vin_range",
                "VIN",
                volts,
                "V",
                ratings.vin_min,
                ratings.vin_max,
                "operating limit of",
            )
        if self.scenario.board.vcc == "vin":
            yield from _outside(
                "vcc_abs_max",
                "VCC, tied to VIN,",
                most,
                "V",
                None,
                VCC_ABS_MAX,
                "absolute maximum of",
            )
        elif 0 < most < LDO_NEEDS:
            message = f"VIN is {shown(most, 'V')}, under the {LDO_NEEDS} V that the LDO needs."
            yield Notice("vcc_not_tied", f'{message} Tie VCC to VIN: board.vcc = "vin".')
        for degrees in self._levels("ambient"):
            yield from _outside(
                "tj_range", "The ambient", degrees, "°C", ratings.tj_min, None, "operating limit of"
            )

    def _pins(self) -> Iterator[Notice]:
        part = self.scenario.part
        for name in ("en", "pwm", "mix", "pwmo"):
            robust = name in ("en", "pwm")
            limit = part.ratings.logic_pin_abs_max if robust else part.ratings.other_pin_abs_max
            most = max(self._levels(name), default=0.0)
            yield from _outside(
                f"{name}_abs_max", f"The {name} pin", most, "V", None, limit, "absolute maximum of"
            )
        if not part.mix_dimming and any(
            isinstance(d, Floating) for _, d in self.scenario.drives("en")
        ):
            yield Notice("en_floating", f"{part.name}'s EN must not float. It is taken as low.")
        for name, (rising, falling) in logic_thresholds(self.chip).items():
            for _, drive in self.scenario.drives(name):
                if isinstance(drive, Pwm) and not self.scenario.board.c_dim * (
                    not part.pwmo_filter
                ):
                    least, most = sorted([drive.low, drive.high])
                    if most < rising or least > falling:
                        yield self._never_crosses(
                            "pwm_never_crosses", "The PWM", name, drive, rising, falling
                        )
        for (name, drive), played in self.stimulus.playbacks.items():
            if played.thresholds and not len(played.edges()[0]):
                what = f"{drive.file.name}, channel {drive.capture.channel},"
                yield self._never_crosses(
                    "capture_never_crosses", what, name, drive, *played.thresholds
                )

    @staticmethod
    def _never_crosses(
        code: str, what: str, pin: str, drive: Drive, rising: float, falling: float
    ) -> Notice:
        if not (levels := _levels(drive)):
            return Notice(code, f"{what} never changes level. Check the channel and any threshold.")
        mend = (
            "Check the probe's scale, or give threshold"
            if isinstance(drive, Recording)
            else "Widen its swing"
        )
        return Notice(
            code,
            f"{what} spans {shown(min(levels), 'V')} to {shown(max(levels), 'V')} and never "
            f"crosses the {pin} pin's thresholds, {shown(falling, 'V')} and {shown(rising, 'V')}. "
            f"{mend}.",
        )

    def _dimming(self) -> Iterator[Notice]:
        ratings, board = self.scenario.part.ratings, self.scenario.board
        fastest = ratings.filtered_pwm_max if board.c_pwmo else ratings.pwm_max
        for name in ("pwm", "pwmo"):
            for _, drive in self.scenario.drives(name):
                reading = (drive.freq, drive.duty) if isinstance(drive, Pwm) else None
                if isinstance(drive, Recording):
                    reading = self.stimulus.playbacks[name, drive].reading
                if reading is None:
                    continue
                frequency, duty = float(f"{reading[0]:.4g}"), reading[1]
                yield from _outside(
                    "pwm_frequency",
                    "The PWM frequency",
                    frequency,
                    "Hz",
                    ratings.pwm_min,
                    fastest,
                    "recommended",
                )
                if duty > 0:
                    width = float(f"{duty / reading[0]:.4g}")
                    yield from _outside(
                        "pulse_too_short",
                        "The dimming pulse",
                        width,
                        "s",
                        ratings.min_pulse,
                        None,
                        "recommended",
                    )

    def _components(self, board: Board) -> Iterator[Notice]:
        part, chip, ratings = self.scenario.part, self.chip, self.scenario.part.ratings
        if board.r_freq:
            frequency = part.frequency_constant / board.r_freq
            yield from _outside(
                "switching_frequency",
                "The switching frequency",
                frequency,
                "Hz",
                ratings.f_sw_min,
                ratings.f_sw_max,
                "recommended",
            )
        if board.c_dim:
            frequency = chip.ramp_gain / board.c_dim
            yield from _outside(
                "ramp_frequency",
                "The dimming ramp's frequency",
                frequency,
                "Hz",
                ratings.ramp_min,
                ratings.ramp_max,
                "recommended",
            )
        current = chip.iset_gain / board.r_iset
        if current > ratings.led_current_max * RESISTOR_ROUNDING:
            yield from _outside(
                "led_current",
                "The string current",
                current,
                "A",
                None,
                ratings.led_current_max,
                "rated",
            )
        needed = max(self.scenario.leds.voltages(current)) + chip.regulation_voltage(current)
        trips_at = chip.ovp_rising / board.ovp_ratio
        if trips_at < needed * (ratings.ovp_margin - OVP_MARGIN_SLACK):
            wanted = needed * ratings.ovp_margin
            r_high = board.r_ovp_low * (wanted / chip.ovp_rising - 1)
            yield Notice(
                "ovp_too_low" if trips_at < needed else "ovp_margin",
                f"OVP trips at {shown(trips_at, 'V', 3)} and the strings need {shown(needed, 'V', 3)}; "
                f"about {shown(wanted, 'V', 3)} is recommended. "
                f"Raise r_ovp_high to {shown(max(r_high, 0), 'Ω', 3)}.",
            )
        through_diode = max(self._levels("vin")) - board.diode_vf
        if through_diode > needed:
            yield Notice(
                "vin_above_strings",
                f"VIN gives {shown(through_diode, 'V', 3)} through the diode, over the "
                f"{shown(needed, 'V', 3)} that the strings need, and the sinks burn the rest. "
                "Lower VIN or lengthen the strings.",
            )

    def _stress(self, peaks: Peaks) -> Iterator[Notice]:
        part, ratings = self.scenario.part, self.scenario.part.ratings
        yield from _outside(
            "vout_range", "VOUT's peak", peaks.vout, "V", None, ratings.vout_max, "rated"
        )
        yield from _outside(
            "led_pin_abs_max",
            "An LEDx pin's peak",
            peaks.led_pin,
            "V",
            None,
            ratings.pin_abs_max,
            "absolute maximum of",
        )
        yield from _outside(
            "tj_range", "The die's peak", peaks.tj, "°C", None, ratings.tj_max, "operating limit of"
        )
        if peaks.avalanched:
            breakdown = shown(self.chip.switch_breakdown, "V")
            yield Notice("sw_abs_max", f"With no diode, the switch breaks down at {breakdown}.")
        elif not part.external_switch:
            peak = peaks.vout + self.scenario.board.diode_vf
            yield from _outside(
                "sw_abs_max",
                "SW's peak",
                peak,
                "V",
                None,
                ratings.pin_abs_max,
                "absolute maximum of",
            )
        if peaks.limited_pulses:
            first = shown(peaks.first_limited * PICOSECOND, "s")
            limit = self.chip.current_limit or self.chip.sense_limit / self.scenario.board.r_sense
            yield Notice(
                "current_limit",
                f"The {shown(limit, 'A', 3)} current limit ended {peaks.limited_pulses} pulses, from "
                f"{first} on; the inductor peaked at {shown(peaks.il, 'A', 3)}.",
            )
