"""Potentials through points, from Python, from files and in specs."""

import json

import jax
import numpy as np
import pytest
from support import close, finite_differences, pure, reference
from synthetic import synthetic, write_spec

import kinjax as kj
from kinjax.io.spec import read_spec

#: The ab initio potential of Jaeger et al. (2009), in angstrom and K.
C = {6: 0.442812017, 8: 0.0326707684, 10: 2.45656537e-3, 12: 1.88246247e-4, 14: 1.47012192e-5}
C = {f"C{n}": value * 10.0**n for n, value in (C | {16: 1.17006343e-6}).items()}
ARGON = kj.ModifiedTangToennies(
    46133014.6, 4.02517211, **C, a1=-2.9833763, a2=-0.0971208881, am1=0.275206827, am2=-1.0148905
)

#: Forty distances, dense in the well as those of such a calculation are.
R = np.r_[np.arange(18, 33, 2), np.arange(33, 45), np.arange(46, 61, 2), 62, np.arange(65, 101, 5)]
R = np.r_[R / 10, 11.0, 12.0, 15.0]
V = np.asarray(ARGON(R))
T = np.geomspace(100.0, 2000.0, 12)


@pytest.mark.slow
def test_forty_points_give_the_viscosity_of_argon():
    assert R.size == 40
    expected = kj.viscosity(pure(ARGON), T)
    close(kj.viscosity(pure(kj.Tabulated(R, V)), T), expected, 2e-6)
    printed = [float(f"{value:.5g}") for value in np.round(V, 3)]
    close(kj.viscosity(pure(kj.Tabulated(R, printed)), T), expected, 2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r", "error"),
    [
        (np.linspace(2.0, 12.0, 40), 2e-6),
        ([2.0, 2.4, 2.8, 3.1, 3.4, 3.7, 4.0, 4.4, 5.0, 6.0, 8.0], 3e-5),
    ],
    ids=["even", "eleven"],
)
def test_other_points_give_it_too(r, error):
    found, expected = (kj.viscosity(pure(one), T) for one in (kj.Tabulated(r, ARGON(r)), ARGON))
    close(found, expected, error)


@pytest.mark.parametrize(
    ("r", "error"),
    [
        (np.linspace(2.0, 12.0, 40), 1e-3),
        ([2.0, 2.5, 3.0, 3.25, 3.5, 3.75, 4.0, 4.5, 5.0, 6.0, 8.0], 2e-2),
        ([2.0, 2.7, 3.2, 3.5, 3.8, 4.5, 6.0], 3e-2),
    ],
    ids=["even", "eleven", "seven"],
)
def test_few_points_follow_the_curve(r, error):
    x = np.geomspace(2.0, 20.0, 300)
    size = np.abs(ARGON(x)) + 143 * (3.76 / x) ** 6
    found = kj.Tabulated(r, ARGON(r), C["C6"])(x)
    assert np.max(np.abs(found - ARGON(x)) / size) < error


@pytest.mark.parametrize("C6", [None, C["C6"]])
def test_it_goes_on_smoothly_at_both_ends(C6):
    table = kj.Tabulated(R[2:-8], V[2:-8], C6)
    close(table(R[2:-8]), V[2:-8], 1e-10)
    for function in (table, jax.grad(table), jax.grad(jax.grad(table))):
        for end in (R[2], R[-9]):
            close(*jax.jit(jax.vmap(function))(end + np.array([-1e-8, 1e-8])), 1e-5)
    close(table(1.8), ARGON(1.8), 0.1)
    close(-table(300.0) * 300.0**6, C["C6"], 1e-4 if C6 else 0.1)


def test_a_purely_repulsive_table():
    r = np.linspace(1.5, 6.0, 10)
    close(kj.Tabulated(r, 3e7 * np.exp(-3.4 * r))(3.3), 3e7 * np.exp(-3.4 * 3.3), 1e-4)
    assert np.all(kj.Tabulated(r, 3e7 * np.exp(-3.4 * r))(np.geomspace(0.1, 100.0, 200)) > 0)


@pytest.mark.slow
@pytest.mark.parametrize("case", [c for c in reference("any-shape") if "height" in c])
def test_a_barrier_or_a_second_well_as_a_table(case):
    x = np.geomspace(0.7, 5.0, 60)
    bump = case["height"] * np.exp(-(((x - case["centre"]) / case["width"]) ** 2))
    table = kj.Tabulated(3 * x, 100 * (4 * (x**-12 - x**-6) + bump))
    for l in (1, 2):
        found = kj.collision_integral(table, 100 * np.array(case["T"]), l, l)
        close(found / 9, case[f"omega{l}{l}"], 1e-3)
    close(kj.collision_integral(table, 100 * np.array(case["T"]), 2, 2, resolution=2), found, 1e-5)


@pytest.mark.slow
def test_the_gradient_shows_which_distances_a_measurement_probes():
    def viscosity(V):
        return kj.viscosity(pure(kj.Tabulated(R, V)), np.array([100.0, 2000.0]))

    slopes = np.asarray(jax.jit(jax.jacrev(viscosity))(V)) * V
    direction = np.random.default_rng(0).normal(size=40) * np.exp(-((R - 3.5) ** 2))
    expected = finite_differences(lambda s: viscosity(V * (1 + 1e-2 * s * direction)), [0.0], 1e-2)
    close(1e-2 * slopes @ direction, expected[:, 0], 1e-4)
    cold, hot = np.abs(slopes) @ R / np.abs(slopes).sum(axis=1)
    assert cold > 3.8 > 3.2 > hot


def test_points_are_sorted_and_a_repeated_one_is_taken_once():
    order = np.r_[np.random.default_rng(0).permutation(40), 3]
    table = kj.Tabulated(R[order], V[order])
    assert table.r == tuple(R) and np.array_equal(table.V, V)


@pytest.mark.parametrize(
    ("r", "V", "message"),
    [
        (np.r_[R, 3.5], np.r_[V, -90.0], "r = 3.5 is repeated"),
        (np.r_[R, 3.5000001], np.r_[V, -90.0], "nearly repeated"),
        (R, np.where(R == 3.5, np.nan, V), r"V\[10\] = nan"),
        (R[10:], V[10:], "no repulsive wall"),
        (R, -V, "no repulsive wall"),
        (R[:18], V[:18], "must go on until"),
        (R, V - 3.3e8, "total energies"),
        (R, V + 500, "separated molecules"),
        (R / 10, V, "nanometres"),
        (R * 100, V, "picometres"),
        (R * 1e-10, V, "metres"),
        (R, V / 315775, "hartree"),
        (R, V / 11604.5, "eV"),
        (R[:4], V[:4], "needs 6 to"),
        (R, V[1:], "one length"),
    ],
)
def test_a_bad_table_is_refused_by_name(r, V, message):
    with pytest.raises(ValueError, match=message):
        kj.Tabulated(r, V)


def test_a_c6_in_atomic_units_is_refused():
    with pytest.raises(ValueError, match="hartree bohr"):
        kj.Tabulated(R, V, C6=64.3)


def test_a_table_in_kilojoules_warns_that_its_wall_is_too_low():
    with pytest.warns(kj.RangeWarning, match="table of A ends at .* see that V is in kelvin"):
        kj.viscosity(pure(kj.Tabulated(R, V / 120.27)), 300.0)
    assert kj.range_findings(kj.viscosity, pure(kj.Tabulated(R, V)), T) == []


@pytest.mark.parametrize(
    ("header", "length", "energy", "mark"),
    [
        ("r [Å],V/k [K]", 1.0, 1.0, ","),
        ("R (bohr)\tE_int (hartree)", 0.529177210544, 315775.02480, "\t"),
        ("# R/a0 V/cm-1", 0.529177210544, 1.438776877, " "),
        ("distance [nm];energy [kJ/mol]", 10.0, 120.2723550, ";"),
        ("r / angstrom,V(r) / meV", 1.0, 11.60451812, ","),
        ("R [au],V [eV]", 0.529177210544, 11604.51812, ","),
    ],
)
def test_a_file_is_read_in_its_units(tmp_path, header, length, energy, mark):
    rows = np.column_stack([R / length, V / energy])
    np.savetxt(
        tmp_path / "curve.dat", rows, "%.14g", mark, header=header, comments="", encoding="utf-8"
    )
    table = kj.read_potential(tmp_path / "curve.dat", C6=4e5)
    close([table.r, table.V], [R, V], 1e-8)
    assert table.C6 == 4e5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r,V\n3,900\n4,-120", "no unit"),
        ("r [Å],V [Pa]\n3,900\n4,-120", "Pa"),
        ("r [Å],T [K]\n3,900\n4,-120", "no column holds a molecular energy"),
        ("r [Å],V [K],E [eV]\n3,900,1\n4,-120,2", "both hold"),
        ("r [Å],V [K]\n3,900\n3.5,oops\n4,-120", "line 3"),
    ],
)
@pytest.mark.filterwarnings("ignore::kinjax.io.FileWarning")
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "curve.csv").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        kj.read_potential(tmp_path / "curve.csv")


def test_it_is_saved_and_named_in_a_spec(tmp_path):
    np.savetxt(tmp_path / "curve.txt", np.column_stack([R, V]))
    spec = write_spec(tmp_path, synthetic())
    potential = "'Tabulated', file = 'curve.txt', C6 = 4.4e5, read.columns = ['r [Å]', 'V [K]']"
    text = spec.read_text().replace("'LennardJones', sigma = 3.0, epsilon = 160.0", potential)
    spec.write_text(text, "utf-8")
    kj.save_gas(read_spec(spec).model, tmp_path / "gas.json")
    assert json.loads((tmp_path / "gas.json").read_text())["gas"]["species"][0]["potential"] == {
        "form": "Tabulated", "r": R.tolist(), "V": V.tolist(), "C6": 4.4e5
    }  # fmt: skip
    close(kj.load_gas(tmp_path / "gas.json")["A"].potential(3.0), ARGON(3.0), 1e-12)


@pytest.mark.slow
def test_tables_serve_mixtures_virials_and_dense_gases():
    def results(potential):
        neon = kj.Species("Ne", 20.18, kj.LennardJones(2.8, 35.0))
        gas = kj.Gas([kj.Species("Ar", 39.948, potential), neon])
        return [
            kj.binary_diffusion(gas, 300.0, 1e5, [0.5, 0.5]),
            kj.second_virial(gas.select("Ar"), 300.0),
            kj.dense.viscosity(gas.select("Ar"), 300.0, density=400.0),
        ]

    close(results(kj.Tabulated(R, V, C["C6"])), results(ARGON), 2e-5)
