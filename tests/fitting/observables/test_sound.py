"""Sound as an observable of fits and of the command line."""

import json

import numpy as np
import pytest
from support import ROOT, close, lennard_jones_gas, outside, run

import kinjax as kj
from kinjax.fitting.observables import observable

T, P = 300.0, 101325.0
GAS = lennard_jones_gas("He", "Xe")


def with_unlike(sigma, epsilon):
    return kj.Gas(GAS.species, {("He", "Xe"): kj.LennardJones(sigma, epsilon)})


@pytest.mark.slow
def test_a_fit_recovers_the_unlike_pair_from_synthetic_sound():
    random, truth = np.random.default_rng(0), np.array([3.65, 46.5])
    grid = np.meshgrid([0.2, 0.4, 0.6, 0.8], [80.0, 300.0], np.linspace(5e6, 7e7, 5) / P)
    x1, temperature, ratio = (axis.ravel() for axis in grid)
    states = {"T": temperature, "x": np.stack([x1, 1 - x1], -1), "f/p": ratio}
    datasets = []
    for name, noise in ("reduced_absorption", 0.01), ("dispersion", 0.002):
        exact = np.asarray(observable(name)(with_unlike(*truth), states))
        noisy = exact * (1 + noise * random.normal(size=exact.size))
        datasets.append(kj.DataSet(name, states, noisy, noise * exact, kind="synthetic"))
    for factors in (0.8, 0.8), (0.8, 1.2), (1.2, 0.8), (1.2, 1.2):
        start = with_unlike(*truth * factors)
        result = kj.fit(start, datasets, ["He-Xe.sigma", "He-Xe.epsilon"])
        found, errors = (
            np.array([*d.values()]) for d in (result.parameters, result.standard_errors)
        )
        assert result.status == "converged"
        assert np.all(abs(found - truth) < 2 * errors) and np.all(errors < 0.05 * truth)
    assert any("dispersion: the Knudsen number exceeds 0.1" in line for line in result.warnings)


def test_tabulated_forms_in_a_file(tmp_path):
    f, p = np.array([1e6, 2e7]), P / 2
    sound = kj.sound.wave(GAS, [T] * 2, [p] * 2, [[0.3, 0.7]] * 2, f)
    alpha, c, c0 = sound.absorption, sound.speed, sound.equilibrium_speed
    columns = {
        "alpha [1/cm]": alpha / 100,
        "alpha/f2 [s2/m]": alpha / f**2,
        "alpha p/f2 [atm s2/m]": alpha / 2 / f**2,
        "alpha c/omega": alpha * c / (2 * np.pi * f),
        "alpha c0/omega": alpha * c0 / (2 * np.pi * f),
        "c0/c": c0 / c,
        "phase speed [m/s]": c,
    }
    for state in {"f [MHz]": f / 1e6}, {"f/p [MHz/atm]": 2 * f / 1e6}:
        table = {"T [K]": [T] * 2, "p [atm]": [0.5] * 2, "x1": [0.3] * 2, **state, **columns}
        path = tmp_path / "sound.csv"
        rows = np.column_stack(list(table.values()))
        np.savetxt(path, rows, delimiter=",", header=",".join(table), comments="")
        datasets = kj.read_data(path)
        assert len({data.observable for data in datasets}) == len(columns)
        for data in datasets:
            close(data.predict(GAS), data.values, 1e-11)
    with pytest.raises(ValueError, match="absorption needs p"):
        observable("absorption")(GAS, {"T": T, "x": [0.5, 0.5], "f/p": 10.0})
    with pytest.raises(ValueError, match="f/p = -1 is outside"):
        observable("dispersion")(GAS, {"T": T, "x": [0.5, 0.5], "f/p": -1.0})


@pytest.mark.parametrize(
    ("gas", "frequency", "theory", "name", "warning"),
    [
        ("He,Xe", "1e6,3e7", "two-fluid", "absorption", None),
        ("He,Xe", "1e6,3e8", "two-fluid", "dispersion", "Knudsen number exceeds 0.1 at 1 of 2"),
        ("He,Xe", "1e6,3e7", "navier-stokes", "absorption", "s = omega tau x_light exceeds"),
        ("He,Xe", "1e6,3e7", "euler", "absorption", "leaves out the absorption"),
        ("N2", "5e6,1e7", "navier-stokes", "absorption", None),
        ("N2", "1e3,1e4", "navier-stokes", "phase_speed", None),
        ("N2", "1e3,1e7", "navier-stokes", "absorption", "vibrational relaxation"),
        ("N2", "1e7,1e8", "navier-stokes", "phase_speed", "Knudsen number exceeds"),
    ],
)
def test_the_command_line_warns_beyond_the_range(
    capsys, tmp_path, gas, frequency, theory, name, warning
):
    kj.save_gas(lennard_jones_gas(*gas.split(",")), tmp_path / "gas.json")
    status, out, err = run(
        capsys, "eval", tmp_path, "-T", T, "-P", name, "--state", f"frequency={frequency}",
        "--option", f"theory={theory}", "--format", "json", *["-x", 0.5] * ("," in gas),
    )  # fmt: skip
    assert status == 0 and min(json.loads(out)["columns"][name]) > 0
    assert warning in err if warning else not err


@pytest.mark.slow
def test_the_helium_xenon_fit_predicts_mixture_viscosities(capsys, tmp_path):
    status, out, _ = run(capsys, "fit", ROOT / "fits" / "helium-xenon.toml", "--out", tmp_path)
    assert status == 0 and "Status: converged" in out
    table = outside("helium-xenon-viscosity.csv")
    x1, celsius, measured, _ = np.loadtxt(table, delimiter=",", skiprows=3, unpack=True)
    x = np.stack([x1, 1 - x1], -1)
    predicted = 1e6 * kj.viscosity(kj.load_gas(tmp_path / "gas.json"), celsius + 273.15, x)
    assert measured.size == 18 and np.sqrt(np.mean((predicted / measured - 1) ** 2)) < 0.01


@pytest.mark.slow
def test_figures(capsys, tmp_path):
    assert run(capsys, "figures", "sound", "--out", tmp_path)[0] == 0
    shown = {path.name for path in (ROOT / "docs" / "figures").glob("sound-*.png")}
    assert {path.name for path in tmp_path.iterdir()} == shown
