"""From the brackets of moments at each energy to those of the trial functions at a temperature.

A molecule's reduced velocity is sqrt(M1) G + sqrt(M2) g, so its Burnett function is a finite sum of
products of those of the centre of mass and of the relative motion (see `collisions.burnett`). A
collision leaves G alone, which is therefore averaged exactly. What remains is a polynomial in g and
Q: a sum of moments, each with its power of E/kT.
"""

import functools
import itertools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import DIRECTION, Function, Functions, clebsch_gordan
from kinjax.collisions.burnett import _amplitude
from kinjax.collisions.trajectories.moments import Moment, Moments, families
from kinjax.collisions.trajectories.pair import Capacities
from kinjax.core.constants import ANGSTROM, BOLTZMANN, MOLECULAR_MASS_UNIT
from kinjax.core.model import AnyArray, Real
from kinjax.gas.sampling import SPACING


def mean_speed(reduced_mass: Real, T: Real = 1.0) -> Real:
    """The mean relative speed in m/s, for a reduced mass in g/mol."""
    return (8 * BOLTZMANN * T / (math.pi * reduced_mass * MOLECULAR_MASS_UNIT)) ** 0.5


def energy_weights(energies: AnyArray, T: Real, capacities: Capacities) -> AnyArray:
    """The share of all collisions at T that each energy stands for."""
    x, power = energies / jnp.asarray(T)[..., None], 2 + sum(capacities)
    return SPACING * x**power * jnp.exp(-x) / math.gamma(power)


def _sonine_powers(n: int, index: float) -> list[float]:
    """The coefficients of the orthonormal polynomial of `collisions.basis`."""
    f, top = math.factorial, math.gamma(n + index + 1)
    return [
        (-1) ** k * math.sqrt(f(n) * top) / (f(k) * f(n - k) * math.gamma(k + index + 1))
        for k in range(n + 1)
    ]


@functools.cache
def _recoupling(L: int, l: int, q: int, p: int, K: int, J: int) -> float:
    """Racah's <(L l) p, q; J | L, (l q) K; J>."""
    total = 0.0
    for m, n in itertools.product(range(-l, l + 1), range(-q, q + 1)):
        M = J - m - n
        first = clebsch_gordan(L, M, l, m, p) * clebsch_gordan(p, M + m, q, n, J)
        total += first and first * clebsch_gordan(l, m, q, n, K) * clebsch_gordan(L, M, K, m + n, J)
    return total


@functools.cache
def _parts(
    function: Function, capacity: float = 1.0
) -> list[tuple[tuple[int, int], Moment, float]]:
    """The degree and rank of a function of G, the moment that it multiplies, and the factor."""
    p, q, s, t, J = function
    spin = {0: 1.0}
    if t != DIRECTION:
        powers = enumerate(_sonine_powers(t, q + capacity - 1))
        spin = {q + 2 * k: math.sqrt(math.gamma(capacity)) * factor for k, factor in powers}
    degree, found = p + 2 * s, []
    for l, n in itertools.product(range(degree + 1), range(s + 1)):
        centre = degree - l - 2 * n
        for L in range(abs(p - l), min(p + l, centre) + 1, 2):
            amplitude = (-1) ** ((L + l - p) // 2) * _amplitude(p, s, L, n, l)
            for K in range(max(abs(l - q), abs(J - L)), min(l + q, J + L) + 1):
                share = amplitude * _recoupling(L, l, q, p, K, J) * math.sqrt(math.gamma(1.5))
                speed = enumerate(_sonine_powers(n, l + 0.5))
                for (k, one), (e, other) in itertools.product(speed, spin.items()):
                    found.append(((centre, L), Moment(K, l, q, l + 2 * k, e), share * one * other))
    return found


@functools.lru_cache(64)
def moments_of(functions: Functions) -> frozenset[Moment]:
    """The moments that these functions are made of."""
    return frozenset(moment for function in functions for _, moment, _ in _parts(function))


def _expansion(
    functions: Functions, family: Moments, fraction: float, capacities: Capacities
) -> Float[np.ndarray, "side centre function moment"]:
    """The functions of each molecule in one family; ``fraction`` is the first one's of the mass."""
    shares, place = np.sqrt([fraction, 1 - fraction]), {m: i for i, m in enumerate(family)}
    tables: dict[tuple[int, int], np.ndarray] = {}
    for (i, function), side in itertools.product(enumerate(functions), range(2)):
        for centre, moment, factor in _parts(function, capacities[side]):
            if moment in place:
                table = tables.setdefault(centre, np.zeros((2, len(functions), len(family))))
                relative = function.p + 2 * function.s - centre[0]
                table[side, i, place[moment]] += (
                    factor * shares[side] ** centre[0] * shares[1 - side] ** relative
                )
    return np.stack(list(tables.values()), 1) if tables else np.zeros(0)


@functools.partial(jax.jit, static_argnums=(3, 4, 5, 6))
def thermal_brackets(
    tables: list[Float[Array, "energy side moment side moment"]],
    energies: Float[Array, " energy"],
    T: Float[Array, " T"],
    moments: Moments,
    functions: Functions,
    masses: tuple[float, float],
    capacities: Capacities,
) -> Float[Array, "T side side function function"]:
    """The brackets over sqrt(T), in m^3/s. The sides say whose function a row or a column is."""
    weights, root = energy_weights(energies, T, capacities), jnp.sqrt(energies / T[:, None])
    total = jnp.zeros((len(T), 2, 2, len(functions), len(functions)))
    for family, table in zip(families(moments).values(), tables, strict=True):
        expansion = _expansion(functions, family, masses[0] / sum(masses), capacities)
        if expansion.size:
            powers = root[..., None] ** np.array([moment.a + moment.e for moment in family])
            mean = jnp.einsum("te,tem,ten,eimjn->tijmn", weights, powers, powers, table)
            total += jnp.einsum("icam,tijmn,jcbn->tijab", expansion, mean, expansion)
    kinds = np.array([(function.rank, function.p % 2) for function in functions])
    coupled = (kinds[:, None] == kinds).all(axis=-1)
    return total * coupled * ANGSTROM**2 * mean_speed(math.prod(masses) / sum(masses))
