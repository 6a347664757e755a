"""The Mie potential that stands for each pair in the free energy.

A Mie or Lennard-Jones potential is its own. Any other well gives the (2m, m) potential with the
same zero sigma, the same depth epsilon and the same van der Waals constant

    alpha = -(integral of V r^2 dr from sigma to infinity)/(epsilon sigma^3),

which for that family is 4m/((m - 3)(2m - 3)). Every alpha has one m, and 8/9 gives (12, 6).
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.model import Real
from kinjax.core.numerics.quadrature import clustered, gauss_legendre
from kinjax.core.numerics.roots import bracketed_root
from kinjax.core.tracing import memoize
from kinjax.dense.diameters import Wall, core_of, height_above
from kinjax.interactions.spherical import (
    HardSphere,
    InversePower,
    LennardJones,
    Mie,
    Potential,
    Stockmayer,
)
from kinjax.interactions.spherical.base import reduce_stack
from kinjax.interactions.spherical.landmarks import landmarks

_NODES = 48

#: The critical kT/epsilon of the Lennard-Jones fluid.
CRITICAL = 1.313


class Equivalent(NamedTuple):
    """Mie parameters, in angstrom and kelvin. Without a well, epsilon is zero."""

    sigma: Array
    epsilon: Any
    n: Array
    m: Any
    reduced_dipole: Array
    slow_tail: Array  #: whether alpha diverges

    @property
    def strength(self) -> Array:
        """The prefactor C of the Mie potential."""
        return self.n / (self.n - self.m) * (self.n / self.m) ** (self.m / (self.n - self.m))

    @property
    def alpha(self) -> Array:
        return self.strength * (1 / (self.m - 3) - 1 / (self.n - 3))

    @property
    def corresponding_depth(self) -> Array:
        """The epsilon of the Lennard-Jones fluid with the same critical temperature.

        The line follows the critical points of the equation of state to 2 % from (8, 6) to (36, 6).
        """
        return self.epsilon * (0.2 + 0.9 * self.alpha)

    def wall(self) -> Wall:
        """For the diameter of Barker and Henderson (1967), the integral from 0 to sigma."""
        sigma, epsilon, n, m, strength = (v[:, None] for v in (*self[:4], self.strength))
        t, dt = gauss_legendre(_NODES)
        # In ln(sigma/r), from 0 to where V exceeds a million times epsilon.
        span = math.log(1e6) / jnp.maximum(n, m)
        height = strength * epsilon * jnp.exp(m * span * t) * jnp.expm1((n - m) * span * t)
        core = (sigma * jnp.exp(-span))[:, 0]
        return Wall.of_nodes(core, sigma * span * dt * jnp.exp(-span * t), height)


def _polar_deepening(reduced_dipole: Real) -> Array:
    """The critical temperature of a Stockmayer fluid over that without its dipole.

    This is the fit of van Leeuwen (1994) to simulations, in mu*^2 = 2 delta*.
    """
    square = 2 * reduced_dipole
    return 1 + (0.2999 * square - 0.2837 * jnp.log1p(square)) / CRITICAL


def _match_well(shape: Potential) -> Equivalent:
    """Of one reduced potential."""
    marks, fineness = landmarks(shape), 3 if shape.flexible else 1
    core, r_min = core_of(shape, marks)[0], jax.lax.stop_gradient(marks.r_min)
    level = jnp.where(marks.has_well, 0.0, jax.lax.stop_gradient(shape.energy(r_min)))
    sigma = bracketed_root(height_above, (shape, level), core, r_min)
    (t, dt), (u, du) = gauss_legendre(fineness * _NODES), clustered(fineness * _NODES, 2)
    joint = jax.lax.stop_gradient(shape.joint())
    split = r_min if joint is None else jnp.maximum(joint, r_min)
    r = jnp.concatenate([sigma + (split - sigma) * t, split / u])
    width = jnp.concatenate([(split - sigma) * dt, split * du / u**2])
    depth = jnp.where(marks.has_well, marks.depth, 1.0)
    alpha = -jnp.sum(width * r**2 * shape.energy(r)) / (depth * sigma**3)
    b = 9 + 4 / jnp.where(marks.has_well, alpha, 8 / 9)
    m = (b + jnp.sqrt(b**2 - 72)) / 4
    slow = marks.slow_tail & marks.has_well
    return Equivalent(sigma, marks.depth, 2 * m, m, jnp.zeros(()), slow)


_match_wells = memoize(64)(jax.jit(jax.vmap(_match_well)))


def equivalents(stacked: Potential) -> Equivalent:
    """Of a stack of one form."""
    length, unit, shapes = reduce_stack(stacked)
    zero: Any = np.zeros(len(length))
    plain = Equivalent(length, unit, zero + 12, zero + 6, zero, zero > 0)
    if isinstance(stacked, LennardJones):
        return plain
    if isinstance(stacked, Mie):
        # A fit may cross n = m, where the terms of the free energy cancel as 1/(n - m)^2.
        n = jnp.where(jnp.abs(stacked.n - stacked.m) < 1e-3, stacked.m + 1e-3, stacked.n)
        return plain._replace(n=n, m=stacked.m)
    if isinstance(stacked, Stockmayer):
        dipole = stacked.reduced_dipole
        return plain._replace(epsilon=unit * _polar_deepening(dipole), reduced_dipole=dipole)
    if isinstance(stacked, HardSphere | InversePower):
        return plain._replace(epsilon=zero)
    mie = _match_wells(shapes)
    return mie._replace(sigma=length * mie.sigma, epsilon=unit * mie.epsilon)
