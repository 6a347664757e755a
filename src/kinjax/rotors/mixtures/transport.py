"""Mixtures of linear molecules in a field, and their viscosity.

With z along the field, each spherical component m of a gradient is one complex linear system.
T in K, p in Pa, the mole fractions x (species on the last axis) and the field's strength broadcast.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Complex

from kinjax.brackets import Brackets
from kinjax.core.constants import BOLTZMANN
from kinjax.core.model import Real
from kinjax.core.ranges import FINITE
from kinjax.core.states import composition, map_states
from kinjax.polyatomic.solver import Coefficients, lacking, operator, solve_state
from kinjax.rotors.basis import Functions
from kinjax.rotors.coefficients import Viscosity
from kinjax.rotors.fields import Field, frequency, mechanism, precession
from kinjax.rotors.mixtures.mixture import Mixture, operator_of
from kinjax.rotors.mixtures.pairs import Operator, orthonormal
from kinjax.rotors.molecule import Molecule
from kinjax.rotors.presets import ROTATIONAL_ENERGY, STRESS, terms_of

Molecules = tuple[Molecule, ...]

#: The terms that carry the stress, and the translational and rotational energies.
_MOMENTS = (STRESS, (0, 0, 1, 0), ROTATIONAL_ENERGY)

#: A species that is rarer than this is absent to rounding.
_ABSENT = 1e-14


class MixtureTransport(NamedTuple):
    """Each of the `polyatomic.Coefficients` is a tensor with these three components."""

    parallel: Coefficients
    perpendicular: Coefficients
    transverse: Coefficients


def _checked(
    mixture: Mixture, T: Real, p: Real, x: Real | None, field: Field | None
) -> tuple[dict[str, Real], tuple[str, ...] | None]:
    """The states, and each species' `mechanism` if there is a field."""
    if not isinstance(mixture, Mixture):
        raise ValueError(f"mixture must be a kj.rotors.Mixture, not a {type(mixture).__name__}")
    states = {"T": T, "p": p, "x": composition(x, mixture.names), "strength": 0.0}
    if field is None:
        return states, None
    if not isinstance(field, Field):
        raise ValueError(f"field = {field!r} must be a kj.rotors.Magnetic or kj.rotors.Electric")
    hows = tuple(mechanism(molecule, type(field)) for molecule in mixture.molecules)
    if field.strength is None:
        raise ValueError("a mixture needs the field's strength: each species has its own beta")
    return {**states, "strength": field.strength}, hows


def _turned(mixture: Mixture) -> Molecules:
    """What a field needs of the molecules, so that another seed compiles nothing."""
    return tuple(molecule.with_fields(sampling=None) for molecule in mixture.molecules)


def _precessions(
    molecules: Molecules,
    functions: Functions,
    hows: tuple[str, ...],
    T: Array,
    strength: Array,
    top: int,
) -> Complex[Array, "m species p q"]:
    """In 1/s, for m from 0 to ``top``. A function of rank below m is left unconnected."""
    change, terms = orthonormal(functions), []
    for molecule, how in zip(molecules, hows, strict=True):
        turns = np.zeros((top + 1, *change.shape), complex)
        if molecule.rotates:
            turns = change @ [precession(functions, how, m) for m in range(top + 1)] @ change.T
        terms.append(frequency(molecule, how, T, strength) * turns)
    return jnp.stack(terms, axis=1)


def _transport(
    model: tuple[Molecules, Operator], T: Array, p: Array, x: Array, strength: Array, hows: Any
) -> MixtureTransport:
    molecules, pairs = model
    arrays = (pairs.of_rank(1) if hows is None else pairs).at(T)
    every = np.arange(len(arrays.kinds))
    if hows is None:
        result = solve_state(arrays, p, x, every)
        return MixtureTransport(result, result, jax.tree.map(lambda leaf: 0 * leaf, result))
    turns = _precessions(molecules, pairs.functions, hows, T, strength, 1)
    # No field turns the flux of vibrational energy, which may come last.
    turns = jnp.pad(turns, [(0, 0), (0, 0), *[(0, len(every) - turns.shape[-1])] * 2])
    both = jax.vmap(lambda turn: solve_state(arrays, p, x, every, turn))(turns)
    return MixtureTransport(
        jax.tree.map(lambda leaf: leaf[0].real, both),
        jax.tree.map(lambda leaf: leaf[1].real, both),
        jax.tree.map(lambda leaf: leaf[1].imag, both),
    )


def mixture_transport(
    mixture: Mixture, T: Real, p: Real, x: Real | None = None, field: Field | None = None
) -> MixtureTransport:
    """Conductivity, diffusion and thermal diffusion along and across a field.

    The components are those of `conductivity`, about the field's own direction. Each coefficient
    is defined as in `kinjax.polyatomic.transport`, where 1/D_ij is now the inverse of a tensor.

    >>> import kinjax as kj
    >>> mixture = kj.rotors.Mixture.named("N2", "Ar", basis="cooper-4")
    >>> result = mixture_transport(mixture, 300.0, 100.0, [0.5, 0.5], kj.rotors.Magnetic(0.5))
    >>> bool(result.perpendicular.conductivity < result.parallel.conductivity)
    True
    """
    states, hows = _checked(mixture, T, p, x, field)
    pairs = operator_of(mixture, mixture.terms(hows[0]) if hows else mixture.terms(), T)
    found = map_states(
        _transport, (_turned(mixture), pairs), states, {"strength": FINITE}, hows=hows
    )
    mixture.check_states(T, p)
    return found


def _viscosity(
    model: tuple[Molecules, Operator], T: Array, p: Array, x: Array, strength: Array, hows: Any
) -> Viscosity:
    molecules, pairs = model
    stress, translation, rotation = np.eye(len(pairs.functions))[:3]
    brackets, capacities = pairs.brackets(T), pairs.heat_capacities[:, None]

    # Collisions conserve energy. Adding that its perturbation vanishes makes the operator regular.
    energy = math.sqrt(1.5) * translation + capacities * rotation
    rate = jnp.sum(x[:, None] * brackets.own[:, :, 0, 0] * x)
    cross = brackets.cross + rate * energy[:, None, :, None] * energy[None, :, None, :]
    internal = jnp.sum(x[:, None] * capacities)
    dilation = math.sqrt(2 / 3) * internal * translation - capacities * rotation
    dilation /= 1.5 + internal
    sources = jnp.stack([jnp.broadcast_to(stress, dilation.shape), dilation], axis=-1)

    def responses(turn: Array | None) -> Complex[Array, "flux force"]:
        amplitudes = operator(Brackets(brackets.own, cross), turn).solve(x, sources)
        return BOLTZMANN * T * jnp.einsum("i,ipf,ipg->fg", x, sources, amplitudes)

    if hows is None:
        found = jnp.broadcast_to(responses(None), (3, 2, 2))
    else:
        turns = _precessions(molecules, pairs.functions, hows, T, strength, 2)
        found = jax.vmap(responses)(turns * (BOLTZMANN * T / p))
    frozen = lacking(brackets)[:, 2] & (pairs.heat_capacities > 0) & (x > _ABSENT)
    return Viscosity(
        shear=jnp.concatenate([found[:, 0, 0].real, found[1:, 0, 0].imag]),
        bulk=jnp.where(frozen.any(), jnp.inf, found[0, 1, 1].real),
        coupling=math.sqrt(3) * found[0, 1, 0].real,
    )


def mixture_viscosity(
    mixture: Mixture,
    T: Real,
    p: Real,
    x: Real | None = None,
    field: Field | None = None,
    basis: Any = None,
) -> Viscosity:
    """The five shear viscosities, the bulk viscosity and their coupling, as in `viscosity`.

    ``basis`` is that of `viscosity`, not the mixture's own, which is for vectors. The terms
    (2, 0, 0, 0), (0, 0, 1, 0) and (0, 0, 0, 1) are always part of it. The bulk viscosity is
    infinite where an unloaded sphere is present, since its rotation never relaxes.
    """
    states, hows = _checked(mixture, T, p, x, field)
    terms = terms_of(basis, "viscosity", hows[0] if hows else "diamagnetic", mixture.is_soft)
    pairs = operator_of(mixture, tuple(dict.fromkeys((*_MOMENTS, *terms))), T)
    found = map_states(
        _viscosity, (_turned(mixture), pairs), states, {"strength": FINITE}, hows=hows
    )
    mixture.check_states(T, p)
    return found
