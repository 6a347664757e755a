"""Numbers that belong to a model's structure, and are not among its parameters."""

from typing import Any

import numpy as np

from kinjax.core.concrete import is_concrete
from kinjax.core.ranges import Range, as_real


def plain_number(name: str, value: Any, valid: Range, reason: str = "") -> float:
    """A checked float, for a static field."""
    number = as_real(name, value, valid.unit)
    if not is_concrete(number) or np.ndim(number):
        raise ValueError(f"{name} must be one plain number{reason}")
    valid.check(name, number)
    return float(number)
