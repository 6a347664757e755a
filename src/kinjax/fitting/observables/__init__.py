"""The table that fits, sensitivities, file readers and the command line all read.

Each theory has a module here whose ``ROWS`` lists its observables. It is imported on first use.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from kinjax.core.names import unknown
from kinjax.fitting.observables.index import MEASURES, MODULES
from kinjax.fitting.observables.quantities import QUANTITIES, Quantity

if TYPE_CHECKING:
    from kinjax.fitting.observables.kinds import Observable

    OBSERVABLES: dict[str, Observable]

#: The observables so far. ``OBSERVABLES`` is this table, completed; a program may add to it.
_LOADED: dict[str, Observable] = {}


def _load(module: str) -> None:
    for row in importlib.import_module(f"{__name__}.{module}").ROWS:
        _LOADED.setdefault(row.name, row)


def __getattr__(name: str) -> Any:
    if name == "Observable":
        return importlib.import_module(f"{__name__}.kinds").Observable
    if name != "OBSERVABLES":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    for module in MODULES:
        _load(module)
    for one in MEASURES:  # into an order that does not depend on what ran first
        _LOADED[one] = _LOADED.pop(one)
    return globals().setdefault(name, _LOADED)


def observable(name: str) -> Observable:
    """The observable of this name."""
    if name not in _LOADED:
        measured_by(name)
        _load(next(module for module, names in MODULES.items() if name in names))
    return _LOADED[name]


def measurements() -> dict[str, str]:
    """The quantity that each observable predicts. This imports no theory."""
    return MEASURES | {name: row.quantity for name, row in _LOADED.items()}


def is_offered(name: str) -> bool:
    """Whether listings and hints show this observable; the others serve older specs and results."""
    return name not in MODULES["released"]


def measured_by(name: str) -> str:
    """The quantity that the observable of this name predicts."""
    known = measurements()
    if name not in known:
        raise ValueError(unknown("observable", name, filter(is_offered, known)))
    return known[name]


__all__ = ["OBSERVABLES", "QUANTITIES", "Observable", "Quantity", "observable"]
