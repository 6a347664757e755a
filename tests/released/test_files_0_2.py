"""Files saved by release 0.2, which must open for good. Never edit or replace them."""

import json
import shutil

import numpy as np
import pytest
from support import ROOT, close, run

import kinjax as kj
from kinjax.io.checkpoint import CheckpointFolder
from kinjax.io.result_file import load_result
from kinjax.io.spec import read_spec

FOLDER = ROOT / "tests" / "formats" / "0.2"
MODELS = ["ab-initio", "catalogue", "mixture", "molecule-*", "potential-*", "surface-*", "*/gas"]


def read(name):
    return json.loads((FOLDER / name).read_text())


def dented(r, cos1, cos2, cos12, sigma, a):
    return 400 * (sigma / r) ** 12 * (1 + a * (cos1**2 + cos2**2))


def load(name):
    return kj.load_gas(FOLDER / name, functions={"dented": dented})


def assert_holds(new, old, rtol=0.0):
    """Everything in an old document is in a new one, which may have more keys."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(new[key], value, rtol)
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, rtol)
    elif isinstance(old, float):
        close(new, old, rtol)
    else:
        assert new == old


@pytest.mark.parametrize(
    "name", sorted(str(p.relative_to(FOLDER)) for m in MODELS for p in FOLDER.glob(f"{m}.json"))
)
def test_a_model_opens_whole(name, tmp_path):
    kj.save_gas(load(name), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == read(name)


@pytest.mark.parametrize("name", read("energies.json"))
def test_a_form_means_what_it_meant(name):
    model, r, energies = load(name), np.array([3.2, 4.0, 6.0]), read("energies.json")[name]
    if name.startswith("surface"):
        # CO2's charges give terms of 1e7 K that cancel, and the last bit of one is 2e-9 K.
        close([model.potential(one, 0.6, -0.3, 0.2) for one in r], energies, 1e-12, atol=5e-9)
    else:
        # A table fixes the curve between its points only as well as they can be interpolated.
        close(model["A"].potential(r), energies, 1e-4 if "Tabulated" in name else 1e-12)


def test_a_result_opens_with_its_errors():
    saved = read("fit/result.json")["parameters"]["Ar.epsilon"]
    found = load_result(FOLDER / "fit").propagate(lambda gas: gas["Ar"].potential.epsilon)
    close(found, [saved["value"], saved["standard_error"]], 1e-12)


def test_a_posterior_opens_whole(tmp_path):
    kj.io.save_posterior(kj.io.load_posterior(FOLDER / "fit"), tmp_path / "again.json")
    saved = read("fit/posterior.json")
    del saved["title"], saved["versions"]
    assert_holds(json.loads((tmp_path / "again.json").read_text()), saved, 1e-12)


def resumed(tmp_path):
    spec = read_spec(FOLDER / "fit" / "spec.toml")
    checkpoint = CheckpointFolder(shutil.copytree(FOLDER / "unfinished", tmp_path / "unfinished"))
    result = kj.fit(spec.model, spec.datasets, **spec.settings, checkpoint=checkpoint)
    return spec, result, checkpoint


def test_an_unfinished_fit_resumes(tmp_path):
    _, result, checkpoint = resumed(tmp_path)
    saved = read("fit/result.json")
    assert checkpoint.resumed_steps == saved["steps"]
    close(result.covariance, saved["covariance"], 1e-4)


@pytest.mark.slow
def test_unfinished_chains_resume(tmp_path):
    spec, result, checkpoint = resumed(tmp_path)
    posterior = kj.posterior(result, **spec.posterior, checkpoint=checkpoint)
    assert checkpoint.resumed_chains
    close(posterior.chains["Ar.sigma"], read("fit/posterior.json")["chains"]["Ar.sigma"], 1e-6)


def test_sensitivities_are_written_as_before(capsys, tmp_path):
    out = tmp_path / "again.json"
    run(capsys, "sensitivity", FOLDER / "fit", "-T", "300,1500", "--best", 1, "--out", out)
    assert_holds(json.loads(out.read_text()), read("sensitivity.json"), 1e-5)


@pytest.mark.parametrize("name", ["properties.json", "properties.npz"])
def test_properties_of_a_table_of_states_are_written_as_before(capsys, tmp_path, name):
    def contents(path):
        if path.suffix == ".npz":
            return {key: array.tolist() for key, array in np.load(path).items()}
        return json.loads(path.read_text())

    arguments = "--states", FOLDER / "states.csv", "-P", "viscosity,diffusion", "--order", 1
    run(capsys, "eval", FOLDER / "spheres.json", *arguments, "--out", tmp_path / name)
    assert_holds(contents(tmp_path / name), contents(FOLDER / name), 1e-9)
