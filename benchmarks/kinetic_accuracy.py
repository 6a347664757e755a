"""The true error of kinetic sound, over random binaries, compositions and Knudsen numbers.

The reference has 24 Sonine terms and 26 ranks, with twice the nodes in every classical scattering
quadrature. Its root is carried from zero frequency in 300 steps, equal in ln(1 + s).

python benchmarks/kinetic_accuracy.py
"""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np

import kinjax as kj
from kinjax.collisions import Collisions, collisions_of
from kinjax.collisions.burnett import relative_averages
from kinjax.collisions.scattering.tables import tabulate
from kinjax.core.constants import ATMOSPHERE
from kinjax.core.findings import gathering
from kinjax.sound.kinetic.equation import ADIABATIC, Equation, dispersion, operator_at

TERMS, REACH, STATES = 24, 36, 12


def finer(gas: kj.Gas) -> Collisions:
    pairs = gas.pairs()
    table = tabulate(pairs.groups, pairs.labels, relative_averages(REACH), 2, pairs.quantum)
    coarse = collisions_of(gas, 1)
    spheres = dataclasses.replace(coarse.spheres, table=table, reach=REACH)
    return dataclasses.replace(coarse, sources=(spheres,))


def carried(equation: Equation, terms: int, root: jax.Array, along: jax.Array) -> jax.Array:
    def step(roots: jax.Array, s: jax.Array) -> tuple[jax.Array, None]:
        def function(root: jax.Array) -> jax.Array:
            return dispersion(equation.cut(terms), terms, 1j * s, root)

        guess = 2 * roots[1] - roots[0]
        value, slope = jax.jvp(function, (guess,), (1 + 0j,))
        return jnp.stack([roots[1], guess - value / slope]), None

    return jax.lax.scan(step, jnp.stack([root, root]), along)[0][1]


@jax.jit
def reference(collisions: Collisions, T: float, x: np.ndarray, omega: float) -> jax.Array:
    equation = operator_at(collisions, T, ATMOSPHERE, TERMS).equation(x)
    s = omega * equation.time
    along = jnp.expm1(jnp.log1p(s) * np.linspace(0, 1, 300))
    root = carried(equation, 8, jnp.array(ADIABATIC + 0j), along)
    root = jax.lax.fori_loop(0, 4, lambda _, z: carried(equation, TERMS, z, s[None]), root)
    return omega * jnp.sqrt(root) / equation.isothermal_speed


def cases(random: np.random.Generator) -> list[tuple[str, kj.Gas, float]]:
    def atoms(ratio: float, *potentials: kj.Potential) -> kj.Gas:
        return kj.Gas(list(map(kj.Species, "AB", (4.0, 4 * ratio), potentials)))

    found = [("He-Xe", kj.Gas.named("He", "Xe", form="lennard-jones"), T) for T in (80.0, 300.0)]
    found += [("quantum He-Xe", kj.Gas.named("He", "Xe"), 300.0)]
    found += [("quantum He3-He4", kj.Gas.named("He3", "He"), T) for T in (2.0, 20.0)]
    for ratio in 1.0, 3.0, 10.0, 100.0, 1000.0:
        soft = (kj.LennardJones(*random.uniform((2.5, 10), (5, 300))) for _ in range(2))
        found += [(f"Lennard-Jones, masses 1:{ratio:g}", atoms(ratio, *soft), 300.0)]
    for ratio in 2.0, 30.0:
        rigid = atoms(ratio, kj.HardSphere(2.2), kj.HardSphere(4.9))
        found += [(f"rigid spheres, masses 1:{ratio:g}", rigid, 300.0)]
    return found


def main() -> None:
    random, errors, knudsens = np.random.default_rng(0), [], []
    for name, gas, T in cases(random):
        collisions, unwarned, warned = finer(gas), [], []
        for x1, knudsen in random.uniform(0, (1, 0.6), (STATES, 2)):
            x = np.array([x1, 1 - x1])
            with gathering():
                per_hertz = float(kj.sound.wave(gas, T, ATMOSPHERE, x, 1.0, "kinetic").knudsen)
            with gathering() as found:
                sound = kj.sound.wave(gas, T, ATMOSPHERE, x, knudsen / per_hertz, "kinetic")
            omega = 2 * np.pi * knudsen / per_hertz
            K = complex(reference(collisions, T, x, omega))
            error = max(abs(sound.speed * K.real / omega - 1), abs(sound.absorption / K.imag + 1))
            if any(one.cause == "convergence" for one in found):
                warned.append(f"{knudsen:.2f} ({error:.0e})")
                knudsens.append(knudsen)
            else:
                unwarned.append(error)
        errors += unwarned
        print(
            f"{name}, {T:g} K: error up to {np.max(unwarned):.1e}; warned at", *warned or ["none"]
        )
    print(f"{len(errors)} states: median error {np.median(errors):.1e}, most {np.max(errors):.1e}")
    print(f"{len(knudsens)} more were warned of")


if __name__ == "__main__":
    main()
