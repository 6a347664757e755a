"""Working through a batch in chunks: small ones for a CPU's cache, large ones to fill a card.

The compiler chooses the plan. So a program that is exported for another platform, or placed on
another device, has the plan of the one that runs it.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax.sharding import PartitionSpec

from kinjax.core.batching.memory import accelerator_memory
from kinjax.core.numerics.derivatives import with_derivatives_of
from kinjax.core.platforms import by_platform
from kinjax.core.unstable import footprint

R = TypeVar("R")

#: ``function(shared, rows)``. The rows, and the results, have the batch on their first axis.
OfRows = Callable[[Any, Any], R]

#: This many turns are taken on every platform: a second plan would only take time to trace.
_FEW_TURNS = 4

#: The share of an accelerator's memory that a chunk may fill.
_SHARE = 0.75

#: A reverse pass holds about this many times what the value does, beside the steps of its loops.
_REVERSE = 4


def count_of(rows: Any) -> int:
    return len(jax.tree.leaves(rows)[0])


def padded(rows: Any, multiple: int, xp: Any = jnp) -> Any:
    """Repeat the last row, which keeps the extra rows as valid as it is."""
    if not (extra := -count_of(rows) % multiple):
        return rows
    return jax.tree.map(lambda v: xp.pad(v, [(0, extra)] + [(0, 0)] * (v.ndim - 1), "edge"), rows)


def _in_chunks_of(size: int, function: OfRows[R], shared: Any, rows: Any) -> R:
    """``function(shared, rows)``, at most ``size`` rows at a time."""
    count = count_of(rows)
    if count <= size:
        return function(shared, rows)
    # Chunks that divide the batch save copying its rows and its results.
    size = next((even for even in range(size, size * 3 // 4, -8) if count % even == 0), size)
    turns = -(-count // size)
    chunks = jax.tree.map(lambda v: v.reshape(turns, size, *v.shape[1:]), padded(rows, size))
    # A gradient recomputes each chunk, so that its memory is bounded too.
    body = jax.checkpoint(function, prevent_cse=False)
    results = jax.lax.map(lambda chunk: body(shared, chunk), chunks)
    return jax.tree.map(lambda v: v.reshape(turns * size, *v.shape[2:])[:count], results)


def _filling_memory(function: OfRows[R], shared: Any, rows: Any) -> R:
    """In as few chunks as an accelerator has room for. A derivative needs more of them."""
    function, count = jax.jit(function), count_of(rows)
    alive, steps = footprint(function, shared, rows)

    def size_for(needed: float) -> int:
        turns = 1
        while needed / turns > _SHARE * accelerator_memory() and turns < count:
            turns *= 2
        return -(-count // turns)

    def run(size: int, arguments: tuple[Any, Any]) -> R:
        return _in_chunks_of(size, function, *arguments)

    value, derivative = size_for(alive), size_for(_REVERSE * alive + steps)
    if derivative == value:
        return run(value, (shared, rows))
    smaller, larger = (functools.partial(run, size) for size in (derivative, value))
    return with_derivatives_of(smaller, larger, (shared, rows))


def in_chunks(function: OfRows[R], shared: Any, rows: Any, on_cpu: int) -> R:
    """``function(shared, rows)``; ``on_cpu`` rows at a time there, and elsewhere all that fit."""
    small = functools.partial(_in_chunks_of, on_cpu, function)
    return _planned(small, function, shared, rows, count_of(rows) / on_cpu)


def map_members(function: Callable[[Any], R], members: Any) -> R:
    """``function`` of each member of a stack. They take turns on a CPU, which one of them fills."""

    def in_turn(_: None, members: Any) -> R:
        return jax.lax.map(function, members)

    def together(_: None, members: Any) -> R:
        return jax.vmap(function)(members)

    function = jax.jit(function)  # traced once for both
    return _planned(in_turn, together, None, members, count_of(members))


def _planned(on_cpu: OfRows[R], whole: OfRows[R], shared: Any, rows: Any, turns: float) -> R:
    if turns <= _FEW_TURNS:
        return on_cpu(shared, rows)
    elsewhere = functools.partial(_filling_memory, whole)
    return by_platform(shared, rows, cpu=on_cpu, default=elsewhere)


def on_devices(function: OfRows[R], shared: Any, rows: Any, mesh: Any) -> R:
    """``function(shared, rows)``, with the rows split evenly over the mesh, if there is one."""
    if mesh is None:
        return function(shared, rows)
    count, across = count_of(rows), PartitionSpec(mesh.axis_names)
    split = jax.shard_map(
        function, in_specs=(PartitionSpec(), across), out_specs=across, check_vma=False
    )
    return jax.tree.map(lambda leaf: leaf[:count], split(shared, padded(rows, mesh.size)))
