"""NAME.trajectories.npz, which lies beside a gas's file and spares running its trajectories."""

from pathlib import Path
from typing import Any

import numpy as np

from kinjax import precision
from kinjax.collisions.sampling_error import sampled_pairs
from kinjax.collisions.trajectories.archive import archive_bytes, read_archive
from kinjax.collisions.trajectories.keys import key_of
from kinjax.collisions.trajectories.packing import packed
from kinjax.collisions.trajectories.pair import Pair
from kinjax.collisions.trajectories.source import tallied_moments
from kinjax.collisions.trajectories.store import fresh_sets, offer, sets_of
from kinjax.core.caller import warn_caller
from kinjax.gas import Species, as_gas
from kinjax.gas.sampling import Sampling
from kinjax.io.notices import FileWarning, listed, warn


def place_beside(path: Path) -> Path:
    """Where the trajectories of the gas in this file are."""
    return path.with_name(f"{path.name.removesuffix('.json')}.trajectories.npz")


def _runs(model: Any) -> dict[str, tuple[Pair, Sampling]]:
    """The pairs whose sums can be saved, by their keys."""
    if not (pairs := sampled_pairs(gas := as_gas(model))):
        raise ValueError(f"no pair of {listed(gas.names)} collides by trajectories: none to save")
    keys = {names: key_of(*run, tallied_moments(())) for names, run in pairs.items()}
    if own := ["-".join(names) for names, key in keys.items() if key is None]:
        reason = f"the trajectories of {listed(own)} depend on your own code, so are never saved"
        if len(own) == len(pairs):
            raise ValueError(reason)
        warn_caller(FileWarning(reason))
    return {key: pairs[names] for names, key in keys.items() if key is not None}


@precision.double()
def trajectories_bytes(model: Any) -> bytes:
    """The file's contents, which serve the default bases. Pairs not yet run are run now."""
    moments, sums = tallied_moments(()), {}
    for key, (pair, sampling) in _runs(model).items():
        sums[key] = packed(sets_of(pair, sampling, moments), moments, pair.second is None)
    return archive_bytes(sums)


def probe_of(species: Species) -> np.ndarray:
    """The sums of a few fresh trajectories at each energy, which change if the method does."""
    moments, ((pair, sampling),) = tallied_moments(()), _runs(species).values()
    sets = fresh_sets(pair, sampling.with_fields(per_energy=64), moments)
    return packed(sets, moments, like=True).mean(axis=0)


def catalogue_bytes(species: Species) -> bytes:
    """The file that a surface ships with: run afresh, and rounded to half the size.

    Running its probe again tells whether the code would still write this file.
    """
    moments, ((key, run),) = tallied_moments(()), _runs(species).items()
    sums = {key: packed(fresh_sets(*run, moments), moments, like=True), "probe": probe_of(species)}
    return archive_bytes({name: numbers.astype(np.float32) for name, numbers in sums.items()})


def open_beside(path: Path) -> None:
    """Let this process use the trajectories beside a gas's file, if there are any."""
    if not (place := place_beside(path)).is_file():
        return
    try:
        offer(read_archive(place))
    except (ValueError, OSError) as error:
        warn(place, f"{error}; the gas's trajectories run afresh until you save them again")
