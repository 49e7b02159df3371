"""The reference engine: `hdl` in MyHDL's simulator, and `analog` as plain Python."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import myhdl
from myhdl import SignalType, always, block, delay

from cosim.engine import loop
from cosim.engine.block import Changes
from cosim.engine.rtl_probe import RtlProbe
from cosim.engine.state import LOAD_INPUTS, SWITCHING_EDGE, UNCHANGED, Buffers, Simulation
from hdl.config import Config
from hdl.controller import controller
from hdl.ports import Inputs, Outputs
from hdl.signals import Instances, bit

_ONE_SIMULATION_PER_PROCESS = threading.Lock()


@dataclass(slots=True)
class _Request:
    clock: SignalType
    edges_left: int = 0
    outputs_moved: bool = True


@block
def _clock_driver(request: _Request, outputs: list[SignalType]) -> Instances:
    """Give a rising edge per time step, until the request is met or an output moves."""

    @always(delay(1))
    def rise() -> None:
        if request.edges_left and not request.outputs_moved:
            request.edges_left -= 1
            request.clock.next = True

    @always(*outputs)
    def watch() -> None:
        request.outputs_moved = True

    return rise, watch


@block
def _clock_return(clock: SignalType) -> Instances:
    """Nothing waits for a falling edge, so it can follow within the same time step."""

    @always(clock.posedge)
    def fall() -> None:
        clock.next = False

    return fall


class ReferenceMachine:
    """MyHDL's own time only counts clock edges here. The loop knows when each one falls."""

    block_span = 1_000_000_000

    def __init__(self, config: Config, chips: int, rtl: bool) -> None:
        self.sim = Simulation()
        self._clocks = {"clk_sw": bit(), "clk_dim": bit()}
        self._request = _Request(self._clocks["clk_sw"])
        self._inputs: list[tuple[object, str, SignalType]] = []
        self._outputs: list[tuple[object, str, SignalType]] = []
        controllers = [self._add_chip(config, chip) for chip in range(chips)]
        self._probe = RtlProbe(controllers, self.sim) if rtl else None
        self._simulation = myhdl.Simulation(
            controllers,
            _clock_driver(self._request, [signal for _, _, signal in self._outputs]),
            [_clock_return(clock) for clock in self._clocks.values()],
        )

    def _add_chip(self, config: Config, chip: int) -> Instances:
        inputs, outputs, values = Inputs(config), Outputs(config), self.sim.ports[chip]
        for name, signal in vars(inputs).items():
            if name in self._clocks:
                setattr(inputs, name, self._clocks[name])
            else:
                self._inputs.append((values, name, signal))
        self._outputs += [(values, name, signal) for name, signal in vars(outputs).items()]
        return controller(inputs, outputs, config)

    def _digital(self, handle: int, request: int) -> int:
        if request == LOAD_INPUTS:
            for values, name, signal in self._inputs:
                value = getattr(values, name)
                if signal != value:
                    signal.next = value
            edges = 0
        elif request == SWITCHING_EDGE:
            self._request.clock, edges = self._clocks["clk_sw"], 1
        else:
            self._request.clock, edges = self._clocks["clk_dim"], request
        self._request.edges_left = edges
        if self._probe is None:
            self._simulation.run(edges or 1, quiet=1)
        else:
            self._run_probed(self._probe, request)
        if not self._request.outputs_moved:
            return UNCHANGED
        self._request.outputs_moved = False
        for values, name, signal in self._outputs:
            setattr(values, name, int(signal.val))
        return edges - self._request.edges_left

    def _run_probed(self, probe: RtlProbe, request: int) -> None:
        for edge in range(max(request, 1)):
            self._simulation.run(1, quiet=1)
            probe.sample(request, edge)
            if self._request.outputs_moved:
                break

    def run(self, buffers: Buffers) -> None:
        loop.run(self.sim, buffers, self._digital, 0)

    def rtl_widths(self) -> dict[str, int]:
        return self._probe.widths if self._probe else {}

    def take_rtl(self) -> dict[str, Changes]:
        return self._probe.take() if self._probe else {}

    def close(self) -> None:
        self._simulation.quit()


@contextmanager
def reference_machine(config: Config, chips: int, rtl: bool) -> Iterator[ReferenceMachine]:
    # MyHDL keeps every signal ever made, and wakes the dead ones' slices in each later run.
    every_signal = myhdl._simulator._signals
    with _ONE_SIMULATION_PER_PROCESS:
        known = len(every_signal)
        machine = ReferenceMachine(config, chips, rtl)
        try:
            yield machine
        finally:
            machine.close()
            del every_signal[known:]
