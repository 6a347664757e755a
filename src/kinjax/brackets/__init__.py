"""Sonine brackets of any tensor rank, and the assembly and solve that every theory shares."""

from kinjax.brackets.collisions import Collisions, collisions_of, map_gas
from kinjax.brackets.system import Brackets, Elimination, eliminate

__all__ = ["Brackets", "Collisions", "Elimination", "collisions_of", "eliminate", "map_gas"]
