"""Going through a part's table: which procedure a row gets, or why it gets none."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cosim.engine.machine import choose_engine
from cosim.execute import Setup
from cosim.parts import Part, Row
from cosim.tester import amplifier, converter, dimming, pins, protection, strings, supply
from cosim.tester.scope import NoReading
from cosim.tester.station import Station
from cosim.tester.verdict import Finding, judge, without_value

PROCEDURES = {
    **supply.PROCEDURES,
    **pins.PROCEDURES,
    **converter.PROCEDURES,
    **amplifier.PROCEDURES,
    **dimming.PROCEDURES,
    **strings.PROCEDURES,
    **protection.PROCEDURES,
}

_GATE_DRIVER = "GATE is a logic signal; its impedances only enter the switching loss"
NOT_MODELLED = {
    "switch_leakage": "the open switch is ideal",
    "iset_voltage": "the ISET pin has no voltage; its resistor sets the current by the formula",
    "osc_voltage": "the OSC pin has no voltage; its resistor sets the frequency by the formula",
    "gate_source_resistance": _GATE_DRIVER,
    "gate_sink_resistance": _GATE_DRIVER,
}


def measure_table(part: Part, setup: Setup, rows: Sequence[Row] | None = None) -> Iterator[Finding]:
    """Yield the outcome of each of `rows`, or of the whole table, on the specimen of `setup`."""
    chip = setup.chip_of(part)
    station = Station(part, replace(setup, engine=choose_engine(setup.engine), chip=chip))
    for row in part.rows if rows is None else rows:
        yield _measure_row(station, row)


def _measure_row(station: Station, row: Row) -> Finding:
    if "tj_min" in row.at:
        return without_value(row, "no figure of the model depends on temperature")
    # A procedure is given the row's conditions, and never the row.
    conditions = dict(row.at)
    if row.key in strings.CAPABILITIES and row.typ is None:
        procedure = strings.CAPABILITIES[row.key]
        limits = {"min": row.min, "max": row.max}
        conditions |= {end: limit for end, limit in limits.items() if limit is not None}
    elif row.key in PROCEDURES:
        procedure = PROCEDURES[row.key]
    else:
        return without_value(row, NOT_MODELLED.get(row.key, "the tester has no procedure for it"))
    try:
        found = procedure.measure(station.under(conditions))
    except NoReading as missing:
        return without_value(row, str(missing), procedure)
    return judge(row, procedure, found if isinstance(found, list) else [found])
