"""Mole fractions in the order of a gas's species, from fractions by mole, mass or volume."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kinjax.core.names import unknown
from kinjax.io.formulas import formula, molar_mass

#: What a fraction can be a share of. Each is also a kind of unit.
MOLE, MASS, VOLUME = BASES = ("mole fraction", "mass fraction", "volume fraction")

#: The warning that goes with every use of volume fractions.
BY_VOLUME = "volume fractions are taken as mole fractions, as in an ideal gas"

#: How far from 1 the sum of rounded mole fractions may be: 0.333 three times passes.
_ROUNDING = 2e-3
#: How far below zero a flow code's fractions may be.
_NOISE = 1e-7


def masses_of(model: Any) -> dict[str, float]:
    """The molar masses of a gas's species, by name; none for another model."""
    return {one.name: float(one.mass) for one in getattr(model, "species", ())}


def known_mass(name: str, masses: Mapping[str, float]) -> float | None:
    """A species' molar mass in g/mol: that given, or else that of a name that is a formula."""
    if name in masses:
        return masses[name]
    atoms = formula(name)
    return molar_mass(atoms) if atoms else None


def place_of(name: str, species: Sequence[str]) -> int:
    """Where a name is among the species; its case counts only if it has to."""
    alike = [place for place, one in enumerate(species) if one.lower() == name.lower()]
    if name not in species and len(alike) != 1:
        raise ValueError(unknown("species", name, species))
    return species.index(name) if name in species else alike[0]


def selected(model: Any, species: Sequence[str] | None) -> Any:
    """The gas of these species, or the whole model if none are named."""
    if species is None:
        return model
    if not hasattr(model, "select"):
        model = model.as_gas()
    return model.select(*(model.names[place_of(name, model.names)] for name in species))


def mole_fractions(
    columns: Mapping[str | int, np.ndarray],
    species: Sequence[str],
    basis: str = MOLE,
    masses: Mapping[str, float] | None = None,
) -> tuple[np.ndarray, tuple[str, ...], dict[int, str]]:
    """Rows of x, the species in their order if known, and why each bad row is bad.

    ``columns`` are keyed by name, or by place from 1. If one species has no column it takes the
    remainder; if several have none they are absent. Mass fractions need the species' masses.
    """
    names = [name for name in columns if isinstance(name, str)]
    columns = {name: np.where((x > -_NOISE) & (x < 0), 0.0, x) for name, x in columns.items()}
    total = np.sum(list(columns.values()), axis=0)
    complete = len(columns) > 1 and 2 * np.sum(np.abs(total - 1) <= _ROUNDING) >= total.size
    if names and not species:
        if not complete or len(names) < len(columns):
            raise ValueError(
                f"the {basis} of {', '.join(names)} does not say what the rest of the gas "
                "is; name the gas, as in a line '# gas: He-Xe'"
            )
        species = names
    places = [place_of(one, species) if isinstance(one, str) else one - 1 for one in columns]
    count = len(species) or max(len(columns) + (not complete), min(max(places), 1000) + 1)
    if max(places) >= count:
        raise ValueError(f"there is a column x{max(places) + 1}, but only {count} species")
    if len(set(places)) < len(places):
        raise ValueError(f"two columns hold the {basis} of one species")
    x = np.zeros((total.size, count))
    for place, values in zip(places, columns.values(), strict=True):
        x[:, place] = values
    if len(places) == count - 1:
        (rest,) = set(range(count)) - set(places)
        x[:, rest] = np.maximum(1 - total, 0.0)
        total = np.maximum(total, 1.0)
    outside = np.sum((x < 0) | (x > 1), axis=1) > 0
    faults = {
        row: f"a {basis} is outside 0 to 1; for per cent, write [%] in its header"
        if outside[row]
        else f"the {basis}s sum to {total[row]:.6g}, not 1"
        for row in np.flatnonzero(outside | (np.abs(total - 1) > _ROUNDING)).tolist()
    }
    rounded = (np.abs(total - 1) > 1e-12) & (np.abs(total - 1) <= _ROUNDING)
    x[rounded] /= total[rounded, None]
    if basis == MASS:
        moles = x / _molar_masses(species, np.nansum(np.abs(x), axis=0) > 0, masses or {})
        amount = moles.sum(axis=1, keepdims=True)
        x = moles / np.where(amount > 0, amount, 1.0)
    return x, tuple(species), faults


def _molar_masses(
    species: Sequence[str], present: np.ndarray, masses: Mapping[str, float]
) -> np.ndarray:
    if not species:
        raise ValueError(
            "mass fractions need their species; name the gas, as in a line '# gas: He-Xe'"
        )
    found = [known_mass(name, masses) for name in species]
    for name, mass, needed in zip(species, found, present, strict=True):
        if needed and mass is None:
            raise ValueError(
                f"mass fractions need the molar mass of {name!r}; give it in the option masses"
            )
    return np.array([mass or 1.0 for mass in found])
