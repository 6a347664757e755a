"""The constant tables of the collision operator.

The normal k at the contact is the z axis, and the molecule's axis e lies in the xz plane. Only W_z
and Q_a, the component of Q along e x k, take part in a collision. So each trial function is
expanded in orthonormal Hermite polynomials H_i(W_z) H_j(Q_a), and the other components are summed
out here, once for each basis.
"""

import functools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from kinjax.collisions.basis import (
    DIRECTION,
    Functions,
    clebsch_gordan,
    harmonic,
    speed_factor,
    spin_factor,
)
from kinjax.core.batching.memory import check_memory
from kinjax.core.numerics.quadrature import half_line
from kinjax.interactions.shapes import COSINES, SINES

#: The Hermite degree at which the series of a function of the direction of Q is closed.
DIRECTION_DEGREE = 16


def _hermite(count: int, x: np.ndarray) -> Float[np.ndarray, "degree ..."]:
    """Orthonormal with the weight exp(-x^2)/sqrt(pi)."""
    values = [0 * x, 1 + 0 * x]
    for n in range(1, count):
        values.append(math.sqrt(2 / n) * x * values[-1] - math.sqrt(1 - 1 / n) * values[-2])
    return np.array(values[1:])


def _clean(table: np.ndarray) -> np.ndarray:
    """Make the zeros exact, so that a sphere conserves Q exactly."""
    return np.where(np.abs(table) < 1e-13, 0.0, table)


def _velocity_tables(kinds: list[tuple[int, int]]) -> tuple[np.ndarray, np.ndarray]:
    """Products [kind, kind', |m|, i, i'] and means [kind, i] over W_x and W_y."""
    count = max(p + 2 * s for p, s in kinds) + 1
    # An even number of nodes leaves out the origin, which has no direction.
    nodes, weights = np.polynomial.hermite.hermgauss(count + count % 2)
    weights = weights / math.sqrt(math.pi)
    W = np.array(np.meshgrid(nodes, nodes, nodes, indexing="ij"))
    size, orders = np.linalg.norm(W, axis=0), range(max(p for p, _ in kinds) + 1)
    values = [[speed_factor(p, s, size) * harmonic(p, m, *W / size) for m in orders]
              for p, s in kinds]  # fmt: skip
    series = np.array(values) @ (_hermite(count, nodes) * weights).T
    plane = np.outer(weights, weights)
    products = np.einsum("amxyi,xy,bmxyk->abmik", series.conj(), plane, series, optimize=True)
    return _clean(products.real), _clean(np.einsum("axyi,xy->ai", series[:, 0].real, plane))


class Spin(NamedTuple):
    """The factors in Q, which lies in the plane of Q_a and Q_b at an azimuth.

    A harmonic of degree q is a sum of waves of that azimuth, of the orders q, q - 2 and so on. A
    wave is a cosine or a sine, as the parity of j demands. Only the sum depends on the node.
    """

    #: Products of the waves' amplitudes, with the phases i^q; the last axes are parities of j.
    angular: Float[np.ndarray, "node wave wave m 2 2"]
    #: Products over Q_b. A slot holds one of the values of t that go with the wave's q.
    planar: Float[np.ndarray, "wave slot wave slot j j"]
    member: Float[np.ndarray, "wave slot kind"]


def _spin_tables(kinds: list[tuple[int, int]]) -> tuple[Spin, np.ndarray]:
    """The products, and the means [node, kind, m, j] over Q_b, for m >= 0."""
    endless = any(t == DIRECTION for _, t in kinds)
    count = 2 + 2 * (max(DIRECTION_DEGREE if t == DIRECTION else q + 2 * t for q, t in kinds) // 2)
    across = 2 * count if endless else count
    Q, weights = half_line(count + across)
    angle = np.linspace(0, 2 * np.pi, 2 * count + across, endpoint=False)
    a, b = np.cos(angle), np.sin(angle)
    slots = {q: [t for other, t in kinds if other == q] for q, _ in kinds}
    waves = [(q, n) for q in slots for n in range(q, -1, -2)]
    orders = range(max(2, *slots) + 1)

    member = np.zeros((len(waves), max(map(len, slots.values())), len(kinds)))
    form = np.zeros((len(waves), 2, angle.size))
    amplitude = np.zeros((COSINES.size, len(waves), len(orders), 2), complex)
    direction = np.outer(COSINES, b), -a, -np.outer(SINES, b)
    for wave, (q, n) in enumerate(waves):
        for slot, t in enumerate(slots[q]):
            member[wave, slot, kinds.index((q, t))] = 1
        form[wave, [q % 2, 1 - q % 2]] = np.cos(n * angle), np.sin(n * angle)
        form[wave] *= math.sqrt(2) if n else 1
        for m in orders:
            amplitude[:, wave, m] = 1j**q * harmonic(q, m, *direction) @ form[wave].T / angle.size

    radial = np.array([spin_factor(q, t, Q) for q, t in kinds])
    along = _hermite(count, np.outer(a, Q)).transpose(1, 0, 2)
    other = _hermite(across, np.outer(b, Q)).transpose(1, 2, 0)
    rays = np.array([(along * weights * one) @ other for one in radial]) / angle.size
    parity = np.arange(count) % 2
    series = np.einsum("wjf,wtfjb->wtjb", form[:, parity], np.tensordot(member, rays, 1))
    planar = np.tensordot(series, series, (3, 3)).transpose(0, 1, 3, 4, 2, 5)
    for odd in (0, 1) if endless else ():
        # What the series leaves out relaxes like its last polynomial, which is exact for a sphere.
        overlap = np.einsum("wtr,rs,vus->wtvu", member, (radial * weights) @ radial.T, member)
        whole = overlap * (form[:, odd] @ form[:, odd].T / angle.size)[:, None, :, None]
        planar[..., odd - 2, odd - 2] += whole - np.einsum("...jj", planar[..., odd::2, odd::2])
    used = amplitude[:, :, : max(slots) + 1]
    angular = np.einsum("xwmi,xvmk->xwvmik", used.conj(), used).real
    means = np.einsum("xwmj,wtj,wtr->xrmj", amplitude[..., parity].real, series[..., 0], member)
    return Spin(_clean(angular), _clean(planar), member), _clean(means)


def _rotation_series(speeds: int, spins: int) -> Float[np.ndarray, "wave i j z"]:
    """Turn (W_z, Q_a) by an angle into (y, z): H_i H_j is a sum of H_(i + j - z)(y) H_z(z).

    The coefficients are Fourier series. The waves are 1, then cos(n angle) - 1 and sin(n angle).
    """
    count = speeds + spins - 1
    series = np.zeros((2 * count - 1, speeds, spins, count))
    for degree in range(count):
        steps = np.sqrt(np.arange(1, degree + 1) * np.arange(degree, 0, -1))
        waves, vectors = np.linalg.eigh(1j * (np.diag(steps, 1) - np.diag(steps, -1)))
        for j in range(max(0, degree - speeds + 1), min(degree, spins - 1) + 1):
            target = series[:, degree - j, j, : degree + 1]
            target[0, j] = 1
            for n, vector in zip(np.rint(waves).astype(int), vectors.T, strict=True):
                if n > 0:
                    part = 2 * vector * vector[j].conj()
                    target[n], target[count - 1 + n] = part.real, part.imag
    return _clean(series)


class Projections(NamedTuple):
    """One basis in the contact frame. Functions that share (p, s) or (q, t) are of one kind."""

    velocity: Float[np.ndarray, "kind kind m i i"]
    spin: Spin
    rotation: Float[np.ndarray, "wave i j z"]
    #: Which pair of kinds each function is.
    place: Int[np.ndarray, " function"]
    #: Clebsch-Gordan coefficients, weighted so that a sum of products averages over k.
    coupling: Float[np.ndarray, "function mp mq"]
    #: The parts of azimuthal order 0 and 2 that survive the mean over all that is not W_z or Q_a.
    velocity_mean: Float[np.ndarray, "function i"]
    spin_mean: Float[np.ndarray, "node function 2 j"]


def _factors(functions: Functions) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The distinct functions of velocity, as (p, s), and of spin, as (q, t)."""
    return sorted({(f.p, f.s) for f in functions}), sorted({(f.q, f.t) for f in functions})


def check_size(functions: Functions) -> None:
    """Refuse a basis for which the largest arrays of `collisions.pair_brackets` do not fit."""
    count, (speeds, spins) = len(functions), _factors(functions)
    i = 1 + max(p + 2 * s for p, s in speeds)
    j = 2 + max(DIRECTION_DEGREE if t == DIRECTION else q + 2 * t for q, t in spins)
    mp, mq = 2 * speeds[-1][0] + 1, spins[-1][0] + 1
    slots = Counter(q for q, _ in spins)
    waves, slot = sum(q // 2 + 1 for q in slots), max(slots.values())
    numbers = (
        (count**2 + (len(speeds) * len(spins)) ** 2) * mp * mq
        + (waves * i) ** 2 * mq * (j**2 + slot**2)
        + (waves * slot * j) ** 2
        + COSINES.size * i * j * (i + j) ** 2
        + len(speeds) * mp * i**3
    )
    check_memory(f"a basis of {count:,} functions", 16 * numbers, "take fewer or lower terms")


@functools.lru_cache(32)
def projections(functions: Functions) -> Projections:
    """The tables of one basis."""
    speeds, spins = _factors(functions)
    velocity, velocity_mean = _velocity_tables(speeds)
    spin, spin_mean = _spin_tables(spins)
    first = np.array([speeds.index((f.p, f.s)) for f in functions])
    second = np.array([spins.index((f.q, f.t)) for f in functions])
    p, q = speeds[-1][0], spins[-1][0]
    coupling = np.array(
        [
            [[clebsch_gordan(f.p, mp, f.q, mq, f.rank) for mq in range(max(q, 2) + 1)]
             for mp in range(-p, p + 1)]
            for f in functions
        ]
    ) / np.sqrt([2 * f.rank + 1 for f in functions])[:, None, None]  # fmt: skip
    return Projections(
        velocity[:, :, np.abs(np.arange(-p, p + 1))],
        spin,
        _rotation_series(velocity.shape[-1], spin_mean.shape[-1]),
        first * len(spins) + second,
        coupling[:, :, : q + 1] * np.sqrt(np.where(np.arange(q + 1) == 0, 1, 2)),
        velocity_mean[first],
        (spin_mean[:, second] * coupling[:, p, :, None])[:, :, [0, 2]],
    )


@functools.cache
def impact(count: int) -> Float[np.ndarray, "n n l"]:
    """The collision between Hermite polynomials of one variable y of each molecule.

    With y = c u + s v, H_n(y) is the sum over l of sqrt(C(n, l)) c^(n - l) s^l H_(n - l)(u) H_l(v).
    A collision happens at a rate proportional to u > 0 and reverses u. This is the rate at which
    H_n' takes from H_n through their parts l, without the powers of c and s.
    """
    u, weights = half_line(2 * count)
    values = _hermite(count, u)
    # The row is the function whose change is counted. Its adjoint would differ for odd n + n'.
    flux = (np.arange(count) % 2)[:, None] * (values * weights) @ values.T / math.sqrt(math.pi)
    table = np.zeros((count, count, count))
    for l in range(count):
        share = np.sqrt([float(math.comb(n, l)) for n in range(l, count)])
        table[l:, l:, l] = np.outer(share, share) * flux[: count - l, : count - l]
    return table
