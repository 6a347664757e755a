"""How far states are from the limit of zero density, by their molecules' size and attraction.

The second virial coefficient is about b - a, with the excluded volume b and the attraction a. The
two can cancel in the pressure but not in transport, so each is judged on its own.
"""

import numpy as np

from kinjax.core.constants import BOLTZMANN
from kinjax.core.findings import at_states, report
from kinjax.core.model import Real
from kinjax.core.ranges import extremes
from kinjax.validity.profile import Profile, excluded_volume

#: The n b above which a state is not dilute. A gas at room temperature reaches it near 10 atm.
DILUTE = 0.02

#: The same for n a. Steam reaches it near 6 atm, where its conductivity has risen by 7 %.
UNCLUSTERED = 0.05

#: A model with no spherical potential is taken to be as large as nitrogen, in angstrom.
USUAL_DIAMETER = 3.7


def reduced_density(
    profile: Profile, T: np.ndarray, p: np.ndarray, x: np.ndarray | None, least: float
) -> np.ndarray:
    """n b at each state, or a bound on it if that is below ``least``."""
    coldest = extremes(T)[0]
    largest = excluded_volume(profile.diameters(coldest).max())
    bound = extremes(p)[1] / (BOLTZMANN * coldest) * largest
    if bound <= least:
        return bound
    # Diameters change slowly with T, so a few temperatures give them all.
    nodes = np.geomspace(*extremes(T), 16)
    volumes = excluded_volume(profile.diameters(nodes))
    near = volumes[np.minimum(np.searchsorted(nodes, T), nodes.size - 1)]
    return p / (BOLTZMANN * T) * (near.max(-1) if x is None else np.sum(near * x, -1))


def mean_attraction(profile: Profile, T: np.ndarray, x: np.ndarray | None) -> np.ndarray:
    """a in m^3 at a row of states, with the geometric mean for each unlike pair.

    Without x it is the least that any mixture has: humid air must not be taken for steam.
    """
    nodes = np.unique(np.geomspace(T.min(), T.max(), 16))
    logs = np.log([profile.attractions(node) + 1e-60 for node in nodes])
    place = np.interp(np.log(T), np.log(nodes), np.arange(nodes.size))
    below, slopes = place.astype(int), np.diff(logs, axis=0, append=logs[-1:])
    roots = np.exp((logs[below] + (place - below)[:, None] * slopes[below]) / 2)
    return (roots.min(-1) if x is None else np.sum(x * roots, -1)) ** 2


def _clustering(profile: Profile, T: np.ndarray, p: np.ndarray, x: np.ndarray | None) -> Real:
    """n a at the states that are cold enough for it to matter, and zero at the others."""
    (coldest, hottest), most = extremes(T), extremes(p)[1] / (BOLTZMANN * UNCLUSTERED)
    safe = coldest
    while safe <= hottest and most * profile.attractions(safe).max() > safe:
        safe *= 1.15
    if safe == coldest:
        return 0.0
    shape = np.broadcast_shapes(T.shape, p.shape, () if x is None else x.shape[:-1])
    cold, found = np.broadcast_to(safe > T, shape), np.zeros(shape)
    T, p = (np.broadcast_to(values, shape)[cold] for values in (T, p))
    x = None if x is None else np.broadcast_to(x, (*shape, x.shape[-1]))[cold]
    found[cold] = p / (BOLTZMANN * T) * mean_attraction(profile, T, x)
    return found


def report_density(profile: Profile, T: np.ndarray, p: np.ndarray, x: np.ndarray | None) -> None:
    """Report the states that are too dense for a dilute theory of transport."""
    _report(reduced_density(profile, T, p, x, DILUTE), _clustering(profile, T, p, x))


def _report(density: Real, clustering: Real = 0.0) -> None:
    """The same from n b and n a. The one that is further beyond its limit gives the size."""
    share, largest, measure = max(
        (np.max(values) / limit, np.max(values), measure)
        for values, limit, measure in [
            (density, DILUTE, "n b reaches {:.2g}, with b the excluded volume"),
            (clustering, UNCLUSTERED, "n a reaches {:.2g}, with a the attraction's part of -B"),
        ]
    )
    if share > 1:
        where = at_states((density > DILUTE) | (clustering > UNCLUSTERED))
        size = f"of the order of {100 * largest:.2g} %" if largest < 0.9 else "of 100 % or more"
        report(
            "density",
            f"the gas is not dilute{where}, and this theory leaves out an effect {size} "
            f"({measure.format(largest)}); lower the pressure, or use kj.dense with "
            'eos="saft-vr-mie"',
        )
