"""The vector and the tensor problem of any gas in a field.

With z along the field, each spherical component m of a gradient is one complex linear system.
T in K, p in Pa, the mole fractions x (species on the last axis) and the field's strength broadcast.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Complex

from kinjax.collisions import Collisions, collisions_of, inelastic
from kinjax.collisions.basis import (
    ROTATIONAL_ENERGY,
    STRESS,
    Functions,
    Term,
    coupled,
    orthonormal,
    unit_vector,
)
from kinjax.collisions.presets import tensor_terms, vector_terms
from kinjax.collisions.sampling_error import is_sampled
from kinjax.core.constants import BOLTZMANN
from kinjax.core.findings import one_warning, report
from kinjax.core.model import Composition, Real
from kinjax.core.ranges import FINITE
from kinjax.core.states import composition, map_states
from kinjax.dilute.bracket_arrays import OfGas
from kinjax.dilute.polarization import Coefficients, solve_state
from kinjax.dilute.solutions import stress_response
from kinjax.fields.precession import Field, frequency, mechanism, precession
from kinjax.fields.results import Viscosity
from kinjax.gas import GasLike, as_gas
from kinjax.gas.rotor import Rotor
from kinjax.validity import TRANSPORT, VISCOSITY, Result, check_states

R = TypeVar("R")

#: Without a field only diffusion depends on the pressure; this one in Pa is surely dilute.
_ANY_PRESSURE = 1e3

#: A species that is rarer than this is absent to rounding.
_ABSENT = 1e-14


class MixtureTransport(NamedTuple):
    """Each of the `polyatomic.Coefficients` is a tensor with these three components."""

    parallel: Coefficients
    perpendicular: Coefficients
    transverse: Coefficients


class _Model(NamedTuple):
    collisions: Collisions
    rotors: tuple[Rotor | None, ...]

    def precessions(
        self, hows: tuple[str, ...], T: Array, strength: Array, top: int
    ) -> Complex[Array, "m species p q"]:
        """In 1/s, for m from 0 to ``top``. A function of rank below m is left unconnected."""
        functions = self.collisions.basis or ()
        change = orthonormal(functions)
        terms: list[Any] = [np.zeros((top + 1, *change.shape), complex)] * len(hows)
        for i, (rotor, how) in enumerate(zip(self.rotors, hows, strict=True)):
            if rotor is not None:
                turns = change @ [precession(functions, how, m) for m in range(top + 1)] @ change.T
                terms[i] = frequency(rotor, how, T, strength) * turns
        return jnp.stack(terms, axis=1)


@one_warning()
def _map(
    kernel: Callable[..., R],
    terms: Callable[[str, bool], tuple[Term, ...]],
    ranks: tuple[int, ...],
    gives: Result,
    model: GasLike,
    states: tuple[Real, Real | None, Composition, Field | None],
) -> R:
    """Without a field only the functions of these ``ranks`` take part."""
    gas, (T, p, x, field) = as_gas(model).without_relaxation(), states
    x, rotors, hows = composition(x, gas.names), tuple(one.rotor for one in gas.species), None
    if field is not None:
        if not isinstance(field, Field):
            raise ValueError(
                f"field = {field!r} must be a kj.rotors.Magnetic or kj.rotors.Electric"
            )
        hows = tuple(mechanism(rotor, type(field)) for rotor in rotors)
        if field.strength is None:
            raise ValueError("a mixture needs the field's strength: each species has its own beta")
        if p is None:
            raise ValueError(
                "p is missing: the effect of a field's strength depends on the pressure"
            )
        if spheres := [one.name for one in gas.species if one.internal and not one.rotor]:
            report(
                "field",
                f"no field turns a sphere, so the part of {', '.join(spheres)} in the effect is "
                "left out; give such a molecule a shape or a surface",
            )
    functions = coupled(terms(hows[0] if hows else "diamagnetic", is_sampled(gas)))
    functions = tuple(f for f in functions if hows or f.rank in ranks)
    collisions = collisions_of(gas, 1, T, molecules=True, basis=functions)
    given = {"T": T, "p": _ANY_PRESSURE if p is None else p, "x": x}
    given["strength"] = 0.0 if field is None else field.strength
    found = map_states(kernel, _Model(collisions, rotors), given, {"strength": FINITE}, hows=hows)
    check_states(gas, gives, T, p, x)
    return found


def _transport(
    model: _Model, T: Array, p: Array, x: Array, strength: Array, hows: Any
) -> MixtureTransport:
    collisions = model.collisions
    arrays = OfGas(collisions, collisions.with_vibration(collisions.basis or ())).at(T)
    every = np.arange(len(arrays.kinds))
    if hows is None:
        result = solve_state(arrays, p, x, every)
        return MixtureTransport(result, result, jax.tree.map(lambda leaf: 0 * leaf, result))
    turns = model.precessions(hows, T, strength, 1)
    # No field turns the flux of vibrational energy, which may come last.
    turns = jnp.pad(turns, [(0, 0), (0, 0), *[(0, len(every) - turns.shape[-1])] * 2])
    both = jax.vmap(lambda turn: solve_state(arrays, p, x, every, turn))(turns)
    return MixtureTransport(
        jax.tree.map(lambda leaf: leaf[0].real, both),
        jax.tree.map(lambda leaf: leaf[1].real, both),
        jax.tree.map(lambda leaf: leaf[1].imag, both),
    )


def mixture_transport(
    mixture: GasLike,
    T: Real,
    p: Real | None,
    x: Composition = None,
    field: Field | None = None,
    *,
    basis: Any = None,
) -> MixtureTransport:
    """Conductivity, diffusion and thermal diffusion along and across a field.

    The components are those of `thermal_conductivity`, about the field's own direction. Each
    coefficient is defined as in `kinjax.polyatomic.transport`, where 1/D_ij is now the inverse of a
    tensor. ``basis`` is "biolsi-mason" for the six functions of that paper, or one of
    `thermal_conductivity`. The fluxes of mass and of both kinds of heat are always part of it.

    >>> import kinjax as kj
    >>> gas, field = kj.Gas.named("N2", "Ar", form="rigid"), kj.rotors.Magnetic(0.5)
    >>> result = mixture_transport(gas, 300.0, 100.0, [0.5, 0.5], field, basis="cooper-4")
    >>> bool(result.perpendicular.thermal_conductivity < result.parallel.thermal_conductivity)
    True
    """
    basis = getattr(mixture, "basis", None) if basis is None else basis
    terms = functools.partial(vector_terms, basis)
    return _map(_transport, terms, (1,), TRANSPORT, mixture, (T, p, x, field))


def _viscosity(
    model: _Model, T: Array, p: Array, x: Array, strength: Array, hows: Any
) -> Viscosity:
    collisions, internals = model.collisions, model.collisions.internals
    functions: Functions = collisions.basis or ()
    stress, rotation = (unit_vector(functions, term) for term in (STRESS, ROTATIONAL_ENERGY))
    brackets = inelastic.operator(collisions, T, functions)
    capacities = 0 * x if internals is None else internals.rotation(T)
    heating = inelastic.safe_sqrt(capacities)[:, None] * rotation
    fluxes = jnp.stack([stress + 0 * heating, heating])

    def responses(turn: Array | None) -> Complex[Array, "flux force"]:
        amplitudes = stress_response(brackets.regular(turn), x, functions, capacities)
        return BOLTZMANN * T * jnp.einsum("i,fip,gip->fg", x, fluxes, amplitudes)

    if hows is None:
        found = jnp.broadcast_to(responses(None), (3, 2, 2))
    else:
        found = jax.vmap(responses)(model.precessions(hows, T, strength, 2) * (BOLTZMANN * T / p))
    frozen = brackets.lacking()[:, rotation.argmax()] & (capacities > 0) & (x > _ABSENT)
    whole = 1.5 + jnp.sum(x * capacities)
    return Viscosity(
        shear=jnp.concatenate([found[:, 0, 0].real, found[1:, 0, 0].imag]),
        bulk=jnp.where(frozen.any(), jnp.inf, found[0, 1, 1].real / whole**2),
        coupling=-math.sqrt(3) * found[0, 1, 0].real / whole,
    )


def mixture_viscosity(
    mixture: GasLike,
    T: Real,
    p: Real | None,
    x: Composition = None,
    field: Field | None = None,
    basis: Any = None,
) -> Viscosity:
    """The five shear viscosities, the bulk viscosity and their coupling, as in `viscosity`.

    ``basis`` is that of `viscosity`. The terms (2, 0, 0, 0), (0, 0, 1, 0) and (0, 0, 0, 1) are
    always part of it. The bulk viscosity is infinite where a rotation never relaxes, as an unloaded
    sphere's does not.
    """
    terms = functools.partial(tensor_terms, basis)
    return _map(_viscosity, terms, (0, 2), VISCOSITY, mixture, (T, p, x, field))
