"""Internal energy that diffuses at its own rate."""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import BOLTZMANN, as_vector, check_gradients, close

import kinjax as kj

OWN = {"diffusion_ratio": 1.2, "diffusion_slope": 0.3}
RESONANT = {"resonant_exchange": 2.0, "resonant_exponent": 0.8}
X = np.array([0.5, 0.2, 0.3])


def molecule(name, mass, Z=4.0, **diffusion):
    potential = kj.LennardJones(3.0 + mass / 50, 4 * mass)
    return kj.Species(name, mass, potential, kj.InternalEnergy(1.5, Z, **diffusion))


def mixture(Z=4.0):
    atom = kj.Species("C", 40.0, kj.LennardJones(3.4, 120.0))
    return kj.Gas([molecule("A", 28.0, Z, **OWN), molecule("B", 18.0, Z, **RESONANT), atom])


def ratio(T):
    return 1.2 * np.exp(0.6 * (T - 298) / (T + 298))


def test_frozen_energy_diffuses_by_blancs_law_and_resonates_among_its_own_kind():
    gas, T, p = mixture(Z=None), 700.0, 1e5
    atoms = gas.without_internal_energy()
    areas = [[kj.collision_integral(gas.pair(a, b), T, 1, 1) for a in "ABC"] for b in "ABC"]
    inverse_mass = np.add.outer(1 / gas.molecular_masses, 1 / gas.molecular_masses)
    speeds = np.sqrt(2 * BOLTZMANN * T * inverse_mass / np.pi)
    D = 3 / 16 * BOLTZMANN * T / p * speeds / (1e-20 * np.array(areas))
    D[0] *= ratio(T)
    D[1, 1] /= 1 + 2.0 * (298 / T) ** 0.8
    carried = p / T * np.sum(X * [1.5, 1.5, 0.0] / (X / D).sum(axis=1))
    expected = kj.thermal_conductivity(atoms, T, X, 1) + carried
    close(kj.thermal_conductivity(gas, T, X, 1), expected, 1e-12)
    close(kj.polyatomic.transport(gas, T, p, X, order=1).polarized.conductivity, expected, 1e-12)


def test_a_pure_gas_gives_mason_and_monchick_with_their_resonant_correction():
    gas, T = kj.Gas(molecule("A", 28.0, **OWN, resonant_exchange=2.0)), 298.0
    omega = [kj.collision_integral(gas["A"].potential, T, l, l) for l in (1, 2)]
    f = 1.2 * omega[1] / omega[0] * 1.2 / (1 + 2.0)
    share = 2 / np.pi * (2.5 - f) / (4.0 + 2 / np.pi * (5 / 3 * 1.5 + f))
    unit = kj.viscosity(gas, T, order=1) * BOLTZMANN / gas.molecular_masses[0]
    expected = unit * 1.5 * (2.5 * (1 - share) + f * (1 + share))
    close(kj.thermal_conductivity(gas, T, order=1), expected, 1e-10)


def test_a_gas_mixed_with_its_twin_is_unchanged_and_a_trace_does_not_resonate():
    def conductivity(first, second, x):
        atom = mixture()["C"]
        return kj.thermal_conductivity(kj.Gas([first, second, atom]), 400.0, [1 - x, x, 0.0], 1)

    host, twin = molecule("A", 28.0, **OWN), molecule("B", 28.0, **OWN)
    alone = conductivity(host, twin, 0.0)
    close(conductivity(host, twin, 0.4), alone, 1e-12)
    plain, resonant = molecule("B", 18.0), molecule("B", 18.0, **RESONANT)
    close(conductivity(host, resonant, 1e-5) - alone, conductivity(host, plain, 1e-5) - alone, 1e-3)


@pytest.mark.slow
def test_the_tuned_path_agrees_with_the_general_one():
    T = np.array([150.0, 400.0, 1900.0])
    tuned = kj.prepare(mixture(), (150.0, 2000.0), order=2).transport(T, 1e4, X)
    general = kj.transport(mixture(), T, 1e4, X, order=2)
    close(tuned.conductivity, general.conductivity, 1e-7)
    close(tuned.thermal_diffusion_ratio, general.thermal_diffusion_ratio, 1e-6)


@pytest.mark.slow
def test_sound_is_absorbed_by_that_conductivity():
    def absorption(**diffusion):
        gas = kj.Gas(molecule("A", 28.0, **diffusion))
        wave = kj.sound.wave(gas, 300.0, 1e5, frequency=1e4, theory="navier-stokes", order=1)
        return wave.absorption, kj.thermal_conductivity(gas, 300.0, order=1)

    (plain, low), (own, high) = absorption(), absorption(**OWN)
    mass, omega = 28e-3 / 6.02214076e23, 2e4 * np.pi
    density, speed = 1e5 * mass / (BOLTZMANN * 300), np.sqrt(4 / 3 * BOLTZMANN * 300 / mass)
    kirchhoff = omega**2 / (2 * density * speed**3) * (1 / 3 - 1 / 4) * mass / BOLTZMANN
    close(own - plain, kirchhoff * (high - low), 1e-5)


def test_gradients():
    of_gas, point = as_vector(mixture(), lambda gas: gas)

    def function(v):
        return jnp.atleast_1d(kj.thermal_conductivity(of_gas(v[1:]), v[0], X, 1))

    check_gradients(function, [500.0, *point], modes=[jax.jacrev])


def test_the_parameters_exist_only_if_given_and_are_saved(tmp_path):
    assert [name for name in kj.parameters(mixture()) if "diffusion" in name or "reso" in name] == [
        "A.diffusion_ratio", "A.diffusion_slope", "B.resonant_exchange", "B.resonant_exponent",
    ]  # fmt: skip
    kj.save_gas(mixture(), tmp_path / "gas.json")
    assert kj.load_gas(tmp_path / "gas.json") == mixture()
    saved = json.loads((tmp_path / "gas.json").read_text())["gas"]["species"][1]["internal"]
    assert set(saved) == {"heat_capacity", "collision_number", *RESONANT}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"diffusion_ratio": 0.0}, "diffusion_ratio = 0"),
        ({"resonant_exchange": -1.0}, "resonant_exchange = -1"),
        ({"resonant_exponent": 1.0}, "but resonant_exchange is not"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(ValueError, match=message):
        kj.InternalEnergy(1.0, 4.0, **given)


def test_it_lowers_for_cuda():
    slope = jax.jit(jax.grad(lambda T: kj.thermal_conductivity(mixture(), T, X, 1)))
    assert jax.export.export(slope, platforms=["cuda"])(300.0).platforms == ("cuda",)
