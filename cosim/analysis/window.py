"""Measuring one signal over one window of time, as the blocks go by."""

import math

import numpy as np

from analog.numerics import PICOSECOND
from cosim.engine.block import Block, Floats, Pieces
from cosim.signals import Kind, Signal


def is_stepped(signal: Signal) -> bool:
    """Whether a signal comes from the steps, which are kept only where they are asked for."""
    return signal.kind is not Kind.LOGIC or signal.name == "gate"


def pieces_of(block: Block, signal: Signal) -> Pieces:
    return block.stepped(signal.name) if is_stepped(signal) else block.logic(signal.name)


def clipped(pieces: Pieces, start: int, end: int) -> Pieces | None:
    """Return the pieces that lie within a window, the outer two cut to fit."""
    inside = slice(np.searchsorted(pieces.end, start, "right"), np.searchsorted(pieces.start, end))
    if inside.start >= inside.stop:
        return None
    cut = Pieces(*(None if column is None else column[inside] for column in pieces))  # type: ignore[arg-type]
    if cut.start[0] >= start and cut.end[-1] <= end:
        return cut
    starts, ends = np.maximum(cut.start, start), np.minimum(cut.end, end)
    slope = (cut.last - cut.first) / (cut.end - cut.start)
    lost_head, lost_tail = slope * (starts - cut.start), slope * (cut.end - ends)
    bow = None if cut.bow is None else cut.bow * ((ends - starts) / (cut.end - cut.start)) ** 2
    mean = cut.mean + (lost_head - lost_tail) / 2
    return Pieces(starts, ends, cut.first + lost_head, cut.last - lost_tail, mean, bow)


class Window:
    """Feed it every block, then ask for any measure. Edges need a `level` to cross."""

    def __init__(self, signal: Signal, start: int, end: int, level: float | None = None) -> None:
        self.signal, self.start, self.end = signal, start, max(end, start + 1)
        self._level = level
        self._area = 0.0
        self._least, self._most, self._final = math.inf, -math.inf, math.nan
        self._high: bool | None = None
        self._rises = 0
        self._first_rise: float | None = None
        self._first_fall: float | None = None
        self._last_rise = 0.0
        # Time spent high: up to now, and up to the first and the last rise.
        self._high_time = self._high_at_first = self._high_at_last = 0.0

    def feed(self, block: Block) -> Pieces | None:
        """Take in a block, and return the part of the signal that lay in the window."""
        if block.end < self.start or block.start >= self.end:
            return None
        name = self.signal.name
        whole = pieces_of(block, self.signal)
        if self._level is not None and self._high is None:
            # An edge at the window's very start counts, so the level just before it matters.
            before = np.searchsorted(whole.end, self.start, "right") - 1
            if before >= 0 and whole.end[before] == self.start:
                self._high = bool(whole.last[before] >= self._level)
            elif self.start == 0 and self.signal.kind is Kind.LOGIC and name != "uvlo":
                self._high = False
        pieces = clipped(whole, self.start, self.end)
        if pieces is None:
            return None
        self._area += float(np.sum(pieces.mean * (pieces.end - pieces.start)))
        ends = (pieces.first,) if whole.first is whole.last else (pieces.first, pieces.last)
        self._least = min(self._least, *(float(values.min()) for values in ends))
        self._most = max(self._most, *(float(values.max()) for values in ends))
        self._most = float(pieces.crests()[1].max(initial=self._most))
        self._final = float(pieces.last[-1])
        if self._level is not None:
            self._find_edges(pieces, self._level)
        return pieces

    def _find_edges(self, pieces: Pieces, level: float) -> None:
        times = np.column_stack([pieces.start, pieces.end]).ravel()
        values = np.column_stack([pieces.first, pieces.last]).ravel()
        high = values >= level
        was_high = bool(high[0]) if self._high is None else self._high
        after = np.flatnonzero(high != np.append(was_high, high[:-1]))
        before = np.maximum(after - 1, 0)
        change = values[after] - values[before]
        share = (level - values[before]) / np.where(change == 0, 1.0, change)
        edges: Floats = times[before] + share * (times[after] - times[before])
        rising = high[after]

        spans = np.diff(np.concatenate([times[:1], edges, times[-1:]]))
        high_time = self._high_time + np.cumsum(spans * np.append(was_high, rising))
        rises, falls = np.flatnonzero(rising), np.flatnonzero(~rising)
        if len(rises):
            if self._first_rise is None:
                self._first_rise, self._high_at_first = edges[rises[0]], high_time[rises[0]]
            self._last_rise, self._high_at_last = edges[rises[-1]], high_time[rises[-1]]
            self._rises += len(rises)
        if len(falls) and self._first_fall is None:
            self._first_fall = edges[falls[0]]
        self._high_time, self._high = high_time[-1], bool(high[-1])

    def level_measure(self, name: str) -> float:
        return {
            "mean": self._area / (self.end - self.start),
            "min": self._least,
            "max": self._most,
            "ripple": self._most - self._least,
            "final": self._final,
        }[name]

    def frequency(self) -> float:
        """From the first rise to the last; 0 with fewer than two."""
        if self._first_rise is None or self._last_rise <= self._first_rise:
            return 0.0
        return (self._rises - 1) / ((self._last_rise - self._first_rise) * PICOSECOND)

    def duty(self) -> float:
        """Over whole periods, or over the window if it holds none."""
        if self._first_rise is None or self._last_rise <= self._first_rise:
            return self._high_time / (self.end - self.start)
        return (self._high_at_last - self._high_at_first) / (self._last_rise - self._first_rise)

    def measure(self, name: str) -> float | None:
        match name:
            case "freq":
                return self.frequency()
            case "duty":
                return self.duty()
            case "rises":
                return self._rises
            case "first_rise" | "first_fall":
                time = self._first_rise if name == "first_rise" else self._first_fall
                return None if time is None else time * PICOSECOND
        return self.level_measure(name)
