"""Carrying out the controllers' commands on the sinks, and the load and feedback that follow."""

from analog.bank import solve_bank
from analog.boost import set_load
from analog.circuit import Circuit, Driver
from analog.compensation import set_clamps
from analog.disconnect import update_disconnect
from analog.error_amplifier import NO_FEEDBACK, hold_vout
from analog.numerics import delay_ps
from analog.sink import UNBOUNDED, set_current

MOSFET_BIAS_LIMIT = 15.0
MOSFET_THRESHOLD = 2.0
MOST_DROOP = 0.1
"""Volts that the strings may draw VOUT down in one step, so that starving is seen in time."""


def obey(circuit: Circuit) -> None:
    """Act on each driver's `command`."""
    bank = circuit.bank
    for chip in range(bank.chip_count):
        driver = circuit.drivers[chip]
        command = driver.command
        amplifier = driver.amplifier
        if not command.running:
            amplifier.held_vout = 0.0
        elif amplifier.lit and not command.dim_on:
            hold_vout(amplifier, circuit.boost.vout, driver.knee)
        amplifier.enabled = command.running
        amplifier.lit = command.dim_on
        first = chip * bank.channels_per_chip
        if command.amplitude != driver.amplitude:
            set_amplitude(circuit, driver, first)
        for index in range(bank.channels_per_chip):
            channel = bank.channels[first + index]
            channel.on = (command.sinks_on >> index) & 1 == 1
            channel.in_loop = (command.marked >> index) & 1 == 0

    lead = circuit.drivers[0].command
    set_clamps(circuit.comp, lead.running, lead.soft_start, circuit.ovp.high)
    update_disconnect(circuit.disconnect, lead.vfault_on, circuit.vin, 0.0)
    solve_loads(circuit, circuit.boost.vout)


def set_amplitude(circuit: Circuit, driver: Driver, first_channel: int) -> None:
    setting = circuit.setting
    driver.amplitude = driver.command.amplitude
    current = setting.full_current * driver.amplitude
    extra = setting.volts_per_ampere * max(current - setting.rises_from, 0.0)
    driver.amplifier.reference = setting.base_voltage + extra
    driver.knee = setting.knee_share * driver.amplifier.reference
    for index in range(circuit.bank.channels_per_chip):
        set_current(circuit.bank.channels[first_channel + index], current, driver.knee)


def solve_loads(circuit: Circuit, vout: float) -> None:
    """Solve the strings, and pass their straight-line model to the boost and the amplifiers."""
    bank = circuit.bank
    pin_clamp = UNBOUNDED
    if circuit.setting.cascoded:
        pin_clamp = max(min(circuit.vin, MOSFET_BIAS_LIMIT) - MOSFET_THRESHOLD, 0.0)
    circuit.solved_vin = circuit.vin
    solve_bank(bank, vout, circuit.vin, pin_clamp)
    conductance = bank.conductance + circuit.shunt_conductance
    set_load(circuit.boost, bank.current - bank.conductance * vout, conductance)

    circuit.longest_step = circuit.ringing_step
    if bank.current > 0.0:
        droop_step = delay_ps(MOST_DROOP * circuit.boost.c / bank.current)
        circuit.longest_step = min(circuit.ringing_step, max(droop_step, circuit.shortest_step))

    for chip in range(bank.chip_count):
        pins = bank.chips[chip]
        amplifier = circuit.drivers[chip].amplifier
        amplifier.error_slope = -pins.lowest_slope
        error = max(amplifier.reference - pins.lowest, NO_FEEDBACK)
        amplifier.error_at_zero = error + pins.lowest_slope * vout
