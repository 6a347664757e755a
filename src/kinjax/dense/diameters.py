"""The rigid spheres that stand for a gas's molecules at each temperature.

A soft potential's diameter is the integral of Barker and Henderson (1967) over the repulsive part
of Weeks, Chandler and Andersen (1971): d = int_0^r_min (1 - exp(-(V + epsilon)/kT)) dr. Without a
well, epsilon is zero and the integral has no end. A barrier leaves no one repulsive part, and is
refused.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float, Int

from kinjax.core.concrete import is_concrete
from kinjax.core.model import AnyArray, Real, Scalar, check_parameters, parameters_hold
from kinjax.core.numerics.kernels import untiled
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.core.numerics.roots import bracketed_root
from kinjax.core.ranges import Range, as_real
from kinjax.core.states import TEMPERATURE, nan_unless
from kinjax.core.tracing import memoize
from kinjax.gas import Gas
from kinjax.interactions.spherical import HardSphere, InversePower, Potential
from kinjax.interactions.spherical.base import reduce_stack
from kinjax.interactions.spherical.landmarks import (
    Fault,
    Landmarks,
    check_shape,
    landmarks,
    with_fault,
)

#: Where V/kT exceeds this, the integrand is 1.
_OPAQUE = 25.0
_WALL_NODES, _TAIL_NODES = 96, 48


class Wall(NamedTuple):
    """d = core T^-power + the sum of width (1 - exp(-height/T)), from ``low`` to ``high`` K."""

    core: AnyArray
    power: Real
    width: AnyArray
    height: AnyArray
    low: Any
    high: Any
    depth: Real  #: of the well, or 0
    fault: AnyArray

    @classmethod
    def of_nodes(cls, core: AnyArray, width: AnyArray, height: AnyArray) -> "Wall":
        """A quadrature alone, whose range is checked elsewhere."""
        zero = jnp.zeros_like(core)
        return cls(core, zero, width, height, zero, zero + jnp.inf, zero, zero)

    def scaled(self, length: AnyArray, unit: AnyArray) -> "Wall":
        """A stack of reduced walls, in angstrom and kelvin."""
        return self._replace(
            core=length * self.core * unit**self.power,
            width=length[:, None] * self.width,
            height=unit[:, None] * self.height,
            low=unit * self.low,
            high=unit * self.high,
            depth=unit * self.depth,
        )

    def holds(self, T: Array) -> Bool[AnyArray, " pair"]:
        return (self.low <= T) & (self.high >= T) & (self.fault == 0)

    def integrals(self, T: Real) -> Any:
        soft = jnp.sum(self.width * jnp.expm1(untiled(-self.height / T)), axis=-1)
        return self.core * T**-self.power - soft

    def diameters(self, T: Array) -> Float[Array, " pair"]:
        return nan_unless(self.holds(T), self.integrals(T))


def height_above(r: Array, arguments: tuple[Potential, Array]) -> Array:
    shape, level = arguments
    return shape.energy(r) - level


def core_of(shape: Potential, marks: Landmarks) -> tuple[Array, Scalar, Scalar]:
    """The radius inside which the wall is opaque, and the range of T for which that is so."""
    frozen, fixed = jax.lax.stop_gradient((shape, marks))
    low, high = fixed.coldest, jnp.minimum(fixed.hottest, fixed.top / _OPAQUE)
    core = bracketed_root(height_above, (frozen, _OPAQUE * high), fixed.r_top, fixed.r_min)
    return core, low, high


def _reduced_wall(shape: Potential) -> Wall:
    zero, no_nodes = jnp.zeros(()), jnp.zeros(0)
    if isinstance(shape, HardSphere | InversePower):
        power = 1 / shape.n if isinstance(shape, InversePower) else zero
        core = jnp.exp(jax.lax.lgamma(1 - power)) if isinstance(shape, InversePower) else zero + 1
        return Wall(core, power, no_nodes, no_nodes, zero, zero + jnp.inf, zero, jnp.array(0))
    marks = landmarks(shape)
    core, low, high = core_of(shape, marks)
    fineness = 3 if shape.flexible else 1
    t, dt = gauss_legendre(fineness * _WALL_NODES)
    width = (marks.r_min - core) * dt
    height = shape.energy(core + (marks.r_min - core) * t) + marks.depth
    if shape.well() is None:
        u, du = gauss_legendre(fineness * _TAIL_NODES)
        width = jnp.append(width, marks.r_min * du / u**2)
        height = jnp.append(height, jnp.where(marks.has_well, 0.0, shape.energy(marks.r_min / u)))
    fault = with_fault(marks.fault, marks.has_barrier, Fault.NO_DIAMETER)
    return Wall(core, zero, width, height, low, high, marks.depth, fault)


_reduced_walls = memoize(64)(jax.jit(jax.vmap(_reduced_wall)))


def own_walls(stacked: Potential) -> Wall:
    """The walls of a stack of one form, in angstrom and kelvin."""
    length, unit, shapes = reduce_stack(stacked)
    wall = _reduced_walls(shapes)
    if is_concrete(wall):
        wall = jax.tree.map(np.asarray, wall)
    return wall.scaled(length, unit)


class Sizes(eqx.Module):
    """The diameter of every pair of a gas, as a function of temperature."""

    walls: tuple[Wall, ...]
    pair_index: Int[np.ndarray, "species species"]
    valid: Bool[Array, ""] | np.bool_
    rigid: bool = eqx.field(static=True)  #: whether every pair is a rigid sphere

    def __call__(self, T: Array) -> Float[Array, "species species"]:
        """In angstrom."""
        at = jnp.ones(()) if self.rigid else T  # then a batch of states does the work once
        diameters = jnp.concatenate([wall.diameters(at) for wall in self.walls])
        return nan_unless(jnp.asarray(self.valid), diameters[self.pair_index])

    def well_depths(self) -> Float[np.ndarray, " species"]:
        """In K, of a concrete gas."""
        return np.concatenate([wall.depth for wall in self.walls])[self.pair_index.diagonal()]


def non_additivity(pairs: AnyArray) -> AnyArray:
    """How far each pair's own diameter exceeds the mean of the like ones, as a fraction."""
    like = pairs.diagonal(axis1=-2, axis2=-1)
    return 2 * pairs / (like[..., :, None] + like[..., None, :]) - 1


@memoize(32)
def _prepare(gas: Gas) -> tuple[Gas, Sizes, tuple[str, ...]]:
    check_parameters(gas)
    valid: Array | np.bool_ = np.True_ if is_concrete(gas) else parameters_hold(gas)
    # An additive rigid pair says nothing new. Dropping it leaves whole derivatives with the
    # species' own diameters, the only ones that can change alone.
    kept = []
    for pair in gas.unlike:
        own, (first, second) = (
            gas.pair(*pair.between),
            (gas[name].potential for name in pair.between),
        )
        if not (
            isinstance(own, HardSphere)
            and isinstance(first, HardSphere)
            and isinstance(second, HardSphere)
        ):
            kept.append(pair)
            continue
        mean: Any = (first.sigma + second.sigma) / 2
        additive = abs(own.sigma - mean) <= 1e-9 * mean
        if is_concrete(additive) and not additive:
            raise ValueError(
                f"{pair.name}.sigma = {own.sigma:.9g} must be the mean of the two diameters, "
                f"{mean:.9g} angstrom: the dense theory has no equation of state for "
                "non-additive rigid spheres"
            )
        valid = valid & additive
    gas = gas.with_fields(unlike=tuple(kept))
    pairs = gas.pairs()
    walls = tuple(own_walls(group) for group in pairs.groups)
    rigid = all(isinstance(group, HardSphere) for group in pairs.groups)
    return gas, Sizes(walls, pairs.places, valid, rigid), tuple(pairs.labels)


def sizes_of(gas: Gas, T: Real) -> tuple[Gas, Sizes]:
    """Check a gas and a concrete T. Gives the gas without redundant rigid pairs, and its sizes."""
    gas, sizes, labels = _prepare(gas)
    T = as_real("T", T)
    TEMPERATURE.check("T", T)
    limits = [(wall.low, wall.high, wall.fault) for wall in sizes.walls]
    if is_concrete(limits):
        for label, low, high, fault in zip(labels, *np.concatenate(limits, axis=1), strict=True):
            check_shape(f"the potential of {label}", fault)
            Range(low, high, "K").check("T", T, f", in which the diameter of {label} holds")
    return gas, sizes
