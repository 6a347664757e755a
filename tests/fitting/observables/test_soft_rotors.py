"""Specs, observables and the command line for soft molecules."""

import json

import numpy as np
import pytest
from support import ROOT, close, reference, run

import kinjax as kj
from kinjax.io.saved.spec import read_spec
from kinjax.rotors import Molecule, Sampling, TwoCentre

BODY, EFFORT = TwoCentre(3.32, 35.0, 1.05, Q=1.44), Sampling(2048, T_range=(100, 330))
N2 = Molecule((14.0067, 14.0067), 1.098, potential=BODY, sampling=EFFORT)


def test_eval_takes_a_soft_molecule_from_a_file(capsys, tmp_path):
    case = reference("trajectories")[1]
    kj.save_gas(N2, tmp_path / "gas.json")
    status, out, err = run(
        capsys, "eval", tmp_path / "gas.json", "-T", 300, "-P", "cross_section",
        "--option", "term=2000", "--option", "other=0200", "--format", "json",
    )  # fmt: skip
    assert not status, err
    found = 1e20 * np.abs(json.loads(out)["columns"]["cross_section"])
    close(found, case["cross_sections"]["2000-0200"][0], 0.15)


@pytest.mark.slow
def test_the_observables_of_rotors_meet_the_reference_with_a_sampling_error():
    case = reference("trajectories")[1]
    shear, relaxing = (case["cross_sections"][term][0] for term in ("2000", "0001"))
    for name, options, expected, rtol in (
        ("rotor_viscosity", {"basis": [(2, 0, 0, 0)]}, case["viscosity"][0], 0.01),
        (
            "rotor_conductivity",
            {"basis": [(1, 0, 1, 0), (1, 0, 0, 1)]},
            case["conductivity"][0],
            0.01,
        ),
        ("collision_number", {}, 4 / np.pi * shear / relaxing, 0.04),
    ):
        data = kj.DataSet(name, {"T": 300.0}, [expected], options=options)
        value, error = kj.with_error(data.predict, N2)
        close(value, expected, rtol)
        assert 0 < error < rtol * expected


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
