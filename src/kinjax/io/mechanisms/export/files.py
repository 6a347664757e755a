"""The choice of a format, and the writing of its file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from kinjax.collisions.sampling_error import sampled_range
from kinjax.core.model import Composition, check_parameters
from kinjax.core.names import unknown
from kinjax.core.ranges import POSITIVE, as_real
from kinjax.dilute.equivalent import spherical_equivalent
from kinjax.gas import GasLike, as_gas
from kinjax.io.atomic import check_writable, write_files
from kinjax.io.mechanisms.export import accuracy, cantera, chemkin, names, openfoam
from kinjax.io.mechanisms.export.equivalent import equivalent, misfits
from kinjax.io.mechanisms.export.records import covered

SUFFIXES = {
    ".yaml": "cantera", ".yml": "cantera", ".dat": "chemkin", ".tran": "chemkin",
    ".inp": "chemkin-mechanism", ".foam": "openfoam",
}  # fmt: skip

_MECHANISMS = {
    "cantera": cantera.phase_text,
    "chemkin": chemkin.transport_text,
    "chemkin-mechanism": chemkin.mechanism_text,
}


def export_gas(
    gas: GasLike,
    path: str | os.PathLike[str],
    *,
    to: str | None = None,
    T: tuple[float, float] = (300.0, 2000.0),
    order: int = 3,
    x: Composition = None,
    overwrite: bool = False,
) -> list[str]:
    """Write a gas for Cantera, Chemkin or OpenFOAM.

    Cantera and Chemkin know only Lennard-Jones and Stockmayer species, with the Lorentz-Berthelot
    rule, and only within their table of collision integrals. Any other potential becomes the one
    among those with the least largest error in viscosity. So does a shape or a surface, whose
    internal energy is that of its `kinjax.spherical_equivalent`.

    Args:
        gas: the gas.
        path: the file.
        to: "cantera" (.yaml), "chemkin" for transport entries (.dat), "chemkin-mechanism" for those
            with species and heat capacities (.inp), or "openfoam" (.foam); by default, what the
            suffix implies.
        T: the range in K over which anything is fitted, as far as the heat capacities reach.
        order: of the viscosity and conductivity that OpenFOAM's fits follow.
        x: for OpenFOAM, the mole fractions of one mixture to fit in place of each pure species.
        overwrite: whether to replace a file.

    Returns a sentence on each approximation, with its error. The file holds them too.
    """
    path = Path(path)
    check_writable([path], overwrite)
    if to is None and path.suffix.lower() not in SUFFIXES:
        raise ValueError(f"{path}: name it .yaml or .dat, .inp or .foam, or name the format in to")
    text, notes = exported(gas, to or SUFFIXES[path.suffix.lower()], T, order, x)
    write_files({path: text.encode()}, overwrite)
    return notes


def exported(gas: GasLike, to: str, T: Any, order: int, x: Composition) -> tuple[str, list[str]]:
    """A file's text, and what was approximated in it."""
    if to not in SUFFIXES.values():
        raise ValueError(unknown("format", to, dict.fromkeys(SUFFIXES.values())))
    check_parameters(gas := as_gas(gas))
    span = np.asarray(as_real("T", T))
    POSITIVE.check("T", span)
    if span.shape != (2,) or span[0] >= span[1]:
        raise ValueError(f"T = {span.tolist()} must be a lower and a higher temperature")
    low, high = span.tolist()
    notes: list[str] = []
    if (served := sampled_range(gas)) and (low < served[0] or high > served[1]):
        low, high = max(low, served[0]), min(high, served[1])
        notes.append("the trajectories serve {:g} to {:g} K, so no more is fitted".format(*served))
        if low >= high:
            raise ValueError(f"T = {span.tolist()} leaves no range: {notes[-1]}")
    if to == "openfoam":
        return openfoam.dictionary_text(gas, low, high, notes, order, x), notes
    if x is not None:
        raise ValueError(f"x is only for openfoam: {to} holds the species themselves")
    if to == "cantera":
        names.check_for_cantera(gas.names)
    else:
        names.check_for_chemkin(gas.names, notes)
    low, high = covered(gas, low, high, notes)
    whole, gas = gas, spherical_equivalent(gas, T_range=(low, high)).gas
    if not whole.is_spherical:
        notes.append(
            "each shape or surface is written through its spherical equivalent, and the errors "
            "below are those beside the molecule's own collisions"
        )
    refitted, grid = misfits(gas, low, high), accuracy.temperatures(gas, low, high)
    part = accuracy.to_compare(gas, refitted)
    own = accuracy.first_order(whole.select(*part.names), grid)
    near = equivalent(gas, part, own, refitted, grid, notes)
    errors, remarks = accuracy.stated_errors(part, own, near, refitted, grid)
    notes += errors
    return _MECHANISMS[to](near, low, high, notes, remarks), notes
