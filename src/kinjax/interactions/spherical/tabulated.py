"""A potential through points, as quantum chemistry gives them."""

import dataclasses
from typing import Literal

import equinox as eqx
import numpy as np
from jax import Array

from kinjax.core.concrete import is_concrete
from kinjax.core.model import AnyArray, Real, Scalar, parameter
from kinjax.core.ranges import Range, as_real
from kinjax.interactions.spherical.base import Potential
from kinjax.interactions.spherical.curve import Curve, fitted
from kinjax.interactions.spherical.points import check_curve, usable_points

_C6 = Range(1e-3, 1e13, "K angstrom^6", ((1e-82, 1e-70, "J m^6"),))


class Tabulated(Potential):
    """The smooth curve through V/k in kelvin at the distances ``r`` in angstrom.

    V is measured from the separated molecules, and is a parameter. Between the points a quintic
    spline in ln r interpolates r^8 V, or ln V if all values are positive and there is no ``C6``.

    Inward, ln V goes on as a straight line in r. Outward, r^6 V settles as 1/r^2 to ``-C6``, in K
    angstrom^6, or without it to the limit that the last point and its slope imply. V, V' and V''
    are continuous at both ends. The points are sorted by r.

    Noise that shows in the values is smoothed, and the tail starts where they sink into it. Points
    at r = 0 or behind the top of the wall are dropped. For total energies, ``asymptote`` is that of
    the separated molecules in kelvin, or ``"fit"`` to find it from the outer points.

    >>> import kinjax as kj
    >>> r, exact = [2.6, 3.0, 3.3, 3.6, 3.9, 4.4, 5.2, 7.0], kj.LennardJones(3.4, 120.0)
    >>> round(float(Tabulated(r, exact(r))(4.1)), 1), round(float(exact(4.1)), 1)
    (-105.3, -105.3)
    """

    r: tuple[float, ...] = eqx.field(static=True)
    V: AnyArray = parameter(Range(unit="K"), arrays=True)
    C6: Scalar | None = parameter(_C6, default=None)
    asymptote: dataclasses.InitVar[float | Literal["fit"] | None] = None

    def __post_init__(self, asymptote: float | str | None) -> None:
        r, V = usable_points(as_real("r", self.r, "angstrom"), as_real("V", self.V, "K"), asymptote)
        object.__setattr__(self, "r", tuple(r.tolist()))
        object.__setattr__(self, "V", V)

    def check_relations(self) -> None:
        if is_concrete((self.V, self.C6)):
            check_curve(np.array(self.r), np.asarray(self.V), self.C6)

    def highest_known(self) -> Real:
        return self.V[..., 0]

    def core(self) -> Scalar:
        return self.r[0]

    def energy(self, r: Array) -> Array:
        return self.as_numbers().energy(r)

    def as_numbers(self) -> Curve:
        """The spline is solved for here, once, and not at each distance."""
        return fitted(self.r, self.V, self.C6).curve
