"""The names that begin with ``rotor_``, which saved specs and results use.

Each is an ordinary observable in the basis of `kinjax.rotors`, and so keeps its value.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from jax import Array

from kinjax import rotors
from kinjax.fitting.observables import fields
from kinjax.fitting.observables.kinds import Observable
from kinjax.gas import GasLike, as_gas


def _part(function: Callable[..., Any], pick: Callable[[Any], Array], *args: Any, **kw: Any) -> Any:
    return pick(function(*args, **{"p": None, **kw}))


def _binary(gas: GasLike, **arguments: Any) -> Array:
    if len(names := as_gas(gas).names) != 2:
        raise ValueError(f"binary diffusion needs two species, not {', '.join(names)}")
    return rotors.mixture_transport(gas, **arguments).parallel.diffusion[..., 0, 1]


def _of_vectors(name: str) -> Callable[..., Array]:
    return partial(_part, rotors.mixture_transport, lambda found: getattr(found.parallel, name))


def _of_mixture(name: str, function: Callable[..., Array], *p: str, axes: int = 0) -> Observable:
    name, states = f"rotor_mixture_{name}", ("T", *p, "x")
    return fields.row(name, function, "basis", states=states, species_axes=axes)


_STRESSES = {"viscosity": lambda found: found.shear[..., 0], "bulk_viscosity": lambda v: v.bulk}

ROWS = [
    fields.row("rotor_conductivity", partial(_part, rotors.conductivity, lambda v: v.parallel),
               "basis", "series"),
    *(fields.row(f"rotor_{name}", partial(_part, rotors.viscosity, pick), "basis", "series")
      for name, pick in _STRESSES.items()),
    fields.row("rotor_self_diffusion", rotors.self_diffusion, "basis", states=("T", "p")),
    fields.row("rotor_second_virial", rotors.second_virial),
    *(_of_mixture(name, partial(_part, rotors.mixture_viscosity, pick))
      for name, pick in _STRESSES.items()),
    _of_mixture("conductivity", _of_vectors("conductivity")),
    _of_mixture("binary_diffusion", _binary, "p"),
    _of_mixture("diffusion", _of_vectors("diffusion"), "p", axes=2),
    _of_mixture("thermal_diffusion_ratio", _of_vectors("thermal_diffusion_ratio"), axes=1),
    _of_mixture("thermal_diffusion_factor", _of_vectors("thermal_diffusion_factor"), axes=2),
    *(dataclasses.replace(one, name=f"rotor_mixture_{one.name}", measures=one.quantity)
      for one in fields.ROWS if one.name.endswith("_effect")),
]  # fmt: skip
