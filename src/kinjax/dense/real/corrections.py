"""How attraction and a soft wall change the rate at which collisions relax each flux.

Enskog's theory multiplies a pair's brackets by its contact value chi_ij. Here they take chi_ij to a
power g, one for each kind of flux. With u the logarithm of the contact value of equal spheres at
the same packing, and t = epsilon/kT,

    g = 1 - first + sum over k = 1 to 3 of (a_k + b_k t) u^k.

For stress, ``first`` is what gives the first density term of Rainwater and Friend (1987), and fades
as exp(-4u). For heat and for diffusion it is a_0 + b_0 t. The a and b are calibrated on simulations
of the Lennard-Jones fluid alone, by benchmarks/calibrate_dense.py.
"""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.model import AnyArray, Real
from kinjax.dense.real.equivalent import Equivalent
from kinjax.dense.real.saft import contact_value

#: The second viscosity virial coefficient over sigma^3, as a series in t^(1/4), and the range of t
#: in which it holds (Vogel, Kuechenmeister, Bich and Laesecke, 1998).
_RAINWATER_FRIEND = {
    0: -19.572881, 1: 219.73999, 2: -1015.3226, 3: 2471.01251, 4: -3375.1717, 5: 2491.6597,
    6: -787.26086, 10: 14.085455, 22: -0.34664158,
}  # fmt: skip
_COLDNESS = (1 / 100, 1 / 0.3)

_FADING = 4.0


class Fluxes(NamedTuple):
    stress: Any
    heat: Any
    diffusion: Any


#: Rows of (a_k, b_k), from k = 1 for stress and from k = 0 for the others.
CALIBRATED = Fluxes(
    stress=np.array([[0.768, -4.038], [1.653, 2.753], [-0.907, -0.758]]),
    heat=np.array([[-0.688, 4.072], [0.072, 5.931], [-0.646, -3.146], [0.399, 0.454]]),
    diffusion=np.array([[0.281, 1.028], [-0.499, 0.992], [0.406, -0.136], [-0.06, -0.041]]),
)


def _series(rows: AnyArray, u: Array, t: Array) -> Real:
    return sum((a + b * t) * u**k for k, (a, b) in enumerate(rows, 1))


def exponents(
    packing: Array, size: Array, t: Array, t_well: Array, constants: Fluxes = CALIBRATED
) -> Fluxes:
    """The powers g. ``size`` is sigma over the collision diameter.

    Stress and diffusion follow corresponding states, so that the epsilon of ``t`` is that of the
    Lennard-Jones fluid with the same critical temperature. Heat is also carried as potential
    energy, and the epsilon of ``t_well`` is the well's own depth.
    """
    u, (t, t_well) = jnp.log(contact_value(packing)), (jnp.clip(v, *_COLDNESS) for v in (t, t_well))
    root = jnp.sqrt(jnp.sqrt(t))
    virial = sum(b * root**k for k, b in _RAINWATER_FRIEND.items())
    # In the packing fraction, the viscosity's first term is 3.2 from transfer, less 2.5 g.
    first = (6 / math.pi * virial * size**3 - 0.7) / 2.5

    def calibrated(rows: AnyArray, t: Array) -> Array:
        return 1 - rows[0, 0] - rows[0, 1] * t + _series(rows[1:], u, t)

    return Fluxes(
        1 - first * jnp.exp(-_FADING * u) + _series(constants.stress, u, t),
        calibrated(constants.heat, t_well),
        calibrated(constants.diffusion, t),
    )


def collision_roots(
    mie: Equivalent, T: Array, x: Array, diameters: Array, contact: Array, packing: Array
) -> Fluxes:
    """The square root of chi_ij^g for every pair. One without a well keeps Enskog's g = 1."""

    def coldness(depth: Array) -> Array:
        # The first density term is one of three molecules: the pair, and any third.
        third = jnp.sum(depth * x, axis=1)
        return (depth + third[:, None] + third) / (3 * T)

    t, t_well = coldness(mie.corresponding_depth), coldness(mie.epsilon)
    powers, log = exponents(packing, mie.sigma / diameters, t, t_well), jnp.log(contact)
    return Fluxes(*(jnp.exp(jnp.where(mie.epsilon > 0, g, 1.0) * log / 2) for g in powers))
