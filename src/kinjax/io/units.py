"""Units as they are written in files, converted by pint."""

import functools
import re
from typing import Any

import numpy as np
import pint


@functools.cache
def _registry() -> Any:
    return pint.UnitRegistry()


def _parse(unit: str) -> Any:
    try:
        return _registry().parse_units(re.sub(r"(?<=[A-Za-z])(\d)\b", r"^\1", unit))
    except Exception:  # pint's parser raises many unrelated types
        raise ValueError(f"unknown unit {unit!r}") from None


def convert(values: Any, unit: str, to: str, *, difference: bool = False) -> np.ndarray:
    """Convert values; a ``difference``, such as an uncertainty, ignores an offset like 273.15."""
    source, target = _parse(unit), _parse(to)
    if source.dimensionality != target.dimensionality:
        raise ValueError(f"the unit {unit!r} does not convert to {to or 'a pure number'}")
    quantity = _registry().Quantity
    converted = quantity(np.asarray(values, float), source).to(target).magnitude
    return converted - quantity(0.0, source).to(target).magnitude if difference else converted
