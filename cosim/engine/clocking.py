"""Clocking the controllers in MyHDL's simulator at the least cost per edge.

Most clocked processes have nothing to do on most edges. One that changed nothing on an edge will
change nothing on the next either, unless a signal that it uses moves first, so it sleeps until
then. This holds because `hdl` keeps all of its state in signals. The compiled engine runs every
edge of every process, and must agree.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from myhdl import SignalType, always, block, delay
from myhdl._simulator import _siglist as assigned_signals

from hdl.signals import Instances


@dataclass(slots=True)
class Pace:
    """What the engine asks of the clock driver, and what the driver has seen."""

    clock: SignalType
    edges_left: int = 0
    outputs_moved: bool = True


@block
def clock_driver(pace: Pace, outputs: list[SignalType]) -> Instances:
    """Give a rising edge per time step, until none is left or one of `outputs` moves."""

    @always(delay(1))
    def rise() -> None:
        if pace.edges_left and not pace.outputs_moved:
            pace.edges_left -= 1
            # Nothing waits for a falling edge, so the clock drops without waking the simulator.
            pace.clock._val = False
            pace.clock.next = True

    @always(*outputs)
    def watch() -> None:
        pace.outputs_moved = True

    return rise, watch


def processes(instances: Iterable[Any], clocks: list[SignalType]) -> Iterator[Any]:
    """Yield the processes in a hierarchy of blocks, with those on these clocks able to sleep."""
    for instance in instances:
        if hasattr(instance, "subs"):
            yield from processes(instance.subs, clocks)
        elif any(instance.senslist[0] is clock.posedge for clock in clocks):
            reset = getattr(instance, "reset", None)
            used = [*instance.sigdict.values(), *([] if reset is None else [reset])]
            watched = tuple(s for s in used if all(s is not clock for clock in clocks))
            yield _sleeping_when_idle(instance, watched)
        else:
            yield instance


def _sleeping_when_idle(process: Any, signals: tuple[SignalType, ...]) -> Iterator[Any]:
    steps = process.gen
    edge = next(steps)
    while True:
        yield edge
        others = len(assigned_signals)
        next(steps)
        for signal in assigned_signals[others:]:
            if signal._next != signal._val:
                break
        else:
            yield signals
