"""Reading a pair potential from a table of distances and energies."""

import os
import re
from pathlib import Path
from typing import Any, Literal

import numpy as np

from kinjax.core.constants import AVOGADRO
from kinjax.core.model import Scalar, one_number
from kinjax.interactions.spherical import Tabulated
from kinjax.io.documents import located
from kinjax.io.notices import on_lines, warn
from kinjax.io.tables.columns import LARGEST, check_distinct, read_table
from kinjax.io.tables.headers import UNITS, Heading, fits, key, name_and_unit
from kinjax.io.tables.options import Options
from kinjax.io.tables.rows import Column
from kinjax.io.tables.units import convert, plain, scale_and_zero
from kinjax.io.text import read_bytes

#: For each kind of column: the pattern of its names, and an example.
_KINDS = {
    "distance": ("r|distance|separation", "r [bohr]"),
    "molecular energy": (
        "(v|u|e|phi|deltae)(int)?r?|(interaction|potential)?energy|potential",
        "V [cm^-1]",
    ),
}

#: What programs print where a wall is too high for a number. Such first rows are left out.
_OVERFLOW = re.compile(r"(?i)'[-+]?(inf(inity)?|nan|\*+)' is not|is too large")

#: In K, for one molecule.
_ABSURD = 1e12


def read_potential(
    path: str | os.PathLike[str],
    *,
    C6: Scalar | None = None,
    asymptote: float | Literal["fit"] | None = None,
    **options: Any,
) -> Tabulated:
    """Read a `Tabulated` potential from a file with columns such as ``r [bohr]`` and ``V [eV]``.

    Distances may be in angstrom, bohr or nm, and energies in K, cm^-1, eV, kJ/mol, kcal/mol or
    hartree, with prefixes. ``C6`` is in K angstrom^6. For total energies, ``asymptote`` is that of
    the separated molecules in the file's unit, or ``"fit"``. The options are those of `read_data`.
    """
    path = Path(path)
    table = read_table(
        read_bytes(path, LARGEST), path, Options.of(options), _settle, meaning=_meaning
    )
    check_distinct(table)
    for line, fault in table.faults.items():
        if not (_OVERFLOW.search(fault) and line < table.lines.min(initial=line + 1)):
            raise ValueError(f"{table.place}, line {line}: {fault}")
    found = {one.meaning.name: one.in_unit(UNITS[one.meaning.name]) for one in table.columns}
    for kind, (_, example) in _KINDS.items():
        if kind not in found:
            raise ValueError(f"{table.place}: no column holds a {kind}, such as {example!r}")
    r, V = (found[kind] for kind in _KINDS)
    energies = next(one for one in table.columns if one.meaning.name == "molecular energy")
    unit = convert(1.0, energies.meaning.unit or "", "K", energies.meaning.name)
    # Chemists write "kcal" and "kJ" for a mole, and no one molecule has such an energy.
    if unit > _ABSURD and np.all(np.abs(V[np.abs(V) > 0]) > _ABSURD):
        unit, V = unit / AVOGADRO, V / AVOGADRO
    if asymptote is not None and not isinstance(asymptote, str):
        level: Any = one_number("asymptote", asymptote)
        asymptote = level * unit * energies.meaning.scale
    empty = np.isnan(r + V)
    if empty.any():
        warn(table.place, f"skipped {on_lines(table.lines[empty].tolist())}, with no value")
    with located(table.place):
        return Tabulated(r[~empty], V[~empty], C6, asymptote)


def _meaning(cell: str) -> Heading | None:
    # "V/k [K]" is an energy over Boltzmann's constant.
    text = re.sub(r"\s*/\s*k_?[bB]?(?=\s*[\[(/])", "", plain(cell))
    for name, unit, marked in name_and_unit(text):
        for kind, (names, _) in _KINDS.items():
            if re.fullmatch(names, key(name)) and (marked or fits(unit or "", kind)):
                return Heading((kind,), unit)
    return None


def _settle(column: Column, place: str) -> Column:
    example, target = _KINDS[column.meaning.name][1], UNITS[column.meaning.name]
    with located(f"{place}: column {column.title!r}"):
        if not column.meaning.unit:
            raise ValueError(f"it has no unit; write a header such as {example!r}, or set units")
        scale_and_zero(column.meaning.unit, target, column.meaning.name)
    return column
