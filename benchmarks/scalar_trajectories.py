"""The peer of `trajectories.py`: kinjax's integrator as a scalar loop that Numba compiles.

A rotor is a tuple of its axes and then its swing or momentum. Forces are written out by hand.
"""

import math
from collections.abc import Callable

import numba
import numpy as np

from kinjax.collisions.trajectories.bodies import ASYMMETRY
from kinjax.collisions.trajectories.integrator import DRIFTS, KICKS, LEADS, LONGEST_TURN

COSINE, SINE = (tuple((-1) ** k / math.factorial(2 * k + i) for k in range(7)) for i in (0, 1))
ZERO = -0.0, -0.0, -0.0  # which a compiler may leave out of a sum

Vector = tuple[float, float, float]
scalar = numba.njit(forceinline=True, error_model="numpy", fastmath={"contract", "arcp"})


@scalar
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@scalar
def mix(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@scalar
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@scalar
def waves(square: float, terms: int) -> tuple[float, float]:
    cosine = sine = 0.0
    for k in range(terms - 1, -1, -1):
        cosine, sine = cosine * square + COSINE[k], sine * square + SINE[k]
    return cosine, sine


@scalar
def vector(row: np.ndarray, i: int) -> Vector:
    return row[3 * i], row[3 * i + 1], row[3 * i + 2]


# Two centres


@scalar
def read_lines(r: np.ndarray) -> tuple:
    rates = vector(r, 6), vector(r, 7), vector(r, 8)
    return (vector(r, 2), vector(r, 3)), (vector(r, 4), vector(r, 5)), rates


@scalar
def turn_line(line: tuple, inverses: Vector, lead: float, rest: float) -> tuple:
    (axis, swing), time = line, lead + rest
    rate = dot(swing, swing)
    cosine, sine = waves(rate * time * time, 6)
    return mix(cosine, axis, sine * time, swing), mix(cosine, swing, -rate * sine * time, axis)


@scalar
def line_energy(line: tuple, inverses: Vector) -> tuple[float, float]:
    """With the square of its rate of tumbling."""
    return dot(line[1], line[1]) / (2 * inverses[0]), dot(line[1], line[1])


@scalar
def two_centre(body: tuple, square: float, a: float, b: float, c: float) -> tuple:
    """The slopes in the four scalars, written out by hand, and the energy."""
    sigma, epsilon, L, Q = body
    energy = by_square = by_a = by_b = by_c = 0.0
    for z1 in (-L / 2, L / 2):
        for z2 in (-L / 2, L / 2):
            inverse = 1 / (square + L * L / 2 + 2 * (z2 * b - z1 * a - z1 * z2 * c))
            x = (sigma * sigma * inverse) ** 3
            slope = -12 * epsilon * x * (2 * x - 1) * inverse
            energy, by_square = energy + 4 * epsilon * x * (x - 1), by_square + slope
            by_a, by_b = by_a - 2 * z1 * slope, by_b + 2 * z2 * slope
            by_c -= 2 * z1 * z2 * slope
    inverse = 1 / square
    size = 5432.22789 * Q * Q * inverse * inverse * math.sqrt(inverse)
    both, each = a * b * inverse, 5 * (a * a + b * b) * inverse
    angular, by_both = 1 - each - 15 * both**2 + 2 * (c - 5 * both) ** 2, 70 * both - 20 * c
    by_square += size * inverse * (each - by_both * both - 2.5 * angular)
    by_a += size * inverse * (by_both * b - 10 * a)
    by_b += size * inverse * (by_both * a - 10 * b)
    return by_square, by_a, by_b, by_c + 4 * size * (c - 5 * both), energy + size * angular


@scalar
def line_forces(body: tuple, inverses: Vector, R: Vector, one: tuple, two: tuple) -> tuple:
    """The energy, its gradient, and the rate of change of each swing."""
    u, w = one[0], two[0]
    first, second, axes = dot(R, u), dot(R, w), dot(u, w)
    square, a, b, c, energy = two_centre(body, dot(R, R), first, second, axes)
    turn1 = mix(-inverses[0], mix(a, R, c, w), inverses[0] * (a * first + c * axes), u)
    turn2 = mix(-inverses[0], mix(b, R, c, u), inverses[0] * (b * second + c * axes), w)
    return energy, mix(1.0, mix(2 * square, R, a, u), b, w), turn1, turn2


# Tops of three sites


@scalar
def read_tops(r: np.ndarray) -> tuple:
    one = vector(r, 2), vector(r, 3), vector(r, 4), vector(r, 5)
    two = vector(r, 6), vector(r, 7), vector(r, 8), vector(r, 9)
    return one, two, (vector(r, 10), vector(r, 11), vector(r, 12))


@scalar
def about(a: float, b: float, half: float, terms: int) -> tuple:
    cosine, sine = waves(half * half, terms)
    sine *= half
    whole, across = 1 - 2 * sine * sine, 2 * sine * cosine
    return whole * a + across * b, whole * b - across * a, cosine, sine


@scalar
def in_lab(top: tuple, v: Vector) -> Vector:
    return mix(1.0, mix(v[0], top[0], v[1], top[1]), v[2], top[2])


@scalar
def turn_top(top: tuple, inverses: Vector, lead: float, rest: float) -> tuple:
    L, (thin, middle, thick) = top[3], (inverses[0] / 2, inverses[1] / 2, inverses[2] / 2)
    rate = middle * (lead + rest)
    c, s = waves(dot(L, L) * rate * rate, 5)
    x, y, c1, s1 = about(L[0], L[1], L[2] * (thick - middle) * lead, 5)
    half = x * (thin - middle) * (lead + rest)
    y, z, c2, s2 = about(y, L[2], half - math.pi * np.rint(half / math.pi), 7)
    x, y, c3, s3 = about(x, y, z * (thick - middle) * rest, 5)
    real = c2 * (c1 * c3 - s1 * s3)
    v = s2 * (c1 * c3 + s1 * s3), s2 * (s1 * c3 - c1 * s3), c2 * (s1 * c3 + c1 * s3)
    w = c * real - s * rate * dot(L, v)
    a, b, d = mix(c, v, s * rate, mix(real, L, 1.0, cross(L, v)))
    return (
        in_lab(top, (1 - 2 * (b * b + d * d), 2 * (a * b + w * d), 2 * (a * d - w * b))),
        in_lab(top, (2 * (a * b - w * d), 1 - 2 * (a * a + d * d), 2 * (b * d + w * a))),
        in_lab(top, (2 * (a * d + w * b), 2 * (b * d - w * a), 1 - 2 * (a * a + b * b))),
        (x, y, z),
    )


@scalar
def top_energy(top: tuple, inverses: Vector) -> tuple[float, float]:
    x, y, z = L = top[3]
    thin, middle, thick = inverses
    factor = middle**2 + ASYMMETRY * (thin - middle) * (middle - thick)
    return dot(inverses, (x * x, y * y, z * z)) / 2, dot(L, L) * factor


@scalar
def top_forces(body: tuple, inverses: Vector, R: Vector, one: tuple, two: tuple) -> tuple:
    """The same, with the second torque from the conservation of angular momentum."""
    (p, q, r), repulsion, attraction = body
    here = in_lab(one, p), in_lab(one, q), in_lab(one, r)
    there = in_lab(two, p), in_lab(two, q), in_lab(two, r)
    energy, push, torque = 0.0, ZERO, ZERO
    for i in range(3):
        force, start = ZERO, mix(1.0, R, -1.0, here[i])
        for j in range(3):
            gap = mix(1.0, start, 1.0, there[j])
            inverse = 1 / dot(gap, gap)
            sixth = inverse * inverse * inverse
            wall, well = repulsion[i][j] * sixth, attraction[i][j]
            energy += (wall - well) * sixth
            force = mix(1.0, force, (6 * well - 12 * wall) * sixth * inverse, gap)
        push, torque = mix(1.0, push, 1.0, force), mix(1.0, torque, 1.0, cross(here[i], force))
    other = mix(1.0, cross(R, push), -1.0, torque)
    return (
        energy,
        push,
        (dot(one[0], torque), dot(one[1], torque), dot(one[2], torque)),
        (dot(two[0], other), dot(two[1], other), dot(two[2], other)),
    )


@scalar
def kicked(rotor: tuple, time: float, rate: Vector) -> tuple:
    return rotor[:-1] + (mix(1.0, rotor[-1], time, rate),)


def loop_of(read: Callable, turn: Callable, rotation: Callable, forces: Callable) -> Callable:
    """`integrator.fly` of a like pair, one trajectory at a time: each last velocity and steps."""

    @numba.njit(error_model="numpy", fastmath={"contract", "arcp"})
    def loop(
        rows: np.ndarray, body: tuple, inverses: Vector, mass: float, limits: tuple
    ) -> np.ndarray:
        ends, (tolerance, most) = np.empty((len(rows), 4)), limits
        for i, row in enumerate(rows):
            R, v, (one, two, rates) = vector(row, 0), vector(row, 1), read(row)
            potential, step, steps, total, reach, stride = (
                row[-7], row[-6], 0, row[-3], row[-2], row[-1]
            )  # fmt: skip
            while steps < most:
                (e1, w1), (e2, w2) = rotation(one, inverses), rotation(two, inverses)
                flying = dot(v, v) / (stride**2 * dot(R, R))
                time = min(step, 1 / math.sqrt(max(flying, max(w1, w2) / LONGEST_TURN**2)))
                place, velocity, first, second, new, energy = R, v, one, two, rates, 0.0
                for k in range(len(KICKS)):
                    kick = KICKS[k] * time
                    velocity = mix(1.0, velocity, kick, new[0])
                    first, second = kicked(first, kick, new[1]), kicked(second, kick, new[2])
                    if k == len(DRIFTS):
                        break
                    lead, rest = LEADS[k] * time, (DRIFTS[k] - LEADS[k]) * time
                    place = mix(1.0, place, lead + rest, velocity)
                    first, second = (
                        turn(first, inverses, lead, rest),
                        turn(second, inverses, lead, rest),
                    )
                    energy, push, turn1, turn2 = forces(body, inverses, place, first, second)
                    new = (-push[0] / mass, -push[1] / mass, -push[2] / mass), turn1, turn2
                gain = mass / 2 * (dot(velocity, velocity) - dot(v, v)) + energy - potential
                gain += rotation(first, inverses)[0] + rotation(second, inverses)[0] - e1 - e2
                error, steps = abs(gain) / (tolerance * total), steps + 1
                step = time * (0.8 / math.sqrt(math.sqrt(error + 0.02)) if error < 100 else 0.25)
                if error <= 1:
                    R, v, one, two, rates, potential = place, velocity, first, second, new, energy
                    if dot(R, R) > reach**2 and dot(R, v) > 0:
                        break
            ends[i, 0], ends[i, 1], ends[i, 2], ends[i, 3] = *v, steps
        return ends

    return loop


of_lines = loop_of(read_lines, turn_line, line_energy, line_forces)
of_tops = loop_of(read_tops, turn_top, top_energy, top_forces)
