"""The quantum correction to the second virial coefficient, as a series in hbar^2.

For a smooth potential it is that of Wigner (1932) and Kirkwood (1933), through the term in hbar^6
(Kihara, Midzuno and Shizume, 1955). Rigid spheres have odd powers too (Hill, 1968).
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.compiling import quick_jit
from kinjax.core.model import Real
from kinjax.core.numerics.kernels import untiled
from kinjax.interactions.spherical import HardSphere, Potential

NODES = 384

#: The power of 1/T in each term, and the terms that make up the highest order.
_POWERS = np.array([3, 4, 5, 6, 5, 6, 7, 8, 9, 0.5, 1, 1.5, 2])
_HIGHEST = np.isin(np.arange(_POWERS.size), [4, 5, 6, 7, 8, 12])

#: For rigid spheres, the coefficients of the thermal wavelength over the diameter.
_RIGID = np.array([3 / 8**0.5, 1 / math.pi, 1 / (16 * 2**0.5 * math.pi), -1 / (105 * math.pi**2)])


def with_slopes(
    weights: Float[Array, "term node"], energy: Float[Array, " node"], powers: np.ndarray, T: Array
) -> Float[Array, "3 term"]:
    """f, T f' and T^2 f'' for each f = T^-power times the sum of weight exp(-energy/T)."""
    v = untiled(energy / T)
    none, one, two = jnp.sum(weights * (jnp.exp(-v) * jnp.stack([v**0, v, v**2]))[:, None], -1)
    second = two - 2 * (powers + 1) * one + powers * (powers + 1) * none
    return jnp.stack([none, one - powers * none, second]) * T**-powers


class Series(NamedTuple):
    """The correction over 2 pi N_A/3, in the potential's own units."""

    weights: Float[Array, "term node"]
    energy: Float[Array, " node"]
    volume: Float[Array, " node"]  #: the weights of an integral over r^3

    def __call__(self, T: Array) -> Float[Array, " 3"]:
        """The correction to B, to T dB/dT and to T^2 d2B/dT2."""
        return jnp.sum(with_slopes(self.weights, self.energy, _POWERS, T), axis=1)

    def last_term(self, T: Array) -> Array:
        """The highest order, over the classical B's repulsive and attractive parts added up."""
        highest = jnp.sum(_HIGHEST * with_slopes(self.weights, self.energy, _POWERS, T)[0])
        return jnp.abs(highest) / jnp.sum(self.volume * jnp.abs(jnp.expm1(-self.energy / T)))


@quick_jit()
def series_of(potential: Potential, hbar2: Real, inner: Array, outer: Array) -> Series:
    """The terms' integrands between two radii, beyond which they vanish."""
    if isinstance(potential, HardSphere):
        # One node stands for the free space, and one for the core.
        terms = _RIGID * (2 * math.pi * hbar2) ** _POWERS[-4:]
        first, second = np.eye(2, NODES)
        weights = jnp.append(jnp.zeros(_POWERS.size - 4), terms)[:, None] * first
        return Series(weights, jnp.asarray(1e100 * second), jnp.asarray(second))

    def once(r: Array) -> tuple[Array, Array]:
        return jax.jvp(potential.energy, (r,), (jnp.ones_like(r),))

    def twice(r: Array) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        return jax.jvp(once, (r,), (jnp.ones_like(r),))

    step = jnp.log(outer / inner) / NODES
    r = inner * jnp.exp(step * (np.arange(NODES) + 0.5))
    ((V, a), (_, b)), (_, (_, c)) = jax.jvp(twice, (r,), (jnp.ones_like(r),))
    orders = [
        [a**2 / 12],
        [-(b**2) / 120 - (a / r) ** 2 / 60, -(a**3) / (108 * r), a**4 / 864],
        [
            c**2 / 840 + (b / r) ** 2 / 140,
            b**3 / 756 + a * b**2 / (180 * r) + (a / r) ** 3 / 945,
            -((a * b) ** 2) / 720 - a**4 / (6480 * r**2),
            -(a**5) / (2160 * r),
            a**6 / 25920,
        ],
    ]
    volume = 3 * step * r**3
    terms = [hbar2 ** (j + 1) * term for j, order in enumerate(orders) for term in order]
    weights = jnp.pad(volume * jnp.stack(terms), ((0, 4), (0, 0)))
    return Series(weights, V, volume.at[0].add(inner**3))
