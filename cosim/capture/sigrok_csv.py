"""sigrok's CSV, whose comments hold the channels' names and the sample rate."""

import math
import re
from pathlib import Path

from cosim.capture.cells import (
    STRAY_SAMPLE,
    Column,
    Layout,
    Line,
    filled_cells,
    is_comment,
    is_number,
    refuse_line,
)
from cosim.capture.headings import read_column
from cosim.errors import InputError
from cosim.scenario.quantity import parse_quantity

_MAX_RATE = 1e13
_MEND = "Save the capture as a .sr session instead."


def sample_rate(path: Path, text: str | None) -> float:
    """Return the rate that sigrok writes as "4 MHz"."""
    if text is None:
        raise InputError(f"{path} gives no sample rate. Capture it again with one set.")
    try:
        rate = parse_quantity(text, "Hz")
    except InputError as error:
        raise InputError(f"{path}: sample rate: {error}") from None
    if not 1 <= rate <= _MAX_RATE:
        raise InputError(f"{path} has a sample rate of {text}. Capture it again with a real one.")
    return rate


def sigrok_layout(path: Path, head: list[Line]) -> Layout | None:
    """Return the layout, or None if sigrok did not write the file."""
    listed = _comment(head, r"channels \([0-9]+/[0-9]+\)")
    lines = [line for line in head if not is_comment(line.text)]
    if listed is None or not lines or any("libsigrok4DSL" in line.text for line in head[:3]):
        return None
    names = [name.strip() for name in re.split("[,;]", listed)]
    delimiter = next((mark for mark in "\t;" if mark in lines[0].text), ",")
    labels = filled_cells(lines[0].text, delimiter)
    timed = len(labels) - len(names)
    if timed not in (0, 1):
        raise refuse_line(path, lines[0].number, f"it does not match the channels listed. {_MEND}")
    if labels[timed:] == names or not all(map(is_number, labels)):
        first_line, rows = lines[0].number + 1, lines[1:]
    else:
        first_line, rows, labels = lines[0].number, lines, [""] * timed + names
    columns = _columns(path, head, names, labels[timed:], timed)
    rate = sample_rate(path, _comment(head, "samplerate"))
    if not timed:
        return Layout(first_line, delimiter, len(labels), None, 1 / rate, columns)
    ticks = [filled_cells(row.text, delimiter)[0] for row in rows]
    if not all(re.fullmatch("[0-9]{1,20}", tick) for tick in ticks):
        return None
    return Layout(first_line, delimiter, len(labels), 0, _tick(rate, ticks), columns)


def _comment(head: list[Line], key: str) -> str | None:
    pattern = re.compile(rf'\s*"?;\s*{key}:(.*)', re.I)
    found = (match[1] for line in head if (match := pattern.match(line.text)))
    return next((text.replace('"', "").strip(" \t,;") for text in found), None)


def _columns(
    path: Path, head: list[Line], names: list[str], labels: list[str], first: int
) -> list[Column]:
    printed = {match[1] for line in head if (match := STRAY_SAMPLE.match(line.text))}
    units = [
        ("V" if name in printed else "")
        if label.casefold() in (name.casefold(), "logic")
        else label
        for name, label in zip(names, labels, strict=True)
    ]
    if any(units) and not all(units):
        raise InputError(
            f"{path} mixes logic and analog channels, whose columns sigrok's CSV scrambles. {_MEND}"
        )
    return [
        read_column(index, name, unit)
        for index, (name, unit) in enumerate(zip(names, units, strict=True), first)
    ]


def _tick(rate: float, ticks: list[str]) -> float:
    """Return the seconds in one count of the time column.

    Its unit is the largest of s, ms, µs... that is no longer than a sample. libsigrok 0.5 then
    rounds the period down, and so counts 41 ns a sample at 24 MHz.
    """
    per_second = next(1000.0**power for power in range(6) if 1000**power >= rate)
    period = math.floor(per_second / rate)
    if all(int(tick) % period == 0 for tick in ticks):
        return 1 / (period * rate)
    return 1 / per_second
