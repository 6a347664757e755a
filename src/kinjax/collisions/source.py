"""The interface between the physics of one pair and every theory."""

import abc
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import Functions
from kinjax.collisions.brackets import Brackets
from kinjax.collisions.thermal import Thermal
from kinjax.core.model import Real
from kinjax.core.modules import Inner
from kinjax.gas import Gas, Species
from kinjax.gas.sampling import Sampling
from kinjax.interactions.base import Interaction
from kinjax.interactions.rules import RuleFactors

#: Ordered pairs of species, by their places in the gas.
Members = tuple[tuple[int, int], ...]

#: A pytree that gives B, T dB/dT, T^2 d2B/dT2 and the repulsive part of B at one T, in m^3/mol, as
#: an array of shape (4, species, species). It is zero for the pairs of other sources.
VirialPart = Callable[[Array], Array]


class Partners(NamedTuple):
    """One pair of a gas. A surface that is given has ``first`` as its first molecule."""

    places: tuple[int, int]
    first: Species
    second: Species
    given: Interaction | None = None  #: the pair's own, if the gas has one
    factors: RuleFactors | None = None  #: on the rule, otherwise
    sampling: Sampling | None = None  #: if the pair itself asks for trajectories

    @property
    def is_like(self) -> bool:
        return self.places[0] == self.places[1]

    @property
    def interactions(self) -> tuple[Interaction, Interaction]:
        """That of each species, or twice the one that is given."""
        if self.given is not None:
            return self.given, self.given
        return self.first.potential, self.second.potential


class Source(Inner):
    """The collisions of some pairs of a gas, as arrays that a compiled solver reads at any T.

    A source gives what its mechanics follows. Internal energy that it does not follow, such as all
    vibration, is added for every source alike by `kinjax.collisions.inelastic`.
    """

    @classmethod
    @abc.abstractmethod
    def serves(cls, pair: Partners) -> bool:
        """Whether it is for this pair. Only forms may decide, since parameters can be traced."""

    @classmethod
    @abc.abstractmethod
    def of(
        cls, gas: Gas, pairs: Sequence[Partners], functions: Functions, earlier: Sequence["Source"]
    ) -> Sequence["Source"]:
        """Do all the work that no state enters. ``earlier`` are the sources of other pairs."""

    @classmethod
    def virials(
        cls, gas: Gas, pairs: Sequence[Partners], T: Real, earlier: Sequence[VirialPart]
    ) -> Sequence[VirialPart]:
        """The same for the second virial coefficient; a concrete ``T`` is only checked."""
        raise ValueError(f"the collisions of {cls.__name__} have no virial coefficient")

    @abc.abstractmethod
    def brackets(self, T: Array, functions: Functions, masses: Array) -> Brackets:
        """Between some of the functions that it was made for; zero for the pairs of others."""

    def rotating(self) -> Members:
        """The pairs (i, j) in which it follows the rotation of i."""
        return ()

    def limits(self) -> tuple[Real, Real]:
        """The lowest and the highest temperature at which it holds."""
        return 0.0, np.inf

    def check(self, T: Real, names: Sequence[str]) -> None:
        """Refuse a concrete temperature beyond its limits, and report what it doubts."""


def spread(values: Float[Array, "pair ..."], members: Members, count: int) -> Array:
    """Values of some ordered pairs on two axes of species, with zeros for the others."""
    index = np.full((count, count), len(members))
    index[tuple(np.transpose(members))] = np.arange(len(members))
    return jnp.concatenate([values, jnp.zeros_like(values[:1])])[index]


def both_orders(pairs: Sequence[Partners]) -> list[Partners]:
    """Each pair, and after an unlike one its reverse."""
    found = []
    for pair in pairs:
        reverse = pair._replace(places=pair.places[::-1], first=pair.second, second=pair.first)
        found += [pair] if pair.is_like else [pair, reverse]
    return found


class StoredSource(Source):
    """A source that holds the brackets of each ordered pair, over sqrt(T)."""

    unit: Thermal[Brackets]  #: with the pairs on the axis before those of the functions
    functions: Functions = eqx.field(static=True)
    members: Members = eqx.field(static=True)
    rotors: frozenset[int] = eqx.field(static=True)  #: the species whose rotation it follows

    def stored(self, T: Array, functions: Functions) -> Brackets:
        """Those of its members at T, without the functions that an atom lacks."""
        places = [self.functions.index(f) for f in functions]
        own, cross = Thermal(self.unit.values.between(places), self.unit.span).at(T)
        first, second = np.array(
            [[[f.of_velocity or i in self.rotors for f in functions] for i in side]
             for side in zip(*self.members, strict=True)]
        )  # fmt: skip
        rows = jnp.sqrt(T) * first[:, :, None]
        return Brackets(rows * own * first[:, None], rows * cross * second[:, None])

    def brackets(self, T: Array, functions: Functions, masses: Array) -> Brackets:
        parts = self.stored(T, functions)
        return Brackets(*(spread(part, self.members, masses.size) for part in parts))

    def rotating(self) -> Members:
        return tuple(pair for pair in self.members if pair[0] in self.rotors)

    def limits(self) -> tuple[Real, Real]:
        return self.unit.span or (0.0, np.inf)


def summed(sources: Sequence[Source], T: Array, functions: Functions, masses: Array) -> Brackets:
    """The brackets of all the pairs of these sources."""
    first, *others = (source.brackets(T, functions, masses) for source in sources)
    for other in others:
        first = Brackets(first.own + other.own, first.cross + other.cross)
    return first


def virials_at(parts: Sequence[VirialPart], T: Array) -> Float[Array, "4 i j"]:
    """Those of all the pairs of these parts."""
    return functools.reduce(jnp.add, (part(T) for part in parts))
