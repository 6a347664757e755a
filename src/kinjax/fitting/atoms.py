"""Noticing a molecule that was entered as an atom, which no potential can make up for."""

from collections.abc import Iterator, Sequence

import numpy as np

from kinjax.core.constants import BOLTZMANN
from kinjax.core.model import Model
from kinjax.fitting.data import DataSet
from kinjax.fitting.observables import observable
from kinjax.gas import Gas, GasLike, Species, as_gas, catalogue

#: The quantities that internal energy enters at once; so does every one that has a frequency.
_FELT = {
    "thermal_conductivity", "sound_speed", "acoustic_virial", "bulk_viscosity", "prandtl_number",
    "lewis_number",
}  # fmt: skip

#: Of atoms, c_p/c_v is 5/3 and the Eucken factor 5/2 within 1 %. Rotation alone lowers the first
#: to 1.4 and raises the conductivity by over a quarter.
_GAMMA, _EUCKEN = (0.98, 1.5), (1.15, 20.0)


def molecules_as_atoms(model: Model, datasets: Sequence[DataSet]) -> str:
    """What shows that species without internal energy are molecules, and the remedy; or nothing."""
    if not isinstance(model, GasLike):
        return ""
    gas, about = as_gas(model), dict[str, list[DataSet]]()
    for data in datasets:
        for name in data.gas if data.gas and len(gas.names) > 1 else gas.names:
            about.setdefault(name, []).append(data)
    found = {}
    for name, own in about.items():
        rows = (observable(data.observable) for data in own)
        felt = any(row.quantity in _FELT or "frequency" in row.takes for row in rows)
        if felt and gas[name].internal is None:
            pure = [data for data in own if len(data.gas or gas.names) == 1]
            if sign := next(_signs(gas[name], pure), ""):
                found[name] = sign
    if not found:
        return ""
    first, *others = found
    return (
        f"{first} has no internal energy, so it counts as an atom, but {found[first]}. No "
        "potential makes up for a molecule's rotation and vibration: give its Species "
        "internal=kj.InternalEnergy(...), or take it from the catalogue."
        + (f" The same holds for {', '.join(others)}." if others else "")
    )


def _signs(species: Species, datasets: Sequence[DataSet]) -> Iterator[str]:
    if _is_named_as_molecule(species):
        yield "its name and mass are those of a molecule"
    per_mass = BOLTZMANN / Gas([species]).molecular_masses[0]
    T, speed = _joined(datasets, "sound_speed")
    if T.size and _GAMMA[0] < (gamma := np.median(speed**2 / (per_mass * T))) < _GAMMA[1]:
        yield f"with its mass the speeds of sound give c_p/c_v = {gamma:.2f}, where atoms have 1.67"
    T, viscosity = _joined(datasets, "viscosity")
    at, conductivity = _joined(datasets, "thermal_conductivity")
    if T.size and (near := (at > T[0] / 1.1) & (at < T[-1] * 1.1)).any():
        of_atoms = 15 / 4 * per_mass * at * np.interp(at, T, viscosity / T)
        if _EUCKEN[0] < (ratio := np.median((conductivity / of_atoms)[near])) < _EUCKEN[1]:
            yield f"its conductivity is {ratio:.2f} times that of atoms of its mass and viscosity"


def _is_named_as_molecule(species: Species) -> bool:
    """The mass tells a formula from a label such as He3 or B."""
    try:
        known = catalogue.entry_named(species.name).species
        mass, is_molecule = known.mass, known.internal is not None
    except ValueError:
        import periodictable  # slow to load, and seldom needed

        try:
            formula = periodictable.formula(species.name)
        except Exception:  # its parser has errors of its own
            return False
        mass, is_molecule = formula.mass, sum(formula.atoms.values()) > 1
    return is_molecule and abs(species.mass / mass - 1) < 0.02


def _joined(datasets: Sequence[DataSet], name: str) -> tuple[np.ndarray, np.ndarray]:
    """T and the values of one observable, in order of T."""
    parts = [(data.states["T"], data.values) for data in datasets if data.observable == name]
    T, values = np.hstack([np.zeros((2, 0)), *parts])
    order = np.argsort(T)
    return T[order], values[order]
