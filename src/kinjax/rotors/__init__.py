"""Rigid linear molecules in magnetic and electric fields (Cooper, 1971)."""

from kinjax.rotors.fields import Electric, Magnetic
from kinjax.rotors.molecule import Molecule
from kinjax.rotors.shapes import CustomShape, Ellipsoid, Sphere, Spherocylinder

__all__ = [
    "CustomShape",
    "Electric",
    "Ellipsoid",
    "Magnetic",
    "Molecule",
    "Sphere",
    "Spherocylinder",
]
