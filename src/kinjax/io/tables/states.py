"""Reading a table of states, with no measured column."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kinjax.fitting.observables import QUANTITIES
from kinjax.io.composition import mole_fractions, place_of
from kinjax.io.documents import located
from kinjax.io.labels import noted_species
from kinjax.io.notices import like_warnings_joined, warn
from kinjax.io.tables.columns import LARGEST, check_distinct, read_table, settled
from kinjax.io.tables.headers import PHASE
from kinjax.io.tables.options import Options
from kinjax.io.tables.phases import drop_condensed
from kinjax.io.tables.rows import Column, keep_one_basis
from kinjax.io.text import read_bytes


class States(NamedTuple):
    """The rows that could be read, in SI, and those that could not."""

    columns: dict[str, np.ndarray]  #: by state variable; "x" has the species on its last axis
    lines: np.ndarray  #: each row's line in the file, from 1
    rejected: dict[int, str]  #: the reason for each other row, by its line
    species: tuple[str, ...]  #: the order of x; empty if neither caller nor file names them


@like_warnings_joined()
def read_states(
    path: str | os.PathLike[str], species: Sequence[str] = (), **options: Any
) -> States:
    """Read a table of states such as T, p and x, in any form that `read_data` takes.

    Mole fractions (``x1``, ``x(He)`` or ``x_He``) are put in the order of ``species``; mass
    fractions are converted. A column with no unit is taken to be in SI, with a warning. A bad row,
    or one of a liquid, is returned in ``rejected``; only a fault of the whole file raises a
    ValueError. Whether a theory accepts a state is not checked.
    """
    path, how = Path(path), Options.of(options)
    table = read_table(read_bytes(path, LARGEST), path, how, _state_column, footer=False)
    basis = keep_one_basis(table)
    check_distinct(table)
    if not len(table.lines) and not table.faults:
        raise ValueError(f"{table.place}: there are no rows under the header")
    table.faults |= {line: f"the phase is {name}" for line, name in drop_condensed(table).items()}
    columns, fractions = {}, {}
    faults: dict[int, str] = {}
    for column in reversed(table.columns):
        values = column.in_unit(QUANTITIES[column.meaning.name].unit)
        empty = np.flatnonzero(np.isnan(values)).tolist()
        faults |= dict.fromkeys(empty, f"{column.title}: there is no value")
        if column.meaning.species is None:
            columns[column.meaning.name] = values
        elif _counts(column.meaning.species, values, species):
            fractions[column.meaning.species] = values
    columns, fractions = dict(reversed(columns.items())), dict(reversed(fractions.items()))
    species = tuple(species)
    if fractions:
        with located(table.place):
            # x1 counts in the file's own order, where the file has one.
            noted = noted_species(table.notes.get("gas", ""), species)
            x, found, bad = mole_fractions(fractions, noted or species, basis, how.masses)
            if noted and species:
                ordered = np.zeros((len(x), len(species)))
                ordered[:, [place_of(name, species) for name in noted]] = x
                x, found = ordered, species
        columns["x"], species, faults = x, found, bad | faults
    good = np.ones(len(table.lines), bool)
    good[list(faults)] = False
    rejected = table.faults | {int(table.lines[row]): fault for row, fault in faults.items()}
    columns = {name: values[good] if faults else values for name, values in columns.items()}
    return States(columns, table.lines[good], dict(sorted(rejected.items())), species)


def _counts(name: str | int, fractions: np.ndarray, species: Sequence[str]) -> bool:
    """A species that the gas lacks may have a column, if that holds only zeros."""
    absent = isinstance(name, str) and name.lower() not in map(str.lower, species)
    return not (species and absent) or bool(fractions.any())


def _state_column(column: Column, place: str) -> Column | None:
    if column.meaning.name == PHASE:
        return column
    states = tuple(n for n in column.meaning.names if n in QUANTITIES and QUANTITIES[n].is_state)
    if states and column.meaning.unit is None and QUANTITIES[states[0]].unit:
        unit = QUANTITIES[states[0]].unit
        warn(place, f"the column {column.title!r} has no unit, and is taken to be in {unit}")
        column.meaning = dataclasses.replace(column.meaning, names=states[:1], unit=unit)
    if states and settled(column, place).is_state:
        return column
    warn(place, f"skipped the column {column.title!r}, which is not a state variable")
    return None
