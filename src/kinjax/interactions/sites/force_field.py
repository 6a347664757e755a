"""Lennard-Jones sites with point charges: the rigid molecules of force fields."""

import math
from collections.abc import Mapping
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.constants import ANGSTROM, BOLTZMANN, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from kinjax.core.findings import concrete_or_none
from kinjax.core.model import parameter
from kinjax.core.names import unknown
from kinjax.core.ranges import ENERGY, LENGTH, Range, as_real
from kinjax.core.tracing import memoize
from kinjax.interactions.poses import top_orientations
from kinjax.interactions.sites.base import (
    POSITION,
    PairSum,
    SiteSurface,
    beside,
    checked_positions,
    placed,
)
from kinjax.interactions.spherical import LennardJones
from kinjax.interactions.surfaces import Combining

#: The Coulomb energy of two protons 1 angstrom apart, in K.
COULOMB = ELEMENTARY_CHARGE**2 / (4 * math.pi * VACUUM_PERMITTIVITY * ANGSTROM * BOLTZMANN)

#: In angstrom. Two sites that are closer have the energy of this distance.
_CORE = 0.2

#: In K. Opposite charges must climb at least so high to come that close.
_WALL = 3e4

#: In e. A smaller net charge is the rounding of a force field's table.
_NEUTRAL = 2e-3

_RULES = "lorentz-berthelot", "geometric"
_PREFIXES = {"sigma": "sigma_", "epsilon": "epsilon_", "charges": "q_"}


class LennardJonesSites(SiteSurface, Combining):
    """A sum over pairs of sites of 4 epsilon ((sigma/r)^12 - (sigma/r)^6) + q q'/r.

    It describes one molecule, and combines with any other such molecule or Lennard-Jones atom.
    `kinjax.Species.from_sites` builds the whole species.

    - ``positions``: of each site in angstrom, in the frame of the molecule's `kinjax.Rotor`.
    - ``sigma``, ``epsilon`` and ``charges``: of each site, in angstrom, K and e.
    - ``types``: a name for each site, by default its number from 1. The sites of one type share
      their parameters, which are named like sigma_O, epsilon_O and q_O. An epsilon or a charge of
      0 is no parameter.
    - ``rule``: for unlike sites, "lorentz-berthelot", or "geometric" for sigma too.
    - ``balance``: the type whose charge is no parameter, but keeps the molecule neutral. It is by
      default the last that has one.

    >>> import kinjax as kj
    >>> line = [[0, 0, -1.16], [0, 0, 0], [0, 0, 1.16]]
    >>> co2 = LennardJonesSites(line, [3.05, 2.8, 3.05], [79, 27, 79], [-0.35, 0.7, -0.35], "OCO")
    >>> list(kj.parameters(co2))
    ['positions', 'sigma_C', 'sigma_O', 'epsilon_C', 'epsilon_O', 'q_O']
    """

    positions: Any = parameter(POSITION, arrays=True)
    sigma: Any = parameter(Range(0.1, LENGTH.high, LENGTH.unit, LENGTH.slips))
    epsilon: Any = parameter(Range(1e-3, ENERGY.high, ENERGY.unit, ENERGY.slips))
    charges: Any = parameter(Range(-10.0, 10.0, "e"), default=None)
    types: Any = eqx.field(static=True, default=None)
    rule: str = eqx.field(static=True, default=_RULES[0])
    balance: str | None = eqx.field(static=True, default=None)

    def __post_init__(self) -> None:
        positions = checked_positions(self.positions)
        types = tuple(map(str, range(1, len(positions) + 1) if self.types is None else self.types))
        if len(types) != len(positions) or not all(kind.isalnum() for kind in types):
            raise ValueError(
                f"types = {self.types!r} must have a name of letters and digits for each of the "
                f"{len(positions)} sites"
            )
        if self.rule not in _RULES:
            raise ValueError(unknown("rule of sites", self.rule, _RULES))
        object.__setattr__(self, "positions", positions)
        object.__setattr__(self, "types", types)
        sigma, epsilon, charges = map(self._by_type, _PREFIXES)
        epsilon, charges = _without_zeros(epsilon), _without_zeros(charges)
        if not epsilon:
            raise ValueError("no site has an epsilon above 0, so nothing keeps two molecules apart")
        if lacking := [kind for kind in epsilon if kind not in _without_zeros(sigma)]:
            raise ValueError(f"site {lacking[0]} has an epsilon, but no sigma")
        found = {kind: sigma[kind] for kind in epsilon}, epsilon, self._free(charges)
        for (name, prefix), values in zip(_PREFIXES.items(), found, strict=True):
            object.__setattr__(self, name, {prefix + k: v for k, v in values.items()} or None)

    def _by_type(self, name: str) -> dict[str, Any]:
        given = getattr(self, name)
        if given is None or isinstance(given, Mapping):
            found = {key.removeprefix(_PREFIXES[name]): v for key, v in (given or {}).items()}
            for kind in found.keys() - set(self.types):
                raise ValueError(unknown(f"type in {name}", kind, self.types))
            return found
        unit = self.__dataclass_fields__[name].metadata["range"].unit
        if np.shape(values := as_real(name, given, unit)) != (len(self.types),):
            raise ValueError(f"{name} must have a number for each of the {len(self.types)} sites")
        firsts = np.array([self.types.index(kind) for kind in self.types])
        if (known := concrete_or_none(values)) is not None:
            for site in np.flatnonzero(~np.isclose(known, known[firsts], 1e-9, 0, True)):
                raise ValueError(f"the sites of type {self.types[site]} differ in their {name}")
        return {kind: values[first] for kind, first in zip(self.types, firsts, strict=True)}

    def _free(self, charges: dict[str, Any]) -> dict[str, Any]:
        """The charges without that of the `balance`."""
        if self.balance is not None and self.balance not in self.types:
            raise ValueError(unknown("type in balance", self.balance, self.types))
        if charges and (self.balance is None or self.balance in charges):
            net = concrete_or_none(sum(charges.get(kind, 0.0) for kind in self.types))
            if net is not None and not abs(net) <= _NEUTRAL:
                raise ValueError(
                    f"the charges add up to a net charge of {net:.4g} e; ions have no such theory"
                )
            object.__setattr__(self, "balance", self.balance or list(charges)[-1])
        return {kind: charge for kind, charge in charges.items() if kind != self.balance}

    def check_relations(self) -> None:
        checked_positions(self.positions, len(self.types))
        if (values := concrete_or_none(self)) is None:
            return
        if (largest := max(values.sigma.values())) < 1.0:
            raise ValueError(
                f"the largest sigma is {largest:.4g}, which looks like nanometres (nm), but kinjax "
                "takes angstrom"
            )
        if (deepest := max(values.epsilon.values())) < 2.0:
            raise ValueError(
                f"the largest epsilon is {deepest:.4g}, which looks like kJ/mol, kcal/mol or eV, "
                "but kinjax takes epsilon/k in kelvin"
            )
        check_walls(values, values)

    @property
    def family(self) -> Any:
        return type(self), self.rule

    def sphere(self, atom: LennardJones) -> Self:
        sizes = {"sigma": {"sigma_1": atom.sigma}, "epsilon": {"epsilon_1": atom.epsilon}}
        return self.with_fields(
            positions=np.zeros((1, 3)), types=("1",), charges=None, balance=None, **sizes
        )

    def _columns(self) -> list[Float[Array, " site"]]:
        """sigma, the root of epsilon, and the charge."""
        roots = {name: jnp.sqrt(value) for name, value in self.epsilon.items()}
        sigma, root, charges = (
            jnp.array([(table or {}).get(prefix + kind, absent) for kind in self.types])
            for table, prefix, absent in zip(
                (self.sigma, roots, self.charges), _PREFIXES.values(), (1.0, 0.0, 0.0), strict=True
            )
        )
        balancing = np.array([kind == self.balance for kind in self.types])
        return [sigma, root, charges - charges.sum() * balancing / max(balancing.sum(), 1)]

    def of_pair(self, other: "LennardJonesSites | None" = None) -> "_Pairs":
        other = self if other is None else other
        (s1, e1, q1), (s2, e2, q2) = self._columns(), other._columns()
        size = jnp.outer(s1, s2) if self.rule == "geometric" else (s1[:, None] + s2) ** 2 / 4
        charges = COULOMB * jnp.outer(q1, q2) if self.charges and other.charges else None
        attraction = 4 * jnp.outer(e1, e2) * size**3
        return _Pairs(self.positions, other.positions, attraction * size**3, attraction, charges)


def _without_zeros(values: dict[str, Any]) -> dict[str, Any]:
    return {kind: value for kind, value in values.items() if concrete_or_none(value) != 0}


class _Pairs(PairSum):
    """The coefficients of 1/r^12, -1/r^6 and 1/r."""

    repulsion: Float[Array, "i j"]
    attraction: Float[Array, "i j"]
    charges: Float[Array, "i j"] | None

    def _powers(self, square: Array) -> tuple[Array, Array, Array, Any]:
        inverse = 1 / jnp.maximum(square, _CORE**2)
        coulomb = 0.0 if self.charges is None else beside(self.charges, square) * jnp.sqrt(inverse)
        twelfth, sixth = (beside(part, square) for part in (self.repulsion, self.attraction))
        return inverse, twelfth * inverse**3, sixth, coulomb

    def terms(self, square: Array) -> Array:
        inverse, repulsion, attraction, coulomb = self._powers(square)
        return (repulsion - attraction) * inverse**3 + coulomb

    def term_slopes(self, square: Array) -> Array:
        inverse, repulsion, attraction, coulomb = self._powers(square)
        return ((6 * attraction - 12 * repulsion) * inverse**3 - coulomb) * inverse


@jax.jit
def _lowest_walls(one: LennardJonesSites, other: LennardJonesSites) -> Float[Array, "i j"]:
    """The least energy with which each two opposite charges come as close as `_CORE`."""
    pairs, (gap, first, second) = one.of_pair(other), top_orientations(2048).at(_CORE)
    assert pairs.charges is not None
    here, there = placed(pairs.first, first), placed(pairs.second, second)

    def lowest(sites: Array) -> Array:
        shift = here[:, sites[0]] - there[:, sites[1]] + gap
        return pairs.energy(here, there + shift[:, None]).min()

    every = np.argwhere(np.ones(shape := pairs.charges.shape))
    return jnp.where(pairs.charges < 0, jax.lax.map(lowest, every).reshape(shape), jnp.inf)


@memoize(32)
def check_walls(one: LennardJonesSites, other: LennardJonesSites) -> None:
    """Raise if a charge of one concrete molecule can fall onto an opposite one of the other."""
    if one.charges and other.charges:
        for i, j in np.argwhere(~(np.asarray(_lowest_walls(one, other)) > _WALL)):
            raise ValueError(
                f"the charge of site {one.types[i]} can reach the opposite charge of site "
                f"{other.types[j]} with no wall between them, so two molecules would collapse; "
                "give one of those sites a sigma and an epsilon, or move it inward"
            )
