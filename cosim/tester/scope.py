"""The tester's oscilloscope: it keeps the probed signals, and measures them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analog.numerics import PICOSECOND, to_ps
from cosim.analysis.window import is_stepped, pieces_of
from cosim.engine.block import Block, Floats
from cosim.engine.session import Listener
from cosim.signals import Signal


class NoReading(Exception):
    """The chip did not do what a measurement needs. The message says what was missing."""


@dataclass(frozen=True)
class Trace:
    """A signal in pieces from `start` to `end`, in seconds, with their means and last values."""

    name: str
    start: Floats
    end: Floats
    value: Floats
    last: Floats

    def between(self, start: float, end: float = np.inf) -> "Trace":
        """Return the pieces that overlap this time, cut to fit it."""
        inside = (self.end > start) & (self.start < end)
        starts, ends = np.maximum(self.start[inside], start), np.minimum(self.end[inside], end)
        return Trace(self.name, starts, ends, self.value[inside], self.last[inside])

    def mean(self) -> float:
        return float(np.average(self.value, weights=self.end - self.start))

    def first(self, chosen: NDArray[np.bool_]) -> float | None:
        """Return when the first of the chosen pieces starts."""
        return float(self.start[chosen][0]) if chosen.any() else None

    def pulses(self, level: float = 0.5) -> tuple[Floats, Floats]:
        """Return the times at which whole pulses rise above `level`, and fall again."""
        edges = np.diff((self.value > level).astype(int))
        rises, falls = self.start[1:][edges > 0], self.start[1:][edges < 0]
        if len(rises) < 3:
            raise NoReading(f"{self.name} does not pulse")
        falls = falls[falls > rises[0]]
        return rises[: len(falls)], falls

    def period(self, level: float = 0.5) -> float:
        """Return the usual time from rise to rise, which a skipped pulse does not change."""
        return float(np.median(np.diff(self.pulses(level)[0])))


class Scope(Listener):
    """Records signals from `since` to `until`."""

    def __init__(self, signals: Sequence[Signal], since: float, until: float) -> None:
        self._since = since
        self._tables: dict[Signal, list[Floats]] = {signal: [] for signal in signals}
        if any(map(is_stepped, signals)):
            self.spans = [(to_ps(since), to_ps(until))]

    def feed(self, block: Block) -> None:
        for signal, tables in self._tables.items():
            pieces = pieces_of(block, signal)
            tables.append(np.array([pieces.start, pieces.end, pieces.mean, pieces.last]))

    def traces(self) -> dict[str, Trace]:
        found = {}
        for signal, tables in self._tables.items():
            start, end, value, last = np.hstack(tables)
            whole = Trace(signal.name, start * PICOSECOND, end * PICOSECOND, value, last)
            found[signal.name] = whole.between(self._since)
        return found
