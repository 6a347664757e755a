"""The cost of rigid molecules in a field, and how far their bases have converged.

python benchmarks/rotors.py
python benchmarks/rotors.py --convergence
"""

import argparse
import itertools
import time

import jax
import numpy as np
from timing import first_and_median, machine

from kinjax import rotors
from kinjax.collisions.presets import PRESETS
from kinjax.rotors import Electric, Magnetic, Molecule


def speed(basis: str) -> None:
    # The molecule is an argument, so each call builds its collision operator anew.
    def loss(molecule: Molecule, B: np.ndarray) -> jax.Array:
        found = rotors.thermal_conductivity(molecule, 300.0, 100.0, Magnetic(B), basis)
        return sum(part.sum() for part in found)

    nitrogen, step = Molecule.named("N2"), jax.jit(jax.value_and_grad(loss))
    few, many = np.geomspace(0.01, 10.0, 100), np.geomspace(0.01, 10.0, 1100)
    start = time.process_time()
    jax.block_until_ready(step(nitrogen, few))
    first = time.process_time() - start
    whole = first_and_median(lambda: step(nitrogen, few))[1]
    further = (first_and_median(lambda: step(nitrogen, many))[1] - whole) / 1000
    matrices = np.random.default_rng(0).normal(size=(200, *[size(basis)] * 2)) + 1j
    peer = first_and_median(lambda: np.linalg.solve(matrices, matrices[..., :1]))[1] / 100
    print(f"{basis}: first call {first:.1f} s of CPU")
    print(f"  a new shape at 100 fields, with its gradient: {1e3 * whole:.1f} ms")
    print(
        f"  each further field, with its gradient: {1e6 * further:.1f} us, or "
        f"{further / peer:.1f} x NumPy's two complex solves of size {size(basis)}"
    )


def size(basis: str) -> int:
    return sum(2 * min(p, q) + 1 for p, q, _, _ in set(PRESETS["conductivity"][basis]))


def larger(coefficient: str, default: str) -> list[tuple[int, ...]]:
    """The default with every term of low total degree, and a longer series in Q."""
    odd = coefficient == "conductivity"
    terms = itertools.product(range(odd, 5, 2), range(10), range(4), range(12))

    def wanted(p: int, q: int, s: int, t: int) -> bool:
        if default == "electric":
            return p <= 2 and s == 0 and q + 2 * t <= 23 and (p < 2 or 0 < q <= 7)
        return p + q + 2 * (s + t) <= 8 - odd or (p <= 2 and q <= 2 and s == 0 and q + 2 * t <= 22)

    return [*PRESETS[coefficient][default], *(term for term in terms if wanted(*term))]


def effects(coefficient: str, molecule: Molecule, kind: type, basis: object) -> list[np.ndarray]:
    """The zero-field value, then groups of curves of relative change from zero field to 1e9."""
    field = kind(beta=np.concatenate([[0.0], np.geomspace(0.1, 1e5, 25), [1e9]]))
    if coefficient == "conductivity":
        groups = [np.transpose(rotors.thermal_conductivity(molecule, 300.0, None, field, basis))]
    else:
        found = rotors.viscosity(molecule, 300.0, None, field, basis)
        groups = [np.asarray(found.shear), np.asarray(found.bulk)[:, None]]
    return [groups[0][0, 0], *((group - group[0]) / group[0, 0] for group in groups)]


def convergence() -> None:
    print("largest error in % of the largest effect (viscosity: shear, then bulk), and of the")
    print("zero-field value in %, against a much larger basis")
    cases = [("N2", Magnetic), ("CO", Magnetic), ("NO", Magnetic), ("CO", Electric)]
    thesis = {"conductivity": ("cooper-4", "cooper-5"), "viscosity": ("cooper-5", "cooper-4")}
    for coefficient, (name, kind) in itertools.product(thesis, cases):
        molecule, default = Molecule.named(name), kind.__name__.lower()
        terms = larger(coefficient, default)
        best = effects(coefficient, molecule, kind, terms)
        for basis in (thesis[coefficient][kind is Electric], default):
            zero, *curves = effects(coefficient, molecule, kind, basis)
            errors = [
                abs(a - b).max() / abs(b).max() for a, b in zip(curves, best[1:], strict=True)
            ]
            print(
                f"{coefficient} of {name}, {default}: {basis} "
                f"({len(set(PRESETS[coefficient][basis]))} of {len(set(terms))} terms)",
                np.round(100 * np.array(errors), 2),
                f"{100 * (zero / best[0] - 1):.4f}",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--convergence", action="store_true", help="compare bases; times nothing")
    if parser.parse_args().convergence:
        convergence()
        return
    print(machine())
    for basis in ("cooper-4", "magnetic"):
        speed(basis)


if __name__ == "__main__":
    main()
