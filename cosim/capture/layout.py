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
_NO_UNIT = ("", "-", "value")
_ROW_COUNTERS = ("", "#", "n", "no", "no.", "index", "row", "sample", "samples")
_SMALL_UNIT = re.compile(
    r"(?<![0-9] )(?<![^\W_])([mu\u03bcn]s|mv|(milli|micro|nano)(sec|volt)\w*)\b", re.I
)


class _Row(NamedTuple):
    number: int
    cells: list[str]
    comment: bool


def find_layout(path: Path, head: list[Line]) -> Layout:
    layout = sigrok_layout(path, head) or _tektronix(path, head) or _headed(path, head)
    if layout.seconds is None:
        _check_titles(path, head, layout)
    return layout


def _check_titles(path: Path, head: list[Line], layout: Layout) -> None:
    """Times with no unit count as seconds, unless a title hints at something else."""
    headings = {column.heading for column in layout.columns}
    for number, text in head:
        unit = _SMALL_UNIT.search(text) if number < layout.first_line else None
        if unit and not headings & set(split_cells(text, layout.delimiter)):
            raise refuse_line(
                path, number, f"it names {unit[0]!r}, but not as a column's heading. {TIME_MEND}"
            )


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
        return _bare(first, delimiter)
    last = headings[-1]
    names, units = last.cells, [""] * len(last.cells)
    if _is_row_of_units(last.cells, headings[:-1]):
        names = _names_for(last.cells, headings[:-1])
        units = ["" if cell.casefold() in _NO_UNIT else cell for cell in last.cells]
    if "increment" in map(str.casefold, names[3:]):
        return _rigol(path, first, delimiter, names, last)
    time_index, unit = _time_column(path, last.number, names, units)
    seconds = _seconds(path, last.number, unit) if unit else None
    columns = [
        read_column(index, name, units[index])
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
                # Rows before it with one bad cell are samples too, to be refused as such.
                while position and _is_damaged_row(head[position - 1].text, delimiter):
                    position -= 1
                return head[position], delimiter
    raise InputError(
        f"{path} is not a capture: found no rows with a time and a value, both plain numbers. "
        "Give a VCD, a sigrok .sr, or a CSV with time in its first column."
    )


def _is_damaged_row(text: str, delimiter: str) -> bool:
    first, *others = split_cells(text, delimiter) or [""]
    if not others or is_comment(text) or time_unit(first) is not None:
        return False
    return is_number(first) or (delimiter != SPACES and all(map(is_number, others)))


def _bare(first: Line, delimiter: str) -> Layout:
    """With no headings, the time comes first and the channels are numbered from 1."""
    cells = split_cells(first.text, delimiter)
    time_index = next(index for index, cell in enumerate(cells) if cell)
    width = max(len(filled_cells(first.text, delimiter)), time_index + 2)
    columns = [read_column(i, str(i - time_index)) for i in range(time_index + 1, width)]
    return Layout(first.number, delimiter, width, time_index, None, columns)


def _is_row_of_units(cells: list[str], above: list[_Row]) -> bool:
    if cells[0].casefold() == "sequence":
        return True
    others = [cell for cell in cells if not seconds_in(cell)]
    known = [is_unit(cell) or cell.casefold() in _NO_UNIT for cell in others]
    timed = cells[0] in _NO_UNIT or len(others) < len(cells)
    under_names = bool(above) and len(above[-1].cells) == len(cells) and not above[-1].comment
    return timed and (all(known) or (under_names and any(known) and bool(seconds_in(cells[0]))))


def _names_for(units: list[str], above: list[_Row]) -> list[str]:
    """Take names from the row above a row of units, or from Siglent's Source setting."""
    for row in reversed(above):
        keys = [cell.casefold() for cell in row.cells]
        heads = row is above[-1] and any(time_unit(key) is not None for key in keys)
        if len(keys) == len(units) and (heads or "source" in keys):
            return row.cells
    return units if len(set(units)) == len(units) else [str(i) for i in range(len(units))]


def _rigol(path: Path, first: Line, delimiter: str, names: list[str], units: _Row) -> Layout:
    """The first column counts samples; Start and Increment follow the channels."""
    position = [name.casefold() for name in names].index("increment")
    step = units.cells[position]
    seconds = float(step.replace(",", ".").replace("−", "-")) if is_number(step) else 0.0
    if not 0 < seconds < 1e6:
        raise refuse_line(
            path, units.number, f"the Increment, {step!r}, is not a time step. Export it again."
        )
    width = position - 1
    columns = [read_column(i, names[i], units.cells[i]) for i in range(1, width)]
    return Layout(first.number, delimiter, width, 0, seconds, columns)


def _time_column(path: Path, number: int, names: list[str], units: list[str]) -> tuple[int, str]:
    """Return the time column's index and its unit, which is empty if none is stated."""
    for index, unit in enumerate(units):
        if seconds_in(unit):
            return index, unit
    for index, name in enumerate(names):
        if (stated := time_unit(name)) is not None:
            return index, stated
    raise refuse_line(
        path, number, f"no column is headed as time; the first is {names[0][:40]!r}. {TIME_MEND}"
    )


def _seconds(path: Path, number: int, unit: str) -> float:
    seconds = seconds_in(unit)
    if seconds is None:
        raise refuse_line(path, number, f"{unit[:40]!r} is not s, ms, µs, ns or ps. {TIME_MEND}")
    return seconds
