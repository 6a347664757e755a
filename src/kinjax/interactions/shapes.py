"""Convex bodies of revolution, each given by its support function.

h(x) is the distance in angstrom from the body's centre to the tangent plane whose normal makes the
cosine x with the axis. Every shape is sampled at the same normals, so all share compiled code.
"""

import abc
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.frozen import Frozen
from kinjax.core.model import Real, Scalar, parameter
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.core.ranges import FINITE, Range, as_real
from kinjax.core.states import nan_unless
from kinjax.core.tracing import eager_if_concrete
from kinjax.interactions.base import Interaction

_COUNT = 16
_NODES, _WEIGHTS = gauss_legendre(_COUNT)
_HALF = np.cos(np.pi / 2 * _NODES)
_CURVED = np.concatenate([_HALF, -_HALF])

#: The cosine at each node: Gauss rules in the polar angle of each half, then a run of nodes along
#: a straight side, where x = 0 and h'' is a delta function.
COSINES = np.concatenate([_CURVED, np.zeros(_COUNT)])
SINES = np.sqrt(1 - COSINES**2)
#: The share of all directions that each node stands for.
SHARES = np.concatenate([_WEIGHTS, _WEIGHTS, np.zeros(_COUNT)]) * SINES * np.pi / 4

_LENGTH_SLIPS = ((1e-13, 1e-7, "metres"), (50.0, 2000.0, "picometres"))
_RADIUS = Range(0.25, 50.0, "angstrom", (*_LENGTH_SLIPS, (0.05, 0.25, "nanometres")))
_AREA = Range(0.2, 1e4, "angstrom^2", ((1e-22, 1e-17, "m^2"), (1e-17, 1e-12, "cm^2")))


class Outline(NamedTuple):
    """A shape at the nodes. Its radii of curvature are g and g + (1 - x^2) h''."""

    slope: Float[Array, " node"]  #: h'
    radius: Float[Array, " node"]  #: g = h - x h'
    excess: Float[Array, " node"]  #: (1 - x^2) h'', times the node's share

    def mean_area(self) -> Array:
        """The mean projected area, which is a quarter of the surface (Cauchy)."""
        return np.pi * jnp.sum(self.radius * (SHARES * self.radius + self.excess))

    def measures(self) -> Float[Array, " 3"]:
        """The mean radius of curvature, the surface and the volume."""
        height = self.radius + COSINES * self.slope
        surface = 4 * np.pi * self.radius * (SHARES * self.radius + self.excess)
        return jnp.stack([SHARES * height, surface, height * surface / 3]).sum(axis=1)


def _sample(support: Callable[[Array], Array]) -> Outline:
    """The outline of a smooth support function."""

    def with_slope(x: Array) -> tuple[Array, Array]:
        return jax.jvp(lambda x: support(x) + 0 * x, (x,), (jnp.ones_like(x),))

    x = jnp.asarray(COSINES)
    (height, slope), (_, bend) = jax.jvp(with_slope, (x,), (jnp.ones_like(x),))
    return Outline(slope, height - x * slope, SHARES * SINES**2 * bend)


class Shape(Interaction):
    """A convex body of revolution: ``shape(x)`` is its support function in angstrom."""

    @abc.abstractmethod
    def support(self, x: Array) -> Array:
        """h(x), elementwise."""

    def __call__(self, x: Real) -> Array:
        return self.support(jnp.asarray(as_real("x", x)))

    def outline(self) -> Outline:
        """The body at the nodes."""
        return _sample(self.support)

    @property
    def mean_area(self) -> Array:
        """The projected area in angstrom^2, averaged over all directions."""
        return self.outline().mean_area()

    def radial(self, r: Array) -> Array:
        return jnp.where(r < 2 * jnp.sqrt(self.mean_area / np.pi), jnp.inf, 0.0)


class Sphere(Shape):
    """A sphere of this radius in angstrom: an atom, or on unequal masses a loaded sphere."""

    radius: Scalar = parameter(_RADIUS)
    round_at: ClassVar = {}

    def support(self, x: Array) -> Array:
        return self.radius + 0 * x


class Spherocylinder(Shape):
    """A cylinder of radius S and length L in angstrom, with hemispherical caps: h = S + L|x|/2."""

    S: Scalar = parameter(_RADIUS)
    L: Scalar = parameter(Range(0.0, 10.0, "angstrom", _LENGTH_SLIPS))
    round_at: ClassVar = {"L": 0.0}

    def support(self, x: Array) -> Array:
        return self.S + self.L * jnp.abs(x) / 2

    def outline(self) -> Outline:
        along = np.concatenate([np.sign(_CURVED), 2 * _NODES - 1])
        side = np.concatenate([0 * _CURVED, _WEIGHTS])
        half = jnp.asarray(self.L) / 2
        return Outline(half * along, jnp.full(along.shape, self.S), half * side)


class Ellipsoid(Shape):
    """An ellipsoid of revolution with a mean projected ``area`` in angstrom^2.

    R is its length along the axis over its width: prolate above 1, oblate below.
    """

    R: Scalar = parameter(Range(0.2, 5.0))
    area: Scalar = parameter(_AREA)
    round_at: ClassVar = {"R": 1.0}

    def _of_unit_width(self, x: Array) -> Array:
        return jnp.sqrt(1 + (self.R**2 - 1) * x**2)

    def support(self, x: Array) -> Array:
        width = jnp.sqrt(self.area / _sample(self._of_unit_width).mean_area())
        return width * self._of_unit_width(x)


class CustomShape(Shape):
    """Your own smooth support function, ``function(x, **parameters)`` in angstrom.

    Write it with ``jax.numpy``, elementwise in x. The body must be convex. Reuse one function
    object, since each new one is compiled anew.

    >>> def egg(x, a, b):
    ...     return a + b * x**2
    >>> round(float(CustomShape(egg, {"a": 1.8, "b": 0.2}).mean_area), 2)
    10.92
    """

    function: Callable[..., Array] = eqx.field(static=True)
    parameters: Mapping[str, Real] = parameter(FINITE)
    frozen: Frozen = eqx.field(static=True, init=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function = {self.function!r} is not a function of x")
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise ValueError("parameters must be a dict with at least one named number")
        object.__setattr__(self, "frozen", Frozen(self.function, dict(self.parameters)))

    def support(self, x: Array) -> Array:
        return self.frozen(x, self.parameters)

    def outline(self) -> Outline:
        outline = _sample(self.support)
        least, mismatch, size = _flaws(outline)
        return nan_unless((least > 0) & (mismatch <= 1e-6) & _RADIUS.holds(size), outline)

    def check_relations(self) -> None:
        if not is_concrete(self):
            return
        with eager_if_concrete(self):
            least, mismatch, size = map(float, _custom_flaws(self))
        if not least > 0:
            raise ValueError(
                f"the shape is not convex: its least radius of curvature is {least:.3g} angstrom, "
                "but h - x h' and h - x h' + (1 - x^2) h'' must be above 0 for x from -1 to 1"
            )
        _RADIUS.check("the shape's mean radius", size)
        if not mismatch <= 1e-6:
            raise ValueError(
                f"the support function has a kink or too sharp a bend (its integral is off by "
                f"{mismatch:.1g}; at most 1e-06 is allowed); for a straight side use Spherocylinder"
            )


@jax.jit
def _custom_flaws(shape: CustomShape) -> tuple[Array, Array, Array]:
    return _flaws(_sample(shape.support))


def _flaws(outline: Outline) -> tuple[Array, Array, Array]:
    """The least radius of curvature, how far h'' fails to integrate by parts, and the size."""
    curved = slice(_CURVED.size)
    meridian = outline.radius[curved] + outline.excess[curved] / SHARES[curved]
    size = jnp.sum(SHARES * (outline.radius + COSINES * outline.slope))
    mismatch = jnp.sum(outline.excess - 2 * SHARES * COSINES * outline.slope)
    return jnp.minimum(outline.radius.min(), meridian.min()), jnp.abs(mismatch / size), size
