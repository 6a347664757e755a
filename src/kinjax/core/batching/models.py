"""Batches of models, each of which is costly: their values and their Jacobians."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.custom_batching import custom_vmap
from jax.custom_derivatives import zero_from_primal
from jax.sharding import PartitionSpec

from kinjax.core.batching.chunks import count_of, map_members, on_devices
from kinjax.core.devices import mesh_of
from kinjax.core.numerics.derivatives import OfVarying, forward, with_derivatives_of, with_rule
from kinjax.core.unstable import without_mapped_axes

R = TypeVar("R")

#: Up to this many inputs, forward mode in each is faster than one reverse pass.
_FEW = 2


def through_jacobian(function: Callable[[Any], R], model: Any) -> R:
    """``function(model)``, differentiated by its whole Jacobian if few of the model's numbers vary.

    The Jacobian comes from forward mode, so a reverse pass does not enter the function. Under
    ``vmap`` the memory of values and of that Jacobian is bounded.
    """
    return with_rule(in_turns(function), function, _by_columns, model)


def in_turns(function: Callable[[Any], R]) -> Callable[[Any], R]:
    """The same function. Under ``vmap`` its members are shared out over the devices of a mesh, and
    each of those works through its own by `map_members`. It has no reverse derivative."""

    def of_members(shared: Any, varying: Any) -> R:
        return map_members(lambda one: function(eqx.combine(one, shared)), varying)

    @custom_vmap
    def of_row(shared: Any, varying: Any) -> R:
        if jax.sharding.get_abstract_mesh().manual_axes:
            return of_members(shared, varying)
        with without_mapped_axes():  # the members' axis is an ordinary one here
            if (mesh := mesh_of(())) is None or not mesh.explicit_axes:
                return on_devices(of_members, shared, varying, mesh)
            whole = functools.partial(on_devices, of_members, mesh=mesh)
            return jax.sharding.auto_axes(whole, out_sharding=PartitionSpec())(shared, varying)

    @of_row.def_vmap
    def of_rows(size: int, batched: list[Any], shared: Any, varying: Any) -> tuple[R, Any]:
        """An outer ``vmap`` only makes the row longer."""
        outer, shared = eqx.partition(shared, batched[0])
        both, inner = eqx.partition(varying, batched[1])
        count = count_of((inner, jax.tree.map(lambda v: v[0], both)))
        row = eqx.combine(
            jax.tree.map(lambda v: jnp.repeat(v, count, axis=0), outer),
            jax.tree.map(lambda v: jax.lax.collapse(v, 0, 2), both),
            jax.tree.map(lambda v: jnp.tile(v, (size, *[1] * (v.ndim - 1))), inner),
        )
        found = of_row(shared, row)
        return _all_batched(jax.tree.map(lambda v: v.reshape(size, count, *v.shape[1:]), found))

    mapped = custom_vmap(function)
    mapped.def_vmap(
        lambda _, batched, models: _all_batched(of_row(*eqx.partition(models, batched[0])[::-1]))
    )
    return mapped


def _all_batched(result: R) -> tuple[R, Any]:
    return result, jax.tree.map(lambda _: True, result)


def _by_columns(function: OfVarying, point: Any, change: Any, rest: Any) -> tuple[Any, Any]:
    if len(point) > _FEW or any(map(jnp.ndim, point)):
        return forward(function, point, change, rest)

    def with_jacobian(leaves: tuple[jax.Array, Any]) -> tuple[Any, Any]:
        def linearised(direction: jax.Array) -> tuple[Any, Any]:
            value, slope = forward(function, leaves[0], direction, leaves[1])
            return value, [s for s in jax.tree.leaves(slope) if s.dtype != jax.dtypes.float0]

        return jax.vmap(linearised, out_axes=(None, -1))(jnp.diag(jnp.ones_like(leaves[0])))

    point, change = jnp.stack(point), jnp.stack(change)
    value, columns = with_derivatives_of(with_jacobian, in_turns(with_jacobian), (point, rest))
    remaining = iter(columns)
    return value, jax.tree.map(
        lambda leaf: (
            next(remaining) @ change
            if jnp.issubdtype(leaf.dtype, jnp.inexact)
            else zero_from_primal(leaf, symbolic_zeros=True)
        ),
        value,
    )
