"""Sensitivities as columns of a table, and as JSON."""

from collections.abc import Sequence

import numpy as np

from kinjax.fitting.inference.design import Candidate
from kinjax.fitting.inference.sensitivity import Sensitivity
from kinjax.fitting.observables import QUANTITIES, Quantity, observable
from kinjax.io.documents import json_bytes
from kinjax.io.saved.properties import Column, state_columns

SLOPE = Quantity("d ln y/d ln theta", "", "")


def columns(found: Sensitivity, names: Sequence[str], short: bool = False) -> list[Column]:
    """The states, then for each key its value, its error if there is a fit, and its slopes."""
    states, errors, slopes = found.flat_states, found.errors, found.logarithmic
    count = states["x"].shape[-1] if "x" in states else 0
    table = state_columns(states, found.species or [str(i + 1) for i in range(count)])
    for name in names:
        quantity = QUANTITIES[observable(found.outputs.get(name, name)).quantity]
        table.append(Column(name, quantity, found.values[name].ravel()))
        if errors:
            table.append(Column("error" if short else f"u({name})", quantity, errors[name].ravel()))
        for place, parameter in enumerate(found.parameters):
            header = parameter if short else f"dln({name})/dln({parameter})"
            table.append(Column(header, SLOPE, slopes[name][..., place].ravel()))
    return table


def sensitivity_json(found: Sensitivity, candidates: Sequence[Candidate]) -> bytes:
    """In SI. A slope is null where the observable is zero."""
    table = columns(found, list(found.values))
    return json_bytes(
        {
            "format": "kinjax sensitivity",
            "format_version": 1,
            "parameters": found.parameters,
            "units": {one.name: one.quantity.unit for one in table},
            "columns": {
                one.name: [None if np.isnan(v) else v for v in one.values.tolist()] for one in table
            },
            "fisher": found.fisher.tolist(),
            "directions": [one._asdict() for one in found.directions],
            "best_measurements": [one._asdict() for one in candidates],
            "warnings": found.warnings,
        }
    )
