"""Quantum virial coefficients against sums over levels that were found in other ways."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import linalg, special
from support import AVOGADRO, BOLTZMANN, as_vector, check_gradients, close

import kinjax as kj

HBAR = 1.054571817e-34


def quantum(potential, mass, spin=None):
    return kj.Gas([kj.Species("A", mass, potential, spin=spin)], scattering="quantum")


def from_traces(traces, mass, T, exchange):
    """B from each wave's trace of exp(-H/kT) less the free one. Lengths are in angstrom."""
    l = np.arange(len(traces))
    states = (2 * l + 1) * (1 + exchange * (-1.0) ** l)
    volume = (4 * np.pi * hbar2(mass) / T) ** 1.5
    return -AVOGADRO * 1e-30 / 2 * volume * (states @ traces + exchange / 8)


def hbar2(mass):
    return HBAR**2 * AVOGADRO / (1e-3 * mass * BOLTZMANN) / 1e-20


def in_a_box(sigma, epsilon, mass, T, exchange, step, end=40.0):
    """Lennard-Jones levels in a sphere, by finite differences. The wall hides the tail of the
    potential from about a quarter of a wavelength before it."""
    r, a = np.arange(step, end - step / 2, step), hbar2(mass)
    V = np.minimum(4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6), 1e7)
    top, beside = 25 * T.max(), np.full(r.size - 1, -a / step**2)

    def trace(V):
        levels = linalg.eigvalsh_tridiagonal(V + 2 * a / step**2, beside, lapack_driver="sterf")
        return np.exp(-levels[levels < top, None] / T).sum(axis=0)

    waves = np.arange(int(0.6 * end * np.sqrt(top / a)))
    traces = [trace(V + a * l * (l + 1) / r**2) - trace(a * l * (l + 1) / r**2) for l in waves]
    seen = end - np.sqrt(np.pi * a / T) / 2
    tail = -2 * np.pi * AVOGADRO * 1e-30 * 4 * epsilon * sigma**6 / (3 * seen**3 * T)
    return from_traces(np.array(traces), mass, T, exchange) + tail


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sigma", "epsilon", "mass", "spin", "T", "step", "rtol"),
    [
        (2.556, 10.22, 3.016, 0.5, [1.0, 2.0, 4.0], 0.05, 3e-4),
        (2.96, 36.7, 4.028, 0, [2.0, 5.0, 10.0], 0.04, 3e-4),
        (2.75, 36.0, 20.18, 0, [4.0, 8.0, 12.0], 0.025, 5e-4),
    ],
)
def test_bound_states_resonances_and_exchange(sigma, epsilon, mass, spin, T, step, rtol):
    T, exchange = np.array(T), (-1) ** (2 * spin) / (2 * spin + 1)
    coarse, fine = (in_a_box(sigma, epsilon, mass, T, exchange, h) for h in (2 * step, step))
    found = kj.second_virial(quantum(kj.Mie(sigma, epsilon, 12.0), mass, spin), T)
    close(found, (4 * fine - coarse) / 3, rtol)


def test_the_series_takes_over_without_a_step():
    gas, T = quantum(kj.Mie(2.556, 10.22, 12.0), 4.0026, 0), np.geomspace(50.0, 5000.0, 300)
    B = np.asarray(kj.second_virial(gas, T))
    assert np.abs(np.diff(B, 4)).max() < 1e-11
    slope, curvature = np.gradient(B, np.log(T)), np.diff(B, 2) / np.log(T[1] / T[0]) ** 2
    expected = 2 * B[1:-1] + 4 / 3 * slope[1:-1] + 4 / 15 * (curvature - slope[1:-1])
    close(kj.acoustic_virial(gas, T)[1:-1], expected, 1e-4)


def test_a_heavy_atom_takes_the_series_and_is_refused_where_that_fails():
    argon = quantum(kj.Mie(3.4, 120.0, 12.0), 39.948)
    T = np.array([120.0, 240.0, 600.0])
    r = np.linspace(2.0, 20.0, 4000)
    V, force = (
        480 * ((3.4 / r) ** 12 - (3.4 / r) ** 6),
        2880 * (2 * (3.4 / r) ** 12 - (3.4 / r) ** 6),
    )
    integral = np.exp(-V / T[:, None]) @ force**2 * (r[1] - r[0])
    first = np.pi / 6 * AVOGADRO * 1e-30 * hbar2(39.948) / T**3 * integral
    close(kj.second_virial(argon, T) - kj.second_virial(kj.Gas(argon.species), T), first, 0.015)
    with pytest.raises(ValueError, match="quantum virial coefficient of A-A is not known"):
        kj.second_virial(argon, np.array([10.0, 240.0, 600.0]))
    assert np.isnan(jax.jit(lambda T: kj.second_virial(argon, T))(10.0))


@pytest.mark.slow
def test_rigid_spheres():
    T, sigma, mass = np.array([1.0, 10.0, 100.0, 3000.0]), 2.5, 4.0
    x = np.geomspace(1e-4, 160.0, 4000)
    l = np.arange(200)[:, None]
    with np.errstate(over="ignore"):
        slopes = -1 / (x**2 * (special.spherical_jn(l, x) ** 2 + special.spherical_yn(l, x) ** 2))
    boltzmann = np.exp(-hbar2(mass) * (x[:, None] / sigma) ** 2 / T)
    traces = np.nan_to_num(slopes) * x @ boltzmann * np.log(x[1] / x[0]) / np.pi - 1e-4 / np.pi * (
        l == 0
    )
    found = kj.second_virial(quantum(kj.HardSphere(sigma), mass, 0), T)
    close(found, from_traces(traces, mass, T, 1.0), 5e-5)


@pytest.mark.slow
@pytest.mark.optimised
@pytest.mark.parametrize(
    ("mass", "sigma", "T"), [(4.028, 2.96, [5.0, 60.0, 600.0]), (20.18, 2.75, [15.0, 25.0, 300.0])]
)
def test_gradients_match_finite_differences(mass, sigma, T):
    gas, T = quantum(kj.Mie(sigma, 36.7, 13.0), mass, 0), np.array(T)
    function, point = as_vector(
        gas, lambda gas: jnp.stack([kj.second_virial(gas, T), kj.acoustic_virial(gas, T)])
    )
    check_gradients(function, point, (jax.jacrev,), rtol=1e-4)
