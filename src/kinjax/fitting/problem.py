"""The weighted residuals of a fit, as a compiled function of the scaled parameters."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import Model, with_parameters
from kinjax.core.tracing import ByValue, sharing_traced_work
from kinjax.fitting.data import DataSet, predict
from kinjax.fitting.free import Free, Scaling


class _Recipe(NamedTuple):
    observable: str
    species: tuple[str, ...]
    options: tuple[tuple[str, Any], ...]


class Problem(eqx.Module):
    """Data and starting values are leaves, so that a fit of new numbers compiles nothing.

    Fixed parameters are static: a table that depends on no free one is computed once, outside.
    """

    states: tuple[dict[str, Array], ...]
    values: Float[Array, " row"]
    uncertainty: Float[Array, " row"]
    scaling: Scaling
    template: ByValue = eqx.field(static=True)
    names: tuple[str, ...] = eqx.field(static=True)
    recipes: tuple[_Recipe, ...] = eqx.field(static=True)

    def __init__(self, model: Model, datasets: Sequence[DataSet], free: Free) -> None:
        self.states = tuple(jax.tree.map(jnp.asarray, dict(data.states)) for data in datasets)
        self.values = jnp.asarray(np.concatenate([data.values for data in datasets]))
        self.uncertainty = jnp.asarray(
            np.hstack([np.asarray(data.uncertainty) for data in datasets])
        )
        self.scaling = free.scaling
        self.template = ByValue(with_parameters(model, dict.fromkeys(free.names, 0.0)))
        self.names = free.names
        self.recipes = tuple(
            _Recipe(data.observable, data.gas, tuple(sorted(data.options.items())))
            for data in datasets
        )

    def residuals(self, u: Float[Array, " free"]) -> Float[Array, " row"]:
        """(model - data)/uncertainty, for all data sets end to end."""
        values = dict(zip(self.names, self.scaling.values(u), strict=True))
        model = with_parameters(self.template.tree, values)
        with sharing_traced_work():
            predicted = [
                predict(model, recipe.observable, recipe.species, states, dict(recipe.options))
                for recipe, states in zip(self.recipes, self.states, strict=True)
            ]
        return (jnp.concatenate(predicted) - self.values) / self.uncertainty


@jax.jit
def linearise(problem: Problem, u: Array) -> tuple[Float[Array, "row free"], Float[Array, " row"]]:
    """The Jacobian of the residuals, and the residuals."""
    return jax.jacfwd(lambda u: (problem.residuals(u),) * 2, has_aux=True)(u)
