"""Chapman-Enskog transport coefficients of a dilute gas (Chapman and Cowling, 1970).

``order=n`` is the n-th non-vanishing approximation. T in K, p in Pa and the mole fractions x
(species on the last axis) broadcast. Results are in SI.

For shapes and surfaces a higher order also adds powers of the rotational energy, and spin
polarization; order 3 is converged to about 0.1 %. In place of the order, ``basis`` takes the name
or the terms of a basis of `kinjax.rotors`. Internal energy that the collisions do not follow is
treated as `kinjax.collisions.inelastic` says.

Diffusion is defined by the Maxwell-Stefan equations for the species' mean velocities V_i,

    d_i + k_Ti grad ln T = -sum_j x_i x_j (V_i - V_j) / D_ij,

which hold in every frame. The force is d_i = grad x_i + (x_i - y_i) grad ln p, where y_i is the
mass fraction. So a species with k_Ti > 0 gathers where it is cold.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions, inelastic
from kinjax.collisions.basis import Functions, coupled
from kinjax.collisions.preparing import HIGHEST_ORDER
from kinjax.collisions.presets import tensor_terms, vector_terms
from kinjax.collisions.sampling_error import is_sampled
from kinjax.core.findings import one_warning, report_above
from kinjax.core.model import Composition, Real
from kinjax.core.ranges import check_integer
from kinjax.dilute import relaxation, solutions
from kinjax.dilute.entry import map_gas
from kinjax.dilute.kernels import Transport
from kinjax.dilute.paths import evaluate
from kinjax.dilute.problems import rotational_bulk_viscosity, vector_at
from kinjax.gas import GasLike, as_gas
from kinjax.validity import DIFFUSION, VISCOSITY, Result
from kinjax.validity.catalogue import report_rough_rotation

R = TypeVar("R")

#: The vibrational heat capacity, over k, from which a bulk viscosity warns of its relaxation.
_EXCITED = 0.1


def _vectors(gas: GasLike, basis: Any) -> Functions | None:
    return None if basis is None else coupled(vector_terms(basis, soft=is_sampled(gas)), 1)


def _tensors(gas: GasLike, basis: Any, rank: int) -> Functions | None:
    return None if basis is None else coupled(tensor_terms(basis, soft=is_sampled(gas)), rank)


def _steady(
    kernel: Callable[..., R],
    gas: GasLike,
    order: int,
    T: Real,
    x: Composition,
    gives: Result,
    basis: Functions | None,
) -> R:
    """Run a kernel of T and x, which no rate of vibration enters."""
    return map_gas(kernel, gas, order, {"T": T, "x": x}, molecules=True, gives=gives, basis=basis)


def _bulk_viscosity(collisions: Collisions, T: Array, x: Array, order: int) -> tuple[Array, Array]:
    vibration = inelastic.vibrational_heat_capacity(collisions.internals, T, x)
    return rotational_bulk_viscosity(collisions, T, x), vibration


def _bulk_viscosity_at_frequency(
    collisions: Collisions, T: Array, p: Array, x: Array, frequency: Array, order: int
) -> tuple[Array, Array, relaxation.RateUncertainty | None]:
    """With the share of it that rotation gives."""
    if collisions.internals is None:
        return jnp.zeros(()), jnp.zeros(()), None
    modes, omega = relaxation.modes_at(collisions, T, p, x), 2 * math.pi * frequency
    (real, lag), (of_real, of_lag) = modes.response(omega), modes.at_stake(omega)
    doubt = relaxation.doubt_of(collisions, of_lag / (lag + 1e-100) + 2 * of_real / real)
    rotation = modes._replace(capacity=modes.capacity[: x.size], time=modes.time[: x.size])
    share = jax.lax.stop_gradient(rotation.response(omega)[1] / (lag + 1e-100))
    return p * lag / (real**2 + (omega * lag) ** 2), share, doubt


def _thermal_factor(collisions: Collisions, T: Array, x: Array, order: int) -> Array:
    return vector_at(collisions, T, x, order).thermal_diffusion_factor


def _thermal_coefficient(collisions: Collisions, T: Array, x: Array, order: int) -> Array:
    vector = vector_at(collisions, T, x, order)
    flux = solutions.flux_matrix(vector.density_diffusion, collisions.masses, x)
    return collisions.masses * jnp.sum(flux * vector.thermal_diffusion_ratio, axis=1)


def viscosity(
    gas: GasLike, T: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "..."]:
    """The shear viscosity in Pa s.

    >>> import kinjax as kj
    >>> round(1e6 * float(kj.viscosity(kj.Gas.named("Ar"), 300.0)), 1)
    22.7
    """
    return evaluate("viscosity", gas, order, 0, _tensors(gas, basis, 2), T=T, x=x)


@one_warning()
def bulk_viscosity(
    gas: GasLike,
    T: Real,
    x: Composition = None,
    *,
    p: Real | None = None,
    frequency: Real | None = None,
    order: int = 3,
    basis: Any = None,
) -> Float[Array, "..."]:
    """The bulk viscosity in Pa s; zero for atoms.

    With a ``frequency`` in Hz and a pressure it is (p/omega) Im gamma(omega), from the relaxation
    of rotation and vibration together. ``frequency=0`` gives the limit of slow compression.
    Without a frequency it is rotation's part alone, with vibration in equilibrium. Where vibration
    is excited, as in CO2, the limit of slow compression is larger than that by orders of magnitude.
    ``order`` and ``basis`` matter for shapes and surfaces alone.

    >>> import kinjax as kj
    >>> gas = kj.Gas.named("CO2")
    >>> round(float(kj.bulk_viscosity(gas, 300.0, p=1e5, frequency=0.0)), 3)
    0.057
    """
    relaxation.check_relaxation(gas := as_gas(gas))
    order = check_integer("order", order, 1, HIGHEST_ORDER)
    order, basis = (1, None) if gas.is_spherical else (order, _tensors(gas, basis, 0))
    gives = VISCOSITY._replace(heat_capacity=True, relaxation=frequency is not None)
    if frequency is not None:
        if p is None:
            raise ValueError("p is missing: at a frequency the bulk viscosity depends on f/p")
        states = {"T": T, "p": p, "x": x, "frequency": frequency}
        ranges = {"frequency": relaxation.FREQUENCY}
        bulk, share, doubt = map_gas(
            _bulk_viscosity_at_frequency, gas, order, states, ranges, gives=gives, basis=basis
        )
        if doubt is not None:
            doubt.report("vibration", "bulk viscosity", relaxation.IN_ABSORPTION)
        report_rough_rotation(gas, x, share)
        return bulk
    if p is not None:
        raise ValueError("p goes with a frequency; for the limit of slow compression, frequency=0")
    bulk, vibration = _steady(_bulk_viscosity, gas, order, T, x, gives, basis)
    report_above(
        "vibration", "the vibrational heat capacity over k", vibration, _EXCITED,
        "and its relaxation is left out: this is rotation's part alone, and at low frequency the "
        "whole can be many times larger; give p and a frequency",
    )  # fmt: skip
    report_rough_rotation(gas, x, bulk > 0)
    return bulk


def thermal_conductivity(
    gas: GasLike, T: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "..."]:
    """The thermal conductivity in W/(m K) at zero diffusion flux, as a steady experiment has it."""
    return evaluate("conductivity", gas, order, 1, _vectors(gas, basis), T=T, x=x)


def transport(gas: GasLike, T: Real, p: Real, x: Composition = None, order: int = 3) -> Transport:
    """Viscosity, conductivity, diffusion and thermal diffusion at once.

    ``.diffusion`` is D_ij of d_i + k_Ti grad ln T = -sum_j x_i x_j (V_i - V_j)/D_ij, in any frame.
    It comes from the conductivity's solve, so it is approximation ``order + 1``. Its diagonal,
    which drops out of that equation, is for a species and a labelled copy of itself.
    """
    return evaluate("transport", gas, order, 1, T=T, p=p, x=x)


def binary_diffusion(
    gas: GasLike, T: Real, p: Real, x: Composition, order: int = 3, *, basis: Any = None
) -> Float[Array, "..."]:
    """D12 of a binary in m^2/s: x1 x2 (V1 - V2) = -D12 (d_1 + k_T1 grad ln T), in any frame."""
    if len((gas := as_gas(gas)).species) != 2:
        raise ValueError(
            f"binary_diffusion needs 2 species, but the gas has {len(gas.species)}: use "
            "self_diffusion, gas.select(a, b), or transport(...).diffusion"
        )
    return evaluate("binary", gas, order, 0, _vectors(gas, basis), T=T, p=p, x=x)


def self_diffusion(
    gas: GasLike, T: Real, p: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "..."]:
    """The diffusion coefficient D* of a labelled trace of each species, in m^2/s.

    The trace's flux is -n D* grad x* in the frame of the uniform gas around it. Species are on the
    last axis; a pure gas with ``x`` left out has no such axis.
    """
    result = evaluate("tracer", gas, order, 0, _vectors(gas, basis), T=T, p=p, x=x)
    return result[..., 0] if x is None else result


def multicomponent_diffusion(
    gas: GasLike, T: Real, p: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "... i j"]:
    """The matrix of Hirschfelder, Curtiss and Bird (1954) and of Cantera, in m^2/s.

    In the mass-average frame the mass flux is j_i = (n^2/rho) sum_j m_i m_j D_ij d_j
    - D_Ti grad ln T. The diagonal is zero, the matrix is not symmetric, and a binary gives D12.
    """
    return evaluate("multicomponent", gas, order, 0, _vectors(gas, basis), T=T, p=p, x=x)


def mixture_averaged_diffusion(
    gas: GasLike, T: Real, p: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "... i"]:
    """Hirschfelder and Curtiss's D_i = (1 - y_i)/sum_(j != i) x_j/D_ij, in m^2/s.

    It approximates the mass flux in the mass-average frame as j_i = -n m_i D_i grad x_i, as
    Cantera's ``mix_diff_coeffs`` does at order 1. A species that is alone gets its self-diffusion
    coefficient.
    """
    return evaluate("mixture_averaged", gas, order, 0, _vectors(gas, basis), T=T, p=p, x=x)


def thermal_diffusion_ratio(
    gas: GasLike, T: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "... i"]:
    """k_T of each species: without diffusion flux, in any frame, d_i = -k_Ti grad ln T.

    The ratios sum to zero, and a light species' is usually negative.
    """
    return evaluate("ratio", gas, order, 1, _vectors(gas, basis), T=T, x=x)


def thermal_diffusion_factor(
    gas: GasLike, T: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "... i j"]:
    """The antisymmetric factors alpha_ij, with k_Ti = sum_j x_i x_j alpha_ij.

    Without diffusion flux, in any frame, a binary has grad ln(x1/x2) = -alpha_12 grad ln T.
    """
    return _steady(_thermal_factor, gas, order, T, x, DIFFUSION, _vectors(gas, basis))


def thermal_diffusion_coefficient(
    gas: GasLike, T: Real, x: Composition = None, order: int = 3, *, basis: Any = None
) -> Float[Array, "... i"]:
    """D_Ti in kg/(m s): in the mass-average frame the thermal mass flux is -D_Ti grad ln T."""
    return _steady(_thermal_coefficient, gas, order, T, x, DIFFUSION, _vectors(gas, basis))
