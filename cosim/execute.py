"""One run, from a scenario to its summary."""

from collections.abc import Sequence
from dataclasses import dataclass

from cosim.analysis.advice import Adviser
from cosim.analysis.checks import Checker
from cosim.analysis.events import EventLog
from cosim.analysis.measurements import Meter
from cosim.analysis.settled import settled_start
from cosim.analysis.summary import CaptureReading, Summary, rounded
from cosim.analysis.symptoms import SymptomWatch
from cosim.analysis.warnings import Inspector
from cosim.engine.config import controller_config
from cosim.engine.machine import choose_engine, open_machine
from cosim.engine.session import Listener, Session
from cosim.engine.stimulus import Stimulus
from cosim.parts import Chip, Corner, Part, chip_at
from cosim.scenario.model import Scenario


@dataclass(frozen=True)
class Setup:
    """How to run a scenario. A `chip` replaces the corner's specimen."""

    engine: str = "auto"
    corner: Corner = "typ"
    chip: Chip | None = None
    measure_from: float | None = None
    """Where the summary's window starts, if not at the settled end."""

    def chip_of(self, part: Part) -> Chip:
        return self.chip or chip_at(part, self.corner)


def execute(scenario: Scenario, setup: Setup, listeners: Sequence[Listener] = ()) -> Summary:
    """Run a scenario. Each of `listeners` is fed every block; what they ask for changes nothing."""
    rtl = any(listener.wants_rtl for listener in listeners)
    engine = choose_engine(setup.engine, rtl)
    chip = setup.chip_of(scenario.part)
    stimulus = Stimulus(scenario, chip)
    config, chips = controller_config(scenario.part), scenario.board.chips

    checker = Checker(scenario, {})
    if checker.without_level():
        with open_machine(engine, config, chips, rtl=False) as machine:
            Session(machine, scenario, chip, stimulus).play([checker])
        checker = Checker(scenario, checker.midpoints())

    start = setup.measure_from
    meter = Meter(scenario, settled_start(scenario, chip, stimulus) if start is None else start)
    log, watch = EventLog(scenario, chip), SymptomWatch(scenario, chip)
    with open_machine(engine, config, chips, rtl) as machine:
        session = Session(machine, scenario, chip, stimulus)
        session.play([checker, meter, log, watch, *listeners])
        measurements = meter.measurements(session)
        warnings = Inspector(scenario, chip, stimulus).warnings(machine.sim.peaks)
    return Summary(
        scenario=scenario.name,
        title=scenario.title,
        part=scenario.part.name,
        engine=engine,
        corner=setup.corner,
        duration=scenario.duration,
        measurements=measurements,
        events=log.events(),
        warnings=warnings,
        checks=checker.checks(measurements),
        captures=_capture_readings(stimulus),
        advice=Adviser(scenario, chip, stimulus, watch.symptoms, measurements).advice(),
    )


def _capture_readings(stimulus: Stimulus) -> list[CaptureReading]:
    readings = []
    for (name, recording), played in stimulus.playbacks.items():
        frequency, duty = map(rounded, played.reading) if played.reading else (None, None)
        file, channel = recording.file.name, recording.capture.channel
        readings.append(
            CaptureReading(name, file, channel, rounded(played.period), frequency, duty)
        )
    return readings
