"""The rows next to a header: units, phases, and comments such as Origin writes."""

import dataclasses
import math
import re

from kinjax.io.notices import warn
from kinjax.io.tables.headers import LIQUID, PHASE_NAME, UNITS, Meaning, fits
from kinjax.io.tables.layout import SPACES, Layout, header_cells, is_comment, is_empty, uncommented
from kinjax.io.tables.numbers import looks_numeric, number
from kinjax.io.tables.rows import Column
from kinjax.io.tables.units import converts, plain, scale_and_zero

_MOST_ROWS = 8
#: What Origin calls its rows, where it writes their names in a first column.
_ORIGIN = re.compile(r"(?i)comments?|f\(x\) ?=?|sparklines?|parameters? ?\d*|sampling interval")
_FACTOR = re.compile(r"(?i)\W*(?:[x*] ?1(?:0+|e)|10\^|10-)\(?[-+^(]*\d*\W*")


def stacked(lines: list[str], found: Layout, place: str, meaning: Meaning) -> Layout:
    """The layout, with its names completed by rows such as "Liquid, Vapor" above or below them."""
    header = list(found.header)
    for index in range(max(found.start - 3, 0), min(found.start + 3, len(lines))):
        cells = header_cells(uncommented(lines[index][:10_000]), found.delimiter, found.row)
        if index >= found.start and any(map(looks_numeric, cells)):
            break
        if index == found.start - 1 or not any(cells[1:]):
            continue
        at, liquid = f"{place}, line {index + 1}", False
        if "".join(sorted(set(cells))).lower() in ("lv", "gl"):
            cells = [cell and ("liquid" if cell in "lL" else "gas") for cell in cells]
        phases = [cell for cell in cells if PHASE_NAME.fullmatch(cell)]
        if LIQUID.search(" ".join(phases)) and not re.match(r"(?i)phase|state", cells[0]):
            if found.delimiter == SPACES and len(cells) != len(header):
                if len(phases) < 2:
                    continue  # a sentence
                raise ValueError(f"{at}: cannot tell which columns {' '.join(cells)!r} is about")
            lines[index] = ""
            for n, title in enumerate(header):
                cell = "".join(cells[n : n + 1])
                liquid = bool(LIQUID.search(cell)) if cell else liquid  # as under a merged cell
                if liquid and (meant := meaning(title)) and meant.name not in ("T", "p"):
                    header[n] = f"liquid {title}"
        elif index < found.start and (found.delimiter != SPACES or len(cells) == len(header)):
            for n, (cell, title) in enumerate(zip(cells, header, strict=False)):
                if meant := meaning(title):
                    _check_no_factor([cell], at)
                    whole = meaning(f"{cell} {title}")  # "Bulk" above "viscosity"
                    if index == found.start - 2 and whole and whole.names != meant.names:
                        header[n] = f"{cell} {title}"
    return dataclasses.replace(found, header=header)


def _check_no_factor(cells: list[str], place: str) -> None:
    for cell in filter(_FACTOR.fullmatch, map(plain, cells)):
        raise ValueError(
            f"{place}: the factor {cell!r} stands apart; put it in its unit, as in '10^-6 Pa s'"
        )


def read_subheader(
    lines: list[str], found: Layout, columns: list[Column], place: str, comments: bool
) -> int:
    """Take units from a row under the header, and return where the data begin.

    Rows of words are skipped after such a row; with ``comments``, also where there is none.
    """
    start, has_units = found.start, False
    for index in range(found.start, min(found.start + _MOST_ROWS, len(lines))):
        line = lines[index]
        if index == found.start and is_comment(lines[index - 1]):
            line = line.lstrip("# ")
        if is_empty(line) or is_comment(line):
            continue
        cells = header_cells(line, found.delimiter, found.row, units=True)
        at = f"{place}, line {index + 1}"
        if not has_units and _take_units(cells, columns, at):
            has_units = True
        elif (comments or has_units) and _is_words(cells, columns) and line == lines[index]:
            _check_no_factor(cells, at)
            warn(at, f"skipped a row of comments under the header: {' '.join(line.split())[:80]!r}")
        else:
            break
        start = index + 1
    return start


def _is_words(cells: list[str], columns: list[Column]) -> bool:
    """Whether a row holds no data, not even badly written."""
    if cells and _ORIGIN.fullmatch(cells[0]):
        return True
    own = [(c, "".join(cells[c.place : c.place + 1])) for c in columns if not c.is_label]
    if all(re.match(r"\W*\d", cell) for _, cell in own):
        return False
    words = False
    for column, cell in own:
        try:
            if not math.isnan(number(cell, unit=plain(column.meaning.unit or ""))):
                return False
        except ValueError:
            if looks_numeric(cell):
                return False
            words = True
    return words


def _take_units(cells: list[str], columns: list[Column], place: str) -> bool:
    """Give the columns their units, if this is a row of units."""
    cells = [re.sub(r"^/\s*|^\[(.*)\]$|^\(([^()]*|.*\(.*\))\)$", r"\1\2", plain(c)) for c in cells]
    units = [(c, cells[c.place]) for c in columns if c.place < len(cells) and not c.is_label]
    named = any(
        re.search("[^-1 ]", unit) and fits(unit, name)
        for column, unit in units
        for name in column.meaning.names
        if name in UNITS
    )
    cells = [unit for _, unit in units]
    if not (named or "%" in cells) or any(looks_numeric(one) and one != "1" for one in cells):
        return False
    for column, unit in units:
        written = column.meaning.unit
        if unit and written is None:
            column.meaning = dataclasses.replace(column.meaning, unit=unit)
        elif unit.strip("-") and written and not _same_unit(unit, written):
            raise ValueError(f"{place}: the unit {unit!r} contradicts the header {column.title!r}")
    return True


def _same_unit(first: str, second: str) -> bool:
    return first == second or any(
        scale_and_zero(first, target, name) == scale_and_zero(second, target, name)
        for name, target in UNITS.items()
        if converts(first, target, name) and converts(second, target, name)
    )
