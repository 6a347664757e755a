"""Synthetic viscosities of one shape, so that every test that fits them shares one compilation."""

import numpy as np
from support import pure

import kinjax as kj

T = np.linspace(150.0, 1500.0, 20)
START = pure(kj.LennardJones(3.0, 160.0))
FREE = ["sigma", "epsilon"]
TRUTH = np.array([3.4, 120.0])


def viscosity(sigma, epsilon, T=T):
    return np.asarray(kj.viscosity(pure(kj.LennardJones(sigma, epsilon)), T))


def synthetic(T=T, seed=0, noise=0.002):
    exact = viscosity(*TRUTH, T)
    noisy = exact * (1 + noise * np.random.default_rng(seed).normal(size=T.size))
    return kj.DataSet("viscosity", {"T": T}, noisy, noise * exact, kind="synthetic")


def write_spec(folder, data, fit="", table="", title="Test", name="A"):
    """A spec that fits START to these data, with more lines for [fit] and [[data]]."""
    rows = np.column_stack([data.states["T"], data.values, data.uncertainty])
    header = "T [K],viscosity [Pa s],u [Pa s]"
    np.savetxt(folder / "table.csv", rows, delimiter=",", header=header, comments="")
    (folder / "spec.toml").write_text(
        f"format_version = 1\ntitle = '{title}'\n[[gas.species]]\nname = '{name}'\nmass = 39.948\n"
        "potential = { form = 'LennardJones', sigma = 3.0, epsilon = 160.0 }\n"
        f"[fit]\nfree = ['sigma', 'epsilon']\n{fit}\n[[data]]\nfile = 'table.csv'\n{table}\n",
        "utf-8",
    )
    return folder / "spec.toml"
