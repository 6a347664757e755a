"""One property of one ThermoML block, as a data set."""

import math
import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

import numpy as np

from kinjax.core.constants import AVOGADRO
from kinjax.fitting.data import DataSet
from kinjax.fitting.observables import QUANTITIES
from kinjax.fitting.observables.quantities import POSITIVE_VALUES
from kinjax.io.composition import BASES, BY_VOLUME, MASS, VOLUME, mole_fractions
from kinjax.io.notices import warn
from kinjax.io.tables.headers import DENSITIES, heading, observable_of
from kinjax.io.tables.rows import Column
from kinjax.io.tables.thermoml.elements import identity, number_of, text_of
from kinjax.io.tables.thermoml.quality import kind_of, standard_uncertainties
from kinjax.io.tables.uncertainties import completed
from kinjax.io.tables.units import convert

Fractions = dict[str | int, np.ndarray]

PROPERTIES = {
    "viscosity": "viscosity",
    "thermal conductivity": "thermal_conductivity",
    "binary diffusion coefficient": "binary_diffusion",
    "self diffusion coefficient": "self_diffusion",
    "speed of sound": "sound_speed",
    "2nd virial coefficient": "second_virial",
    "2nd acoustic virial coefficient": "acoustic_virial",
    **dict.fromkeys(
        ["mass density", "amount density", "molar volume", "specific volume"], "density"
    ),
}
_GASEOUS = ("Gas", "Ideal gas", "Fluid (supercritical or subcritical phases)")


class Skipped(Exception):
    """Why a property is of no use here."""


def points_of(block: Element, number: str) -> Iterator[tuple[Element, Element]]:
    """Each row that holds a value of the property with this number, and that value."""
    for row in block.findall("NumValues"):
        for value in row.findall("PropertyValue"):
            if text_of(value, "nPropNumber") == number:
                yield row, value


def dataset(
    block: Element,
    item: Element,
    points: list[tuple[Element, Element]],
    names: dict[str, str],
    masses: Mapping[str, float],
    place: str,
) -> DataSet:
    """The points of a property, given the compounds' names and masses; or `Skipped`."""
    title, _, unit = text_of(item, ".//ePropName").partition(", ")
    quantity = PROPERTIES.get(title.lower().replace("-", " "))
    if quantity is None:
        raise Skipped("kinjax does not predict it")
    if text_of(item, "PropPhaseID/ePropPhase") not in _GASEOUS:
        raise Skipped("not a gas")
    if (form := text_of(item, "ePresentation")) not in ("", "Direct value, X"):
        raise Skipped(f"they are given as {form!r}")
    identities = [identity(one) for one in block.findall("Component")]
    if not identities or not all(one in names for one in identities):
        raise ValueError("a component is not among the file's compounds")
    if quantity == "self_diffusion" and len(identities) > 1:
        # A data set is about its first species.
        own = identity(next(item.iter("Property-MethodID"), item))
        if own not in identities:
            raise Skipped("the diffusing species is not named")
        identities.sort(key=lambda one: one != own)

    values = np.array([number_of(value, "nPropValue") for _, value in points])
    if quantity in POSITIVE_VALUES:
        values[values <= 0] = np.nan
    states, shares, strange = _states(block, [row for row, _ in points], identities)
    fixed = "T" in states and (states.keys() & DENSITIES or "virial" in quantity)
    if strange and not fixed:
        raise Skipped(f"the variable {strange[0]!r}, which is not understood, may set the state")
    if quantity == "density" and not states.keys() >= {"T", "p"}:
        raise Skipped("a density needs its temperature and its pressure")
    for label in strange:
        warn(place, f"skipped the variable {label!r}, which kinjax does not use")
    basis = max(BASES, key=lambda one: min(len(shares[one]), len(identities) - 1))
    fractions = shares[basis]
    whole = np.isfinite([values, *states.values(), *fractions.values()]).all(axis=0)
    if not whole.any():
        raise Skipped("no point has both a value and its state")
    if not whole.all():
        warn(place, f"skipped {np.sum(~whole)} points of {title!r} that lack a value or a state")
    states = {name: column[whole] for name, column in states.items()}
    species = tuple(names[one] for one in identities)
    if len(species) > 1 and fractions:
        if len(fractions) < len(species) - 1:
            raise Skipped("the composition is incomplete")
        fractions = {number: x[whole] for number, x in fractions.items()}
        if basis == MASS and (lacking := [name for name in species if name not in masses]):
            raise Skipped(f"mass fractions need the molar mass of {lacking[0]}; set masses")
        if basis == VOLUME:
            warn(place, BY_VOLUME)
        states["x"], _, faults = mole_fractions(fractions, species, basis, masses)
        for row, fault in faults.items():
            raise ValueError(f"point {row + 1}: {fault}")
    elif len(species) > 1 and quantity != "binary_diffusion":
        raise Skipped("the composition is not given in fractions of the gas")
    if "p" not in states and len(block.findall("PhaseID")) > 1:
        warn(place, f"{title!r} is of a saturated vapour, and the file gives no pressure")

    spread = standard_uncertainties(item, [value for _, value in points], place)[whole]
    if quantity == "density":
        share = spread / values[whole]
        values = _mass_density(f"{title} [{unit}]", values[whole], states, species, masses)
        spread = share * values
    else:
        si = QUANTITIES[quantity].unit
        values, spread = (convert(one, unit, si, quantity) for one in (values[whole], spread))
    return DataSet(
        observable_of(quantity, states),
        states,
        values,
        completed(spread, values, f"{place}, {np.sum(~(spread > 0))} of its points"),
        gas=species,
        kind=kind_of(item, place),
    )


def _mass_density(
    title: str,
    values: np.ndarray,
    states: Mapping[str, np.ndarray],
    species: tuple[str, ...],
    masses: Mapping[str, float],
) -> np.ndarray:
    """In kg/m^3, from a density or a volume, by mass or by mole."""
    name, values = _in_si(title, values)
    if name == "density":
        return values
    if name != "number_density":
        raise Skipped("its unit is not that of a density")
    if lacking := [one for one in species if one not in masses]:
        raise Skipped(f"it needs the molar mass of {lacking[0]}; set masses")
    mass = states.get("x", np.ones(1)) @ [masses[one] for one in species]
    return np.asarray(values * mass / (1000 * AVOGADRO))


def _states(
    block: Element, rows: list[Element], identities: list[str]
) -> tuple[dict[str, np.ndarray], dict[str, Fractions], list[str]]:
    """The states in SI, each basis's fractions by their place from 1, and the unknown variables."""
    given = [
        {
            text_of(one, "nVarNumber"): number_of(one, "nVarValue")
            for one in row.findall("VariableValue")
        }
        for row in rows
    ]
    states: dict[str, np.ndarray] = {}
    fractions: dict[str, Fractions] = {basis: {} for basis in BASES}
    strange = []
    for one in [*block.findall("Variable"), *block.findall("Constraint")]:
        if one.tag == "Variable":
            number = text_of(one, "nVarNumber")
            values = np.array([row.get(number, math.nan) for row in given])
        else:
            values = np.full(len(rows), number_of(one, "nConstraintValue"))
        label = text_of(one, f"{one.tag}ID/{one.tag}Type/*")
        phase = text_of(one, ".//eVarPhase") or text_of(one, ".//eConstraintPhase") or "Gas"
        name, _, unit = label.partition(", ")
        about = one.find(f"{one.tag}ID")
        if name.lower() in BASES and phase in _GASEOUS and about is not None:
            if identity(about) not in identities:
                raise ValueError(f"a {name.lower()} is of a compound that is not in the mixture")
            fractions[name.lower()][identities.index(identity(about)) + 1] = values
            continue
        state, values = _in_si(f"{name} [{unit}]", values)
        if state and (phase in _GASEOUS or state in ("T", "p")):
            states[state] = values
        elif phase in _GASEOUS or len(block.findall("PhaseID")) < 2:
            strange.append(label)
    return states, fractions, strange


def _in_si(title: str, values: np.ndarray) -> tuple[str, np.ndarray]:
    """The state variable that a title names, or "" if none, and its values in SI."""
    found = heading(re.sub(r"(?i)^(amount|molar|number) density", "density", title))
    try:
        column = Column(title, found.settled(), 0, values) if found else None
    except ValueError:
        column = None
    if column is None or not column.is_state or column.meaning.name == "x":
        return "", values
    return column.meaning.name, column.in_unit(QUANTITIES[column.meaning.name].unit)
