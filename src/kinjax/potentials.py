"""The released path of the spherical potentials."""

from kinjax.interactions.spherical import (
    HFDB,
    AbInitio,
    CustomPotential,
    Exp6,
    HardSphere,
    InversePower,
    LennardJones,
    Mie,
    ModifiedTangToennies,
    Morse,
    Potential,
    SplineCorrected,
    Stockmayer,
    Tabulated,
    TangToennies,
)

__all__ = [
    "HFDB",
    "AbInitio",
    "CustomPotential",
    "Exp6",
    "HardSphere",
    "InversePower",
    "LennardJones",
    "Mie",
    "ModifiedTangToennies",
    "Morse",
    "Potential",
    "Stockmayer",
    "SplineCorrected",
    "Tabulated",
    "TangToennies",
]
