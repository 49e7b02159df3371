"""`cosim.simulate` and its result."""

from dataclasses import dataclass, field, fields

from cosim.analysis.summary import Summary
from cosim.errors import InputError, suggest
from cosim.execute import Setup, execute
from cosim.parts import Corner
from cosim.scenario.model import DETAILS, Scenario
from cosim.trace.collector import Collector, Waveform
from cosim.trace.tracer import Tracer


@dataclass(frozen=True)
class Result(Summary):
    """A run's summary, and its signals by the names that they have in a VCD."""

    signals: dict[str, Waveform] = field(default_factory=dict, repr=False)


def simulate(
    scenario: Scenario, *, engine: str = "auto", corner: Corner = "typ", trace: str | None = None
) -> Result:
    """Run a scenario in memory. Nothing is written.

    `engine` is "auto", "myhdl" or "compiled", and `corner` "min", "typ" or "max". `trace` replaces
    the scenario's detail; with "none", the result has no signals and memory stays flat.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate takes what cosim.load returns, not {scenario!r}.")
    detail = trace or scenario.detail
    if detail not in DETAILS:
        raise InputError(f"unknown trace detail '{detail}'. {suggest(detail, DETAILS)}")
    collector = Collector()
    listeners = [] if detail == "none" else [Tracer(scenario, detail, collector)]
    summary = execute(scenario, Setup(engine, corner), listeners)
    found = {each.name: getattr(summary, each.name) for each in fields(summary)}
    return Result(**found, signals=collector.waveforms())
