"""Combining rules: the potential of an unlike pair from those of the two like pairs."""

from collections.abc import Callable
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from kinjax.core.model import Real, parameter
from kinjax.core.ranges import ENERGY, LENGTH
from kinjax.core.tracing import eager_if_concrete
from kinjax.potentials.base import Potential
from kinjax.potentials.forms import Exp6, HardSphere, InversePower, LennardJones, Mie, Morse
from kinjax.potentials.landmarks import landmarks

Rule = Callable[[Real, Real, Real, Real], tuple[Real, Real]]


def _lorentz_berthelot(r1: Real, e1: Real, r2: Real, e2: Real) -> tuple[Real, Real]:
    return (r1 + r2) / 2, (e1 * e2) ** 0.5


def _waldman_hagler(r1: Real, e1: Real, r2: Real, e2: Real) -> tuple[Real, Real]:
    sixth = (r1**6 + r2**6) / 2
    return sixth ** (1 / 6), (e1 * e2) ** 0.5 * (r1 * r2) ** 3 / sixth


def _fender_halsey(r1: Real, e1: Real, r2: Real, e2: Real) -> tuple[Real, Real]:
    return (r1 + r2) / 2, 2 * e1 * e2 / (e1 + e2)


#: Each rule maps (length, energy) of the two like pairs to those of the unlike pair.
RULES: dict[str, Rule] = {
    "lorentz-berthelot": _lorentz_berthelot,
    "waldman-hagler": _waldman_hagler,
    "fender-halsey": _fender_halsey,
}


class Blend(Potential):
    """The mean of two wells' shapes, each first scaled to this position and depth."""

    r_min: Real = parameter(LENGTH)
    epsilon: Real = parameter(ENERGY)
    shapes: tuple[Potential, Potential]
    wells: tuple[tuple[Real, Real], tuple[Real, Real]]
    length_field: ClassVar = "r_min"
    energy_field: ClassVar = "epsilon"

    def energy(self, r: Array) -> Array:
        first, second = (
            shape.energy(r * (r_min / self.r_min)) / depth
            for shape, (r_min, depth) in zip(self.shapes, self.wells, strict=True)
        )
        return self.epsilon * (first + second) / 2

    def well(self) -> tuple[Real, Real]:
        return self.r_min, self.epsilon


def can_combine(first: Potential, second: Potential) -> bool:
    """Forms without a well have no position and depth, and combine with their own kind only."""
    repulsive = (HardSphere, InversePower)
    return type(first) is type(second) or not (
        isinstance(first, repulsive) or isinstance(second, repulsive)
    )


def combine(first: Potential, second: Potential, rule: str) -> Potential:
    """Combine two potentials, or two equally long stacks of them, by ``RULES[rule]``.

    Rigid spheres are additive under every rule. Mie exponents combine as in Lafitte et al. (2013),
    and the other exponents by their mean. Any other two wells give a `Blend`.
    """
    if isinstance(first, HardSphere) and isinstance(second, HardSphere):
        return HardSphere.unchecked(sigma=(first.sigma + second.sigma) / 2)
    if {type(first), type(second)} == {LennardJones, Mie}:
        first, second = _as_mie(first), _as_mie(second)
    if type(first) is type(second) and type(first) in (
        LennardJones, Mie, InversePower, Exp6, Morse
    ):  # fmt: skip
        (r1, e1, shape1), (r2, e2, shape2) = first.reduced(), second.reduced()
        with eager_if_concrete((shape1, shape2)):
            shape = jax.tree.map(lambda a, b: (a + b) / 2, shape1, shape2)
        if isinstance(first, Mie) and isinstance(second, Mie):
            n, m = (3 + ((a - 3) * (b - 3)) ** 0.5 for a, b in
                    ((first.n, second.n), (first.m, second.m)))  # fmt: skip
            shape = shape.with_fields(n=n, m=m)
        scales = zip((first.length_field, first.energy_field), RULES[rule](r1, e1, r2, e2),
                     strict=True)  # fmt: skip
        return shape.with_fields(**{str(name): value for name, value in scales})

    (r1, e1, shape1), (r2, e2, shape2) = first.reduced(), second.reduced()
    well1, well2 = _well(shape1), _well(shape2)
    r_min, epsilon = RULES[rule](r1 * well1[0], e1 * well1[1], r2 * well2[0], e2 * well2[1])
    return Blend.unchecked(
        r_min=r_min, epsilon=epsilon, shapes=(shape1, shape2), wells=(well1, well2)
    )


def _as_mie(potential: Potential) -> Potential:
    if not isinstance(potential, LennardJones):
        return potential
    one = potential.reduced()[2].sigma
    return Mie.unchecked(sigma=potential.sigma, epsilon=potential.epsilon, n=12 * one, m=6 * one)


def _well(shape: Potential) -> tuple[Real, Real]:
    """Position and depth; NaN without a well, which the shape check then refuses."""
    with eager_if_concrete(shape):
        stated = shape.well()
        if stated is not None:
            return stated
        stacked = jnp.ndim(jax.tree.leaves(shape)[0]) > 0
        found = (jax.vmap(landmarks) if stacked else landmarks)(shape)
        return found.r_min, jnp.where(found.has_well, found.depth, jnp.nan)
