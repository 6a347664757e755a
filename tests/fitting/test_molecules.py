"""Shapes and surfaces fitted to transport and sound together, and what their fits then serve."""

import json

import cantera
import numpy as np
import pytest
from support import AVOGADRO, BOLTZMANN, ROOT, close, finite_differences, run

import kinjax as kj
from kinjax.fitting.comparison import in_form
from kinjax.fitting.reduced_density import reduced_density
from kinjax.io.saved.spec import read_spec
from kinjax.report.figures import potential_figure
from kinjax.report.figures.parameters import fitted_pairs
from kinjax.report.page import report_html
from kinjax.rotors import Molecule, Sampling, Spherocylinder

ABSORPTION = "absorption_p_over_f2"
MASS = 28.014e-3


def spec(name):
    return read_spec(ROOT / "fits" / f"n2-{name}.toml")


def synthetic(datasets, truth):
    return [one.replace(values=one.predict(truth), kind="synthetic") for one in datasets]


def off(values, sign):
    """15 % from these, in turn above and below."""
    return {k: v * (1 + 0.15 * sign * (-1) ** i) for i, (k, v) in enumerate(values.items())}


def test_the_derived_absorption_follows_from_the_measured_bulk_viscosity():
    viscosity, conductivity, _, _ = spec("two-centre").datasets
    (data,) = kj.read_data(ROOT / "data" / "nitrogen-absorption.csv")
    eta, heat = (np.interp(293, one.states["T"], one.values) for one in (viscosity, conductivity))
    R = BOLTZMANN * AVOGADRO / MASS
    loss = (4 / 3 + 0.73) * eta + 0.4 * heat / (3.5 * R)
    close(data.values, 2 * np.pi**2 * loss / (1.4 * np.sqrt(1.4 * R * 293)), 1e-3)
    assert data.kind.startswith("derived") and data.observable == ABSORPTION


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "true", "documented"),
    [
        ("ellipsoid-sound", {"N2.R": 1.25, "N2.area": 11.0}, [1.139, 10.88]),
        ("spherocylinder-sound", {"N2.S": 1.7, "N2.L": 0.55}, [1.754, 0.443]),
    ],
)
def test_a_shape_is_fitted_to_transport_and_sound(name, true, documented):
    task = spec(name)
    kinds = [one.observable for one in task.datasets]
    assert kinds == ["viscosity", "thermal_conductivity", ABSORPTION]
    result = kj.fit(task.model, task.datasets, **task.settings)
    assert result.status == "converged"
    close(list(result.parameters.values()), documented, 2e-3)
    data = synthetic([one.data for one in result.datasets], kj.with_parameters(task.model, true))
    for sign in (1, -1):
        result = kj.fit(kj.with_parameters(task.model, off(true, sign)), data, **task.settings)
        assert result.status == "converged" and not result.warnings
        close([result.parameters[key] for key in true], list(true.values()), 1e-3)


@pytest.mark.parametrize("way", [lambda m: m, Molecule.as_species, lambda m: kj.Gas([m])])
def test_crowding_takes_the_size_and_mass_of_the_molecule_itself(way):
    S, L = 3.0, 1.0
    model = way(Molecule((35.0, 35.0), 2.0, Spherocylinder(S, L), name="Cl2"))
    data = kj.DataSet("viscosity", {"T": 300.0, "density": 7.0}, [1e-5], 1e-7)
    diameter = 2e-10 * np.sqrt(S**2 + S * L / 2)  # of the sphere with its surface
    close(reduced_density(model, data).fraction, 100 * AVOGADRO * 2 * np.pi / 3 * diameter**3, 0.02)


def test_the_attraction_of_a_surface_counts_in_its_crowding():
    data = kj.DataSet("viscosity", {"T": 100.0, "p": 1e5}, [1e-5], 1e-7)
    soft, sphere = spec("two-centre").model, kj.Gas.named("N2")
    close(reduced_density(soft, data).clustering, reduced_density(sphere, data).clustering, 0.5)


def test_another_form_replaces_only_spherical_potentials():
    gas = kj.Gas([Molecule.named("N2"), kj.Species("A", 40.0, kj.LennardJones(3.4, 120.0))])
    changed, free = in_form(gas, "Mie", ["N2.L", "A.sigma"])
    assert changed["N2"] == gas["N2"] and isinstance(changed["A"].potential, kj.Mie)
    assert "N2.L" in free
    with pytest.raises(ValueError, match="compare shapes and surfaces as models"):
        in_form(gas, "Mie", ["N2.L"])


@pytest.fixture(scope="module")
def in_gas():
    """A spherocylinder beside catalogue argon, fitted to synthetic data of the pure gas."""
    task = spec("spherocylinder-sound")
    gas = kj.Gas([task.model, kj.Gas.named("Ar")["Ar"]])
    data = [one.replace(gas=("N2",), options={"order": 1}) for one in task.datasets]
    return kj.fit(gas, synthetic(data, kj.with_parameters(gas, {"N2.L": 0.5})), ["S", "L"])


def absorption_at(result, values):
    gas = kj.with_parameters(result.gas, dict(zip(result.parameters, values, strict=True)))
    return result.datasets[2].data.predict(gas)


@pytest.mark.slow
class TestAShapeInAGas:
    def test_its_report_draws_no_curve_that_it_lacks(self, in_gas):
        assert in_gas.status == "converged" and not fitted_pairs(in_gas)
        page = report_html(in_gas)
        assert page.count("<img") == 3 and "N2.L" in page
        for pair in (("N2", "N2"), ("N2", "Ar")):
            with pytest.raises(ValueError, match="no one curve"):
                potential_figure(in_gas, pair)
            with pytest.raises(ValueError, match="no one curve"):
                in_gas.well(pair)

    def test_sensitivity_and_errors_of_sound(self, in_gas):
        values, data = np.array(list(in_gas.parameters.values())), in_gas.datasets[2].data
        slopes = finite_differences(lambda v: absorption_at(in_gas, v), values)
        found = kj.sensitivity(in_gas, ABSORPTION, data.states, species="N2", order=1)
        close(found.logarithmic[ABSORPTION], slopes * values / absorption_at(in_gas, values), 1e-5)
        error = np.linalg.norm(slopes @ in_gas.covariance_factor, axis=1)
        close(in_gas.propagate(data.predict)[1], error, 1e-5)

    def test_its_posterior_is_near_the_fit(self, in_gas):
        found = kj.posterior(in_gas)
        assert found.status == "converged"
        for name, error in in_gas.standard_errors.items():
            assert abs(np.mean(found.chains[name]) - in_gas.parameters[name]) < 0.5 * error
            close(np.std(found.chains[name]), error, 0.2)

    def test_verdicts_and_a_comparison(self, in_gas):
        data, free = [one.data for one in in_gas.datasets], list(in_gas.parameters)
        too_high = [data[0], data[1].scaled(1.3), data[2]]
        assert kj.fit(in_gas.gas, too_high, free).status == "model too stiff"
        dense = data[0].replace(states={"T": 300.0, "p": 5e6})
        with pytest.raises(ValueError, match="too dense for a dilute theory"):
            kj.fit(in_gas.gas, [dense, *data[1:]], free)
        with pytest.raises(ValueError, match=r"scale = 0\.001"):
            kj.fit(in_gas.gas, [data[0].scaled(1e3), *data[1:]], free)
        held = kj.fit(in_gas.start, data, free, bounds={"L": (0.65, 1.0)})
        assert "at a bound" in held.problems
        assert list(kj.compare({"long": held, "free": in_gas}).scores) == ["free", "long"]


TRUE = {"sigma": 3.32, "epsilon": 35.0, "L": 1.05}


@pytest.mark.slow
@pytest.mark.optimised
def test_two_centres_are_recovered_and_their_folder_serves_every_command(
    capsys, tmp_path, monkeypatch
):
    """The synthetic data come from other, and more, trajectories than the fit runs."""
    monkeypatch.chdir(tmp_path)

    def command(text):
        status, out, err = run(capsys, *text.split())
        assert not status, out + err
        return out, err

    def evaluated(text):
        out, err = command(f"eval {text} --format json")
        return {name: np.ravel(v) for name, v in json.loads(out)["columns"].items()}, err

    span, truth = (250.0, 400.0), kj.with_parameters(spec("two-centre").model, TRUE)
    kj.save_gas(truth.with_fields(sampling=Sampling(2048, 1, span)), "truth.json")
    text = (ROOT / "fits" / "n2-two-centre.toml").read_text().partition("[[data]]")[0]
    shipped, effort = "sigma = 3.1, epsilon = 40.0, L = 1.2", "2048, T_range = [200.0, 1000.0]"
    assert shipped in text and effort in text
    text = text.replace(effort, f"512, T_range = {list(span)}")
    for name, arguments, percent in (
        ("viscosity", "", 0.2),
        ("thermal_conductivity", "", 0.2),
        (ABSORPTION, "--state f/p=10 --order 3", 0.5),
        ("sound_speed", "-p 3e5", 2e-4),
    ):
        table, _ = command(f"eval truth.json -T 250:400:4 {arguments} -P {name} --format csv")
        (tmp_path / f"{name}.csv").write_text(table)
        text += f'[[data]]\nfile = "{name}.csv"\nkind = "synthetic"\n'
        text += f"uncertainty_percent = {percent}\n"
    for sign, folder in (-1, "other"), (1, "n2"):
        start = ", ".join(f"{name} = {value}" for name, value in off(TRUE, sign).items())
        (tmp_path / "n2.toml").write_text(text.replace(shipped, start))
        command(f"fit n2.toml --out {folder}")
        result = json.loads((tmp_path / folder / "result.json").read_text())
        assert result["status"] == "converged"
        noted = ["sampling error" in " ".join(one["notes"]) for one in result["datasets"]]
        assert noted == [True, True, True, False]  # a virial coefficient is a quadrature
        for name, true in TRUE.items():
            found = result["parameters"][f"N2.{name}"]
            assert abs(found["value"] - true) < min(3 * found["standard_error"], 0.05 * true)

    # These parameters are near nitrogen's, so the catalogue's own models must roughly agree.
    for other, T, rtol in (("Ar", 300.0, 0.04), ("H2O", 400.0, 0.1)):
        found, _ = evaluated(f"n2,{other} -T {T} -p 1e5 -x 0.8,0.2 -P viscosity,binary_diffusion")
        gas, x = kj.Gas.named("N2", other), [0.8, 0.2]
        close(found["viscosity"], kj.viscosity(gas, T, x), 0.04)
        close(found["binary_diffusion"], kj.binary_diffusion(gas, T, 1e5, x), rtol)

    dilute, _ = evaluated("n2 -T 300 -P viscosity,thermal_conductivity")
    dense, err = evaluated("n2 -T 300 -p 50e5 -P dense_viscosity --option eos=saft-vr-mie")
    # Huber, Perkins and Lemmon (2024), evaluated with CoolProp 8.1, in uPa s.
    close(dense["dense_viscosity"] / dilute["viscosity"], 18.730 / 17.834, 0.02)
    assert "spherical equivalent" in err

    sound, _ = evaluated(f"n2 -T 293 --state f/p=10 -P {ABSORPTION}")
    close(sound[ABSORPTION], spec("two-centre").datasets[2].values, 0.1)

    command("export n2 --T 250:400 --out n2.yaml")
    peer = cantera.Solution("n2.yaml")
    peer.TP = 300.0, 1e5
    close(peer.viscosity, dilute["viscosity"], 0.01)
    close(peer.thermal_conductivity, dilute["thermal_conductivity"], 0.03)
