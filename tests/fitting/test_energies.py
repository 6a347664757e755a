"""Interaction energies: from ASE's frames to a model's value at each."""

import sys

import ase.io
import jax
import numpy as np
import pytest
from ase import Atoms, units
from ase.build import molecule
from ase.calculators.lj import LennardJones
from ase.calculators.singlepoint import SinglePointCalculator
from scipy.spatial.transform import Rotation
from support import as_vector, check_gradients, close, pure, run

import kinjax as kj
from kinjax.io.saved.result_file import load_result
from kinjax.io.spec import read_spec

SIGMA, EPSILON = 3.0, 40.0
PEER = LennardJones(sigma=SIGMA, epsilon=EPSILON * units.kB, rc=1e3)
NITROGEN, WATER = molecule("N2"), molecule("H2O")
#: Four different atoms off one plane, so that it has no symmetry and differs from its mirror image.
CHIRAL = Atoms("NHFO", [(0, 0, 0), (1.0, 0, -0.3), (-0.6, 1.1, -0.4), (-0.5, -1.2, -0.4)])


def scrambled(atoms, seed):
    """The same geometry, turned and moved, with its atoms in another order."""
    chance = np.random.default_rng(seed)
    copy = atoms[chance.permutation(len(atoms))]
    copy.positions = Rotation.random(None, chance).apply(copy.positions) + chance.normal(size=3)
    return copy


def species(name, atoms, sigma=SIGMA):
    """A Lennard-Jones site on each atom, as ASE's calculator has it."""
    each = np.ones(len(atoms))
    return kj.Species.from_sites(
        name, masses=atoms.get_masses(), positions=atoms.positions, sigma=sigma * each,
        epsilon=EPSILON * each,
    )  # fmt: skip


def labelled(first, second=None, count=8):
    return kj.sample_dimers(first, second, calculator=PEER, count=count, contact=(0.85, 2.0))


def test_any_order_and_frame_of_atoms_and_species_give_the_energies_of_ase():
    frames = labelled(CHIRAL, WATER) + labelled(molecule("CH4")) + labelled(Atoms("Ar"), NITROGEN)
    datasets = kj.read_energies([scrambled(one, seed) for seed, one in enumerate(frames)])
    atom = kj.Species("Ar", 39.948, kj.LennardJones(SIGMA, EPSILON))
    shapes = {"water": WATER, "chiral": CHIRAL, "CH4": molecule("CH4"), "N2": NITROGEN}
    gas = kj.Gas([*(species(name, scrambled(one, 9)) for name, one in shapes.items()), atom])
    expected = np.reshape([one.info["interaction_energy"] / units.kB for one in frames], (3, 8))
    close([data.values for data in datasets], expected, 1e-5)
    close([data.predict(gas) for data in datasets], expected, 1e-5, 1e-3)
    close(datasets[0].predict(gas.select("chiral", "water")), expected[0], 1e-5, 1e-3)
    close(datasets[0].predict(gas.select("water", "chiral")), expected[0], 1e-5, 1e-3)


def test_the_angles_turn_a_linear_molecule_from_the_z_axis():
    gas, tilt, twist = kj.Gas.named("N2", form="ab-initio"), np.array([0.4, 1.3]), 0.9
    r, cosines = np.array([[3.5], [4.5]]), np.cos(tilt)
    between = cosines.prod() + np.sin(tilt).prod() * np.cos(twist)
    found = kj.interaction_energy(gas, r, [0.2, tilt[0], 1.0], [[0.2 + twist, tilt[1], 2.0]] * 3)
    close(found, np.broadcast_to(gas["N2"].potential(r, *cosines, between), (2, 3)), 1e-6)


def test_gradients_in_the_parameters_and_the_geometry():
    (data,) = kj.read_energies(labelled(NITROGEN, count=2))
    rotor = kj.Rotor(NITROGEN.get_masses(), NITROGEN.get_distance(0, 1))
    gas = kj.Species("N2", 28.014, kj.rotors.TwoCentre(3.3, 36.0, 1.1, 1.4), rotor=rotor)
    of_parameters, start = as_vector(gas, data.predict)
    check_gradients(of_parameters, start, [jax.jacrev])
    check_gradients(
        lambda v: kj.interaction_energy(gas, v[0], v[1:4], v[4:]), np.arange(4, 11.0), [jax.jacfwd]
    )


def test_a_model_of_another_molecule_is_refused_by_name():
    (data,) = kj.read_energies(labelled(CHIRAL, count=1))
    mirrored = Atoms(CHIRAL.symbols, CHIRAL.positions * [1, 1, -1])
    twins = kj.Gas([species(name, CHIRAL) for name in "ABC"])
    for gas, message in [
        (species("mirror", mirrored), "the rotor of mirror is not the monomer"),
        (species("water", WATER), "masses 14.007, 1.008, 18.998, 15.999, unlike water"),
        (twins, "A and B and C all have the masses"),
        (pure(kj.HardSphere(3.0), 50.01), "A-A is a rigid pair"),
        (pure(kj.Stockmayer(3.0, 100.0, 1.0), 50.01), "dipoles have no frame"),
    ]:
        with pytest.raises(ValueError, match=message):
            data.predict(gas)
    assert np.isnan(jax.jit(data.predict)(species("mirror", mirrored))).all()
    with pytest.raises(ValueError, match="needs the option monomers"):
        data.replace(options={}).predict(species("A", CHIRAL))
    with pytest.raises(ValueError, match="monomers must be two molecules"):
        kj.interaction_energy(species("A", CHIRAL), 4.0, monomers=[[1.0, 0, 0, 0]])
    with pytest.raises(ValueError, match="r = 4e-10 .* metres"):
        kj.interaction_energy(pure(kj.LennardJones(3.0, 100.0)), 4e-10)


def test_geometries_are_seeded_rigid_and_within_their_range_of_contact():
    frames = kj.sample_dimers(NITROGEN, Atoms("He"), count=64, seed=3, contact=(0.7, 1.5))
    ratios = np.array([one.get_distances(2, [0, 1]).min() for one in frames]) / (1.66 + 1.43)
    assert 0.7 < ratios.min() < 0.71 and 1.47 < ratios.max() < 1.5
    axes = np.array([one.positions[0] - one.positions[1] for one in frames])
    close(np.linalg.norm(axes, axis=1), NITROGEN.get_distance(0, 1), 1e-12)
    close(np.mean(axes[:, 2] ** 2), NITROGEN.get_distance(0, 1) ** 2 / 3, 0.02)
    for seed in (3, 4):
        fewer = kj.sample_dimers(NITROGEN, Atoms("He"), count=5, seed=seed, contact=(0.7, 1.5))
        assert (fewer == frames[:5]) == (seed == 3)
    for wrong, message in [
        ({"second": "He"}, "second must be an ase.Atoms"),
        ({"calculator": "mp2"}, "not an ASE calculator"),
        ({"contact": (2.0, 1.0)}, "lowest and the highest"),
    ]:
        with pytest.raises(ValueError, match=message):
            kj.sample_dimers(NITROGEN, **wrong)


def argon(r, **info):
    return Atoms("Ar2", [(0, 0, 0), (0, r, 0)], info=info)


def test_a_geometry_that_collisions_do_not_reach_counts_for_little():
    frames = [argon(r, V=V) for r, V in [(9.0, 0.0), (3.8, -150.0), (2.5, 15000.0)]]
    (data,) = kj.read_energies(frames, key="V", unit="K", T=300.0, floor=4.0, percent=2.0)
    close(data.uncertainty, [4.0, 5.0, 101 * 300.0], 1e-3)


@pytest.mark.parametrize("name", ["a.xyz", "a@b.extxyz.gz", "a.traj", "a.db", "a.json"])
def test_files_that_ase_writes(name, tmp_path):
    frames = [argon(3.8), argon(3.0)]
    for atoms, energy in zip(frames, (-0.012, 0.1), strict=True):
        atoms.calc = SinglePointCalculator(atoms, energy=energy)
    ase.io.write(tmp_path / name, frames)
    (data,) = kj.read_data(tmp_path / name, **{"format": "json"} if "json" in name else {})
    close(data.values, [-139.254, 1160.45], 1e-5)
    close(data.states["centre_distance"], [3.8, 3.0], 1e-12)


def stretched():
    frames = labelled(NITROGEN, count=3)
    frames[2].set_distance(2, 3, 1.2)
    return frames


@pytest.mark.parametrize(
    ("frames", "options", "message"),
    [
        ([argon(3.8, E=-28700.0)], {"key": "E"}, "frame 1: .* looks like a total energy"),
        ([argon(3.8, E=0.5), argon(8.0, E=0.5)], {"key": "E"}, "frame 2: .* a total energy"),
        ([argon(0.38, E=0.0)], {"key": "E"}, "positions must be in angstrom"),
        ([argon(3.8, E=0.0)], {}, "it has no energy; set key to an entry of its info: E"),
        ([argon(3.8, E=np.nan)], {"key": "E"}, "nan, is not a finite number"),
        ([Atoms("Ar", info={"E": 0.0})], {"key": "E"}, "two or more atoms"),
        (stretched(), {}, "frame 3: an atom of N2 is 0.035 angstrom from its place in frame 1"),
        ([np.zeros((2, 3))], {}, "one or more ase.Atoms"),
        ([argon(3.8)], {"unit": "Pa"}, "unit 'Pa'"),
        ([argon(3.8)], {"floor": 0.0}, "floor = 0"),
    ],
)
def test_bad_frames(frames, options, message):
    with pytest.raises(ValueError, match=message):
        kj.read_energies(frames, **options)


def test_bad_files_and_no_ase(tmp_path, monkeypatch):
    (path := tmp_path / "cut.xyz").write_text("2\nenergy=0.1\nAr 0 0 0\n")
    with pytest.raises(ValueError, match="cut.xyz: ASE cannot read it"):
        kj.read_data(path)
    with pytest.raises(ValueError, match="option for geometries 'sheet'"):
        kj.read_data(path, sheet=1)
    monkeypatch.setitem(sys.modules, "ase.io", None)
    with pytest.raises(ValueError, match=r"pip install .kinjax-transport\[ase\]"):
        kj.read_data(path)


SPEC = """
format_version = 2
[molecule]
name = "N2"
masses = [14.007, 14.007]
bond_length = 1.13
potential = { form = "TwoCentre", sigma = 3.3, epsilon = 30.0, L = 1.0, Q = 0.0 }
[fit]
free = ["sigma", "epsilon", "L"]
[[data]]
file = "pairs.xyz"
gas = "N2-N2"
read = { T = 500.0 }
where = { centre_distance = [0.0, 6.0] }
"""


def test_a_spec_finds_the_potential_of_the_calculator(tmp_path, capsys):
    ase.io.write(tmp_path / "pairs.xyz", labelled(NITROGEN, count=32))
    (tmp_path / "fit.toml").write_text(SPEC)
    status, _, err = run(capsys, "fit", tmp_path / "fit.toml", "--out", tmp_path / "out")
    assert status == 0, err
    result, (data,) = load_result(tmp_path / "out"), read_spec(tmp_path / "fit.toml").datasets
    close(list(result.parameters.values()), [SIGMA, EPSILON, NITROGEN.get_distance(0, 1)], 1e-4)
    assert 16 < len(data) < 32
    assert "for T = 500 K" in (tmp_path / "out" / "report.html").read_text("utf-8")
