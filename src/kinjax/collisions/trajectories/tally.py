"""Running all the trajectories of a pair, block by block, and keeping only their sums."""

import dataclasses
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.trajectories.encounters import dimensions, encounters
from kinjax.collisions.trajectories.integrator import Dynamics
from kinjax.collisions.trajectories.moments import Moments, moment_brackets
from kinjax.collisions.trajectories.pair import Pair, extent
from kinjax.collisions.trajectories.sobol import scrambles, sobol
from kinjax.core import control
from kinjax.core.batching.batches import Job, run
from kinjax.core.batching.chunks import map_members
from kinjax.core.batching.streaming import stream
from kinjax.core.model import AnyArray
from kinjax.core.unstable import optimised_options, streamed_options
from kinjax.gas.sampling import SETS, Sampling

#: Each set is run in at most this many pieces: by threads, and in one program. A card runs its
#: pieces together, and so waits only once for the longest trajectory.
_IN_THREADS, _IN_A_PROGRAM = 4, 64


class Tally(NamedTuple):
    """Means over the trajectories of each energy."""

    brackets: list[Float[Array, "energy side moment side moment"]]
    trapped: Float[Array, " energy"]
    violating: Float[Array, " energy"]
    steps: Float[Array, " energy"]


class _Work(NamedTuple):
    """As arrays, so that a new seed or a greater effort compiles nothing."""

    pair: Pair
    energies: Any
    scrambles: AnyArray
    blocks: AnyArray
    pieces: AnyArray


@dataclasses.dataclass(frozen=True)
class _Pieces:
    """The sums of some pieces, which are on the last axis."""

    moments: Moments
    block: int

    def __call__(self, work: _Work, states: dict[str, Array]) -> Tally:
        sums = map_members(functools.partial(self.one, work), states["piece"])
        return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, 0, -1), sums)

    @functools.partial(jax.jit, static_argnums=0)
    def one(self, work: _Work, piece: Array) -> Tally:
        count, lengths = len(work.energies), extent(work.pair, work.energies)
        dynamics = Dynamics.of(work.pair)

        def by_energy(leaf: Array) -> Array:
            return jnp.moveaxis(leaf.reshape(*leaf.shape[:-1], count, self.block), -2, 0)

        @jax.jit
        def of_block(number: Array) -> Tally:
            # Neighbouring energies take neighbouring runs of the sequence, which interlock.
            runs = jnp.arange(count)[:, None] * work.blocks + number
            index = (runs * self.block + jnp.arange(self.block)).ravel()
            points = sobol(work.scrambles[piece // work.pieces], index)
            found = encounters(work.pair, dynamics, work.energies, lengths, points)
            both = jax.tree.map(lambda *states: jnp.stack(states), found.before, found.after)
            brackets = map_members(
                lambda part: moment_brackets(self.moments, *part),
                jax.tree.map(by_energy, (both, found.area)),
            )
            return Tally(brackets, *(by_energy(part).mean(1, float) for part in found[3:]))

        def add(i: Array, sums: Tally) -> Tally:
            return jax.tree.map(lambda old, new: old + new / work.blocks, sums, of_block(i))

        first, last = (piece % work.pieces + np.arange(2)) * work.blocks // work.pieces
        nothing = jax.tree.map(jnp.zeros_like, jax.eval_shape(of_block, first))
        return control.fori_loop(first, last, add, nothing)


@functools.partial(jax.jit, static_argnums=0)
def _on_one_core(job: _Pieces, work: _Work, piece: Array) -> Tally:
    return jax.tree.map(lambda leaf: leaf[None], job.one(work, piece[0]))


def run_pieces(pair: Pair, sampling: Sampling, moments: Moments, in_threads: bool) -> Tally:
    """The sums of each piece of each set, on a first axis."""
    pieces = min(_IN_THREADS if in_threads else _IN_A_PROGRAM, sampling.blocks)
    counts = np.array([sampling.blocks, pieces])
    work = _Work(pair, sampling.energies, scrambles(sampling.seed, dimensions(pair)), *counts)
    job = _Pieces(moments, sampling.block)
    rows: dict[str, Any] = {"piece": np.arange(SETS * pieces)}
    if not in_threads:
        return run(Job(job, lanes=1), work, rows)
    options = optimised_options() | streamed_options()
    program = _on_one_core.lower(job, work, rows["piece"][:1]).compile(options)
    return stream(lambda row: program(work, row["piece"]), program.out_info, rows, (SETS * pieces,))
