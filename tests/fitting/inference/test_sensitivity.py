import csv
import json

import numpy as np
import pytest
from support import ROOT, close, finite_differences, lennard_jones_gas, pure, run
from synthetic import FREE, START, T, synthetic, viscosity

import kinjax as kj
from kinjax.io.saved.result_file import load_result, result_bytes
from kinjax.report.sensitivity_figure import sensitivity_figure

GRID = ["--T", "150:1500:20"]


def test_slopes_match_finite_differences_and_keep_the_shape_of_the_states():
    found = kj.sensitivity(START, "viscosity", {"T": T.reshape(4, 5)})
    expected = finite_differences(lambda v: np.log(viscosity(*v)), [3.0, 160.0]) * [3.0, 160.0]
    close(found.logarithmic["viscosity"], expected.reshape(4, 5, 2), 1e-6)
    assert found.errors is None


def test_a_power_law_has_exact_slopes_and_one_blind_direction():
    """Viscosity goes as 1/(sigma^2 epsilon^(2/n))."""
    gas = pure(kj.InversePower(sigma=3.0, epsilon=100.0, n=8.0))
    found = kj.sensitivity(gas, "viscosity", {"T": T}, parameters=FREE, order=1)
    close(found.logarithmic["viscosity"], np.tile([-2, -0.25], (20, 1)), 1e-9)
    blind, seen = found.directions
    norm = np.hypot(2, 0.25)
    close(list(blind.weights.values()), [-0.25 / norm, 2 / norm], 1e-9)
    close(seen.error, 0.01 / (norm * 20**0.5), 1e-9)
    assert blind.error > 1e5 and str(seen) == "0.992 ln A.sigma + 0.124 ln A.epsilon"


def test_a_mixture_with_a_negative_observable():
    gas, states = lennard_jones_gas("He", "Xe"), {"T": 300.0, "x": [[0.3, 0.7], [0.0, 1.0]]}
    name = "thermal_diffusion_ratio"
    found = kj.sensitivity(gas, name, states, parameters=["Xe.sigma"], order=1)
    sigma = gas["Xe"].potential.sigma

    def ratio(v):
        return kj.thermal_diffusion_ratio(
            kj.with_parameters(gas, {"Xe.sigma": v[0]}), order=1, **states
        )[0, 0]

    close(
        found.logarithmic[name][0],
        finite_differences(ratio, [sigma]) * sigma / ratio([sigma]),
        1e-6,
    )
    assert found.values[name][0] < 0 and np.isnan(found.logarithmic[name][1, 0])
    assert found.best_measurements(1)[0].state == {"T": 300.0, "x": [0.3, 0.7]}


def test_states_that_an_observable_supplies_itself_are_not_plotted():
    """A table against f/p has no pressure."""
    gas, states = pure(kj.HardSphere(3.4)), {"T": 300.0, "f/p": np.array([10.0, 20.0, 30.0])}
    found = kj.sensitivity(gas, "absorption_p_over_f2", states, theory="navier-stokes", order=1)
    close(found.logarithmic["absorption_p_over_f2"], np.full((3, 1), -2.0), 1e-2)
    assert set(found.best_measurements(1)[0].state) == {"T", "f/p"}
    assert sensitivity_figure(found).axes[0].get_xlabel() == "f/p [MHz/atm]"


def test_fisher_information_predicts_a_fit():
    result = kj.fit(START, synthetic(), FREE)
    found = kj.sensitivity(result, "viscosity", {"T": T}, uncertainty=0.002)
    theta = np.array(list(result.parameters.values()))
    close(np.linalg.inv(found.fisher) * np.outer(theta, theta), result.covariance, 5e-3)
    close(found.errors["viscosity"], result.datasets[0].error, 1e-9)


def test_a_resolution_discounts_small_values():
    sharp, blunt = (
        kj.sensitivity(START, "viscosity", {"T": T}, parameters=FREE, resolution=r)
        for r in (0, 1e-5)
    )
    close(blunt.uncertainty["viscosity"], np.hypot(0.01 * viscosity(3.0, 160.0), 1e-5), 1e-12)
    assert [one.best_measurements(1)[0].state["T"] for one in (sharp, blunt)] == [150, 1500]


@pytest.mark.parametrize("target", [None, "sigma"])
def test_best_measurements_match_trying_every_one(target):
    result = kj.fit(START, synthetic(), FREE)
    found = kj.sensitivity(result, "viscosity", {"T": T}, uncertainty=0.001)
    theta = np.array(list(result.parameters.values()))
    known = np.linalg.inv(result.covariance / np.outer(theta, theta))
    for candidate in found.best_measurements(4, target):
        after = [known + np.outer(row, row) for row in found.logarithmic["viscosity"] / 0.001]
        variances = np.array([np.diag(np.linalg.inv(one)) for one in after])
        best = np.argmin(variances[:, 0] if target else variances.sum(axis=1))
        assert candidate.state == {"T": T[best]}
        close(list(candidate.errors.values()), np.sqrt(variances[best]), 1e-8)
        known = after[best]


@pytest.mark.parametrize(
    ("states", "options", "message"),
    [
        ({"T": T - 149}, {}, r"T\[0\] = 1 is outside"),
        ({"T": T, "p": [1.0, 2.0]}, {}, "do not broadcast"),
        ({"T": []}, {}, "no states"),
        ({}, {}, "needs T"),
        ({"T": T}, {"theory": "euler"}, "takes the option 'theory'"),
        ({"T": T}, {"uncertainty": 5}, "0.01 is 1 %"),
        ({"T": T}, {"parameters": ["sgima"]}, "unknown parameter"),
    ],
)
def test_mistakes_are_named(states, options, message):
    with pytest.raises(ValueError, match=message):
        kj.sensitivity(START, "viscosity", states, **options)


def test_the_command_uses_the_covariance_of_a_fit(tmp_path, capsys):
    result = kj.fit(START, synthetic(), FREE)
    (tmp_path / "result.json").write_bytes(result_bytes(result))
    found = kj.sensitivity(result, "viscosity", {"T": T})
    command = ["sensitivity", tmp_path, *GRID]
    rows = list(csv.DictReader(run(capsys, *command, "--format", "csv")[1].splitlines()))
    slopes = [float(row["dln(viscosity)/dln(A.epsilon)"]) for row in rows]
    close(slopes, found.logarithmic["viscosity"][:, 1], 1e-12)
    close([float(row["u(viscosity) [Pa s]"]) for row in rows], result.datasets[0].error, 1e-9)
    options = ["--uncertainty-percent", "viscosity=0.5,3", "--resolution", "1e-7"]
    document = json.loads(run(capsys, *command, *options, "--format", "json")[1])
    other = kj.sensitivity(result, "viscosity", {"T": T}, uncertainty=0.005, resolution=1e-7)
    close(document["fisher"], other.fisher, 1e-12)
    assert document["best_measurements"] == [one._asdict() for one in other.best_measurements()]

    status, out, _ = run(capsys, *command, "--plot", tmp_path / "s.png")
    assert status == 0 and str(found.directions[0]) in out and "viscosity at T = 150" in out
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert run(capsys, *command, "--plot", tmp_path / "s.png")[0] == 2


def test_every_species_and_pair_is_covered():
    gas, free = lennard_jones_gas("He", "Ar", "Xe"), ["Xe.sigma", "Ar-Xe.sigma"]
    states = {"T": np.array([300.0, 500.0]), "p": 1e5, "x": [0.2, 0.3, 0.5]}
    names = ["self_diffusion", "diffusion"]
    found = kj.sensitivity(gas, names, states, parameters=["Xe.sigma", "Xe-Ar.sigma"], order=1)
    assert list(found.parameters) == free
    assert list(found.outputs) == [
        *(f"self_diffusion({name})" for name in gas.names),
        *(f"diffusion({pair})" for pair in ("He-Ar", "He-Xe", "Ar-Xe")),
    ]
    slopes, start = found.logarithmic, list(found.parameters.values())

    def own(values):
        changed = kj.with_parameters(gas, dict(zip(free, values, strict=True)))
        pairs = kj.transport(changed, **states, order=1).diffusion
        return np.stack([kj.self_diffusion(changed, **states, order=1)[:, 2], pairs[:, 1, 2]])

    keys = "self_diffusion(Xe)", "diffusion(Ar-Xe)"
    close([found.values[key] for key in keys], own(start), 1e-10)
    close([found.derivatives[key] for key in keys], finite_differences(own, start), 1e-6, 1e-14)
    assert np.array_equal(slopes["self_diffusion"], slopes["self_diffusion(He)"])
    assert found.best_measurements(1, "Ar-Xe.sigma")[0].observable == "diffusion(Ar-Xe)"


def test_the_two_thermal_diffusion_ratios_of_a_binary_are_one_measurement():
    gas, states = lennard_jones_gas("He", "Xe"), {"T": 300.0, "x": [[0.3, 0.7], [0.0, 1.0]]}
    name = "thermal_diffusion_ratio"
    found = kj.sensitivity(gas, name, states, parameters=["Xe.sigma"], order=1)
    close(found.values[f"{name}(Xe)"][0], -found.values[name][0], 1e-10)
    close(found.fisher[0, 0], (found.logarithmic[name][0, 0] / 0.01) ** 2, 1e-10)


@pytest.mark.slow
def test_the_command_covers_a_fit_in_a_mixture(tmp_path, capsys):
    fit = ROOT / "tests" / "formats" / "fit-1"
    command = ["sensitivity", f"Kr,{fit}", "-T", 300, "-x", 0.5, "-P", "self_diffusion"]
    status, out, _ = run(capsys, *command, "--plot", tmp_path / "s.png")
    assert status == 0 and (tmp_path / "s.png").is_file()
    assert [line for line in out.splitlines() if line.startswith("d ln")] == [
        f"d ln(self_diffusion({name}))/d ln(parameter)" for name in ("Kr", "Ar")
    ]
    columns = json.loads(run(capsys, *command, "--format", "json")[1])["columns"]
    result = load_result(fit)
    slopes = [columns[f"dln(self_diffusion(Ar))/dln({name})"][0] for name in result.parameters]
    relative = result.covariance_factor / np.array(list(result.parameters.values()))[:, None]
    error = np.linalg.norm(slopes @ relative) * columns["self_diffusion(Ar)"][0]
    close(columns["u(self_diffusion(Ar))"][0], error, 1e-9)
    assert columns["self_diffusion"] == columns["self_diffusion(Kr)"]
