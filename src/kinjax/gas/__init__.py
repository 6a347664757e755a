"""Species, gases and the catalogue."""

from kinjax.gas.mixture import Gas, check_gas
from kinjax.gas.species import Species

__all__ = ["Gas", "Species", "check_gas"]
