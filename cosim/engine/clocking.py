"""Clocking the controllers in MyHDL's simulator at the least cost per edge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from myhdl import SignalType, always, block, delay

from hdl.signals import Instances


@dataclass(slots=True)
class Pace:
    """What the engine asks of the clock driver, and what the driver has seen."""

    clock: SignalType
    edges_left: int = 0
    outputs_moved: bool = True
    domain_moved: bool = True


@block
def clock_driver(pace: Pace, outputs: list[SignalType], domain: list[SignalType]) -> Instances:
    """Give a rising edge per time step, until none is left or one of `outputs` moves."""

    @always(delay(1))
    def rise() -> None:
        if pace.edges_left and not pace.outputs_moved:
            pace.edges_left -= 1
            # Nothing waits for a falling edge, so the clock drops without waking the simulator.
            pace.clock._val = False
            pace.clock.next = True

    @always(*outputs)
    def watch_outputs() -> None:
        pace.outputs_moved = True

    @always(*{id(signal): signal for signal in domain}.values())
    def watch_domain() -> None:
        pace.domain_moved = True

    return rise, watch_outputs, watch_domain


def signals_clocked_by(clock: SignalType, instances: Iterable[Any]) -> Iterator[SignalType]:
    """Yield every signal that a process on this clock reads or writes."""
    for instance in instances:
        if hasattr(instance, "subs"):
            yield from signals_clocked_by(clock, instance.subs)
        elif any(event is clock.posedge for event in instance.senslist):
            used = [*instance.sigdict.values(), getattr(instance, "reset", None)]
            yield from (signal for signal in used if signal is not None and signal is not clock)
