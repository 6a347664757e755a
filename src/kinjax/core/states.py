"""States: their checks, and running a function of one state over a batch of them."""

import abc
import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax import precision
from kinjax.core.batching.batches import Job, run
from kinjax.core.batching.vectorising import whole_under_vmap
from kinjax.core.concrete import is_concrete
from kinjax.core.inputs import by_name
from kinjax.core.model import Composition, Real
from kinjax.core.ranges import TINY, Range, as_real, first_failure, indexed

R = TypeVar("R")

TEMPERATURE = Range(TINY, unit="K")
PRESSURE = Range(TINY, unit="Pa")

#: Rounding may take a mole fraction this far outside 0 to 1, and their sum this far from 1.
_FRACTION = Range(-1e-12, 1 + 1e-4)
_SUM_TOLERANCE = 1e-4

#: A species below this mole fraction changes no property of a mixture, and restricts no state.
TRACE = 1e-8


class Restricted(eqx.Module):
    """A part of a kernel's model that holds at some states only; `map_states` looks for these."""

    @abc.abstractmethod
    def admits(self, T: Array, x: Array | None) -> Array:
        """Whether each state is valid. Species are on the first axis of x."""


def composition(x: Composition, species: Sequence[str] | int) -> Any:
    """Checked mole fractions on the last axis, of species with these names or of so many."""
    names, count = ((), species) if isinstance(species, int) else (species, len(species))
    if x is None:
        if count > 1:
            raise ValueError(f"x is missing: a mixture needs its {count} mole fractions")
        return np.ones(1)
    x = as_real("x", by_name(x, names))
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


def nan_unless(valid: Real | np.bool_, result: R) -> R:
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
    *,
    lanes: int = 0,
    **static: Any,
) -> R:
    """Evaluate ``kernel(model, **one_state, **static)`` over broadcast states, compiled.

    Every state variable is a scalar per state, except ``x``, which must come from `composition`
    and reaches the kernel normalised. ``ranges`` gives the valid values of variables other than T,
    p and x. A concrete value outside its range raises; a traced one makes that state NaN. The
    kernel must be a module-level function, since it is compiled by identity. For ``lanes``, see
    `Job`.
    """
    precision.require()
    known = {"T": TEMPERATURE, "p": PRESSURE, **(ranges or {})}
    values = {name: as_real(name, value) for name, value in states.items()}
    limits = tuple((name, known[name]) for name in values if name != "x")
    for name, valid in limits:
        valid.check(name, values[name])
    job = Job(_Checked(kernel, limits, tuple(sorted(static.items()))), lanes)
    return whole_under_vmap(functools.partial(run, job), model, values)


@dataclasses.dataclass(frozen=True)
class _Checked:
    """A kernel whose bad states give NaN. Species are on the first axis of x."""

    kernel: Callable[..., Any]
    limits: tuple[tuple[str, Range], ...]
    static: tuple[tuple[str, Any], ...]

    def __call__(self, model: Any, state: dict[str, Array]) -> Any:
        valid = jnp.asarray(True)
        for name, limit in self.limits:
            valid &= limit.holds(state[name])
        if "x" in state:
            x, total = state["x"], state["x"].sum(axis=0)
            valid &= jnp.all(x >= _FRACTION.low, axis=0) & (jnp.abs(total - 1) <= _SUM_TOLERANCE)
            state = {**state, "x": x / total}
        for part in jax.tree.leaves(model, is_leaf=lambda node: isinstance(node, Restricted)):
            if isinstance(part, Restricted):
                valid &= part.admits(state["T"], state.get("x"))
        return nan_unless(valid, self.kernel(model, **state, **dict(self.static)))
