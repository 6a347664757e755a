"""The columns that ``kinjax eval`` prints."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from kinjax.core.batching.streaming import reporting
from kinjax.core.constants import ATMOSPHERE, GAS_CONSTANT
from kinjax.core.display import aligned
from kinjax.core.findings import Finding, gathering, merged
from kinjax.core.model import Model
from kinjax.fitting.observables import Observable, Quantity
from kinjax.fitting.observables.kinds import with_water
from kinjax.fitting.observables.quantities import HUMIDITY
from kinjax.fitting.rows import evaluate_rows
from kinjax.io.composition import masses_of
from kinjax.io.saved import properties
from kinjax.io.saved.properties import Column, result_columns, state_columns
from kinjax.io.tables.states import read_states
from kinjax.io.tables.units import convert
from kinjax.report.progress import bar

States = dict[str, np.ndarray]

#: The options of each observable, by its name.
Options = Mapping[str, Mapping[str, Any]]


def _needs_pressure(row: Observable, states: Mapping[str, Any]) -> bool:
    """One that is an alternative to the density has no default."""
    by_density = any(not isinstance(one, str) and "p" in one for one in row.states)
    return not by_density and "p" in row.arguments(states, {})


def _shown(rows: Sequence[Observable], model: Model, states: States) -> list[Column]:
    """The states' columns. With a humidity, x is that of the humid gas, or NaN in a bad row."""
    if HUMIDITY in states and any(row.takes_humidity for row in rows):
        states = states | {"x": np.asarray(jax.jit(lambda v: with_water(model, v)["x"])(states))}
    return state_columns(states, getattr(model, "names", ()))


def _completed(rows: Sequence[Observable], states: States) -> States:
    """One atmosphere where a pressure is needed and none is given; a warning for what is unused."""
    with_p = {"p": 1.0, **states}
    if "p" not in states and any(_needs_pressure(row, with_p) for row in rows):
        states = {"p": np.full(max(map(len, states.values()), default=1), ATMOSPHERE), **states}
    used = {name for row in rows for name in row.arguments(states, {})}
    for name in states.keys() - used:
        names = ", ".join(row.name for row in rows)
        print(f"warning: none of {names} depends on {name}", file=sys.stderr)
    return states


def _with_ideal_pressure(rows: Sequence[Observable], model: Model, states: States) -> States:
    """A dilute gas's pressure from its density, which is what Cantera saves in its place."""
    masses = np.array(list(masses_of(model).values()))
    known = {"T", "density"} <= states.keys() and ("x" in states or len(masses) == 1)
    needed = any(_needs_pressure(row, {"p": 1.0, **states}) for row in rows)
    dense = any("density" in one for row in rows for one in row.states)
    if "p" in states or dense or not (known and needed and masses.size):
        return states
    mass = states.get("x", np.ones(1)) @ masses / 1000
    others = {name: values for name, values in states.items() if name != "density"}
    return others | {"p": states["density"] * GAS_CONSTANT * states["T"] / mass}


def _warn(row: Observable, findings: Iterable[Finding]) -> None:
    for message in merged(finding.message for finding in findings):
        print(f"warning: {row.name}: {message}", file=sys.stderr)


def over_grid(
    rows: Sequence[Observable], model: Model, states: States, options: Options
) -> list[Column]:
    """States typed on the command line, where a bad one is an error."""
    states, species = _completed(rows, states), getattr(model, "names", ())
    columns, count = _shown(rows, model, states), max(map(len, states.values()), default=1)
    for row in rows:
        with (
            gathering() as found,
            bar(row.name, only_on_terminal=True) as update,
            reporting(update),
        ):
            values = np.asarray(row(model, states, **options[row.name]))
        values = values if row.species_axes else np.broadcast_to(values, count)
        columns += result_columns(row, values, species)
        _warn(row, found)
    return columns


def over_file(
    rows: Sequence[Observable],
    model: Model,
    path: Path,
    fixed: States,
    options: Options,
    **how: Any,
) -> tuple[list[Column], dict[int, str]]:
    """One row for each of the file's, in its order, and the reason for each bad one by its line."""
    species = getattr(model, "names", ())
    states, lines, faults, _ = read_states(path, species, masses=masses_of(model), **how)
    if not len(lines):
        raise ValueError("{}, line {}: {}; no row can be read".format(path, *min(faults.items())))
    for name, values in fixed.items():
        if name in states and not (len(values) == 1 and np.allclose(states[name], values, 1e-9, 0)):
            raise ValueError(f"{name} is given, but is already a column of {path}")
        if len(values) > 1:
            raise ValueError("beside --states, each other state variable takes one value")
        states[name] = np.broadcast_to(values, (len(lines), *values.shape[1:]))
    states = _completed(rows, _with_ideal_pressure(rows, model, states))

    every = np.union1d(lines, np.array(list(faults), int)) if faults else lines
    columns, done = _shown(rows, model, states), 0
    with bar("states", only_on_terminal=True) as update:

        def advance(count: int) -> None:
            nonlocal done
            done += count
            update(done // len(rows), len(lines))

        for row in rows:
            with gathering() as found:  # its pieces would each report on their own states
                values, bad = evaluate_rows(row, model, states, options[row.name], advance)
            columns += result_columns(row, values, species)
            faults = {int(lines[index]): reason for index, reason in bad.items()} | faults
            if (found or bad) and len(bad) < len(lines):
                good = {name: np.delete(v, list(bad), axis=0) for name, v in states.items()}
                _warn(row, row.findings(model, good, **options[row.name]))
    if len(every) > len(lines):
        gaps = np.searchsorted(lines, np.setdiff1d(every, lines))
        columns = [one._replace(values=np.insert(one.values, gaps, np.nan)) for one in columns]
    return [Column("line", Quantity("line", "", ""), every), *columns], dict(sorted(faults.items()))


def _table(columns: Sequence[Column]) -> Iterable[bytes]:
    cells = [
        [one.header(one.quantity.display)]
        + [
            f"{value:.12g}" if one.name == "line" else f"{value:.6g}"
            for value in convert(one.values, one.quantity.unit, one.quantity.display)
        ]
        for one in columns
    ]
    return [(aligned(list(zip(*cells, strict=True))) + "\n").encode()]


WRITERS: dict[str, Callable[[Sequence[Column]], Iterable[bytes]]] = {
    "table": _table,
    "csv": properties.csv_parts,
    "json": lambda columns: [properties.json_table(columns)],
    "npz": lambda columns: [properties.npz_bytes(columns)],
}

#: What one number of a table takes while each format is written, in bytes.
CELL_BYTES = {"table": 200, "csv": 24, "json": 200, "npz": 40}
