"""Classical deflection and transport cross sections of a soft potential.

The integral runs over the turning point r0, for which the impact parameter is explicit:
b^2 = r0^2 (1 - V(r0)/E). Below the critical energy, r0 covers an inner branch from the head-on
turning point to r_a, and an outer branch from the orbit radius r_b, where b(r_a) = b(r_b). Above
it r_a = r_b. Nodes cluster at these points, which then stand still in the mapped variables, so
that plain automatic differentiation is accurate.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.quadrature import clustered, gauss_legendre
from kinjax.core.roots import bracketed_root
from kinjax.potentials.base import Potential, energy_and_slope
from kinjax.potentials.landmarks import OUTERMOST, Landmarks

#: Without a well the two branches meet where V has fallen to this fraction of the energy.
_GRAZING = 0.02


def _energy_balance(r: Array, arguments: tuple[Potential, Array, Array]) -> Array:
    potential, energy, share_of_slope = arguments
    value, slope = energy_and_slope(potential, r)
    return value + share_of_slope * slope - energy


def _impact_shortfall(r: Array, arguments: tuple[Potential, Array, Array]) -> Array:
    potential, energy, impact_squared = arguments
    return impact_squared - r**2 * (1 - potential.energy(r) / energy)


def _branch_ends(
    potential: Potential, marks: Landmarks, energy: Array, below: int
) -> tuple[Array, Array, Array]:
    """The head-on turning point, r_a and r_b. The first ``below`` energies are under E_c."""
    well, one = marks.has_well, jnp.ones_like(energy)
    orbits = well & (np.arange(energy.size) < below)
    # Where a root is not wanted, its place holds a harmless one, so that no derivative is NaN.
    head_on, outer = bracketed_root(
        _energy_balance,
        (
            potential,
            jnp.stack([energy, jnp.where(orbits, energy, _GRAZING * energy)]),
            jnp.stack([0 * one, jnp.where(orbits, 0.5, 0.0)]),
        ),
        jnp.stack([marks.r_top * one, jnp.where(orbits, marks.r_critical, marks.r_top)]),
        OUTERMOST * one,
    )
    r_b = jnp.where(well & ~orbits, marks.r_critical, outer)
    orbit_impact = r_b**2 * (1 - potential.energy(r_b) / energy)
    r_a = bracketed_root(
        _impact_shortfall,
        (potential, energy, jnp.where(orbits, orbit_impact, 0.0)),
        marks.r_top * one,
        r_b,
    )
    return head_on, jnp.where(orbits, r_a, r_b), r_b


def _outer_branch(r_b: Array, joint: Array | None, count: int) -> tuple[Array, Array]:
    """Turning points from r_b outward, and their weights, split at the potential's joint."""
    if joint is None:
        t, dt = (jnp.asarray(part)[:, None] for part in clustered(count, 3))
    else:
        near, d_near = (part[:, None] for part in clustered(count // 2, 3))
        far, d_far = (part[:, None] for part in clustered(count // 2, 2))
        # As the orbit passes the joint, the split moves on smoothly to a place that does no harm.
        ahead = 1 - r_b / joint
        split = jnp.where(ahead > 0.01, ahead, 0.01 + 0.2 * jnp.tanh(2 * (0.01 - ahead)))
        t = jnp.concatenate([split * near, split + (1 - split) * far])
        dt = jnp.concatenate([split * d_near, (1 - split) * d_far])
    return r_b / (1 - t), r_b / (1 - t) ** 2 * dt


def _path_rules(count: int) -> Float[np.ndarray, "node 4 piece"]:
    """Rules in s = sqrt(1 - r0/r) for the three pieces of path.

    Those are the inner branch before and after ``split``, where it crosses r_b, and the outer
    branch. Each node is at a split + b and weighs c split + d; the middle axis holds a, b, c, d.
    """
    # The integrand is even in s, so half of a Gauss rule serves at the turning point, and no node
    # comes so close to it that V(r0) - V(r) is lost to rounding.
    v, dv = (2 * part[count:] for part in gauss_legendre(2 * count))
    v, zero = v - 1, 0 * v
    far, d_far = clustered(count, 3)
    pieces = [
        [(15 * v - 10 * v**3 + 3 * v**5) / 8, zero, 15 / 8 * (1 - v**2) ** 2 * dv, zero],
        [1 - far, far, -d_far, d_far],
        [zero, np.sinh(4 * v) / np.sinh(4), zero, 4 * np.cosh(4 * v) / np.sinh(4) * dv],
    ]
    return np.transpose(pieces)


def _deflection(
    potential: Potential, energy: Array, r0: Array, at_r0: Array, split: Array, count: int
) -> Float[Array, "branch turning_point energy"]:
    """chi on both branches. The integrand is the difference from a straight path, which keeps
    small angles accurate."""
    r0, at_r0 = (jnp.concatenate([both[:1], both]) for both in (r0, at_r0))
    kinetic = energy - at_r0

    # One node at a time, recomputed on the way back: the arrays then stay in the cache, and a
    # gradient needs no more memory than a value.
    @jax.checkpoint
    def at_node(rule: Array) -> Array:
        a, b, c, d = rule[:, :, None, None]
        s = a * split + b
        across = 2 - s**2
        bent = kinetic * across + (at_r0 - potential.energy(r0 / (1 - s**2))) / s**2
        # Rounding can reach zero only beside the orbit, where the nodes weigh nothing.
        ratio = kinetic / jnp.maximum(bent, 1e-12 * energy)
        return (c * split + d) * (jax.lax.rsqrt(across) - jnp.sqrt(ratio))

    pieces, _ = jax.lax.scan(
        lambda total, rule: (total + at_node(rule), None), jnp.zeros_like(r0), _path_rules(count)
    )
    return 4 * jnp.stack([pieces[0] + pieces[1], pieces[2]])


def legendre_values(x: Array, count: int) -> Float[Array, "degree ..."]:
    """P_0(x) to P_(count - 1)(x)."""

    def advance(pair: tuple[Array, Array], l: Array) -> tuple[tuple[Array, Array], Array]:
        return (pair[1], ((2 * l + 1) * x * pair[1] - l * pair[0]) / (l + 1)), pair[1]

    return jax.lax.scan(advance, (0 * x, jnp.ones_like(x)), jnp.arange(float(count)))[1]


def cross_sections(
    potential: Potential,
    marks: Landmarks,
    energy: Float[Array, " energy"],
    below: int,
    degrees: int,
    resolution: int,
) -> Float[Array, "degree energy"]:
    """The integral of 1 - P_l(cos chi) over b^2, for l = 1 to ``degrees``.

    Rigid spheres give sigma^2 for every l. The first ``below`` energies must be under the critical
    one and the rest above it.
    """
    head_on, r_a, r_b = _branch_ends(potential, marks, energy, below)
    t, dt = (part[:, None] for part in clustered(52 * resolution, 3))
    outer, d_outer = _outer_branch(r_b, potential.joint(), len(t))
    r0 = jnp.stack([r_a - (r_a - head_on) * t, outer])
    dr0 = jnp.stack([(r_a - head_on) * dt, d_outer])
    at_r0, slope = energy_and_slope(potential, r0)
    area = 2 * r0 * (1 - (at_r0 + slope / 2) / energy) * dr0
    # Where the branches meet there is no orbit to cross, and the split stays off the turning point.
    split = jnp.sqrt(1 - r0[0] / r_b + jnp.where(r_a < r_b, 0.0, 0.01))
    chi = _deflection(potential, energy, r0, at_r0, split, 20 * resolution)
    return jnp.sum(area * (1 - legendre_values(jnp.cos(chi), degrees + 1)[1:]), axis=(1, 2))
