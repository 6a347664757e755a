"""The trial functions of a molecule (Cooper, 1971, eq. 2.4).

W is the reduced velocity and Q the reduced angular momentum, with the weight exp(-W^2 - Q^2). A
*term* (p, q, s, t) is S^(s)_(p + 1/2)(W^2) S^(t)_q(Q^2) times the solid harmonics of degree p in W
and q in Q. A *function* (p, q, s, t, J) is its part of total tensor rank J: the Clebsch-Gordan sum
times i^(p + q - J), with a mean square of 1. That phase makes every collision bracket real. With
q = t = 0 it is the Burnett function of a sphere. For a top, Q lies along the angular momentum and
Q^2 is the rotational energy over kT; the polynomials in it have the index q + 1/2.

A term with q = 0 and t = 1 carries the rotational energy of a rotor, and all the internal energy of
a sphere. In place of a degree, t may be `VIBRATION`, which carries the rest of a rotor's, or
`DIRECTION`: the term then depends on the direction of Q alone.
"""

import functools
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from kinjax.core.numerics.quadrature import half_line
from kinjax.core.ranges import check_integer

Term = tuple[int, int, int, int]

DIRECTION, VIBRATION = -1, -2

MOMENTUM = (1, 0, 0, 0)
HEAT_FLUXES = ((1, 0, 1, 0), (1, 0, 0, 1))
STRESS = (2, 0, 0, 0)
TRANSLATIONAL_ENERGY, ROTATIONAL_ENERGY = (0, 0, 1, 0), (0, 0, 0, 1)

#: The highest degree, p + 2s in W or q + 2t in Q, that a term may have.
HIGHEST_DEGREE = 24


class Function(NamedTuple):
    p: int
    q: int
    s: int
    t: int
    rank: int

    @property
    def of_velocity(self) -> bool:
        """Whether it depends on W alone, so that an atom has it."""
        return self.q == self.t == 0


Functions = tuple[Function, ...]


def checked_terms(basis: Any) -> tuple[Term, ...]:
    """A user's list of (p, q, s, t) as a tuple, without repeats."""
    try:
        terms = [tuple(term) for term in basis]
    except TypeError:
        terms = []
    if not terms or any(len(term) != 4 for term in terms):
        raise ValueError(f"basis = {basis!r} must be a name or a list of (p, q, s, t) terms")
    checked = []
    for i, term in enumerate(terms):
        p, q, s, t = (
            check_integer(f"{letter} of basis[{i}]", value, 0, HIGHEST_DEGREE)
            for letter, value in zip("pqst", term, strict=True)
        )
        check_integer(f"the degree of basis[{i}]", max(p + 2 * s, q + 2 * t), 0, HIGHEST_DEGREE)
        checked.append((p, q, s, t))
    return tuple(dict.fromkeys(checked))


def coupled(terms: Iterable[Term], rank: int | None = None) -> Functions:
    """The functions of these terms, in their order; all ranks, or the one that is given."""
    return tuple(
        Function(p, q, s, t, J)
        for p, q, s, t in terms
        for J in range(abs(p - q), p + q + 1)
        if rank in (None, J)
    )


def sonine(rank: int, terms: int) -> Functions:
    """The first Burnett functions of a rank."""
    return tuple(Function(rank, 0, s, 0, rank) for s in range(terms))


def unit_vector(functions: Functions, term: Term) -> Float[np.ndarray, " function"]:
    """1 at the function of this term with q = 0, if there is one."""
    return np.array([float(f[:4] == term) for f in functions])


def parity_of(functions: Functions) -> Float[np.ndarray, " function"]:
    """The signs up to which the operator on vectors is symmetric.

    Time reversal changes the sign of Q. A field couples neighbouring ranks antisymmetrically, so
    the sign alternates with the rank too.
    """
    return np.array([(-1.0) ** (f.q + f.rank - 1) for f in functions])


@functools.cache
def clebsch_gordan(p: int, mp: int, q: int, mq: int, J: int) -> float:
    """<p mp q mq | J, mp + mq>, by Racah's sum."""
    M, f = mp + mq, math.factorial
    if abs(mp) > p or abs(mq) > q or abs(M) > J:
        return 0.0
    total = Fraction(0)
    for k in range(p + q - J + 1):
        parts = (k, p + q - J - k, p - mp - k, q + mq - k, J - q + mp + k, J - p - mq + k)
        if min(parts) >= 0:
            total += Fraction((-1) ** k, math.prod(map(f, parts)))
    above = (J + p - q, J - p + q, p + q - J, J + M, J - M, p - mp, p + mp, q - mq, q + mq)
    square = Fraction((2 * J + 1) * math.prod(map(f, above)), f(p + q + J + 1))
    return math.copysign(math.sqrt(square * total**2), total)


def harmonic(l: int, m: int, x: Any, y: Any, z: Any) -> np.ndarray:
    """Y_lm with m >= 0 at unit vectors, with a mean square of 1; zero if m > l."""
    norm = math.sqrt((2 * l + 1) * math.factorial(max(l - m, 0)) / math.factorial(l + m))
    return norm * (-x - 1j * y) ** m * np.polynomial.Legendre.basis(l).deriv(m)(z)


def _sonine(n: int, index: float, x: np.ndarray) -> np.ndarray:
    """S^(n)_index(x), orthonormal with the weight x^index exp(-x)."""
    before, now = 0 * x, np.full_like(x, math.gamma(index + 1) ** -0.5)
    for k in range(n):
        after = (2 * k + index + 1 - x) * now - math.sqrt(k * (k + index)) * before
        before, now = now, after / math.sqrt((k + 1) * (k + 1 + index))
    return now


def speed_factor(p: int, s: int, W: np.ndarray) -> np.ndarray:
    """The factor of a term that depends on the length of W."""
    return math.sqrt(math.gamma(1.5)) * W**p * _sonine(s, p + 0.5, W**2)


def spin_factor(q: int, t: int, Q: np.ndarray) -> np.ndarray:
    """The factor of a term that depends on the length of Q, whose weight is 2 Q exp(-Q^2)."""
    return np.ones_like(Q) if t == DIRECTION else Q**q * _sonine(t, q, Q**2)


@functools.lru_cache(32)
def orthonormal(functions: Functions) -> Float[np.ndarray, "new old"]:
    """Gram and Schmidt's combinations; only a term in the direction of Q overlaps another."""
    if all(f.t != DIRECTION for f in functions):
        return np.eye(len(functions))
    Q, weights = half_line(2 * max(f.q + 2 * max(f.t, 0) for f in functions))
    radial = np.array([spin_factor(f.q, f.t, Q) for f in functions])
    alike = [[a._replace(t=0) == b._replace(t=0) for b in functions] for a in functions]
    inverse = np.linalg.inv(np.linalg.cholesky((radial * weights) @ radial.T * np.array(alike)))
    return np.where(np.abs(inverse) < 1e-12, 0.0, inverse)
