"""Magnetic and electric fields, and the precession of the angular momentum M that they cause.

With z along the field, M turns about z at the angular velocity

    diamagnetic     -g mu_N B/hbar
    paramagnetic    (3/2) mu hbar B/M^2           (a moment mu along the axis, with Omega = 3/2)
    electric        -(3/2) d^2 E^2 I M_z/M^4      (second order in the dipole d)

This adds ``frequency(...) * precession(...)``, in 1/s, to the number density times the brackets.
It mixes the ranks, but not the spherical components m.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Complex

from kinjax.collisions.basis import DIRECTION, Function, Functions, clebsch_gordan, spin_factor
from kinjax.core.concrete import is_concrete
from kinjax.core.constants import (
    ANGSTROM,
    BOHR_MAGNETON,
    BOLTZMANN,
    DEBYE,
    HBAR,
    MOLECULAR_MASS_UNIT,
    NUCLEAR_MAGNETON,
)
from kinjax.core.model import AnyArray, Real
from kinjax.core.numerics.quadrature import half_line
from kinjax.core.ranges import FINITE, first_failure, indexed, owned
from kinjax.gas.rotor import Rotor

#: The power of 1/Q in the angular velocity, for each mechanism.
_POWERS = {"diamagnetic": 0, "paramagnetic": 2, "electric": 3}


class Field(eqx.Module):
    """A uniform static field: its ``strength`` in SI, or else Cooper's reduced field ``beta``.

    Either broadcasts with T and p. ``direction``, with x, y and z on its last axis, orients the
    Cartesian tensors; its length does not matter.
    """

    strength: Any  #: None if ``beta`` is given, and the reverse
    beta: Any
    direction: AnyArray

    def __init__(
        self,
        strength: Real | None = None,
        direction: Real | Sequence[float] = (0.0, 0.0, 1.0),
        *,
        beta: Real | None = None,
    ) -> None:
        if (strength is None) == (beta is None):
            raise ValueError("give a field either its strength or its beta, and not both")
        unit = "V/m" if isinstance(self, Electric) else "T"
        self.strength = None if strength is None else _finite("strength", strength, unit)
        self.beta = None if beta is None else _finite("beta", beta)
        self.direction = _finite("direction", direction)
        if np.shape(self.direction)[-1:] != (3,):
            raise ValueError(
                f"direction has shape {np.shape(self.direction)}, but its last axis must hold x, "
                "y and z"
            )
        if is_concrete(self.direction) and not (given := np.any(self.direction, axis=-1)).all():
            raise ValueError(f"{indexed('direction', first_failure(given))} must not be zero")


def _finite(name: str, value: Any, unit: str = "") -> AnyArray:
    value = owned(name, value, unit)
    FINITE.check(name, value)
    return value


class Magnetic(Field):
    """A flux density in tesla, or ``beta``: Cooper's beta_D, or beta_P if paramagnetic."""

    __init__ = Field.__init__  # type checkers would assume that of a dataclass


class Electric(Field):
    """An electric field in V/m, or ``beta``: Cooper's beta_E."""

    __init__ = Field.__init__


def mechanism(rotor: Rotor | None, kind: type[Field]) -> str:
    """How this kind of field turns the molecule."""
    if kind is not Magnetic and kind is not Electric:
        raise ValueError(f"field must be kj.rotors.Magnetic or kj.rotors.Electric, not {kind!r}")
    if rotor is not None and not rotor.is_linear:
        raise ValueError(
            "the theory of fields is that of linear molecules, and this gas has a top; without a "
            "field use kj.viscosity and kj.thermal_conductivity"
        )
    if rotor is None or rotor.magnetic_moment is None:
        return "diamagnetic" if kind is Magnetic else "electric"
    if kind is Electric:
        raise ValueError(
            "the electric effect is that of a 1Sigma molecule; one with a magnetic_moment, such as "
            "NO, has a first-order Stark effect, which this theory lacks"
        )
    return "paramagnetic"


def beta_scale(rotor: Rotor, how: str) -> Real:
    """Cooper's beta at 1 K, per B/p or E^2/p in SI (his beta_D, beta_P and beta_E)."""
    inertia = rotor.inertia * MOLECULAR_MASS_UNIT * ANGSTROM**2
    if how == "diamagnetic":
        rate = rotor.g_factor * NUCLEAR_MAGNETON / HBAR * BOLTZMANN
    elif how == "paramagnetic":
        rate = BOHR_MAGNETON * HBAR / inertia
    else:
        rate = (rotor.dipole * DEBYE) ** 2 / jnp.sqrt(2 * inertia * BOLTZMANN)
    return rate / _cooper_unit(rotor)


def beta_at(scale: Real, how: str, T: Real, p: Real, strength: Real) -> Real:
    """Beta from its `beta_scale`."""
    power = strength**2 if how == "electric" else strength
    return scale * T ** ((1 - _POWERS[how]) / 2) * power / p


def rate_per_beta(rotor: Rotor, how: str) -> Real:
    """`frequency` over the number density at 1 K and beta = 1, in m^3/s. It scales as sqrt(T)."""
    if how == "paramagnetic":
        return 0.75 * rotor.magnetic_moment * _cooper_unit(rotor)
    return (-0.75 if how == "electric" else -1.0) * _cooper_unit(rotor)


def _cooper_unit(rotor: Rotor) -> Real:
    """d^2 sqrt(pi k T/m) at 1 K."""
    speed = math.sqrt(math.pi * BOLTZMANN / (rotor.mass * MOLECULAR_MASS_UNIT))
    return speed * (rotor.mean_bond * ANGSTROM) ** 2


def frequency(rotor: Rotor, how: str, T: Real, strength: Real) -> Real:
    """The angular velocity of M in rad/s at Q = 1, for a `mechanism` and a field in SI."""
    at_unit_density = beta_at(beta_scale(rotor, how), how, T, BOLTZMANN * T, strength)
    return rate_per_beta(rotor, how) * jnp.sqrt(T) * at_unit_density


@functools.lru_cache(128)
def precession(functions: Functions, how: str, m: int) -> Complex[np.ndarray, "row column"]:
    """The anti-Hermitian field operator on component m, in units of `frequency`.

    Rows and columns of functions whose rank is below |m| are zero.
    """
    if how != "diamagnetic" and any(f.t == DIRECTION for f in functions):
        raise ValueError(f"the {how} precession of a term in the direction of Q alone diverges")
    Q, weights = half_line(2 * max(f.q + 2 * max(f.t, 0) for f in functions))
    radial = np.array([spin_factor(f.q, f.t, Q) for f in functions])
    overlap = (radial * weights / Q ** _POWERS[how]) @ radial.T
    bare = [f._replace(t=0) for f in functions]
    angular = np.array([[_turn(a, b, m, how == "electric") for b in bare] for a in bare])
    phase = np.array([1j ** ((f.p + f.q - f.rank) % 4) for f in functions])
    return 1j * np.outer(phase.conj(), phase) * overlap * angular


@functools.cache
def _turn(a: Function, b: Function, m: int, with_cosine: bool) -> float:
    """The element of the azimuthal order of Q, or of that times Q_z/Q."""
    if (a.p, a.s) != (b.p, b.s) or abs(a.q - b.q) != with_cosine:
        return 0.0
    total, top = 0.0, max(a.q, b.q)
    for mq in range(-min(a.q, b.q), min(a.q, b.q) + 1):
        cosine = math.sqrt((top**2 - mq**2) / (4 * top**2 - 1)) if with_cosine else 1.0
        shares = (clebsch_gordan(f.p, m - mq, f.q, mq, f.rank) for f in (a, b))
        total += mq * cosine * math.prod(shares)
    return total
