"""The scalar, the vector and the tensor problem of any gas at one state, without a field."""

import math

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets, Collisions, eliminate, inelastic
from kinjax.collisions.basis import (
    HEAT_FLUXES,
    ROTATIONAL_ENERGY,
    VIBRATION,
    Functions,
    parity_of,
    unit_vector,
)
from kinjax.core.constants import BOLTZMANN
from kinjax.dilute import solutions


def _solvable(collisions: Collisions, brackets: Brackets) -> Brackets:
    """In the basis of an order, every sphere has every function."""
    return brackets if collisions.kinds is None and collisions.basis is None else brackets.regular()


def vector_problem(
    collisions: Collisions, T: Array, order: int, capacity: Array | None = None
) -> tuple[Brackets, Float[Array, "i function"]]:
    """The brackets of rank 1, and what a unit gradient of ln T drives in all but the first.

    For spheres the trial functions are ``order + 1`` Sonine polynomials and then, if the gas has
    molecules, the first ``order`` of them times (mean - internal energy)/(kT sqrt(c_int/k)).
    ``capacity`` replaces the species' own c_int/k.
    """
    functions = collisions.functions(1, order)
    source = math.sqrt(2.5) * unit_vector(functions, HEAT_FLUXES[0])
    carried = inelastic.carried_capacities(collisions, T, capacity)
    for term, part in zip((HEAT_FLUXES[1], (1, 0, 0, VIBRATION)), carried, strict=True):
        if (flux := unit_vector(functions, term)).any():
            source = source + inelastic.safe_sqrt(part)[:, None] * flux
    source = solutions.thermal_speeds(collisions.masses, T)[:, None] * source
    brackets = inelastic.operator(collisions, T, functions, capacity)
    return _solvable(collisions, brackets), source[:, 1:]


def vector_at(collisions: Collisions, T: Array, x: Array, order: int) -> solutions.VectorSolution:
    """Heat conduction and diffusion."""
    brackets, source = vector_problem(collisions, T, order)
    speeds = solutions.thermal_speeds(collisions.masses, T)
    parity = parity_of(collisions.functions(1, order))
    return solutions.vector_solution(brackets, speeds, x, source, parity)


def diffusion_at(collisions: Collisions, T: Array, x: Array, order: int) -> Float[Array, "i j"]:
    """n times the Maxwell-Stefan matrix alone."""
    brackets, parity = vector_problem(collisions, T, order)[0], collisions.functions(1, order)
    coupling = eliminate(brackets, x, parity=parity_of(parity)).coupling
    return solutions.density_diffusion(coupling, solutions.thermal_speeds(collisions.masses, T))


def tensor_problem(collisions: Collisions, T: Array, order: int) -> Brackets:
    """The brackets of rank 2."""
    functions = collisions.functions(2, order)
    return _solvable(collisions, inelastic.operator(collisions, T, functions))


def viscosity_at(collisions: Collisions, T: Array, x: Array, order: int) -> Array:
    return solutions.shear_viscosity(tensor_problem(collisions, T, order), T, x)


def rotational_rates(collisions: Collisions, T: Array, x: Array) -> Float[Array, " species"]:
    """1/(n tau_i) of each rotation in a gas of molecules; NaN if it is frozen, and 1 if absent.

    Rotors hand rotational energy to each other, and lose it at several rates. Their tau is the lag
    in a slow compression, so that it gives the bulk viscosity exactly.
    """
    internals = collisions.internals
    assert internals is not None
    if not collisions.has("rotors").any():
        rate = jnp.sum(inelastic.rotational_exchange(collisions, T) * x, axis=1)
    else:
        functions: Functions = collisions.functions(0, collisions.order)
        brackets, energy = inelastic.operator(collisions, T, functions), _energy(functions)
        capacities = internals.rotation(T)
        lags = solutions.stress_response(brackets.regular(), x, functions, capacities)[1, :, energy]
        rate = inelastic.safe_sqrt(capacities) / jnp.where(capacities > 0, lags, 1.0)
        rate = jnp.where(brackets.lacking()[:, energy], 0.0, rate)
    return jnp.where(internals.rotational == 0, 1.0, jnp.where(rate > 0, rate, jnp.nan))


def _energy(functions: Functions) -> int:
    return int(unit_vector(functions, ROTATIONAL_ENERGY).argmax())


def rotational_bulk_viscosity(collisions: Collisions, T: Array, x: Array) -> Array:
    """p sum_i x_i c_rot,i tau_i k/c_v^2, with tau_i the rotational relaxation time in the mixture.

    It is NaN where a rotation is frozen, since that never reaches equilibrium.
    """
    internals = collisions.internals
    if internals is None:
        return jnp.zeros(())
    lag = jnp.sum(x * internals.rotation(T) / rotational_rates(collisions, T, x))
    return BOLTZMANN * T * lag / inelastic.heat_capacity(internals, T, x) ** 2
