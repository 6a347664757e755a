"""Heat conduction and diffusion in polyatomic mixtures, with spin polarization.

The theory is that of Biolsi and Mason (1975). It takes any gas, or your own brackets.
"""

from kinjax.dilute.bracket_arrays import BracketArrays
from kinjax.dilute.polarization import Coefficients, Result, brackets, transport

__all__ = ["BracketArrays", "Coefficients", "Result", "brackets", "transport"]
