import json
import math

import jax
import numpy as np
import pytest
from chemicals.lennard_jones import collision_integral_Kim_Monroe
from scipy.integrate import quad
from support import AVOGADRO, ROOT, as_vector, check_gradients, close, outside, pure, reference

import kinjax as kj
from kinjax.collisions.scattering.virial import virial_of


def test_collision_integrals_match_the_reference():
    for case in reference("collision-integrals"):
        potential = kj.Mie(2.0, 100.0, case["n"], case["m"])
        omega = kj.collision_integral(
            potential, 100 * np.array(case["T_star"]), case["l"], case["s"]
        )
        close(omega / 4, case["omega_star"], 1e-6)


def test_lennard_jones_matches_kim_and_monroe():
    T = np.geomspace(0.3, 400, 9)
    indices = [(l, s) for l in (1, 2, 3) for s in range(l, 9 - l)] + [(4, 4)]
    for l, s in indices:
        expected = [collision_integral_Kim_Monroe(t, l, s) for t in T]
        close(kj.collision_integral(kj.LennardJones(1.0, 1.0), T, l, s), expected, 1e-4)


def test_rigid_spheres_give_sigma_squared_for_any_index():
    for l, s in [(1, 1), (2, 2), (7, 3), (30, 80)]:
        close(kj.collision_integral(kj.HardSphere(3.0), [1e-3, 1e9], l, s), 9.0, 1e-11)


def test_maxwell_molecules_match_chapman_and_cowling():
    """A_1(5) and A_2(5) of their table 3, to its three digits."""
    T = np.array([1e-2, 1e6])
    for l, A, norm in [(1, 0.422, 1), (2, 0.436, 2 / 3)]:
        expected = 2 * A / norm * np.sqrt(2 / T) * math.gamma(l + 1.5) / math.factorial(l + 1)
        close(kj.collision_integral(kj.InversePower(1.0, 1.0, 4.0), T, l, l), expected, 1e-3)


def test_outside_the_supported_range_is_an_error():
    potential = kj.LennardJones(3.4, 100.0)
    for T in (4.0, 6e5):
        with pytest.raises(ValueError, match=r"T = .* valid range, 5 to 500000 K"):
            kj.collision_integral(potential, T, 1, 1)
    traced = jax.jit(lambda T: kj.collision_integral(potential, T, 1, 1))(np.array([4, 300, 6e5]))
    assert np.isnan(traced).tolist() == [True, False, True]
    with pytest.raises(ValueError, match="l = 0"):
        kj.collision_integral(potential, 300.0, 0, 1)


@pytest.mark.slow
def test_a_wall_that_turns_over_limits_the_temperature():
    potential = kj.Exp6(3.8, 100.0, 12.0)  # its wall ends at 1705 epsilon
    T = np.array([100.0, 4000.0])
    fine = kj.collision_integral(potential, T, 2, 2, resolution=2)
    close(kj.collision_integral(potential, T, 2, 2), fine, 1e-6)
    with pytest.raises(ValueError, match="T = 20000"):
        kj.collision_integral(potential, 2e4, 2, 2)


def test_lennard_jones_virial_matches_its_series():
    T = np.array([0.1, 0.5, 1.0, 3.0, 30.0, 3000.0])
    j = np.arange(150)[:, None]
    gamma = np.vectorize(math.gamma)
    terms = -(2 ** (j + 0.5)) / 4 / gamma(j + 1) * gamma((2 * j - 1) / 4) * T ** (-(2 * j + 1) / 4)
    terms *= 2 * np.pi / 3 * AVOGADRO * 3.4e-10**3
    k = -(2 * j + 1) / 4
    gas = pure(kj.LennardJones(3.4, 100.0))
    close(kj.second_virial(gas, 100 * T), terms.sum(0), 1e-9)
    acoustic = terms * (2 + 4 / 3 * k + 4 / 15 * k * (k - 1))
    close(kj.acoustic_virial(gas, 100 * T), acoustic.sum(0), 1e-9)


def test_virial_of_repulsive_forms_and_of_a_mixture():
    unit = 2 * np.pi / 3 * AVOGADRO * 1e-30
    spheres = kj.Gas([kj.Species(f"S{d}", 4.0, kj.HardSphere(d)) for d in (2.0, 4.0)])
    close(kj.second_virial(spheres, 300.0, [0.25, 0.75]), unit * (8 + 6 * 27 + 9 * 64) / 16, 1e-13)
    integral = quad(lambda r: -3 * r**2 * np.expm1(-0.4 * (3 / r) ** 9), 0.5, np.inf)[0] + 0.125
    close(kj.second_virial(pure(kj.InversePower(3.0, 120.0, 9.0)), 300.0), unit * integral, 1e-8)


def test_sound_speed_gradients():
    gas = pure(kj.Mie(3.4, 120.0, 14.0))
    check_gradients(*as_vector(gas, lambda gas: kj.sound_speed(gas, 200.0, 5e5)))


def test_sound_speed_matches_the_evaluated_data_and_refuses_a_dense_gas():
    (data,), argon = kj.read_data(ROOT / "data" / "argon-sound-speed.csv"), kj.Gas.named("Ar")
    assert np.mean(((data.predict(argon) - data.values) / data.uncertainty) ** 2) < 1
    with pytest.raises(ValueError, match="p = 1e\\+07 .* dilute"):
        kj.sound_speed(argon, 300.0, 1e7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("Ar-Ar Jaeger2009", "argon"),
        ("Kr-Kr Jaeger2016", "krypton"),
        ("Xe-Xe Hellmann2017", "xenon"),
    ],
)
def test_ab_initio_potentials_give_the_reference_viscosity(key, name):
    entry = json.loads(outside("tang-toennies-potentials.json").read_text())["potentials"][key]
    c, unit = entry["parameters"], 10.0 if entry["units"][1] == "nm" else 1.0
    potential = kj.ModifiedTangToennies(
        A=c["A"], b=c["b"] / unit, **{f"C{n}": v * unit ** int(n) for n, v in c["C"].items()},
        a1=c["a1"] / unit, a2=c["a2"] / unit**2, am1=c["am1"] * unit, am2=c["am2"] * unit**2,
        A_short=c["At"] * unit, a_short=c["at"] / unit, r_short=c["R_short"] * unit,
    )  # fmt: skip
    close(potential(entry["r_min_angstrom"]), -entry["well_depth_K"], 1e-6)
    (data,) = kj.read_data(ROOT / "data" / f"{name}-viscosity.csv")
    mass = kj.Gas.named(*data.gas).species[0].mass
    close(kj.viscosity(pure(potential, mass), data.states["T"]), data.values, 2e-3)


def test_the_virial_is_the_same_when_summed_a_few_pairs_at_a_time(monkeypatch):
    pairs = kj.Gas.named("Ar", "Kr", "Xe", form="lennard-jones").pairs()
    virial = virial_of(pairs.groups, pairs.labels, 300.0)
    together = jax.jit(lambda T: virial(T))(300.0)
    monkeypatch.setattr("kinjax.collisions.scattering.virial._AT_ONCE", 0)
    close(jax.jit(lambda T: virial(T))(300.0), together, 1e-12)
