"""Recognising a rigid molecule, however it is turned and whatever the order of its atoms."""

from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from kinjax.core.ranges import FINITE, POSITIVE, as_real

#: Masses that differ by less than this share are those of one kind of atom.
_SAME_MASS = 0.01

#: In angstrom. Atoms that are nearer than this to an axis do not fix the turn about it.
_ON_AXIS = 0.05


class Monomer(NamedTuple):
    """Point masses in g/mol, at places in angstrom from their centre of mass."""

    masses: Float[np.ndarray, " atom"]
    places: Any

    @classmethod
    def of(cls, masses: Any, positions: Any) -> "Monomer":
        masses = np.asarray(masses, float)
        return cls(masses, positions - masses @ positions / masses.sum())

    def rows(self) -> tuple[tuple[float, ...], ...]:
        """The mass, x, y and z of each atom, as the option ``monomers`` holds them."""
        return tuple(map(tuple, np.column_stack(self).round(10).tolist()))


def checked_monomers(monomers: Any) -> list[Monomer]:
    """From the option ``monomers``."""
    given = monomers if isinstance(monomers, list | tuple | np.ndarray) else ()
    tables = [np.asarray(as_real("monomers", one)) for one in given]
    if [table.shape[1:] for table in tables] != [(4,)] * 2:
        raise ValueError("monomers must be two molecules, each with (mass, x, y, z) for every atom")
    for table in tables:
        FINITE.check("monomers", table)
        POSITIVE.check("a mass in monomers", table[:, 0])
    return [Monomer.of(table[:, 0], table[:, 1:]) for table in tables]


def same_masses(first: Any, second: Any) -> bool:
    """Whether two molecules have the same atoms, in any order."""
    return len(first) == len(second) and np.allclose(np.sort(first), np.sort(second), _SAME_MASS, 0)


def _axes(first: Any, second: Any) -> Any:
    """Right-handed axes as columns: along the first vector, and then towards the second."""
    xp = first.__array_namespace__()

    def unit(vector: Any) -> Any:
        return vector / xp.sqrt(xp.sum(vector**2, axis=-1, keepdims=True) + 1e-30)

    along, normal = unit(first), unit(xp.linalg.cross(first, second))
    return xp.stack([along, xp.linalg.cross(normal, along), normal], axis=-1)


def _across(vectors: Any) -> Any:
    xp = vectors.__array_namespace__()
    return xp.eye(3)[xp.argmin(xp.abs(vectors), axis=-1)]


def turn_onto(reference: Monomer, other: Monomer) -> tuple[Any, Any]:
    """The rotation that lays the reference onto the other, and the furthest that an atom is off.

    Two atoms fix a rotation, so each pair of the other's that has their masses is tried. The two
    must have the `same_masses`, and the other's places may be traced.
    """
    places, xp = reference.places, other.places.__array_namespace__()
    if len(places) == 1:
        return np.eye(3), 0.0
    alike = np.isclose(reference.masses[:, None], other.masses, 1.1 * _SAME_MASS, 0)
    first = np.linalg.norm(places, axis=1).argmax()
    arms = np.linalg.norm(np.cross(places, places[first]), axis=1) / np.linalg.norm(places[first])
    if arms.max() < _ON_AXIS:
        ends = other.places[np.flatnonzero(alike[first])]
        own, tried = _axes(places[first], _across(places[first])), _axes(ends, _across(ends))
    else:
        second = arms.argmax()
        i, j = np.nonzero(np.outer(alike[first], alike[second]) & ~np.eye(len(places), dtype=bool))
        own, tried = _axes(places[first], places[second]), _axes(other.places[i], other.places[j])
    turns = tried @ own.T
    gaps = (places @ turns.mT)[:, :, None] - other.places
    misses = xp.where(alike, xp.sum(gaps**2, axis=-1), np.inf).min(axis=2).max(axis=1)
    # Of turns that a symmetry makes equal, the first is taken whatever the rounding.
    best = xp.argmin(misses + 1e-10 * np.arange(len(misses)))
    return turns[best], xp.sqrt(misses[best])
