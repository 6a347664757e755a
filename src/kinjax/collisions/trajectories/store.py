"""The sums of a pair's trajectories, which are run only if nothing holds them yet.

They are looked for in this process's memory, in the files that it has opened, and in the
catalogue's. A key says all that its sums depend on, so it does not matter which gas brought them.
"""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import Array

from kinjax.collisions.trajectories.archive import read_archive
from kinjax.collisions.trajectories.keys import key_of
from kinjax.collisions.trajectories.moments import Moments
from kinjax.collisions.trajectories.packing import Packed, unpacked, width
from kinjax.collisions.trajectories.pair import Pair
from kinjax.collisions.trajectories.tally import Tally, run_pieces
from kinjax.core.batching.models import in_turns
from kinjax.core.caller import warn_caller
from kinjax.core.concrete import is_concrete
from kinjax.core.platforms import compiled_here
from kinjax.core.tracing import Static, memoize
from kinjax.core.unstable import at_top_level
from kinjax.gas import catalogue
from kinjax.gas.sampling import SETS, Sampling

#: The folder with a file for each of the catalogue's surfaces.
SHIPPED = Path(catalogue.__file__).with_name("trajectories")

_opened: dict[str, Packed] = {}


def offer(sums: Mapping[str, Packed]) -> None:
    """From now on these serve any pair that has their key."""
    _opened.update(sums)


@functools.cache
def _shipped() -> dict[str, Packed]:
    sums: dict[str, Packed] = {}
    for path in sorted(SHIPPED.glob("*.npz")):
        try:
            sums |= read_archive(path)
        except (ValueError, OSError) as error:
            warn_caller(
                UserWarning(f"{path}: {error}; they run afresh until kinjax is reinstalled")
            )
    return sums


def saved_sets(pair: Pair, sampling: Sampling, moments: Moments) -> Tally | None:
    """The sums of each set of a concrete pair, if a file holds them."""
    if (key := key_of(pair, sampling, moments)) is None:
        return None
    numbers, like = _opened[key] if key in _opened else _shipped().get(key), pair.second is None
    if numbers is None or numbers.shape != (SETS, len(sampling.energies), width(moments, like)):
        return None
    return unpacked(numbers, moments, like)


def fresh_sets(pair: Pair, sampling: Sampling, moments: Moments, mesh: Any = None) -> Tally:
    """Run the sets of a concrete pair, on all cores or on a mesh."""
    with jax.set_mesh(mesh), compiled_here():
        in_threads = mesh is None and jax.default_backend() == "cpu"
        pieces = jax.tree.map(np.asarray, run_pieces(pair, sampling, moments, in_threads))
    return jax.tree.map(lambda leaf: leaf.reshape(SETS, -1, *leaf.shape[1:]).sum(axis=1), pieces)


@memoize(20)
def _remembered_sets(pair: Pair, sampling: Sampling, moments: Static, mesh: Any) -> Tally:
    run = pair, sampling, moments.value
    return saved_sets(*run) or fresh_sets(*run, mesh)


def sets_of(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    """The sums of each set of a concrete pair, which is run once at most."""
    with at_top_level():
        mesh = jax.sharding.get_mesh()
    whole = sampling.with_fields(without=None)
    return _remembered_sets(pair, whole, Static(moments), mesh if mesh.size > 1 else None)


def tally(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    """The mean over the sets."""
    if is_concrete(pair):
        sets = sets_of(pair, sampling, moments)
    else:
        sets = in_turns(lambda pair: run_pieces(pair, sampling, moments, False))(pair)
    kept = np.array([i != sampling.without for i in range(SETS)])

    def mean(leaf: Array) -> Array:
        weights = np.repeat(kept / kept.sum(), len(leaf) // SETS)
        return (leaf * weights.reshape(-1, *[1] * (leaf.ndim - 1))).sum(axis=0)

    return jax.tree.map(mean, sets)
