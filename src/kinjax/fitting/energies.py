"""The energy of two molecules at a given geometry."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.stand_ins import with_stand_ins
from kinjax.collisions.trajectories.pair import Pair, pair_of
from kinjax.collisions.trajectories.source import Trajectories
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, check_parameters, parameters_hold
from kinjax.core.ranges import FINITE, Range, as_real
from kinjax.core.states import map_states, nan_unless
from kinjax.core.tracing import eager_if_concrete
from kinjax.fitting.monomers import Monomer, checked_monomers, same_masses, turn_onto
from kinjax.fitting.observables.quantities import ANGLES
from kinjax.gas import Gas, GasLike, Species, as_gas
from kinjax.interactions.spherical import HardSphere, Potential, Stockmayer

_RANGES = {"r": Range(1e-3, unit="angstrom", slips=((1e-12, 1e-8, "metres"),))}
_RANGES |= dict.fromkeys(ANGLES, FINITE)

#: In angstrom: how far an atom of a monomer may lie from the rotor's.
_SAME_PLACE = 0.05


class _Dimer(NamedTuple):
    interaction: Pair | Potential
    #: From each rotor's own frame to the one that the angles turn.
    frames: Float[Array, "2 3 3"]
    valid: Any


def _rotation(alpha: Array, beta: Array, gamma: Array) -> Float[Array, "3 3"]:
    def about(angle: Array, axis: int) -> Array:
        across = np.cross(np.eye(3), np.eye(3)[axis])
        return jnp.eye(3) + jnp.sin(angle) * across + (1 - jnp.cos(angle)) * (across @ across)

    return about(alpha, 2) @ about(beta, 1) @ about(gamma, 2)


def _energy(dimer: _Dimer, r: Array, reverse: bool, **angles: Array) -> Array:
    if isinstance(dimer.interaction, Potential):
        return nan_unless(dimer.valid, dimer.interaction.energy(r))
    first = _rotation(*(angles[name] for name in ANGLES[:3])) @ dimer.frames[0]
    second = _rotation(*(angles[name] for name in ANGLES[3:])) @ dimer.frames[1]
    place = r * np.array([0.0, 0.0, 1.0])
    geometry = (-place, second, first) if reverse else (place, first, second)
    return nan_unless(dimer.valid, dimer.interaction.energy_at(*geometry))


def _has_atoms(species: Species, monomer: Monomer) -> bool:
    if species.rotor is None:
        return same_masses([species.mass], [monomer.masses.sum()])
    return same_masses(species.rotor.masses, monomer.masses)


def _two_species(gas: Gas, monomers: Sequence[Monomer] | None) -> list[Species]:
    ends = [gas.species[0], gas.species[-1]]
    if len(gas.species) <= 2 and (monomers is None or all(map(_has_atoms, ends, monomers))):
        return ends
    choose = "choose the pair with gas.select(...), or with the data's gas"
    if monomers is None:
        raise ValueError(f"an interaction energy is that of one or two species: {choose}")
    found = []
    for monomer in monomers:
        alike = [one for one in gas.species if _has_atoms(one, monomer)]
        masses = ", ".join(f"{mass:.5g}" for mass in monomer.masses)
        if len(alike) > 1:
            names = " and ".join(one.name for one in alike)
            raise ValueError(f"{names} all have the masses {masses}: {choose}")
        if not alike:
            raise ValueError(f"a monomer has the masses {masses}, unlike {' or '.join(gas.names)}")
        found += alike
    return found


def _frame(species: Species, monomer: Monomer | None) -> tuple[Any, Any]:
    """The rotation from the rotor's frame to the monomer's, and whether the two are one shape."""
    if monomer is None or (rotor := species.rotor) is None:
        return np.eye(3), True
    with eager_if_concrete(rotor):
        places = (np if is_concrete(rotor) else jnp).asarray(rotor.places)
        turn, miss = turn_onto(monomer, Monomer.of(rotor.masses, places))
        if is_concrete(miss) and not miss <= _SAME_PLACE:
            raise ValueError(
                f"the rotor of {species.name} is not the monomer of these energies: an atom is "
                f"{miss:.2g} angstrom off, above {_SAME_PLACE}; give it the same geometry"
            )
        return turn.T, jax.lax.stop_gradient(miss) <= _SAME_PLACE


def _interaction(gas: Gas, names: tuple[str, str]) -> tuple[Pair | Potential, bool]:
    """That of the gas's own collisions, and whether its molecules come in the other order."""
    if not gas.has_potential(*names):
        gas, routes = with_stand_ins(gas.select(*dict.fromkeys(names)))
        for partners in routes.get(Trajectories, ()):
            if {partners.first.name, partners.second.name} == set(names):
                return pair_of(partners, gas.rule), partners.first.name != names[0]
    if gas.has_potential(*names):
        potential = gas.pair(*names)
        if isinstance(potential, Stockmayer):
            raise ValueError(
                f"{'-'.join(names)} has a Stockmayer potential, whose dipoles have no frame in "
                "the molecule; for interaction energies give it a surface with charges"
            )
        if not isinstance(potential, HardSphere):
            return potential, False
    raise ValueError(f"{'-'.join(names)} is a rigid pair, which has no finite interaction energy")


def _angles(name: str, value: Any) -> list[Any]:
    value = as_real(name, value)
    if np.shape(value)[-1:] != (3,):
        raise ValueError(f"{name} has shape {np.shape(value)}, but must end in three Euler angles")
    return [value[..., i] for i in range(3)]


def interaction_energy(
    gas: GasLike,
    r: Real,
    first: Real | Sequence[float] = (0.0, 0.0, 0.0),
    second: Real | Sequence[float] = (0.0, 0.0, 0.0),
    *,
    monomers: Any = None,
) -> Float[Array, "..."]:
    """V/k in K of two molecules, the second's centre of mass r angstrom along z from the first's.

    Args:
        gas: of one species, or of the two that meet.
        first, second: each molecule's Euler angles (alpha, beta, gamma) in radians, on a last axis.
            They turn it by Rz(alpha) Ry(beta) Rz(gamma) from its rotor's own frame, in which a
            rotor with a bond length lies along z.
        monomers: two lists with (mass, x, y, z) for each atom. The angles then turn these, and each
            stands for the species that has its atoms, in any order and any frame.

    >>> import kinjax as kj
    >>> gas = kj.Species("A", 40.0, kj.LennardJones(sigma=3.0, epsilon=100.0))
    >>> round(float(kj.interaction_energy(gas, 3.0 * 2 ** (1 / 6))), 6)
    -100.0
    """
    check_parameters(gas := as_gas(gas))
    given = None if monomers is None else checked_monomers(monomers)
    both = _two_species(gas, given)
    interaction, reverse = _interaction(gas, (both[0].name, both[1].name))
    (one, fits), (other, fits_too) = map(_frame, both, given or (None, None))
    valid = jnp.asarray(fits & fits_too & (is_concrete(gas) or parameters_hold(gas)))
    angles = zip(ANGLES, _angles("first", first) + _angles("second", second), strict=True)
    states = {"r": as_real("r", r, "angstrom"), **dict(angles)}
    dimer = _Dimer(interaction, jnp.stack([one, other]), valid)
    return map_states(_energy, dimer, states, _RANGES, reverse=reverse)
