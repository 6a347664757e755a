"""The linearised Boltzmann equation of a plane wave, and its dispersion function.

With zeta and beta as in `relations`, the amplitudes a of the Burnett functions obey

    (C + beta) a = beta sqrt(zeta) V a.

Collisions C keep the tensor rank l. Streaming V, the velocity along the wave, takes (n, l) to
(n, l + 1) and (n - 1, l + 1) and back. So each rank is eliminated into the one below it, as a
continued fraction of matrices, and rank 0 into rank 1.

What collisions conserve has no term in C. Those equations are divided by beta, through a projector
and so without a subtraction. Everything is then regular at beta = 0, with real coefficients, and an
absorption of 1e-12 of the wave number has all its digits. As in `Brackets.matrix`, no equation is
weighted by its mole fraction, which makes absent species ordinary.
"""

import itertools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets, Collisions
from kinjax.collisions.ranks import brackets_of_ranks
from kinjax.core import control
from kinjax.core.constants import BOLTZMANN
from kinjax.core.model import AnyArray, Real
from kinjax.core.numerics.linear import product, solve
from kinjax.two_fluid import slip_time

#: A basis of n terms has the ranks 0 to n + 1: n Sonine polynomials in each of the first
#: `_LOW_RANKS`, and half as many in the rest, which is all that those need.
BASES = (4, 8, 12, 16)
_LOW_RANKS = 6

#: The order at which `collisions_of` tabulates what the largest basis needs.
ORDER = BASES[-1] + BASES[-1] // 2 - 1

#: zeta of sound at zero frequency: 1/gamma.
ADIABATIC = 0.6

#: Larger matrices are inverted faster by LAPACK.
_IN_PLACE = 48


class Equation(NamedTuple):
    """C at one state, in units of 1/time. A matrix's index runs over species within each term."""

    low: Float[Array, "rank row column"]
    high: Float[Array, "rank half_row half_column"]
    x: Float[Array, " species"]
    speeds: Float[Array, " species"]  #: sqrt(k T/m_i) over the isothermal speed
    time: Array  #: this and the next two are those of a `Relation`
    collision_time: Array
    isothermal_speed: Array

    def cut(self, terms: int) -> "Equation":
        """The same in a smaller basis."""
        size = terms * self.x.size
        high = self.high[: terms + 2 - _LOW_RANKS, : size // 2, : size // 2]
        return self._replace(low=self.low[:, :size, :size], high=high)


class Operator(NamedTuple):
    """The collisions of the largest basis at one T and p, in 1/s, for any composition."""

    low: Brackets
    high: Brackets
    masses: Float[Array, " species"]  #: over k T
    slip_time: Array | None  #: None for a pure gas

    def equation(self, x: Array) -> Equation:
        count = x.size

        def by_term(brackets: Brackets) -> Array:
            matrices, terms = (
                jax.vmap(Brackets.matrix, (0, None))(brackets, x),
                brackets.own.shape[-1],
            )
            parts = matrices.reshape(-1, count, terms, count, terms)
            return parts.transpose(0, 2, 1, 4, 3).reshape(matrices.shape)

        low, high = by_term(self.low), by_term(self.high)
        stress = solve(low[2], jnp.asarray(1.0 * (np.arange(len(low[2])) < count)))
        collision_time, mass = jnp.sum(x * stress[:count]), jnp.sum(x * self.masses)
        time = collision_time if self.slip_time is None else self.slip_time
        speeds = jnp.sqrt(mass / self.masses)
        return Equation(low * time, high * time, x, speeds, time, collision_time, mass**-0.5)


def operator_at(collisions: Collisions, T: Array, p: Array, terms: int = BASES[-1]) -> Operator:
    energy = BOLTZMANN * T
    low = brackets_of_ranks(collisions, T, range(_LOW_RANKS), terms)
    high = brackets_of_ranks(collisions, T, range(_LOW_RANKS, terms + 2), terms // 2)
    low, high = jax.tree.map(lambda rate: rate * (p / energy), (low, high))
    time = slip_time(collisions, T, p) if collisions.masses.size > 1 else None
    return Operator(low, high, collisions.masses / energy, time)


def _streamed(response: Array, speeds: Array, rank: Real, upward: bool = False) -> Array:
    """V G V: the response G of rank + 1 as this rank feels it, or ``upward`` the reverse."""
    count = speeds.size
    n = np.arange(len(response)) // count
    weight = jnp.tile(speeds, len(n) // count) * (rank + 1)
    weight = weight / jnp.sqrt((2 * rank + 1) * (2 * rank + 3))
    same, lower = weight * jnp.sqrt(2 * n + 2 * rank + 3), -weight * np.sqrt(2 * n)

    def on_rows(matrix: Array) -> Array:
        if upward:
            shifted = jnp.pad((lower[:, None] * matrix)[count:], ((0, count), (0, 0)))
        else:
            shifted = lower[:, None] * jnp.pad(matrix[:-count], ((count, 0), (0, 0)))
        return same[:, None] * matrix + shifted

    return on_rows(on_rows(response).T).T


def _only(kept: AnyArray, matrix: Array, rest: Real) -> Array:
    """The matrix between the kept functions, and ``rest`` on the diagonal of the others."""
    return jnp.where(kept[:, None] & kept, matrix, rest * np.eye(len(matrix)))


@jax.custom_jvp
def _inverse(matrix: Array) -> Array:
    """Gauss-Jordan elimination in place: half the work of a solve, and far less to compile."""
    if len(matrix) > _IN_PLACE:
        return solve(matrix, jnp.eye(len(matrix)))
    index = jnp.arange(len(matrix))

    def exchange(k: Array, old: Array) -> Array:
        here = index == k
        row = jnp.where(here, 1.0, old[k]) * (1 / old[k, k])
        rest = jnp.where(here, 0.0, old) - old[:, k, None] * row
        return jnp.where(here[:, None], row, rest)

    return control.fori_loop(0, len(matrix), exchange, matrix)


@_inverse.defjvp
def _inverse_jvp(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    result = _inverse(*primals)
    return result, -(result @ tangents[0] @ result)


def calls_no_library(equation: Equation) -> bool:
    """Whether `dispersion` is plain loops for sound, in every basis."""
    return equation.x.size * BASES[-1] <= _IN_PLACE


def _determinant(matrix: Array) -> Array:
    """Of a few rows, by Leibniz's formula, whose derivatives hold where it vanishes."""
    return sum(
        (-1) ** sum(a > b for a, b in itertools.combinations(columns, 2))
        * math.prod(matrix[row, column] for row, column in enumerate(columns))
        for columns in itertools.permutations(range(len(matrix)))
    )  # type: ignore[return-value]


def dispersion(
    equation: Equation, terms: Real, beta: Array, root: Array, diffusive: Array | None = None
) -> Array:
    """A function that vanishes at a mode, in the basis of ``terms``, which may be traced.

    For sound, ``root`` is zeta, and the function is the force on each atom that a given mean
    velocity needs. That mean is by number, so that a wave in the light atoms alone shows too.
    A ``diffusive`` mode hardly moves the gas. Its ``root`` is zeta beta, and its function is
    the determinant for the velocity of each species and the heat flux.
    """
    low, high, x, speeds = equation[:4]
    count, size = x.size, low.shape[-1]
    term, identity = np.arange(size) // count, np.eye(size)
    is_diffusive = False if diffusive is None else diffusive
    slow, fast = jnp.where(is_diffusive, beta, 1.0), jnp.where(is_diffusive, 1.0, beta)

    def descend(above: Array, level: tuple[Array, Real]) -> tuple[Array, None]:
        matrix, rank = level
        kept = term[: len(matrix)] < jnp.where(rank < _LOW_RANKS, terms, terms // 2)
        kept &= rank < terms + 2
        matrix = matrix + beta * np.eye(len(matrix)) - root * fast * _streamed(above, speeds, rank)
        return beta * _only(kept, _inverse(_only(kept, matrix, 1.0)), 0.0), None

    above = jnp.zeros((0, 0), jnp.result_type(beta, root))
    for matrices, first in (high, _LOW_RANKS), (low[2:], 2):
        if len(matrices):
            above = jnp.pad(above, (0, matrices.shape[-1] - len(above)))
            ranks = first + np.arange(float(len(matrices)))
            above, _ = control.scan(descend, above, (matrices, ranks), reverse=True)

    def in_term(n: int, values: Array) -> Array:
        return jnp.tile(values, size // count) * (term == n)

    kept = jnp.asarray(term < terms)
    conserved = np.diag(term == 0) + jnp.outer(1.0 * (term == 1), in_term(1, x))
    weight = beta * (identity - conserved) + conserved
    scalar = _only(kept, _inverse(_only(kept, low[0] + weight, 1.0)), 0.0)
    heated = jnp.sum(scalar * (term == 1), axis=1, keepdims=True) * in_term(1, x)
    scalar = beta * scalar + (1 - beta) * (scalar * (term == 0) + heated)
    felt = _streamed(above, speeds, 1.0) + _streamed(scalar, speeds, 0.0, upward=True)

    # The mixture's equation of motion, which has no collisions, is set apart from the rest.
    velocity, momentum = in_term(0, 1 / speeds), in_term(0, x / speeds)
    moving, push = jnp.outer(velocity, momentum), jnp.sum(momentum[:, None] * felt, axis=0)
    vector = low[1] + beta * (identity - moving) + slow * moving
    vector = vector - root * fast * (felt - jnp.outer(velocity, push))
    force, gauge = beta * in_term(0, speeds) + (1 - beta) * velocity, in_term(0, x * speeds)
    if diffusive is None:
        # The push is of rank one (Sherman and Morrison, 1950), and the rest is never singular.
        response = _inverse(_only(kept, vector, 1.0))[:, :count]
        driven = product(response, jnp.stack([velocity, force], axis=1)[:count])
        pushed, moved = jnp.sum(jnp.stack([root * push, gauge])[:, :, None] * driven, axis=1)
        return (pushed[0] - 1) / (moved[0] * pushed[1] - (pushed[0] - 1) * moved[1])

    forces, gauges = (
        jnp.where(
            diffusive,
            jnp.vstack([np.eye(count, size), in_term(1, heat)]),
            jnp.pad(sound[None], ((0, count), (0, 0))),
        )
        for sound, heat in [(force, speeds), (gauge, x * speeds)]
    )
    # The border keeps the matrix regular at the root itself.
    vector = _only(kept, vector - root * jnp.outer(velocity, push), 1.0)
    corner = jnp.where(diffusive, 0.0, np.diag(np.arange(count + 1) > 0))
    bordered = jnp.block([[vector, forces.T], [gauges, corner]])
    return _determinant(
        solve(bordered, jnp.eye(len(bordered), count + 1, -size), pivot=True)[size:]
    )
