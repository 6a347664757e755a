"""Text that could change a number's meaning is understood or refused, and other text is skipped."""

import json
import re
import warnings
from pathlib import Path

import cantera as ct
import pytest
from support import AVOGADRO, close, run

import kinjax as kj

CASES = Path(__file__).parent / "cases"
ETA = "T [K],eta [uPa s]"


def read(path, reader=kj.read_data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return reader(path, **options), [str(one.message) for one in caught]


def check(path, expected, messages=()):
    """The file holds just the expected observables, and gives just these warnings."""
    datasets, said = read(path)
    found = {**datasets[0].states, "u": datasets[0].uncertainty}
    assert {data.observable for data in datasets} == expected.keys() - found.keys()
    found |= {data.observable: data.values for data in datasets}
    for name, values in expected.items():
        close(found[name], values, 1e-9)
    assert len(said) == len(messages), said
    assert all(part in whole for part, whole in zip(messages, said, strict=True)), said


@pytest.fixture
def file(tmp_path):
    def write(text, gas="He-Ar"):
        (tmp_path / "a.csv").write_text(f"# gas: {gas}\n" * bool(gas) + text, encoding="utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize(
    ("name", "expected", "messages"),
    [
        ("minus-b.csv", {"second_virial": [-141.5e-6, -96e-6, -68.5e-6]}, []),
        ("saturation-rows.txt", {"viscosity": [7.55e-6, 8.08e-6]}, ["liquid Therm. Cond."]),
        ("failed-point.csv", {"viscosity": [1.79e-5, 2.22e-5]}, ["-9999990", "skipped line 4"]),
        (
            "heat-table.csv",
            {"viscosity": [19e-6, 21.3e-6], "thermal_conductivity": [0.0271, 0.0307]},
            ["skipped 'diffusivity (m2/s)'"],
        ),
        ("times-ten.csv", {"viscosity": [1.65e-5, 2.03e-5]}, []),
        ("textbook-air.csv", {"viscosity": [1.94e-5, 2.38e-5]}, ["skipped the column 'α"]),
        ("both-scales.csv", {"T": [310, 370], "viscosity": [1.15e-5, 1.33e-5]}, []),
        ("bracket-digits.csv", {"viscosity": [31.482e-6, 34.97e-6], "u": [1.2e-8, 3e-8]}, []),
        (
            "isotherm-headings.csv",
            {"T": [290, 290, 340, 340], "viscosity": [17.4e-6, 17.5e-6, 19.7e-6, 19.8e-6]},
            [],
        ),
        ("measured-and-model.csv", {"viscosity": [2.36e-5, 3.05e-5]}, ["column 'eta_calc"]),
        (
            "fraction-suffix.csv",
            {"x": [[0.75, 0.25], [0.25, 0.75]], "viscosity": [13.2e-6, 16.6e-6]},
            [],
        ),
        ("record.json", {"T": [310, 410], "p": [1e5] * 2, "viscosity": [2.33e-5, 2.92e-5]}, []),
        (
            "molar-volume.xml",
            {"number_density": [2.408856304e25, 6.02214076e27], "viscosity": [2.27e-5, 3.7e-5]},
            [],
        ),
        ("u-conductivity.csv", {"thermal_conductivity": [0.0177], "u": [0.000177]}, []),
    ],
)
def test_a_file_that_is_easy_to_misread(name, expected, messages):
    check(CASES / name, expected, messages)


def test_a_second_commented_header_is_refused():
    with pytest.raises(ValueError, match="line 7: .*lambda.* is a second header"):
        kj.read_data(CASES / "two-blocks.dat")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("−B [cm3/mol]", "20"), ("(-B) / (cm3/mol)", "20"), ("- B (cm3/mol)", "20"),
        ("-10^6 B / (m3/mol)", "20"), ("10^6 (-B) [m3/mol]", "20"), ("-B x 10^6 [m3/mol]", "20"),
        ("$-B$ [cm3/mol]", "20"), ("-B_exp [cm3/mol]", "20"), ("1000 B [L/mol]", "-20"),
        ("B x 1000 [L/mol]", "-20"), ("B (x10^6) [m3/mol]", "-20"), ("B [×10⁻⁶ m³/mol]", "-20"),
        ("B (*1e-6 m3/mol)", "-20"), ("B(exp) [cc/mol]", "-20"), ("measured B [cc/mol]", "-20"),
        ("B^{expt} [cc/mol]", "-20"), ("B (vapor) [cc/mol]", "-20"), ("B [cc/mol]", "-20(1)"),
    ],
)  # fmt: skip
def test_signs_factors_and_qualifiers(file, header, cell):
    check(file(f"T [K],{header}\n300,{cell}\n"), {"second_virial": [-2e-5]})


@pytest.mark.parametrize(
    "cell",
    ["23,45(12)", "23,45 (0,12)", "2,345(12)e1", "2,345(12)×10^1", "23,45 ± 0,12", "23,45+/-0,12",
     "(2,345 ± 0,012)e1", "2,345e1 ± 1,2e-1"],
)  # fmt: skip
def test_a_cell_with_its_uncertainty(file, cell):
    path = file(f"T [K];eta [uPa s]\n300,5(1);{cell}\n")
    check(path, {"T": [300.5], "viscosity": [23.45e-6], "u": [0.12e-6]})


@pytest.mark.parametrize(
    "header",
    ["u(conductivity) [%]", "uc(conductivity) [%]", "u(lambda_exp) [%]", "conductivity_unc [%]"],
)
def test_an_uncertainty_names_its_quantity_by_any_name(file, header):
    path = file(f"T [K],{header},lambda [W/m/K],u [mW/m/K]\n300,1,0.021,0.2\n")
    check(path, {"thermal_conductivity": [0.021], "u": [0.00021]})


@pytest.mark.parametrize("mark", [",", "\t", " ", ";"])
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("p = 1 MPa", "p = 2 MPa", {"p": [1e6, 2e6]}),
        ("# p/bar = 1", "# p / bar = 2", {"p": [1e5, 2e5]}),
        ("1 bar", "2.5 bar", {"p": [1e5, 2.5e5]}),
        ("# 1 bar", "# isobar 2 bar", {"p": [1e5, 2e5]}),
        ("p = (1.00 ± 0.01) MPa", "Pressure: 2.00(1) MPa", {"p": [1e6, 2e6]}),
        ("x = 0.3", "x1 = 0.5", {"x": [[0.3, 0.7], [0.5, 0.5]]}),
        ("x(Ar) = 30 %, p = 1 bar", "p = 2 bar", {"x": [[0.7, 0.3]] * 2, "p": [1e5, 2e5]}),
        ("T = 25 °C", "T = 50 °C", {"T": [300, 400]}),
        ("# first run", "# 350 99", {}),
    ],
)
def test_headings_set_the_state_of_the_rows_under_them(file, mark, first, second, expected):
    header, rows = f"T/K{mark}eta/uP\n", [f"300{mark}200\n", f"400{mark}300\n"]
    expected = {**expected, "viscosity": [2e-5, 3e-5]}
    check(file(f"{header}{first}\n{rows[0]}\n{second}\n{rows[1]}"), expected)
    if "=" in first:
        check(file(f"{first}\n{header}{rows[0]}\n{second}\n{header}{rows[1]}"), expected)


@pytest.mark.parametrize(
    "text",
    [
        "T [K],eta [uPa s]\nLiquid\n90,240\nVapour,\n90,7.4\n",
        "T [K],eta [uPa s]\n# saturated vapor\n90,7.4\n# phase: liquid\n90,240\n",
        "T [K],eta [uPa s],State\n90,240,liquid\n90,7.4,vapor\n",
        "T [K],eta [uPa s],eta [uPa s]\n,liquid,vapor\n90,240,7.4\n",
        ",Liquid Phase,,Vapor Phase\nT [K],eta [uPa s],k [mW/m/K],eta [uPa s]\n90,240,124,7.4\n",
        "T,eta,eta\n,Sat. vapor,Sat. liquid\nK,uPa s,uPa s\n90,7.4,240\n",
        ",L,V\nT [K],k [mW/m/K],eta [uPa s]\n90,124,7.4\n",
        "T [K],eta' [uPa s],eta'' [uPa s]\n90,240,7.4\n",
        "T [K],eta_liq [uPa s],eta_vap [uPa s]\n90,240,7.4\n",
    ],
)
def test_the_liquid_is_left_out_however_it_is_marked(file, text):
    check(file(text, "Ar"), {"T": [90], "viscosity": [7.4e-6]}, ["iquid"])


@pytest.mark.parametrize("code", ["-9999970", "-999", "9999", "999.9", "9.9e37", "0", "-1"])
def test_the_code_of_a_failed_point_is_no_value(file, code):
    path = file(f"{ETA}\n300,20\n400,{code}\n")
    check(path, {"viscosity": [2e-5]}, ["took it as missing, on line 4", "skipped line 4"])


def test_nines_are_a_code_only_where_they_stand_out(file):
    path = file("T [K],B [cm3/mol]\n200,-999\n250,-600\n300,-9999990\n")
    check(path, {"second_virial": [-999e-6, -600e-6]}, ["cannot be -9999990", "line 5"])
    check(file("T [K],c [m/s]\n288,999.1\n"), {"sound_speed": [999.1]})


@pytest.mark.parametrize(
    "header",
    ["alpha [m2/s]", "H [kJ/kg]", "E [kJ]", "k", "t [s]", "D [mm]", "x [mm]", "c [mol/L]", "P [W]",
     "sigma [mN/m]", "U [kJ/mol]", "u(lambda) [%]", "packing fraction", "rho", "V [L/mol]",
     "T/Tc"],
)  # fmt: skip
def test_a_column_that_nobody_needs_is_skipped(file, header):
    path = file(f"T [K],p [bar],eta [uPa s],{header}\n300,1,20,7\n", "Ar")
    check(path, {"T": [300], "p": [1e5], "viscosity": [2e-5]}, [repr(header)])


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Ar mole fraction", "0.2", {"x": [[0.8, 0.2]]}),
        ("Ar_frac", "0.2", {"x": [[0.8, 0.2]]}),
        ("Ar [mol%]", "20", {"x": [[0.8, 0.2]]}),
        ("Ar mol%", "20", {"x": [[0.8, 0.2]]}),
        ("x_exp", "0.2", {"x": [[0.2, 0.8]]}),
        ("Vm [cm3/mol]", "100", {"number_density": [1e4 * AVOGADRO]}),
        ("specific volume (L/kg)", "100", {"density": [10]}),
        ("p [bar],p [psia]", "1.0,14.7", {"p": [101352.9322]}),
        ("t [°C]", "26.85", {"T": [300]}),
        ("t [°C]", "n/a", {"T": [300]}),
    ],
)
def test_other_ways_to_give_a_state(file, header, cells, expected):
    check(file(f"{ETA},{header}\n300,20,{cells}\n"), {**expected, "viscosity": [2e-5]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T [K],B [-cm3/mol]\n300,20\n", "unknown unit '-cm3/mol'"),
        ("T [K],eta [x10^5 Pa s]\n300,2\n", "x10^5 could multiply or divide"),
        ("T [K],eta [Pa s]\n,x10^-6\n300,20\n", "line 3: the factor 'x10^-6'"),
        (",(×10⁶)\nT [K],eta [Pa s]\n300,20\n", "line 2: the factor '(*10^6)'"),
        ("Values multiplied by 10^6\nT [K],eta [Pa s]\n300,20\n", "line 2: 'Values multiplied"),
        (f"{ETA}\n300,2.0 ± 0.1e1\n", "is not a number"),
        (f"{ETA}\n300,20\nT [K],eta [uP]\n400,300\n", "line 4: 'T [K] eta [uP]' is a second"),
        (f"{ETA}\n300,20\n% (K),(uP)\n400,300\n", "is a second header"),
        (f"{ETA}\n300,20\n# thermal conductivity\n300,30\n", "is a second header"),
        (f"{ETA}\n300,20\n# now at p = 5\n400,30\n", "line 4: 'now at p = 5' seems to set p"),
        (f"{ETA}\n300,20\n# the liquid follows\n90,240\n", "seems to name a phase"),
        (f"{ETA}\n300,20\n# Xe\n400,30\n", "seems to name a gas"),
        (f"{ETA}\n300,20\np = 5 bar\n400,30\n", "line 3: p of the headings: there is no value"),
        ("   Liquid  Vapor\nT/K p/bar k/(W/m/K) eta/uP\n90 1 0.1 74\n", "which columns"),
        (f"{ETA},argon content\n300,20,0.3\n", "'argon content' seems to hold the composition"),
        (f"{ETA},1-x1\n300,20,0.3\n", "'1-x1' seems to hold the composition"),
        (f"{ETA},Ar (%)\n300,20,30\n", "'Ar (%)' seems to hold the composition"),
        (f"{ETA},p [psig]\n300,20,3\n", "unknown unit 'psig'"),
        (f"{ETA},P/MPA\n300,20,3\n", "the unit 'MPA' could mean"),
        (f"{ETA},t [°C]\n300,20,29\n", "both hold T"),
        (f"{ETA},rho [kg/m3]\n300,20,-9999990\n", "is below zero"),
    ],
)
def test_text_that_could_change_a_meaning_is_refused_by_name(file, text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(file(text))


def test_a_diffusion_coefficient_of_one_species_counts_only_alone(file):
    check(file("T [K],D [cm2/s]\n300,0.2\n", "CO2"), {"binary_diffusion": [2e-5]})
    check(file(f"{ETA},D [cm2/s]\n300,20,0.2\n", "CO2"), {"viscosity": [2e-5]}, ["D11"])


def test_a_title_that_mentions_a_liquid_is_named(file):
    check(file(f"Argon over its liquid\n{ETA}\n90,7\n"), {"viscosity": [7e-6]}, ["a phase"])


def test_a_name_in_two_rows(file):
    check(file(",Bulk\nT [K],viscosity [uPa s]\n300,20\n"), {"bulk_viscosity": [2e-5]})


def test_states_in_the_layout_of_cantera():
    states, said = read(CASES / "saved-states.csv", kj.io.read_states, species=["H2", "N2"])
    close(states.columns["x"][0], [0.6069153776160146, 0.3930846223839854], 1e-12)
    assert states.columns["density"].tolist() == [0.3728, 0.1864] and not said


@pytest.mark.parametrize("basis", ["mass", "mole"])
def test_states_that_cantera_saves(tmp_path, capsys, basis):
    peer, path = ct.Solution("gri30.yaml"), tmp_path / "a.csv"
    saved = ct.SolutionArray(peer, 2, extra={"t": [0.0, 1e-3]})
    saved.TPX = [400, 800], [2e6, 3e5], "H2:0.3,N2:0.7"
    saved.save(path, basis=basis)
    states, said = read(path, kj.io.read_states, species=["N2", "H2"])
    close(states.columns["x"], [[0.7, 0.3]] * 2, 1e-6)
    close([states.columns["T"], states.columns["density"]], [saved.T, saved.density], 1e-6)
    assert not said
    command = ["eval", "gri30.yaml", "--species", "N2,H2", "--states", path, "--order", 1]
    _, out, _ = run(capsys, *command, "-P", "binary_diffusion")
    peer.TPX = 800, 3e5, "H2:0.3,N2:0.7"
    close(float(out.split(",")[-1]), peer.binary_diff_coeffs[0, peer.species_index("N2")], 5e-3)


def test_several_capital_ys_are_mass_fractions(file):
    (data,), said = read(file(f"{ETA},Y_He,Y_Ar\n300,20,0.2,0.8\n"))
    close(data.states["x"][0, 0], 1 / (1 + 4 * 4.002602 / 39.948), 1e-9)
    assert "taken as a mass fraction" in said[0]


def test_many_like_warnings_become_one(file):
    rows = "".join(f"run {n},300,20,\nrun {n},400,30,1\n" for n in range(200))
    datasets, (said,) = read(file(f"data set,{ETA},u [%]\n{rows}"))
    assert len(datasets) == 200 and re.search("line 3: .*likewise line 5, .* and 187 more$", said)


def test_eval_has_the_options_that_a_hint_offers(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_bytes("Темп;x1\n1,000;1\n".encode("cp1251"))
    command = ["eval", "Ar", "--states", path, "-P", "second_virial", "--encoding", "cp1251"]
    command += ["--columns", "Темп=T", "--columns", "x1=ignore", "--units", "T=K"]
    assert "set the option decimal" in run(capsys, *command)[2]
    status, out, _ = run(capsys, *command, "--decimal", ".", "--delimiter", ";")
    assert status == 0 and re.search(r"\b1000(\.0)?,", out)
    assert "only for the table" in run(capsys, "eval", "Ar", "-T", 300, "--decimal", ",")[2]


def test_json_that_is_not_thermoml(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps([{"T": 300}]))
    with pytest.raises(ValueError, match="a.json: this JSON is not a ThermoML record"):
        kj.read_data(tmp_path / "a.json")


@pytest.mark.parametrize("code", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_header_full_of_symbols_keeps_them(tmp_path, code):
    (tmp_path / "a.csv").write_text("T [K],D [cm²/s],α\r\n78,118.35,272\r\n", encoding=code)
    check(tmp_path / "a.csv", {"binary_diffusion": [118.35e-4]}, ["'α'"])


@pytest.mark.parametrize("code", ["mac_roman", "cp850", "gb18030"])
def test_another_encoding_is_named(tmp_path, code):
    (tmp_path / "a.csv").write_text("t (°C),eta / µPa·s\n25,20\n", encoding=code)
    with pytest.raises(ValueError, match="a.csv"):
        read(tmp_path / "a.csv")
    close(kj.read_data(tmp_path / "a.csv", encoding=code)[0].values, [2e-5], 1e-12)


@pytest.mark.parametrize("count", [510, 511, 1022, 1300])
def test_a_heading_among_thousands_of_rows_is_seen(file, count):
    rows = "300,200\n" * count
    (data,) = kj.read_data(file(f"T/K,eta/uP\np = 1 kPa\n{rows}p = 2 kPa\n{rows}"))
    close(data.states["p"], [1e3] * count + [2e3] * count, 0)
