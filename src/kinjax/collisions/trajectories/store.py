"""The sums of a pair's trajectories, which are run only if nothing holds them yet."""

from typing import Any

import jax
import numpy as np
from jax import Array

from kinjax.collisions.trajectories.moments import Moments
from kinjax.collisions.trajectories.pair import Pair
from kinjax.collisions.trajectories.tally import Tally, run_pieces
from kinjax.core.batching.models import in_turns
from kinjax.core.concrete import is_concrete
from kinjax.core.platforms import compiled_here
from kinjax.core.tracing import Static, memoize
from kinjax.core.unstable import at_top_level
from kinjax.gas.sampling import SETS, Sampling


@memoize(20)
def _remembered_sets(pair: Pair, sampling: Sampling, moments: Any, mesh: Any) -> Tally:
    with jax.set_mesh(mesh), compiled_here():
        in_threads = mesh is None and jax.default_backend() == "cpu"
        pieces = jax.tree.map(np.asarray, run_pieces(pair, sampling, moments.value, in_threads))
    return jax.tree.map(lambda leaf: leaf.reshape(SETS, -1, *leaf.shape[1:]).sum(axis=1), pieces)


def tally(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    """The mean over the sets. A concrete pair is run once, on all cores or on the mesh."""
    if is_concrete(pair):
        with at_top_level():
            mesh = jax.sharding.get_mesh()
        whole = sampling.with_fields(without=None)
        sets = _remembered_sets(pair, whole, Static(moments), mesh if mesh.size > 1 else None)
    else:
        sets = in_turns(lambda pair: run_pieces(pair, sampling, moments, False))(pair)
    kept = np.array([i != sampling.without for i in range(SETS)])

    def mean(leaf: Array) -> Array:
        weights = np.repeat(kept / kept.sum(), len(leaf) // SETS)
        return (leaf * weights.reshape(-1, *[1] * (leaf.ndim - 1))).sum(axis=0)

    return jax.tree.map(mean, sets)
