"""What the collisions of one energy do to functions of the relative motion and of one spin.

A `Moment` is x^(a/2) y^(e/2), with x and y the shares of translation and of one molecule's
rotation, times the harmonics of the relative velocity and of that molecule's angular momentum,
coupled to one rank. Being homogeneous, it needs no temperature. With D a moment's loss in a
collision and S the sum of its values before and after, time reversal makes the bracket of two

    <D D'>/2            if their degrees in the spin are both even or both odd,
    <D S'>/2 = -<S D'>/2  if not.

Each sample of these forms has the operator's symmetry, is positive, and vanishes for what
collisions conserve. So does their mean, however few the trajectories are.
"""

import functools
import itertools
import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Complex, Float

from kinjax.collisions.basis import clebsch_gordan
from kinjax.collisions.trajectories.encounters import State


class Moment(NamedTuple):
    rank: int
    l: int  #: the degree of the harmonic of the relative velocity
    q: int  #: that of the angular momentum
    a: int
    e: int


Moments = tuple[Moment, ...]


@functools.lru_cache(64)
def families(moments: Moments) -> dict[tuple[int, int], Moments]:
    """By rank and parity. Space is isotropic, so only the moments of one family are coupled."""
    found: dict[tuple[int, int], list[Moment]] = {}
    for moment in sorted(moments):
        found.setdefault((moment.rank, moment.l % 2), []).append(moment)
    return {key: tuple(members) for key, members in found.items()}


def _real_form(l: int) -> Complex[np.ndarray, "real m"]:
    """From components m = -l to l to real ones: the imaginary parts, m = 0, then the real parts."""
    change = np.zeros((2 * l + 1, 2 * l + 1), complex)
    change[l, l] = math.sqrt(2)
    for m in range(1, l + 1):
        change[l + m, [l + m, l - m]] = 1, (-1) ** m
        change[l - m, [l + m, l - m]] = -1j, 1j * (-1) ** m
    return change / math.sqrt(2)


@functools.cache
def _coupling(l: int, q: int, rank: int) -> Float[np.ndarray, "component l q"]:
    """The Clebsch-Gordan sum of `collisions.basis`, with its phase, between real components."""
    table = np.zeros((2 * rank + 1, 2 * l + 1, 2 * q + 1))
    for m, n in itertools.product(range(-l, l + 1), range(-q, q + 1)):
        if abs(m + n) <= rank:
            table[rank + m + n, l + m, q + n] = clebsch_gordan(l, m, q, n, rank)
    forms = _real_form(rank), _real_form(l).conj(), _real_form(q).conj()
    real = np.einsum("kK,lL,qQ,KLQ->klq", *forms, table, optimize=True) * 1j ** (l + q - rank)
    return np.where(np.abs(real) < 1e-13, 0.0, real.real)


def _harmonics(degrees: set[int], unit: Float[Array, "3 ..."]) -> dict[int, list[Array]]:
    """The real components of `basis.harmonic` for each degree."""
    x, y, z = unit
    waves = [(jnp.ones_like(x), jnp.zeros_like(x))]
    for _ in range(max(degrees)):
        real, imaginary = waves[-1]
        waves.append((y * imaginary - x * real, -x * imaginary - y * real))

    def component(l: int, m: int) -> Array:
        order = abs(m)
        norm = (2 - (m == 0)) * (2 * l + 1) * math.factorial(l - order) / math.factorial(l + order)
        legendre = np.polynomial.Legendre.basis(l).deriv(order)
        total = 0 * z
        for coefficient in np.polynomial.legendre.leg2poly(legendre.coef)[::-1]:
            total = total * z + math.sqrt(norm) * coefficient
        return total * waves[order][m < 0]

    return {l: [component(l, m) for m in range(-l, l + 1)] for l in degrees}


def _values(moments: Moments, state: State) -> list[Float[Array, "... side moment m lane"]]:
    """For each family. The state's arrays may have leading axes."""
    heading = jnp.stack([state.heading, -state.heading], axis=-3)
    of_heading, of_spin = (
        {l: jnp.stack(parts, -2) for l, parts in _harmonics(used, jnp.moveaxis(v, -2, 0)).items()}
        for used, v in (({m.l for m in moments}, heading), ({m.q for m in moments}, state.spins))
    )
    speed, spin = jnp.sqrt(state.translation)[..., None, :], jnp.sqrt(state.rotations)

    def angular(rank: int, l: int, q: int) -> Array:
        if not (l and q):
            return of_spin[q] if q else of_heading[l]
        products = of_heading[l][..., :, None, :] * of_spin[q][..., None, :, :]
        return jnp.einsum("klq,...lqn->...kn", _coupling(l, q, rank), products)

    values = []
    for family in families(moments).values():
        parts = []
        for kind, members in itertools.groupby(family, lambda moment: moment[:3]):
            radial = jnp.stack([speed**moment.a * spin**moment.e for moment in members], -2)
            parts.append(radial[..., None, :] * angular(*kind)[..., None, :, :])
        values.append(jnp.concatenate(parts, -3))
    return values


def moment_brackets(
    moments: Moments, both: State, area: Array
) -> list[Float[Array, "side moment side moment"]]:
    """Each family's mean cross sections in angstrom^2. ``both`` stacks before and after."""
    found = []
    for family, values in zip(families(moments).values(), _values(moments, both), strict=True):
        _, _, count, components, lanes = values.shape
        weight = jnp.sqrt(area / (2 * components * lanes))
        loss, total = (
            (weight * part).reshape(2 * count, -1)
            for part in (values[0] - values[1], values[0] + values[1])
        )
        matrix = loss @ loss.T
        odd, still = np.tile([[m.q % 2, m.a == 0] for m in family], (2, 1)).T
        if (mixed := odd[:, None] != odd).any():
            # Taking the loss of a function of the spin alone keeps the zero of a sphere exact.
            share = (1 + still[:, None] - still) / 2 * (loss @ total.T)
            matrix = jnp.where(mixed, share - share.T, matrix)
        found.append(matrix.reshape(2, count, 2, count))
    return found
