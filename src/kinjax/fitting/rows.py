"""Evaluating an observable over a table of states, of which some may be bad."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from kinjax.core.model import Model
from kinjax.fitting.observables import Observable

#: Rows are evaluated in pieces of about this many numbers, so that a bad row slows few others.
_PIECE = 2**21

#: Finding the reason costs a call for each row, so only the first few bad rows get one.
_EXPLAINED = 20


def evaluate_rows(
    row: Observable,
    model: Model,
    states: Mapping[str, np.ndarray],
    options: Mapping[str, Any],
    advance: Callable[[int], None],
) -> tuple[np.ndarray, dict[int, str]]:
    """The values, NaN in each bad row, and the reason for each bad row by its index."""
    count = len(next(iter(states.values())))
    size = min(count, _PIECE // (states["x"].shape[1] if "x" in states else 1) ** 2)
    # Under a trace a bad state gives NaN, where a concrete one would raise.
    traced = jax.jit(lambda part: row(model, part, **options))
    values: Any = None
    for start in range(0, count, size):
        # The last piece overlaps the one before, so that all have one shape.
        place = slice(min(start, count - size), min(start + size, count))
        part = {name: column[place] for name, column in states.items()}
        try:
            result = np.asarray(row(model, part, **options))
        except ValueError:
            result = np.asarray(traced(part))
        if values is None:
            values = np.empty((count, *(result.shape[1:] if row.species_axes else ())))
        values[place] = result
        advance(place.stop - start)

    faults = {}
    for number, index in enumerate(np.flatnonzero(np.isnan(values).reshape(count, -1).any(axis=1))):
        faults[int(index)] = f"{row.name} is undefined at this state"
        if number < _EXPLAINED:
            try:
                row(model, {name: column[index] for name, column in states.items()}, **options)
            except ValueError as error:
                faults[int(index)] = str(error)
    return values, faults
