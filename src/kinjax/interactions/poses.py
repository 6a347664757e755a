"""How two rigid molecules lie. Vectors have their components on the first axis, in angstrom."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import AnyArray, Real

Vectors = Float[Array, "3 ..."]

#: The unit vectors that turn with a molecule: one if it is linear or an atom, and three for a top.
Axes = tuple[Vectors, ...]


def dot(one: Vectors, other: Vectors) -> Array:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]


class Pose(NamedTuple):
    """Any two molecules. The slopes of a potential in these vectors are a `Pose` too."""

    place: Vectors  #: of the second centre of mass, from the first
    first: Axes
    second: Axes


class Geometry(NamedTuple):
    """Two linear molecules, with R from the first to the second and the axes u1 and u2."""

    square: Array  #: R.R
    first: Array  #: R.u1
    second: Array  #: R.u2
    axes: Array  #: u1.u2

    @classmethod
    def at(cls, r: Real, cos1: Real, cos2: Real, cos12: Real) -> "Geometry":
        """From the distance and the three cosines."""
        return cls(*jnp.broadcast_arrays(r * r, r * cos1, r * cos2, cos12))

    @classmethod
    def of(cls, pose: Pose) -> "Geometry":
        place, (one,), (two,) = pose
        scalars = dot(place, place), dot(place, one), dot(place, two), dot(one, two)
        return cls(*jnp.broadcast_arrays(*scalars))

    def square_between(self, z1: Real, z2: Real) -> Array:
        """The squared distance from the point z1 on the first axis to z2 on the second."""
        along = z2 * self.second - z1 * self.first - z1 * z2 * self.axes
        return self.square + (z1 * z1 + z2 * z2) + 2 * along

    def moved(self, z1: Real, z2: Real) -> "Geometry":
        """The geometry about those two points."""
        first, second = self.first - z1 + z2 * self.axes, self.second + z2 - z1 * self.axes
        return Geometry(self.square_between(z1, z2), first, second, self.axes)


class Orientations(NamedTuple):
    """The Euler angles of two molecules on the z axis. A linear one does not feel its roll."""

    cos1: AnyArray
    cos2: AnyArray
    azimuth: AnyArray  #: of the second from the first
    roll1: AnyArray
    roll2: AnyArray

    @classmethod
    def of(cls, points: Float[AnyArray, "5 ..."]) -> "Orientations":
        """Points that are uniform in the unit cube give orientations that are uniform."""
        return cls(*(2 * points[:2] - 1), *(2 * np.pi * points[2:]))

    @property
    def cosines(self) -> Float[np.ndarray, "3 ..."]:
        """Those that a linear surface is called with."""
        across = np.sqrt((1 - self.cos1**2) * (1 - self.cos2**2)) * np.cos(self.azimuth)
        return np.array([self.cos1, self.cos2, self.cos1 * self.cos2 + across])

    def at(self, r: Real, counts: tuple[int, ...] = (3, 3)) -> Pose:
        """With this many axes for each molecule, and the orientations on a last axis after r's."""
        r = jnp.asarray(r)[..., None]
        angles = (self.cos1, 0 * self.azimuth, self.roll1), (self.cos2, self.azimuth, self.roll2)
        first, second = (
            tuple(jnp.expand_dims(v, range(1, r.ndim)) for v in triad(*euler)[::-1][:count][::-1])
            for euler, count in zip(angles, counts, strict=True)
        )
        return Pose(jnp.stack([0 * r, 0 * r, r]), first, second)


def triad(z: Real, azimuth: Real, roll: Real) -> Axes:
    """The right-handed axes whose third has this height and azimuth, rolled about that one."""
    across, cosine, sine = jnp.sqrt((1 - z) * (1 + z)), jnp.cos(azimuth), jnp.sin(azimuth)
    down, east = jnp.stack([z * cosine, z * sine, -across]), jnp.stack([-sine, cosine, 0 * z])
    c, s = jnp.cos(roll), jnp.sin(roll)
    return c * down + s * east, c * east - s * down, jnp.stack([across * cosine, across * sine, z])


def linear_orientations() -> Orientations:
    """A lattice, and the arrangements in which two linear molecules reach farthest."""
    lattice = (np.outer([1, 17, 23, 0, 0], np.arange(55)) + 0.5) / 55 % 1 * np.c_[[1, 1, 0.5, 0, 0]]
    special = [(i, j, 0, 0, 0) for i in (0, 0.5, 1) for j in (0, 0.5, 1)]
    return Orientations.of(np.hstack([lattice, np.transpose(special)]))


def top_orientations(count: int = 256) -> Orientations:
    """An even spread for any two molecules, by Kronecker's sequence."""
    return Orientations.of(np.outer(np.sqrt([2, 3, 5, 7, 11]), np.arange(1, count + 1)) % 1)
