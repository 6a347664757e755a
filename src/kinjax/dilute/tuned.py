"""The tuned path for many states: brackets as series in ln T, solved in lanes."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets, Collisions
from kinjax.core.constants import BOLTZMANN, KILOMOLAR_GAS_CONSTANT, MOLECULAR_MASS_UNIT
from kinjax.core.modules import Inner
from kinjax.core.numerics.kernels import stage
from kinjax.core.numerics.series import Series
from kinjax.dilute.lanes import Blocks, eliminate_lanes
from kinjax.dilute.problems import vector_problem
from kinjax.gas.heat_capacity import Internals

Keys = tuple[tuple[int, int], ...]


def fits_in_lanes(collisions: Collisions, order: int, vector_order: int) -> bool:
    """Whether these are spheres, with few enough functions for their blocks to compile quickly."""
    if collisions.kinds is not None or collisions.basis is not None:
        return False
    return max(order, vector_order * (1 if collisions.internals is None else 2)) <= 6


def _upper(start: int, stop: int) -> Keys:
    return tuple((p, q) for p in range(start, stop) for q in range(p, stop))


class HeatAndDiffusion(NamedTuple):
    """What the vector problem gives. Diffusion coefficients are times p/T, in W/(m K)."""

    conductivity: Float[Array, "..."]
    diffusion: Float[Array, "i j ..."]  #: the Maxwell-Stefan matrix
    first_diffusion: Float[Array, "i j ..."]  #: its first approximation
    ratio_per_x: Float[Array, "i ..."]  #: k_Ti/x_i, which is finite for an absent species


class Tuned(Inner):
    """The brackets of one gas over a range of temperatures, each divided by k sqrt(T).

    With those and molar masses in g/mol, no number is too small or too large for float32.
    """

    shear: Series
    vector: Series
    molar_masses: Float[Array, " species"]
    internals: Internals | None
    order: int = eqx.field(static=True)
    vector_order: int = eqx.field(static=True)

    def __init__(
        self,
        collisions: Collisions,
        order: int,
        vector_order: int,
        low: Array,
        high: Array,
        lengths: tuple[int, ...],
    ) -> None:
        self.molar_masses = collisions.masses / MOLECULAR_MASS_UNIT
        self.order, self.vector_order = order, vector_order
        self.internals = collisions.internals if vector_order else None
        # A heat capacity may have kinks, so it stays out of the series, and D_int/D with it.
        unit = None if self.internals is None else jnp.ones_like(self.molar_masses)
        if self.internals is not None and self.internals.diffusion is not None:
            collisions = eqx.tree_at(lambda old: old.internals.diffusion, collisions, None)

        def shear(T: Array) -> tuple[Blocks, Blocks]:
            return _blocks(collisions.brackets(T, 2, order), T, _upper(0, order), _upper(0, order))

        def vector(T: Array) -> tuple[Blocks, Blocks]:
            # The brackets that neither vanish nor follow from momentum conservation.
            first = vector_order + 1
            own, cross = _upper(0, first), _upper(1, first)
            if self.internals is not None:
                own, cross = (*own, (1, first), *_upper(first, 2 * first - 1)), (*cross, (1, first))
            brackets = vector_problem(collisions, T, vector_order, unit)[0]
            return _blocks(brackets, T, own, cross)

        self.shear, self.vector = (Series(part, low, high, lengths) for part in (shear, vector))

    @property
    def lanes(self) -> int:
        """The number of states whose brackets fit a processor's cache together."""
        numbers = len(jax.tree.leaves(self.vector.lengths[0])) * self.molar_masses.size**2
        return int(np.clip(2 ** int(np.log2(2**16 / numbers)), 16, 1024))

    def viscosity(self, T: Float[Array, " state"], z: Array, x: Float[Array, "i state"]) -> Array:
        """``z`` is the series' position at T."""
        own, cross = self.shear(z)
        carried = eliminate_lanes(own, cross, x, {0: jnp.ones_like(x)}, self.order, False).carried
        return jnp.sqrt(T) * carried

    def heat_and_diffusion(
        self, T: Float[Array, " state"], z: Array, x: Float[Array, "i state"]
    ) -> HeatAndDiffusion:
        """``z`` is the series' position at T."""
        own, cross = self.vector(z)
        first = self.vector_order + 1
        speeds = jnp.sqrt(KILOMOLAR_GAS_CONSTANT / self.molar_masses)[:, None]
        for q in range(first):
            cross[0, q] = -(speeds[:, None] / speeds) * own[0, q].swapaxes(0, 1)
        sources = {1: 2.5**0.5 * speeds * jnp.ones_like(x)} if self.vector_order else {}
        terms = first
        if self.internals is not None:
            # Multiplying the internal functions by sqrt(c) leaves c in their elastic part alone.
            capacity = stage(lambda T, internals: internals.heat_capacity(T), T, self.internals)
            factor = capacity[:, None]
            if (diffusion := self.internals.diffusion) is not None:
                factor *= stage(lambda T, diffusion: diffusion.friction(T), T, diffusion)
            # A smaller c carries no heat to speak of, and would drown in the rounding of c - 1.
            least = max(1e-9, 100 * float(jnp.finfo(T.dtype).eps))
            excess = jnp.where(capacity[:, None] < least, 0.0, factor - 1)
            for p, q in _upper(0, first - 1):
                own[first + p, first + q] += excess * (
                    own[first + p, first + q] if q else own[0, 0]
                )
            sources[first], terms = capacity * speeds, 2 * first - 1
        carried, pull, coupling = eliminate_lanes(own, cross, x, sources, terms, True)
        assert coupling is not None
        root = jnp.sqrt(T)
        full, plain = (-root * (speeds[:, None] * speeds) / one for one in (coupling, cross[0, 0]))
        ratio = 0 * x if pull is None else -pull / speeds
        return HeatAndDiffusion(root * carried, full, plain, ratio)


def _blocks(brackets: Brackets, T: Array, own: Keys, cross: Keys) -> tuple[Blocks, Blocks]:
    def of(part: Array, keys: Keys) -> Blocks:
        return {(p, q): part[:, :, p, q] / (BOLTZMANN * jnp.sqrt(T)) for p, q in keys}

    return of(brackets.own, own), of(brackets.cross, cross)
