"""Where the supply's energy goes, in joules. Each entry comes from its own element's law."""

from dataclasses import dataclass

from analog.bank import pin_voltage, string_current
from analog.boost import AVALANCHE, DIODE, SWITCH, path_resistance
from analog.circuit import Circuit
from analog.converter import input_current
from analog.numerics import decay_variance


@dataclass(slots=True)
class Ledger:
    supplied: float = 0.0
    leds: float = 0.0
    sinks: float = 0.0
    switch: float = 0.0
    switching: float = 0.0
    gate_drive: float = 0.0
    diode: float = 0.0
    inductor: float = 0.0
    capacitor: float = 0.0
    shunt: float = 0.0
    quiescent: float = 0.0
    source: float = 0.0
    disconnect: float = 0.0


def book_step(ledger: Ledger, circuit: Circuit, seconds: float) -> None:
    """Add the step that was solved last."""
    boost, overhead = circuit.boost, circuit.overhead
    # A shorted output or a lossy inductor settles within one step, far from a straight line.
    il, vout = boost.il_mean, boost.vout_mean
    il_decay = seconds * path_resistance(boost) / boost.l
    il_square = il * il + decay_variance(boost.il - boost.il_start, il_decay)
    vout_decay = seconds * boost.esr_share * boost.load_conductance / boost.c
    vout_variance = decay_variance(boost.vout - boost.vout_start, vout_decay)
    drawn = input_current(circuit, il)
    vin = circuit.source - circuit.source_r * drawn
    ledger.supplied += circuit.source * drawn * seconds
    ledger.source += circuit.source_r * drawn * drawn * seconds
    ledger.source += boost.source_r * (il_square - il * il) * seconds
    share = circuit.disconnect.passed_share
    if share > 0.0:
        unloaded = circuit.source - circuit.source_r * circuit.side_current
        ledger.disconnect += (1.0 - share) * unloaded * il * seconds
    ledger.quiescent += vin * circuit.supply.current * seconds
    ledger.gate_drive += vin * overhead.gate_current * seconds
    ledger.switching += vin * overhead.edge_current * seconds
    ledger.inductor += boost.dcr * il_square * seconds

    load = boost.load_current + boost.load_conductance * vout
    capacitor_square = load * load + boost.load_conductance * boost.load_conductance * vout_variance
    if boost.path == SWITCH:
        ledger.switch += boost.switch_r * il_square * seconds
    elif boost.path == AVALANCHE:
        ledger.switch += boost.breakdown * il * seconds
    elif boost.path == DIODE:
        ledger.diode += (boost.diode_vf * il + boost.diode_r * il_square) * seconds
        capacitor_square += il_square - 2.0 * il * load
    ledger.capacitor += boost.esr * capacitor_square * seconds
    ledger.shunt += circuit.shunt_conductance * (vout * vout + vout_variance) * seconds
    book_channels(ledger, circuit, vin, seconds)


def book_channels(ledger: Ledger, circuit: Circuit, vin: float, seconds: float) -> None:
    bank, vout = circuit.bank, circuit.boost.vout_mean
    change = vout - bank.solved_vout
    for index in range(bank.chip_count * bank.channels_per_chip):
        channel = bank.channels[index]
        charge = string_current(channel, change) * seconds
        supply = vin if channel.fed_from_vin else vout
        if channel.conductance == 0.0 and not channel.fed_from_vin:
            across_leds = channel.lit_drop
        elif channel.string.count > 0:
            across_leds = supply - pin_voltage(channel, change)
        else:
            across_leds = 0.0
        ledger.leds += across_leds * charge
        ledger.sinks += (supply - across_leds) * charge
