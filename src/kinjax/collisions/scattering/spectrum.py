"""Cross sections on a uniform grid in y = ln(E/scale): what every source gives to `tables`."""

from typing import NamedTuple

import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import Real, Scalar

STEP = 0.05
FIRST, LAST = -310, 380
GRID = STEP * np.arange(FIRST, LAST + 1)


class Spectrum(NamedTuple):
    """The cross sections of one reduced potential, in its own units.

    Row l - 1 is the integral of 1 - P_l(cos chi) over b^2. The values need not be those at the
    grid's points: it is the trapezoid rule over them, with any smooth weight, that must be right.
    """

    cross_sections: Float[Array, "degree grid"]
    scale: Scalar
    coldest: Scalar  #: the supported temperatures
    hottest: Scalar
    highest: Scalar  #: the largest energy at which scattering was computed
    depth: Scalar  #: of the well; zero without one
    fault: Real
