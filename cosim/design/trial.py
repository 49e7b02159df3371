"""Putting a written design to the test at one supply voltage."""

import tomllib
from dataclasses import dataclass

from cosim.analysis.summary import Summary
from cosim.analysis.wording import show, show_bounds
from cosim.bode.loop import Loop, measure_loop
from cosim.design.stage import AMBIENT
from cosim.execute import Setup, execute
from cosim.parts import chip_at
from cosim.scenario.model import Scenario
from cosim.scenario.overrides import apply_overrides
from cosim.scenario.validate import validate

LEAST_PHASE_MARGIN = 45.0
LEAST_GAIN_MARGIN = 10.0
VOUT_TOLERANCE = 0.01

ADVISORY = {"vcc_not_tied", "ovp_margin", "current_limit", "vout_range"}
"""Warnings that are shown but fail nothing. The first two are trades that the design makes
knowingly. The others concern start-up, as the checks bound the settled current and VOUT."""


@dataclass(frozen=True)
class Trial:
    vin: float
    summary: Summary
    loop: Loop
    die_temperature: float
    """Once the die has warmed up, which takes longer than the scenario."""
    faults: list[str]

    @property
    def remarks(self) -> list[str]:
        remarks = [each.message for each in self.summary.warnings if each.code in ADVISORY]
        return [*remarks, self.loop.verdict] if self.loop.status == "pulse_skipping" else remarks


def try_design(text: str, vin: float, vout: float, setup: Setup) -> Trial:
    """Run the scenario as it will be read from its file, and measure its loop.

    `vout` is what the components were sized for. The file has no check on it, so that it can
    still pass with other LEDs or in a sweep of tolerances.
    """
    scenario = validate(apply_overrides(tomllib.loads(text), {"start.vin": vin}), "design")
    summary = execute(scenario, setup)
    loop = measure_loop(scenario, setup)
    die = _warm_die(scenario, summary)
    faults = [
        f"{check.name}: {show(check.value, check.unit)}, wanted {show_bounds(check)}."
        for check in summary.checks
        if not check.ok
    ]
    faults += [each.message for each in summary.warnings if each.code not in ADVISORY]
    if abs((reached := summary.measurements["vout_mean"]) - vout) > VOUT_TOLERANCE * vout:
        faults.append(f"VOUT is {show(reached, 'V')}, but was sized for {show(vout, 'V')}.")
    if die > scenario.part.ratings.tj_max:
        faults.append(f"The die warms to {die:.0f} °C, over {scenario.part.ratings.tj_max:g} °C.")
    return Trial(vin, summary, loop, die, faults + _loop_faults(loop))


def _warm_die(scenario: Scenario, summary: Summary) -> float:
    """θJA times the measured losses of the chip that switches."""
    part, values = scenario.part, summary.measurements
    own_strings = min(part.channels / scenario.leds.strings, 1.0)
    watts = values["loss_sinks"] * own_strings + values["loss_gate_drive"]
    watts += values["loss_quiescent"] / scenario.board.chips
    if not part.external_switch:
        watts += values["loss_switch"] + values["loss_switching"]
    return AMBIENT + chip_at(part).theta_ja * watts


def _loop_faults(loop: Loop) -> list[str]:
    if loop.status == "pulse_skipping":
        return []
    if loop.status != "stable":
        return [loop.verdict]
    margins = (
        ("phase", loop.margins.phase_margin_deg, LEAST_PHASE_MARGIN, "°"),
        ("gain", loop.margins.gain_margin_db, LEAST_GAIN_MARGIN, " dB"),
    )
    return [
        f"The {name} margin is {value:.1f}{unit}, under {least:g}{unit}."
        for name, value, least, unit in margins
        if value is not None and value < least
    ]
