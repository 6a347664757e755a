"""1,000 points (x1, f/p) of kinetic sound in He-Xe, beside a loop over scipy.linalg.eigvals.

Each point's matrix has the basis that kinjax chose for it. The loop is given it assembled and
reduced to a standard eigenproblem, which is SciPy's fastest, and does not pick out the sound root.
kinjax's time includes the brackets, the path from zero frequency and the choice of the basis.

python benchmarks/kinetic_sound.py [N]    # the loop takes the first N points; by default, all
"""

import sys
import time

import jax
import numpy as np
import scipy.linalg
import threadpoolctl
from timing import machine

import kinjax as kj
from kinjax.collisions import collisions_of
from kinjax.core.constants import ATMOSPHERE
from kinjax.sound.kinetic.equation import ADIABATIC, ORDER, Equation, operator_at
from kinjax.sound.kinetic.roots import mode_at

POINTS, T = 1000, 300.0


def matrix(equation: Equation, omega: float) -> np.ndarray:
    """Its eigenvalues are omega/K."""
    blocks, count = [*equation.low, *equation.high], equation.x.size
    ends = np.cumsum([0, *map(len, blocks)])
    streaming = np.zeros((ends[-1], ends[-1]))
    for l in range(len(blocks) - 1):
        shape = len(blocks[l]) // count, len(blocks[l + 1]) // count
        n = np.arange(shape[0])[:, None]
        radial = np.sqrt(2 * n + 2 * l + 3) * np.eye(*shape) - np.sqrt(2 * n) * np.eye(*shape, -1)
        speeds = equation.speeds * equation.isothermal_speed
        block = np.kron(radial, np.diag(speeds)) * (l + 1) / np.sqrt((2 * l + 1) * (2 * l + 3))
        streaming[ends[l] : ends[l + 1], ends[l + 1] : ends[l + 2]] = block
    collisions = scipy.linalg.block_diag(*blocks) / (1j * omega * equation.time)
    return np.linalg.solve(np.eye(ends[-1]) + collisions, streaming + streaming.T)


def clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


def main() -> None:
    print(machine())
    looped = int(sys.argv[1]) if sys.argv[1:] else POINTS
    gas, random = kj.Gas.named("He", "Xe", form="lennard-jones"), np.random.default_rng(0)
    x1, frequency = random.uniform(0.01, 0.99, POINTS), random.uniform(1e5, 1.9e8, POINTS)
    x, omega, runs = np.stack([x1, 1 - x1], axis=-1), 2 * np.pi * frequency, []
    for _ in range(4):
        start = clocks()
        sound = jax.block_until_ready(kj.sound.wave(gas, T, ATMOSPHERE, x, frequency, "kinetic"))
        runs.append(clocks() - start)
    ours, K = np.median(runs[1:], axis=0), np.asarray(omega / sound.speed - 1j * sound.absorption)

    operator = jax.jit(operator_at)(collisions_of(gas, ORDER), T, ATMOSPHERE)

    @jax.jit
    def chosen(x: np.ndarray, omega: float) -> tuple[Equation, jax.Array]:
        equation = operator.equation(x)
        return equation, mode_at(equation, omega * equation.time, ADIABATIC).terms

    loop, sizes, difference = np.zeros(2), [], 0.0
    for point in range(looped):
        equation, terms = jax.device_get(chosen(x[point], omega[point]))
        whole = matrix(equation.cut(int(terms)), omega[point])
        # Threads only slow down matrices as small as these.
        with threadpoolctl.threadpool_limits(1):
            start = clocks()
            speeds = scipy.linalg.eigvals(whole, overwrite_a=True, check_finite=False)
            loop += (clocks() - start) * POINTS / looped
        sizes.append(len(whole))
        difference = max(difference, np.abs(speeds * K[point] / omega[point] - 1).min())

    print(f"Knudsen numbers up to {np.max(sound.knudsen):.2f}; matrices:", end=" ")
    print(
        *(f"{n} of size {size}" for size, n in zip(*np.unique_counts(sizes), strict=True)), sep=", "
    )
    print(f"kinjax, {POINTS:,} points: {ours[0]:.2f} s (first call {runs[0][0]:.0f} s)")
    print(f"scipy loop: {loop[0]:.0f} s; largest difference {difference:.1e}")
    print(f"speed: {loop[0] / ours[0]:.0f} x the loop, which uses one core")
    print(
        f"for each core: {loop[0] / ours[1]:.0f} x, by kinjax's {ours[1]:.2f} s of processor time"
    )


if __name__ == "__main__":
    main()
