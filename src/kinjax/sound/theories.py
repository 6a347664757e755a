"""Which theory of sound serves which gas."""

from kinjax.collisions.preparing import HIGHEST_ORDER
from kinjax.core.batching.memory import check_memory
from kinjax.core.names import unknown
from kinjax.core.ranges import check_integer
from kinjax.dilute.relaxation import check_relaxation
from kinjax.gas import Gas
from kinjax.sound import relations
from kinjax.sound.kinetic.equation import ORDER

THEORIES = (*relations.THEORIES, "kinetic")

#: Beyond this many species the coefficients of a polynomial dispersion relation lose digits.
MOST_SPECIES = 8

#: What one state of the kinetic theory takes for each pair of species.
_KINETIC_BYTES = 500_000


class _Unnamed(str):
    """A default that can be told from the same word when a caller gives it."""


#: The default theory: "two-fluid", unless that refuses the gas.
SUITED: str = _Unnamed("two-fluid")


def theory_for(gas: Gas, theory: str | None) -> str:
    """The theory that is named, or else the one that suits. A ValueError if it cannot serve."""
    count = len(gas.species)
    molecules = [one.name for one in gas.species if one.internal is not None]
    if theory is None or isinstance(theory, _Unnamed):
        theory = "kinetic" if count > 2 else "two-fluid"
        theory = "navier-stokes" if molecules or not gas.is_spherical else theory
    if not isinstance(theory, str) or theory not in THEORIES:
        raise ValueError(unknown("theory", theory, THEORIES))
    if molecules and theory != "navier-stokes":
        raise ValueError(
            f"theory = {theory!r} holds for atoms alone, but {molecules[0]} is a molecule: "
            "use theory='navier-stokes'"
        )
    if theory != "navier-stokes" and not gas.is_spherical:
        raise ValueError(
            f"theory = {theory!r} needs spherical potentials: give a rigid atom a kj.HardSphere, "
            "or use theory='navier-stokes'"
        )
    check_relaxation(gas)
    fewer = "keep the main ones with gas.select(...)"
    if theory == "kinetic":
        check_memory(f"kinetic sound in {count:,} species", _KINETIC_BYTES * count**2, fewer)
    elif count > 2 and theory != "navier-stokes":
        raise ValueError(
            f"theory = {theory!r} needs 1 or 2 species, but the gas has {count}: "
            "use theory='kinetic' or theory='navier-stokes'"
        )
    elif count > MOST_SPECIES:
        raise ValueError(
            f"sound needs 1 to {MOST_SPECIES} species, but the gas has {count}: {fewer}"
            + ("" if molecules else ", or use theory='kinetic'")
        )
    return theory


def order_for(theory: str, order: int) -> int:
    """The order of the tables that a theory reads."""
    order = check_integer("order", order, 1, HIGHEST_ORDER)
    return ORDER if theory == "kinetic" else order
