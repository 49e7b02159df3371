"""Watching every signal inside the MyHDL blocks, for an `rtl` trace.

MyHDL's own tracer cannot share a file with the analog signals, and names its scopes by a counter
that depends on what else the process has run.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from myhdl import SignalType

from cosim.engine.block import Changes
from cosim.engine.state import LOAD_INPUTS, SWITCHING_EDGE, Simulation


def _signals_below(block: Any, path: str) -> Iterator[tuple[str, SignalType]]:
    """Yield a block's ports and own signals, then those of its sub-blocks."""
    for name, value in sorted({**block.symdict, **block.sigdict}.items()):
        if isinstance(value, SignalType):
            yield f"{path}.{name}", value
        elif name in ("i", "o"):
            yield from ((f"{path}.{name}_{port}", signal) for port, signal in vars(value).items())
    children = [child for child in block.subs if hasattr(child, "subs")]
    kinds = Counter(child.func.__name__ for child in children)
    seen: Counter[str] = Counter()
    for child in children:
        kind = child.func.__name__
        seen[kind] += 1
        yield from _signals_below(child, f"{path}.{kind}{seen[kind] if kinds[kind] > 1 else ''}")


class RtlProbe:
    def __init__(self, controllers: list[Any], sim: Simulation) -> None:
        self._sim = sim
        named = {
            name: signal
            for number, controller in enumerate(controllers, 1)
            for name, signal in _signals_below(controller, f"rtl.chip{number}")
        }
        self.widths = {name: len(signal) for name, signal in named.items()}
        self._names: dict[int, list[str]] = {}
        for name, signal in named.items():
            self._names.setdefault(id(signal), []).append(name)
        self._clocks = {
            SWITCHING_EDGE: id(named["rtl.chip1.i_clk_sw"]),
            1: id(named.get("rtl.chip1.i_clk_dim")),
        }
        self._signals = {id(signal): signal for signal in named.values()}
        for clock in self._clocks.values():
            self._signals.pop(clock, None)
        self._last: dict[int, int] = {}
        self._log = {clock: [(0, 0)] for clock in self._clocks.values() if clock in self._names}

    def sample(self, request: int, edge: int) -> None:
        """Note what changed with edge number `edge` of a request to the controllers."""
        sim = self._sim
        time, period = sim.circuit.now, sim.circuit.modulator.period
        if request > 0:
            time, period = sim.next_tick + edge * sim.tick_period, sim.tick_period
        for key, signal in self._signals.items():
            value = int(signal.val)
            if self._last.get(key) != value:
                self._last[key] = value
                self._log.setdefault(key, []).append((time, value))
        if request != LOAD_INPUTS:
            clock = self._log.setdefault(self._clocks[min(request, 1)], [])
            clock += [(time, 1), (time + period // 2, 0)]

    def take(self) -> dict[str, Changes]:
        taken = {}
        for key, log in self._log.items():
            times, values = zip(*log, strict=True)
            changes = Changes(np.array(times, dtype=np.int64), np.array(values, dtype=np.float64))
            taken.update(dict.fromkeys(self._names[key], changes))
        self._log = {}
        return taken
