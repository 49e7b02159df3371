"""Captures saved as CSV or as columns of text."""

from pathlib import Path

from cosim.capture import limits
from cosim.capture.cells import Column, decimal_mark, read_head
from cosim.capture.layout import find_layout
from cosim.capture.model import Capture, choose_channel
from cosim.capture.rows import RowReader
from cosim.capture.samples import Samples
from cosim.errors import InputError
from cosim.files.text import open_bytes, open_text


def read_table(path: Path, channel: str | int | None) -> Capture:
    with open_text(path, limits.MAX_FILE_BYTES) as text:
        head = read_head(path, text)
    layout = find_layout(path, head)
    column = _choose_column(path, layout.columns, channel)
    indices = [index for index in (layout.time_index, column.index) if index is not None]
    rows = RowReader(path, layout, indices, decimal_mark(path, head, layout, indices))
    _check_line_count(path, layout.first_line - 1)
    samples = Samples(path, layout, column)
    with open_text(path, limits.MAX_FILE_BYTES) as text:
        for block in rows.blocks(text):
            samples.add(block)
    return samples.finish()


def _choose_column(path: Path, columns: list[Column], wanted: str | int | None) -> Column:
    """A channel goes by its name, or by its whole heading with the unit."""
    typed = str(wanted).strip().casefold()
    by_heading = [column for column in columns if column.heading.casefold() == typed]
    if wanted is not None and len(by_heading) == 1:
        column = by_heading[0]
    else:
        column = columns[choose_channel(path, [column.name for column in columns], wanted)]
    if column.foreign_unit:
        raise InputError(
            f"{path}: {column.name!r} is in {column.foreign_unit!r}. "
            "Choose a channel in volts or logic levels."
        )
    return column


def _check_line_count(path: Path, header_lines: int) -> None:
    """Count first, since parsing up to the limit would make the refusal slow."""
    most = limits.MAX_ROWS + header_lines
    lines = 0
    with open_bytes(path, limits.MAX_FILE_BYTES) as file:
        while lines <= most and (data := file.read(1 << 20)):
            lines += max(data.count(b"\n"), data.count(b"\r") if b"\r" in data else 0)
    if lines > most:
        raise InputError(
            f"{path} has more than {limits.MAX_ROWS:,} rows. "
            "Export a shorter stretch, or sample more slowly."
        )
