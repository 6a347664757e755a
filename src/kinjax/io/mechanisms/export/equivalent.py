"""The gas nearest to another among those that Cantera and Chemkin can evaluate.

It has Lennard-Jones and Stockmayer species, and every pair lies within their table of collision
integrals. The viscosity decides what is nearest, so any potential and any scattering will do.
"""

import dataclasses
import math
from collections.abc import Collection

import numpy as np

from kinjax.core.constants import ANGSTROM, BOLTZMANN
from kinjax.gas import Gas, Species
from kinjax.interactions.spherical import LennardJones, Potential, Stockmayer
from kinjax.interactions.spherical.polar import DEBYE_SQUARED
from kinjax.io.mechanisms.export.collision_table import COLDEST, HOTTEST, STRONGEST, tabulated
from kinjax.io.mechanisms.export.flow_code import FirstOrder, in_cantera, induction
from kinjax.io.mechanisms.export.minimax import least_spread
from kinjax.io.mechanisms.export.records import described

#: What is refitted stays this far inside the table, which is more than its digits are rounded by.
_INSIDE = 1 - 1e-4

#: The collision numbers that are tried, and by how much one must lower the conductivity's error.
_NUMBERS, _WORTHWHILE = (0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 20, 50, 200), 0.01


def misfits(gas: Gas, low: float, high: float) -> dict[str, str]:
    """The species that cannot be written as they are, each with what it will be nearest to."""
    if high / low > HOTTEST / COLDEST * _INSIDE**2:
        raise ValueError(
            f"T = {low:g} to {high:g} K is wider than the table of collision integrals in Cantera "
            f"and Chemkin, which spans {COLDEST:g} to {HOTTEST:g} epsilon/k"
        )
    quantum, found = set(gas.quantum_species), {}
    for one in gas.species:
        potential, form = one.potential, type(one.potential).__name__
        beyond = "within these programs' table (its own reduced {} is {:.3g})"
        if type(potential) is not LennardJones and type(potential) is not Stockmayer:
            found[one.name] = f"to {form}"
        elif (delta := getattr(potential, "reduced_dipole", 0.0)) > STRONGEST:
            found[one.name] = beyond.format("dipole", delta)
        elif (hottest := high / potential.epsilon) > HOTTEST:
            found[one.name] = beyond.format("temperature", hottest)
        elif (coldest := low / potential.epsilon) < COLDEST:
            found[one.name] = beyond.format("temperature", coldest)
        elif one.name in quantum and type(potential) is LennardJones:
            found[one.name] = "to quantum scattering"
    return found


def equivalent(
    gas: Gas, part: Gas, own: FirstOrder, refitted: Collection[str], T: np.ndarray, notes: list[str]
) -> Gas:
    """That gas. ``part`` holds every species that must change, and ``own`` its values at ``T``."""
    species = dict(zip(gas.names, gas.species, strict=True))
    speeds = np.sqrt(part.molecular_masses * BOLTZMANN * T[:, None] / math.pi)
    areas = 5 / 16 * speeds / own.viscosity / ANGSTROM**2
    for one, area, conductivity in zip(part.species, areas.T, own.conductivity.T, strict=True):
        if one.name in refitted:
            one = one.with_fields(potential=_nearest(part.pair(one.name, one.name), area, T))
        species[one.name] = _with_collision_number(one, conductivity, T)
    return Gas(_with_tabulated_pairs(list(species.values()), T[0], notes))


def _nearest(old: Potential, area: np.ndarray, T: np.ndarray) -> LennardJones | Stockmayer:
    """The least largest error in ``area``, which is sigma^2 Omega*(2,2), and so in viscosity.

    sigma only shifts ln Omega, so the search is over epsilon, and over weaker reduced dipoles.
    """
    depths = T[-1] / HOTTEST / _INSIDE, T[0] / COLDEST * _INSIDE
    delta = float(getattr(old, "reduced_dipole", 0.0))
    # A well that is merely out of range moves no further than it must, as its pairs move with it.
    native = isinstance(old, LennardJones | Stockmayer) and delta <= STRONGEST
    if native and (edge := np.clip(vars(old)["epsilon"], *depths)) in depths:
        depths = edge, edge

    def best(delta: float) -> tuple[float, float, float, float]:
        def shifts(depths: np.ndarray) -> np.ndarray:
            return np.log(area / tabulated(T / depths[:, None], delta)[1])

        depth, shift = least_spread(shifts, *depths)
        return np.ptp(shifts(np.array([depth]))), math.exp(shift / 2), depth, delta

    trials = min(delta, STRONGEST * _INSIDE) * np.linspace(1, 0, 20 if delta else 1, endpoint=False)
    _, sigma, depth, delta = min(map(best, trials))
    dipole = math.sqrt(2 * delta * depth * sigma**3 / DEBYE_SQUARED)
    sigma, depth, dipole = (float(f"{value:.6g}") for value in (sigma, depth, dipole))
    return Stockmayer(sigma, depth, dipole) if dipole else LennardJones(sigma, depth)


def _with_collision_number(species: Species, conductivity: np.ndarray, T: np.ndarray) -> Species:
    """Make up for internal energy's own diffusion, as far as the collision number can.

    Flow codes take that number only for the flux of heat.
    """
    if species.internal is None or species.internal.diffuses_as_mass:
        return species
    (own,), _ = described(Gas(species), T[0], T[-1], [])
    trials = [
        own._replace(transport=dataclasses.replace(own.transport, collision_number=number))
        for number in (own.transport.collision_number, *_NUMBERS)
    ]
    found = in_cantera(trials, (T[0], T[-1]), T).conductivity
    before, *errors = np.abs(found / conductivity[:, None] - 1).max(axis=0)
    if min(errors) > before - _WORTHWHILE:
        return species
    number = float(_NUMBERS[np.argmin(errors)])
    internal = species.internal.with_fields(
        collision_number=max(number, 1.0), stated_collision_number=number if number < 1 else None
    )
    return species.with_fields(internal=internal)


def _with_tabulated_pairs(species: list[Species], low: float, notes: list[str]) -> list[Species]:
    """Lower each polarizability that deepens a pair's well beyond the table.

    Nothing else can take a pair there, since the rule's means lie between its species' values.
    """
    sigma, epsilon, dipole = (
        np.array([getattr(one.potential, name, 0.0) for one in species])
        for name in ("sigma", "epsilon", "dipole")
    )
    own = np.array([one.polarizability or 0.0 for one in species])
    room = np.sqrt(low / COLDEST / np.sqrt(np.outer(epsilon, epsilon))) - 1
    excess = np.max(induction(sigma, epsilon, dipole, own) / np.maximum(room, 1e-12), axis=1)
    for i in np.flatnonzero(excess > 1).tolist():
        lowered = float(f"{own[i] / excess[i] * _INSIDE:.6g}")
        species[i] = species[i].with_fields(polarizability=lowered)
        notes.append(
            f"{species[i].name}: the polarizability is lowered from {own[i]:g} to {lowered:g} "
            "cubic angstrom, to keep its pairs with polar species within these programs' table"
        )
    return species
