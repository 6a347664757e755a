"""The observable of a calculation on two molecules."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
from jax import Array

from kinjax.core.model import Real
from kinjax.fitting.energies import interaction_energy
from kinjax.fitting.observables.kinds import Observable
from kinjax.fitting.observables.quantities import ANGLES, ENERGY
from kinjax.gas import Gas


@dataclasses.dataclass(frozen=True)
class _Turned(Observable):
    """An observable that may be given Euler angles, as two atoms need not be."""

    @property
    def takes(self) -> set[str]:
        return super().takes | set(ANGLES)

    def arguments(self, states: Mapping[str, Real], options: Mapping[str, Any]) -> dict[str, Any]:
        angles = {name: states[name] for name in ANGLES if name in states}
        return super().arguments(states, options) | angles


def _at_states(gas: Gas, centre_distance: Real, monomers: Any = None, **angles: Real) -> Array:
    if monomers is None and any(one.rotor for one in gas.species):
        raise ValueError(
            f"{ENERGY} of a molecule needs the option monomers, the atoms that its angles turn; "
            "kj.read_energies sets it from their positions"
        )
    columns = jnp.stack(jnp.broadcast_arrays(*(angles.get(name, 0.0) for name in ANGLES)), -1)
    first, second = jnp.split(columns, 2, axis=-1)
    return interaction_energy(gas, centre_distance, first, second, monomers=monomers)


ROWS = [_Turned(ENERGY, _at_states, ("centre_distance",), ("monomers",))]
