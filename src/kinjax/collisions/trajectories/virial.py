"""The classical second virial coefficient of two linear molecules, by quadrature."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.source import Members, spread
from kinjax.collisions.trajectories.pair import RADII, Pair, met_so_far, survey
from kinjax.core.constants import ANGSTROM, AVOGADRO
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.interactions.surfaces import Geometry

#: In K. What lies behind a wall as high as this is closed, whatever the potential does there.
_CLOSED = 3e5

#: Nodes in each molecule's polar angle, in their relative azimuth, and in the distance.
_POLAR, _AZIMUTH, _NEAR, _FAR = 20, 8, 72, 16


def _orientations() -> tuple[list[np.ndarray], np.ndarray]:
    """The three cosines and the weights, with the first molecule's angle on the first axis."""
    nodes, weights = gauss_legendre(_POLAR)
    turns = np.cos(np.pi * (np.arange(_AZIMUTH) + 0.5) / _AZIMUTH)
    cos1, cos2, turn = np.meshgrid(2 * nodes - 1, 2 * nodes - 1, turns, indexing="ij")
    cos12 = cos1 * cos2 + np.sqrt((1 - cos1**2) * (1 - cos2**2)) * turn
    shares = np.repeat(np.outer(weights, weights), _AZIMUTH, axis=1) / _AZIMUTH
    return [part.reshape(_POLAR, -1) for part in (cos1, cos2, cos12)], shares


def _distances(pair: Pair) -> tuple[Array, Array, Array]:
    """The radius inside which all is closed, and the nodes and weights of r^2 dr outside it."""
    met = met_so_far(jax.lax.stop_gradient(survey(pair)))
    inner = 0.9 * jnp.max(jnp.where(met.min(axis=1) > _CLOSED, RADII, 0.0))
    outer = 1.5 * jnp.max(jnp.where(met.max(axis=1) > 10.0, RADII, RADII[0]))
    outer = jnp.minimum(outer, 3 * jnp.max(jnp.where(met.max(axis=1) > 1e3, RADII, RADII[0])))
    (near, along), (far, beyond) = gauss_legendre(_NEAR), gauss_legendre(_FAR)
    r = jnp.concatenate([inner + (outer - inner) * near, outer / far[::-1]])
    return (
        inner,
        r,
        r**2 * jnp.concatenate([(outer - inner) * along, outer * (beyond / far**2)[::-1]]),
    )


@jax.jit
def energies_of(pair: Pair) -> tuple[Array, Array, Float[Array, "angle r orientation"]]:
    """The closed radius, the radial weights, and the potential at every node."""
    inner, r, weights = _distances(pair)

    @jax.checkpoint
    def at_angle(cosines: list[Array]) -> Array:
        energy = pair.energy(Geometry.at(r[:, None], *cosines))
        return jnp.where(met_so_far(jax.lax.stop_gradient(energy)) > _CLOSED, 1e30, energy)

    return inner, weights, jax.lax.map(at_angle, _orientations()[0])


class SurfaceVirial(eqx.Module):
    """The `VirialPart` of one pair."""

    nodes: tuple[Array, Array, Array]  #: from `energies_of`
    members: Members = eqx.field(static=True)
    count: int = eqx.field(static=True)

    def __call__(self, T: Array) -> Float[Array, "4 i j"]:
        inner, weights, energy = self.nodes
        v, shares = energy / T, _orientations()[1][:, None] * weights[:, None]
        mayer, slope = -jnp.expm1(-v), -v * jnp.exp(-v)
        terms = mayer, slope, (v - 2) * slope, jnp.where(v > 0, mayer, 0.0)
        sums = jnp.stack([jnp.sum(shares * term) for term in terms])
        found = 2 * np.pi * AVOGADRO * ANGSTROM**3 * (sums + inner**3 / 3 * np.array([1, 0, 0, 1]))
        each = jnp.broadcast_to(found, (len(self.members), 4))
        return jnp.moveaxis(spread(each, self.members, self.count), -1, 0)
