"""The two-fluid coefficients and constitutive relations."""

import jax
import numpy as np
import pytest
from support import BOLTZMANN, as_vector, check_gradients, close, reference, reference_binary

import kinjax as kj

CASES = reference("two-fluid")
GAS = reference_binary(CASES[0])
T, P, X = 300.0, 101325.0, np.array([0.4, 0.6])
N = P / (BOLTZMANN * T)


def binary(masses, potentials):
    return kj.Gas([kj.Species(*one) for one in zip("AB", masses, potentials, strict=True)])


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['x1']}-{case['order']}")
def test_reference(case):
    x = np.array([case["x1"], 1 - case["x1"]])
    found = kj.two_fluid.coefficients(GAS, case["T"], case["p"], x, case["order"])
    for name, value in found._asdict().items():
        # k_T2 changes sign near x1 = 0.8, where the reference resolves it to 1e-9 of k_T1.
        floor = 1e-9 * abs(case[name][0]) if name == "thermal_diffusion_ratio" else 0.0
        close(value, case[name], 1e-6, floor)


@pytest.mark.parametrize("order", [1, 3])
def test_partial_coefficients_sum_to_the_ordinary_ones(order):
    partial, whole = (
        kj.two_fluid.coefficients(GAS, T, P, X, order),
        kj.transport(GAS, T, P, X, order),
    )
    close(partial.viscosity.sum(), whole.viscosity, 1e-12)
    close(partial.conductivity.sum(), whole.conductivity, 1e-12)
    close(partial.thermal_diffusion_ratio.sum(), whole.thermal_diffusion_ratio[0], 1e-12)
    D12 = BOLTZMANN * T / (GAS.molecular_masses[0] * N * partial.momentum_exchange)
    close(D12, whole.diffusion[0, 1], 1e-12)


def test_first_approximations_of_the_1987_paper():
    """Rigid spheres, whose Omega integrals are known in closed form."""
    sigma = np.array([2.2, 4.9])
    gas = binary([4.0, 131.3], map(kj.HardSphere, sigma))
    (m1, m2), (x1, x2), kT = gas.molecular_masses, X, BOLTZMANN * T
    M1, M2 = m1 / (m1 + m2), m2 / (m1 + m2)

    def omega_11(diameter, reduced_mass):
        return np.sqrt(kT / (2 * np.pi * reduced_mass)) * np.pi * (1e-10 * diameter) ** 2

    A = omega_11(sigma.mean(), m1 * M2)
    O12, O13, O22 = 3 * A, 12 * A, 2 * A
    E, F = omega_11(sigma[0], m1 / 2), omega_11(sigma[1], m2 / 2)
    mu1, mu2, A1, B1 = 5 * kT / (16 * E), 5 * kT / (16 * F), O22 / (5 * A), kT / (8 * M1 * M2 * A)
    one, two = 2 / 3 + M1 * A1 / M2, 2 / 3 + M2 * A1 / M1
    Q1 = x1**2 * one / mu1 + x2**2 * two / mu2
    Q1 += x1 * x2 * (B1 / (2 * mu1 * mu2) + 4 * A1 / (3 * B1 * M1 * M2))
    B, G, x0 = 2.5 * A - O12, 55 / 4 * A - 5 * O12 + O13 - 2 * O22, x1 * M1 + x2 * M2
    C, D = (
        1.25 * (6 * a**2 + 5 * b**2) * A - 5 * b**2 * O12 + b**2 * O13 + 2 * a * b * O22
        for a, b in [(M1, M2), (M2, M1)]
    )
    root = np.sqrt(M1 / M2)
    P1 = (M1 * M2) ** 1.5 * B * (x2 * F / (x1 * M1) + D - M1**2 * G)
    P2 = root * x0 * (M1 * (M1**2 * B**2 - A * D) / x2 - A * F / x1)
    P3 = (M1 * M2) ** 1.5 * (A * G - B**2) * x0 / x2
    P5 = root * ((x1 * E / x2 + M2 * C) * (x2 * F / x1 + M1 * D) - (M1 * M2) ** 3 * G**2)
    P6 = -root * x0 * B * (M2 * F / x1 + M1 * M2 * (D - M1**2 * G) / x2)
    P7 = root * x0 * B * (E * x1 * M1 / x2 + M1 * M2 * (C - M2**2 * G)) / x2
    Q2 = B * M2 * x0 * P1 + (x1 * E + M2 * x2 * C) * P2 + M1**2 * M2 * x2 * G * P3

    found = kj.two_fluid.coefficients(gas, T, P, X)
    mu11, mu22 = x1**2 * one + x1 * x2 * B1 / (2 * mu2), x2**2 * two + x1 * x2 * B1 / (2 * mu1)
    mu12 = x1 * x2 * (2 / 3 - A1)
    close(found.viscosity, np.array([[mu11, mu12], [mu12, mu22]]) / Q1, 1e-9)
    scale = 75 * BOLTZMANN * kT / (64 * Q2)
    close(found.conductivity[0, 0], scale * x1 / m1 * (P2 - P1 * P6 / P5), 1e-9)
    close(found.conductivity[0, 1], -scale * x2 / m2 * (P3 + P1 * P7 / P5), 1e-9)
    k_T = -2.5 * np.array([M2 * x1 * x2 * P6, M1 * x2**2 * P7]) / (x0 * P5)
    close(found.thermal_diffusion_ratio, k_T, 1e-9)
    close(found.momentum_exchange, -16 * M2 * Q2 / (3 * x0 * P5), 1e-9)
    close(found.energy_exchange, 16 * BOLTZMANN * M1 * M2 * x1 * x2 * A, 1e-9)
    # Eq. 23 of the 1986 paper has m1/m2 for M1, which holds for disparate masses.
    close(kj.two_fluid.relaxation_time(gas, T, P, X), 3 / (16 * M1 * x1 * N * A), 1e-9)


def test_energy_exchange_of_equal_spheres_at_higher_orders():
    gas = binary([40.0, 40.0], [kj.HardSphere(3.4)] * 2)
    first, *higher = (kj.two_fluid.coefficients(gas, T, P, X, n).energy_exchange for n in (1, 2, 3))
    close(np.array(higher) / first, [0.9677419, 0.9641525], 1e-7)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_maxwell_molecules(order):
    gas = binary([4.0, 131.3], [kj.InversePower(2.5, 20.0, 4.0), kj.InversePower(4.0, 200.0, 4.0)])
    found = kj.two_fluid.coefficients(gas, T, P, X, order)
    D12 = kj.binary_diffusion(gas, T, P, X, order=1)
    exact = 3 * BOLTZMANN**2 * T * X.prod() / (N * gas.molecular_masses.sum() * D12)
    close(found.energy_exchange, exact, 1e-8)
    close(found.thermal_diffusion_ratio, 0.0, 0, 1e-8)


def test_species_order_and_positivity():
    random = np.random.default_rng(3)
    for _ in range(6):
        masses = 10 ** random.uniform(0, 4, 2)
        gas = binary(masses, [kj.LennardJones(*random.uniform((2, 10), (5, 300))) for _ in "AB"])
        x, swapped = random.dirichlet([1, 1]), gas.select("B", "A")
        one = kj.two_fluid.coefficients(gas, T, P, x, 2)
        other = kj.two_fluid.coefficients(swapped, T, P, x[::-1], 2)
        for matrix, mirror in zip(one[:2], other[:2], strict=True):
            close(matrix, mirror[::-1, ::-1], 1e-9)
            assert np.linalg.eigvalsh(matrix).min() > 0
        close(one.thermal_diffusion_ratio, -other.thermal_diffusion_ratio[::-1], 1e-7, 1e-13)
        close(one.momentum_exchange * masses[0], other.momentum_exchange * masses[1], 1e-10)
        close(one.energy_exchange, other.energy_exchange, 1e-10)
        assert one.energy_exchange > 0
        tau = kj.two_fluid.relaxation_time(gas, T, P, x)
        close(tau, kj.two_fluid.relaxation_time(swapped, T, P, x[::-1]), 1e-12)


@pytest.mark.parametrize("x1", [0.0, 1e-16])
def test_absent_species(x1):
    found = kj.two_fluid.coefficients(GAS, T, P, np.array([x1, 1.0]))
    close(found.viscosity, np.diag([0, kj.viscosity(GAS.select("Xe"), T, order=1)]), 1e-12, 1e-19)
    assert all(np.isfinite(value).all() for value in found)


def test_gradients():
    def flat(gas):
        return jax.numpy.hstack([v.ravel() for v in kj.two_fluid.coefficients(gas, T, P, X, 2)])

    check_gradients(*as_vector(GAS, flat), modes=[jax.jacfwd], step=1e-3)


def test_fluxes_reduce_to_the_ordinary_ones_and_produce_entropy():
    random, count = np.random.default_rng(0), 50
    grad_U, grad_T = random.normal(size=(count, 2, 3, 3)), random.normal(size=(count, 2, 3))
    slip, difference = 1e-7 * random.normal(size=(count, 3)), 1e-6 * random.normal(size=count)

    def fluxes(grad_U, grad_T, slip):
        return kj.two_fluid.fluxes(
            GAS, T, P, X, velocity_gradients=grad_U, temperature_gradients=grad_T,
            velocity_difference=slip, temperature_difference=difference,
        )  # fmt: skip

    # Thermal diffusion cancels from the dissipation, which leaves a sum of squares.
    found, partial = fluxes(grad_U, grad_T, slip), kj.two_fluid.coefficients(GAS, T, P, X)
    whole = kj.transport(GAS, T, P, X, 1)
    drag = P * X.prod() / whole.diffusion[0, 1]
    lost = -np.sum(found.heat_flux * grad_T, (1, 2)) / T - np.sum(found.momentum_exchange * slip, 1)
    conducted = np.einsum("nid,ij,njd->n", grad_T, partial.conductivity, grad_T) / T
    close(lost, conducted + drag * np.sum(slip**2, 1), 1e-11)
    assert np.all(np.sum(found.stress * grad_U, (1, 2, 3)) < 0)
    close(found.energy_exchange, -(N**2) * partial.energy_exchange * difference, 1e-12)

    one = fluxes(grad_U[:, [0, 0]], grad_T[:, [0, 0]], 0 * slip)
    G = grad_U[:, 0]
    shear = G + G.transpose(0, 2, 1) - 2 / 3 * np.einsum("nii,jk->njk", G, np.eye(3))
    close(one.stress.sum(1), -whole.viscosity * shear, 1e-10)
    close(one.heat_flux.sum(1), -whole.conductivity * grad_T[:, 0], 1e-11)
    close(one.momentum_exchange, -P * whole.thermal_diffusion_ratio[0] * grad_T[:, 0] / T, 1e-11)

    along_x = kj.two_fluid.fluxes(GAS, T, P, X, velocity_gradients=[[[1.0]], [[0.0]]])
    close(along_x.stress[:, 0, 0], -4 / 3 * partial.viscosity[:, 0], 1e-12)
    close(along_x.heat_flux, np.zeros((2, 1)), 0)


def test_bad_input():
    with pytest.raises(ValueError, match="needs 2 species, but the gas has 1"):
        kj.two_fluid.coefficients(GAS.select("He"), T, P, [1.0])
    with pytest.raises(ValueError, match="N2 is a molecule"):
        kj.two_fluid.coefficients(kj.Gas.named("N2", "O2"), T, P, X)
    with pytest.raises(ValueError, match=r"temperature_gradients has shape \(3,\)"):
        kj.two_fluid.fluxes(GAS, T, P, X, temperature_gradients=[1.0, 0.0, 0.0])
    with pytest.raises(ValueError, match="temperature_difference = nan"):
        kj.two_fluid.fluxes(GAS, T, P, X, temperature_difference=np.nan)
    with pytest.raises(ValueError, match="do not broadcast"):
        kj.two_fluid.fluxes(
            GAS, T, P, X, velocity_difference=np.ones((4, 3)), temperature_difference=np.ones(5)
        )
