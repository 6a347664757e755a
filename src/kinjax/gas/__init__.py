"""Species, gases and the catalogue."""

from kinjax.gas.mixture import Gas, GasLike, as_gas
from kinjax.gas.species import Species

__all__ = ["Gas", "GasLike", "Species", "as_gas"]
