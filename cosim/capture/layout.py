"""Work out, from a table's first lines, where it keeps its time and its channels."""

import re
from pathlib import Path
from typing import NamedTuple

from cosim.capture.cells import (
    DELIMITERS,
    SPACES,
    Layout,
    Line,
    filled_cells,
    is_comment,
    is_number,
    refuse_line,
    split_cells,
)
from cosim.capture.headings import is_unit, read_column, seconds_in, time_unit
from cosim.capture.sigrok_csv import sigrok_layout
from cosim.errors import InputError

TIME_MEND = "Head the time column with its unit, such as 'Time [s]' or 'Time [ms]'."
_TEKTRONIX_BLOCK = 6
_ROW_COUNTERS = ("", "#", "n", "no", "no.", "index", "row", "sample", "samples")
_SMALL_UNIT = re.compile(r"(?<![0-9] )(?<![^\W_])([muµ\u03bcn]s|mv|(milli|micro|nano)\w+)\b", re.I)


class _Row(NamedTuple):
    number: int
    cells: list[str]
    comment: bool


def find_layout(path: Path, head: list[Line]) -> Layout:
    return sigrok_layout(path, head) or _tektronix(path, head) or _headed(path, head)


def _tektronix(path: Path, head: list[Line]) -> Layout | None:
    """A TDS scope puts each channel's settings in two columns, left of its time and volts."""
    start = next((line for line in head if "record length" in line.text.casefold()), None)
    if start is None:
        return None
    for delimiter in "\t;,":
        first = filled_cells(start.text, delimiter)
        if (
            len(first) % _TEKTRONIX_BLOCK == 5
            and not first[2][:1].isdigit()
            and is_number(first[3])
        ):
            break
    else:
        return None
    rows = [split_cells(line.text, delimiter) for line in head]
    columns = []
    for block in range(0, len(first), _TEKTRONIX_BLOCK):
        settings = {row[block].casefold(): row[block + 1] for row in rows if row[block + 1 :]}
        name, unit = settings.get("source", "CH1"), settings.get("vertical units", "V")
        columns.append(read_column(block + 4, name, unit))
    seconds = _seconds(path, start.number, settings.get("horizontal units", "s"))
    return Layout(start.number, delimiter, len(first), 3, seconds, columns)


def _headed(path: Path, head: list[Line]) -> Layout:
    """Read rows of numbers under any titles, settings, a row of names and a row of units."""
    first, delimiter = _first_row(path, head)
    above = [
        _Row(number, cells, is_comment(text))
        for number, text in head
        if number < first.number
        and len(cells := filled_cells(re.sub(r"^\s*(#|//)(?!,)", "", text), delimiter)) > 1
    ]
    width = len(filled_cells(first.text, delimiter))
    headings = [row for row in above if not row.comment] or [
        row for row in above if len(row.cells) == width and time_unit(row.cells[0]) is not None
    ]
    if not headings:
        return _bare(path, head, first, delimiter)
    last = headings[-1]
    names, units = last.cells, [""] * len(last.cells)
    if _is_row_of_units(last.cells):
        names, units = _names_for(last.cells, headings[:-1]), last.cells
    if "increment" in map(str.casefold, names):
        return _rigol(path, first, delimiter, names, last)
    time_index, unit = _time_column(path, last.number, names, units)
    seconds = _seconds(path, last.number, unit) if unit else None
    columns = [
        read_column(index, name, "" if units[index].casefold() == "value" else units[index])
        for index, name in enumerate(names)
        if index > time_index or (index < time_index and name.casefold() not in _ROW_COUNTERS)
    ]
    return Layout(last.number + 1, delimiter, len(names), time_index, seconds, columns)


def _first_row(path: Path, head: list[Line]) -> tuple[Line, str]:
    """Return the first row of samples, and the delimiter that makes it one."""
    for position, line in enumerate(head):
        for delimiter in () if is_comment(line.text) else DELIMITERS:
            numbers = [is_number(cell) for cell in split_cells(line.text, delimiter) if cell]
            if sum(numbers) > 1 and (all(numbers) if delimiter == SPACES else numbers[0]):
                # Rows before it with a time but no good value are samples too, not headings.
                while position and _starts_with_number(head[position - 1].text, delimiter):
                    position -= 1
                return head[position], delimiter
    raise InputError(
        f"{path} is not a capture: found no rows with a time and a value, both plain numbers. "
        "Give a VCD, a sigrok .sr, or a CSV with time in its first column."
    )


def _starts_with_number(text: str, delimiter: str) -> bool:
    cells = split_cells(text, delimiter)
    return len(cells) > 1 and is_number(cells[0])


def _bare(path: Path, head: list[Line], first: Line, delimiter: str) -> Layout:
    """With no headings, the time comes first and the channels are numbered from 1."""
    for number, text in head:
        if number < first.number and (unit := _SMALL_UNIT.search(text)):
            raise refuse_line(
                path, number, f"it names {unit[0]!r}, but not as a column's heading. {TIME_MEND}"
            )
    cells = split_cells(first.text, delimiter)
    time_index = next(index for index, cell in enumerate(cells) if cell)
    width = max(len(filled_cells(first.text, delimiter)), time_index + 2)
    columns = [read_column(i, str(i - time_index)) for i in range(time_index + 1, width)]
    return Layout(first.number, delimiter, width, time_index, None, columns)


def _is_row_of_units(cells: list[str]) -> bool:
    if cells[0].casefold() == "sequence":
        return True
    timed = not cells[0] or seconds_in(cells[0]) is not None
    return timed and any(is_unit(cell) or cell.casefold() == "value" for cell in cells[1:])


def _names_for(units: list[str], above: list[_Row]) -> list[str]:
    """Take names from the row above a row of units, or from Siglent's Source setting."""
    for row in reversed(above):
        key = row.cells[0].casefold()
        heads = row is above[-1] and time_unit(key) is not None
        if len(row.cells) == len(units) and (heads or key == "source"):
            return row.cells
    return units if len(set(units)) == len(units) else [str(i) for i in range(len(units))]


def _rigol(path: Path, first: Line, delimiter: str, names: list[str], units: _Row) -> Layout:
    """The first column counts samples; the last two headings give the start and the step."""
    step = units.cells[-1]
    seconds = float(step.replace(",", ".").replace("−", "-")) if is_number(step) else 0.0
    if not 0 < seconds < 1e6:
        raise refuse_line(
            path, units.number, f"the Increment, {step!r}, is not a time step. Export it again."
        )
    width = len(names) - 2
    columns = [read_column(i, names[i], units.cells[i]) for i in range(1, width)]
    return Layout(first.number, delimiter, width, 0, seconds, columns)


def _time_column(path: Path, number: int, names: list[str], units: list[str]) -> tuple[int, str]:
    """Return the time column's index and its unit, which is empty if none is stated."""
    if units[0]:
        return 0, units[0]
    for index, name in enumerate(names):
        if (unit := time_unit(name)) is not None:
            return index, unit
    raise refuse_line(
        path, number, f"no column is headed as time; the first is {names[0][:40]!r}. {TIME_MEND}"
    )


def _seconds(path: Path, number: int, unit: str) -> float:
    seconds = seconds_in(unit)
    if seconds is None:
        raise refuse_line(path, number, f"{unit[:40]!r} is not s, ms, µs, ns or ps. {TIME_MEND}")
    return seconds
