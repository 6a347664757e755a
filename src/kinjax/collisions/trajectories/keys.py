"""The name under which a pair's sums are saved: a digest of all that they depend on."""

import dataclasses
import hashlib
import json
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from kinjax.collisions.trajectories.moments import Moments
from kinjax.collisions.trajectories.pair import Pair
from kinjax.core.model import Model
from kinjax.gas.sampling import Sampling

#: Raise this with any change to the starts, the integrator, a surface's formula or the sums, and
#: write the catalogue's files anew. Whatever was saved before is then run afresh.
METHOD = 1


class _OwnCode(Exception):
    """No text stands for a user's function or class in every version of Python and JAX."""


def _described(value: Any) -> Any:
    if isinstance(value, Model) and type(value).__module__.startswith("kinjax."):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        given = {name: item for name, item in fields.items() if item is not None}
        return {type(value).__name__: _described(given)}
    if isinstance(value, Mapping):
        return {key: _described(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return _described(value.tolist())
    if isinstance(value, tuple | list):
        return [_described(item) for item in value]
    if isinstance(value, float):
        # The last digits of a derived number differ between machines, and so may the sign of zero.
        return format(value + 0.0, ".12g")
    if isinstance(value, str | int | None):
        return str(value)
    raise _OwnCode


def key_of(pair: Pair, sampling: Sampling, moments: Moments) -> str | None:
    """Of a concrete pair; None if it holds a user's code, so that its sums are never saved."""
    try:
        parts = _described([METHOD, pair, sampling.with_fields(without=None), moments])
    except _OwnCode:
        return None
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
