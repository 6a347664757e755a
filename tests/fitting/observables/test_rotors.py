"""Fits, files and the command line for rigid molecules."""

import json

import numpy as np
import pytest
from support import ROOT, close, reference, run

import kinjax as kj
from kinjax.fitting.observables import observable
from kinjax.io.saved.spec import read_spec
from kinjax.rotors import CustomShape, Molecule


def chi2(molecule, datasets):
    return sum(np.sum(((d.predict(molecule) - d.values) / d.uncertainty) ** 2) for d in datasets)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["n2-spherocylinder", "co-spherocylinder", "no-spherocylinder", "n2-ellipsoid"]
)
def test_fits_are_no_worse_than_the_thesis(name):
    spec = read_spec(ROOT / "fits" / f"{name}.toml")
    settings = {**spec.settings, "held_out": []}
    result = kj.fit(spec.model, spec.datasets, **settings)
    assert result.converged
    for key, value in result.parameters.items():
        assert 0.25 < abs(kj.parameters(spec.model)[key] / value - 1) < 0.35
    assert result.chi2 <= chi2(Molecule.named(spec.model.name), spec.datasets)
    if name == "n2-spherocylinder":
        close(list(result.parameters.values()), [1.88, 0.52], 0.01)


def test_molecules_are_saved_and_loaded(tmp_path):
    def egg(x, a, b):
        return a + b * x**2

    own = Molecule((12.0, 16.0), 1.1, CustomShape(egg, {"a": 1.8, "b": 0.2}), dipole=0.1)
    for molecule in (Molecule.named("NO"), own):
        kj.save_gas(molecule, tmp_path / "gas.json", overwrite=True)
        loaded = kj.load_gas(tmp_path / "gas.json", functions={"egg": egg})
        assert kj.parameters(loaded) == kj.parameters(molecule) and loaded.masses == molecule.masses


def test_eval_gives_a_curve_against_field_over_pressure(capsys):
    case = reference("rotors")[1]
    status, out, err = run(
        capsys, "eval", "N2", "-T", 300, "--state", "B/p=0,5e-4,5e-3,5e-2", "--format", "json",
        "-P", "transverse_effect,saturation,rotor_conductivity", "--option", "basis=cooper-4",
    )  # fmt: skip
    assert not status, err
    columns, zero = json.loads(out)["columns"], case["parallel"][0]
    close(columns["transverse_effect"], np.array(case["transverse"]) / zero, 1e-8, atol=1e-15)
    close(columns["rotor_conductivity"], zero, 1e-8)
    close(columns["saturation"], -8.04e-3, 0.007)


def test_every_way_to_give_an_electric_field():
    case, molecule = reference("rotors")[4], Molecule.named("CO")
    E, expected = case["strength"][2], case["parallel"][2] / case["parallel"][0] - 1
    for field in ({"electric_field": E, "p": 100.0}, {"E2/p": E**2 / 100},
                  {"beta_electric": case["beta"][2]}):  # fmt: skip
        found = observable("parallel_effect")(molecule, {"T": 300.0, **field}, basis="cooper-5")
        close(found, expected, 1e-6)


@pytest.mark.slow
def test_the_figures_are_those_of_the_docs(capsys, tmp_path):
    assert not run(capsys, "figures", "rotors", "--out", tmp_path)[0]
    shown = {path.name for path in (ROOT / "docs" / "figures").glob("rotors-*.png")}
    assert {path.name for path in tmp_path.iterdir()} == shown
