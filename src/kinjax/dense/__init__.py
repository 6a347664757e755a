"""Dense gas mixtures by the revised Enskog theory."""

from kinjax.dense.coefficients import Parts, Transport, thermal_conductivity, transport, viscosity
from kinjax.dense.fluid import PACKING_LIMIT, Thermodynamics, thermodynamics

__all__ = [
    "PACKING_LIMIT",
    "Parts",
    "Thermodynamics",
    "Transport",
    "thermal_conductivity",
    "thermodynamics",
    "transport",
    "viscosity",
]
