"""The reference engine: `hdl` in MyHDL's simulator, and `analog` as plain Python."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import myhdl
from myhdl import SignalType

from cosim.engine import loop
from cosim.engine.block import Changes
from cosim.engine.clocking import Pace, clock_driver, processes
from cosim.engine.float_views import float_views
from cosim.engine.rtl_probe import RtlProbe
from cosim.engine.state import LOAD_INPUTS, SWITCHING_EDGE, UNCHANGED, Buffers, Ports, Simulation
from hdl.config import Config
from hdl.controller import controller
from hdl.ports import Inputs, Outputs
from hdl.signals import Instances, bit

_ONE_SIMULATION_PER_PROCESS = threading.Lock()


class ReferenceMachine:
    """MyHDL's own time only counts clock edges here. The loop knows when each one falls."""

    block_span = 1_000_000_000

    def __init__(self, config: Config, chips: int, rtl: bool) -> None:
        self.sim = Simulation()
        self._clk_sw, self._clk_dim = bit(), bit()
        self._inputs: list[tuple[Ports, str, SignalType]] = []
        self._outputs: list[tuple[Ports, str, SignalType]] = []
        # MyHDL reads the source of the whole call stack for each process that it makes. A new
        # thread's stack is short, which saves as much time as a brief run takes.
        with ThreadPoolExecutor(1) as shallow:
            controllers = list(shallow.map(partial(self._add_chip, config), range(chips)))
        self._probe = RtlProbe(controllers, self.sim) if rtl else None
        self._pace = Pace(self._clk_sw)
        outputs = [signal for _, _, signal in self._outputs]
        self._simulation = myhdl.Simulation(
            *processes(controllers, [self._clk_sw, self._clk_dim]),
            clock_driver(self._pace, outputs),
        )

    def _add_chip(self, config: Config, chip: int) -> Instances:
        inputs, outputs, values = Inputs(config), Outputs(config), self.sim.ports[chip]
        clocks = {"clk_sw": self._clk_sw, "clk_dim": self._clk_dim}
        for name, signal in vars(inputs).items():
            if name in clocks:
                setattr(inputs, name, clocks[name])
            else:
                self._inputs.append((values, name, signal))
        self._outputs += [(values, name, signal) for name, signal in vars(outputs).items()]
        return controller(inputs, outputs, config)

    def _digital(self, handle: int, request: int) -> int:
        pace = self._pace
        if request == LOAD_INPUTS:
            edges = 0
            for values, name, signal in self._inputs:
                if signal != (value := getattr(values, name)):
                    signal.next = value
        elif request != SWITCHING_EDGE:
            pace.clock, edges = self._clk_dim, request
        elif self._clk_sw.posedge or self._probe:
            pace.clock, edges = self._clk_sw, 1
        else:
            # No process is waiting for this edge.
            return UNCHANGED
        pace.edges_left = edges
        if self._probe is None:
            self._simulation.run(edges or 1, quiet=1)
        else:
            self._run_probed(self._probe, request)
        if not pace.outputs_moved:
            return UNCHANGED
        pace.outputs_moved = False
        for values, name, signal in self._outputs:
            setattr(values, name, int(signal.val))
        return edges - pace.edges_left

    def _run_probed(self, probe: RtlProbe, request: int) -> None:
        for edge in range(max(request, 1)):
            self._simulation.run(1, quiet=1)
            probe.sample(request, edge)
            if self._pace.outputs_moved:
                break

    def run(self, buffers: Buffers) -> None:
        loop.run(self.sim, float_views(buffers), self._digital, 0)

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
