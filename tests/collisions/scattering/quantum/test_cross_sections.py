"""Quantum transport against phase shifts that were found in other ways."""

import jax
import numpy as np
import pytest
from scipy import special
from support import AVOGADRO, BOLTZMANN, as_vector, close, finite_differences, reference

import kinjax as kj
from kinjax.collisions.scattering.quantum.cross_sections import quantum_spectrum
from kinjax.collisions.scattering.spectrum import GRID, STEP, Spectrum


def quantum(potential, *masses, spin=None):
    species = [kj.Species(f"A{i}", mass, potential, spin=spin) for i, mass in enumerate(masses)]
    return kj.Gas(species, scattering="quantum")


def mie(sigma=2.556, epsilon=10.22, n=12.0):
    return kj.Mie(sigma, epsilon, n)


def classical(gas):
    return kj.Gas(gas.species)


@pytest.mark.parametrize("case", reference("quantum"), ids=lambda case: str(case["mass"]))
def test_bosons_fermions_and_unlike_pairs_meet_the_reference(case):
    gas = quantum(mie(case["sigma"], case["epsilon"], case["n"]), *case["mass"], spin=case["spin"])
    T = np.resize(case["T"], 4).astype(float)
    if "viscosity" in case:
        close(kj.viscosity(gas, T, order=1), np.resize(case["viscosity"], 4), 5e-6)
    else:
        found = kj.binary_diffusion(gas, T, 1e5, [0.5, 0.5], order=1)
        close(found, case["diffusion_at_1e5_Pa"], 5e-6)


@pytest.mark.parametrize("case", reference("quantum-resonances"), ids=lambda case: case["mass"])
def test_narrow_resonances_are_integrated(case):
    gas, T = quantum(mie(case["sigma"], case["epsilon"]), case["mass"], spin=0), np.array(case["T"])
    mass, rtol = 1e-3 * case["mass"] / AVOGADRO, 1e-5 if case["mass"] < 10 else 1.2e-4
    speed = np.sqrt(BOLTZMANN * T / (np.pi * mass)) / 1e-20
    close(5 / 16 * mass * speed / kj.viscosity(gas, T, order=1), case["omega22"], rtol)
    diffusion = kj.self_diffusion(gas, T, 1e5, order=1)
    close(3 / 8 * speed * BOLTZMANN * T / 1e5 / diffusion, case["omega11"], rtol)


@pytest.mark.parametrize("exchange", [1.0, -0.5])
def test_every_degree_is_the_integral_over_the_amplitude_of_rigid_spheres(exchange):
    degrees, T = 12, 6.0
    limit = Spectrum(np.ones((degrees, GRID.size)), 4.0, 0.2, 1e6, 1e8, 0.0, 0)
    own, cross = quantum_spectrum(kj.HardSphere(1.0), 1.0, exchange, limit)
    energy = 4.0 * np.exp(GRID)
    weights = STEP * (energy / T) ** 3 * np.exp(-energy / T)
    used = (weights > 1e-12).nonzero()[0]

    k, l = np.sqrt(energy[used]), np.arange(40)[:, None]
    phases = np.arctan(special.spherical_jn(l, k) / special.spherical_yn(l, k))
    cos, d_cos = np.polynomial.legendre.leggauss(64)
    legendre = special.eval_legendre(l, cos)
    f = legendre.T @ ((2 * l + 1) * np.exp(1j * phases) * np.sin(phases) / k)
    direct, interference = np.abs(f) ** 2, (f * f[::-1].conj()).real
    angles = 2 * (1 - legendre[1 : degrees + 1]) * d_cos
    close(own.cross_sections @ weights, angles @ direct @ weights[used], 1e-5)
    identical = (own.cross_sections + cross.cross_sections) / 2 @ weights
    expected = angles @ (direct + exchange * interference) @ weights[used]
    close(identical[1::2], expected[1::2], 1e-5)


def test_self_diffusion_is_that_of_a_distinguishable_trace():
    helium, T = quantum(mie(), 4.0026, spin=0), np.array([1.0, 2.0, 4.0, 20.0])
    labelled = quantum(mie(), 4.0026, 4.0026, spin=0)
    expected = kj.transport(labelled, T, 1e3, [1.0, 0.0], order=2).diffusion[:, 0, 1]
    found = kj.transport(helium, T, 1e3, order=2)
    close(found.diffusion[:, 0, 0], expected, 1e-10)
    close(kj.self_diffusion(helium, T, 1e3, order=3), expected, 1e-10)
    spinless = kj.transport(quantum(mie(), 4.0026), T, 1e3, order=2)
    close(spinless.diffusion, found.diffusion, 1e-10)
    assert np.max(spinless.viscosity / found.viscosity) > 1.15


def test_spin_states_are_a_mixture_of_identical_and_distinguishable_atoms():
    T, spins = np.array([1.0, 2.0, 4.0, 20.0]), [(0, 0.5), (0, 0.5)]
    mixed = kj.transport(quantum(mie(), 4.0026, 4.0026, spin=0), T, 1e3, [0.5, 0.5], order=2)
    one = kj.transport(quantum(mie(), 4.0026, spin=spins), T, 1e3, order=2)
    close(one.viscosity, mixed.viscosity, 1e-10)
    close(one.conductivity, mixed.conductivity, 1e-10)


def test_the_classical_limit_is_approached_as_hbar_squared():
    def excess(mass, T):
        gas = quantum(mie(3.9, 280.0), mass, spin=0)
        return (
            np.asarray(kj.viscosity(gas, T, order=1) / kj.viscosity(classical(gas), T, order=1)) - 1
        )

    T = np.array([30.0, 170.0, 300.0, 3000.0])
    assert np.abs(excess(131.3, T)).max() < 2e-4
    close(1e3 * excess(1e3, T), 131.3 * excess(131.3, T), 1e-3)


def test_one_gas_is_smooth_from_1_to_5000_kelvin():
    gas, T = quantum(mie(), 4.0026, spin=0), np.geomspace(1.0, 5000.0, 400)
    ratio = np.log(kj.viscosity(gas, T, order=1) / kj.viscosity(classical(gas), T, order=1))
    assert np.abs(np.diff(ratio[T > 50], 4)).max() < 1e-7
    assert abs(ratio[-1]) < 5e-4


def test_only_the_named_species_collide_quantum_mechanically():
    light, heavy = kj.Species("He", 4.0026, mie(), spin=0), kj.Species("Ne", 20.2, mie(2.75, 36.0))
    T, x = np.array([20.0, 30.0, 50.0, 100.0]), [0.0, 1.0]
    some, every, none = (
        kj.transport(kj.Gas([light, heavy], scattering=which), T, 1e3, x, order=2)
        for which in (["He"], "quantum", "classical")
    )
    close(some.viscosity, none.viscosity, 1e-12)
    assert np.abs(every.viscosity / none.viscosity - 1).max() > 5e-3
    close(some.diffusion[:, 0, 1], every.diffusion[:, 0, 1], 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gas", "T"),
    [
        (quantum(mie(n=13.0), 3.016, spin=0.5), [1.0, 4.0, 300.0]),
        (quantum(mie(2.75, 36.0, 13.0), 20.18, spin=0), [25.0, 40.0, 300.0]),
    ],
    ids=["He3", "Ne"],
)
def test_gradients_match_finite_differences(gas, T):
    function, point = as_vector(gas, lambda gas: kj.viscosity(gas, np.array(T), order=2))
    found, expected = jax.jit(jax.jacrev(function))(point), finite_differences(function, point)
    close(found, expected, 1e-4)


def test_a_level_at_the_threshold_spreads_no_rounding_to_room_temperature():
    sizes = 2.603 * (1 + 4e-16 * np.arange(4))
    gases = [quantum(kj.LennardJones(sigma, 10.0), 4.0, spin=0) for sigma in sizes]
    values = np.array([kj.viscosity(gas, [1.0, 300.0], order=1) for gas in gases])
    close(values, np.broadcast_to(values[0], values.shape), 1e-12)


@pytest.mark.slow
def test_a_potential_is_fitted_to_cryogenic_data():
    case = reference("quantum")[0]
    values = np.array(case["viscosity"])
    data = kj.DataSet("viscosity", {"T": case["T"]}, values, 1e-3 * values, options={"order": 1})
    start = quantum(kj.LennardJones(2.6, 10.0), *case["mass"], spin=0)
    fitted = kj.parameters(kj.fit(start, data, free=["sigma", "epsilon"]).gas)
    close(list(fitted.values()), [case["sigma"], case["epsilon"]], 1e-5)
