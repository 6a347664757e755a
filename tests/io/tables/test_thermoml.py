import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import AVOGADRO, close, lennard_jones_gas, outside, run

import kinjax as kj
from kinjax.io import FileWarning
from kinjax.io.spec import read_spec

CASES = Path(__file__).parent / "cases"


def read(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FileWarning)
        return kj.read_data(path), "\n".join(str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("name", "observable", "gas", "block", "coverage", "states", "skipped"),
    [
        ("vogel2010-argon-viscosity", "viscosity", ("Ar",), 1, 1, {"T": 293.53, "density": 1.1}, 0),
        ("beirao2006-argon-conductivity", "thermal_conductivity", ("Ar",), 1, 1,
         {"T": 304.8, "p": 1.02e6}, 0),
        ("goodwin2006-argon-viscosity", "viscosity", ("Ar",), 2, 2,
         {"T": 323.162, "p": 7.006e6}, 0),
        ("kugler2013-neon-argon-diffusion", "binary_diffusion", ("Ne", "Ar"), 1, 1,
         {"T": 293.15, "p": 1e5, "x": [0.9, 0.1]}, 0),
        ("wang2014-pentane-sound", "sound_speed", ("C5H12",), 4, 2, {"T": 348.68}, 3),
    ],
)  # fmt: skip
def test_files_of_the_archive(name, observable, gas, block, coverage, states, skipped):
    path = outside(f"thermoml/{name}.xml")
    (data, *densities), said = read(path)
    assert [one.observable for one in densities] == ["dense_density"] * ("goodwin" in name)
    text = path.read_text(encoding="utf-8").split("<PureOrMixtureData>")[block]
    values, spread = (
        np.array(re.findall(rf"<n{tag}Value>(.*?)<", text), float)
        for tag in ("Prop", "(?:Std|Expand)Uncert")
    )
    assert (data.observable, data.gas, data.kind) == (observable, gas, "measured")
    close(data.values, values, 1e-14)
    close(data.uncertainty, spread / coverage, 1e-14)
    assert data.states.keys() == states.keys()
    for state, first in states.items():
        close(data.states[state][0], first, 1e-14)
    author, year = re.match(r"([a-z]+)(\d+)", name).groups()
    assert data.source.startswith(author.title()) and f"({year})" in data.source
    assert said.count("skipped") == skipped


def test_vogels_viscosities_fit_straight_from_their_file():
    data = kj.read_data(outside("thermoml/vogel2010-argon-viscosity.xml"))
    result = kj.fit(lennard_jones_gas("Ar"), data, free=["sigma", "epsilon"], order=2)
    assert result.converged and result.chi2 < result.points
    assert 3.3 < result.parameters["Ar.sigma"] < 3.4 and 130 < result.parameters["Ar.epsilon"] < 150


def compound(number):
    return f"<RegNum><nOrgNum>{number}</nOrgNum></RegNum>"


def block(name, phase, points, method="", components=(1, 2)):
    """Synthetic values at 2 bar and a mole fraction 0.25 of the second compound."""
    rows = "".join(
        f"<NumValues><VariableValue><nVarNumber>7</nVarNumber><nVarValue>{T}</nVarValue>"
        f"</VariableValue><PropertyValue><nPropNumber>1</nPropNumber>{value}</PropertyValue>"
        "</NumValues>"
        for T, value in points
    )
    return f"""<PureOrMixtureData>
    {"".join(f"<Component>{compound(number)}</Component>" for number in components)}
    <Property><nPropNumber>1</nPropNumber><Property-MethodID><PropertyGroup><Group>
      <ePropName>{name}</ePropName></Group></PropertyGroup></Property-MethodID>
      <PropPhaseID><ePropPhase>{phase}</ePropPhase></PropPhaseID>{method}</Property>
    <Constraint><ConstraintID><ConstraintType><ePressure>Pressure, kPa</ePressure></ConstraintType>
      </ConstraintID><nConstraintValue>200</nConstraintValue></Constraint>
    <Constraint><ConstraintID><ConstraintType><eComponentComposition>Mole fraction
      </eComponentComposition></ConstraintType>{compound(2)}</ConstraintID>
      <nConstraintValue>.25</nConstraintValue></Constraint>
    <Variable><nVarNumber>7</nVarNumber><VariableID><VariableType>
      <eTemperature>Temperature, K</eTemperature></VariableType></VariableID></Variable>
    {rows}</PureOrMixtureData>"""


def report(*blocks):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">
    <Citation><sTitle>Synthetic Å</sTitle><sDOI>10.0/x</sDOI></Citation>
    <Compound>{compound(1)}<sFormulaMolec>He</sFormulaMolec></Compound>
    <Compound>{compound(2)}<sFormulaMolec>Xe</sFormulaMolec></Compound>
    {"".join(blocks)}</DataReport>"""


ASSESSMENT = (
    "<CombinedUncertainty><nCombUncertAssessNum>1</nCombUncertAssessNum>{}</CombinedUncertainty>"
)
VIRIAL = block(
    "2nd virial coefficient, m3/mol",
    "Gas",
    [
        (
            300,
            "<nPropValue>-2e-5</nPropValue>"
            + ASSESSMENT.format("<nCombExpandUncertValue>3e-7</nCombExpandUncertValue>"),
        ),
        (400, "<PropLimit><nPropUpperLimitValue>1</nPropUpperLimitValue></PropLimit>"),
    ],
    ASSESSMENT.format("<nCombCoverageFactor>3</nCombCoverageFactor>"),
)
VISCOSITY = block("Viscosity, Pa*s", "Gas", [(350, "<nPropValue>3e-5</nPropValue>")], "", (2, 1))
LIQUID = VISCOSITY.replace(">Gas<", ">Liquid<")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_constraints_coverage_factors_and_what_is_skipped(tmp_path, capsys, encoding):
    (tmp_path / "a.xml").write_text(report(VIRIAL, LIQUID, VISCOSITY), encoding=encoding)
    datasets, said = read(tmp_path / "a.xml")
    assert "block 1: skipped 1 points" in said and "block 2: skipped 1 values" in said
    (tmp_path / "a.csv").write_text(run(capsys, "data", tmp_path / "a.xml")[1], encoding="utf-8")
    for virial, viscosity in (datasets, kj.read_data(tmp_path / "a.csv")):
        assert (virial.observable, virial.source) == ("second_virial", "Synthetic Å, doi:10.0/x")
        assert (virial.gas, viscosity.gas) == (("He", "Xe"), ("Xe", "He"))
        close([virial.values[0], virial.uncertainty[0]], [-2e-5, 1e-7], 1e-14)
        close([virial.states["x"][0], viscosity.states["x"][0]], [[0.75, 0.25], [0.25, 0.75]], 0)
        assert viscosity.uncertainty is None and viscosity.states["p"].tolist() == [2e5]


@pytest.mark.filterwarnings("ignore::kinjax.io.FileWarning")
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE DataReport [<!ENTITY a "b">]><DataReport>&a;</DataReport>', "DOCTYPE"),
        ('<!DOCTYPE DataReport SYSTEM "local.dtd"><DataReport/>', "DOCTYPE"),
        (report(VISCOSITY)[:-30], "not valid XML.*line"),
        ("<?xml version='1.0'?><html/>", "not ThermoML"),
        (report(LIQUID), "no gas-phase values"),
        (report(VISCOSITY.replace("3e-5", "3,5")), "block 1: <nPropValue> holds '3,5'"),
    ],
)
def test_xml_that_is_refused(tmp_path, text, message):
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=f"a.xml.*{message}"):
        kj.read_data(tmp_path / "a.xml")


def one_point(tmp_path, uncertainty="", method="", name=""):
    text = block(
        "Viscosity, Pa*s", "Gas", [(350, f"<nPropValue>3e-5</nPropValue>{uncertainty}")], method
    )
    text = text.replace("</Group>", f"<sMethodName>{name}</sMethodName></Group>")
    (tmp_path / "a.xml").write_text(report(text), encoding="utf-8")
    (data,), said = read(tmp_path / "a.xml")
    return data, said


SIDES = "<nPositiveValue>3e-7</nPositiveValue><nNegativeValue>-6e-7</nNegativeValue>"
EXPANDED = ASSESSMENT.format("<nCombExpandUncertValue>6e-7</nCombExpandUncertValue>")


@pytest.mark.parametrize(
    ("stated", "method", "expected", "message"),
    [
        (ASSESSMENT.format(f"<AsymCombStdUncert>{SIDES}</AsymCombStdUncert>"), "", 6e-7, "larger"),
        (
            ASSESSMENT.format(f"<AsymCombExpandUncert>{SIDES}</AsymCombExpandUncert>"),
            ASSESSMENT.format("<nCombCoverageFactor>3</nCombCoverageFactor>"), 2e-7, "larger",
        ),
        (EXPANDED, "", 3e-7, "no coverage factor"),
        (EXPANDED + "<PropUncertainty><nStdUncertValue>1e-7</nStdUncertValue></PropUncertainty>",
         "", 1e-7, ""),
        (EXPANDED.replace("6e-7", "0"), "", None, "none is above zero"),
        ("<PropRepeatability/>", "", None, "not an uncertainty"),
    ],
)  # fmt: skip
def test_no_uncertainty_is_dropped_or_assumed_in_silence(
    tmp_path, stated, method, expected, message
):
    data, said = one_point(tmp_path, stated, method)
    assert message in said and bool(said) == bool(message)
    assert data.uncertainty == (expected and pytest.approx([expected], abs=1e-20))


@pytest.mark.parametrize(
    ("name", "kind", "doubt"),
    [
        ("Molecular dynamics simulation", "calculated", False),
        ("Kinetic theory", "calculated", False),
        ("Reference correlation", "evaluated", False),
        ("Photon correlation spectroscopy", "measured", False),
        ("Computer-controlled rolling ball", "measured", False),
        ("Capillary, calibrated with ab initio helium", "measured", True),
    ],
)
def test_the_name_of_the_method_tells_the_kind(tmp_path, name, kind, doubt):
    data, said = one_point(tmp_path, name=name)
    assert (data.kind, "may be calculated" in said) == (kind, doubt)


def test_a_repeated_block_is_named(tmp_path):
    (tmp_path / "a.xml").write_text(report(VISCOSITY, VISCOSITY), encoding="utf-8")
    assert "block 2: point 1 repeats point 1 of block 1" in read(tmp_path / "a.xml")[1]


def test_mass_fractions_take_the_formula_unless_it_is_an_isotopes(tmp_path):
    path, text = tmp_path / "a.xml", report(VISCOSITY).replace("Mole fraction", "Mass fraction")
    path.write_text(text.replace(">Xe<", ">SF6<"), encoding="utf-8")
    close(kj.read_data(path)[0].states["x"][0, 0], 1 / (1 + 3 * 146.05 / 4.0026), 1e-4)
    isotope = "<sCommonName>helium-3</sCommonName><sFormulaMolec>He"
    path.write_text(text.replace("<sFormulaMolec>He", isotope), encoding="utf-8")
    with pytest.warns(FileWarning, match="molar mass of helium-3"), pytest.raises(ValueError):
        kj.read_data(path)
    (data,) = kj.read_data(path, masses={"helium-3": 3.016})
    assert data.gas == ("Xe", "helium-3")
    close(data.states["x"][0, 0], 1 / (1 + 3 * 131.293 / 3.016), 1e-12)


#: In g/mol, of three parts of helium and one of xenon.
MEAN_MASS = 0.75 * 4.002602 + 0.25 * 131.293


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("Mass density, kg/m3", 2.5),
        ("Specific volume, m3/kg", 0.4),
        ("Amount density, mol/m3", 2500 / MEAN_MASS),
        ("Molar volume, m3/mol", MEAN_MASS / 2500),
    ],
)
def test_a_density_is_data_for_dense_density(tmp_path, capsys, name, value):
    spread = f"<PropUncertainty><nStdUncertValue>{value / 100}</nStdUncertValue></PropUncertainty>"
    density = block(name, "Gas", [(350, f"<nPropValue>{value}</nPropValue>{spread}")])
    (tmp_path / "a.xml").write_text(report(density, VISCOSITY), encoding="utf-8")
    (tmp_path / "a.csv").write_text(run(capsys, "data", tmp_path / "a.xml")[1], encoding="utf-8")
    for file in ("a.xml", "a.csv"):
        (_, data), said = read(tmp_path / file)
        assert (data.observable, data.states["p"].tolist(), said) == ("dense_density", [2e5], "")
        close([data.values, data.uncertainty], [[2.5], [0.025]], 1e-12)


def test_a_spec_takes_densities_beside_other_data_only_by_name(tmp_path):
    density = block("Mass density, kg/m3", "Gas", [(350, "<nPropValue>2.5</nPropValue>")])
    (tmp_path / "a.xml").write_text(report(density, VISCOSITY), encoding="utf-8")
    potential = 'potential = { form = "LennardJones", sigma = 3.0, epsilon = 99.0 }'
    spec = 'format_version = 1\nfit.free = ["sigma"]\n'
    spec += f'[[gas.species]]\nname = "He"\nmass = 4.0\n{potential}\n[[data]]\nfile = "a.xml"\n'
    (tmp_path / "a.toml").write_text(spec)
    with pytest.warns(FileWarning, match="left out the densities"):
        assert [one.observable for one in read_spec(tmp_path / "a.toml").datasets] == ["viscosity"]
    (tmp_path / "a.toml").write_text(spec + 'observable = "dense_density"\n')
    assert read_spec(tmp_path / "a.toml").datasets[0].values.tolist() == [2.5]


@pytest.mark.parametrize(
    ("variable", "state", "value"),
    [
        ("Specific volume, m3/kg", "density", 1 / 200),
        ("Amount density, mol/m3", "number_density", 200 * AVOGADRO),
        ("Mass density, kg/m3", "density", 200),
    ],
)
def test_any_density_or_volume_sets_the_state(tmp_path, variable, state, value):
    text = report(VISCOSITY.replace("Pressure, kPa", variable))
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    close(kj.read_data(tmp_path / "a.xml")[0].states[state], [value], 1e-12)


def test_a_block_whose_state_is_not_understood_is_skipped(tmp_path):
    blocks = [VISCOSITY, VISCOSITY.replace("Pressure,", "Partial pressure,"), *[LIQUID] * 200]
    (tmp_path / "a.xml").write_text(report(*blocks), encoding="utf-8")
    (_,), said = read(tmp_path / "a.xml")
    unknown, liquids = said.splitlines()
    assert "block 2" in unknown and "'Partial pressure, kPa'" in unknown
    assert "block 3: " in liquids and "(block 4)" in liquids and liquids.endswith("and 187 more")


def test_json_with_the_index_and_the_encoding_that_it_may_have(tmp_path):
    def indexed(table):
        return {"tml_elements": list(table), **table}

    record = json.loads((CASES / "record.json").read_text(), object_hook=indexed)
    record["Citation"]["sTitle"] = "Вязкость"
    (tmp_path / "a").write_text(json.dumps(record, ensure_ascii=False), encoding="cp1251")
    (data,) = kj.read_data(tmp_path / "a", encoding="cp1251")
    assert (data.source, data.states["T"].tolist()) == ("Вязкость", [310, 410])
