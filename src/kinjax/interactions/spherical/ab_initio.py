"""Published ab initio potentials whose formulas serve one pair alone. All were read second-hand."""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.model import Real, Scalar, parameter
from kinjax.core.names import unknown
from kinjax.core.ranges import ENERGY, LENGTH
from kinjax.interactions.spherical.base import Potential

#: In kelvin, and in angstrom.
HARTREE, WAVENUMBER, BOHR = 315775.02480398, 1.4387768775039336, 0.529177210544

_HELIUM_3, _HELIUM_4 = 3.014932, 4.001506


class _Part(NamedTuple):
    """sum_k exp(-a_k R) sum_j P_kj R^(first + j) - sum_n f_n(zeta R) C_n/R^n.

    f_n is the damping function of Tang and Toennies (1984).
    """

    first: int
    a: tuple[float, ...]
    P: tuple[tuple[float, ...], ...]
    zeta: float
    C: dict[int, float]


def _multiplied_out(
    parts: Sequence[_Part], factors: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Decay rates, and for each the coefficients of R^3 and the lower powers."""
    terms: dict[float, np.ndarray] = defaultdict(lambda: np.zeros(20))
    for part, factor in zip(parts, factors, strict=True):
        for rate, row in zip(part.a, part.P, strict=True):
            terms[rate][3 - part.first - np.arange(len(row))] += factor * np.array(row)
        for n, C in part.C.items():
            terms[0.0][3 + n] -= factor * C
            for k in range(n + 1):
                terms[part.zeta][3 + n - k] += factor * C * part.zeta**k / math.factorial(k)
    return np.array(list(terms)), np.array(list(terms.values())).T[: 4 + max(parts[0].C)]


def _sum_of(terms: tuple[np.ndarray, np.ndarray], R: Any, xp: Any) -> Any:
    (rates, coefficients), R = terms, R[..., None]
    return xp.sum(xp.polyval(coefficients[::-1], 1 / R) * R**3 * xp.exp(-rates * R), axis=-1)


# fmt: off
#: The Born-Oppenheimer, adiabatic, relativistic and QED parts for helium-4, in atomic units.
_HELIUM = (
    _Part(
        -1, (2.1907690092497, 3.91558362097102, 8.87314362466591),
        ((26.9150966652494, 17.4015968871153, -3.26566208189471, 0.146700433938961),
         (-262.457650950449, 457.300508401525, 666.624947516144, -101.541164656195),
         (239.542554285199, 673.223355754347, 862.651807552327, 786.212667513655)),
        4.4556535403482,
        {6: 1.460977837725, 8: 14.11785737, 10: 183.691075, 11: -76.72571, 12: 3372.0,
         13: -3808.3254, 14: 85340.0, 15: -170700.0, 16: 2860000.0},
    ),
    _Part(
        0, (2.75067513975782, 5.36085266623527, 7.1373120819637),
        ((0.0160034916931265, -0.00517915211148225, 0.00320021447656502),
         (-0.502322894521138, -0.0528178298205425, 0.293999790052146),
         (-0.0780222735840106, 1.83457620987126, 0.946016993696249)),
        4.8097175076274,
        {6: 0.0011445, 8: 0.006519, 10: 0.0668},
    ),
    _Part(
        0, (2.55442787544336, 4.26822206589066, 6.31801545306225),
        ((0.0116259940182396, -0.00700805799572921, 0.000783673396684808),
         (-0.573711010584383, 0.397167157865319, -0.110854901515699),
         (0.622980694403664, 0.487089036456869, 0.681223617553767)),
        5.00212547573053,
        {4: -3.5322e-05, 6: -0.0003434, 8: -0.0035579802753483},
    ),
    _Part(
        0, (2.71385934118196, 4.85539104988208),
        ((0.00134952154947189, -0.0010236253830274, 0.000356862380020579),
         (-0.00019686647938254, -0.000961841561868819, -0.00108014679908054)),
        5.43735514285525,
        {3: 5.772353e-07, 5: 1.377841e-06, 6: 7.6118788697297e-05},
    ),
)
_RETARDATION = (
    (2.948899823358023e-12, 4.020288241131003e-09, 2.936387935854446e-06, 0.0008281954197590046,
     0.0616987009102809, 1.0),
    (8.978131367598067e-15, 1.224004819647673e-11, 9.969788378653687e-09, 4.032972820432622e-06,
     0.000852372377881109, 0.0616987009102809, 1.0),
)
# fmt: on


def _helium(nucleus: float, r: Any, xp: Any) -> Any:
    """The adiabatic part goes inversely as the mass of the nucleus, in g/mol."""
    R, (electronic, _, relativistic, radiative) = r / BOHR, _HELIUM
    terms = _multiplied_out(_HELIUM, (1.0, _HELIUM_4 / nucleus, 1.0, 1.0))
    above, below = (xp.polyval(np.array(series), R) for series in _RETARDATION)
    retardation = (
        radiative.C[3] / R**3
        + relativistic.C[4] / R**4
        + (1 - above / below) * electronic.C[6] / R**6
    )
    return HARTREE * (_sum_of(terms, R, xp) + retardation)


def _hydrogen(r: Any, xp: Any) -> Any:
    """The isotropic part, in kelvin and bohr."""
    factor, rate = 2 * math.exp(2 * 7.9181110538811), 2 * 0.86728533815761
    series = -0.13759109019103, 0.1817412959393, -0.02716123318035, 0.0010384349156326
    C = {n: value / 3.16669e-6 for n, value in {6: 12.058168, 8: 213.6, 10: 4700.0}.items()}
    part = _Part(0, (rate,), (tuple(factor * s for s in series),), rate, C)
    return _sum_of(_multiplied_out([part], [1.0]), r / BOHR, xp)


def _helium_xenon(r: Any, xp: Any) -> Any:
    """A Morse/long-range function, in wavenumbers."""
    depth, minimum = 21.07212, 3.970277

    def attraction(r: Any, xp: Any) -> Any:
        x, m = 1.1 * r[..., None], np.array([6.0, 8.0, 10.0])
        damping = -xp.expm1(-3.69 * x / m - 0.405 * x**2 / np.sqrt(m))
        C = np.array([94170.7, 679370.0, 5.94e6])
        return xp.sum(C * xp.exp((m - 0.5) * xp.log(damping) - m * xp.log(r[..., None])), axis=-1)

    def y(power: int, middle: float) -> Any:
        return (r**power - middle**power) / (r**power + middle**power)

    at_minimum, far = attraction(np.array(minimum), np), y(5, 4.0)
    near = xp.polyval(np.array([0.25544, 0.0669, 0.0935, -0.119122]), y(3, 4.0))
    rate = math.log(2 * depth / at_minimum) * far + (1 - far) * near
    ratio = attraction(r, xp) / at_minimum * xp.exp(-rate * y(5, minimum))
    return WAVENUMBER * depth * ratio * (ratio - 2)


class Curve(NamedTuple):
    """V in kelvin at r angstrom, by NumPy or JAX, with its minimum."""

    formula: Callable[[Any, Any], Any]
    r_min: float
    epsilon: float
    core: float  #: inside this the formula is not to be used, and an exponential continues it


CURVES = {
    "He-He Przybytek 2017": Curve(functools.partial(_helium, _HELIUM_4), 2.967636, 10.9963, 0.5),
    "He3-He3 Przybytek 2017": Curve(functools.partial(_helium, _HELIUM_3), 2.967614, 10.9992, 0.5),
    "He-Xe Liu 2021": Curve(_helium_xenon, 3.970277, 30.31808, 1.0),
    "H2-H2 Patkowski 2008": Curve(_hydrogen, 3.462317, 35.45334, 1.5),
}


class AbInitio(Potential):
    """A published ``curve``, stretched such that its minimum is ``epsilon`` deep at ``r_min``.

    >>> round(float(AbInitio.published("He-He Przybytek 2017")(3.0)), 4)
    -10.9498
    """

    curve: str = eqx.field(static=True)
    r_min: Scalar = parameter(LENGTH)
    epsilon: Scalar = parameter(ENERGY)
    length_field: ClassVar = "r_min"
    energy_field: ClassVar = "epsilon"
    humps: ClassVar = 1

    def __post_init__(self) -> None:
        _curve(self.curve)

    @classmethod
    def published(cls, curve: str) -> "AbInitio":
        """The curve as its authors gave it."""
        return cls(curve, _curve(curve).r_min, _curve(curve).epsilon)

    def well(self) -> tuple[Real, Real]:
        return self.r_min, self.epsilon

    def core(self) -> Scalar:
        return CURVES[self.curve].core / CURVES[self.curve].r_min * self.r_min

    def energy(self, r: Array) -> Array:
        formula, r_min, epsilon, core = CURVES[self.curve]
        r = r * (r_min / self.r_min)
        inner, outer = formula(core + np.array([-1e-4, 1e-4]), np)
        inside = r < core
        wall = jnp.exp(math.log(inner / outer) / 2e-4 * jnp.where(inside, core - r, 0.0))
        return self.epsilon / epsilon * wall * formula(jnp.where(inside, core, r), jnp)


def _curve(name: str) -> Curve:
    if not isinstance(name, str) or name not in CURVES:
        raise ValueError(unknown("curve", name, CURVES))
    return CURVES[name]
