"""Free-form inversion of synthetic data, over several draws of their noise.

    python benchmarks/inversion.py [SEEDS] [GAS] [classical|quantum]

The data are the viscosity, conductivity and second virial coefficient of an ab initio gas, argon
by default. The inversion is classical and starts from Lennard-Jones. The data are classical too,
unless they are asked to be quantum, which adds an error of the theory.
Another gas has argon's temperatures and distances, scaled by the depth and position of its well.
"""

import sys
import time
import warnings

import numpy as np

import kinjax as kj


def well_of(potential: kj.Potential) -> tuple[float, float]:
    r = np.linspace(2.0, 6.0, 40001)
    V = np.asarray(potential(r))
    return r[V.argmin()], -V.min()


def main(count: str = "8", name: str = "Ar", scattering: str = "classical") -> None:
    warnings.simplefilter("ignore", kj.RangeWarning)
    seeds, truth = int(count), kj.Gas.named(name, form="ab-initio", scattering=scattering)
    position, depth = well_of(truth[name].potential)
    size, energy = (1.0, 1.0) if name == "Ar" else (position / 3.762, depth / 143.12)
    T, r = energy * np.geomspace(85, 2000, 20), size * np.linspace(2.8, 6.0, 161)
    V = np.asarray(truth[name].potential(r))
    exact = {
        observable: np.asarray(getattr(kj, observable)(truth, T))
        for observable in ("viscosity", "thermal_conductivity", "second_virial")
    }
    eta, conductivity, B = exact.values()
    noise = 0.002 * eta, 0.005 * conductivity, 0.3e-6 * size**3 + 0.005 * np.abs(B)
    guess = kj.LennardJones(3.2 * size, 100.0 * energy)
    start = kj.Gas([kj.Species(name, truth[name].mass, guess)])

    print(
        "seed  status     chi2/N  strength  depth [%]    position [%]   band  joint  steps  CPU [s]"
    )
    rows = []
    for seed in range(seeds):
        random, began = np.random.default_rng(seed), time.process_time()
        data = [
            kj.DataSet(observable, {"T": T}, random.normal(values, u), u, kind="synthetic")
            for (observable, values), u in zip(exact.items(), noise, strict=True)
        ]
        result = kj.invert(start, data)
        bands, well = [result.potential(r, joint=joint) for joint in (False, True)], result.well()
        off = 100 * (well.depth.value / depth - 1), 100 * (well.position.value / position - 1)
        rows.append([*off, *(np.mean((band.low <= V) & (band.high >= V)) for band in bands)])
        print(
            f"{seed:4}  {result.status:10} {result.chi2 / result.points:6.2f}  "
            f"{result.smoothness[f'{name}.coefficients'].smoothness:8.2f}  "
            f"{off[0]:+.1f} +- {100 * well.depth.error / depth:.1f}  "
            f"{off[1]:+.2f} +- {100 * well.position.error / position:.2f}  {rows[-1][2]:4.2f}  "
            f"{rows[-1][3]:5.2f}  {result.steps:5}  {time.process_time() - began:7.1f}",
            flush=True,
        )
    depths, positions, covered, jointly = np.transpose(rows)
    print(
        f"Of {seeds} draws, the depth is within 5 % in {np.sum(np.abs(depths) < 5)}, the position "
        f"within 1 % in {np.sum(np.abs(positions) < 1)}, and the 95 % band holds nine tenths of "
        f"the curve in {np.sum(covered >= 0.9)}; on average it holds {100 * covered.mean():.0f} %. "
        f"The joint band holds nine tenths in {np.sum(jointly >= 0.9)}, and all of it in "
        f"{np.sum(jointly == 1)}."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
