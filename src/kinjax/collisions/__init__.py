"""Sources of collisions, and the brackets that every theory takes from them."""

from kinjax.collisions.brackets import Brackets, Elimination, eliminate
from kinjax.collisions.operator import Collisions
from kinjax.collisions.preparing import collisions_of, virials_of
from kinjax.collisions.routing import register
from kinjax.collisions.source import Partners, Source

__all__ = [
    "Brackets",
    "Collisions",
    "Elimination",
    "Partners",
    "Source",
    "collisions_of",
    "eliminate",
    "register",
    "virials_of",
]
