"""The linearised collision operator of two rigid molecules, from the collision rule.

For a pair of any two molecules or atoms, each with its own basis::

    first, second = body_of(rod.outline(), 28.0, rotor), body_of(ball.outline(), 40.0, None)
    rows = coupled([(1, 0, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1), (1, 2, 0, 0)], rank=1)
    columns = coupled([(1, 0, 0, 0), (1, 0, 1, 0)], rank=1)
    own, cross = pair_brackets(first, second, rows, columns, T)

``own[a, b]`` and ``cross[a, b]`` are ``Brackets.own[1, 2]`` and ``Brackets.cross[1, 2]``: rate
coefficients in m^3/s between the orthonormal functions of `basis`.
Both scale as sqrt(T). A pure gas has the operator own + cross. The brackets vanish between unequal
ranks and hold for each spherical component m, so without a field one rank is enough. With a field,
take all ranks, keep the functions with rank >= |m|, and add `fields.precession`.

The operator is not symmetric: its transpose has the factor (-1)^(q + q'), by time reversal. A
`Body` holds arrays of fixed shape, so bodies can be stacked and mapped over. An atom may be given
functions with q or t above 0; they then describe a spin that no collision changes. Terms with
t = `DIRECTION` are not orthogonal to other terms of the same (p, q, s), and their brackets come
from a truncated series (`projections.DIRECTION_DEGREE`). It converges too slowly for the own
bracket of two such terms, which `rigid.direction` replaces. All others are exact in the
velocities.

Method. Along the normal k, molecule i moves its contact point at the speed sqrt(2 k T) d_i y_i,
where y_i is a unit combination of its W_z and Q_a. A collision reflects (y_1, y_2) in the direction
(d_1, d_2) and leaves all else alone. In Hermite polynomials of y_i that is a small table, so only
the two cosines k.e_i need quadrature. The surface of the excluded volume per solid angle is
g^2 + g (b_1 + b_2) + b_1 b_2 sin^2(alpha), with g = g_1 + g_2 and b = (1 - x^2) h'' (Cooper, 1971,
eq. A.13). As in the thesis, repeated impacts within one encounter are left out.
"""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import Functions
from kinjax.collisions.rigid.projections import Projections, impact, projections
from kinjax.core.constants import ANGSTROM, BOLTZMANN, MOLECULAR_MASS_UNIT
from kinjax.core.model import Real
from kinjax.gas.rotor import Rotor
from kinjax.interactions.shapes import SHARES, SINES, Outline

#: 4 pi for the normals, times the units of area and of d.
_RATE = 4 * math.pi * ANGSTROM**2 * math.sqrt(2 * BOLTZMANN / MOLECULAR_MASS_UNIT)


class Body(NamedTuple):
    """All that a collision needs of a molecule, at each node of `interactions.shapes`."""

    mobility: Float[Array, " node"]  #: d, the inverse root of the effective mass in g/mol
    angle: Float[Array, " node"]  #: y = W_z cos(angle) + Q_a sin(angle)
    radius: Float[Array, " node"]
    excess: Float[Array, " node"]


class PairBrackets(NamedTuple):
    """What collisions with molecule 2 take from the functions of molecule 1, in m^3/s."""

    own: Float[Array, "row row"]  #: per amplitude of molecule 1
    cross: Float[Array, "row column"]  #: per amplitude of molecule 2


@jax.jit
def body_of(outline: Outline, mass: Real, rotor: Rotor | None) -> Body:
    """A shape with this mass in g/mol. Without a rotor, it is a sphere that no impact turns."""
    slope, radius, excess = outline
    lever = 0 * slope
    if rotor is not None:
        lever = (slope + rotor.offset) * SINES * jnp.sqrt(mass / rotor.inertia)
    return Body(jnp.sqrt((1 + lever**2) / mass), jnp.arctan(lever), radius, excess)


def _rotation(tables: Projections, body: Body) -> Float[Array, "node i j z"]:
    phase = body.angle[:, None] * np.arange(1, tables.rotation.shape[-1])
    waves = [jnp.ones((len(phase), 1)), -2 * jnp.sin(phase / 2) ** 2, jnp.sin(phase)]
    return jnp.tensordot(jnp.concatenate(waves, axis=1), tables.rotation, 1)


def _degrees(tables: Projections) -> Float[np.ndarray, "i j z n"]:
    """1 where n + z = i + j, since a rotation keeps the total degree."""
    i, j, z, n = np.indices((*tables.rotation.shape[1:], tables.rotation.shape[-1]), sparse=True)
    return 1.0 * (n + z == i + j)


def _own(tables: Projections, rotation: Array, rate: Array, cosine: Array, sine: Array) -> Array:
    count = rotation.shape[-1]
    # The partner enters through these moments alone; n + n' = 2 l + k.
    moments = jnp.einsum(
        "xy,xyk,xyl->xkl", rate, _powers(cosine, 2 * count - 1), _powers(sine**2, count)
    )
    n, m, l = np.indices((count,) * 3, sparse=True)
    kernel = jnp.sum(impact(count) * moments[:, np.maximum(n + m - 2 * l, 0), l], axis=-1)
    # The barrier keeps the compiler from slowly rearranging these tables as constants.
    degrees, angular, planar, coupling = jax.lax.optimization_barrier(
        (_degrees(tables), tables.spin.angular, tables.spin.planar, tables.coupling)
    )
    turned = rotation[..., None] * degrees
    operator = jnp.einsum("xijzn,xnm,xklzm->xjlik", turned, kernel, turned)
    nodes, spins, _, speeds, _ = operator.shape
    by_parity = operator.reshape(nodes, spins // 2, 2, spins // 2, 2, speeds, speeds)
    waves = jnp.einsum("xwvqab,xjalbik->wvjalbqik", angular, by_parity)
    waves = waves.reshape(*waves.shape[:2], spins, spins, *waves.shape[-3:])
    slots = jnp.einsum("wtvujl,wvjlqik->wtvuqik", planar, waves)
    spin = jnp.einsum("wtr,wtvuqik,vus->rsqik", tables.spin.member, slots, tables.spin.member)
    both = jnp.einsum("abpik,rsqik->arbspq", tables.velocity, spin)
    kinds = both.shape[0] * both.shape[1]
    both = both.reshape(kinds, kinds, *both.shape[4:])[tables.place][:, tables.place]
    return jnp.sum(both * coupling[:, None] * coupling, axis=(2, 3))


def _powers(base: Array, count: int) -> Array:
    return jnp.exp(jnp.log(base)[..., None] * np.arange(count))


def _means(tables: Projections, rotation: Array) -> Float[Array, "node function 2 n"]:
    """Each function as a series in y, averaged over everything else."""
    turned = rotation[..., :1] * _degrees(tables)[:, :, 0]
    speed = jnp.einsum("ai,xijn->xajn", tables.velocity_mean, turned)
    return jnp.einsum("xamj,xajn->xamn", tables.spin_mean, speed)


def _phases(rows: Functions, columns: Functions, sign: int) -> Float[np.ndarray, "row column"]:
    """The phases i^p of the functions, with the selection of equal rank and parity."""
    real_part = (1, 0, -1, 0)
    return np.array(
        [[(a.rank == b.rank) * real_part[(a.p + sign * b.p) % 4] for b in columns] for a in rows]
    )


@functools.partial(jax.jit, static_argnums=(2, 3))
def pair_brackets(
    first: Body, second: Body, rows: Functions, columns: Functions, T: Real = 1.0
) -> PairBrackets:
    """The brackets of the functions ``rows`` of the first body; ``columns`` are the second's."""
    mine, theirs = projections(rows), projections(columns)
    mobility = jnp.hypot(first.mobility[:, None], second.mobility)
    cosine, sine = first.mobility[:, None] / mobility, second.mobility / mobility
    radius = first.radius[:, None] + second.radius
    twist = jnp.outer(first.excess, second.excess) / 2
    surface = twist + radius * (
        radius * np.outer(SHARES, SHARES)
        + jnp.outer(first.excess, SHARES)
        + jnp.outer(SHARES, second.excess)
    )
    rotation = _rotation(mine, first)
    own = _own(mine, rotation, mobility * surface, cosine, sine)

    left, right = _means(mine, rotation), _means(theirs, _rotation(theirs, second))
    n, m = left.shape[-1], right.shape[-1]
    exchange = (impact(max(n, m)) @ (-1.0) ** np.arange(max(n, m)))[:n, :m]
    # sin^2(alpha) has the azimuthal orders 0 and 2, so no others pass between the molecules.
    rate = mobility * jnp.stack([surface, -twist])
    kernel = jnp.einsum("oxy,xyn,xym->oxnym", rate, _powers(cosine, n), _powers(sine, m))
    cross = jnp.einsum("xaon,oxnym,ybom->ab", left, kernel * exchange[:, None], right)
    scale = _RATE * jnp.sqrt(T)
    return PairBrackets(
        scale * _phases(rows, rows, -1) * own, scale * _phases(rows, columns, 1) * cross
    )
