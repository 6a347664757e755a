import csv
import re

import cantera as ct
import numpy as np
import pytest
import yaml
from cantera import ck2yaml
from mechanism_support import check_against_cantera, load
from support import BOLTZMANN, close, lennard_jones_gas, pure, run

import kinjax as kj
from kinjax.gas.internal import HarmonicModes
from kinjax.io import export_gas

pytestmark = pytest.mark.filterwarnings("ignore::kinjax.io.FileWarning")

T = np.geomspace(300, 2000, 48)
NITRIC_OXIDE = kj.Species(
    "NO",
    30.006,
    kj.LennardJones(3.492, 116.7),
    kj.InternalEnergy(HarmonicModes([2700.0]), 4.0, 1.0),
)


def by_cantera(path, name, attribute="viscosity", T=T):
    states = ct.SolutionArray(ct.Solution(path), T.size)
    states.TPX = T, 1e5, {name: 1.0}
    return getattr(states, attribute)


def test_cantera_gives_our_viscosity(tmp_path):
    gas = lennard_jones_gas("Ne", "Ar", "Kr", "Xe")
    assert export_gas(gas, tmp_path / "gas.yaml") == []
    for name in gas.names:
        ours = kj.viscosity(gas.select(name), T, order=1)
        close(by_cantera(tmp_path / "gas.yaml", name), ours, 5e-3)
    assert kj.load_gas(tmp_path / "gas.yaml") == gas
    with pytest.raises(FileExistsError):
        export_gas(gas, tmp_path / "gas.yaml")


def test_another_form_becomes_the_best_lennard_jones_with_its_error(tmp_path):
    argon = kj.Gas.named("Ar")
    (note,) = export_gas(argon, tmp_path / "gas.yaml")
    exact, near = kj.viscosity(argon, T, order=1), kj.load_gas(tmp_path / "gas.yaml")

    def error(gas):
        return 100 * np.abs(kj.viscosity(gas, T, order=1) / exact - 1).max()

    stated = float(re.search(r"300 to 2000 K is off by up to (\S+) % in viscosity", note)[1])
    found = 100 * np.abs(by_cantera(tmp_path / "gas.yaml", "Ar") / exact - 1).max()
    assert stated - 0.02 < found <= stated
    assert note in (tmp_path / "gas.yaml").read_text()
    sigma, epsilon = kj.parameters(near).values()
    for a, b in np.random.default_rng(1).normal(size=(20, 2)) * [1e-3, 1e-2]:
        other = pure(kj.LennardJones(sigma * (1 + a), epsilon * (1 + b)))
        assert error(other) > error(near)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["table", "quantum", "polar mixture"])
def test_any_gas_is_exported_with_its_true_errors(tmp_path, kind):
    r, mie = np.geomspace(2.2, 12.0, 60), kj.Mie(3.4, 120.0, 14.0)
    helium = kj.Species("He", 4.0026, kj.LennardJones(2.556, 10.22), spin=0)
    water = kj.Species("H2O", 18.015, kj.Stockmayer(2.605, 572.4, 1.844))
    gas = {
        "table": lambda: pure(kj.Tabulated(r, mie(r))),
        "quantum": lambda: kj.Gas(helium, scattering="quantum"),
        "polar mixture": lambda: kj.Gas([kj.Species("A", 40.0, mie, polarizability=1.6), water]),
    }[kind]()
    cold = T / 10 if kind == "quantum" else T
    notes = export_gas(gas, tmp_path / "gas.yaml", T=(cold[0], cold[-1]))
    back, name = kj.load_gas(tmp_path / "gas.yaml"), gas.names[0]
    ratio = by_cantera(tmp_path / "gas.yaml", name, T=cold) / kj.viscosity(
        gas.select(name), cold, order=1
    )
    stated = float(re.search(r"up to (\S+) % in viscosity", notes[0])[1])
    assert stated - 0.02 < 100 * np.abs(ratio - 1).max() <= stated < 1
    if kind == "polar mixture":
        assert back["H2O"].potential == water.potential and back["A"].polarizability == 1.6
        assert notes[1].startswith("A-H2O")


def test_an_unlike_pair_that_the_formats_cannot_hold_is_said(tmp_path):
    plain = lennard_jones_gas("Ar", "Xe")
    gas = kj.Gas(plain.species, {("Ar", "Xe"): kj.LennardJones(3.65, 180.0)})
    (note,) = export_gas(gas, tmp_path / "tran.dat")
    pairs = (one.pair("Ar", "Xe") for one in (gas, plain))
    error = 100 * np.abs(np.divide(*(kj.collision_integral(p, T, 1, 1) for p in pairs)) - 1).max()
    assert note.startswith("Ar-Xe") and 0 < float(note.split()[-2]) - error < 0.15


def test_a_molecule_keeps_its_heat_capacity_and_its_name(tmp_path):
    odd = kj.Species("a: #b", 50.0, kj.LennardJones(4.0, 200.0), kj.InternalEnergy(1.5))
    notes = export_gas(kj.Gas([NITRIC_OXIDE, odd]), path := tmp_path / "gas.yaml")
    assert any("stand-in element" in note for note in notes)
    assert any("frozen rotation" in note for note in notes)
    y = 2700 / T
    exact = 3.5 + y**2 * np.exp(y) / np.expm1(y) ** 2
    close(by_cantera(path, "NO", "cp_mole") / ct.gas_constant, exact, 2e-3)
    close(ct.Solution(path).molecular_weights, [30.006, 50.0], 1e-12)
    old = yaml.safe_load(path.read_text())  # YAML 1.1, in which a bare NO is false
    assert old["phases"][0]["species"] == ["NO", "a: #b"]
    assert old["species"][0]["composition"] == {"N": 1, "O": 1}
    back = kj.load_gas(path)
    assert back["NO"].internal.collision_number == 4 and back["a: #b"].mass == pytest.approx(50)
    with pytest.raises(ValueError, match="no name for Chemkin"):
        export_gas(kj.Gas([odd]), tmp_path / "tran.dat")


def test_the_loss_of_internal_energys_own_diffusion_is_said(tmp_path):
    faster = NITRIC_OXIDE.with_fields(
        internal=NITRIC_OXIDE.internal.with_fields(diffusion_ratio=np.float64(1.2))
    )
    (note,) = export_gas(kj.Gas(faster), tmp_path / "tran.dat")
    ratio = np.divide(
        *(kj.thermal_conductivity(kj.Gas(s), T, order=1) for s in (NITRIC_OXIDE, faster))
    )
    assert "internal energy that diffuses as mass does" in note
    close(float(re.search(r"(\S+) % in conductivity", note)[1]), 100 * (1 - ratio.min()), 0.05)


@pytest.mark.parametrize("suffix", [".yaml", ".inp"])
def test_a_whole_mechanism_comes_back_as_it_was(tmp_path, suffix):
    gas = kj.load_gas("gri30.yaml")
    assert export_gas(gas, path := tmp_path / f"gas{suffix}") == []
    assert load(path) == (gas, [])
    if suffix == ".inp":
        ck2yaml.convert(path, out_name=(path := tmp_path / "converted.yaml"), quiet=True)
    peers = ct.Solution(path), ct.Solution("gri30.yaml")
    for peer in peers:
        peer.TPX = 2500.0, 1e5, np.ones(len(gas.names))
    for name in "viscosity", "thermal_conductivity", "mix_diff_coeffs", "cp_mass":
        close(*(getattr(peer, name) for peer in peers), 1e-9)


@pytest.mark.slow
def test_a_large_mechanism_is_compared_where_it_changes(tmp_path):
    argon, helium = lennard_jones_gas("Ar", "He").species
    gas = kj.Gas([*(argon.with_fields(name=f"A{i}") for i in range(150)), helium])
    notes = export_gas(gas, path := tmp_path / "gas.yaml")
    assert notes[0].startswith("He: ") and "70 more pairs" in notes[31]
    assert notes[32].startswith("pairs with 50 more species")
    assert "without a note among the first 100" in path.read_text()
    assert ct.Solution(path).n_species == 151


def test_odd_species_in_a_chemkin_mechanism(tmp_path):
    many = kj.InternalEnergy(5.0, 2.0, 1.5)
    odd = [
        NITRIC_OXIDE,
        kj.Species("CHFClBr", 147.371403162, kj.LennardJones(5.0, 300.0), many),
        kj.Species("fuel", 100.2, kj.LennardJones(6.0, 400.0), many),
    ]
    notes = export_gas(kj.Gas(odd), path := tmp_path / "chem.inp")
    assert any("NASA9" in note for note in notes) and any("stand-in" in note for note in notes)
    ck2yaml.convert(path, out_name=tmp_path / "converted.yaml", quiet=True)
    back = kj.load_gas(path)
    check_against_cantera(back, ct.Solution(tmp_path / "converted.yaml"))
    close([one.mass for one in back.species], [one.mass for one in odd], 1e-12)


def test_canteras_converter_reads_our_chemkin_entries(tmp_path, capsys):
    air = ct.Solution("air.yaml")
    mechanism, thermo, theirs = (tmp_path / name for name in ("chem.inp", "therm.dat", "tran.dat"))
    air.write_chemkin(mechanism, thermo, theirs, quiet=True)
    ours = tmp_path / "ours.dat"
    assert run(capsys, "export", theirs, "--thermo", thermo, "--out", ours)[0] == 0
    ck2yaml.convert(mechanism, thermo, ours, out_name=tmp_path / "back.yaml", quiet=True)
    for name in air.species_names:
        for attribute in ("viscosity", "thermal_conductivity"):
            expected = by_cantera("air.yaml", name, attribute)
            close(by_cantera(tmp_path / "back.yaml", name, attribute), expected, 1e-8)


def test_tables_of_properties_and_integrals(tmp_path, capsys):
    gas = lennard_jones_gas("Ar", "Kr")
    kj.save_gas(gas, path := tmp_path / "gas.json")
    command = ["export", path, "--T", "300:2000:48:log", "--order", 1]
    assert run(capsys, *command, "--out", tmp_path / "table.csv")[0] == 0
    datasets = kj.read_data(tmp_path / "table.csv")
    assert len(datasets) == 12 and {data.kind for data in datasets} == {"calculated"}
    for data in datasets:
        options = {} if data.observable == "second_virial" else {"order": 1}
        close(data.values, data.replace(options=options).predict(gas), 1e-12)

    out = run(capsys, "export", path, "--to", "integrals", "--T", 93.3, "--species", "ar")[1]
    (row,) = csv.DictReader(out.splitlines()[1:])
    assert "Scattering is classical." in out
    # Hirschfelder, Curtiss and Bird's table at T* = 1.
    found = [float(row[f"Omega{ls} [angstrom^2]"]) / 3.542**2 for ls in (11, 22)]
    close(
        found + [float(row[k]) for k in ("A*", "B*", "C*")],
        [1.439, 1.587, 1.103, 1.192, 0.837],
        5e-3,
    )


@pytest.mark.slow
def test_the_integrals_of_a_quantum_gas_give_its_coefficients(tmp_path, capsys):
    helium = kj.Species("He", 4.0026, kj.LennardJones(2.556, 10.22), spin=0)
    kj.save_gas(gas := kj.Gas(helium, scattering="quantum"), path := tmp_path / "gas.json")
    header, *lines = run(capsys, "export", path, "--to", "integrals", "--T", 2)[1].splitlines()
    assert "Scattering is quantum for every pair with He" in header
    (row,) = csv.DictReader(lines)
    one, two = (1e-20 * np.pi * float(row[f"Omega{ls} [angstrom^2]"]) for ls in (11, 22))
    kT, mass = 2 * BOLTZMANN, gas.molecular_masses[0]
    close(5 / 16 * np.sqrt(np.pi * mass * kT) / two, kj.viscosity(gas, 2.0, order=1), 1e-6)
    diffusion = 3 / 8 * np.sqrt(np.pi * kT**3 / mass) / one
    close(diffusion, kj.self_diffusion(gas, 2.0, 1.0, order=1), 1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--T", "300"], "a lower and a higher"),
        (["--T", "-5:300"], "outside the valid range"),
        (["--out", "gas.txt"], "choose one with --to"),
        (["--species", "Xe"], "unknown species 'Xe'"),
    ],
)
def test_a_mistake_in_export_gets_one_line(capsys, arguments, message):
    status, out, err = run(capsys, "export", "Ar", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
