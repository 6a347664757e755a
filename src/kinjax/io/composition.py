"""The names of a gas's species, and mole fractions in their order."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from kinjax.core.model import unknown

#: How far from 1 the sum of rounded mole fractions may be: 0.333 three times passes.
_ROUNDING = 2e-3


def species_in(label: str) -> tuple[str, ...]:
    """The names in ``He-Xe``, ``He + Xe`` or ``N2/n-C4H10``."""
    parts = re.split(r"\s*[–/]\s*|\s*\+\s*(?=\w)|(?<!\b[a-z])(?<!\biso)\s*-\s*(?=\w)", label)
    return tuple(part.strip() for part in parts if part.strip())


def noted_species(note: str) -> tuple[str, ...]:
    """The species at the start of a note such as ``He + Xe, near 1 atm``."""
    return species_in(
        re.split(r"[\s,;]|\((?![A-Z]\))", re.sub(r"\s*([+/–])\s*| (-) (?=[A-Z])", r"\1\2", note))[0]
    )


def place_of(name: str, species: Sequence[str]) -> int:
    """Where a name is among the species; its case counts only if it has to."""
    alike = [place for place, one in enumerate(species) if one.lower() == name.lower()]
    if name not in species and len(alike) != 1:
        raise ValueError(unknown("species", name, species))
    return species.index(name) if name in species else alike[0]


def mole_fractions(
    columns: Mapping[str | int, np.ndarray], species: Sequence[str]
) -> tuple[np.ndarray, tuple[str, ...], dict[int, str]]:
    """Rows of x, the species in their order if known, and why each bad row is bad.

    ``columns`` are keyed by name, or by place from 1. If one species has no column it takes the
    remainder; if several have none they are absent.
    """
    names = [name for name in columns if isinstance(name, str)]
    total = np.sum(list(columns.values()), axis=0)
    complete = len(columns) > 1 and 2 * np.sum(np.abs(total - 1) <= _ROUNDING) >= total.size
    if names and not species:
        if not complete or len(names) < len(columns):
            raise ValueError(
                f"the mole fraction of {', '.join(names)} does not say what the rest of the gas "
                "is; add a line such as '# gas: He-Xe', or set the option gas"
            )
        species = names
    places = [place_of(one, species) if isinstance(one, str) else one - 1 for one in columns]
    count = len(species) or max(len(columns) + (not complete), min(max(places), 1000) + 1)
    if max(places) >= count:
        raise ValueError(f"there is a column x{max(places) + 1}, but only {count} species")
    if len(set(places)) < len(places):
        raise ValueError("two columns hold the mole fraction of one species")
    x = np.zeros((total.size, count))
    for place, values in zip(places, columns.values(), strict=True):
        x[:, place] = values
    if len(places) == count - 1:
        (rest,) = set(range(count)) - set(places)
        x[:, rest] = np.maximum(1 - total, 0.0)
        total = np.maximum(total, 1.0)
    outside = np.sum((x < 0) | (x > 1), axis=1) > 0
    faults = {
        row: "a mole fraction is outside 0 to 1; for per cent, write [%] in its header"
        if outside[row]
        else f"the mole fractions sum to {total[row]:.6g}, not 1"
        for row in np.flatnonzero(outside | (np.abs(total - 1) > _ROUNDING)).tolist()
    }
    rounded = (np.abs(total - 1) > 1e-12) & (np.abs(total - 1) <= _ROUNDING)
    x[rounded] /= total[rounded, None]
    return x, tuple(species), faults
