"""The revised Enskog theory of rigid spheres."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import AVOGADRO, BOLTZMANN, check_gradients, close, pure, reference

import kinjax as kj
from kinjax.dense import coefficients, enskog
from kinjax.dense.fluid import map_fluid

MASSES, DIAMETERS = np.array([4.002602, 39.948, 131.293]), np.array([2.2, 3.4, 4.9])
X, T, N = np.array([0.2, 0.3, 0.5]), 300.0, 7.9e27


def spheres(masses=MASSES, diameters=DIAMETERS, **options):
    pairs = enumerate(zip(masses, diameters, strict=True))
    return kj.Gas([kj.Species(f"S{i}", m, kj.HardSphere(d)) for i, (m, d) in pairs], **options)


def packed(fraction, x=X, diameters=DIAMETERS):
    """The number density of a packing fraction."""
    return fraction * 6e30 / np.pi / (np.asarray(x) @ np.asarray(diameters) ** 3)


def kilograms(masses):
    return np.asarray(masses) * 1e-3 / AVOGADRO


@pytest.mark.parametrize("case", reference("dense"))
def test_reference(case):
    gas = spheres(case["mass"], case["diameter"])
    result = kj.dense.transport(gas, case["T"], case["number_density"], case["x"], case["order"])
    found = {
        "viscosity": result.viscosity,
        "conductivity": result.conductivity,
        "bulk_collisional": result.collisional.bulk_viscosity,
        "thermal_diffusion_ratio_1": result.thermal_diffusion_ratio[0],
        "D12_at_order_plus_1": result.diffusion[0, 1],
        "thermodynamic_factor": result.state.thermodynamic_factor[0, 0],
    }
    for name in case.keys() - {"mass", "diameter", "x", "T", "number_density", "order"}:
        close(found[name], case[name], 2e-9)


def test_a_pure_gas_gives_enskogs_formulas():
    """Chapman and Cowling (1970), chapter 16, in the first approximation."""
    packing, sigma, mass = np.array([0.0, 0.05, 0.3, 0.5]), 3.4e-10, kilograms(39.948)
    n = packing * 6 / np.pi / sigma**3
    result = kj.dense.transport(pure(kj.HardSphere(3.4)), T, n, order=1)
    chi = (1 - packing / 2) / (1 - packing) ** 3
    y = 4 * packing * chi
    eta = 5 / 16 * np.sqrt(mass * BOLTZMANN * T / np.pi) / sigma**2 / chi
    heat = 15 / 4 * BOLTZMANN / mass * eta
    close(result.kinetic.viscosity, eta * (1 + 0.4 * y) ** 2, 1e-11)
    close(result.viscosity, eta * (1 + 0.8 * y + (0.16 + 48 / (25 * np.pi)) * y**2), 1e-11)
    close(result.conductivity, heat * (1 + 1.2 * y + (0.36 + 32 / (25 * np.pi)) * y**2), 1e-11)
    close(result.bulk_viscosity, eta * 16 / (5 * np.pi) * y**2, 1e-11, atol=1e-30)
    # The second approximation of self-diffusion is 59/58 of the first.
    close(result.self_diffusion[1:, 0], 59 / 58 * 1.2 * eta[1:] / (mass * n[1:]), 1e-11)


def test_zero_density_is_the_dilute_gas():
    gas, dilute = spheres(), kj.transport(spheres(), T, 1e15 * BOLTZMANN * T, X, order=2)
    empty, thin = (kj.dense.transport(gas, T, n, X) for n in (0.0, 1e15))
    for name in ("viscosity", "conductivity", "thermal_diffusion_ratio"):
        close(getattr(empty, name), getattr(dilute, name), 1e-12)
    assert np.isposinf(empty.diffusion).all() and empty.bulk_viscosity == 0
    assert np.isfinite(empty.onsager).all()
    close(thin.diffusion, dilute.diffusion, 1e-11)
    thermal = kj.thermal_diffusion_coefficient(gas, T, X, order=2)
    close(1e15 * X * kilograms(MASSES) * thin.thermal_diffusion, thermal, 1e-11)
    close(T * X * (empty.soret @ X), dilute.thermal_diffusion_ratio, 1e-11)
    # The conversion that docs/diffusion.md gives.
    D, weights = thin.onsager_diffusion, X[:, None] * (X @ MASSES) / MASSES
    hirschfelder = kj.multicomponent_diffusion(gas, T, 1e15 * BOLTZMANN * T, X, order=3)
    close(weights * (np.diag(D)[:, None] - D), hirschfelder, 1e-10)


def test_erpenbeck():
    """Erpenbeck (1989), in units of sigma, kT and the larger mass."""
    sigma, gas = 3e-10, spheres([40.0, 4.0], [3.0, 3.0])
    viscosity = kj.dense.viscosity(gas, T, np.sqrt(2) / 3 / sigma**3, [0.5, 0.5], order=10)
    close(viscosity * sigma**2 / np.sqrt(kilograms(40.0) * BOLTZMANN * T), 0.2937862, 0, atol=5e-8)


def test_kinetic_bulk_viscosity_is_the_lag_of_two_temperatures():
    """Elementary: each species is heated by its share of the work, and the two exchange energy."""
    x, d, m = np.array([0.4, 0.6]), np.array([2.2, 4.9]), kilograms([4.0, 131.0])
    result = kj.dense.transport(spheres([4.0, 131.0], d), T, N, x, order=1)
    chi, sigma = np.array(result.state.contact_values), 0.5e-10 * (d[:, None] + d)
    share = m / (m[:, None] + m)
    work = 1 + (2 * share * 2 * np.pi / 3 * sigma**3 * chi) @ (N * x)
    speed = np.sqrt(8 * BOLTZMANN * T / np.pi * (1 / m).sum())
    rate = 8 / 3 * share[0, 1] * share[1, 0] * N * np.pi * sigma[0, 1] ** 2 * chi[0, 1] * speed
    lag = 2 / 3 * T * (work[0] - work[1]) / rate  # T1 - T2, for a unit rate of compression
    expected = N * BOLTZMANN * x.prod() * lag * (work[0] - work[1])
    close(result.kinetic.bulk_viscosity, expected, 1e-11)
    close(result.bulk_viscosity, expected + result.collisional.bulk_viscosity, 1e-11)


def random_states(count):
    random = np.random.default_rng(count)
    masses, diameters = np.exp(random.uniform(0, 6, count)), random.uniform(2, 7, count)
    x = random.dirichlet(np.full(count, 0.7), 40)
    n = packed(random.uniform(0.01, 0.5, 40), x, diameters)
    return spheres(masses, diameters), random.uniform(50, 3000, 40), n, x


def unit_diagonal(matrix):
    """Takes out the units, so that every element counts alike."""
    scale = np.sqrt(np.diagonal(matrix, axis1=-2, axis2=-1))
    return np.asarray(matrix) / scale[..., None] / scale[..., None, :]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "order"), [(2, 3), (3, 2), (4, 1), (5, 2), (6, 1)])
def test_onsager_matrix_is_symmetric_and_produces_entropy(count, order):
    result = kj.dense.transport(*random_states(count), order)
    matrix = unit_diagonal(result.onsager)
    close(matrix, matrix.mT, 0, atol=1e-10)
    eigenvalues = np.linalg.eigvalsh(matrix)
    # One is zero, since the mass fluxes sum to zero.
    assert np.abs(eigenvalues[:, 0]).max() < 1e-12 and eigenvalues[:, 1].min() > 1e-3
    assert all(np.min(part) > 0 for part in (*result.kinetic, *result.collisional))


def test_symmetry_fails_without_the_force_correction(monkeypatch):
    monkeypatch.setattr(enskog, "force_correction", lambda fluid, *_: jnp.zeros_like(fluid.x))
    gas, T, n, x = random_states(2)

    def uncorrected(*arguments):
        return coefficients._transport(*arguments).onsager

    matrix = unit_diagonal(map_fluid(uncorrected, gas, T, x, "bmcsl", 1, number_density=n))
    assert np.abs(matrix - matrix.mT).max() > 0.05


def test_every_matrix_satisfies_its_flux_equation():
    """All the equations of docs/diffusion.md, for one set of gradients."""
    result, m = kj.dense.transport(spheres(), T, N, X), kilograms(MASSES)
    r = jax.tree.map(np.asarray, result)
    y, D, ratio = X * m / (X @ m), np.asarray(r.onsager_diffusion), r.thermal_diffusion_ratio

    def force(dx):
        d = r.state.thermodynamic_factor @ dx[:-1]
        return np.append(d, -d.sum())

    dx, dlnT = np.array([0.3, -0.5, 0.2]), 0.7
    d = force(dx)
    V = -D @ d - r.thermal_diffusion * dlnT
    close(D, D.T, 1e-11)
    assert abs(y @ V) < 1e-13 * np.abs(V).max()
    close(-X * (((V[:, None] - V) / r.diffusion) @ X), d + ratio * dlnT, 1e-11)
    heat = -r.instantaneous_conductivity * T * dlnT - N * BOLTZMANN * T * r.thermal_diffusion @ d
    close(-r.conductivity * T * dlnT + N * BOLTZMANN * T * ratio @ V, heat, 1e-11)
    forces = -np.append(dlnT, BOLTZMANN * T * d / (X * m))
    close(r.onsager @ forces, np.append(heat, N * X * m * V), 1e-11)

    V, dy = -D @ d, y * (dx / X - dx @ m / (X @ m))
    close((X * (V - X @ V))[:-1], -r.fick_mole @ dx[:-1], 1e-11)
    close((y * V)[:-1], -r.fick_mass @ dy[:-1], 1e-11)
    close(force(-X * (r.soret @ X) * T), -ratio, 1e-11)


def test_species_order_and_labels_do_not_matter():
    result, shuffle = kj.dense.transport(spheres(), T, N, X), [2, 0, 1]
    other = kj.dense.transport(spheres(MASSES[shuffle], DIAMETERS[shuffle]), T, N, X[shuffle])
    close(other.soret, result.soret[np.ix_(shuffle, shuffle)], 1e-11)
    close(other.kinetic, result.kinetic, 1e-12)
    binary = kj.dense.transport(spheres(MASSES[1:], DIAMETERS[1:]), T, N, [0.5, 0.5])
    split = kj.dense.transport(spheres(MASSES[[1, 1, 2]], DIAMETERS[[1, 1, 2]]), T, N, X)
    close(split.kinetic, binary.kinetic, 1e-12)
    close(split.self_diffusion[1:], binary.self_diffusion, 1e-12)
    close(binary.fick_mass, binary.diffusion[0, 1] * binary.state.thermodynamic_factor, 1e-12)


@pytest.mark.parametrize("trace", [0.0, 1e-16])
def test_an_absent_species_is_harmless(trace):
    without = kj.dense.transport(spheres(MASSES[1:], DIAMETERS[1:]), T, N, [0.4, 0.6])
    result = kj.dense.transport(spheres(), T, N, [trace, 0.4, 0.6])
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(result))
    close(result.kinetic + result.collisional, without.kinetic + without.collisional, 1e-12)
    for name in ("diffusion", "onsager_diffusion", "soret", "fick_mole", "fick_mass"):
        close(getattr(result, name)[1:, 1:], getattr(without, name), 1e-11)
    close(result.fick_mole[0, 0], result.self_diffusion[0], 1e-12)
    assert result.onsager_diffusion[0, 0] > 1e15 * result.self_diffusion[0]


@pytest.mark.slow
def test_gradients():
    """In two diameters, the density, T and x; at an ordinary state and with a species absent."""

    @jax.jit
    def outputs(v):
        gas, x = spheres(MASSES[::2], v[:2]), jnp.array([v[4], 1 - v[4]])
        r = kj.dense.transport(gas, v[3], v[2], x, order=1)
        return jnp.array([
            r.viscosity, r.conductivity, r.bulk_viscosity, r.instantaneous_conductivity,
            r.diffusion[0, 1], r.thermal_diffusion[0], r.soret[0, 1], r.fick_mass[0, 0],
        ])  # fmt: skip

    reverse = jax.jit(jax.jacrev(outputs))
    check_gradients(outputs, [2.2, 4.9, N, T, 0.4], (lambda _: reverse,), rtol=1e-7)
    absent, h = np.array([2.2, 4.9, N / 2, T, 0.0]), np.array([0, 0, 0, 0, 1e-5])
    one_sided = (4 * outputs(absent + h) - 3 * outputs(absent) - outputs(absent + 2 * h)) / 2e-5
    assert np.isfinite(reverse(absent)).all()
    close(reverse(absent)[:, 4], one_sided, 1e-6)
    assert np.isfinite(reverse(np.array([2.2, 4.9, 0.0, T, 0.4]))[:4]).all()


@pytest.mark.slow
def test_derivatives_pass_through_the_pressure_solve_on_any_device():
    def viscosity(v):
        return kj.dense.viscosity(pure(kj.HardSphere(v[0])), v[1], p=v[2], order=1)

    point, gradient = np.array([3.4, T, 2e8]), jax.jit(jax.grad(viscosity))
    check_gradients(viscosity, point, (lambda _: gradient,), rtol=1e-7)
    check_gradients(gradient, point, (jax.jacfwd,), rtol=1e-6)
    assert jax.export.export(gradient, platforms=["cuda"])(point).platforms == ("cuda",)
    whole = jax.jit(functools.partial(kj.dense.transport, spheres(), T, N))
    assert jax.export.export(whole, platforms=["cuda"])(X).platforms == ("cuda",)


def test_bmcsl_thermodynamics():
    """Against the closed forms of Boublik (1970) and Mansoori et al. (1971)."""

    def at(amounts):
        return kj.dense.thermodynamics(spheres(), T, amounts.sum(), amounts / amounts.sum())

    def free_energy(amounts):
        a, b, c, d = (np.pi / 6 * amounts @ (1e-10 * DIAMETERS) ** k for k in range(4))
        logarithm = (c**3 / d**2 - a) * np.log(1 - d)
        return 6 / np.pi * (logarithm + 3 * b * c / (1 - d) + c**3 / d / (1 - d) ** 2)

    n = packed(0.499)
    state, s = at(n * X), 1e-10 * DIAMETERS
    a, b, c, d = (np.pi / 6 * n * X @ s**k for k in range(4))
    reduced = a / (1 - d) + 3 * b * c / (1 - d) ** 2 + (3 - d) * c**3 / (1 - d) ** 3
    close(state.pressure, 6 / np.pi * BOLTZMANN * T * reduced, 1e-13)
    z = c * s[:, None] * s / (s[:, None] + s) / (1 - d)
    close(state.contact_values, (1 + 3 * z + 2 * z**2) / (1 - d), 1e-13)
    potentials = [free_energy(n * X + 1e8j * one).imag / 1e8 for one in np.eye(3)]
    close(state.excess_chemical_potential / (AVOGADRO * BOLTZMANN * T), potentials, 1e-13)
    slopes = np.array([at(n * X + h).pressure - at(n * X - h).pressure for h in 1e22 * np.eye(3)])
    close(state.partial_volume, AVOGADRO / n * slopes / (X @ slopes), 1e-8)

    def potential(x):
        there = kj.dense.thermodynamics(spheres(), T, x=x, p=state.pressure)
        excess = there.excess_chemical_potential / (AVOGADRO * BOLTZMANN * T)
        return X * (np.log(x * there.number_density) + excess)

    steps = 1e-5 * np.array([[1, 0, -1], [0, 1, -1]])
    factor = np.array([potential(X + h) - potential(X - h) for h in steps]).T[:2] / 2e-5
    close(state.thermodynamic_factor, factor, 1e-7)


def test_the_virial_model_is_the_papers():
    """Its a_ij^h, and eqs. 2.14, 2.16 and 2.17."""
    result = kj.dense.transport(spheres(), T, N / 4, X, order=1, eos="virial")
    state, n, sigma = result.state, N / 4 * X, 0.5e-10 * (DIAMETERS[:, None] + DIAMETERS)
    ij, ih, jh = sigma[:, :, None], sigma[:, None, :], sigma[None, :, :]
    a = 8 * (ih**3 + jh**3) - 6 * (ih**2 + jh**2) * ij - 3 * (ih**2 - jh**2) ** 2 / ij + ij**3
    a, B = np.pi / 12 * a, 2 * np.pi / 3 * sigma**3
    chi, part = 1 + a @ n, B[:, :, None] * a
    third = (part + part.transpose(0, 2, 1) + part.transpose(2, 0, 1)) / 3
    close(state.contact_values, chi, 1e-13)
    close(state.pressure, BOLTZMANN * T * (n.sum() + n @ (B * chi) @ n), 1e-13)
    RT = AVOGADRO * BOLTZMANN * T
    close(state.excess_chemical_potential / RT, 2 * B @ n + 1.5 * third @ n @ n, 1e-13)
    share = MASSES[:, None] / (MASSES[:, None] + MASSES)
    alpha = X * (1 - state.pressure * state.partial_volume / RT + 2 * (share * B * chi) @ n)
    close(result.force_correction, alpha, 1e-12)
    close(unit_diagonal(result.onsager), unit_diagonal(result.onsager).T, 0, atol=1e-12)


@pytest.mark.parametrize("eos", ["bmcsl", "virial"])
def test_density_and_pressure_give_the_same_state(eos):
    x = np.array([[1.0, 0, 0], X, [0.999, 0, 0.001]])[:, None]
    n = packed(np.array([1e-17, 1e-5, 0.2, 0.5]), x)
    at = functools.partial(kj.dense.thermodynamics, spheres(), T, x=x, eos=eos)
    close(at(p=at(n).pressure).number_density, n, 1e-13)
    close(at(density=n * (x @ kilograms(MASSES))).number_density, n, 1e-13)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"number_density": packed(0.51)}, r"number_density = .* packing fraction is at most 0.5"),
        ({"density": [100.0, 1e5]}, r"density\[1\] = 100000 .* 0 to 1709.\d+ kg/m\^3"),
        ({"p": 1e12}, r"p = 1e\+12 is outside the valid range, 0 to .* Pa"),
        ({"number_density": -1.0}, "number_density = -1 is outside"),
        ({"p": np.nan}, "p = nan"),
        ({}, "exactly one of"),
        ({"density": 1.0, "p": 1e5}, "not density and p"),
        ({"p": 1e5, "eos": "bmcls"}, "did you mean 'bmcsl'"),
    ],
)
def test_bad_states_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        kj.dense.thermodynamics(spheres(), T, x=X, **arguments)


def test_a_pressure_in_the_place_of_a_number_density_warns():
    with pytest.warns(UserWarning, match="write p="):
        kj.dense.transport(spheres(), T, 1e7, X)


def test_a_bad_traced_state_is_nan_alone():
    conductivity = jax.jit(lambda p: kj.dense.thermal_conductivity(spheres(), T, x=X, p=p))
    good = kj.dense.transport(spheres(), T, N, X)
    values = conductivity(np.array([good.state.pressure, 1e9, 1e30, -1.0]))
    close(values[0], good.conductivity, 1e-12)
    assert np.isnan(values[1:]).all()


def test_rigid_spheres_must_be_additive():
    def state(unlike):
        gas = spheres(unlike={("S0", "S1"): kj.HardSphere(unlike)})
        return kj.dense.thermodynamics(gas, T, N, X).pressure

    close(state(2.8), kj.dense.thermodynamics(spheres(), T, N, X).pressure, 1e-14)
    with pytest.raises(ValueError, match=r"S0-S1.sigma = 2.81 must be the mean .* 2.8 angstrom"):
        state(2.81)
    assert list(np.isnan(jax.jit(jax.vmap(state))(np.array([2.8, 2.81])))) == [False, True]
