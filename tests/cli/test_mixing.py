"""Commands and specs that mix fits' folders, files and names of the catalogue."""

import json

import pytest
from support import ROOT, run

import kinjax as kj
from kinjax.cli.gases import model_from
from kinjax.fitting.observables import observable
from kinjax.io.saved.spec import read_spec

FIT = ROOT / "tests" / "formats" / "fit-1"


@pytest.fixture
def folder(tmp_path):
    """That of a molecule without a name."""
    (tmp_path / "n2").mkdir()
    kj.save_gas(kj.rotors.Molecule.named("N2").with_fields(name=None), tmp_path / "n2" / "gas.json")
    return tmp_path / "n2"


@pytest.mark.parametrize("other", ["Kr:lennard-jones", pytest.param("Kr", marks=pytest.mark.slow)])
def test_a_fit_is_mixed_with_the_catalogue_at_its_own_order(capsys, other):
    fitted = kj.load_gas(FIT / "gas.json")
    order = json.loads((FIT / "result.json").read_text())["datasets"][0]["options"]["order"]
    x = {fitted.names[0]: 0.3, "Kr": 0.7}
    text = ",".join(f"{name}={share}" for name, share in x.items())
    status, out, _ = run(
        capsys,
        "eval",
        f"{other},{FIT}",
        "-T",
        300,
        "-x",
        text,
        "-P",
        "viscosity",
        "--format",
        "csv",
    )
    expected = kj.viscosity(fitted.with_species(other), 300.0, x=x, order=order)
    assert status == 0 and float(out.split(",")[-1]) == pytest.approx(float(expected), rel=1e-10)


def test_names_beside_a_file_meet_as_in_the_catalogue(folder):
    gas, named = model_from(f"Ar,{folder},H2O,CO2", []), kj.Gas.named("Ar", "H2O", "CO2")
    assert gas.names == ("Ar", "n2", "H2O", "CO2") and gas["n2"].rotor is not None
    for names in (("Ar", "H2O"), ("Ar", "CO2")):
        assert gas.pair(*names)(4.0) == pytest.approx(float(named.pair(*names)(4.0)), rel=1e-13)


def test_a_molecule_gets_water_for_a_humidity(folder):
    assert model_from(str(folder), [], humid=True).names == ("n2", "H2O")
    assert model_from("air", [], humid=True) == kj.Gas.named("air", "H2O")


def test_forms(capsys):
    assert model_from("N2:rigid,Ar", []) == kj.Gas.named("N2", "Ar", form="rigid")
    assert model_from("N2", [observable("field_effect")]) == kj.Gas.named("N2:rigid")
    gas = model_from("N2:rigid,Ar:best,H2O", [])
    assert gas["N2"].rotor and gas.select("Ar", "H2O").species == kj.Gas.named("Ar", "H2O").species
    assert model_from("N2:rigid,H2O", []).names == ("N2", "H2O")
    assert "H2O has no form 'rigid'" in capsys.readouterr().err


def test_the_later_of_two_namesakes_is_used(tmp_path):
    own = kj.Gas([kj.Species("Ar", 40.0, kj.LennardJones(3.4, 120.0))])
    kj.save_gas(own, file := tmp_path / "own.json")
    for text, expected in ((f"Ar,{file},Kr", own), (f"Kr,{file},Ar", kj.Gas.named("Ar"))):
        with pytest.warns(kj.io.FileWarning, match="Ar: this species is given twice"):
            assert model_from(text, [])["Ar"] == expected["Ar"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["N2", "-P", "viscosity,field_effect"], "different molecules; choose one for all"),
        (["N2", "-P", "field_effect,viscosity"], "different molecules; choose one for all"),
        (["Ar,argon"], "two species are named 'Ar'"),
        (["no/fit,Ar"], "no/fit"),
        (["Ar,Kr", "--masses", "Ar=40"], "only for Chemkin and Cantera"),
        (["Ar", "-P", "rotor_viscosty"], "unknown observable"),
    ],
)
def test_a_mistake_gets_one_line(capsys, arguments, message):
    status, out, err = run(capsys, "eval", *arguments, "-T", 300)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err and "rotor_viscosity" not in err


def test_a_spec_mixes_a_folder_with_names(folder):
    text = f"""format_version = 1
    [gas]
    species = ["../n2", "Ar", "H2O"]
    [[gas.unlike]]
    between = ["Ar", "n2"]
    potential = {{ form = "RuleFactors", size_factor = 1.1 }}
    [fit]
    free = ["n2-Ar.size_factor"]
    [[data]]
    file = "{(ROOT / "data" / "argon-viscosity.csv").as_posix()}"
    """
    (spec := folder.parent / "specs" / "mixed.toml").parent.mkdir()
    spec.write_text(text)
    gas = read_spec(spec).model
    assert gas.species == model_from(f"{folder},Ar,H2O", []).species
    assert [pair.name for pair in gas.unlike] == ["n2-Ar", "Ar-H2O"]
    spec.write_text(text.replace("../n2", "../o2"))
    with pytest.raises(ValueError, match="neither a gas file nor the folder of a fit"):
        read_spec(spec)
