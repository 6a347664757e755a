"""The deviations in docs/dense.md: argon from CoolProp's correlations, Ne-Ar from measurements.

pip install CoolProp
python benchmarks/dense_accuracy.py [neon-argon-dense-viscosity.csv]
"""

import argparse
from pathlib import Path

import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.optimize import least_squares

import kinjax as kj


def argon() -> None:
    T = np.array([160.0, 200, 300, 450, 600])[:, None]
    density = np.array([10.0, 100, 400, 800, 1200])
    result = kj.dense.transport(kj.Gas.named("Ar"), T, density=density)
    found = {"viscosity": result.viscosity, "conductivity": result.conductivity}
    print(f"rows: T = {T.ravel()} K; columns: density = {density} kg/m^3")
    print("packing fraction", np.round(result.state.packing_fraction, 3), sep="\n")
    for name, values in {**found, "P": result.state.pressure}.items():
        evaluated = np.vectorize(PropsSI)(name, "T", T, "D", density, "Argon")
        print(f"{name}, %", np.round(100 * (np.asarray(values) / evaluated - 1), 1), sep="\n")


def neon_argon(path: Path) -> None:
    """The columns are gas, T [K], density [kg/m3], x1 and viscosity [uPa s]."""
    table = np.genfromtxt(path, str, delimiter=",")[1:]
    T, density, x, measured = table[:, 1:].astype(float).T
    x, mixed = np.where(table[:, 0] == "Ar", 0.0, x), table[:, 0] == "Ne-Ar"

    def percent(gas: kj.Gas) -> np.ndarray:
        model = kj.dense.viscosity(gas, T, x=np.c_[x, 1 - x], density=density)
        return 100 * (1e6 * np.asarray(model) / measured - 1)

    def fitted(gas: kj.Gas) -> kj.Gas:
        def resized(sigma: np.ndarray) -> kj.Gas:
            return kj.with_parameters(gas, {"Ne.sigma": sigma[0], "Ar.sigma": sigma[1]})

        sigma = least_squares(lambda sigma: percent(resized(sigma))[~mixed], [2.6, 3.6]).x
        print(f"diameters from the pure gases: {sigma.round(3)}")
        return resized(sigma)

    soft = kj.Gas.named("Ne", "Ar", form="lennard-jones")
    rigid = kj.Gas([kj.Species(one.name, one.mass, kj.HardSphere(3.0)) for one in soft.species])
    gases = {
        "rigid": fitted(rigid),
        "Lennard-Jones": fitted(soft),
        "best": kj.Gas.named("Ne", "Ar"),
    }
    for name, gas in gases.items():
        for fraction in np.unique(x):
            part = percent(gas)[x == fraction]
            print(
                f"{name}, x(Ne) = {fraction}, {part.size} points: rms "
                f"{np.sqrt(np.mean(part**2)):.1f} %, worst {part[np.abs(part).argmax()]:+.1f} %"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measured", nargs="?", type=Path, help="the Ne-Ar viscosities")
    table = parser.parse_args().measured
    argon()
    if table:
        neon_argon(table)
