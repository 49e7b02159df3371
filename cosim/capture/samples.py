"""Check a table's samples as they arrive, and make a capture of them."""

import math
from array import array
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosim.capture import limits
from cosim.capture.cells import Column, Layout, refuse_line
from cosim.capture.layout import TIME_MEND
from cosim.capture.model import Capture
from cosim.capture.rows import Block
from cosim.capture.sigrok_csv import SIGROK_MEND
from cosim.errors import InputError

_STEP_SECONDS = 1e-15
_MAX_TIME_COUNT = 1e20
_MAX_UNSTATED_WHOLE_SECONDS = 10
# Instruments round their times, so even steps differ somewhat.
_EVEN_STEP_RATIO = 1.5


class Samples:
    """One channel's samples so far. They sit in arrays that grow in place, without a copy."""

    def __init__(self, path: Path, layout: Layout, column: Column) -> None:
        self._path, self._layout, self._column = path, layout, column
        self._times, self._values = array("d"), array("d")
        self._origin = 0.0
        self._recent = np.full(2, -math.inf)
        self._shortest, self._longest = math.inf, 0.0
        self._whole_times = self._binary = True
        self._gap_line: int | None = None

    def add(self, block: Block) -> None:
        lines, numbers = self._without_gaps(block)
        if not len(lines):
            return
        values = numbers[:, -1]
        if self._layout.time_index is None:
            counts = np.arange(len(lines), dtype=np.float64) + len(self._times)
        else:
            counts = numbers[:, 0]
        self._refuse_first(lines, np.abs(counts) > _MAX_TIME_COUNT, "the time is out of range.")
        self._refuse_first(
            lines,
            np.abs(values) > limits.MAX_VOLTS / (self._column.volts or 1),
            "the value is out of range. Capture it again with the trace on the screen.",
        )
        self._whole_times &= bool((counts == np.rint(counts)).all())
        self._binary &= bool(((values == 0) | (values == 1)).all())
        self._times.frombytes(self._seconds(lines, counts).tobytes())
        self._values.frombytes((values * (self._column.volts or 1)).tobytes())

    def finish(self) -> Capture:
        """Hand the samples over. Nothing can be added afterwards."""
        times, values = np.frombuffer(self._times), np.frombuffer(self._values)
        del self._times, self._values
        self._check_span(times)
        span = float(times[-1])
        sampled = self._longest < _EVEN_STEP_RATIO * self._shortest
        period = span / (len(times) - 1)
        logic = self._binary and self._column.volts is None
        if logic:
            changed = np.concatenate(([True], values[1:] != values[:-1]))
            # A row for each change is evenly spaced too at 50 %, but its last row is the end.
            sampled &= self._layout.time_index is None or not changed[:-1].all()
            times = times[changed]
            values = values[changed]
        return Capture(self._column.name, times, values, logic, span + period * sampled)

    def _check_span(self, times: NDArray[np.float64]) -> None:
        if len(times) < 2:
            raise InputError(
                f"{self._path}: {self._column.name!r} has fewer than two samples. "
                "Export a longer capture, or choose another channel."
            )
        if len(times) < self._layout.printed_rows:
            raise InputError(
                f"{self._path}: sigrok took {self._layout.printed_rows:,} samples but wrote only "
                f"{len(times):,} rows. {SIGROK_MEND}"
            )
        unstated = self._layout.seconds is None and self._whole_times
        if unstated and times[-1] > _MAX_UNSTATED_WHOLE_SECONDS:
            raise InputError(
                f"{self._path}: its times are whole numbers with no unit, and could be seconds, "
                f"microseconds or a count of samples. {TIME_MEND}"
            )

    def _without_gaps(self, block: Block) -> Block:
        """Drop the empty cells that scopes leave before a channel starts and after it ends."""
        empty = np.isnan(block.numbers[:, -1])
        started = np.logical_or.accumulate(~empty) | bool(self._times)
        if self._gap_line is None and (gaps := block.lines[empty & started]).size:
            self._gap_line = int(gaps[0])
        if self._gap_line and (block.lines[~empty] > self._gap_line).any():
            raise refuse_line(
                self._path,
                self._gap_line,
                f"{self._column.name!r} has no value. Mend or delete the line.",
            )
        return Block(block.lines[~empty], block.numbers[~empty]) if empty.any() else block

    def _seconds(self, lines: NDArray[np.intp], counts: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return times from the first sample. Two rows at one time make a sudden step."""
        if not self._times:
            self._origin = float(counts[0])
        times = (counts - self._origin) * (self._layout.seconds or 1)
        run = np.concatenate((self._recent, times))
        self._recent = run[-2:]
        self._refuse_first(
            lines, times < run[1:-1], "the time goes backwards. Keep one capture, sorted by time."
        )
        nudged = np.maximum(times + _STEP_SECONDS, np.nextafter(times, math.inf))
        times = np.where(times == run[1:-1], nudged, times)
        steps = np.diff(times, prepend=self._times[-1] if self._times else math.nan)
        self._refuse_first(
            lines, steps <= 0, "the time stands still. Save the time column with more digits."
        )
        self._shortest = float(np.fmin.reduce(steps, initial=self._shortest))
        self._longest = float(np.fmax.reduce(steps, initial=self._longest))
        return times

    def _refuse_first(self, lines: NDArray[np.intp], faulty: NDArray[np.bool_], cause: str) -> None:
        if faulty.any():
            raise refuse_line(self._path, int(lines[faulty.argmax()]), cause)
