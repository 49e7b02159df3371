"""The slow blocks and the comparators, brought up to date on each edge of the switching clock."""

from analog.bank import sink_power
from analog.circuit import AMBIENT, EN, PWM, PWMO, PWMO_DRIVEN, SOURCE, Circuit
from analog.comparator import compare
from analog.converter import input_current
from analog.disconnect import update_disconnect
from analog.loads import solve_loads
from analog.numerics import PICOSECOND
from analog.pin import level
from analog.ramp_dimmer import compare_with_ramp, filter_pwmi
from analog.supply import update_supply
from analog.thermal import update_die

VIN_SPAN = 0.01
"""Volts that VIN may move before the channels that depend on it are solved again."""


def close_cycle(circuit: Circuit) -> None:
    """Account for the switching period that has just ended."""
    boost, bank, overhead = circuit.boost, circuit.bank, circuit.overhead
    period = circuit.modulator.period * PICOSECOND
    frequency = 1.0 / period
    drawn = input_current(circuit, circuit.cycle_charge * frequency)
    vin = max(level(circuit.inputs[SOURCE], circuit.now) - circuit.source_r * drawn, 0.0)
    circuit.vin = vin
    update_supply(circuit.supply, vin, circuit.inputs[EN].logic.high)
    if circuit.disconnect.clamp > 0.0:
        update_disconnect(circuit.disconnect, circuit.drivers[0].command.vfault_on, vin, period)

    overhead.gate_current = overhead.gate_charge * overhead.pulses * frequency
    overhead.edge_current = overhead.edge_energy * frequency / max(vin, 1.0)
    switch_power = vin * overhead.gate_current
    if overhead.internal_switch:
        switch_power += (overhead.switch_heat + overhead.edge_energy) * frequency
    circuit.cycle_charge = overhead.switch_heat = overhead.edge_energy = 0.0
    overhead.pulses = 0

    vout = boost.vout
    if not bank.valid_from <= vout <= bank.valid_to or abs(vin - circuit.solved_vin) > VIN_SPAN:
        solve_loads(circuit, vout)
    ambient = level(circuit.inputs[AMBIENT], circuit.now)
    idle_power = vin * circuit.supply.current / bank.chip_count
    for chip in range(bank.chip_count):
        power = idle_power + sink_power(bank, chip, vout) + (switch_power if chip == 0 else 0.0)
        update_die(circuit.drivers[chip].die, ambient, power)
    compare(circuit.ovp, vout * circuit.ovp_ratio)
    compare(circuit.output_present, vout * circuit.ovp_ratio)


def update_dimmer(circuit: Circuit) -> None:
    """Feed the ramp dimmer from whichever pin controls it."""
    dimmer, now = circuit.dimmer, circuit.now
    pin = circuit.inputs[PWM]
    if dimmer.inverted:
        slope = filter_pwmi(dimmer, now, pin.logic.high)
        if circuit.inputs[PWMO_DRIVEN].logic.high:
            dimmer.pwmo = level(circuit.inputs[PWMO], now)
            slope = circuit.inputs[PWMO].slope
        compare_with_ramp(dimmer, now, dimmer.pwmo, slope)
    else:
        compare_with_ramp(dimmer, now, level(pin, now), pin.slope)
