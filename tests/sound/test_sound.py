"""Sound in mixtures, against the linearised equations written out and solved by SciPy."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from support import BOLTZMANN, check_gradients, close, reference, reference_binary

import kinjax as kj

T, P = 300.0, 101325.0
KT = BOLTZMANN * T
THEORIES = ["two-fluid", "euler", "navier-stokes"]


def binary(light=(4.0, 2.576, 10.22), heavy=(131.3, 4.055, 229.0)):
    pairs = [("He", light), ("Xe", heavy)]
    return kj.Gas([kj.Species(name, m, kj.LennardJones(s, e)) for name, (m, s, e) in pairs])


GAS = binary()


def padded(function, gas, x1, frequency, theory="two-fluid", order=1):
    """Every call has one shape, so it compiles once. That is more states than there are lanes."""
    x1, frequency = np.broadcast_arrays(x1, frequency)
    x, f = np.resize(x1, 1100), np.resize(frequency, 1100)
    result = function(gas, T, P, np.stack([x, 1 - x], -1), f, theory, order)
    return jax.tree.map(lambda v: np.asarray(v)[: x1.size].reshape(x1.shape + v.shape[1:]), result)


def wave_number(sound, frequency):
    return 2 * np.pi * frequency / sound.speed - 1j * sound.absorption


def two_fluid_roots(gas, x1, inviscid):
    """K(omega) from eq. 18 of Fernández-Feria and Fernández de la Mora (1986)."""
    x, (m1, m2) = np.array([x1, 1 - x1]), gas.molecular_masses
    mu, lam, k_T, lambda_b, sigma = map(np.array, kj.two_fluid.coefficients(gas, T, P, x))
    M, (x1, x2), (k1, k2) = m1 / m2, x, k_T * (not inviscid)
    S = lambda_b * mu / KT / x[:, None] * (not inviscid)
    L = lambda_b * lam * m1 / (BOLTZMANN * KT) / x[:, None] * (not inviscid)
    E = 2 * sigma / (3 * x1 * M * BOLTZMANN * lambda_b)

    def roots(omega):
        b = 1j * omega * KT / (lambda_b * M * P)
        A = [
            [M + x2 / b, -x2 / b, 0, 0],
            [-x1 / b, 1 + x1 / b, 0, 0],
            [-2 / 3 * (k1 / x1 + 1), 2 * k1 / (3 * x1), 1 + E / b, -E / b],
            [-2 * k2 / (3 * x2), 2 / 3 * (k2 / x2 - 1), -E * x1 / (b * x2), 1 + E * x1 / (b * x2)],
        ]
        thermal = np.array([[-1 - k1 / x1, -k2 / x1], [k1 / x2, -1 + k2 / x2]])
        B = np.block([[-np.eye(2) - 4 * M * b * S / 3, thermal], [0 * L, -2 * b * L / 3]])
        zeta = scipy.linalg.eigvals(A, -B)
        return omega * np.sqrt(zeta[np.argsort(abs(zeta))[: 2 if inviscid else 4]] * m2 / KT)

    return roots


def navier_stokes_roots(gas, x):
    """K(omega) from the balance of each species' momentum and of the total energy.

    The unknowns are K U_i/omega and dT/T. All species have the mixture's acceleration.
    """
    x, masses = np.array(x), gas.molecular_masses
    eta, lam, D, k_T = map(np.array, kj.transport(gas, T, P, x, 1))
    y, drag = x * masses / (x @ masses), np.outer(x, x) / D
    friction = np.diag(drag.sum(1)) - drag

    def roots(omega):
        A, B = np.zeros((2, x.size + 1, x.size + 1), complex)
        A[:-1, :-1] = -(x @ masses) * np.outer(y, y) * omega**2 / KT + 1j * omega * friction
        B[:-1, :-1] = np.diag(x) + 1j * omega * 4 / 3 * eta / P * np.outer(y, y)
        B[:-1, -1] = x + k_T
        A[-1], B[-1, -1] = np.append(-x - k_T, 1.5), lam * T / (1j * omega * P)
        scale = 1 / abs(A).max(axis=1, keepdims=True)
        return np.sqrt(scipy.linalg.eigvals(scale * A, -scale * B * 1e12) * 1e12)

    return roots


def continued(roots, first, frequencies):
    """Carry the roots along the frequencies, halving a step until no root moves far."""

    def step(K, low, high):
        distance = abs(np.log(K[:, None] / (new := roots(2 * np.pi * high))))
        rows, columns = scipy.optimize.linear_sum_assignment(distance)
        gaps = (abs(np.log(K[:, None] / K)) + 9 * np.eye(K.size)).min(axis=1)
        if np.all(distance[rows, columns] < 0.2 * gaps):
            return new[columns]
        middle = np.sqrt(low * high)
        return step(step(K, low, middle), middle, high)

    path = [first]
    for low, high in zip(frequencies[:-1], frequencies[1:], strict=True):
        path.append(step(path[-1], low, high))
    return np.array(path)


@pytest.mark.parametrize("case", reference("two-fluid"), ids=lambda c: f"{c['x1']}-{c['order']}")
def test_reference_roots(case):
    gas = reference_binary(case)
    K = padded(kj.sound.modes, gas, case["x1"], case["frequency"], order=case["order"])
    K = np.take_along_axis(K, np.argsort(abs(K)), -1)
    close(K.real, case["K_re"], 1e-6)
    close(K.imag, case["K_im"], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("theory", THEORIES)
def test_every_mode_follows_a_dense_continuation(theory):
    """Either side of the critical point, of the meeting of two damped roots, and in other gases."""
    random, frequencies = np.random.default_rng(5), np.geomspace(1e5, 1e10, 120)
    cases = [(GAS, x1) for x1 in (0.05, 0.4522, 0.45223, 0.5, 0.61, 0.63, 0.99)]
    for _ in range(4):
        heavy = (4 * 10 ** random.uniform(-0.3, 2.5), *random.uniform((2.5, 10), (5, 300)))
        cases.append((binary(heavy=heavy), random.uniform(0.05, 0.95)))
    for gas, x1 in cases:
        if theory == "navier-stokes":
            roots = navier_stokes_roots(gas, [x1, 1 - x1])
        else:
            roots = two_fluid_roots(gas, x1, inviscid=theory == "euler")
        K = padded(kj.sound.modes, gas, x1, frequencies, theory)
        close(K, continued(roots, K[0], frequencies), 1e-7)
        assert np.all(K.imag < 0)
        some = random.permutation(frequencies.size)[:7]
        sound = padded(kj.sound.wave, gas, x1, frequencies[some], theory)
        close(wave_number(sound, frequencies[some]), K[some, 0], 1e-10)


@pytest.mark.parametrize("theory", THEORIES)
@pytest.mark.parametrize("x1", [0.05, 0.95])
def test_modes_are_named_by_their_limits(theory, x1):
    x, omega = np.array([x1, 1 - x1]), 2 * np.pi * np.array([1e-3, 1.0])
    roots = padded(kj.sound.modes, GAS, x1, omega / (2 * np.pi), theory).T
    K = dict(zip(kj.sound.mode_names(GAS, theory), roots, strict=True))
    whole = kj.transport(GAS, T, P, x, 1)
    close(K["sound"], omega * np.sqrt(0.6 * (x @ GAS.molecular_masses) / KT), 1e-7)
    # Thermal diffusion mixes these two by a few per cent; they differ by a factor of 3 or more.
    close(K["diffusion"] ** 2, -1j * omega / whole.diffusion[0, 1], 0.05)
    if theory != "euler":
        close(K["thermal"] ** 2, -2.5j * omega * P / (T * whole.conductivity), 0.05)
    if theory == "two-fluid":
        partial = kj.two_fluid.coefficients(GAS, T, P, x)
        stiffness = whole.conductivity / np.linalg.det(partial.conductivity)
        close(K["relaxation"], -1j * P / KT * np.sqrt(partial.energy_exchange * stiffness), 1e-6)


def kohler(x):
    """Kohler's alpha c0/f^2: viscosity, conduction, and diffusion by pressure and temperature."""
    eta, lam, D, k_T = kj.transport(GAS, T, P, x, 1)
    (m1, m2), mass, gamma = GAS.molecular_masses, x @ GAS.molecular_masses, 5 / 3
    separation = (m2 - m1) / mass + (gamma - 1) / gamma * k_T[0] / x.prod()
    diffusion = x.prod() * D[0, 1] * separation**2 * mass / KT
    conduction = (gamma - 1) * lam * mass / (2.5 * BOLTZMANN)
    return 2 * np.pi**2 * ((4 / 3 * eta + conduction) / (gamma * P) + diffusion)


@pytest.mark.parametrize("theory", ["two-fluid", "navier-stokes"])
@pytest.mark.parametrize("x1", [0.1, 0.5, 0.9])
def test_low_frequency(theory, x1):
    x, frequency = np.array([x1, 1 - x1]), np.array([1e-3, 1.0, 100.0, 2e4])
    limit = kj.sound.low_frequency(GAS, T, P, x, theory)
    sound = padded(kj.sound.wave, GAS, x1, frequency, theory)
    c0, s = np.sqrt(5 * KT / (3 * x @ GAS.molecular_masses)), sound.reduced_frequency
    close(sound.absorption[:3] / frequency[:3] ** 2, kohler(x) / c0, 1e-10)
    close(limit.absorption_over_f2, kohler(x) / c0, 1e-12)
    close([limit.equilibrium_speed, sound.equilibrium_speed[0]], c0, 1e-13)
    close(s, 2 * np.pi * frequency * kj.two_fluid.relaxation_time(GAS, T, P, x) * x1, 1e-12)
    close(sound.absorption * c0 / (2 * np.pi * frequency), limit.d1 * s, 1e-6)
    close(1 - c0 / sound.speed[-1], limit.d2 * s[-1] ** 2, 1e-5)
    close(sound.knudsen, 2 * np.pi * frequency * kj.transport(GAS, T, P, x, 1).viscosity / P, 1e-12)


@pytest.mark.parametrize(("name", "x1"), [("Xe", [0.0, 1e-16]), ("He", [1.0, 1 - 1e-16])])
def test_an_absent_species_leaves_the_pure_wave(name, x1):
    pure, frequency = GAS.select(name), np.geomspace(100.0, 1e11, 30)
    sound = kj.sound.wave(pure, T, P, frequency=frequency)
    roots, K = navier_stokes_roots(pure, [1.0]), wave_number(sound, frequency)
    for f, root in zip(frequency[12:], K[12:], strict=True):
        assert abs(roots(2 * np.pi * f) / root - 1).min() < 1e-9
    for theory in "two-fluid", "navier-stokes":
        mixed = padded(kj.sound.wave, GAS, np.array(x1)[:, None], frequency, theory)
        for field in "speed", "absorption", "knudsen":
            close(getattr(mixed, field), np.stack([getattr(sound, field)] * 2), 1e-9)
    lossless = padded(kj.sound.wave, GAS, x1[0], frequency, "euler")
    close(wave_number(lossless, frequency), 2 * np.pi * frequency / sound.equilibrium_speed, 1e-12)


@pytest.mark.parametrize("theory", THEORIES)
def test_the_order_of_the_species_does_not_matter(theory):
    x1, frequency = np.linspace(0, 1, 21)[:, None], np.geomspace(1e-3, 1e13, 33)
    K = padded(kj.sound.modes, GAS, x1, frequency, theory)
    close(padded(kj.sound.modes, GAS.select("Xe", "He"), 1 - x1, frequency, theory), K, 1e-8)


def test_critical_point():
    point = kj.sound.critical_point(GAS, T, P)
    assert (round(float(point.x[0]), 4), round(float(point.reduced_frequency), 3)) == (
        0.4522,
        1.476,
    )
    close(point.frequency, 80.8e6, 1e-3)
    x1, f = float(point.x[0]), float(point.frequency)
    at, above = padded(kj.sound.modes, GAS, x1, [f, 1.5 * f])
    close(at[0], at[1], 1e-5)
    close(np.sort(above), np.sort(two_fluid_roots(GAS, x1, False)(3 * np.pi * f)), 1e-10)
    below, beyond = padded(kj.sound.modes, GAS, [x1 - 1e-8, x1 + 1e-8], 1.5 * f)
    close(below[[1, 0, 2, 3]], beyond, 1e-6)
    with pytest.raises(ValueError, match="meets no other root at T = 300 K"):
        kj.sound.critical_point(binary(heavy=(4.0, 2.576, 10.22)), T, P)


def unlike(values):
    return kj.Gas(GAS.species, {("He", "Xe"): kj.LennardJones(values[0], values[1])})


@pytest.mark.slow
def test_gradient_of_the_critical_point():
    def point(values):
        found = kj.sound.critical_point(unlike(values), values[2], P)
        return jnp.stack([found.x[0], found.frequency])

    check_gradients(point, [3.3, 48.0, T], modes=[jax.jacfwd], step=1e-3)


@pytest.mark.slow
def test_gradients_on_both_sides_of_the_critical_point():
    x1, frequency = np.array([0.44, 0.44, 0.465, 0.465, 0.5]), np.array([6e7, 1e8, 6e7, 1e8, 100])

    def sound(values):
        x = jnp.stack([x1 * values[3], 1 - x1 * values[3]], -1)
        found = kj.sound.wave(unlike(values), values[2], P, x, frequency * values[4])
        return jnp.concatenate([found.speed, found.absorption])

    check_gradients(sound, [3.3155, 48.38, T, 1.0, 1.0], modes=[jax.jacrev], step=2e-4)


@pytest.mark.slow
def test_second_derivatives_at_an_absent_species_and_bad_states_under_a_trace():
    def absorption(x1, frequency):
        return kj.sound.wave(GAS, T, P, jnp.stack([x1, 1 - x1]), frequency).absorption

    h = 1e-3
    values = padded(kj.sound.wave, GAS, h * np.arange(5), 3e7).absorption
    curvature = jax.jit(jax.vmap(jax.jacfwd(jax.jacfwd(absorption))))
    found = curvature(np.array([0.0, 0.5, 1.5]), np.array([3e7, -1.0, 3e7]))
    close(found[0], np.array([35, -104, 114, -56, 11]) @ values / (12 * h**2), 1e-5)
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize(
    ("gas", "options", "message"),
    [
        (GAS, {"frequency": -1.0}, "frequency = -1 is outside"),
        (GAS, {"frequency": None}, "frequency = None"),
        (GAS, {"theory": "navier_stokes"}, "did you mean 'navier-stokes'"),
        (kj.Gas.named("N2", "O2"), {"theory": "two-fluid"}, "N2 is a molecule: use theory='navier"),
        (kj.Gas.named("N2", "O2"), {"theory": "kinetic"}, "atoms alone"),
        (GAS, {"theory": "kinetic", "order": 0}, "order"),
        (kj.Gas.named("N2", "O2"), {"theory": "euler"}, "atoms alone"),
        (kj.Gas.named("He", "Ne", "Ar"), {"theory": "two-fluid"}, "needs 1 or 2 species"),
        (kj.Gas.named("He", "Ne", "Ar"), {"theory": "navier-stokes"}, "sound.wave gives"),
    ],
)
def test_bad_input(gas, options, message):
    with pytest.raises(ValueError, match=message):
        kj.sound.modes(gas, T, P, [0.5, 0.5], **{"frequency": 1e6, **options})
