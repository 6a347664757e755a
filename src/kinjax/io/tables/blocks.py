"""The text among a table's rows. It is understood, or is harmless, or is refused by name."""

import dataclasses
import itertools
import re
from collections.abc import Collection, Iterator

import numpy as np

from kinjax.fitting.observables import QUANTITIES
from kinjax.io.formulas import formula
from kinjax.io.notices import warn
from kinjax.io.tables.headers import LIQUID, PHASE, PHASE_NAME, Heading, Meaning
from kinjax.io.tables.layout import SPACES, Layout, header_cells, is_comment, split, uncommented
from kinjax.io.tables.numbers import decimal_mark, looks_numeric, number
from kinjax.io.tables.rows import NOTE, Column, Table
from kinjax.io.tables.units import plain

_OPENING = re.compile(r"(?i)^[-=*\s]*(?:(?:iso(?:therm|bar|chore)|at)\b[\s:]*)*|[-=*:.\s]*$")
#: ``T = 290 K``, ``T/K = 290.00(1)``, ``p = (1.0 ± 0.1) MPa``, or just ``290 K``.
_SETTING = re.compile(
    r"(?:([^\W\d][^=:]{0,40}?)\s*[=:]\s*)?\(?([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?)"
    r"(?:\(\d+\)|\s*±\s*[\d.,]*\d)?\)?\s*(?:([^\s,;=\d][^\s,;=]*+)(?!\s*=))?[\s,;]*(?:and )?"
)
_ASSIGNED = re.compile(r"(?<![^\s,;(])([^\W\d][\w/()]*)\s*=\s*\(?[-+.\d]")
_SCALED = re.compile(
    r"(?i)(?:(?:multipl|divid|scaled)\w* .{0,30}?by (?:a factor of )?|in units of |values? ?[x*] ?)"
    r"1(?:0\^|00+\b|e[-+]?\d|0-\d)"
)
#: Most rows show at a glance, by a number in their second cell.
_TWO_CELLS = r'(?:[-+.\w"]++[,;\t]|[-+.\deE]++ )[ "]*+-?\d'
_PLAIN_ROW = re.compile(rf'[\s"]*+{_TWO_CELLS}|[\d.]++$')
_OTHER_LINE = re.compile(rf"\n(?!{_TWO_CELLS})")
_RUN = 512
_LONE_VALUE = re.compile(r"\s*[\d.]+ ?°?[A-Za-z]+[,;\s]*")
_STATES = ("T", "p", "x", "density", "number_density", "frequency")

#: For each variable that headings set, its value from each of these lines on.
Headings = dict[Heading, dict[int, float | str]]


def _worth_a_look(lines: list[str], start: int) -> Iterator[tuple[int, str]]:
    """Each line with its index, but of a long run of plain rows only the first."""
    for first in range(0, len(lines), _RUN):
        run = lines[first : first + _RUN]
        is_plain = first >= start and not _OTHER_LINE.search("\n".join(["", *run]))
        yield from enumerate(run[:1] if is_plain else run, first)


def take_headings(
    lines: list[str],
    found: Layout,
    columns: list[Column],
    place: str,
    meaning: Meaning,
    decimal: str | None,
) -> Headings:
    """Blank the lines such as ``T = 290 K`` and ``Liquid``, and return what they set."""
    headings: Headings = {}
    own = {(name, one.meaning.species) for one in columns for name in one.meaning.names}
    head: set[str] = set()  # the text above the first row
    in_rows, doubt = False, ""
    for index, line in _worth_a_look(lines, found.start):
        if index >= found.start and (_PLAIN_ROW.match(line) or _is_row(line, found)):
            if doubt:  # under the last row, text changes nothing
                raise ValueError(doubt)
            in_rows = True
            continue
        cells = [cell.strip() for cell in split(uncommented(line[:1000]), found.delimiter)]
        text, at = plain(" ".join(cells)), f"{place}, line {index + 1}"
        if not text or NOTE.match(line):
            continue
        if _SCALED.search(text):
            if not is_comment(line):
                raise ValueError(f"{at}: {text[:80]!r} may scale the numbers; say so in the header")
            warn(at, f"the numbers are read as their header says, whatever {text[:80]!r} means")
        settings = dict(_settings(text, meaning, decimal)) if index != found.start - 1 else {}
        # Above the header, "pressure: 0.1 kPa" may as well be an uncertainty.
        if settings and (index >= found.start or "=" in text or not re.search(r"\d", text)):
            lines[index] = ""
            for meant, value in settings.items():
                if (meant.name, meant.species) not in own:
                    headings.setdefault(meant, {})[index + 1] = value
        elif in_rows and text in head:
            lines[index] = ""
        elif index >= found.start and not doubt:
            cause = _state_in(text, {name for name, _ in own}, meaning)
            if in_rows and not cause:
                cause = _change_in(line, text, found, meaning)
            if cause:
                doubt = f"{at}: {text[:80]!r} {cause}"
        elif index < found.start - 1 and LIQUID.search(text) and not is_comment(line):
            warn(at, f"the title {text[:80]!r} mentions a phase; unmarked rows are read as a gas")
        if not in_rows:
            head.add(text)
    return headings


def add_columns(table: Table, headings: Headings) -> None:
    """Give each row the values of the last headings above it."""
    for meant, values in headings.items():
        choices = np.array(["" if meant.name == PHASE else np.nan, *values.values()])
        latest = np.searchsorted(list(values), table.lines)
        kept = choices[latest].astype(object if meant.name == PHASE else float)
        table.columns.append(Column(f"{meant.name} of the headings", meant, -2, kept))


def _is_row(line: str, found: Layout) -> bool:
    """Whether a line holds more numbers than a heading of its form would."""
    if is_comment(line) or (len(found.header) > 1 and _LONE_VALUE.fullmatch(line)):
        return False
    numbers = filter(looks_numeric, split(line, found.delimiter))
    in_heading = len(re.findall("=|: |±", line)) if "=" in line or ": " in line else 0
    return next(itertools.islice(numbers, in_heading, None), None) is not None


def _settings(
    text: str, meaning: Meaning, decimal: str | None
) -> Iterator[tuple[Heading, float | str]]:
    """What a line sets, in SI; nothing unless all of it is understood."""
    text = _OPENING.sub("", text)
    phase = re.sub(r"(?i)^(phase|state)\W+", "", text)
    if PHASE_NAME.fullmatch(phase) and meaning(PHASE):
        yield Heading((PHASE,)), phase
    matches = list(_SETTING.finditer(text))
    if sum(len(match[0]) for match in matches) < len(text):
        return
    settings = []
    for name, digits, unit in (match.groups() for match in matches):
        titles = [f"{one} [{unit}]" if unit else one for one in ([name] if name else "Tp")]
        for meant in filter(None, map(meaning, titles)):
            try:
                value = number(digits, decimal or decimal_mark([digits]), decimal is not None)
                column = Column("", meant.settled(), 0, np.array([value]))
            except ValueError:
                continue
            if column.is_state:
                si = QUANTITIES[column.meaning.name].unit
                in_si = dataclasses.replace(column.meaning, unit=si, scale=1.0, inverse=False)
                settings.append((in_si, float(column.in_unit(si)[0])))
    yield from settings if len(settings) == len(matches) else ()


def _state_in(text: str, columns: Collection[str], meaning: Meaning) -> str:
    """The complaint, if a line that is no heading sets a state that has no column."""
    for meant in filter(None, map(meaning, _ASSIGNED.findall(text))):
        if meant.name in _STATES and meant.name not in columns:
            return f"seems to set {meant.name}; write a heading such as 'T = 290 K, p = 1 MPa'"
    return ""


def _change_in(line: str, text: str, found: Layout, meaning: Meaning) -> str:
    """The complaint, if the rows under a line may hold something else than those above it."""
    if sum(map(looks_numeric, text.split())) > 1:
        return ""  # a row that was commented out
    for mark in (found.delimiter, SPACES):
        row = found.row if mark == found.delimiter else " 1" * len(found.header)
        cells = [cell for cell in header_cells(uncommented(line), mark, row) if cell] or [""]
        known = sum(meaning(cell) is not None for cell in cells)
        bracketed = len(cells) > 1 and all(re.search(r"[\])]$", cell) for cell in cells)
        if known == len(cells) or bracketed or 2 * known >= len(cells) == len(found.header):
            return "is a second header; put each table in a file of its own"
    if LIQUID.search(text):
        return "seems to name a phase; head the rows with just 'liquid' or 'vapour'"
    if len(text) > 1 and all(map(formula, re.split(r" ?[-+] ?", text))):
        return "seems to name a gas; use a column 'gas', or one file for each gas"
    return ""
