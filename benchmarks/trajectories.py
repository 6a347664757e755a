"""The cost of trajectories: against a scalar compiled loop, of a gradient, and in memory.

python benchmarks/trajectories.py          (needs numba)
"""

import math
import os
import resource
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numba
import numpy as np
from timing import machine

import kinjax as kj
from kinjax.collisions import Partners
from kinjax.collisions.trajectories import encounters, integrator, sobol
from kinjax.collisions.trajectories.integrator import (
    DRIFTS,
    KICKS,
    LONGEST_TURN,
    MOST_STEPS,
    TOLERANCE,
)
from kinjax.collisions.trajectories.pair import extent, pair_of
from kinjax.rotors import Molecule, Sampling, TwoCentre

BODY = {"sigma": 3.32, "epsilon": 35.0, "L": 1.05, "Q": 1.44}
CORES = len(os.sched_getaffinity(0))
COSINE, SINE = (tuple((-1) ** k / math.factorial(2 * k + i) for k in range(6)) for i in (0, 1))

Vector = tuple[float, float, float]
scalar = numba.njit(inline="always", error_model="numpy", fastmath={"contract"})


def nitrogen(seed: int = 0, **options: Any) -> Molecule:
    effort = Sampling(seed=seed, **options)
    return Molecule((14.007, 14.007), 1.098, potential=TwoCentre(**BODY), sampling=effort)


@scalar
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@scalar
def mix(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@scalar
def turned(axis: Vector, swing: Vector, time: float) -> tuple[Vector, Vector]:
    rate = dot(swing, swing)
    square, cosine, sine = rate * time * time, 0.0, 0.0
    for k in range(5, -1, -1):
        cosine, sine = cosine * square + COSINE[k], sine * square + SINE[k]
    return mix(cosine, axis, sine * time, swing), mix(cosine, swing, -rate * sine * time, axis)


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
def kicked(motion: tuple, field: tuple, time: float, mass: float, inertia: float) -> tuple:
    R, velocity, u, swing1, w, swing2 = motion
    (square, a, b, c, _), push, turn = field, -time * (1 / mass), -time * (1 / inertia)
    force = mix(1.0, mix(2 * square, R, a, u), b, w)
    pull1 = mix(1.0, mix(a, R, c, w), -(a * dot(R, u) + c * dot(u, w)), u)
    pull2 = mix(1.0, mix(b, R, c, u), -(b * dot(R, w) + c * dot(u, w)), w)
    velocity = mix(1.0, velocity, push, force)
    return R, velocity, u, mix(1.0, swing1, turn, pull1), w, mix(1.0, swing2, turn, pull2)


@scalar
def kinetic(motion: tuple, mass: float, inertia: float) -> float:
    _, velocity, _, swing1, _, swing2 = motion
    return (
        mass * dot(velocity, velocity) + inertia * (dot(swing1, swing1) + dot(swing2, swing2))
    ) / 2


@numba.njit(error_model="numpy", fastmath={"contract"})
def scalar_loop(rows: np.ndarray, body: tuple, mass: float, inertia: float) -> np.ndarray:
    """`integrator.fly`, one trajectory at a time: the final velocity and the number of steps."""
    ends = np.empty((len(rows), 4))
    for i, r in enumerate(rows):
        motion = ((r[0], r[1], r[2]), (r[3], r[4], r[5]), (r[6], r[7], r[8]),
                  (r[9], r[10], r[11]), (r[12], r[13], r[14]), (r[15], r[16], r[17]))  # fmt: skip
        field, step, steps = (r[18], r[19], r[20], r[21], r[22]), r[23], 0
        total, reach, stride = r[26], r[27], r[28]
        while steps < MOST_STEPS:
            R, velocity, _, swing1, _, swing2 = motion
            flying = dot(velocity, velocity) / (stride**2 * dot(R, R))
            turning = max(dot(swing1, swing1), dot(swing2, swing2)) / LONGEST_TURN**2
            time = min(step, 1 / math.sqrt(max(flying, turning)))
            trial, new = kicked(motion, field, KICKS[0] * time, mass, inertia), field
            for k in range(len(DRIFTS)):
                R, velocity, u, swing1, w, swing2 = trial
                R = mix(1.0, R, DRIFTS[k] * time, velocity)
                u, swing1 = turned(u, swing1, DRIFTS[k] * time)
                w, swing2 = turned(w, swing2, DRIFTS[k] * time)
                new = two_centre(body, dot(R, R), dot(R, u), dot(R, w), dot(u, w))
                trial = R, velocity, u, swing1, w, swing2
                trial = kicked(trial, new, KICKS[k + 1] * time, mass, inertia)
            gain = (
                kinetic(trial, mass, inertia) - kinetic(motion, mass, inertia) + new[4] - field[4]
            )
            error, steps = abs(gain) / (TOLERANCE * total), steps + 1
            step = time * (0.8 / math.sqrt(math.sqrt(error + 0.02)) if error < 100 else 0.25)
            if error <= 1:
                motion, field = trial, new
                if dot(motion[0], motion[0]) > reach**2 and dot(motion[0], motion[1]) > 0:
                    break
        ends[i, 0], ends[i, 1], ends[i, 2], ends[i, 3] = *motion[1], steps
    return ends


def timed(work: Callable[[int], object], repeats: int = 3) -> tuple[float, float]:
    """The least wall and CPU time of ``work(1)``, ``work(2)``, ..., after ``work(0)``."""
    times = []
    for number in range(repeats + 1):
        wall, cpu = time.perf_counter(), time.process_time()
        jax.block_until_ready(work(number))
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return tuple(np.min(times[1:], axis=0))


def speed() -> None:
    molecule = nitrogen()
    species = molecule.as_species()
    pair, energies = pair_of(Partners((0, 0), species, species)), molecule.sampling.energies

    @jax.jit
    def launch(scramble: np.ndarray) -> integrator.Flight:
        points = sobol.sobol(scramble, np.arange(len(energies) * molecule.sampling.block))
        return encounters.launch(pair, energies, extent(pair, energies), points)[0]

    blocks = [launch(scramble) for scramble in sobol.scrambles(0)]
    rows = np.vstack([integrator.packed(block) for block in blocks])
    constants = tuple(BODY.values()), pair.reduced_mass, float(molecule.inertia)
    fly = jax.jit(integrator.fly)
    end, peer = fly(pair, blocks[0]), scalar_loop(rows[: len(rows) // len(blocks)], *constants)
    alike = np.isclose(end.motion.velocity.T, peer[:, :3], rtol=0, atol=1e-3).all(axis=1).mean()
    print(f"{100 * alike:.1f} % end alike in both codes, after {peer[:, 3].mean():.1f} steps")
    assert alike > 0.9

    def in_threads(_: int) -> list[object]:
        with ThreadPoolExecutor(CORES) as pool:
            return list(pool.map(lambda block: jax.block_until_ready(fly(pair, block)), blocks))

    loop = np.divide(timed(lambda _: scalar_loop(rows, *constants)), len(rows))
    whole = timed(lambda seed: kj.rotors.viscosity(nitrogen(seed), 300.0), 1)
    print(
        f"scalar loop, one core: {1e6 * loop[0]:.1f} us a trajectory ({1e6 * loop[1]:.1f} of CPU)"
    )
    for name, (wall, cpu) in (
        ("the same trajectories", np.divide(timed(in_threads), len(rows))),
        ("a viscosity, with starts and brackets", np.divide(whole, molecule.sampling.count)),
    ):
        print(
            f"kinjax, {CORES} cores, {name}: {1e6 * wall:.1f} us ({1e6 * cpu:.1f} of CPU), "
            f"{loop[0] / wall:.2f} x as fast ({loop[1] / cpu:.2f} x for each core)"
        )


def gradient() -> None:
    def viscosity(body: dict[str, float], seed: int) -> jax.Array:
        molecule = kj.with_parameters(nitrogen(seed, T_range=(1000, 1000)), body)
        return kj.rotors.viscosity(molecule, 1000.0).shear[0]

    value = timed(lambda seed: viscosity(BODY, 10 + seed))
    slope = timed(lambda seed: jax.grad(viscosity)(BODY, 20 + seed))
    wall, cpu = np.divide(slope, value)
    print(f"a value and its gradient in four parameters cost {wall:.1f} values ({cpu:.1f} in CPU)")


def memory() -> None:
    """The process's peak, so this comes first."""
    for seed, per_energy in enumerate((8192, 8192, 81920)):
        molecule = nitrogen(30 + seed, per_energy=per_energy, T_range=(1000, 1000))
        jax.block_until_ready(kj.rotors.viscosity(molecule, 1000.0))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"peak memory after {molecule.sampling.count:,} trajectories: {peak:.0f} MiB")


if __name__ == "__main__":
    print(machine())
    memory()
    speed()
    gradient()
