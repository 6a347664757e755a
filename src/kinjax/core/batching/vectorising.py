"""Turning ``vmap`` over single states back into one call with arrays.

JAX would batch the program of one state operation by operation, with neither chunks nor the tuned
path, which takes ten times as long.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.custom_batching import custom_vmap

from kinjax.core.concrete import is_concrete
from kinjax.core.inputs import has_species
from kinjax.core.numerics.derivatives import with_derivatives_of

R = TypeVar("R")


def whole_under_vmap(function: Callable[[Any, Any], R], model: Any, states: dict[str, Any]) -> R:
    """``function(model, states)``, which must broadcast its states and put their axes first.

    If one state is given and ``vmap`` maps over it alone, the function gets the whole batch.
    """
    if is_concrete(states) or any(jnp.ndim(v) > has_species(name) for name, v in states.items()):
        return function(model, states)
    # What is concrete stays so, to be checked and remembered.
    fixed, traced = eqx.partition((model, states), is_concrete)

    def plain(traced: Any) -> R:
        return function(*eqx.combine(fixed, traced))

    def of_batch(size: int, batched: list[Any], traced: Any) -> tuple[R, Any]:
        if any(jax.tree.leaves(batched[0][0])):
            axes = jax.tree.map(lambda is_batched: 0 if is_batched else None, batched)
            result = jax.vmap(plain, axes)(traced)
        else:
            result = plain(traced)
        return result, jax.tree.map(lambda _: True, result)

    gathered = custom_vmap(plain)
    gathered.def_vmap(of_batch)
    # A reverse pass cannot enter a function that has a rule for ``vmap``.
    return with_derivatives_of(plain, gathered, traced)
