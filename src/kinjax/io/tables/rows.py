"""The rows under a header: values, faults and notes, with nothing dropped in silence."""

import dataclasses
import re
from collections.abc import Iterator

import numpy as np

from kinjax.fitting.observables import QUANTITIES
from kinjax.io.composition import BASES, BY_VOLUME, MOLE, VOLUME
from kinjax.io.notices import on_lines, warn
from kinjax.io.tables.headers import LABELS, Heading
from kinjax.io.tables.layout import SPACES, Layout, is_comment, is_empty, regular_columns, split
from kinjax.io.tables.numbers import decimal_mark, numbers, with_uncertainty
from kinjax.io.tables.units import plain, scale_and_zero

_BLOCK = 8192  #: rows parsed together; one odd row slows only its own block
NOTE = re.compile(r"(?i)[\s#%!/]*(gas|source|kind)\s*[:=][\s,;]*(.*)")
_SUMMARY = re.compile(r"(?i)\s*(grand )?(totals?|sum|mean|average|avg)\s*:?\s*")


@dataclasses.dataclass(eq=False)
class Column:
    """A column that is understood. Numbers are as written, and NaN where there is none."""

    title: str
    meaning: Heading
    place: int
    values: np.ndarray = dataclasses.field(default_factory=lambda: np.empty(0))
    marked: bool = False  #: its unit, %, stands in its cells and not in its header
    #: By line, the uncertainties that stand in its own cells.
    spreads: dict[int, float] = dataclasses.field(default_factory=dict)

    @property
    def is_label(self) -> bool:
        return self.meaning.name in LABELS

    @property
    def is_state(self) -> bool:
        name = self.meaning.name
        return name in QUANTITIES and QUANTITIES[name].is_state and not self.meaning.predicted

    @property
    def is_measured(self) -> bool:
        return self.meaning.name in QUANTITIES and not self.is_state

    def in_unit(
        self, unit: str, rows: np.ndarray | slice = slice(None), kind: str = ""
    ) -> np.ndarray:
        kind = kind or self.meaning.basis or self.meaning.name
        scale, zero = scale_and_zero(self.meaning.unit or "", unit, kind)
        if self.meaning.inverse:
            with np.errstate(divide="ignore"):
                return scale / (self.values[rows] * self.meaning.scale)
        return self.values[rows] * (scale * self.meaning.scale) + zero


@dataclasses.dataclass
class Table:
    """Every row of a file is in ``lines``, is in ``faults``, or has been named in a warning."""

    place: str
    columns: list[Column]
    lines: np.ndarray
    faults: dict[int, str]
    notes: dict[str, str]
    unknown: list[str]  #: the headers of the columns that were not understood


def keep_one_basis(table: Table) -> str:
    """What the fractions are shares of: moles if any are, and else mass. Others are skipped."""
    present = {column.meaning.basis for column in table.columns}
    basis = next((one for one in BASES if one in present), MOLE)
    for column in [one for one in table.columns if one.meaning.basis not in ("", basis)]:
        warn(table.place, f"skipped the column {column.title!r}, since others hold {basis}s")
        table.columns.remove(column)
    if basis == VOLUME:
        warn(table.place, BY_VOLUME)
    return basis


def take_note(table: Table, line: str, delimiter: str, number: int) -> None:
    """Keep what a line such as ``# gas: Ar`` says, also after a spreadsheet has cut it up."""
    if line.lstrip().startswith('"') or delimiter == "\t":
        cells = split(line, delimiter) if delimiter != SPACES else [line.strip('" ')]
        line = ", ".join(cell.strip() for cell in cells if cell.strip())
    match = NOTE.match(line)
    if match:
        name, text = match[1].lower(), match[2].rstrip(",; \t")
        if name == "gas" and table.notes.get(name, text) != text:
            raise ValueError(
                f"{table.place}, line {number}: a second gas is named; use a column 'gas', or "
                "one file for each gas"
            )
        earlier = table.notes.get(name, text)
        table.notes[name] = text if earlier == text else f"{earlier}; {text}"


def read_rows(
    table: Table, lines: list[str], start: int, found: Layout, decimal: str | None, footer: bool
) -> None:
    """Fill a table from ``lines[start:]``; with ``footer``, totals and notes may follow it."""
    stated = decimal is not None
    end = _end(table, lines, start, found) if footer else len(lines)
    numeric = [column for column in table.columns if not column.is_label]
    parts: list[list[np.ndarray]] = [[column.values] for column in table.columns]
    kept = [table.lines]
    for line_numbers, cells in _blocks(table, lines, start, end, found):
        if decimal is None and any("," in "".join(cells[c.place]) for c in numeric):
            # Rows with no commas, read before, settle the matter too.
            earlier = "." if len(kept) > 1 and "." in "".join(lines[start : start + 99]) else None
            decimal = earlier or decimal_mark(cell for c in numeric for cell in cells[c.place])
        good, block = np.ones(len(line_numbers), bool), []
        for column in table.columns:
            if column.is_label:
                labels = {cell: _label(cell) for cell in set(cells[column.place])}
                block.append(np.array([labels[cell] for cell in cells[column.place]], object))
                continue
            unit = plain(column.meaning.unit or "")
            values, faults = numbers(cells[column.place], decimal, stated, unit)
            block.append(values)
            for row in list(faults):
                if both := with_uncertainty(cells[column.place][row], decimal, stated):
                    values[row], column.spreads[int(line_numbers[row])] = both
                    del faults[row]
            for row in np.flatnonzero(np.abs(values) > 0).tolist() if column.marked else ():
                if "%" not in (cell := cells[column.place][row].strip()):
                    faults[row] = f"{cell!r} lacks the % of the first row; put [%] in the header"
            for row, fault in faults.items():
                good[row] = False
                table.faults.setdefault(int(line_numbers[row]), f"{column.title}: {fault}")
        # A row with nothing in these columns is empty, unless it has something in others.
        blank = good.copy()
        for column, values in zip(table.columns, block, strict=True):
            blank &= column.is_label or np.isnan(values)
        for row in np.flatnonzero(blank).tolist():
            good[row] = not is_empty(lines[line_numbers[row] - 1])
        kept.append(line_numbers[good])
        for part, values in zip(parts, block, strict=True):
            part.append(values[good])
    table.lines = np.concatenate(kept)
    table.faults = dict(sorted(table.faults.items()))
    for column, part in zip(table.columns, parts, strict=True):
        column.values = np.concatenate(part)


def _label(cell: str) -> str:
    """Without colour codes, or the apostrophe that keeps a spreadsheet from seeing a formula."""
    return re.sub(r"^'(?='*[-+=@#%!/])", "", " ".join(re.sub(r"\x1b\[[\d;]*m", "", cell).split()))


def _end(table: Table, lines: list[str], start: int, found: Layout) -> int:
    """Where the data end, and totals and footnotes begin."""
    skipped = []
    for index in range(len(lines) - 1, start - 1, -1):
        line = lines[index]
        if is_empty(line) or is_comment(line):
            continue
        cells = [cell for cell in split(line, found.delimiter) if cell.strip()] or [""]
        prose = len(cells) == 1 or (found.delimiter == SPACES and len(cells) != len(found.header))
        footnote = prose and len(found.header) > 1 and re.match(r"\W*[^\W\d]", line)
        if not (footnote or _SUMMARY.fullmatch(cells[0])):
            break
        skipped.append(index + 1)
    if skipped:
        warn(table.place, f"skipped the totals or notes under the table, {on_lines(skipped[::-1])}")
    for number in range(skipped[-1] if skipped else len(lines), len(lines)):
        take_note(table, lines[number], found.delimiter, number + 1)
    return skipped[-1] - 1 if skipped else len(lines)


def _blocks(
    table: Table, lines: list[str], start: int, end: int, found: Layout
) -> Iterator[tuple[np.ndarray, list[list[str]]]]:
    """Line numbers and columns of cells, a block of rows at a time."""
    width = len(found.header)
    needed = width if found.delimiter == SPACES else max(c.place for c in table.columns) + 1
    for first in range(start, end, _BLOCK):
        block = lines[first : min(first + _BLOCK, end)]
        if cells := regular_columns(block, found.delimiter, width):
            yield np.arange(len(block)) + first + 1, cells
            continue
        rows = {}
        for number, line in enumerate(block, first + 1):
            if is_comment(line):
                take_note(table, line, found.delimiter, number)
            elif not is_empty(line):
                row = split(line, found.delimiter)
                if len(row) >= needed and not "".join(row[width:]).strip():
                    rows[number] = (row + [""] * width)[:width]
                    continue
                commas = len(row) > width and found.delimiter == ","
                table.faults[number] = f"{len(row)} cells under a header of {width}" + (
                    "; a number with a comma in it needs quotes, or another delimiter" * commas
                )
        if rows:
            yield np.array(list(rows)), [list(c) for c in zip(*rows.values(), strict=True)]
