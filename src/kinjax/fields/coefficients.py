"""Conductivity and viscosity in a field, of any gas with linear molecules, rigid or soft.

T in K, p in Pa, the mole fractions x of a mixture, and the field's strength or beta broadcast. p is
needed only with a strength, and beta and ``series`` are for a pure gas.
``basis`` is a preset's name or a list of (p, q, s, t) terms; the default is converged to about 1 %
of the field effect, or 2 % for the viscosity in an electric field. ``series=n`` sums Cooper's
expansion in the non-sphericity through order n, in place of the exact solution.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.constants import BOLTZMANN, MOLECULAR_MASS_UNIT
from kinjax.core.findings import one_warning
from kinjax.core.model import Composition, Real, check_parameters, parameters_hold
from kinjax.core.ranges import FINITE, NON_NEGATIVE
from kinjax.core.states import map_states, nan_unless
from kinjax.fields.eigenbasis import (
    Layout,
    System,
    Systems,
    components,
    is_frozen,
    rotor_of,
    system_of,
)
from kinjax.fields.mixtures import mixture_transport, mixture_viscosity
from kinjax.fields.precession import Electric, Field, Magnetic, beta_at, beta_scale, mechanism
from kinjax.fields.results import Conductivity, Viscosity
from kinjax.gas import Gas, GasLike, as_gas
from kinjax.validity import CONDUCTIVITY, VISCOSITY, check_states

R = TypeVar("R")


def _states(T: Real, p: Real | None, field: Field | None) -> tuple[dict[str, Any], dict, type]:
    """The states, their ranges, and the class of the field."""
    states = {"T": T} if p is None else {"T": T, "p": p}
    if field is None:
        return {**states, "beta": 0.0}, {"beta": FINITE}, Magnetic
    if not isinstance(field, Field):
        raise ValueError(
            f"field = {field!r} must be kj.rotors.Magnetic(tesla) or kj.rotors.Electric(V/m)"
        )
    if field.strength is None:
        valid = NON_NEGATIVE if isinstance(field, Electric) else FINITE
        return {**states, "beta": field.beta}, {"beta": valid}, type(field)
    if p is None:
        raise ValueError("p is missing: the effect of a field's strength depends on the pressure")
    return {**states, "strength": field.strength}, {"strength": FINITE}, type(field)


def _beta(
    scale: Real, how: str, T: Array, p: Any = None, strength: Any = None, beta: Any = None
) -> Any:
    return beta_at(scale, how, T, p, strength) if beta is None else beta


def _at_state(systems: Systems, layout: Layout, finish: Callable[..., R], **state: Array) -> R:
    system = systems.at(state["T"])
    turn = system.turn * _beta(system.beta_scale, layout.how, **state)
    return finish(system, layout, state["T"], turn)


def is_mixed(gas: Gas, x: Composition, series: int | None) -> bool:
    """Whether the call goes to the mixture's solver, and not to the pure gas's fast path."""
    mixed = x is not None or len(gas.species) > 1
    if mixed and series is not None:
        raise ValueError("series is for a pure gas, without x")
    return mixed


@one_warning()
def map_fields(
    finish: Callable[[System, Layout, Array, Array], R],
    coefficient: str,
    molecule: GasLike,
    states: tuple[Real, Real | None, Field | None],
    basis: Any,
    series: int | None,
) -> R:
    """Run ``finish(system, layout, T, turn)`` over the checked states (T, p, field)."""
    values, ranges, kind = _states(*states)
    gas = as_gas(molecule)
    system, layout = system_of(gas, coefficient, kind, basis, series, values["T"])
    found = map_states(_at_state, system, values, ranges, layout=layout, finish=finish)
    gives = CONDUCTIVITY if coefficient == "conductivity" else VISCOSITY
    check_states(gas, gives, *states[:2], np.ones(1))
    return found


def _conductivity(system: System, layout: Layout, T: Array, turn: Array) -> Conductivity:
    unit = 2 * BOLTZMANN**2 / (system.mass * MOLECULAR_MASS_UNIT * system.rate) * jnp.sqrt(T)
    found = components(system, layout, turn)
    return Conductivity(*(unit * found[name] for name in Conductivity._fields))


def _viscosity(system: System, layout: Layout, T: Array, turn: Array) -> Viscosity:
    unit = BOLTZMANN / system.rate * jnp.sqrt(T)
    found = components(system, layout, turn)
    return Viscosity(
        unit * jnp.stack([found[f"eta{i}"] for i in range(1, 6)]),
        jnp.where(is_frozen(system), jnp.inf, unit * found["bulk"]),
        unit * found["coupling"],
    )


def thermal_conductivity(
    molecule: GasLike,
    T: Real,
    p: Real | None = None,
    field: Field | None = None,
    basis: Any = None,
    series: int | None = None,
    *,
    x: Composition = None,
) -> Conductivity:
    """The three thermal conductivities (Cooper, 1971, eq. 2.14).

    >>> import kinjax as kj
    >>> gas = kj.Gas.named("N2", form="rigid")
    >>> found = thermal_conductivity(gas, 300.0, 100.0, Magnetic(0.5), basis="cooper-4")
    >>> [round(1e3 * float(value), 3) for value in found]
    [22.105, 22.027, -0.09]
    """
    if is_mixed(gas := as_gas(molecule), x, series):
        parts = mixture_transport(molecule, T, p, x, field, basis=basis)
        return Conductivity(*(part.conductivity for part in parts))
    return map_fields(_conductivity, "conductivity", gas, (T, p, field), basis, series)


def viscosity(
    molecule: GasLike,
    T: Real,
    p: Real | None = None,
    field: Field | None = None,
    basis: Any = None,
    series: int | None = None,
    *,
    x: Composition = None,
) -> Viscosity:
    """The five shear viscosities, the bulk viscosity and their coupling (Cooper, 1971, eq. 3.4).

    A basis with neither (0, 0, 1, 0) nor (0, 0, 0, 1) gives the first approximation of the bulk
    viscosity, with no field effect and no coupling. An unloaded sphere's is infinite. Vibration is
    frozen here; `kinjax.bulk_viscosity` lets it relax.
    """
    if is_mixed(gas := as_gas(molecule), x, series):
        return mixture_viscosity(molecule, T, p, x, field, basis)
    return map_fields(_viscosity, "viscosity", gas, (T, p, field), basis, series)


def beta(molecule: GasLike, T: Real, p: Real, field: Field) -> Float[Array, "..."]:
    """Cooper's reduced field: beta_D, beta_P or beta_E. beta_D has the sign of g B."""
    check_parameters(gas := as_gas(molecule))
    rotor = rotor_of(gas)
    states, ranges, kind = _states(T, p, field)
    how = mechanism(rotor, kind)
    result = map_states(_beta, beta_scale(rotor, how), states, ranges, how=how)
    return nan_unless(parameters_hold(gas), result)


def _direction(field: Field | None, shape: tuple[int, ...]) -> Real:
    direction = np.array([0.0, 0.0, 1.0]) if field is None else field.direction
    try:
        np.broadcast_shapes(shape, np.shape(direction)[:-1])
    except ValueError:
        raise ValueError(
            f"direction {np.shape(direction)} without its last axis does not broadcast with the "
            f"states {shape}"
        ) from None
    return direction


def _projectors(direction: Array) -> tuple[Array, Array]:
    """On the vector components of azimuthal order 0 and 1 about the direction."""
    h = direction / jnp.linalg.norm(direction)
    along = jnp.outer(h, h)
    return along, (jnp.eye(3) - along - 1j * jnp.cross(h, np.eye(3))) / 2


@jax.jit
@functools.partial(jnp.vectorize, signature="(),(),(),(3)->(3,3)")
def _second_rank(parallel: Array, across: Array, transverse: Array, direction: Array) -> Array:
    along, around = _projectors(direction)
    return parallel * along + 2 * ((across + 1j * transverse) * around).real


@jax.jit
@functools.partial(jnp.vectorize, signature="(5),(),(),(3)->(3,3,3,3)")
def _fourth_rank(shear: Array, bulk: Array, coupling: Array, direction: Array) -> Array:
    along, around = _projectors(direction)
    axial, unit = along - np.eye(3) / 3, np.eye(3)
    first, second = shear[1] + 1j * shear[3], shear[2] + 1j * shear[4]
    turning = jnp.einsum("ik,jl->ijkl", around, 2 * first * along + second * around).real
    turning += turning.swapaxes(0, 1)
    mixed = coupling * jnp.tensordot(axial, unit, 0)
    return (
        3 * shear[0] * jnp.tensordot(axial, axial, 0)
        + (turning + turning.swapaxes(2, 3))
        + jnp.where(np.multiply.outer(unit, unit) > 0, bulk, 0.0)
        - (mixed + mixed.transpose(2, 3, 0, 1))
    )


def thermal_conductivity_tensor(
    molecule: GasLike,
    T: Real,
    p: Real | None = None,
    field: Field | None = None,
    basis: Any = None,
    series: int | None = None,
    *,
    x: Composition = None,
) -> Float[Array, "... 3 3"]:
    """The tensor of q_i = -lambda_ij dT/dx_j, for the field's direction."""
    found = thermal_conductivity(molecule, T, p, field, basis, series, x=x)
    return _second_rank(*found, _direction(field, found.parallel.shape))


def viscosity_tensor(
    molecule: GasLike,
    T: Real,
    p: Real | None = None,
    field: Field | None = None,
    basis: Any = None,
    series: int | None = None,
    *,
    x: Composition = None,
) -> Float[Array, "... 3 3 3 3"]:
    """The tensor of P_ij = p delta_ij - eta_ijkl du_k/dx_l, with shear, bulk and coupling."""
    found = viscosity(molecule, T, p, field, basis, series, x=x)
    return _fourth_rank(*found, _direction(field, found.bulk.shape))
