"""Recording what the MyHDL controller answers to the bench's stimulus."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from myhdl import Simulation, StopSimulation, delay

from cosim.rtl.stimulus import steps_per_switching_clock, tour
from hdl.config import Config
from hdl.controller import controller
from hdl.ports import Inputs, Outputs


@dataclass
class Vector:
    """Inputs, and the outputs that they give just before each of `steps` rising clock edges."""

    values: dict[str, int]
    steps: int = 0


@dataclass
class Chapter:
    title: str
    vectors: list[Vector] = field(default_factory=list)


@cache
def record(config: Config) -> list[Chapter]:
    """Simulate the tour. No other MyHDL simulation may be live in this process."""
    recorder = _Recorder(config)
    design = controller(recorder.inputs, recorder.outputs, config)
    simulation = Simulation(design, recorder.watch(), recorder.play())
    try:
        simulation.run(quiet=True)
    except KeyboardInterrupt:
        simulation.quit()
        raise
    return recorder.chapters


class _Recorder:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.inputs, self.outputs = Inputs(config), Outputs(config)
        self.chapters: list[Chapter] = []
        self.changed = True

    def watch(self) -> Iterator[Any]:
        """Reading every port at every step would take longer than the simulation."""
        signals = tuple(vars(self.outputs).values())
        while True:
            yield signals
            self.changed = True

    def play(self) -> Iterator[Any]:
        clk_sw = self.inputs.clk_sw
        clk_dim = getattr(self.inputs, "clk_dim", None)
        ratio = steps_per_switching_clock(self.config)
        half_step = delay(1)
        step = 0
        for item in tour(self.config):
            if isinstance(item, str):
                self.chapters.append(Chapter(item))
                continue
            for name, value in item.changes.items():
                getattr(self.inputs, name).next = value
            self.changed = True
            for _ in range(item.steps):
                yield half_step
                if self.changed:
                    vector = self._new_vector()
                vector.steps += 1
                clocks = [clk_sw] if step % ratio == 0 else []
                if clk_dim is not None:
                    clocks.append(clk_dim)
                for clock in clocks:
                    clock.next = True
                yield half_step
                for clock in clocks:
                    clock.next = False
                step += 1
        raise StopSimulation

    def _new_vector(self) -> Vector:
        sides = {"i": self.inputs, "o": self.outputs}
        vector = Vector(
            {
                f"{prefix}_{name}": int(signal.val)
                for prefix, side in sides.items()
                for name, signal in vars(side).items()
            }
        )
        self.chapters[-1].vectors.append(vector)
        self.changed = False
        return vector
