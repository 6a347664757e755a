"""Soft potentials, their virial coefficients, and what is refused before any trajectory is run."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from rotor_support import pair_of
from scipy.optimize import minimize
from scipy.stats import qmc
from support import as_vector, check_gradients, close, pure, reference

import kinjax as kj
from kinjax import rotors
from kinjax.collisions.trajectories import sobol
from kinjax.collisions.trajectories.pair import RADII, survey
from kinjax.interactions.poses import Geometry, Pose
from kinjax.rotors import (
    CustomSurface,
    Kihara,
    Mixture,
    Molecule,
    Sampling,
    SiteSite,
    SoftEllipsoid,
    Sphere,
    TwoCentre,
)

SITES = reference("site-potentials")
BODY = TwoCentre(3.32, 35.0, 1.05, 1.44)
ARGON = Molecule((39.948,), potential=kj.LennardJones(3.4, 120.0), name="Ar")


evaluate = jax.jit(SiteSite.__call__)


def soft(potential, masses=(14.007, 14.007), **options):
    return Molecule(masses, 1.098, potential=potential, **options)


def arrangements(count=6):
    """Vectors from one molecule to the other, both axes, and the four scalars of those."""
    random = np.random.default_rng(0)
    R, one, other = (v / np.linalg.norm(v, axis=0) for v in random.normal(size=(3, 3, count)))
    R = R * random.uniform(3.8, 5.0, count)
    scalars = ((a * b).sum(0) for a, b in ((R, R), (R, one), (R, other), (one, other)))
    return R, one, other, Geometry(*scalars)


def pose():
    R, one, other, _ = arrangements()
    return Pose(R, (one,), (other,))


def lennard_jones(sigma, epsilon, r):
    return 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", SITES)
def test_hellmanns_surfaces_give_the_published_energies_and_virials(name):
    molecule = Molecule.named(name, form="ab-initio")
    R, *angles, expected = np.array(
        [[row[key] for key in ("R", "theta1", "theta2", "phi", "V_published")]
         for row in SITES[name]["check_energies"]]
    ).T  # fmt: skip
    one, other, phi = np.radians(angles)
    between = np.cos(one) * np.cos(other) + np.sin(one) * np.sin(other) * np.cos(phi)
    close(evaluate(molecule.potential, R, np.cos(one), np.cos(other), between), expected, 0, 6e-4)
    table = SITES[name]["second_virial"]
    close(1e6 * rotors.second_virial(molecule, table["T [K]"]), table["B [cm3/mol]"], 1e-4, 0.012)


@pytest.mark.parametrize("name", SITES)
def test_the_core_of_a_surface_is_closed(name):
    energy = np.asarray(jax.jit(survey)(pair_of(Molecule.named(f"{name}:ab-initio"))))
    behind = np.maximum.accumulate(energy[::-1])[::-1] > 2e5
    assert behind[0].all() and energy[behind].min() > 1.9e5
    bare = SiteSite.named(name).with_fields(core=0.1)
    assert evaluate(bare, RADII, 1.0, 1.0, 1.0).min() < -1e5


def test_two_centres_are_four_sites_and_two_quadrupoles():
    """The quadrupoles are written out as three close charges each, on two loaded molecules."""
    R, one, other, _ = arrangements()
    first, second = soft(BODY, (12.0, 16.0)), soft(TwoCentre(3.0, 130.0, 2.4, -3.8), (1.0, 35.0))
    R = R + second.offset * other - first.offset * one

    def distance(a, b):
        return np.linalg.norm(R + b * other - a * one, axis=0)

    expected = sum(
        lennard_jones(3.16, np.sqrt(35 * 130), distance(a, b))
        for a in (-0.525, 0.525)
        for b in (-1.2, 1.2)
    )
    d, charges = 0.01, {-1: 0.5, 0: -1.0, 1: 0.5}
    coulomb = sum(p * q / distance(i * d, j * d) for i, p in charges.items()
                  for j, q in charges.items())  # fmt: skip
    expected += 1e-12 / 1.380649e-16 * 1.44 * -3.8 * coulomb / d**4
    close(pair_of(first, second).forces().energy(pose()), expected, 1e-4, atol=0.02)


def test_kihara_takes_the_shortest_distance_between_the_rods():
    R, one, other, geometry = arrangements()
    gaps = [
        minimize(lambda z, i=i: np.sum((R + z[1] * other - z[0] * one)[:, i] ** 2), [0, 0],
                 bounds=[(-1.5, 1.5), (-1, 1)], tol=1e-14).fun ** 0.5
        for i in range(R.shape[1])
    ]  # fmt: skip
    found = Kihara(1.5, 3.0, 100.0).energy_with(Kihara(1.2, 2.0, 64.0), geometry)
    close(found, lennard_jones(2.7, 80.0, np.array(gaps)), 1e-6)


def test_a_soft_ellipsoid_has_its_length_and_width():
    body = SoftEllipsoid(1.4, 3.2, 90.0)
    close([body(3.2, 0.0, 0.0, 1.0), body(3.2, 0.0, 0.0, 0.0), body(4.48, 1, 1, 1)], 0, 0, 1e-9)
    close(body(4.48 + 3.2 * (2 ** (1 / 6) - 1), 1.0, -1.0, -1.0), -90.0, 1e-12)


@pytest.mark.parametrize(
    "body", [TwoCentre(3.0, 20.0, 0.0), Kihara(1.5, 0.0, 80.0), SoftEllipsoid(1.0, 3.0, 80.0)]
)
def test_a_round_body_combines_with_an_atom_by_lorentz_and_berthelot(body):
    geometry = arrangements()[3]
    expected = lennard_jones(3.2, np.sqrt(80 * 120), np.sqrt(geometry.square))
    for pair in (pair_of(soft(body), ARGON), pair_of(ARGON, soft(body))):
        close(pair.forces().energy(pose()), expected, 1e-12)


@pytest.mark.parametrize(
    "pair",
    [
        pair_of(Molecule.named("CO2:ab-initio")),
        pair_of(soft(BODY, (12.0, 16.0)), soft(TwoCentre(3.0, 130.0, 2.4, -3.8), (1.0, 35.0))),
    ],
)
def test_slopes_that_are_written_out_are_those_of_the_energy(pair):
    expected = jax.jit(jax.grad(lambda pose: pair.forces().energy(pose).sum()))(pose())
    found = jax.jit(lambda pair: pair.forces().slopes(pose()))(pair)
    close(jax.tree.leaves(found), jax.tree.leaves(expected), 1e-7)


def test_the_virial_of_a_sphere_and_of_a_steep_rod():
    T, sphere = np.array([100.0, 1000.0]), ARGON.potential
    close(rotors.second_virial(ARGON, T), kj.second_virial(pure(sphere), T), 1e-6)
    # Onsager's excluded volume, with the diameter of the steep wall to first order in 1/n.
    d = 3.0 * (4 * 0.1 / 300) ** (1 / 400) * (1 + np.euler_gamma / 400)
    excluded = 4 / 3 * np.pi * d**3 + 2 * np.pi * d**2 * 2.0 + np.pi / 2 * d * 2.0**2
    rod = soft(Kihara(1.5, 2.0, 0.1, 400))
    close(rotors.second_virial(rod, 300.0), 0.602214e-6 * excluded / 2, 3e-3)


def test_the_gradient_of_the_virial():
    function, point = as_vector(soft(BODY), lambda one: rotors.second_virial(one, 250.0))
    check_gradients(function, point, modes=[jax.jacrev], rtol=1e-4)


def test_a_light_molecule_warns_that_its_rotation_is_not_classical():
    with pytest.warns(kj.RangeWarning, match=r"rotational temperature .*\(up to 0.292\)"):
        rotors.second_virial(Molecule((1.008, 1.008), 0.7414, potential=BODY), 300.0)
    assert not kj.range_findings(rotors.second_virial, soft(BODY), 70.0)


def test_the_points_are_sobols_and_stay_stratified_when_scrambled():
    index = jnp.arange(1024)
    plain = sobol.sobol(np.pad(sobol.directions(), [(0, 0), (0, 1)]), index ^ (index >> 1))
    close(plain.T, qmc.Sobol(13, scramble=False).random(1024), 0, 1e-9)
    points = np.array([sobol.sobol(one, 1024 + index) for one in sobol.scrambles(3, 13)[:2]])
    assert (np.sort(np.floor(1024 * points)) == np.arange(1024)).all()
    assert np.abs(points[0] - points[1]).mean() > 0.2


def dented(r, cos1, cos2, cos12, sigma, a):
    return 400 * (sigma / r) ** 12 * (1 + a * cos1**2)


DENTED = CustomSurface(dented, {"sigma": 3.5, "a": 0.5})
N2 = soft(BODY, name="N2", g_factor=-0.28)
SURFACE = {"types": "AB", "z": (-0.5, 0.5), "q": {"A": 1, "B": -1}, "pairs": {"AB": (1, 1, 1, 1)}}


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: soft(BODY, shape=Sphere(1.8)), "not both"),
        (lambda: soft(kj.HardSphere(3.0)), "exerts no force"),
        (lambda: soft(dented), "must be one such as"),
        (lambda: soft(BODY, sampling=1000), "must be a kj.rotors.Sampling"),
        (lambda: soft(BODY, vibration=[3352.0]), "must be a kj.HarmonicModes"),
        (lambda: Molecule((14.0, 14.0), 1.1, Sphere(1.8), sampling=Sampling()), "with a potential"),
        (lambda: Molecule((40.0,), potential=BODY), "spherical potential"),
        (lambda: Molecule.named("CO2"), "CO2:ab-initio"),
        (lambda: TwoCentre(3.32e-10, 35.0, 1.05), "looks like metres"),
        (lambda: Kihara(1.7, 1.0, 100.0, 13), "multiple of 4"),
        (lambda: Sampling(T_range=(500.0, 100.0)), "lowest and highest"),
        (lambda: Sampling(per_energy=1e4), "plain integer"),
        (lambda: SiteSite(**SURFACE | {"q": {"A": 1, "B": 1}}), "add up to 2"),
        (lambda: SiteSite(**SURFACE | {"z": (0.0,)}), "one place for each"),
        (lambda: SiteSite(**SURFACE | {"pairs": {"AC": (1, 1, 1, 1)}}), "not two of the types"),
        (lambda: rotors.saturation(N2), "T is missing"),
        (lambda: rotors.cross_section(N2, 300.0, "20"), "must be a label"),
        (lambda: rotors.cross_section(N2, 300.0, "2000", "1010"), "no collision couples"),
        (lambda: rotors.cross_section(N2, 300.0, "1200", "1100"), "rank is missing"),
        (lambda: rotors.census(Molecule.named("N2"), 300.0), "has trajectories"),
        (lambda: Mixture([N2, Molecule.named("CO")]), "N2 has a soft potential and CO a rigid"),
        (lambda: Mixture([N2, soft(BODY, sampling=Sampling(seed=1))]), "differ in their Sampling"),
        (lambda: Mixture([Molecule.named("N2:ab-initio"), ARGON]), r"give unlike\['N2', 'Ar'\]"),
        (lambda: Mixture([N2, soft(Kihara(1.7, 1.0, 100.0))]), "no rule combines"),
        (lambda: Mixture([N2, ARGON], unlike={("Ar", "N2"): DENTED}), "axis of an atom"),
        (lambda: Mixture([N2, ARGON], unlike={("N2", "Xe"): DENTED}), "unknown species 'Xe'"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_soft_molecules_are_saved_and_loaded(tmp_path):
    effort = Sampling(512, 7, (200.0, 400.0))
    potentials = BODY, Kihara(1.7, 1.0, 100.0, 24), SoftEllipsoid(1.3, 3.3, 90.0), ARGON.potential
    molecules = [soft(one, sampling=effort) for one in (*potentials, DENTED)]
    for molecule in (*molecules, Molecule.named("CO2:ab-initio")):
        kj.save_gas(molecule, tmp_path / "gas.json", overwrite=True)
        assert kj.load_gas(tmp_path / "gas.json", functions={"dented": dented}) == molecule
