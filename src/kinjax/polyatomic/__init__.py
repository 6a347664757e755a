"""Heat conduction and diffusion in polyatomic mixtures, with spin polarization.

The theory is that of Biolsi and Mason (1975). One solver takes its brackets from any source: a
`Gas` of spherical molecules, a mixture of rigid ones from `kinjax.rotors`, or your own arrays.
"""

from kinjax.polyatomic.solver import Coefficients, Result, brackets, transport
from kinjax.polyatomic.sources import BracketArrays

__all__ = ["BracketArrays", "Coefficients", "Result", "brackets", "transport"]
