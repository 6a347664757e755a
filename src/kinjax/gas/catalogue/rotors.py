"""Molecules as rigid bodies and as ab initio surfaces, and atoms as rigid spheres."""

from typing import Any

from kinjax.gas.catalogue import handbook, molecules
from kinjax.gas.catalogue.entry import Checked, Checks, Entry, Missed
from kinjax.gas.internal import InternalEnergy
from kinjax.gas.rotor import Rotor
from kinjax.gas.species import Species
from kinjax.interactions.shapes import Sphere, Spherocylinder
from kinjax.interactions.sites import SiteSite
from kinjax.interactions.sites.hellmann import METHANE_BONDS

_SPHERES = {entry.species.name: entry for entry in (*handbook.ENTRIES, *molecules.BEST)}

_Figures = tuple[float, float, float]


def _rigid(
    species: Species, source: str, viscosity: _Figures, conductivity: _Figures, virial: float | None
) -> Entry:
    """A rigid body's viscosity goes as sqrt(T), so it follows a real gas over a short range."""
    missed = None if virial is None else Missed(300, virial)
    checks = Checks(Checked(*viscosity), Checked(*conductivity), missed)
    return _SPHERES[species.name]._replace(species=species, source=source, checks=checks, spec=None)


def _cooper(name: str, rotor: Rotor, shape: Spherocylinder, *checks: Any) -> Entry:
    source = "spherocylinder of Cooper (1971, Table II), fitted to field effects at 300 K"
    return _rigid(Species(name, rotor.mass, shape, rotor=rotor), source, *checks)


def _atom(name: str, radius: float, *checks: Any) -> Entry:
    species = Species(name, _SPHERES[name].species.mass, Sphere(radius))
    return _rigid(species, "the sphere with the viscosity of the best form at 300 K", *checks)


# Bond lengths and g factors are those of Cooper's Table I. NO's moment is the pure state's 2,
# reduced by the factor 1.16 that his Table II implies at 300 K.
# fmt: off
RIGID = (
    _cooper("N2", Rotor((14.007, 14.007), 1.098, -0.28), Spherocylinder(1.884, 0.52),
            (250, 350, 18), (250, 350, 17), 87),
    _cooper("CO", Rotor((12.011, 15.999), 1.128, -0.27, 0.112), Spherocylinder(2.04, 0.533),
            (250, 350, 29), (250, 350, 27), 112),
    _cooper("NO", Rotor((14.007, 15.999), 1.150, magnetic_moment=1.724), Spherocylinder(1.74, 0.51),
            (300, 400, 11), (300, 400, 12), None),
    _atom("He", 1.087, (250, 350, 3.3), (250, 353.15, 3.2), 1.2),
    _atom("Ne", 1.286, (250, 353.15, 3.4), (250, 353.15, 3.3), 9.9),
    _atom("Ar", 1.808, (250, 350, 6.9), (250, 353.15, 7.2), 75),
    _atom("Kr", 2.055, (250, 350, 8.2), (250, 353.15, 9.1), 138),
    _atom("Xe", 2.410, (250, 350, 9.1), (250, 353.15, 11), 269),
)
# fmt: on


def _surface(name: str, rotor: Rotor, year: int, checks: Checks) -> Entry:
    """With the vibration of the best form, and its rates."""
    sphere = _SPHERES[name].species.internal
    assert sphere is not None
    internal = InternalEnergy(
        sphere.heat_capacity, None, rotor.heat_capacity, relaxation=sphere.relaxation
    )
    species = Species(name, rotor.mass, SiteSite.named(name), internal, rotor=rotor)
    source = f"ab initio surface of Hellmann ({year}), by classical trajectories"
    return _SPHERES[name]._replace(species=species, source=source, checks=checks, spec=None)


# The bond lengths are those that go with the surfaces.
# fmt: off
SURFACES = (
    _surface("N2", Rotor((14.007, 14.007), 1.1014, -0.28), 2013,
             Checks(Checked(100, 2000, 0.17), Checked(100, 2000, 0.35), Checked(100, 2000, 3.3))),
    _surface("CO2", Rotor((15.999, 12.011, 15.999), 1.1625, -0.055), 2014,
             Checks(Checked(220, 2000, 0.40), Checked(220, 2000, 1.7), Checked(220, 1100, 2.7))),
    _surface("CH4", Rotor((12.011, *[1.008] * 4), positions=[[0, 0, 0], *METHANE_BONDS]), 2008,
             Checks(Checked(100, 600, 1.3), Checked(200, 600, 0.66), Checked(125, 600, 8.8))),
)
# fmt: on
