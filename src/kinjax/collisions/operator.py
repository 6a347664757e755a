"""A gas made ready for any state: the sources of its pairs, and its internal energy."""

import dataclasses

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Bool, Float

from kinjax.collisions.basis import STRESS, VIBRATION, Function, Functions, coupled, sonine
from kinjax.collisions.brackets import Brackets
from kinjax.collisions.presets import of_order
from kinjax.collisions.source import Source, summed
from kinjax.collisions.spheres import Spheres
from kinjax.core.states import Restricted
from kinjax.gas.heat_capacity import Internals


@dataclasses.dataclass(frozen=True)
class Kinds:
    """What a gas that is not all spheres has, by the places of its species."""

    rotors: frozenset[int]
    molecules: frozenset[int]  #: the rotors, and the spheres with internal energy
    vibration: bool  #: whether a rotor has any
    tops: frozenset[int]  #: the rotors that are not linear


class Collisions(Restricted):
    """All that a theory needs of a gas. Beyond ``low`` and ``high`` every result is NaN."""

    sources: tuple[Source, ...]
    masses: Float[Array, " species"]  #: in kg
    internals: Internals | None  #: None for a gas of atoms, or where no heat capacity matters
    low: Float[Array, ""]
    high: Float[Array, ""]
    order: int = eqx.field(static=True)
    kinds: Kinds | None = eqx.field(static=True, default=None)  #: None for a spherical gas
    basis: Functions | None = eqx.field(static=True, default=None)  #: in place of the order's

    def admits(self, T: Array, x: Array | None) -> Array:
        within = (self.low <= T) & (self.high >= T)
        return within if self.internals is None else within & self.internals.admits(T, x)

    @property
    def spheres(self) -> Spheres | None:
        """The source of the spherical pairs, which the fast paths read."""
        return next((source for source in self.sources if isinstance(source, Spheres)), None)

    def has(self, kind: str) -> Bool[np.ndarray, " species"]:
        """Which species are "rotors", "tops" or "molecules"."""
        if self.kinds is None:
            return np.full(self.masses.size, kind == "molecules")
        return np.isin(np.arange(self.masses.size), list(getattr(self.kinds, kind)))

    def functions(self, rank: int, order: int) -> Functions:
        """The trial functions of one rank without a field, up to the order that was prepared."""
        if self.basis is not None:
            chosen = tuple(f for f in self.basis if f.rank == rank and f.p % 2 == rank % 2)
            return self.with_vibration(chosen) if rank == 1 else chosen
        rotors = self.kinds is not None and bool(self.kinds.rotors)
        chosen = of_order(rank, order, rotors or self.internals is not None, rotors)
        return self.with_vibration(chosen, order) if rank == 1 else chosen

    def with_vibration(self, vectors: Functions, terms: int = 1) -> Functions:
        """These functions, and last the flux of the rotors' vibrational energy if they have any."""
        count = terms * (self.kinds is not None and self.kinds.vibration)
        return vectors + tuple(Function(1, 0, s, VIBRATION, 1) for s in range(count))

    def mechanical(self, T: Array, functions: Functions) -> Brackets:
        """What the sources give at one T. `inelastic.operator` adds what they do not follow."""
        return summed(self.sources, T, functions, self.masses)

    def brackets(self, T: Array, rank: int, terms: int) -> Brackets:
        """The brackets of the first ``terms`` Burnett functions of a tensor rank, at one T.

        Function p is the Sonine polynomial S^(p)_(rank + 1/2)(W^2) times a solid harmonic of the
        reduced velocity W, with a mean square of 1.
        """
        return self.mechanical(T, sonine(rank, terms))

    def viscous_rates(self, T: Array) -> Float[Array, "i j"]:
        """kT over each pair's first-order viscosity, in m^3/s."""
        if self.kinds is None and (spheres := self.spheres) is not None:
            return spheres.viscous_rates(T, self.masses)
        own, cross = self.mechanical(T, coupled([STRESS]))
        return (own + cross)[:, :, 0, 0] * (1 + self.masses[:, None] / self.masses) / 2

    def within(self, low: Array, high: Array) -> "Collisions":
        """The same for a narrower range of temperatures."""
        low, high = jnp.maximum(self.low, low), jnp.minimum(self.high, high)
        return dataclasses.replace(self, low=low, high=high)
