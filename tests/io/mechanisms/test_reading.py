import cantera as ct
import pytest
from mechanism_support import CASES, DATA, check_against_cantera, load
from support import close, run

import kinjax as kj
from kinjax.io.formulas import formula, standard_weight

TRANSPORT = """\
! name, geometry, well depth, diameter, dipole, polarizability, Z
AR    0     136.500  3.330  0.000  0.000  0.000
NO    1.00   97.530  3.621  0.000  1.760  4.000  ! a comment
H2O   2     5.724D2  2.605  1.844  0.000  4.000  0.344
AR    0      99.000  3.000  0.000  0.000  0.000
NC7H16  2   459.600  6.253  0.000  0.000  1.000
HCO+  1     498.000  3.590  0.000  0.000  0.000
END
"""


def test_gri30_is_what_cantera_reads():
    gas, said = load(DATA / "gri30.yaml")
    check_against_cantera(gas, ct.Solution("gri30.yaml"))
    assert gas["AR"].internal is None and gas["O"].internal.rotational_heat_capacity == 0
    polar = [one.name for one in gas.species if isinstance(one.potential, kj.Stockmayer)]
    assert polar == ["H2O", "CH2OH", "CH3O", "NH3"] and not said


def test_gri30_in_chemkins_format_is_the_same(tmp_path):
    peer = ct.Solution("gri30.yaml")
    files = [tmp_path / name for name in ("chem.inp", "therm.dat", "tran.dat")]
    peer.write_chemkin(*files, quiet=True)
    check_against_cantera(load(files[2], thermo=files[1])[0], peer)
    # Names alone give the same masses, and still no molecule passes as an atom.
    bare, said = load(files[2])
    close([one.mass for one in bare.species], peer.molecular_weights, 1e-4)
    assert [one.internal is None for one in bare.species] == [
        one.transport.geometry == "atom" for one in peer.species()
    ]
    assert any("vibration is left out" in line and "CH4" in line for line in said)
    peer.write_chemkin(tmp_path / "whole.inp", quiet=True)
    assert load(tmp_path / "whole.inp")[0] == load(files[2], thermo=files[1])[0]


def test_species_are_chosen_in_order_and_may_come_from_another_file():
    gas, said = load(DATA / "gri30_ion.yaml", species=["NO", "ar", "N2"])
    assert gas.names == ("NO", "AR", "N2") and not said
    assert any(line.endswith("HCO+, H3O+, E") for line in load(DATA / "gri30_ion.yaml")[1])
    with pytest.raises(ValueError, match="did you mean 'CH4'"):
        kj.load_gas(DATA / "gri30.yaml", species=["CH44"])


def test_eval_opens_cantera_yaml(capsys):
    x = ",".join("1" if name == "N2" else "0" for name in ct.Solution("air.yaml").species_names)
    command = ["eval", DATA / "air.yaml", "--T", 900, "--x", x, "--order", 1, "-P", "viscosity"]
    status, out, _ = run(capsys, *command, "--format", "csv")
    peer = ct.Solution("air.yaml")
    peer.TPX = 900, 1e5, "N2:1"
    assert status == 0
    close(float(out.split(",")[-1]), peer.viscosity, 2e-3)


def test_each_oddity_of_a_chemkin_file_is_named(tmp_path):
    (path := tmp_path / "tran.dat").write_text(TRANSPORT)
    gas, said = load(path)
    assert gas.names == ("AR", "NO", "H2O")
    close([gas["AR"].potential.epsilon, gas["H2O"].potential.epsilon], [136.5, 572.4], 1e-14)
    for part in (
        "line 4: skipped the extra columns of H2O: 0.344",
        "line 5: skipped a duplicate of AR",
        "supply thermo or masses: NC7H16",
        "charged species: HCO+",
    ):
        assert any(part in line for line in said), part
    with pytest.raises(ValueError, match="line 6: NC7H16: the name gives no sure formula"):
        kj.load_gas(path, species=["NC7H16"])
    assert load(path, species="NC7H16", masses={"NC7H16": 100.2})[0]["NC7H16"].mass == 100.2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.00", "1.5", "line 3: NO: the geometry must be 0, 1 or 2"),
        ("1.00", "0", "line 3: NO: the geometry 'atom' contradicts"),
        ("3.621", "3.621e-10", "line 3: NO: .*metres"),
        ("3.621", "3.6z1", "line 3: NO: '3.6z1' is not a number"),
        ("1.760  4.000", "", "line 3: NO: .*found 4 values"),
        (TRANSPORT, "T,p\n300,1\n", "not a kinjax gas file, Cantera YAML or Chemkin"),
    ],
)
def test_a_fault_in_a_chemkin_file(tmp_path, old, new, message):
    (tmp_path / "tran.dat").write_text(TRANSPORT.replace(old, new))
    with pytest.raises(ValueError, match=message):
        kj.load_gas(tmp_path / "tran.dat", species=["NO"])


YAML = """\
%YAML 1.1
---
units: {length: cm, quantity: mol, energy: cal}
phases:
- {name: gas, thermo: ideal-gas, species: [NO, CO2], transport: mixture-averaged}
species:
- name: NO
  composition: {N: 1, O: 1}
  thermo: {model: constant-cp, cp0: 7.1, T-min: 200, T-max: 3000}
  transport: {model: gas, geometry: linear, well-depth: 97.53, diameter: 3.621}
- name: CO2
  composition: {C: 1, O: 2}
  thermo:
    model: Shomate
    temperature-ranges: [298, 2000]
    data: [[25.0, 55.0, -33.0, 8.0, -0.14, -400, 230]]
  transport: {model: gas, geometry: linear, well-depth: 244, diameter: 3.763}
"""


def test_no_is_a_name_and_other_heat_capacities_have_their_units(tmp_path):
    (path := tmp_path / "a.yaml").write_text(YAML)
    check_against_cantera(kj.load_gas(path), ct.Solution(path))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name: NO", "name: false", "YAML 1.1"),
        ("97.53", "[97.53]", "NO: well-depth must be one value"),
        ("diameter: 3.621", "", "NO: diameter is missing"),
        ("  composition: {N", "\tcomposition: {N", "line 8: not valid YAML"),
        ("[NO, CO2]", "[NO, CO]", "unknown species 'CO'"),
        ("{C: 1,", "{Q: 1,", "CO2: the atomic weight of Q is unknown"),
    ],
)
def test_a_fault_in_yaml(tmp_path, old, new, message):
    (tmp_path / "a.yaml").write_text(YAML.replace(old, new))
    with pytest.raises(ValueError, match=f"a.yaml.*{message}"):
        kj.load_gas(tmp_path / "a.yaml")


def test_a_name_gives_the_right_formula_or_none():
    for file in ("example_data/n-hexane-NUIG-2015.yaml", "nDodecane_Reitz.yaml"):
        species = ct.Species.list_from_file(file)
        read = [(formula(one.name), one.composition) for one in species if formula(one.name)]
        assert len(read) > 50 and all(ours == theirs for ours, theirs in read)


def test_atomic_weights_are_canteras():
    for symbol in (*ct.Element.element_symbols, "D", "Tr"):
        try:
            close(standard_weight(symbol), ct.Element(symbol).weight, 1e-4)
        except ct.CanteraError:
            assert standard_weight(symbol) is None


@pytest.mark.parametrize(("name", "comment"), [("isotope.inp", "!"), ("helium-3.yaml", "#")])
def test_a_file_that_went_through_many_hands(tmp_path, name, comment):
    text = "```\n" + (CASES / name).read_text().replace("thermo: ", "thermo:\xa0") + "```\n"
    remarks = [f"{comment} Ångström, Müller\n".encode(code) for code in ("utf-8", "cp1252")]
    (tmp_path / name).write_bytes(b"".join(remarks) + text.replace("\n", "\r\n").encode())
    assert load(tmp_path / name) == load(CASES / name)


def test_an_empty_mechanism_is_not_taken_for_all_of_its_transport_file(tmp_path):
    (tmp_path / "chem.inp").touch()
    with pytest.raises(ValueError, match="chem.inp: this is not"):
        kj.load_gas(tmp_path / "chem.inp", transport=CASES / "tran.dat")


@pytest.mark.parametrize("name", ["CSC(14)", "CSSC", "CNC", "OCO(7)", "OCS", "ClCCl(3)", "ONO(9)"])
def test_a_name_in_smiles_gives_no_mass(tmp_path, name):
    text = (CASES / "smiles-names.dat").read_text().replace("CSC(14)", name)
    (path := tmp_path / "tran.dat").write_text(text + "OCS(2) 1 335.0 4.13 0 0 1\n")
    assert load(path)[0].names == ("N2", "OCS(2)")
    with pytest.raises(ValueError, match="no sure formula"):
        kj.load_gas(path, species=[name])
    assert load(path, species=[name], masses={name: 62.13})[0][name].mass == 62.13


@pytest.mark.parametrize(("atoms", "diameter"), [("2000000", "20.0"), ("200000", "190.0")])
def test_a_particle_of_soot_is_skipped_like_an_ion(tmp_path, atoms, diameter):
    text = (CASES / "soot-classes.inp").read_text().replace("C 2000000", f"C {atoms}")
    (path := tmp_path / "a.inp").write_text(text.replace(" 20.0 ", f" {diameter} "))
    gas, (said,) = load(path)
    assert gas.names == ("N2",) and gas["N2"].mass == 28.014 and said.endswith("size: GRAIN9")
    with pytest.raises(ValueError, match="GRAIN9: kinjax describes molecules"):
        kj.load_gas(path, species=["GRAIN9"])


def test_hundreds_of_like_warnings_become_one(tmp_path):
    rows = [
        f"S{n} 0 100 3 0 0 0 7\nS{n} 0 100 3 0 0 0\nB{n} 0 100 {n + 200} 0 0 0" for n in range(99)
    ]
    (path := tmp_path / "tran.dat").write_text("\n".join(rows))
    gas, said = load(path, masses={f"{letter}{n}": 40 for letter in "SB" for n in range(99)})
    assert len(gas.names) == 99 and len(said) == 3
    assert "duplicate of S0; the first is used; likewise S1 (line 5), S2 (line 8)" in said[0]


def test_a_mechanism_is_given_its_encoding_and_masses(tmp_path, capsys):
    (path := tmp_path / "tran.dat").write_text("Аргон 0 136.5 3.33 0 0 0\n", encoding="cp1251")
    assert kj.load_gas(path, masses={"Аргон": 40}, encoding="cp1251").names == ("Аргон",)
    for command in ("eval", "export", "sensitivity"):
        flags = ["--encoding", "cp1251", "--masses", "Неон=20", "-T", "300,400"]
        assert "known: Аргон" in run(capsys, command, path, *flags)[2]
