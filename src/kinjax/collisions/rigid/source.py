"""The sources of pairs with a rigid body: with another, or with a soft partner made rigid."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import STRESS, Functions, coupled
from kinjax.collisions.brackets import Brackets
from kinjax.collisions.rigid.direction import unit_brackets
from kinjax.collisions.rigid.impact import Body, body_of
from kinjax.collisions.rigid.projections import check_size
from kinjax.collisions.source import (
    Members,
    Partners,
    Source,
    StoredSource,
    VirialPart,
    both_orders,
    spread,
    summed,
    virials_at,
)
from kinjax.collisions.thermal import Thermal
from kinjax.core.constants import ANGSTROM, AVOGADRO, BOLTZMANN
from kinjax.core.model import Real
from kinjax.core.tracing import eager_if_concrete, memoize, stack, take
from kinjax.gas import Gas, Species
from kinjax.interactions.rules import is_rigid
from kinjax.interactions.shapes import Outline, Shape, Sphere
from kinjax.interactions.spherical import HardSphere, Potential
from kinjax.interactions.surfaces import Surface

#: Brackets are quadratic in a spherical partner's radius, so these three give them all.
_RADII = np.array([1.0, 2.0, 3.0])


@jax.jit
def _outline(interaction: Shape | HardSphere) -> Outline:
    if isinstance(interaction, HardSphere):
        return Sphere.unchecked(radius=interaction.sigma / 2).outline()
    return interaction.outline()


def _made_rigid(species: Species, radius: float) -> Species:
    """What a collision feels of a species, with a sphere in place of a soft interaction."""
    if is_rigid(species.potential):
        return species.as_collided()
    return species.as_collided().with_fields(potential=Sphere.unchecked(radius=radius), rotor=None)


@functools.partial(jax.jit, static_argnums=1)
def _of_bodies(pairs: tuple[Body, Body], functions: Functions) -> Brackets:
    if len(pairs[0].radius) == 1:
        own, cross = unit_brackets(take(pairs[0], 0), take(pairs[1], 0), functions)
        return Brackets(own[None], cross[None])
    # One pair at a time, and again for a gradient: the memory is then that of a single pair.
    one = jax.checkpoint(lambda pair: Brackets(*unit_brackets(pair[0], pair[1], functions)))
    return jax.lax.map(one, pairs)


@memoize(32)
def _of_species(pairs: Sequence[tuple[Species, Species]], functions: Functions) -> Brackets:
    """Over sqrt(T) they are the same at every temperature."""
    check_size(functions)
    bodies = [
        tuple(body_of(_outline(one.potential), one.mass, one.rotor) for one in pair)
        for pair in pairs
    ]
    return _of_bodies(stack(bodies), functions)


def _unit(pairs: Sequence[Partners], functions: Functions, radii: Sequence[float]) -> Thermal:
    """For each radius of the soft partners, all ordered pairs."""
    species = [(_made_rigid(p.first, r), _made_rigid(p.second, r)) for r in radii for p in pairs]
    found = _of_species(species, functions)
    if all(pair.factors is None for pair in pairs):
        return Thermal(found)
    with eager_if_concrete((found, sizes := _sizes(list(pairs) * len(radii)))):
        return Thermal(Brackets(*(part * sizes[:, None, None] ** 2 for part in found)))


def _sizes(pairs: Sequence[Partners]) -> Any:
    return stack([1.0 if pair.factors is None else pair.factors.size_factor for pair in pairs])


def _turned(pairs: Sequence[Partners]) -> frozenset[int]:
    return frozenset(p.places[0] for p in pairs if p.first.rotor and is_rigid(p.first.potential))


class Rigid(StoredSource):
    """Two convex bodies of revolution, by the collision rule of `impact`."""

    @classmethod
    def serves(cls, pair: Partners) -> bool:
        return pair.given is None and all(map(is_rigid, pair.interactions))

    @classmethod
    def of(
        cls, gas: Gas, pairs: Sequence[Partners], functions: Functions, earlier: Sequence[Source]
    ) -> Sequence[Source]:
        pairs = both_orders(pairs)
        members = tuple(pair.places for pair in pairs)
        return [cls(_unit(pairs, functions, [1.0]), functions, members, _turned(pairs))]

    @classmethod
    def virials(
        cls, gas: Gas, pairs: Sequence[Partners], T: Real, earlier: Sequence[VirialPart]
    ) -> list[VirialPart]:
        pairs, soft = both_orders(pairs), [not is_rigid(one.potential) for one in gas.species]
        shapes: list[Any] = [_made_rigid(one, 1.0).potential for one in gas.species]
        members = tuple(pair.places for pair in pairs)
        others = tuple(earlier) if any(soft[i] for i, _ in members) else ()
        return [_Excluded(_measures(shapes), _sizes(pairs), others, members, tuple(soft))]


class RigidWithSoft(Rigid):
    """A rigid body meets a soft partner as the hard sphere that has its viscosity at each T."""

    partners: tuple[Source, ...]  #: they hold each soft species' collisions with its own kind
    soft: tuple[int, ...] = eqx.field(static=True)  #: that species of each member

    @classmethod
    def serves(cls, pair: Partners) -> bool:
        known = all(isinstance(one, Shape | Potential | Surface) for one in pair.interactions)
        return pair.given is None and known and any(map(is_rigid, pair.interactions))

    @classmethod
    def of(
        cls, gas: Gas, pairs: Sequence[Partners], functions: Functions, earlier: Sequence[Source]
    ) -> Sequence[Source]:
        pairs = both_orders(pairs)
        members = tuple(pair.places for pair in pairs) * len(_RADII)
        soft = tuple(pair.places[is_rigid(pair.first.potential)] for pair in pairs)
        unit = _unit(pairs, functions, _RADII.tolist())
        partners = tuple(source for source in earlier if not isinstance(source, Rigid))
        return [cls(unit, functions, members, _turned(pairs), partners, soft)]

    def brackets(self, T: Array, functions: Functions, masses: Array) -> Brackets:
        own, cross = summed(self.partners, T, coupled([STRESS]), masses)
        soft = np.array(self.soft)
        speed = 3.2 * jnp.sqrt(math.pi * BOLTZMANN * T / masses[soft])
        radius = jnp.sqrt((own + cross)[soft, soft, 0, 0] / speed) / (2 * ANGSTROM)
        weights = jnp.vander(radius, 3) @ np.linalg.inv(np.vander(_RADII))

        def interpolated(part: Array) -> Array:
            at_radius = jnp.einsum("kr,rkpq->kpq", weights, part.reshape(3, -1, *part.shape[1:]))
            return spread(at_radius, self.members[: soft.size], masses.size)

        return Brackets(*map(interpolated, self.stored(T, functions)))


@memoize(32)
def _measures(shapes: Sequence[Shape | HardSphere]) -> Float[Array, "species 3"]:
    return jnp.stack([_outline(shape).measures() for shape in shapes])


class _Excluded(eqx.Module):
    """Half the mean excluded volume of two convex bodies (Isihara, 1950; Hadwiger, 1950).

    A soft partner is the sphere with the repulsive part of its own B.
    """

    measures: Float[Array, "species 3"]  #: of a unit sphere where the species is soft
    sizes: Float[Array, " pair"]
    others: tuple[VirialPart, ...]
    members: Members = eqx.field(static=True)
    soft: tuple[bool, ...] = eqx.field(static=True)

    def _volumes(self, T: Array) -> Float[Array, " pair"]:
        unit, measures = AVOGADRO * ANGSTROM**3, self.measures
        if self.others:
            repulsive = jnp.diag(virials_at(self.others, T)[3]) / unit
            radii = jnp.cbrt(jnp.where(np.array(self.soft), repulsive * 3 / (16 * math.pi), 1.0))
            measures *= radii[:, None] ** np.arange(1, 4)
        (R1, S1, V1), (R2, S2, V2) = (measures[side].T for side in np.transpose(self.members))
        return unit / 2 * self.sizes**3 * (V1 + V2 + R1 * S2 + R2 * S1)

    def __call__(self, T: Array) -> Float[Array, "4 i j"]:
        (B, slope), (_, bend) = jax.jvp(lambda t: jax.jvp(self._volumes, (t,), (T,)), (T,), (T,))
        found = spread(jnp.stack([B, slope, bend, B], axis=1), self.members, len(self.soft))
        return jnp.moveaxis(found, -1, 0)
