"""The mixing rules of flow codes. None solves a system, so N species cost N^2.

Masses are in g/mol, and a diffusion coefficient is carried as p D/T, in W/(m K). So no number is
too small or too large for float32.
"""

import dataclasses
import functools

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions
from kinjax.core.constants import MOLECULAR_MASS_UNIT
from kinjax.core.numerics.kernels import stage
from kinjax.dilute.solutions import of_the_others, over_drag
from kinjax.gas.heat_capacity import Internals

_sum = functools.partial(jnp.sum, axis=0)


class Constants(eqx.Module):
    """What the rules need of a gas, besides its coefficients."""

    molar_masses: Float[Array, " i"]
    wilke: Float[Array, "i j"]
    internals: Internals | None

    def __init__(self, collisions: Collisions) -> None:
        self.molar_masses = collisions.masses / MOLECULAR_MASS_UNIT
        self.wilke = jax.lax.rsqrt(8 * (1 + self.molar_masses[:, None] / self.molar_masses))
        self.internals = collisions.internals


def balanced(fluxes: Array, y: Array) -> Float[Array, " i"]:
    """Mass fluxes less y_i times their sum, which is the correction velocity."""
    corrected = fluxes - y * _sum(fluxes)
    return -of_the_others(corrected, y, 0.0)


@dataclasses.dataclass(frozen=True)
class Mixing:
    """A state with the coefficients of its pure gases and pairs, each without a factor sqrt(T).

    For a chunk of states, each array but ``friction`` has them on one more axis, the last.
    """

    constants: Constants
    T: Float[Array, ""]
    x: Float[Array, " i"]
    #: Each pure gas's viscosity, its conductivity without vibration, and the diffusion
    #: coefficients of its molecules and of their internal energy.
    pure: Float[Array, "4 i"]
    #: The inverse of the pairs' diffusion coefficients in first approximation; zero for i = j.
    #: It is summed with ``terms``, and its derivative in ln T with ``slopes``.
    friction: Float[Array, "term i j"]
    terms: Float[Array, " term"]
    slopes: Float[Array, " term"]

    @property
    def masses(self) -> Float[Array, " i"]:
        return self.constants.molar_masses.reshape(-1, *(1,) * self.T.ndim)

    @functools.cached_property
    def y(self) -> Float[Array, " i"]:
        return (masses := self.x * self.masses) / _sum(masses)

    @functools.cached_property
    def _wilke_sums(self) -> Float[Array, " i"]:
        # Wilke's weight is wilke_ij (1 + a_i/a_j)^2. Multiplied out, its sums are matrix products.
        a, x = jnp.sqrt(self.pure[0] / jnp.sqrt(self.masses)), self.x
        sums = [self.constants.wilke @ weights for weights in (x, x / a, x / a**2)]
        return sums[0] + a * (2 * sums[1] + a * sums[2])

    @functools.cached_property
    def _drag(self) -> Float[Array, " i"]:
        return _times(self.terms, self.friction, self.x)

    @property
    def viscosity(self) -> Float[Array, ""]:
        """By Wilke's rule."""
        return jnp.sqrt(self.T) * _sum(self.x * self.pure[0] / self._wilke_sums)

    @property
    def conductivity(self) -> Float[Array, ""]:
        """By the rule of Mathur, Tondon and Saxena."""
        T, x, each = self.T, self.x, self.pure[1]
        if (internals := self.constants.internals) is not None:
            each += (internals.heat_capacity(T) - internals.rotation(T)) * self.pure[3]
        return jnp.sqrt(T) * (_sum(x * each) + 1 / _sum(x / each)) / 2

    def diffusion(self, form: str | None = None) -> Float[Array, " i"]:
        """p D_i/T by the rule of Hirschfelder and Curtiss, in one of the forms of Kee et al."""
        fractions, drag = self.x if form == "mole" else self.y, self._drag
        if form == "mass":
            by_mass = _times(self.terms, self.friction, self.y)
            drag = of_the_others(self.y, self.y, 1.0) * drag + self.x * by_mass
        return jnp.sqrt(self.T) * over_drag(fractions, drag, self.pure[2])

    def soret(self) -> Float[Array, " i"]:
        """The thermal diffusion coefficients of Cantera 3.2's mixture-averaged model."""
        x, y, masses = self.x, self.y, self.masses
        a = 15 / 4 * self.pure[0] / masses * x / (1.065 * self._wilke_sums - 0.065 * x)
        # The friction goes as Omega*(1,1), and C* = 1 + dln(Omega*(1,1))/dln(T)/3. So these terms
        # give the friction times 1.2 C* - 1.
        terms = 0.2 * self.terms + 0.4 * self.slopes
        pairs = self.friction / (masses.reshape(-1, 1) + masses.ravel())
        ratios = y * _times(terms, pairs, a) - a * _times(terms, pairs, y)
        return balanced(masses * _sum(x * masses) * self.diffusion() * ratios, y)


def _times(terms: Array, matrices: Float[Array, "term i j"], vector: Array) -> Float[Array, " i"]:
    """The series is summed last, so a batch takes one large product and no state holds a matrix."""

    def summed(terms: Array, products: Array) -> Array:
        # Unrolled, since XLA's CPU code for this reduction takes longer than the product.
        each = jnp.unstack(products.reshape(len(terms), *vector.shape))
        return functools.reduce(jnp.add, map(jnp.multiply, jnp.unstack(terms), each))

    return stage(summed, terms, stage(jnp.matmul, matrices.reshape(-1, len(vector)), vector))
