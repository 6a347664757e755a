"""States: their checks, and running a function of one state over a batch of them."""

import abc
import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax import precision
from kinjax.core.batching.batches import Job, run
from kinjax.core.batching.vectorising import whole_under_vmap
from kinjax.core.concrete import is_concrete
from kinjax.core.inputs import by_name, has_species
from kinjax.core.model import Composition, Real
from kinjax.core.modules import Inner
from kinjax.core.ranges import TINY, Range, as_real, first_failure, indexed

R = TypeVar("R")

TEMPERATURE = Range(TINY, unit="K")
PRESSURE = Range(TINY, unit="Pa")

#: Rounding may take a mole fraction this far outside 0 to 1, and their sum this far from 1.
FRACTION = Range(-1e-12, 1 + 1e-4)
_SUM_TOLERANCE = 1e-4

_KINDS = {"x": "mole fractions", "y": "mass fractions", "grad_x": "slopes", "grad_y": "slopes"}

#: A species below this mole fraction changes no property of a mixture, and restricts no state.
TRACE = 1e-8


class Restricted(Inner):
    """A part of a kernel's model that holds at some states only; `map_states` looks for these."""

    @abc.abstractmethod
    def admits(self, T: Array, x: Array | None) -> Array:
        """Whether each state is valid. Species are on the first axis of x."""


def species_last(
    name: str, value: Any, species: Sequence[str] | int, axis: int = -1, dtype: str = "float64"
) -> Any:
    """One number for each species, which are given by name or on ``axis``."""
    names, count = ((), species) if isinstance(species, int) else (species, len(species))
    ordered = by_name(value, names, name, dtype)
    axis, value = axis if ordered is value else -1, as_real(name, ordered, dtype=dtype)
    if not -np.ndim(value) <= axis < np.ndim(value) or np.shape(value)[axis] != count:
        raise ValueError(
            f"{name} has shape {np.shape(value)}, but its "
            f"{'last axis' if axis == -1 else f'axis {axis}'} must hold the {_KINDS[name]} of all "
            f"{count} species"
        )
    if axis in (-1, np.ndim(value) - 1):
        return value
    return (np if isinstance(value, np.ndarray) else jnp).moveaxis(value, axis, -1)


def composition(
    x: Composition,
    species: Sequence[str] | int,
    name: str = "x",
    axis: int = -1,
    dtype: str = "float64",
) -> Any:
    """Checked mole fractions on the last axis, of species with these names or of so many.

    Under the ``name`` y they are mass fractions.
    """
    if x is None:
        if (count := species if isinstance(species, int) else len(species)) > 1:
            raise ValueError(f"x is missing: a mixture needs its {count} mole fractions")
        return np.ones(1, dtype)
    x = species_last(name, x, species, axis, dtype)
    if is_concrete(x) and np.size(x):
        values = np.asarray(x)
        if not (FRACTION.holds(values.min()) and FRACTION.holds(values.max())):
            given = np.moveaxis(values, -1, axis if -values.ndim <= axis < values.ndim else -1)
            where = first_failure(FRACTION.holds(given))
            raise ValueError(
                f"{indexed(name, where)} = {given[where]:.6g} is outside the valid range, 0 to 1"
            )
        many = values.shape[-1] > 8
        total = np.einsum("...i->...", values) if many else sum(np.moveaxis(values, -1, 0))
        if max(1 - np.min(total), np.max(total) - 1) > _SUM_TOLERANCE:
            where = first_failure(np.abs(total - 1) <= _SUM_TOLERANCE)
            raise ValueError(
                f"the {_KINDS[name]} {indexed(name, where)} sum to {np.asarray(total)[where]:.6g}; "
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
    dtype: str = "float64",
    refuse: bool = True,
    **static: Any,
) -> R:
    """Evaluate ``kernel(model, **one_state, **static)`` over broadcast states, compiled.

    Every state variable is a scalar per state, except ``x``, which must come from `composition`
    and reaches the kernel normalised. ``ranges`` gives the valid values of variables other than T,
    p and x. A concrete value outside its range raises, if ``refuse`` is set; any other makes that
    state NaN. The kernel must be a module-level function, since it is compiled by identity. The
    model must have the ``dtype`` already. For ``lanes``, see `Job`.
    """
    known = {"T": TEMPERATURE, "p": PRESSURE, **(ranges or {})}
    with precision.computing_in(dtype):
        values = {name: as_real(name, value, dtype=dtype) for name, value in states.items()}
        limits = tuple((name, known[name]) for name in values if not has_species(name))
        for name, valid in limits if refuse else ():
            valid.check(name, values[name])
        job = Job(_Checked(kernel, limits, tuple(sorted(static.items())), dtype), lanes)
        return whole_under_vmap(functools.partial(run, job), model, values)


@dataclasses.dataclass(frozen=True)
class _Checked:
    """A kernel whose bad states give NaN. Species are on the first axis of x."""

    kernel: Callable[..., Any]
    limits: tuple[tuple[str, Range], ...]
    static: tuple[tuple[str, Any], ...]
    dtype: str

    def __call__(self, model: Any, state: dict[str, Array]) -> Any:
        # A derivative or a ``vmap`` may trace this after `map_states` has returned.
        with precision.computing_in(self.dtype):
            return self._result(model, state)

    def _result(self, model: Any, state: dict[str, Array]) -> Any:
        valid = jnp.asarray(True)
        for name, limit in self.limits:
            valid &= limit.holds(state[name])
        if "x" in state:
            x, total = state["x"], state["x"].sum(axis=0)
            valid &= jnp.all(x >= FRACTION.low, axis=0) & (jnp.abs(total - 1) <= _SUM_TOLERANCE)
            state = {**state, "x": x / total}
        for part in jax.tree.leaves(model, is_leaf=lambda node: isinstance(node, Restricted)):
            if isinstance(part, Restricted):
                valid &= part.admits(state["T"], state.get("x"))
        return nan_unless(valid, self.kernel(model, **state, **dict(self.static)))
