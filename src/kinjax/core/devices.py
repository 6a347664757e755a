"""Meshes of devices: which one applies, and working on one whose axes are explicit."""

from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
from jax.sharding import PartitionSpec

from kinjax.core.concrete import is_concrete
from kinjax.core.unstable import axes_under_vmap

R = TypeVar("R")


def mesh_of(arrays: Any) -> Any:
    """The mesh that is set, or that these lie on. None for one device, or if the caller has
    already given each device its own work."""
    meshes = [jax.sharding.get_abstract_mesh()]
    held = (leaf for leaf in jax.tree.leaves(arrays) if isinstance(leaf, jax.Array))
    meshes += [jax.typeof(leaf).sharding.mesh for leaf in held]
    mesh = next((mesh for mesh in meshes if not mesh.empty), None)
    return None if mesh is None or mesh.manual_axes or mesh.size == 1 or axes_under_vmap() else mesh


def laid_out_by_compiler(function: Callable[..., R], *args: Any, **kwargs: Any) -> R:
    """Call a function, also under a ``vmap`` whose members lie along an explicit axis of the mesh.

    JAX would ask there where the result of each gather and each selection is to lie.
    """
    if not (axes_under_vmap() and jax.sharding.get_abstract_mesh().explicit_axes):
        return function(*args, **kwargs)
    fixed, traced = eqx.partition((args, kwargs), is_concrete)
    known = []

    def of_traced(traced: Any) -> Any:
        args, kwargs = eqx.combine(fixed, traced)
        concrete, found = eqx.partition(function(*args, **kwargs), is_concrete)
        known.append(concrete)
        return found

    found = jax.sharding.auto_axes(of_traced, out_sharding=PartitionSpec())(traced)
    return eqx.combine(found, *known)
