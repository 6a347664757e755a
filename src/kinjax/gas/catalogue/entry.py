"""What the catalogue records of a species."""

from typing import NamedTuple

from kinjax.gas.species import Species
from kinjax.interactions.spherical import Potential


class Checked(NamedTuple):
    """A property that may be trusted over these temperatures."""

    low: float
    high: float
    deviation: float  #: the largest


class Missed(NamedTuple):
    """A property that is not to be trusted, with its deviation at one temperature."""

    T: float
    deviation: float


class Checks(NamedTuple):
    """How well an entry agrees with its tables. A property that was not compared is None.

    Deviations are at order 3: in per cent, or for a second virial coefficient in cm^3/mol.
    """

    viscosity: Checked
    thermal_conductivity: Checked
    second_virial: Checked | Missed | None


class Entry(NamedTuple):
    """One species. Molar masses are the IUPAC standard atomic weights."""

    species: Species
    source: str
    checks: Checks
    #: The files in data/ that ``checks`` compare with. Of two with one property, the last serves.
    tables: tuple[str, ...]
    common_names: tuple[str, ...] = ()  #: in lower case
    spec: str | None = None  #: the file in fits/ that gives its parameters, if they are fitted
    quantum: bool = False  #: whether its collisions, with any partner, are quantum
    #: What else ``checks`` compare with, where that may not be shipped in data/.
    unshipped: str | None = None


class Pair(NamedTuple):
    """An unlike pair that does not follow the combining rule."""

    potential: Potential
    source: str
