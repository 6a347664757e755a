"""Tables of states and computed properties, as CSV or JSON."""

import csv
import io
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kinjax.fitting.observables import QUANTITIES, Observable, Quantity
from kinjax.io.documents import json_bytes


class Column(NamedTuple):
    """Values in SI."""

    name: str
    quantity: Quantity
    values: np.ndarray

    def header(self, unit: str) -> str:
        return f"{self.name} [{unit}]" if unit else self.name


def state_columns(states: Mapping[str, np.ndarray], species: Sequence[str]) -> list[Column]:
    """One column for each state variable, and for each species' mole fraction."""
    columns = [Column(name, QUANTITIES[name], v) for name, v in states.items() if name != "x"]
    for place, name in enumerate(species if "x" in states else ()):
        columns.append(Column(f"x({name})", QUANTITIES["x"], states["x"][:, place]))
    return columns


def result_columns(row: Observable, values: Any, species: Sequence[str]) -> list[Column]:
    """One column for each species or unlike pair that the result has."""
    values, columns = np.asarray(values), []
    for places in itertools.combinations(range(len(species)), row.species_axes):
        name = f"{row.name}({'-'.join(species[i] for i in places)})" if places else row.name
        columns.append(Column(name, QUANTITIES[row.quantity], values[(slice(None), *places)]))
    if not columns:
        raise ValueError(f"{row.name} needs at least two species")
    return columns


def csv_bytes(columns: Sequence[Column]) -> bytes:
    """In SI, with every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.header(column.quantity.unit) for column in columns)
    writer.writerows(zip(*(column.values.tolist() for column in columns), strict=True))
    return text.getvalue().encode()


def json_table(columns: Sequence[Column]) -> bytes:
    """In SI, a list for each column."""
    return json_bytes(
        {
            "format": "kinjax properties",
            "format_version": 1,
            "units": {column.name: column.quantity.unit for column in columns},
            "columns": {column.name: column.values.tolist() for column in columns},
        }
    )
