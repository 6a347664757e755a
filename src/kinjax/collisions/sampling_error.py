"""How far to trust what trajectories give: the sampling error, and the census of failures."""

import math
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp

from kinjax.collisions.stand_ins import with_stand_ins
from kinjax.collisions.trajectories.pair import Pair, pair_of
from kinjax.collisions.trajectories.source import Census, Trajectories, census_of, sampling_of
from kinjax.core.findings import gathering
from kinjax.core.model import Real, check_parameters
from kinjax.core.ranges import as_real
from kinjax.gas import Gas, GasLike, as_gas
from kinjax.gas.sampling import SETS, Sampling, shared_sampling

R = TypeVar("R")


class Sampled(NamedTuple, Generic[R]):
    """A result, and the standard error of each of its numbers."""

    value: R
    error: R


def _is_sampling(node: Any) -> bool:
    return isinstance(node, Sampling)


def is_sampled(model: Any) -> bool:
    """Whether any of a model's collisions come from trajectories."""
    return any(map(_is_sampling, jax.tree.leaves(model, is_leaf=_is_sampling)))


def sampled_range(model: Any) -> tuple[float, float] | None:
    """The temperatures that all of a model's trajectories serve; None if it has none."""
    found = list(filter(_is_sampling, jax.tree.leaves(model, is_leaf=_is_sampling)))
    return shared_sampling(*found).T_range if found else None


def _without(model: Any, left_out: int) -> Any:
    def thinned(node: Any) -> Any:
        return node.with_fields(without=left_out) if _is_sampling(node) else node

    return jax.tree.map(thinned, model, is_leaf=_is_sampling)


def deviations(function: Callable[[Any], Any], model: Any) -> list[Any]:
    """For each leaf of the result, rows whose products add up to its sampling covariance.

    This is the jackknife: each row comes from leaving out one set of trajectories.
    """
    with gathering():  # the warnings would be those of the whole sample again
        results = [jax.tree.leaves(function(_without(model, i))) for i in range(SETS)]
    stacks = (jnp.stack(leaves) for leaves in zip(*results, strict=True))
    return [math.sqrt((SETS - 1) / SETS) * (rows - rows.mean(axis=0)) for rows in stacks]


def with_error(function: Callable[..., R], model: Any, /, *args: Any, **kwargs: Any) -> Sampled[R]:
    """``function(model, *args, **kwargs)``, with its sampling error. No trajectory is run twice.

    The function is any of a gas, your own and gradients included. The error comes from eight
    independent sets, so it is itself uncertain by a quarter. Without trajectories it is zero.
    """
    if not isinstance(model, GasLike):
        raise ValueError(f"with_error needs a Gas or a Molecule, not a {type(model).__name__}")
    value = function(model, *args, **kwargs)
    if not is_sampled(model):
        return Sampled(value, jax.tree.map(jnp.zeros_like, value))
    rows = deviations(lambda model: function(model, *args, **kwargs), model)
    errors = [jnp.sqrt(jnp.sum(jnp.abs(leaf) ** 2, axis=0)) for leaf in rows]
    return Sampled(value, jax.tree.unflatten(jax.tree.structure(value), errors))


def sampled_pairs(gas: Gas) -> dict[tuple[str, str], tuple[Pair, Sampling]]:
    """Each pair that collides along trajectories, by its names."""
    return {
        (pair.first.name, pair.second.name): (pair_of(pair, gas.rule), sampling_of(pair))
        for pair in with_stand_ins(gas)[1].get(Trajectories, ())
    }


def census(model: GasLike, T: Real) -> Census | dict[tuple[str, str], Census]:
    """How many trajectories were trapped or violated the conservation of energy, and their shares.

    One molecule has one census, and a gas or a mixture has one for each pair of names.
    """
    if not is_sampled(model):
        raise ValueError("only a Molecule with a potential, or a gas with one, has trajectories")
    check_parameters(gas := as_gas(model))
    T = as_real("T", T)
    found = {names: census_of(*run, T) for names, run in sampled_pairs(gas).items()}
    return found if hasattr(model, "names") else found.popitem()[1]
