"""Spherical pair potentials and their combining rules."""

from kinjax.potentials.base import Potential
from kinjax.potentials.forms import (
    HFDB,
    CustomPotential,
    Exp6,
    HardSphere,
    InversePower,
    LennardJones,
    Mie,
    ModifiedTangToennies,
    Morse,
    TangToennies,
)

__all__ = [
    "HFDB",
    "CustomPotential",
    "Exp6",
    "HardSphere",
    "InversePower",
    "LennardJones",
    "Mie",
    "ModifiedTangToennies",
    "Morse",
    "Potential",
    "TangToennies",
]
