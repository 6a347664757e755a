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

from kinjax.core.batching.streaming import stream
from kinjax.core.compiling import call
from kinjax.core.concrete import is_concrete
from kinjax.core.inputs import has_species
from kinjax.core.tracing import outside_traces
from kinjax.core.unstable import numbers_computed, streamed_options

#: How many numbers the intermediates of one chunk may hold. A CPU wants them in its cache; an
#: accelerator wants enough work for all its threads.
_CPU_CHUNK, _ACCELERATOR_CHUNK = 2**21, 2**29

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


def _chunk(job: Job, model: Any, fixed: States, rows: States) -> Any:
    if not job.lanes:
        return jax.vmap(lambda state: job.function(model, {**fixed, **state}))(rows)
    count = len(next(iter(rows.values())))
    states = {name: jnp.broadcast_to(v, (count, *jnp.shape(v))) for name, v in fixed.items()} | rows
    result = job.function(model, {name: value.T for name, value in states.items()})
    return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, -1, 0), result)


@functools.lru_cache(256)
def _numbers(job: Job, structure: Any, leaves: tuple[Any, ...]) -> tuple[int, int]:
    """How many numbers are computed for each state, and how many for all together."""
    model, fixed, state = jax.tree.unflatten(structure, leaves)

    def program(row: States, model: Any, fixed: States) -> Any:
        if job.lanes:
            return _chunk(job, model, fixed, jax.tree.map(lambda value: value[None], row))
        return job.function(model, {**fixed, **row})

    each, shared = numbers_computed(program, state, model, fixed)
    return each + 1, shared + 1


def _chunk_size(job: Job, model: Any, fixed: States, rows: States) -> tuple[int, int]:
    """The states in a chunk, and in the largest batch that needs no chunks."""
    on_cpu = jax.default_backend() == "cpu"
    if job.lanes and on_cpu:
        return job.lanes, job.lanes

    def abstract(leaf: Any, skip: int = 0) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct(np.shape(leaf)[skip:], jnp.result_type(leaf))

    state = {name: abstract(value, 1) for name, value in rows.items()}
    leaves, structure = jax.tree.flatten((*jax.tree.map(abstract, (model, fixed)), state))
    each, shared = _numbers(job, structure, tuple(leaves))
    budget = most = _ACCELERATOR_CHUNK
    if on_cpu:
        # Work that all states share is repeated in each chunk, so a chunk must outweigh it.
        most = _CPU_WHOLE * _CPU_CHUNK
        budget = max(_CPU_CHUNK, min(4 * shared, most))
    size = 2 ** int(np.log2(max(1, budget // each)))
    return size, max(size, most // each)


def _padded(rows: States, multiple: int, xp: Any = jnp) -> States:
    """Repeat the last state, which keeps the extra rows as valid as it is."""
    extra = -len(next(iter(rows.values()))) % multiple
    widths = {name: [(0, extra)] + [(0, 0)] * (value.ndim - 1) for name, value in rows.items()}
    return {name: xp.pad(v, widths[name], "edge") if extra else v for name, v in rows.items()}


def _in_chunks(job: Job, model: Any, fixed: States, rows: States) -> Any:
    count = len(next(iter(rows.values())))
    few = count <= 16 and sum(map(np.size, jax.tree.leaves(model))) < _SMALL_MODEL
    size, whole = (count, count) if few or count == 1 else _chunk_size(job, model, fixed, rows)
    if count <= whole:
        return _chunk(job, model, fixed, rows)
    # Chunks that divide the batch save copying its states and its results.
    size = next((even for even in range(size, size * 3 // 4, -8) if count % even == 0), size)
    chunks = {name: v.reshape(-1, size, *v.shape[1:]) for name, v in _padded(rows, size).items()}
    # A gradient recomputes each chunk, so that its memory is bounded too.
    body = jax.checkpoint(functools.partial(_chunk, job), prevent_cse=False)
    results = jax.lax.map(lambda chunk: body(model, fixed, chunk), chunks)
    return jax.tree.map(lambda v: v.reshape(len(v) * size, *v.shape[2:])[:count], results)


def _mesh(states: States) -> Any:
    """The mesh of devices that is set, or that the states lie on; None for one device."""
    meshes = [jax.sharding.get_abstract_mesh()]
    meshes += [jax.typeof(v).sharding.mesh for v in states.values() if isinstance(v, jax.Array)]
    mesh = next((mesh for mesh in meshes if not mesh.empty), None)
    return None if mesh is None or mesh.manual_axes or mesh.size == 1 else mesh


@functools.partial(jax.jit, static_argnums=0)
def _compiled(job: Job, model: Any, states: States) -> Any:
    shape, mesh = batch_shape(states), _mesh(states)
    if not shape and job.lanes:
        alone = _chunk(job, model, {}, {name: value[None] for name, value in states.items()})
        return jax.tree.map(lambda leaf: leaf[0], alone)
    if not shape:
        return job.function(model, states)

    def whole(model: Any, states: States) -> Any:
        fixed, rows = _split(states, jnp)
        if mesh is None:
            results = _in_chunks(job, model, fixed, rows)
        else:
            everywhere, across = PartitionSpec(), PartitionSpec(mesh.axis_names)
            results = jax.shard_map(
                functools.partial(_in_chunks, job),
                mesh=jax.sharding.get_abstract_mesh(),
                in_specs=(everywhere, everywhere, across),
                out_specs=across,
                check_vma=False,
            )(model, fixed, _padded(rows, mesh.size))
        count = math.prod(shape)
        return jax.tree.map(lambda leaf: leaf[:count].reshape(shape + leaf.shape[1:]), results)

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
    if streams and is_concrete((model, states)) and _mesh(states) is None:
        with outside_traces():
            fixed, rows = _split(states, np)
            size = _PIECE * _chunk_size(job, model, fixed, rows)[0]
            if math.prod(shape) >= size:
                model, fixed = jax.device_put((model, fixed))
                first = {name: value[:size] for name, value in rows.items()}
                program = _compiled.lower(job, model, fixed | first).compile(streamed_options())
                return stream(
                    lambda piece: program(model, fixed | _padded(piece, size, np)),
                    program.out_info,
                    rows,
                    shape,
                )
    return call(_compiled, (0,), job._replace(lanes=min(job.lanes, _UNSHARED)), model, states)
