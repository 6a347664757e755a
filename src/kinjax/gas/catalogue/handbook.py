"""The Lennard-Jones parameters of Poling, Prausnitz and O'Connell (2001)."""

from kinjax.gas.catalogue import heat_capacities
from kinjax.gas.catalogue.entry import Checked, Checks, Entry, Missed
from kinjax.gas.internal import InternalEnergy
from kinjax.gas.species import Species
from kinjax.interactions.spherical import LennardJones

_SOURCE = (
    "Lennard-Jones of Poling, Prausnitz and O'Connell (2001), as tabulated in the chemicals package"
)

#: The tables of the molecules. The handbook's come first, and so serve where there is no other.
MOLECULAR_TABLES = (
    "molecular-gases-viscosity.csv",
    "molecular-gases-conductivity.csv",
    "molecular-dilute-viscosity.csv",
    "molecular-dilute-conductivity.csv",
    "molecular-second-virial.csv",
)

#: Collision numbers are those of GRI-Mech 3.0.
INTERNAL = {
    "N2": InternalEnergy(heat_capacities.N2, 4.0, 1.0),
    "O2": InternalEnergy(heat_capacities.O2, 3.8, 1.0),
    "CO": InternalEnergy(heat_capacities.CO, 1.8, 1.0),
    "NO": InternalEnergy(heat_capacities.from_200_kelvin(heat_capacities.NO), 4.0, 1.0),
    "CO2": InternalEnergy(heat_capacities.CO2, 2.1, 1.0),
    "CH4": InternalEnergy(heat_capacities.from_200_kelvin(heat_capacities.CH4), 13.0, 1.5),
}


def _entry(
    name: str,
    common_name: str,
    mass: float,
    parameters: tuple[float, float],
    viscosity: tuple[float, float, float],
    conductivity: tuple[float, float, float],
    virial: Checked | Missed | None,
) -> Entry:
    noble = f"{common_name}-viscosity.csv", f"{common_name}-conductivity.csv"
    return Entry(
        Species(name, mass, LennardJones(*parameters), INTERNAL.get(name)),
        _SOURCE,
        Checks(Checked(*viscosity), Checked(*conductivity), virial),
        MOLECULAR_TABLES if name in INTERNAL else (*noble, "noble-second-virial.csv"),
        (common_name,),
    )


# fmt: off
ENTRIES = (
    _entry("He", "helium", 4.002602, (2.551, 10.22),
           (200, 2000, 9.3), (200, 2273.15, 9.0), Checked(100, 1500, 2.1)),
    _entry("Ne", "neon", 20.1797, (2.82, 32.8),
           (200, 973.15, 3.4), (200, 973.15, 3.3), Checked(50, 700, 3.7)),
    _entry("Ar", "argon", 39.948, (3.542, 93.3),
           (150, 2000, 7.2), (200, 2273.15, 6.6), Missed(300, 13)),
    _entry("Kr", "krypton", 83.798, (3.655, 178.9),
           (150, 2000, 4.9), (200, 2273.15, 4.5), Missed(300, 8.7)),
    _entry("Xe", "xenon", 131.293, (4.047, 231.0),
           (150, 2000, 6.1), (200, 2273.15, 6.6), Checked(200, 750, 5.4)),
    _entry("N2", "nitrogen", 28.014, (3.798, 71.4),
           (150, 2000, 5.1), (150, 2000, 7.7), Missed(300, 15)),
    _entry("O2", "oxygen", 31.998, (3.467, 106.7),
           (100, 2000, 2.3), (100, 2000, 6.8), Missed(300, 6.0)),
    _entry("CO", "carbon monoxide", 28.010, (3.69, 91.7),
           (100, 600, 1.6), (300, 600, 4.0), Missed(300, 6.2)),
    _entry("NO", "nitric oxide", 30.006, (3.492, 116.7),
           (200, 600, 1.3), (200, 600, 8), None),
    _entry("CO2", "carbon dioxide", 44.009, (3.941, 195.2),
           (220, 2000, 5.4), (220, 1200, 7.3), Missed(300, 34)),
    _entry("CH4", "methane", 16.043, (3.758, 148.6),
           (100, 600, 1.3), (200, 600, 4.9), Checked(200, 600, 5.3)),
)
# fmt: on
