"""The classical second virial coefficient of two rigid molecules.

It is a quadrature in the distance, and for linear molecules in the angles too. The five angles of
tops are sampled, in independent sets like the trajectories, so that their error is known.
"""

import functools
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.source import Members, spread
from kinjax.collisions.trajectories.pair import RADII, Pair, met_so_far, survey
from kinjax.collisions.trajectories.sobol import scrambles, sobol
from kinjax.core.constants import ANGSTROM, AVOGADRO
from kinjax.core.model import AnyArray
from kinjax.core.numerics.kernels import untiled
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.core.tracing import memoize
from kinjax.gas.sampling import SETS, Sampling
from kinjax.interactions.poses import Orientations, Pose

#: In K. What lies behind a wall as high as this is closed, whatever the potential does there.
_CLOSED = 3e5

#: Nodes in each linear molecule's polar angle, and in their relative azimuth.
_POLAR, _AZIMUTH = 20, 8

#: Nodes in the near and the far distances, for linear molecules and for tops.
_RADIAL = (72, 16), (40, 10)

#: Tops take as many orientations as trajectories of one energy, within these limits.
_FEWEST, _MOST = 2**12, 2**16

#: Two force fields with charges, which are cheap and may bind in few orientations, take more.
_CHARGED = 4


class Nodes(NamedTuple):
    inner: Float[Array, ""]  #: the radius inside which all is closed
    radial: Float[Array, " r"]  #: the weights of r^2 dr
    energy: Float[Array, "group r orientation"]
    shares: Float[AnyArray, "group orientation"]


@functools.cache
def _quadrature() -> tuple[Orientations, np.ndarray]:
    """The angles and their weights, grouped by the first molecule's."""
    nodes, weights = gauss_legendre(_POLAR)
    turns = (np.arange(_AZIMUTH) + 0.5) / (2 * _AZIMUTH)
    points = np.reshape(np.meshgrid(nodes, nodes, turns, 0, 0, indexing="ij"), (5, _POLAR, -1))
    shares = np.repeat(np.outer(weights, weights), _AZIMUTH, axis=1) / _AZIMUTH
    return Orientations.of(points), shares


@functools.partial(jax.jit, static_argnums=1)
def _sample(scrambled: Array, count: int) -> Orientations:
    return Orientations.of(jax.vmap(sobol, (0, None), 1)(scrambled, jnp.arange(count)))


def _distances(pair: Pair) -> tuple[Array, Array, Array]:
    """The radius inside which all is closed, and the nodes and weights of r^2 dr outside it."""
    met = met_so_far(jax.lax.stop_gradient(survey(pair)))
    inner = 0.9 * jnp.max(jnp.where(met.min(axis=1) > _CLOSED, RADII, 0.0))
    outer = 1.5 * jnp.max(jnp.where(met.max(axis=1) > 10.0, RADII, RADII[0]))
    outer = jnp.minimum(outer, 3 * jnp.max(jnp.where(met.max(axis=1) > 1e3, RADII, RADII[0])))
    (near, along), (far, beyond) = map(gauss_legendre, _RADIAL[pair.has_top])
    r = jnp.concatenate([inner + (outer - inner) * near, outer / far[::-1]])
    return (
        inner,
        r,
        r**2 * jnp.concatenate([(outer - inner) * along, outer * (beyond / far**2)[::-1]]),
    )


@memoize(8)
@jax.jit
def _energies(pair: Pair, groups: Orientations) -> tuple[Array, Array, Array]:
    (inner, r, weights), forces = _distances(pair), pair.forces()

    @jax.checkpoint
    def of_group(pose: Pose) -> Array:
        energy = forces.energy(pose)
        return jnp.where(met_so_far(jax.lax.stop_gradient(energy)) > _CLOSED, 1e30, energy)

    poses = jax.vmap(lambda orientations: orientations.at(r, pair.axes))(groups)
    return inner, weights, jax.lax.map(of_group, poses)


@memoize(8)
def _orientations(sampling: Sampling, factor: int) -> tuple[Orientations, np.ndarray]:
    count = factor * 2 ** int(np.log2(np.clip(sampling.per_energy, _FEWEST, _MOST))) // SETS
    kept = np.arange(SETS)[:, None] != np.full(count, sampling.without)
    return _sample(scrambles(sampling.seed, 5), count), kept / kept.sum()


def nodes_of(pair: Pair, sampling: Sampling) -> Nodes:
    """The potential at every node."""
    factor = _CHARGED if all(getattr(one, "charges", None) for one in pair.potentials) else 1
    orientations, shares = _orientations(sampling, factor) if pair.has_top else _quadrature()
    inner, radial, energy = _energies(pair, orientations)
    return Nodes(inner, radial, energy, shares)


@jax.jit
def sampling_share(nodes: Nodes, T: Array) -> Array:
    """The standard error of a top's B, over |B| plus its repulsive part."""
    v, weights = nodes.energy / T, nodes.radial[:, None] / nodes.energy.shape[-1]
    mayer = -jnp.expm1(-v) * weights
    sets = mayer.sum(axis=(1, 2)) + nodes.inner**3 / 3
    repulsive = jnp.maximum(mayer, 0.0).sum() / SETS + nodes.inner**3 / 3
    return sets.std(ddof=1) / np.sqrt(SETS) / (jnp.abs(sets.mean()) + repulsive)


class SurfaceVirial(eqx.Module):
    """The `VirialPart` of one pair."""

    nodes: Nodes
    members: Members = eqx.field(static=True)
    count: int = eqx.field(static=True)

    def __call__(self, T: Array) -> Float[Array, "4 i j"]:
        inner, weights, energy, shares = self.nodes
        v, shares = untiled(energy / T), shares[:, None] * weights[:, None]
        mayer, slope = -jnp.expm1(-v), -v * jnp.exp(-v)
        terms = mayer, slope, (v - 2) * slope, jnp.where(v > 0, mayer, 0.0)
        sums = jnp.stack([jnp.sum(shares * term) for term in terms])
        found = 2 * np.pi * AVOGADRO * ANGSTROM**3 * (sums + inner**3 / 3 * np.array([1, 0, 0, 1]))
        each = jnp.broadcast_to(found, (len(self.members), 4))
        return jnp.moveaxis(spread(each, self.members, self.count), -1, 0)
