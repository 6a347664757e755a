"""The table that fits, sensitivities, file readers and the command line all read.

Each theory has a module here whose ``ROWS`` lists its quantities and observables.
"""

import importlib
import pkgutil

from kinjax.core.model import unknown
from kinjax.fitting.observables.kinds import Observable, Quantity

_ROWS = [
    row
    for module in pkgutil.iter_modules(__path__)
    for row in getattr(importlib.import_module(f"{__name__}.{module.name}"), "ROWS", ())
]
QUANTITIES: dict[str, Quantity] = {row.name: row for row in _ROWS if isinstance(row, Quantity)}
OBSERVABLES: dict[str, Observable] = {row.name: row for row in _ROWS if isinstance(row, Observable)}


def observable(name: str) -> Observable:
    """The observable of this name."""
    if name not in OBSERVABLES:
        raise ValueError(unknown("observable", name, OBSERVABLES))
    return OBSERVABLES[name]


__all__ = ["OBSERVABLES", "QUANTITIES", "Observable", "Quantity", "observable"]
