"""Fits, files and the command line for mixtures of rotors."""

import json

import numpy as np
import pytest
from support import ROOT, close, finite_differences, run

import kinjax as kj
from kinjax.fitting.observables import observable
from kinjax.io.result_file import load_result
from kinjax.rotors import Magnetic, Mixture, Molecule, Sampling, TwoCentre

MIXTURE = Mixture.named("N2", "Ar", basis="cooper-4")
X = np.array([[0.3, 0.7], [0.8, 0.2]])


@pytest.mark.slow
def test_a_mixture_of_one_gas_has_the_values_of_the_molecule():
    states, molecule = {"T": 300.0, "B/p": 5e-3}, Molecule.named("N2")
    for name in ("perpendicular_effect", "transverse_effect"):
        mixed = observable(f"rotor_mixture_{name}")(MIXTURE, states | {"x": [1.0, 0.0]})
        close(mixed, observable(name)(molecule, states, basis="cooper-4"), 1e-8)
    pure = kj.DataSet("rotor_conductivity", {"T": 300.0}, [0.02], gas="N2")
    pure = pure.replace(options={"basis": "cooper-4"})
    mixed = observable("rotor_mixture_conductivity")(MIXTURE, {"T": 300.0, "x": [1.0, 0.0]})
    close(pure.predict(MIXTURE), mixed, 1e-9)


@pytest.mark.slow
def test_atoms_have_the_values_of_rigid_spheres_and_viscosity_has_its_field_effect():
    atoms = Mixture.named("He", "Ar", basis="cooper-4")
    gas = kj.Gas(
        [kj.Species(m.name, m.mass, kj.HardSphere(2 * m.shape.radius)) for m in atoms.molecules]
    )
    states = {"T": 300.0, "p": 1e4, "x": X}
    for name, order in [
        ("binary_diffusion", 2), ("diffusion", 1), ("thermal_diffusion_ratio", 1),
        ("thermal_diffusion_factor", 1),
    ]:  # fmt: skip
        mixed = observable(f"rotor_mixture_{name}")(atoms, states)
        close(mixed, observable(name)(gas, states, order=order), 1e-7, atol=1e-14)

    molecule, states = Molecule.named("N2"), {"T": 300.0, "B/p": 5e-3, "x": [1.0, 0.0]}
    for name, own in [("viscosity", "rotor_viscosity"), ("eta3_effect",) * 2, ("eta4_effect",) * 2]:
        mixed = observable(f"rotor_mixture_{name}")(MIXTURE, states, basis="cooper-2")
        close(mixed, observable(own)(molecule, states, basis="cooper-2"), 1e-8)


def test_data_name_their_species_in_any_order():
    data = kj.DataSet("rotor_mixture_binary_diffusion", {"T": 300.0, "p": 1e5, "x": X}, [1, 1])
    swapped = data.replace(gas=("Ar", "N2"), states={**data.states, "x": X[:, ::-1]})
    three = Mixture.named("CO", "N2", "Ar", basis="cooper-4")
    expected = kj.polyatomic.transport(MIXTURE, 300.0, 1e5, X).polarized.diffusion[:, 0, 1]
    close(swapped.predict(three), expected, 1e-10)
    with pytest.raises(ValueError, match="needs two species, not CO, N2, Ar"):
        data.predict(three)
    with pytest.raises(ValueError, match="unknown species 'He'"):
        data.replace(gas=("He", "N2")).predict(three)
    with pytest.raises(ValueError, match="p is missing"):
        observable("rotor_mixture_field_effect")(
            MIXTURE, {"T": 300.0, "x": [0.5, 0.5], "magnetic_field": 1.0}
        )


@pytest.mark.slow
def test_a_spec_fits_a_mixture_and_eval_reads_its_result(tmp_path, capsys):
    """The synthetic data come from the solver itself, not through the observables."""
    x, fields = np.array([0.3, 0.6, 0.9]), np.array([0.2, 0.5, 2.0])
    both, T = np.column_stack([x, 1 - x]), 300.0

    def columns(values):
        mixture = kj.with_parameters(MIXTURE, dict(zip(["N2.L", "Ar.radius"], values, strict=True)))
        zero = kj.polyatomic.transport(mixture, T, 100.0, both).polarized.conductivity
        found = kj.rotors.mixture_transport(mixture, T, 100.0, both, Magnetic(fields))
        return np.array([zero, found.perpendicular.conductivity / zero - 1])

    truth = np.array([0.6, 1.9])
    header = "x1,B [T],thermal conductivity [W/(m K)],perpendicular_effect"
    table = np.column_stack([x, fields, *columns(truth)])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    tables = "".join(
        f"[[data]]\nfile = 'a.csv'\ngas = 'N2-Ar'\nobservable = 'rotor_mixture_{name}'\n"
        "states = { T = 300, p = 100 }\nuncertainty_percent = 1\n"
        for name in ("conductivity", "perpendicular_effect")
    )
    (tmp_path / "spec.toml").write_text(
        "format_version = 1\n[mixture]\nmolecules = ['N2', 'Ar']\nbasis = 'cooper-4'\n"
        f"[fit]\nfree = ['N2.L', 'Ar.radius']\n{tables}"
    )
    status, _, err = run(capsys, "fit", tmp_path / "spec.toml", "--out", tmp_path / "out")
    assert not status, err
    result = load_result(tmp_path / "out")
    close(list(result.parameters.values()), truth, 1e-6)
    slopes = (finite_differences(columns, truth) / (0.01 * columns(truth)[..., None])).reshape(6, 2)
    close(result.covariance, np.linalg.inv(slopes.T @ slopes), 1e-5)

    status, out, err = run(
        capsys, "eval", tmp_path / "out", "-T", T, "-x", "N2=0.3,Ar=0.7", "--format", "json",
        "-P", "rotor_mixture_conductivity",
    )  # fmt: skip
    assert not status, err
    close(json.loads(out)["columns"]["rotor_mixture_conductivity"], table[0, 2], 1e-6)


def test_eval_takes_names_from_the_catalogue(capsys):
    status, out, err = run(
        capsys, "eval", "N2,Ar", "-T", 300, "-x", "0.3,0.7", "-x", "0.8,0.2", "--format", "json",
        "-P", "rotor_mixture_binary_diffusion", "--option", "basis=cooper-4",
    )  # fmt: skip
    assert not status, err
    expected = kj.polyatomic.transport(MIXTURE, 300.0, 101325.0, X).polarized.diffusion[:, 0, 1]
    close(json.loads(out)["columns"]["rotor_mixture_binary_diffusion"], expected, 1e-10)


def soft_mixture():
    sampling = Sampling(seed=3)
    n2 = Molecule(
        (14.007, 14.007), 1.098, potential=TwoCentre(3.32, 35.0, 1.05), sampling=sampling, name="N2"
    )
    argon = Molecule((39.948,), potential=kj.LennardJones(3.4, 120.0), sampling=sampling, name="Ar")
    return Mixture([n2, argon], unlike={("Ar", "N2"): kj.LennardJones(3.5, 105.0)})


@pytest.mark.parametrize(
    "mixture", [MIXTURE, Mixture.named("CO", "He", basis="biolsi-mason"), soft_mixture()]
)
def test_mixtures_are_saved_and_loaded(mixture, tmp_path):
    kj.save_gas(mixture, tmp_path / "gas.json")
    loaded = kj.load_gas(tmp_path / "gas.json")
    assert kj.parameters(loaded) == kj.parameters(mixture)
    kj.stack([loaded, mixture])  # which refuses any difference of structure
    assert kj.load_gas(tmp_path / "gas.json", species=mixture.names[1:]).names == mixture.names[1:]


def test_the_sample_file_opens():
    loaded = kj.load_gas(ROOT / "tests" / "formats" / "mixture-1.json")
    assert kj.parameters(loaded) == kj.parameters(soft_mixture())
