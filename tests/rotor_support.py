"""The parts of the collision sources, for the tests that look inside them."""

import numpy as np

import kinjax as kj
from kinjax.collisions import Partners, collisions_of
from kinjax.collisions.rigid import impact
from kinjax.collisions.trajectories import pair


def body_of(molecule):
    species = molecule.as_species()
    return impact.body_of(species.potential.outline(), species.mass, species.rotor)


def pair_of(first, second=None):
    places = (0, 0) if second is None else (0, 1)
    return pair.pair_of(Partners(places, first.as_species(), (second or first).as_species()))


def brackets_of(molecules, functions, T):
    """Own and cross, with axes of two species and two functions."""
    gas = kj.rotors.Mixture(list(molecules)).as_gas()
    found = collisions_of(gas, 1, T, molecules=True, basis=functions)
    return np.array(found.mechanical(T, functions))
