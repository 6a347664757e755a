"""Reading tables of data."""

import csv
import os
import re
from pathlib import Path

import numpy as np

from kinjax.core.model import unknown
from kinjax.fitting.data import DataSet
from kinjax.fitting.observables import OBSERVABLES, QUANTITIES
from kinjax.io.documents import located, read_text
from kinjax.io.units import convert

_HEADER = re.compile(r"\s*(?P<name>[^\[]*?)\s*(?:\[(?P<unit>.*)\])?\s*")
_NOTE = re.compile(r"#\s*(gas|source|kind)\s*:\s*(.*)")


def _key(name: str) -> str:
    return re.sub(r"[\s_]", "", name).lower()


def _columns(header: list[str]) -> dict[str, tuple[int, str]]:
    """Each column's place and unit, by quantity, "u" or "gas"."""
    meanings = {"u": "u", "uncertainty": "u", "gas": "gas"}
    for quantity in QUANTITIES.values():
        meanings |= {_key(name): quantity.name for name in (quantity.name, *quantity.synonyms)}
    columns = {}
    for place, cell in enumerate(header):
        match = _HEADER.fullmatch(cell)
        if not match or _key(match["name"]) not in meanings:
            raise ValueError(unknown("column", cell, [*QUANTITIES, "u", "gas"]))
        name = meanings[_key(match["name"])]
        if name in columns:
            raise ValueError(f"two columns hold {name}")
        columns[name] = place, match["unit"] or ""
    return columns


def read_data(path: str | os.PathLike[str]) -> list[DataSet]:
    """Read a CSV table: one `DataSet`, in SI, for each measured column and each gas in it.

    Headers give units in brackets, as in ``T [K],viscosity [uPa s],u [%]``. Comment lines that
    start with ``# gas:``, ``# source:`` or ``# kind:`` are kept with the data.
    """
    path = Path(path)
    lines = [(n, line.strip()) for n, line in enumerate(read_text(path).splitlines(), 1)]
    notes = {match[1]: match[2] for _, line in lines if (match := _NOTE.match(line))}
    rows = [(n, next(csv.reader([line]))) for n, line in lines if line and line[0] != "#"]
    if len(rows) < 2:
        raise ValueError(f"{path}: there is no header with rows of data under it")
    with located(f"{path}, line {rows[0][0]}"):
        columns = _columns(rows[0][1])
    numbers = {name: np.zeros(len(rows) - 1) for name in columns if name != "gas"}
    for row, (line, cells) in enumerate(rows[1:]):
        with located(f"{path}, line {line}"):
            if len(cells) != len(columns):
                raise ValueError(f"{len(cells)} cells under a header of {len(columns)}")
            for name, column in numbers.items():
                column[row] = float(cells[columns[name][0]])
    noted = re.split(r"[\s,(]", notes.get("gas", ""))[0]
    gases = np.array([cells[columns["gas"][0]].strip() if "gas" in columns else noted
                      for _, cells in rows[1:]])  # fmt: skip

    with located(path):
        spread = numbers.pop("u", None)
        si = {
            name: convert(v, columns[name][1], QUANTITIES[name].unit) for name, v in numbers.items()
        }
        states = {name: values for name, values in si.items() if QUANTITIES[name].is_state}
        if "x" in states:
            states["x"] = np.stack([states["x"], 1 - states["x"]], axis=-1)
        measured = [name for name in si if name not in states]
        if not measured:
            raise ValueError("no column holds a measured quantity")
        datasets = []
        for name in measured:
            if spread is None:
                error = None
            elif columns["u"][1] == "%":
                error = np.abs(si[name]) * spread / 100
            else:
                error = convert(spread, columns["u"][1], QUANTITIES[name].unit, difference=True)
            # The observable of the quantity's own name, or else the first that predicts it.
            candidates = [row.name for row in OBSERVABLES.values() if row.quantity == name]
            for gas in dict.fromkeys(gases.tolist()):
                keep = gases == gas
                parts = [path.stem, *[gas] * ("gas" in columns), *[name] * (len(measured) > 1)]
                datasets.append(
                    DataSet(
                        name if name in candidates else candidates[0],
                        {state: values[keep] for state, values in states.items()},
                        si[name][keep],
                        None if error is None else error[keep],
                        gas=tuple(filter(None, gas.split("-"))),
                        name=" ".join(parts),
                        source=notes.get("source", ""),
                        kind=notes.get("kind", ""),
                    )
                )
    return datasets
