"""Fits and the command line for soft molecules."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, close, reference, run

import kinjax as kj
from kinjax.io.saved.spec import read_spec
from kinjax.rotors import Molecule, Sampling, TwoCentre

TRUE = {"sigma": 3.32, "epsilon": 35.0, "L": 1.05}


def nitrogen(sampling):
    body = TwoCentre(**TRUE, Q=1.44)
    return Molecule((14.0067, 14.0067), 1.098, potential=body, sampling=sampling)


def test_eval_takes_a_soft_molecule_from_a_file(capsys, tmp_path):
    case = reference("trajectories")[1]
    kj.save_gas(nitrogen(Sampling(2048, T_range=(100, 330))), tmp_path / "gas.json")
    status, out, err = run(
        capsys, "eval", tmp_path / "gas.json", "-T", 300, "-P", "cross_section",
        "--option", "term=2000", "--option", "other=0200", "--format", "json",
    )  # fmt: skip
    assert not status, err
    found = 1e20 * np.abs(json.loads(out)["columns"]["cross_section"])
    close(found, case["cross_sections"]["2000-0200"][0], 0.15)


def test_eval_takes_a_surface_by_name(capsys):
    arguments = "eval", "N2:ab-initio", "-T", 100, "-P", "rotor_second_virial", "--format", "json"
    status, out, err = run(capsys, *arguments)
    assert not status, err
    close(json.loads(out)["columns"]["rotor_second_virial"], -163.37e-6, 2e-4)


@pytest.mark.parametrize(("name", "kinds"), [("n2-two-centre", 4), ("n2-kihara", 3)])
def test_the_specs_hold_several_kinds_of_data_within_the_sampled_range(name, kinds):
    spec = read_spec(ROOT / "fits" / f"{name}.toml")
    assert len({data.observable for data in spec.datasets}) == kinds >= len(spec.settings["free"])
    T = np.hstack([data.states["T"] for data in spec.datasets])
    assert (T.min(), T.max()) == spec.model.sampling.T_range


@pytest.mark.slow
def test_a_synthetic_fit_recovers_its_parameters_and_allows_for_the_sampling_error():
    """In a process of its own, since the tests turn the compiler's optimisation off."""
    path = os.pathsep.join(sys.path)
    done = subprocess.run([sys.executable, __file__], capture_output=True, text=True,
                          env=os.environ | {"XLA_FLAGS": "", "PYTHONPATH": path})  # fmt: skip
    assert not done.returncode and done.stdout.count("converged") == 2, done.stdout + done.stderr


def synthetic_fit():
    """The data come from other, and more, trajectories than the fit runs."""
    T = np.geomspace(200.0, 800.0, 5)
    truth, model = (nitrogen(Sampling(*one, (200, 800))) for one in ((16384, 1), (2048, 0)))
    datasets = []
    for name, options, uncertainty in (
        ("rotor_viscosity", {"basis": [(2, 0, 0, 0)]}, 5e-9),
        ("rotor_conductivity", {"basis": [(1, 0, 1, 0), (1, 0, 0, 1)]}, 1e-5),
        ("rotor_second_virial", {}, 2e-8),
        ("collision_number", {}, 1e-2),  # without it the standard error of L is 4 %
    ):
        data = kj.DataSet(name, {"T": T}, T, uncertainty, options=options, kind="synthetic")
        datasets.append(data.replace(values=data.predict(truth)))
    for factors in ((1.15, 0.85, 1.15), (0.85, 1.15, 0.85)):
        start = {name: TRUE[name] * factor for name, factor in zip(TRUE, factors, strict=True)}
        result = kj.fit(kj.with_parameters(model, start), datasets, list(TRUE))
        print(result.status, result.steps, result.parameters, result.standard_errors, flush=True)
        assert result.status == "converged"
        assert "sampling error" in result.datasets[0].data.notes[-1]
        assert not result.datasets[2].data.notes
        for name, value in TRUE.items():
            error = result.standard_errors[name]
            assert abs(result.parameters[name] - value) < min(2 * error, 0.05 * value)


if __name__ == "__main__":
    synthetic_fit()
