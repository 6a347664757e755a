"""States: their checks, and running a function of one state over a batch of them."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.model import Real
from kinjax.core.ranges import TINY, Range, as_real, first_failure, indexed
from kinjax.core.tracing import is_concrete

R = TypeVar("R")

TEMPERATURE = Range(TINY, unit="K")
PRESSURE = Range(TINY, unit="Pa")

#: Rounding may take a mole fraction this far outside 0 to 1, and their sum this far from 1.
_FRACTION = Range(-1e-12, 1 + 1e-4)
_SUM_TOLERANCE = 1e-4


def composition(x: Real | None, count: int) -> Real:
    """Checked mole fractions of ``count`` species, on the last axis."""
    if x is None:
        if count > 1:
            raise ValueError(f"x is missing: a mixture needs its {count} mole fractions")
        return np.ones(1)
    x = as_real("x", x)
    if np.shape(x)[-1:] != (count,):
        raise ValueError(
            f"x has shape {np.shape(x)}, but its last axis must hold the mole fractions of all "
            f"{count} species"
        )
    if is_concrete(x) and np.size(x):
        values = np.asarray(x)
        if not (_FRACTION.holds(values.min()) and _FRACTION.holds(values.max())):
            where = first_failure(_FRACTION.holds(values))
            raise ValueError(
                f"{indexed('x', where)} = {values[where]:.6g} is outside the valid range, 0 to 1"
            )
        total = np.einsum("...i->...", values) if count > 8 else sum(np.moveaxis(values, -1, 0))
        if max(1 - np.min(total), np.max(total) - 1) > _SUM_TOLERANCE:
            where = first_failure(np.abs(total - 1) <= _SUM_TOLERANCE)
            raise ValueError(
                f"the mole fractions {indexed('x', where)} sum to {np.asarray(total)[where]:.6g}; "
                f"they must sum to 1 within {_SUM_TOLERANCE:g}"
            )
    return x


def nan_unless(valid: Array, result: R) -> R:
    """Turn a result into NaN where it is not valid; its derivatives become NaN with it."""
    factor = jnp.where(valid, 1.0, jnp.nan)
    return jax.tree.map(
        lambda leaf: leaf * factor if jnp.issubdtype(jnp.result_type(leaf), jnp.inexact) else leaf,
        result,
    )


def map_states(
    kernel: Callable[..., R],
    model: Any,
    states: Mapping[str, Real],
    ranges: Mapping[str, Range] | None = None,
    **static: Any,
) -> R:
    """Evaluate ``kernel(model, **one_state, **static)`` over broadcast states, compiled.

    Every state variable is a scalar per state, except ``x``, which must come from `composition`
    and reaches the kernel normalised. ``ranges`` gives the valid values of variables other than T,
    p and x. A concrete value outside its range raises; a traced one makes that state NaN. The
    kernel must be a module-level function, since it is compiled by identity.
    """
    known = {"T": TEMPERATURE, "p": PRESSURE, **(ranges or {})}
    values = {name: as_real(name, value) for name, value in states.items()}
    limits = tuple((name, known[name]) for name in values if name != "x")
    for name, valid in limits:
        valid.check(name, values[name])
    _batch_shape(values)
    return _run(kernel, limits, tuple(sorted(static.items())), model, values)


def _batch_shape(states: Mapping[str, Real]) -> tuple[int, ...]:
    shapes = {name: np.shape(v)[:-1] if name == "x" else np.shape(v) for name, v in states.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"the states do not broadcast: {listed} (x without its last axis)"
        ) from None


@functools.partial(jax.jit, static_argnums=(0, 1, 2))
def _run(
    kernel: Callable[..., R],
    limits: tuple[tuple[str, Range], ...],
    static: tuple[tuple[str, Any], ...],
    model: Any,
    states: dict[str, Array],
) -> R:
    def one(state: dict[str, Array]) -> R:
        valid = jnp.asarray(True)
        for name, limit in limits:
            valid &= limit.holds(state[name])
        if "x" in state:
            x = state["x"]
            valid &= jnp.all(x >= _FRACTION.low) & (jnp.abs(x.sum() - 1) <= _SUM_TOLERANCE)
            state = {**state, "x": x / x.sum()}
        return nan_unless(valid, kernel(model, **state, **dict(static)))

    shape = _batch_shape(states)
    if not shape:
        return one(states)
    # A variable that is the same in every state is not mapped, so that its work is done once.
    fixed, varying = {}, {}
    for name, value in states.items():
        core = value.shape[-1:] if name == "x" else ()
        if value.shape == core:
            fixed[name] = value
        else:
            varying[name] = jnp.broadcast_to(value, shape + core).reshape(math.prod(shape), *core)
    results = jax.vmap(lambda state: one({**fixed, **state}))(varying)
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), results)
