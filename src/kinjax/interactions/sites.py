"""Site-site surfaces with partial charges, the form to which ab initio energies are fitted."""

import functools
import itertools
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
from kinjax.core.numerics.kernels import apart
from kinjax.core.ranges import FINITE, Range, check_integer
from kinjax.interactions.hellmann import SURFACES
from kinjax.interactions.surfaces import CLOSEST, Geometry, Surface

_TERMS = ("A", "alpha", "b", "C6", "C8")

#: In K: the strength of the wall that closes the core.
_WALL = 1e9


class SiteSite(Surface):
    """A sum over pairs of sites, r apart, of A exp(-alpha r) - f6 C6/r^6 - f8 C8/r^8 + q q'/r.

    f_n(b r) is Tang and Toennies's damping function. Energies are in K and lengths in angstrom.

    - ``types``: one letter for each site, such as "ABCBA".
    - ``z``: each site's place along the axis from the centre of mass. They become z_1, z_2, ...
    - ``q``: each type's charge in sqrt(K angstrom); one proton's is 408.78. They become q_A, ...
      A molecule must be neutral, and stays so if one of them is varied: its mean is taken off.
    - ``pairs``: ``{"AB": (A, alpha, b, C6, C8)}`` for each pair of types that interacts by more
      than its charges; C8 may be left off. They become A_AB, alpha_AB, ...
    - ``strength`` and ``size``: factors on the whole energy and on all lengths.
    - ``core``: such fits turn over where sites overlap, so a wall rises inside this distance.
    - ``first_sites``: for two unlike molecules, how many of the sites belong to the first.

    >>> round(float(SiteSite.named("N2")(3.75, 0.0, 0.0, 1.0)), 3)
    -113.486
    """

    types: str = eqx.field(static=True)
    z: Any = parameter(Range(-20.0, 20.0, "angstrom"))
    q: Any = parameter(FINITE)
    pairs: Any = parameter(FINITE)
    strength: Scalar = parameter(Range(1e-3, 1e3), default=1.0)
    size: Scalar = parameter(Range(0.1, 10.0), default=1.0)
    core: float = eqx.field(static=True, default=1.2)
    first_sites: int | None = eqx.field(static=True, default=None)

    def __post_init__(self) -> None:
        if not (isinstance(self.types, str) and self.types.isalpha()):
            raise ValueError(f"types = {self.types!r} must have a letter for each site, as 'ABA'")
        if not isinstance(self.q, Mapping) or not isinstance(self.pairs, Mapping):
            raise ValueError("q must be a dict by type, and pairs a dict by pair of types")
        Range(0.1, 10.0, "angstrom").check("core", self.core)
        if self.first_sites is not None:
            check_integer("first_sites", self.first_sites, 1, len(self.types) - 1)
        z = self.z
        if not isinstance(z, Mapping):
            z = {f"z_{i}": place for i, place in enumerate(z if np.ndim(z) else [z], 1)}
        if set(z) != {f"z_{i + 1}" for i in range(len(self.types))}:
            raise ValueError(f"z must give one place for each of the {len(self.types)} sites")
        q = {f"q_{name.removeprefix('q_')}": charge for name, charge in self.q.items()}
        if set(q) != {f"q_{kind}" for kind in self.types}:
            raise ValueError(f"q must give one charge for each of the types in {self.types!r}")
        for name, value in (("z", z), ("q", q), ("pairs", self._flat_pairs())):
            object.__setattr__(self, name, value)
        for sites in self._molecules() if is_concrete(q) else ():
            charges = np.array([q[f"q_{self.types[i]}"] for i in sites], float)
            if abs(charges.sum()) > 1e-5 * np.abs(charges).sum():
                raise ValueError(f"a molecule's charges q add up to {charges.sum():.6g}, not to 0")

    def _flat_pairs(self) -> dict[str, Real]:
        given = []
        for key, value in self.pairs.items():
            if "_" in key:
                given.append((*key.split("_", 1), value))
            elif isinstance(value, tuple | list) and len(value) in (4, 5):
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
            for needed in _TERMS[:4]:
                if f"{needed}_{''.join(sorted(pair))}" not in flat:
                    raise ValueError(f"pairs lacks {needed} of {pair!r}")
        return flat

    @classmethod
    def named(cls, name: str) -> "SiteSite":
        """Hellmann's surface of "N2" (2013) or "CO2" (2014)."""
        if name not in SURFACES:
            raise ValueError(unknown("surface", name, SURFACES))
        return cls(**SURFACES[name])

    def _molecules(self) -> tuple[range, range]:
        every = range(len(self.types))
        return every[: self.first_sites], every[self.first_sites :]

    def tabulated(self) -> "SiteTable":
        """The same surface, with a column of numbers for each pair of sites."""
        sites = []
        for molecule in self._molecules():
            charges = {i: self.q[f"q_{self.types[i]}"] for i in molecule}
            mean = sum(charges.values()) / len(charges)
            sites.append(
                [(self.types[i], self.z[f"z_{i + 1}"], q - mean) for i, q in charges.items()]
            )
        rows = []
        for (one, z1, q1), (other, z2, q2) in itertools.product(*sites):
            pair = "".join(sorted(one + other))
            terms = (self.pairs.get(f"{term}_{pair}", 0.0) for term in _TERMS)
            rows.append([self.size * z1, self.size * z2, q1 * q2, *terms])
        has_c8 = any(name.startswith("C8") for name in self.pairs)
        return SiteTable(jnp.array(rows).T, self.strength, self.size, self.core, has_c8)

    def energy(self, geometry: Geometry) -> Array:
        return self.tabulated().energy(geometry)


class SiteTable(eqx.Module):
    """A `SiteSite` surface as a table, which a trajectory need not build again at each step."""

    table: Float[Array, "8 pair"]  #: the places, the product of the charges, and `_TERMS`
    strength: Real
    size: Real
    core: float = eqx.field(static=True)
    has_c8: bool = eqx.field(static=True)

    def _columns(self, geometry: Geometry) -> Array:
        return self.table.reshape(*self.table.shape, *[1] * geometry.square.ndim)

    def _terms(self, columns: Array, square: Float[Array, "pair ..."]) -> Float[Array, "pair ..."]:
        charges, A, alpha, b, C6, C8 = columns[2:]
        r = jnp.sqrt(jnp.maximum(square * (1 / self.size**2), CLOSEST))
        x, inverse = b * r, 1 / r
        series: Any = 1.0
        for k in range(6, 0, -1):
            series = 1 + series * x * (1 / k)
        decay = jnp.exp(-x)
        dispersion = C6 * (1 - decay * series)
        if self.has_c8:
            series += x**7 * (1 + x / 8) * (1 / 5040)
            dispersion += C8 * (1 - decay * series) * inverse**2
        wall = _WALL * jnp.maximum(self.core * inverse - 1, 0.0) ** 3
        terms = A * jnp.exp(-alpha * r) - dispersion * inverse**6 + charges * inverse + wall
        return self.strength * terms

    def energy(self, geometry: Geometry) -> Array:
        columns = self._columns(geometry)
        return self._terms(columns, geometry.square_between(*columns[:2])).sum(axis=0)

    def with_slopes(self, geometry: Geometry) -> tuple[Array, Geometry]:
        """The energy and its slopes. Each pair of sites is differentiated once for all four."""

        def of_pairs(self: SiteTable, square: Array) -> tuple[Array, Array]:
            terms = functools.partial(self._terms, self._columns(geometry))
            return jax.jvp(terms, (square,), (jnp.ones_like(square),))

        z1, z2 = self._columns(geometry)[:2]
        terms, slopes = apart(of_pairs, self, geometry.square_between(z1, z2))
        parts = terms, slopes, -2 * z1 * slopes, 2 * z2 * slopes, -2 * z1 * z2 * slopes
        energy, *rest = (functools.reduce(jnp.add, part) for part in parts)
        return energy, Geometry(*rest)
