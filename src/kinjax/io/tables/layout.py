"""Finding the table in lines of text: comments, the header, the delimiter and the cells."""

import csv
import dataclasses
import itertools
import re
from collections.abc import Callable, Sequence

from kinjax.io.tables.headers import heading
from kinjax.io.tables.numbers import looks_numeric

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)

#: How many lines that are neither empty nor comments may come before the header.
_LONGEST_TITLE = 200

#: Spreadsheets write errors such as #N/A and #DIV/0!, which do not begin a comment.
_COMMENT = re.compile(r'\s*"?\s*(?:#(?!N/A|[A-Z/0]+[!?]|####)|%(?!\s*[uUeE]\w*\s*[,;\t])|!|//)')
_WIDE = re.compile(r"\s{2,}|\t")
#: The start of a heading such as "T = 290 K" or "p/MPa = 1", which is no header and no row.
_HEADING = re.compile(r"\W*(?:\w+ )?[^\W\d]\w*(?: ?/ ?[^\s=,;]+| ?[(\[][^=\s]+[)\]])? *=")
_EMPTY = re.compile(r'[\s,;"]*|\s*```\w*\s*|[\s|:+]*(?:[-=_]{3}[-=_\s|:+]*)')


def is_comment(line: str) -> bool:
    """Whether a line begins with #, %, ! or //."""
    return _COMMENT.match(line) is not None


def uncommented(line: str) -> str:
    """A line without the mark that makes it a comment."""
    return line[match.end() :] if (match := _COMMENT.match(line)) else line


def is_empty(line: str) -> bool:
    """Whether a line holds only spaces, delimiters or a rule."""
    return _EMPTY.fullmatch(line) is not None


def lines_of(text: str) -> list[str]:
    """The lines. A quoted cell that spans several joins the first, and leaves the others empty."""
    lines = text.rstrip("\n").split("\n")
    for start, line in enumerate(lines if '"' in text else ()):
        if line.count('"') % 2 and re.search(r'(^|[,;\t]) ?"[^"]*$', line.replace('""', "")):
            for end in range(start + 1, min(start + 50, len(lines))):
                before = re.split(r"[,;\t]", lines[end].partition('"')[0])
                if line.startswith("#") or sum(map(looks_numeric, before)) > 1:
                    break  # a stray quote must not swallow rows of data
                if lines[end].count('"') % 2:
                    lines[start : end + 1] = [" ".join(lines[start : end + 1])] + [""] * (
                        end - start
                    )
                    break
    return lines


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without a comment at its end."""
    if "#" in line and '"' not in line:
        line = re.sub(rf" #(?: [^{re.escape(delimiter.strip(' ')) or chr(0)}]*)$", "", line)
    if '"' not in line:
        return line.split(None if delimiter == SPACES else delimiter)
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def header_cells(line: str, delimiter: str, row: str, units: bool = False) -> list[str]:
    """As `split`, but a name and its unit stay together, given a ``row`` of the data below.

    An index that stands left of the header, as pandas prints it, gets an empty cell.
    """
    below = split(row, delimiter)
    width = len(below)
    if delimiter != SPACES or '"' in line:
        return [cell.strip() for cell in split(line, delimiter)]
    wide = _WIDE.split(line.strip())
    if len(wide) == width:
        return wide
    if aligned := _aligned(line, row):
        return aligned
    if len(wide) == width - 1 and below and line[: row.find(below[0]) + len(below[0])].isspace():
        return ["", *wide]
    if units:
        return re.findall(r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)|\S+", line)
    words = re.findall(r"(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)|\s+(?=[\[(/])|/\s*|\S)+", line)
    cells: list[str] = []
    while words:
        spare = len(cells) + len(words) - width
        counts = range(min(spare + 1, 5), 1, -1)
        count = next((n for n in counts if heading(" ".join(words[:n]))), 1)
        cells.append(" ".join(words[:count]))
        del words[:count]
    return cells


def _aligned(line: str, row: str) -> list[str] | None:
    """The cells of a header that each end where a cell of the row ends, if all of them do."""
    ends = [match.end() for match in re.finditer(r"\S+", row)]
    own = {match.end() for match in re.finditer(r"\S+", line)}
    if len(ends) < 2 or not own.issuperset(ends[1:]) or max(own) != ends[-1]:
        return None
    cells = [line[start:end].strip() for start, end in itertools.pairwise([0, *ends])]
    cut = any(re.search(r"^[\[(/]|[\[(][^\])]*$|/$", cell) for cell in cells)
    return cells if (ends[0] in own or not cells[0]) and not cut else None


@dataclasses.dataclass(frozen=True)
class Layout:
    """Where a table is."""

    header: list[str]
    delimiter: str
    start: int  #: the index of the line after the header, which is also the header's line number
    row: str  #: the first line under the header that holds a number


def find_header(
    lines: Sequence[str], delimiter: str | None, known: Callable[[str], bool]
) -> Layout | None:
    """The line, and the delimiter, that give the most ``known`` names above rows of numbers."""
    filled: list[int] = []
    for index, line in enumerate(lines):
        if index == 0 and (stated := re.fullmatch(r'"?sep=(.)"?[,;\s]*', line)):
            delimiter = delimiter or stated[1]
        elif not (is_empty(line) or is_comment(line) or _HEADING.match(line)):
            filled.append(index)
            if len(filled) > _LONGEST_TITLE:
                break
    # NumPy and gnuplot put the header in the last comment.
    comments = [i for i in range(filled[0] if filled else 0) if is_comment(lines[i])]
    comments = [i for i in comments if not _HEADING.match(lines[i])][-2:]
    best, found = (0.0, False), None
    for mark in [delimiter] if delimiter else _DELIMITERS:
        rows = {i: split(lines[i][:100_000], mark) for i in filled}
        numeric = [i for i in filled if any(map(looks_numeric, rows[i]))]
        for index in [*comments, *filled]:
            row, below = next(
                ((lines[i][:100_000], rows[i]) for i in numeric if i > index), ("", [])
            )
            if len(lines[index]) > 100_000 or (
                index in numeric and not any(map(known, rows[index]))
            ):
                continue
            line = uncommented(lines[index])
            if index in comments and (not below or (filled[0] not in numeric and len(below) < 2)):
                continue
            cells, start = header_cells(line, mark, row), index + 1
            if (
                mark == SPACES
                and _has_tabs(line, row)
                and not (delimiter or all(map(known, cells)))
            ):
                continue  # "Inlet pressure" is one name
            names_apart = cells
            if mark == SPACES and '"' not in line and not all(map(known, cells)):
                names_apart = _WIDE.split(line.strip())
            if len(names_apart) == len(below) - 1 and index not in comments:
                under = [rows[i] for i in numeric if i > index]
                cells = ["", *names_apart] if _are_numbered(under, mark, row) else cells
            # pandas prints the name of an index on a line of its own, left of the header.
            name = "".join(lines[start : start + 1]).rstrip()
            if mark == SPACES and cells[:1] == [""] and name and line[: len(name)].isspace():
                cells[0], start = name.strip(), start + 1
            if index in comments and len(cells) != len(below):
                continue
            names = sum(map(known, cells)) - sum(map(looks_numeric, cells))
            if mark == SPACES and len(cells) != len(below):
                names = min(names, 1)  # probably a sentence
            score = (names - 0.5 * (index in comments), len(cells) == len(below))
            if names > 0 and score > best:
                best, found = score, Layout(cells, mark, start, row)
    return found


def _are_numbered(rows: list[list[str]], delimiter: str, first: str) -> bool:
    """Whether the cell that rows have beyond their header is a count, as R writes it."""
    numbers = [row[0].strip() for row in rows]
    counts = [list(map(str, range(start, start + len(rows)))) for start in (0, 1)]
    # Between commas, a cell too many may come of a decimal comma.
    sure = first.startswith('"') or (delimiter != "," and len(rows) > 1)
    return sure and numbers in counts and all(row[-1].strip() for row in rows)


def _has_tabs(header: str, row: str) -> bool:
    """Whether tabs alone part a header and a row alike, but for a column of row numbers."""
    cells = row.split("\t")
    alike = "\t" in header and len(cells) - header.count("\t") in (1, 2)
    return alike and not any(sum(map(looks_numeric, cell.split())) > 1 for cell in cells)


def without_header(lines: Sequence[str], delimiter: str | None, names: list[str]) -> Layout | None:
    """The layout of a table that begins with its first row, given the names of its columns."""
    for index, line in enumerate(lines[:10_000]):
        for mark in [delimiter] if delimiter else _DELIMITERS:
            cells = [] if is_comment(line) or _HEADING.match(line) else split(line, mark)
            if len(cells) == len(names) and any(map(looks_numeric, cells)):
                return Layout(names, mark, index, line)
    return None


def regular_columns(lines: list[str], delimiter: str, width: int) -> list[list[str]] | None:
    """The columns, quickly, of lines that all hold ``width`` bare cells; otherwise None."""
    text = "\n".join(lines)
    if any(mark in text for mark in ('"', "#", "!", "%", "//", "---")):
        return None
    # A marker after each row shows whether every row has the right number of cells.
    marked = text.replace("\n", f"{delimiter}\0{delimiter}")
    cells = marked.split(None if delimiter == SPACES else delimiter)
    step = width + 1
    if len(cells) != step * len(lines) - 1 or cells[width::step].count("\0") != len(lines) - 1:
        return None
    return [cells[place::step] for place in range(width)]
