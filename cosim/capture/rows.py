"""Turn a table's rows into numbers, a block at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

from cosim.capture import limits
from cosim.capture.cells import (
    SPACES,
    Layout,
    Line,
    check_length,
    is_comment,
    is_empty,
    is_number,
    refuse_line,
    split_cells,
)

_BLOCK_LENGTH = 1 << 18


class Block(NamedTuple):
    """Rows of the wanted columns, and the line of each. An empty value is NaN."""

    lines: NDArray[np.intp]
    numbers: NDArray[np.float64]


@dataclass(frozen=True)
class RowReader:
    """Reads the columns at `indices`. numpy takes regular blocks; Python takes the rest."""

    path: Path
    layout: Layout
    indices: list[int]
    decimal: str

    def blocks(self, text: TextIO) -> Iterator[Block]:
        number = self.layout.first_line
        for _ in islice(text, number - 1):
            pass
        while chunk := text.read(_BLOCK_LENGTH):
            chunk = (chunk + text.readline(limits.MAX_LINE_LENGTH + 1)).removesuffix("\n")
            yield self._regular(chunk, number) or self._line_by_line(chunk, number)
            number += chunk.count("\n") + 1

    def _regular(self, chunk: str, number: int) -> Block | None:
        """Return None if any line is other than blank or a full row of finite numbers."""
        delimiter = self.layout.delimiter
        if self.decimal == ",":
            if delimiter == ",":
                return None
            chunk = chunk.replace(".", "?").replace(",", ".")
        lines = chunk.split("\n")
        lengths = np.fromiter(map(len, lines), np.intp, len(lines))
        filled = np.flatnonzero(lengths)
        rows = list(filter(None, lines))
        if chunk.isspace() or lengths.max() > limits.MAX_LINE_LENGTH or not self._even(chunk, rows):
            return None
        try:
            numbers = np.loadtxt(
                rows,
                delimiter=None if delimiter == SPACES else delimiter,
                usecols=self.indices,
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return None
        complete = len(numbers) == len(rows) and np.isfinite(numbers).all()
        return Block(filled + number, numbers) if complete else None

    def _even(self, chunk: str, rows: list[str]) -> bool:
        """Tell whether every row has the header's cells, and after them only empty ones."""
        delimiter, width = self.layout.delimiter, self.layout.width
        if delimiter == SPACES:
            return set(map(len, map(str.split, rows))) == {width}
        counts = set(map(str.count, rows, repeat(delimiter)))
        if len(counts) != 1:
            return False
        spare = counts.pop() + 1 - width
        if spare <= 0:
            return spare == 0
        return f"{chunk}\n".count(delimiter * spare + "\n") == len(rows)

    def _line_by_line(self, chunk: str, first: int) -> Block:
        lines, rows = [], []
        for number, text in enumerate(chunk.split("\n"), first):
            line = Line(number, text)
            check_length(self.path, line)
            if not is_empty(text) and not is_comment(text):
                lines.append(number)
                rows.append(self._row(line))
        numbers = np.array(rows, np.float64).reshape(-1, len(self.indices))
        return Block(np.array(lines, np.intp), numbers)

    def _row(self, line: Line) -> list[float]:
        cells, width = split_cells(line.text, self.layout.delimiter), self.layout.width
        if len(cells) < width or any(cells[width:]):
            raise refuse_line(
                self.path,
                line.number,
                f"{line.text[:60]!r} does not have the table's {width} columns. "
                + (
                    "Mend or delete the line."
                    if len(cells) < width or self.layout.delimiter != ","
                    else "If it has decimal commas, save the file with semicolons between columns."
                ),
            )
        *time, value = (cells[index] for index in self.indices)
        last = self._number(line, value) if value else math.nan
        return [*(self._number(line, cell) for cell in time), last]

    def _number(self, line: Line, cell: str) -> float:
        if not is_number(cell):
            cause = "is not a number. Mend or delete the line."
        elif ("." if self.decimal == "," else ",") in cell:
            cause = f"does not use this file's decimal mark, {self.decimal!r}. Use one throughout."
        else:
            return float(cell.replace(",", ".").replace("−", "-"))
        raise refuse_line(self.path, line.number, f"{cell[:40]!r} {cause}")
