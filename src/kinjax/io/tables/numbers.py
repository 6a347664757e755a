"""Numbers as people and their programs write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from kinjax.io.tables.units import plain

_MISSING = {"", "-", "--", "---", "...", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none"}
#: As the NIST WebBook and pandas write them.
_MISSING |= {"undefined", "infinite", "<na>"}
_LIKE_A_NUMBER = re.compile(r"\s*[-+−]?(\d[\d.,]*|[.,]\d+)([eEdD]?[-+]?\d+)?\s*%?\s*")
#: A value with its uncertainty: 31.482(12), 3.1482(12)e-5, 31.482 ± 0.012, (3.15 ± 0.01)e-5.
_WITH_SPREAD = re.compile(
    r"(?P<open>\()?(?P<value>[-+]?[\d.,]+)"
    r"(?: ?\((?P<digits>[\d.,]+)\)(?P<power>[eEdD*xX ].*)?"
    r"|(?P<own>[eE][-+]?\d+)? ?(?:±|\+/?-) ?(?P<spread>[\d.,]+(?:[eE][-+]?\d+)?)"
    r"(?(open)\)(?P<shared>.*)))"
)
_EXPONENT = re.compile(r"(?:[eEdD]|\s*[*xX]\s*10\^?(?=[-+])|\s*[*xX]\s*10\^)([-+]?\d+)$")
#: 1,234 and 1.234 do not show whether their mark is a decimal one.
_EITHER = re.compile(r"\s*[-+]?[1-9]\d{0,2}([.,]\d{3})+\s*")


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number in some notation."""
    return len(cell) < 64 and bool(_LIKE_A_NUMBER.fullmatch(cell) or _WITH_SPREAD.match(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of these cells show, or None if none of them shows it."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        place = max(cell.rfind("."), cell.rfind(","))
        mixed = "." in cell and "," in cell
        if place >= 0 and (mixed or not _EITHER.fullmatch(cell)) and re.search(r"\d", cell):
            votes[cell[place]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def number(cell: str, decimal: str | None = ".", stated: bool = False, unit: str = "") -> float:
    """A cell's value, or NaN if it has none. The column's unit may follow the number.

    The other mark separates thousands only where the decimal one is ``stated`` or in the cell.

    >>> number("1.2D-05"), number("1 234,5", ",")
    (1.2e-05, 1234.5)
    """
    text = plain(cell)
    if text.lower() in _MISSING:
        return math.nan
    text = text.removesuffix(unit).removesuffix("%" * ("%" in unit)).strip()
    exponent = _EXPONENT.search(text)
    digits = text[: exponent.start()] if exponent else text
    mark, other = (",", ".") if decimal == "," else (".", ",")
    whole, point, fraction = digits.partition(mark)
    if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+", whole):
        if whole.count(other) == 1 and not (stated or point):
            raise ValueError(
                f"{cell.strip()!r} could have a decimal mark or a thousands separator; "
                "set the option decimal to ',' or '.'"
            )
        whole = re.sub(rf"[{other} '’]", "", whole)
    digits = f"{whole}.{fraction}"
    if not re.fullmatch(r"[-+]?(\d+\.\d*|\.\d+)", digits):
        hint = f", as this table's decimal mark is {mark!r}" if looks_numeric(text) else ""
        shown = "".join(c for c in cell.strip()[:60] if unicodedata.category(c) != "Cc")
        raise ValueError(f"{shown!r} is not a number{hint if other in text else ''}")
    value = float(f"{digits}e{exponent[1] if exponent else 0}")
    if math.isinf(value):
        raise ValueError(f"{cell.strip()!r} is too large")
    return value


def with_uncertainty(cell: str, decimal: str | None, stated: bool) -> tuple[float, float] | None:
    """The value and the uncertainty of a cell that holds both.

    >>> with_uncertainty("31.482(12)", ".", False), with_uncertainty("(3 ± 1)e2", ".", False)
    ((31.482, 0.012), (300.0, 100.0))
    """
    match = _WITH_SPREAD.fullmatch(plain(cell))
    # In 3.1 ± 0.1e-5 the power may be meant for both.
    if not match or ("e" in (match["spread"] or "").lower() and not match["own"]):
        return None
    spread, power = match["spread"] or match["digits"], match["power"] or match["shared"] or ""
    if spread.isdigit() and match["digits"]:  # they count in the last places of the value
        places = len(match["value"].partition(decimal or ".")[2])
        spread = f"{int(spread) / 10**places:.{places}f}".replace(".", decimal or ".")
    try:
        value = number(match["value"] + (match["own"] or "") + power, decimal, stated)
        return value, number(spread + power, decimal, stated)
    except ValueError:
        return None


def numbers(
    cells: Sequence[str], decimal: str | None, stated: bool, unit: str
) -> tuple[np.ndarray, dict[int, str]]:
    """A column's values, with NaN for each missing or bad cell, and why each bad one is bad."""
    joined = "\n".join(cells)
    simple = cells
    if decimal == ",":
        simple = joined.replace(".", "?").replace(",", ".").split("\n")
    if "_" in joined:  # Python would read 1_0 as 10
        simple = [cell.replace("_", "?") for cell in simple]
    try:
        values = np.fromiter(map(float, simple), float, len(cells))
    except ValueError:
        values = np.fromiter(map(_float_or_nan, simple), float, len(cells))
    faults = {}
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        try:
            values[row] = number(cells[row], decimal, stated, unit) if cells[row] else math.nan
        except ValueError as error:
            values[row], faults[row] = math.nan, str(error)
    return values, faults


def are_codes(values: np.ndarray) -> np.ndarray:
    """Which of a column's values a program wrote for a failure: -9999990, -999 or 9.9e37."""
    size = np.abs(values)
    with np.errstate(all="ignore"):
        nines = (size >= 999) & (size / 10 ** np.floor(np.log10(size)) > 9.98999)
    nines |= size >= 1e20
    others = size[~nines & (size > 0)]
    return nines & (size > 3 * others.max() if others.size else size >= 9999)


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
