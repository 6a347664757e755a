"""Running a function of one state over a batch: in chunks, and across devices."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import PartitionSpec

from kinjax.core import control
from kinjax.core.batching.chunks import count_of, in_chunks, on_devices, padded
from kinjax.core.batching.streaming import stream
from kinjax.core.compiling import call
from kinjax.core.concrete import is_concrete
from kinjax.core.devices import laid_out_by_compiler, mesh_of
from kinjax.core.inputs import has_species
from kinjax.core.numerics.kernels import in_row_order
from kinjax.core.platforms import compiled_here
from kinjax.core.tracing import outside_traces
from kinjax.core.unstable import numbers_computed, streamed_options

#: How many numbers the intermediates of one chunk may hold, to stay in a CPU's cache.
_CPU_CHUNK = 2**21

#: On a CPU a batch this many times larger than a chunk is still run whole, which compiles faster.
_CPU_WHOLE = 16

#: A model with fewer numbers than this is too small for a few states to need chunks.
_SMALL_MODEL = 2**16

#: A concrete batch of more chunks than this streams through the CPU in pieces of this many.
_PIECE = 32

#: Outside a stream XLA shares brief operations among cores. It leaves this many lanes of a binary
#: on one.
_UNSHARED = 384

States = dict[str, Array]


class Job(NamedTuple):
    """``function(model, state)``, which is compiled by value and so must be hashable.

    It takes one state; or, if ``lanes`` is not zero, whole chunks with the states on the last axis
    of every argument and result. On a CPU a chunk then has ``lanes`` states.
    """

    function: Callable[[Any, States], Any]
    lanes: int = 0


def _core_shape(name: str, value: Any) -> tuple[int, ...]:
    return np.shape(value)[-1:] if has_species(name) else ()


def batch_shape(states: States) -> tuple[int, ...]:
    """The shape that the states broadcast to; x has the species on one more axis."""
    shapes = {name: np.shape(v)[: np.ndim(v) - has_species(name)] for name, v in states.items()}
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"the states do not broadcast: {listed} (x without its last axis)"
        ) from None


def _split(states: States, xp: Any) -> tuple[States, States]:
    """The variables that all states share, whose work is done once, and the rest as rows."""
    shape, fixed, rows = batch_shape(states), {}, {}
    for name, value in states.items():
        core = _core_shape(name, value)
        if np.shape(value) == core:
            fixed[name] = value
        else:
            rows[name] = xp.broadcast_to(value, shape + core).reshape(math.prod(shape), *core)
    return fixed, rows


@functools.partial(jax.jit, static_argnums=0)
def _one(function: Callable[[Any, States], Any], model: Any, state: States) -> Any:
    """Traced once, for the sizing of chunks and for the chunks of every size."""
    return function(model, state)


def _chunk(job: Job, shared: tuple[Any, States], rows: States) -> Any:
    model, fixed = shared
    if not job.lanes:
        return jax.vmap(lambda state: _one(job.function, model, fixed | state))(rows)
    count = count_of(rows)
    states = {name: jnp.broadcast_to(v, (count, *jnp.shape(v))) for name, v in fixed.items()} | rows
    stored: Any = in_row_order if count > job.lanes else jnp.asarray
    result = job.function(model, {name: stored(value.T) for name, value in states.items()})
    return jax.tree.map(lambda leaf: stored(jnp.moveaxis(leaf, -1, 0)), result)


@functools.lru_cache(256)
def _numbers(function: Any, structure: Any, leaves: tuple[Any, ...]) -> tuple[int, int]:
    """How many numbers are computed for each state, and how many for all together."""
    each, shared = numbers_computed(
        lambda row, model, fixed: _one(function, model, fixed | row),
        *jax.tree.unflatten(structure, leaves),
    )
    return each + 1, shared + 1


def _chunk_size(job: Job, model: Any, fixed: States, rows: States) -> tuple[int, int]:
    """On a CPU: the states in a chunk, and in the largest batch that needs no chunks."""
    if job.lanes:
        return job.lanes, job.lanes

    def abstract(leaf: Any, skip: int = 0) -> jax.ShapeDtypeStruct:
        kind = jax.typeof(leaf)
        return jax.ShapeDtypeStruct(kind.shape[skip:], kind.dtype, weak_type=kind.weak_type)

    state = {name: abstract(value, 1) for name, value in rows.items()}
    leaves, structure = jax.tree.flatten((state, *jax.tree.map(abstract, (model, fixed))))
    each, shared = _numbers(job.function, structure, tuple(leaves))
    # Work that all states share is repeated in each chunk, so a chunk must outweigh it.
    most = _CPU_WHOLE * _CPU_CHUNK
    size = 2 ** int(np.log2(max(1, max(_CPU_CHUNK, min(4 * shared, most)) // each)))
    return size, max(size, most // each)


def _in_chunks(job: Job, shared: tuple[Any, States], rows: States) -> Any:
    model, fixed = shared
    count, function = count_of(rows), functools.partial(_chunk, job)
    few = count <= 16 and sum(map(np.size, jax.tree.leaves(model))) < _SMALL_MODEL
    size, whole = (count, count) if few or count <= 1 else _chunk_size(job, model, fixed, rows)
    if count <= whole:
        return function(shared, rows)
    return in_chunks(function, shared, rows, on_cpu=size)


@functools.partial(jax.jit, static_argnums=0)
def _compiled(job: Job, model: Any, states: States) -> Any:
    shape, mesh = batch_shape(states), mesh_of(states)
    model, states = control.alike(model, states)
    if not shape and job.lanes:
        alone = _chunk(job, (model, {}), {name: value[None] for name, value in states.items()})
        return jax.tree.map(lambda leaf: leaf[0], alone)
    if not shape:
        return job.function(model, states)

    def whole(model: Any, states: States) -> Any:
        fixed, rows = _split(states, jnp)
        results = on_devices(functools.partial(_in_chunks, job), (model, fixed), rows, mesh)
        return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), results)

    if mesh is None:
        return whole(model, states)
    with jax.sharding.use_abstract_mesh(mesh):
        if not mesh.explicit_axes:
            return whole(model, states)
        even = shape[0] % mesh.size == 0
        layout = PartitionSpec(mesh.explicit_axes) if even else PartitionSpec()
        return jax.sharding.auto_axes(whole, out_sharding=layout)(model, states)


def run(job: Job, model: Any, states: States) -> Any:
    """The job's result at every state, with the batch's axes first."""
    shape = batch_shape(states)
    streams = math.prod(shape) > 2 * _PIECE and jax.default_backend() == "cpu"
    if streams and is_concrete((model, states)) and mesh_of(states) is None:
        with outside_traces(), compiled_here():
            fixed, rows = _split(states, np)
            size = _PIECE * _chunk_size(job, model, fixed, rows)[0]
            if math.prod(shape) >= size:
                model, fixed = jax.device_put((model, fixed))
                first = {name: value[:size] for name, value in rows.items()}
                program = _compiled.lower(job, model, fixed | first).compile(streamed_options())
                return stream(
                    lambda piece: program(model, fixed | padded(piece, size, np)),
                    program.out_info,
                    rows,
                    shape,
                )
    job = job._replace(lanes=min(job.lanes, _UNSHARED))
    return laid_out_by_compiler(functools.partial(call, _compiled, (0,), job), model, states)
