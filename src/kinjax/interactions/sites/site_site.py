"""Site-site surfaces with partial charges, the form to which ab initio energies are fitted."""

from collections.abc import Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, Scalar, parameter
from kinjax.core.names import unknown
from kinjax.core.ranges import FINITE, Range
from kinjax.interactions.poses import Geometry
from kinjax.interactions.sites.base import (
    POSITION,
    PairSum,
    SiteSurface,
    beside,
    checked_positions,
    split,
)
from kinjax.interactions.sites.hellmann import SURFACES
from kinjax.interactions.sites.table import Table, table_of
from kinjax.interactions.surfaces import with_slopes

_TERMS = ("A", "alpha", "b", "C6", "C8", "dC6", "dC8", "db")

#: In K: the strength of the wall that closes the core.
_WALL = 1e9

#: In angstrom^2. It keeps the energy finite where two sites coincide.
_CLOSEST = 1e-4


class SiteSite(SiteSurface):
    """A sum over pairs of sites, r apart, of A exp(-alpha r) - f6 C6/r^6 - f8 C8/r^8 + q q'/r.

    f_n(b r) is Tang and Toennies's damping function. Energies are in K and lengths in angstrom.

    - ``types``: one letter for each site, such as "ABCBA".
    - ``z``: each site's place along the axis from the centre of mass. They become z_1, z_2, ...
    - ``positions``: in the place of ``z``, each site's x, y and z in the frame of the molecule's
      `kinjax.Rotor`.
    - ``q``: each type's charge in sqrt(K angstrom); one proton's is 408.78. They become q_A, ...
      A molecule must be neutral, and stays so if one of them is varied: its mean is taken off.
    - ``pairs``: ``{"AB": (A, alpha, b, C6, C8)}`` for each pair of types that interacts by more
      than its charges; C8 may be left off. They become A_AB, alpha_AB, ... Three more numbers,
      dC6, dC8 and db, add a second dispersion of the same form with a damping of its own.
    - ``strength`` and ``size``: factors on the whole energy and on all lengths.
    - ``core``: such fits turn over where sites overlap, so a wall rises inside this distance.
    - ``first_sites``: for two unlike molecules, how many of the sites belong to the first.

    >>> round(float(SiteSite.named("N2")(3.75, 0.0, 0.0, 1.0)), 3)
    -113.486
    """

    types: str = eqx.field(static=True)
    z: Any = parameter(Range(-20.0, 20.0, "angstrom"), default=None)
    q: Any = parameter(FINITE, default=None)
    pairs: Any = parameter(FINITE, default=None)
    strength: Scalar = parameter(Range(1e-3, 1e3), default=1.0)
    size: Scalar = parameter(Range(0.1, 10.0), default=1.0)
    core: float = eqx.field(static=True, default=1.2)
    first_sites: int | None = eqx.field(static=True, default=None)
    positions: Any = parameter(POSITION, arrays=True, default=None)

    def __post_init__(self) -> None:
        if not (isinstance(self.types, str) and self.types.isalpha()):
            raise ValueError(f"types = {self.types!r} must have a letter for each site, as 'ABA'")
        if not isinstance(self.q, Mapping) or not isinstance(self.pairs, Mapping):
            raise ValueError("q must be a dict by type, and pairs a dict by pair of types")
        Range(0.1, 10.0, "angstrom").check("core", self.core)
        if (self.z is None) == (self.positions is None):
            raise ValueError("give the sites either z, along an axis, or positions")
        if (z := self.z) is None:
            object.__setattr__(self, "positions", checked_positions(self.positions))
        else:
            if not isinstance(z, Mapping):
                z = {f"z_{i}": place for i, place in enumerate(z if np.ndim(z) else [z], 1)}
            if set(z) != {f"z_{i + 1}" for i in range(len(self.types))}:
                raise ValueError(f"z must give one place for each of the {len(self.types)} sites")
        q = {f"q_{name.removeprefix('q_')}": charge for name, charge in self.q.items()}
        if set(q) != {f"q_{kind}" for kind in self.types}:
            raise ValueError(f"q must give one charge for each of the types in {self.types!r}")
        for name, value in (("z", z), ("q", q), ("pairs", self._flat_pairs())):
            object.__setattr__(self, name, value)
        if is_concrete(q) and (net := self._net_charge()):
            raise ValueError(f"a molecule's charges q add up to {net:.6g}, not to 0")

    def check_relations(self) -> None:
        if self.positions is not None:
            checked_positions(self.positions, len(self.types))

    def _net_charge(self) -> float:
        """0 if each molecule's is within rounding."""
        for types in split(self.types, self.first_sites):
            charges = np.array([self.q[f"q_{kind}"] for kind in types], float)
            if abs(charges.sum()) > 1e-5 * np.abs(charges).sum():
                return float(charges.sum())
        return 0.0

    def _charges(self, types: str) -> dict[str, Real]:
        mean = sum(self.q[f"q_{kind}"] for kind in types) / len(types)
        return {kind: self.q[f"q_{kind}"] - mean for kind in sorted(set(types))}

    def neutral(self) -> "SiteSite":
        """The same surface, with the charges that it has once a varied one's mean is taken off."""
        if not self._net_charge():
            return self
        one, other = map(self._charges, split(self.types, self.first_sites))
        if any(one[kind] != other[kind] for kind in one.keys() & other.keys()):
            raise ValueError("a charge that is varied must not be that of a type in both molecules")
        return self.with_fields(q={f"q_{kind}": q for kind, q in (one | other).items()})

    def _flat_pairs(self) -> dict[str, Real]:
        given = []
        for key, value in self.pairs.items():
            if "_" in key:
                given.append((*key.split("_", 1), value))
            elif isinstance(value, tuple | list) and len(value) in (4, 5, 8):
                given += [(term, key, item) for term, item in zip(_TERMS, value, strict=False)]
            else:
                raise ValueError(f"pairs[{key!r}] must be (A, alpha, b, C6), with or without C8")
        flat = {f"{term}_{''.join(sorted(pair))}": value for term, pair, value in given}
        if len(flat) < len(given) or not flat:
            raise ValueError("pairs must give one or more pairs of types, each of them once")
        for term, pair, _ in given:
            if term not in _TERMS:
                raise ValueError(unknown("coefficient", term, _TERMS))
            if len(pair) != 2 or not set(pair) <= set(self.types):
                raise ValueError(f"{pair!r} in pairs is not two of the types in {self.types!r}")
            for needed in _TERMS[:4] + _TERMS[5:] * (term in _TERMS[5:]):
                if f"{needed}_{''.join(sorted(pair))}" not in flat:
                    raise ValueError(f"pairs lacks {needed} of {pair!r}")
        return flat

    @classmethod
    def named(cls, name: str) -> "SiteSite":
        """Hellmann's surface of "N2" (2013), "CO2" (2014) or "CH4" (2008)."""
        if name not in SURFACES:
            raise ValueError(unknown("surface", name, SURFACES))
        return cls(**SURFACES[name])

    @property
    def factors(self) -> tuple[Real, Real]:
        return self.size, self.strength

    def of_pair(self) -> "_Formula":
        if (positions := self.positions) is None:
            along = jnp.array([self.z[f"z_{i + 1}"] for i in range(len(self.types))])
            positions = along[:, None] * np.eye(3)[2]
        molecules = split(self.types, self.first_sites)
        one, other = map(self._charges, molecules)
        pairs = [["".join(sorted(a + b)) for b in other] for a in one]
        numbers = {
            term: jnp.array([[self.pairs.get(f"{term}_{p}", 0.0) for p in row] for row in pairs])
            for term in {name.partition("_")[0] for name in self.pairs}
        }
        numbers["q"] = jnp.array([[a * b for b in other.values()] for a in one.values()])
        rows, columns = (tuple(map(sorted(set(types)).index, types)) for types in molecules)
        return _Formula(*split(positions, self.first_sites), numbers, (rows, columns), self.core)

    def tabulated(self) -> "SiteSite":
        """The surface itself, which trajectories tabulate unasked."""
        return self

    def with_slopes(self, geometry: Geometry) -> tuple[Array, Geometry]:
        """The energy of linear molecules, and its slope in each scalar."""
        return with_slopes(self.energy, geometry)

    def energy(self, geometry: Geometry) -> Array:
        if self.z is None:
            return super().energy(geometry)
        formula = self.of_pair()
        z1, z2 = (
            beside(self.size * z, geometry.square[None, None])
            for z in (formula.first[:, 2:], formula.second[None, :, 2])
        )
        square = geometry.square_between(z1, z2) / self.size**2
        return self.strength * formula.terms(square).sum(axis=(0, 1))


def _damped(x: Array, inverse: Array, C6: Array, C8: Array | None) -> Array:
    """f6 C6/r^6 + f8 C8/r^8, at x = b r."""
    series: Any = 1.0
    for k in range(6, 0, -1):
        series = 1 + series * x * (1 / k)
    decay = jnp.exp(-x)
    dispersion = C6 * (1 - decay * series)
    if C8 is not None:
        series += x**7 * (1 + x / 8) * (1 / 5040)
        dispersion += C8 * (1 - decay * series) * inverse**2
    return dispersion * inverse**6


class _Formula(PairSum):
    numbers: dict[str, Float[Array, "type type"]]  #: "q" and those of `_TERMS` that it has
    types: tuple[tuple[int, ...], tuple[int, ...]] = eqx.field(static=True)  #: of each site
    core: float = eqx.field(static=True)

    def _at(self, numbers: dict[str, Array], r: Array) -> Array:
        n, inverse = {name: beside(table, r) for name, table in numbers.items()}, 1 / r
        dispersion = _damped(n["b"] * r, inverse, n["C6"], n.get("C8"))
        if "db" in n:
            dispersion += _damped(n["db"] * r, inverse, n["dC6"], n["dC8"])
        wall = _WALL * jnp.maximum(self.core * inverse - 1, 0.0) ** 3
        return n["A"] * jnp.exp(-n["alpha"] * r) - dispersion + n["q"] * inverse + wall

    def terms(self, square: Array) -> Array:
        numbers = jax.tree.map(lambda table: table[np.ix_(*self.types)], self.numbers)
        return self._at(numbers, jnp.sqrt(jnp.maximum(square, _CLOSEST)))

    def tabulated(self) -> Table:
        return table_of(self, lambda r: self._at(self.numbers, r[None, None]), self.types)
