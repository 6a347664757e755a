"""What every surface of sites offers, and the sum over pairs of sites that most of them are."""

import abc
import functools
from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import AnyArray, Real
from kinjax.core.modules import Inner
from kinjax.core.numerics.kernels import apart
from kinjax.core.ranges import Range, as_real, check_integer
from kinjax.interactions.poses import Axes, Geometry, dot, top_orientations
from kinjax.interactions.surfaces import Surface

POSITION = Range(-1e3, 1e3, "angstrom")

#: Where the sites of one molecule are in the laboratory.
Sites = Float[Array, "3 site ..."]

#: Where they are in the molecule's own frame, which is that of its `kinjax.Rotor`.
Positions = Float[AnyArray, "site 3"]


def total(parts: Iterable[Array]) -> Array:
    """A sum that is written out, which XLA vectorises across trajectories."""
    return functools.reduce(jnp.add, parts)


def placed(arms: Float[AnyArray, "site axis"], axes: Axes) -> Sites:
    """The sites that lie so far along each axis."""
    arms = arms.reshape(*arms.shape, *[1] * (axes[0].ndim - 1))
    return total(axis[:, None] * arms[:, k] for k, axis in enumerate(axes))


def checked_positions(positions: Any, count: int | None = None) -> Positions:
    found = as_real("positions", positions, "angstrom")
    if found.ndim != 2 or found.shape[1] != 3 or len(found) != (count or max(len(found), 1)):
        raise ValueError(
            f"positions has shape {found.shape}, but needs x, y and z for each of the "
            + f"{count} " * bool(count)
            + "sites"
        )
    return found


def split(sites: Any, first_sites: int | None) -> tuple[Any, Any]:
    """Those of each molecule: all of them twice, unless some are said to be the first one's."""
    if first_sites is not None:
        check_integer("first_sites", first_sites, 1, len(sites) - 1)
    return sites[:first_sites], sites[first_sites:]


class SitePotential(Inner):
    """The energy of one pair of molecules as a function of their sites, elementwise."""

    first: Positions
    second: Positions

    @abc.abstractmethod
    def energy(self, one: Sites, other: Sites) -> Array:
        """V/k."""

    def slopes(self, one: Sites, other: Sites) -> tuple[Sites, Sites]:
        """Its gradient at each site."""
        return jax.grad(lambda both: self.energy(*both).sum())((one, other))

    def tabulated(self) -> "SitePotential":
        """The same, as fast as it can be in a long loop."""
        return self


class PairSum(SitePotential):
    """A sum over the pairs of sites, of functions of their squared distances."""

    @abc.abstractmethod
    def terms(self, square: Float[Array, "i j ..."]) -> Float[Array, "i j ..."]:
        """The energy of each pair."""

    def term_slopes(self, square: Float[Array, "i j ..."]) -> Float[Array, "i j ..."]:
        """Twice its derivative in the square."""
        return jax.jvp(self.terms, (square,), (jnp.full_like(square, 2.0),))[1]

    def energy(self, one: Sites, other: Sites) -> Array:
        gaps = other[:, None] - one[:, :, None]
        return total(total(self.terms(dot(gaps, gaps))))

    def slopes(self, one: Sites, other: Sites) -> tuple[Sites, Sites]:
        def of_pairs(self: PairSum, one: Sites, other: Sites) -> Array:
            gaps = other[:, None] - one[:, :, None]
            return self.term_slopes(dot(gaps, gaps))

        def of_sites(pulls: Array, one: Sites, other: Sites) -> tuple[Sites, Sites]:
            rows, columns = map(range, pulls.shape[:2])
            return (
                total(pulls[:, j] * (one - other[:, j, None]) for j in columns),
                total(pulls[i] * (other - one[:, i, None]) for i in rows),
            )

        return apart(of_sites, apart(of_pairs, self, one, other), one, other)


def beside(table: Float[AnyArray, "i j"], square: Array) -> Any:
    """A number for each pair of sites, with axes for those of ``square``."""
    return table.reshape(*table.shape, *[1] * (square.ndim - 2))


class SiteSurface(Surface):
    """A surface of sites, which lie in the frame of the molecule's `kinjax.Rotor`."""

    @abc.abstractmethod
    def of_pair(self) -> SitePotential:
        """The potential between its two molecules."""

    @property
    def factors(self) -> tuple[Real, Real] | None:
        """On all its lengths and on all its energies, if it has such."""
        return None

    def energy(self, geometry: Geometry) -> Array:
        raise ValueError(
            f"a {type(self).__name__} with positions is no function of three cosines; "
            "kj.interaction_energy gives its energy"
        )

    def radial(self, r: Array) -> Array:
        potential, (size, depth) = self.of_pair(), self.factors or (1.0, 1.0)
        place, *axes = top_orientations(11).at(r / size)
        one, other = (
            placed(sites - np.full(len(sites), 1 / len(sites)) @ sites, own)
            for sites, own in zip((potential.first, potential.second), axes, strict=True)
        )
        energies = depth * potential.energy(one, other + place[:, None])
        return jnp.median(jnp.where(jnp.isnan(energies), jnp.inf, energies), axis=-1)
