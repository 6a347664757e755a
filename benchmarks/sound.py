"""100,000 points (x1, f/p) of the sound root in He-Xe, beside a loop over scipy.linalg.eigvals.

The loop is given the transport coefficients and the assembled matrices, and does not pick out the
sound root. kinjax's time includes all three.

python benchmarks/sound.py
"""

import time

import numpy as np
import scipy.linalg
from timing import first_and_median, machine

import kinjax as kj
from kinjax.core.constants import ATMOSPHERE, BOLTZMANN

POINTS, T = 100_000, 300.0


def matrices(gas: kj.Gas, x: np.ndarray, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A and B of Fernández-Feria and Fernández de la Mora (1986), eq. 18."""
    mu, lam, k_T, lambda_b, sigma = map(np.asarray, kj.two_fluid.coefficients(gas, T, 1.0, x))
    (m1, m2), k, sign = gas.molecular_masses, BOLTZMANN, np.array([1.0, -1.0])
    beta = (1j * omega * m2 * k * T / (lambda_b * m1 * ATMOSPHERE))[:, None, None]
    rate, per_species = lambda_b[:, None, None], 1 / x[:, :, None]
    exchange = np.outer(sign, sign) * per_species / beta
    one, thermal = np.eye(2), k_T[:, :, None] * sign
    A = np.block([
        [np.diag([m1 / m2, 1]) + x.prod(1)[:, None, None] * exchange, 0 * exchange],
        [-2 / 3 * (one + thermal * per_species),
         one + 2 * sigma[:, None, None] * m2 / (3 * m1 * k * rate) * exchange],
    ])  # fmt: skip
    B = np.block([
        [-one - 4 * m1 * beta * rate * mu * per_species / (3 * m2 * k * T),
         -one - thermal.transpose(0, 2, 1) * per_species],
        [0 * exchange, -2 * beta * rate * lam * m1 * per_species / (3 * k**2 * T)],
    ])  # fmt: skip
    return A, B


def main() -> None:
    print(machine())
    gas, random = kj.Gas.named("He", "Xe", form="lennard-jones"), np.random.default_rng(0)
    x1, frequency = random.uniform(0.01, 0.99, POINTS), random.uniform(1e5, 1e8, POINTS)
    x, omega = np.stack([x1, 1 - x1], axis=-1), 2 * np.pi * frequency

    def wave() -> kj.sound.Wave:
        return kj.sound.wave(gas, T, ATMOSPHERE, x, frequency)

    first, ours = first_and_median(wave)
    A, B = matrices(gas, x, omega)
    start = time.perf_counter()
    zeta = np.array([scipy.linalg.eigvals(a, b) for a, b in zip(A, -B, strict=True)])
    loop = time.perf_counter() - start

    roots = omega[:, None] * np.sqrt(zeta * gas.molecular_masses[1] / (BOLTZMANN * T))
    sound = wave()
    K = np.asarray(omega / sound.speed - 1j * sound.absorption)
    difference = np.abs(roots / K[:, None] - 1).min(axis=1).max()
    print(f"kinjax, {POINTS:,} points: {1e3 * ours:.0f} ms (first call {first:.1f} s)")
    print(f"scipy loop: {loop:.2f} s; largest difference {difference:.1e}")
    print(f"speed: {loop / ours:.1f} x the loop")


if __name__ == "__main__":
    main()
