"""How many trajectories are run, and at which energies."""

import math

import equinox as eqx
import numpy as np
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.model import Model
from kinjax.core.ranges import Range, as_real, check_integer

#: The independent sets of trajectories, whose spread is the sampling error.
SETS = 8

#: The total energies are this far apart in ln E, and run between these multiples of kT.
SPACING, _LOWEST, _HIGHEST = 0.25, 0.6, 40.0

#: The most trajectories of one set and one energy that are in memory at once.
_BLOCK = 256


class Sampling(Model):
    """The effort that a soft molecule's collision operator is given.

    - ``per_energy``: trajectories at each total energy. The error falls as its square root or a
      little faster. It is rounded up to a power of two, or above 2048 to a multiple of that.
    - ``seed``: the same seed gives the same trajectories.
    - ``T_range``: the temperatures in K that they serve. A narrower range takes fewer energies.

    >>> Sampling(per_energy=1024, T_range=(300.0, 300.0)).count
    18432
    """

    per_energy: int = eqx.field(static=True, default=8192)
    seed: int = eqx.field(static=True, default=0)
    T_range: tuple[float, float] = eqx.field(static=True, default=(70.0, 3000.0))
    #: The set that `with_error` leaves out.
    without: int | None = eqx.field(static=True, default=None)

    def __post_init__(self) -> None:
        ends = as_real("T_range", self.T_range)
        if np.shape(ends) != (2,) or not is_concrete(ends) or ends[0] > ends[1]:
            raise ValueError(f"T_range = {self.T_range!r} must be the lowest and highest T in K")
        Range(1.0, 2e4, "K").check("T_range", ends)
        object.__setattr__(self, "T_range", tuple(ends.tolist()))
        for name, low, high in (("per_energy", 64, 2**26), ("seed", 0, 2**63 - 1)):
            object.__setattr__(self, name, check_integer(name, getattr(self, name), low, high))
        if self.without is not None:
            check_integer("without", self.without, 0, SETS - 1)

    @property
    def energies(self) -> Float[np.ndarray, " energy"]:
        """The total energies of a colliding pair, in K."""
        low, high = _LOWEST * self.T_range[0], _HIGHEST * self.T_range[1]
        return low * np.exp(SPACING * np.arange(math.ceil(math.log(high / low) / SPACING) + 1))

    @property
    def block(self) -> int:
        """How many trajectories of each energy are run together."""
        return min(_BLOCK, 2 ** math.ceil(math.log2(self.per_energy / SETS)))

    @property
    def blocks(self) -> int:
        """How many blocks each set has."""
        return math.ceil(self.per_energy / (SETS * self.block))

    @property
    def count(self) -> int:
        """How many trajectories are run in all, for each pair of molecules."""
        return SETS * self.blocks * self.block * len(self.energies)


def shared_sampling(*samplings: Sampling | None) -> Sampling:
    """The greatest effort among these, over the temperatures that all of them serve."""
    given = [one for one in samplings if one is not None] or [Sampling()]
    lows, highs = zip(*(one.T_range for one in given), strict=True)
    if max(lows) > min(highs):
        ranges = " and ".join(str(one.T_range) for one in given)
        raise ValueError(f"the Samplings' T_range, {ranges}, have no temperature in common")
    most = max(given, key=lambda one: (one.per_energy, -one.seed))
    return most.with_fields(T_range=(max(lows), min(highs)))
