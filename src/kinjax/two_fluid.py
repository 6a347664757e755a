"""Two-fluid Chapman-Enskog theory of a binary mixture of atoms.

Each species keeps its own velocity U_i and temperature T_i (Fernández de la Mora and
Fernández-Feria, 1987). With S_j the symmetric traceless part of grad U_j, the viscous stress and
heat flux of species i in its own frame, and the momentum and heat that species 1 gains, are

    Pi_i = -2 sum_j mu_ij S_j
    Q_i = -sum_j lambda_ij grad T_j + p k_Ti (U_1 - U_2)
    F = -p sum_j k_Tj grad ln T_j - m_1 n_1 n_2 lambda_b (U_1 - U_2)
    H = -n^2 sigma_T (T_1 - T_2)

Species 1 is the gas's first, whatever its mass.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions, eliminate
from kinjax.core.constants import BOLTZMANN
from kinjax.core.model import Composition, Real
from kinjax.core.ranges import FINITE, as_real
from kinjax.core.states import composition
from kinjax.dilute import solutions
from kinjax.dilute.entry import map_gas
from kinjax.gas import GasLike, as_gas

__all__ = ["Coefficients", "Fluxes", "coefficients", "fluxes", "relaxation_time"]


class Coefficients(NamedTuple):
    """The result of `coefficients`. The first three sum to the ordinary coefficients."""

    viscosity: Float[Array, "... 2 2"]  #: mu_ij, Pa s
    conductivity: Float[Array, "... 2 2"]  #: lambda_ij, W/(m K)
    thermal_diffusion_ratio: Float[Array, "... 2"]  #: k_Ti; the sum is the first species' k_T
    momentum_exchange: Float[Array, "..."]  #: lambda_b = k T/(m_1 n D12), m^3/s
    energy_exchange: Float[Array, "..."]  #: sigma_T, W m^3/K

    @property
    def thermal_conductivity(self) -> Float[Array, "... 2 2"]:
        return self.conductivity


class Fluxes(NamedTuple):
    """The result of `fluxes`."""

    stress: Float[Array, "... 2 d d"]  #: Pi_i in Pa; the pressure tensor is n_i k T_i + Pi_i
    heat_flux: Float[Array, "... 2 d"]  #: Q_i, W/m^2
    momentum_exchange: Float[Array, "... d"]  #: F, the force on species 1 in N/m^3
    energy_exchange: Float[Array, "..."]  #: H, the heating of species 1 in W/m^3


class Specific(NamedTuple):
    """The coefficients at one state, without the mole fractions that make them vanish."""

    viscosity: Float[Array, "2 2"]  #: mu_ij/x_i
    conductivity: Float[Array, "2 2"]  #: lambda_ij/x_i
    thermal_diffusion: Float[Array, " 2"]  #: k_Ti/(x_1 x_2)
    density_diffusion: Float[Array, ""]  #: n D12
    energy_exchange: Float[Array, ""]  #: sigma_T/(x_1 x_2)


def specific_at(collisions: Collisions, T: Array, x: Array, order: int) -> Specific:
    """The ordinary solves with one source for each species, and the solve of rank 0."""
    each = np.eye(2)[:, None, :]
    stress = collisions.brackets(T, 2, order).solve(x, jnp.asarray(np.eye(order, 1) * each))

    speeds = solutions.thermal_speeds(collisions.masses, T)
    vector = collisions.brackets(T, 1, order + 1)
    sources = solutions.heat_source(speeds, order)[:, :, None] * each
    coupling, response = eliminate(vector, x, sources)
    friction = jax.vmap(vector.block(slice(1), slice(1, None)).exchange, -1)(response)

    # Function 0 of rank 0 is the density, which no collision changes; function 1 is the energy.
    scalar = collisions.brackets(T, 0, order + 1).block(slice(1, None), slice(1, None))
    return Specific(
        viscosity=BOLTZMANN * T * stress[:, 0],
        conductivity=BOLTZMANN * jnp.sum(sources[:, 0], axis=1, keepdims=True) * response[:, 0],
        thermal_diffusion=friction[:, 0, 1, 0] / speeds[0],
        density_diffusion=solutions.density_diffusion(coupling, speeds)[0, 1],
        energy_exchange=-1.5 * BOLTZMANN * eliminate(scalar, x).coupling[0, 1],
    )


def slip_time(collisions: Collisions, T: Array, p: Array) -> Array:
    """[D_ij]_1 m_heavy/(k T) of the slowest unlike pair: tau x_light in a binary."""
    masses = collisions.masses
    speeds = solutions.thermal_speeds(masses, T)
    first = solutions.density_diffusion(collisions.brackets(T, 1, 1).cross[:, :, 0, 0], speeds)
    i, j = np.triu_indices(masses.size, 1)
    return jnp.max(first[i, j] * jnp.maximum(masses[i], masses[j])) / p


def check_binary(gas: GasLike, what: str) -> None:
    """Raise a ValueError for a gas that has not two species."""
    if len((gas := as_gas(gas)).species) != 2:
        raise ValueError(f"{what} needs 2 species, but the gas has {len(gas.species)}")


def _coefficients(collisions: Collisions, T: Array, p: Array, x: Array, order: int) -> Coefficients:
    def symmetric(rows: Array) -> Array:
        whole = x[:, None] * rows
        return (whole + whole.T) / 2

    one = specific_at(collisions, T, x, order)
    return Coefficients(
        symmetric(one.viscosity),
        symmetric(one.conductivity),
        x[0] * x[1] * one.thermal_diffusion,
        BOLTZMANN * T / (collisions.masses[0] * one.density_diffusion),
        x[0] * x[1] * one.energy_exchange,
    )


def coefficients(gas: GasLike, T: Real, p: Real, x: Composition, order: int = 1) -> Coefficients:
    """The coefficients of the two-fluid equations. In a dilute gas none depends on ``p``.

    Momentum exchange comes from the conductivity's solve, so it is approximation ``order + 1``.

    >>> import kinjax as kj
    >>> gas = kj.Gas.named("He", "Xe", form="lennard-jones")
    >>> partial = kj.two_fluid.coefficients(gas, 300.0, 101325.0, [0.5, 0.5])
    >>> round(1e6 * float(partial.viscosity.sum()), 1)
    25.5
    """
    check_binary(gas, "the two-fluid theory")
    return map_gas(_coefficients, gas, order, {"T": T, "p": p, "x": x})


def _relaxation_time(collisions: Collisions, T: Array, p: Array, x: Array, order: int) -> Array:
    return slip_time(collisions, T, p) / jnp.abs(x[jnp.argmin(collisions.masses)])


def relaxation_time(gas: GasLike, T: Real, p: Real, x: Composition) -> Float[Array, "..."]:
    """The time in s in which the light gas stops a heavy atom: tau = D12 m_heavy/(k T x_light).

    By definition D12 is the first approximation here, so tau has no order. It is infinite where
    the light species is absent.
    """
    check_binary(gas, "the relaxation time")
    return map_gas(_relaxation_time, gas, 1, {"T": T, "p": p, "x": x})


@jax.jit
def _fluxes(
    partial: Coefficients, mass: Array, T: Array, p: Array, x: Array, forces: tuple[Array, ...]
) -> Fluxes:
    def one(*arguments: Array) -> tuple[Array, ...]:
        mu, lam, k_T, lambda_b, sigma_T, T, p, x, grad_U, grad_T, slip, difference = arguments
        expansion = jnp.trace(grad_U, axis1=1, axis2=2)[:, None, None] * np.eye(slip.size)
        shear = (grad_U + grad_U.transpose(0, 2, 1)) / 2 - expansion / 3
        n = p / (BOLTZMANN * T)
        drag = mass * n**2 * x[0] * x[1] / x.sum() ** 2 * lambda_b
        return (
            -2 * jnp.tensordot(mu, shear, 1),
            p * k_T[:, None] * slip - lam @ grad_T,
            -p / T * (k_T @ grad_T) - drag * slip,
            -(n**2) * sigma_T * difference,
        )

    signature = "(i,i),(i,i),(i),(),(),(),(),(i),(i,d,d),(i,d),(d),()->(i,d,d),(i,d),(d),()"
    return Fluxes(*jnp.vectorize(one, signature=signature)(*partial, T, p, x, *forces))


def fluxes(
    gas: GasLike,
    T: Real,
    p: Real,
    x: Composition,
    *,
    velocity_gradients: Real | None = None,
    temperature_gradients: Real | None = None,
    velocity_difference: Real | None = None,
    temperature_difference: Real | None = None,
    order: int = 1,
) -> Fluxes:
    """The constitutive relations that close the two-fluid equations, in d = 1, 2 or 3 dimensions.

    A force that is left out is zero. Leading axes broadcast with the states. In fewer than three
    dimensions the gas is uniform along the rest, and the stress is the block of the given axes.

    Args:
        T: the mixture's temperature x_1 T_1 + x_2 T_2; ``p`` is its pressure.
        velocity_gradients: grad U_i in 1/s, of shape (..., 2, d, d).
        temperature_gradients: grad T_i in K/m, of shape (..., 2, d).
        velocity_difference: U_1 - U_2 in m/s, of shape (..., d).
        temperature_difference: T_1 - T_2 in K.
    """
    gas = as_gas(gas)
    partial = coefficients(gas, T, p, x, order)
    given = {
        "velocity_gradients": velocity_gradients,
        "temperature_gradients": temperature_gradients,
        "velocity_difference": velocity_difference,
        "temperature_difference": temperature_difference,
    }
    values = {name: as_real(name, value) for name, value in given.items() if value is not None}
    vectors = [v for name, v in values.items() if name != "temperature_difference" and np.ndim(v)]
    d = np.shape(vectors[0])[-1] if vectors else 3
    forces, batches = [], {"the states": partial.energy_exchange.shape}
    for name, core in zip(given, [(2, d, d), (2, d), (d,), ()], strict=True):
        value = values.get(name, np.zeros(core))
        leading = max(np.ndim(value) - len(core), 0)
        if np.shape(value)[leading:] != core or not 1 <= d <= 3:
            raise ValueError(
                f"{name} has shape {np.shape(value)}, but must end in {core}, with one number of "
                "dimensions, 1 to 3, for all forces"
            )
        FINITE.check(name, value)
        forces.append(value)
        batches[name] = np.shape(value)[:leading]
    try:
        np.broadcast_shapes(*batches.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in batches.items())
        raise ValueError(f"the leading axes do not broadcast: {listed}") from None
    states = as_real("T", T), as_real("p", p), composition(x, gas.names)
    return _fluxes(partial, gas.molecular_masses[0], *states, tuple(forces))
