"""The kinetic theory of sound, against exact results and the eigenvalues of the whole matrix."""

import functools
import json
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.linalg
import scipy.special
from support import BOLTZMANN, check_gradients, close, lennard_jones_gas, pure, reference, run

import kinjax as kj
from kinjax.collisions import collisions_of
from kinjax.collisions.ranks import brackets_of_ranks
from kinjax.fitting.observables import observable
from kinjax.sound.kinetic.equation import ORDER
from kinjax.sound.theories import SUITED, theory_for

T, P = 300.0, 101325.0
KT = BOLTZMANN * T
HELIUM = kj.Species("He", 4.0, kj.LennardJones(2.576, 10.22))
XENON = kj.Species("Xe", 131.3, kj.LennardJones(4.055, 229.0))
GAS = kj.Gas([HELIUM, XENON])
MAXWELL = kj.InversePower(3.0, 100.0, 4.0)
NAMES = "knudsen", "c0_over_c", "alpha_c0_over_omega"


def in_eights(function, gas, x1, frequency, **options):
    """Every call of a binary has one shape, so it compiles once."""
    x1, frequency = np.broadcast_arrays(x1, frequency)
    x, f = (np.resize(v, (-(-x1.size // 8), 8)) for v in (x1, frequency))
    parts = [
        function(gas, T, P, np.stack([a, 1 - a], -1), b, "kinetic", **options)
        for a, b in zip(x, f, strict=True)
    ]
    return jax.tree.map(
        lambda *v: np.concatenate(v)[: x1.size].reshape(x1.shape + v[0].shape[1:]), *parts
    )


def wave_number(gas, x1, frequency, **options):
    sound = in_eights(kj.sound.wave, gas, x1, frequency, **options)
    return 2 * np.pi * frequency / sound.speed - 1j * sound.absorption


def close_in_both_parts(K, expected, rtol):
    close(np.real(K), np.real(expected), rtol)
    close(np.imag(K), np.imag(expected), rtol)


def with_itself(species):
    return kj.Gas([species, kj.Species("copy", species.mass, species.potential)])


def streaming(ranks, terms):
    """The velocity along the wave over sqrt(kT/m) between Burnett functions, by quadrature."""
    w, dw = scipy.special.roots_genlaguerre(48, 0.5)
    cosine, dc = scipy.special.roots_legendre(32)
    w, weights = w[:, None], np.outer(dw, dc).ravel()
    functions = np.reshape(
        [
            scipy.special.eval_genlaguerre(n, l + 0.5, w)
            * (w ** (l / 2) * scipy.special.eval_legendre(l, cosine))
            for l, n in np.ndindex(ranks, terms)
        ],
        (ranks * terms, -1),
    )
    functions /= np.sqrt(functions**2 @ weights)[:, None]
    return (functions * weights * (np.sqrt(2 * w) * cosine).ravel()) @ functions.T


@functools.partial(jax.jit, static_argnums=(1, 2))
def brackets(collisions, ranks, terms):
    return brackets_of_ranks(collisions, T, range(ranks), terms)


def spectrum(gas, x, ranks, terms):
    """Every K(omega) of the symmetric matrix, with no elimination and no projection."""
    own, cross = map(np.asarray, brackets(collisions_of(gas, ORDER), ranks, terms))
    x, each = np.asarray(x), np.eye(len(x))
    blocks = np.einsum("lijpq,j,ik->likpq", own, x, each)
    blocks += cross * np.sqrt(np.outer(x, x))[:, :, None, None]
    C = np.einsum("lijpq,lm->ilpjmq", blocks, np.eye(ranks)).reshape(x.size * ranks * terms, -1)
    V = np.kron(np.diag(np.sqrt(KT / gas.molecular_masses)), streaming(ranks, terms))

    def roots(omega):
        slowness = scipy.linalg.eigvals(
            np.linalg.solve(np.eye(len(C)) + C * P / KT / 1j / omega, V)
        )
        return omega / slowness[np.abs(slowness) > 1e-6]

    return roots


def nearest(roots, K):
    return roots[np.argmin(np.abs(roots - np.asarray(K)[..., None]), axis=-1)]


def check_maxwell_molecules(gas, evaluate):
    cases = {name: np.array([one[name] for one in reference("kinetic-sound")]) for name in NAMES}
    omega = cases["knudsen"] * P / kj.viscosity(gas.select(gas.names[0]), T, order=1)
    sound = evaluate(omega / (2 * np.pi))
    close(sound.knudsen, cases["knudsen"], 1e-10)
    found = [
        sound.equilibrium_speed / sound.speed,
        sound.absorption * sound.equilibrium_speed / omega,
    ]
    for values, name in zip(found, NAMES[1:], strict=True):
        close(values[:-1], cases[name][:-1], 1e-7)
        close(values[-1], cases[name][-1], 1e-5)


@pytest.mark.slow
def test_maxwell_molecules_mixed_with_themselves_meet_the_reference():
    gas = with_itself(kj.Species("A", 40.0, MAXWELL))
    check_maxwell_molecules(gas, lambda f: in_eights(kj.sound.wave, gas, 0.3, f))


@pytest.mark.slow
def test_a_mixture_has_the_root_of_the_whole_matrix():
    for x1, frequency in (0.1, 1.9e8), (0.44, 1e8), (0.47, 1e8), (0.9, 2e8):
        K = wave_number(GAS, x1, frequency)
        roots = spectrum(GAS, [x1, 1 - x1], 10, 12)(2 * np.pi * frequency)
        close_in_both_parts(K, nearest(roots, K), 1e-4)


def test_low_frequency_gives_the_navier_stokes_absorption_with_all_digits():
    x1, frequency = np.array([[0.1], [0.6]]), np.array([1e-6, 1e-3, 6.0, 100.0])
    over_f2 = in_eights(kj.sound.wave, GAS, x1, frequency).absorption / frequency**2
    close(over_f2, over_f2[:, :1] * np.ones(4), 1e-11)
    limit = kj.sound.low_frequency(GAS, T, P, np.hstack([x1, 1 - x1]), "navier-stokes", ORDER)
    close(over_f2[:, 0], limit.absorption_over_f2, 1e-5)


def test_absent_species_and_the_order_of_the_species():
    frequency = np.array([1.0, 1e6, 1e8, 3e8])
    for x1, species in (0.0, XENON), (1.0, HELIUM):
        alone = wave_number(with_itself(species), 0.5, frequency)
        mixed = wave_number(GAS, np.array([[x1], [abs(x1 - 1e-14)]]), frequency)
        close_in_both_parts(mixed, [alone] * 2, 1e-8)
    x1 = np.array([[0.3], [0.7]])
    swapped = wave_number(GAS.select("Xe", "He"), 1 - x1, frequency, order=7)
    close_in_both_parts(swapped, wave_number(GAS, x1, frequency), 1e-9)


def test_it_warns_only_where_no_mode_converges():
    assert not kj.range_findings(lambda: wave_number(GAS, np.linspace(0, 1, 8), 1.9e8))
    with pytest.warns(kj.RangeWarning, match="sound mode .* not converge .* 1 of 8") as caught:
        wave_number(GAS, 0.0, np.append(np.ones(7), 1.5e9))
    assert [one.cause for one in caught[0].message.findings] == ["convergence"]


def test_the_theory_that_suits():
    assert theory_for(GAS, SUITED) == theory_for(GAS.select("He"), None) == "two-fluid"
    assert theory_for(lennard_jones_gas("He", "Ar", "Xe"), SUITED) == "kinetic"
    assert theory_for(lennard_jones_gas("He", "N2"), SUITED) == "navier-stokes"
    assert kj.sound.mode_names(lennard_jones_gas("N2")) == ("sound", "thermal")
    assert kj.sound.mode_names(GAS, "kinetic") == ("sound", "diffusion", "thermal")


def unlike(values):
    return kj.Gas(GAS.species, {("He", "Xe"): kj.LennardJones(values[0], values[1])})


@pytest.mark.slow
def test_brackets_of_many_ranks_are_those_of_each():
    collisions = collisions_of(GAS, ORDER)
    together = brackets(collisions, 10, 12)
    for rank in 0, 1, 9:
        alone = jax.jit(lambda one, rank=rank: one.brackets(T, rank, 12))(collisions)
        for many, one in zip(together, alone, strict=True):
            close(many[rank], one, 1e-10, atol=1e-13 * np.abs(one).max())


@pytest.mark.slow
def test_a_pure_gas():
    def evaluate(gas, frequency):
        return kj.sound.wave(gas, T, P, frequency=frequency, theory="kinetic")

    check_maxwell_molecules(pure(MAXWELL), functools.partial(evaluate, pure(MAXWELL)))
    limit = kj.sound.low_frequency(pure(MAXWELL), T, P, theory="kinetic")
    close([limit.d1, limit.d2], [7 / 10, 43 / 40], 1e-10)
    frequency = np.geomspace(1.0, 3e8, 7)
    mixed = in_eights(kj.sound.wave, with_itself(XENON), 0.2, frequency)
    close(mixed[:4], evaluate(GAS.select("Xe"), frequency)[:4], 1e-8)


@pytest.mark.slow
def test_the_series_is_that_of_the_wave():
    limit = kj.sound.low_frequency(GAS, T, P, [0.4, 0.6], "kinetic")
    sound = in_eights(kj.sound.wave, GAS, 0.4, 5e4)
    s, c0 = sound.reduced_frequency, sound.equilibrium_speed
    close(sound.absorption * c0 / (2 * np.pi * 5e4), limit.d1 * s, 2e-5)
    close(1 - c0 / sound.speed, limit.d2 * s**2, 1e-4)
    high = kj.sound.low_frequency(GAS, T, P, [0.4, 0.6], "two-fluid", 15)
    close(limit.absorption_over_f2, high.absorption_over_f2, 1e-8)


@pytest.mark.slow
def test_three_atoms_one_of_them_quantum():
    gas = kj.Gas(
        [HELIUM, kj.Species("Ar", 40.0, kj.LennardJones(3.4, 120.0)), XENON], scattering=["He"]
    )
    x, frequency = np.array([0.5, 0.2, 0.3]), np.array([1.0, 1.5e8])
    sound = kj.sound.wave(gas, T, P, x, frequency)
    limit = kj.sound.low_frequency(gas, T, P, x, "navier-stokes", ORDER)
    close(sound.absorption[0], limit.absorption_over_f2, 2e-5)
    K = 2 * np.pi * frequency[1] / sound.speed[1] - 1j * sound.absorption[1]
    close_in_both_parts(K, nearest(spectrum(gas, x, 10, 12)(2 * np.pi * frequency[1]), K), 1e-4)


@pytest.mark.slow
def test_every_mode_follows_a_dense_continuation():
    frequency = np.geomspace(1e5, 1.2e8, 80)
    for x1 in 0.1, 0.44, 0.48, 0.9:
        K = in_eights(kj.sound.modes, GAS, x1, frequency[[0, -1]])
        close(K[:, 0], wave_number(GAS, x1, frequency[[0, -1]]), 1e-9)
        named = kj.sound.modes(GAS, T, P, [x1, 1 - x1], frequency[0], order=3)
        close(K[0], named[:3], 1e-3)
        roots, path = spectrum(GAS, [x1, 1 - x1], 8, 6), [K[0]] * 2
        for f in frequency:
            path.append(nearest(roots(2 * np.pi * f), path[-1] ** 2 / path[-2]))
        close(K[1], path[-1], 0.02)


@pytest.mark.slow
def test_gradients():
    x1, frequency = np.array([0.44, 0.48, 0.5, 0.0]), np.array([1e8, 1e8, 6.0, 1.9e8])

    def sound(values):
        x = jnp.stack([x1 * values[3], 1 - x1 * values[3]], -1)
        found = kj.sound.wave(unlike(values), values[2], P, x, frequency * values[4], "kinetic")
        return jnp.concatenate([found.speed, found.absorption, found.knudsen])

    check_gradients(sound, [3.3155, 48.38, T, 1.0, 1.0], modes=[jax.jacrev], step=2e-4)


@pytest.mark.slow
@pytest.mark.optimised
def test_the_critical_point_of_helium_xenon():
    with warnings.catch_warnings():
        warnings.simplefilter("error", kj.RangeWarning)
        point = kj.sound.critical_point(GAS, T, P, "kinetic")
    x1, f = float(point.x[0]), float(point.frequency)
    close([x1, f, point.knudsen], [0.45806, 82.18e6, 0.1289], 2e-4)
    # Two eigenvalues of the whole matrix meet there, to the square root of the bases' difference.
    K, roots = wave_number(GAS, x1, f), spectrum(GAS, point.x, 10, 12)(2 * np.pi * f)
    assert np.sort(np.abs(roots / K - 1))[1] < 5e-3
    below, beyond = in_eights(kj.sound.modes, GAS, [x1 - 1e-6, x1 + 1e-6], 1.3 * f)
    close(below[[1, 0, 2]], beyond, 1e-4)
    with pytest.raises(ValueError, match="meets no other root"):
        kj.sound.critical_point(with_itself(XENON), T, P, "kinetic")


@pytest.mark.slow
def test_gradient_of_the_critical_point():
    def point(T):
        found = kj.sound.critical_point(GAS, T, P, "kinetic")
        return jnp.stack([found.x[0], found.frequency])

    slope = jax.jit(lambda T: jax.jvp(point, (T,), (1.0,)))
    (below, _), (_, exact), (above, _) = (slope(T + step) for step in (-0.3, 0.0, 0.3))
    close(exact, (above - below) / 0.6, 1e-5)


@pytest.mark.slow
def test_a_fit_recovers_the_unlike_pair_up_to_a_knudsen_number_of_0_3():
    truth, noise = np.array([3.65, 46.5]), 0.01
    grid = np.meshgrid([0.2, 0.35, 0.65, 0.8], [80.0, 300.0], [0.1, 0.2, 0.3])
    x1, temperature, knudsen = (axis.ravel() for axis in grid)
    x = np.stack([x1, 1 - x1], -1)
    ratio = knudsen / (2 * np.pi * kj.viscosity(unlike(truth), temperature, x, order=1))
    states, options = {"T": temperature, "x": x, "f/p": ratio}, {"theory": "kinetic"}
    exact = observable("reduced_absorption")(unlike(truth), states, **options)
    noisy = exact * (1 + noise * np.random.default_rng(0).normal(size=exact.size))
    data = kj.DataSet("reduced_absorption", states, noisy, noise * exact, options=options)
    result = kj.fit(unlike(truth * [1.1, 0.8]), [data], ["He-Xe.sigma", "He-Xe.epsilon"])
    found, errors = (np.array([*d.values()]) for d in (result.parameters, result.standard_errors))
    assert result.status == "converged" and not any("Knudsen" in w for w in result.warnings)
    assert np.all(abs(found - truth) < 2 * errors) and np.all(errors < 0.1 * truth)


@pytest.mark.slow
def test_the_command_line(capsys, tmp_path):
    kj.save_gas(GAS, tmp_path / "gas.json")
    status, out, err = run(
        capsys, "eval", tmp_path, "-T", T, "-x", 0.3, "-P", "absorption", "--format", "json",
        "--state", "frequency=1e7:1.5e8:8", "--option", "theory=kinetic",
    )  # fmt: skip
    assert status == 0 and not err
    expected = -wave_number(GAS, 0.3, np.linspace(1e7, 1.5e8, 8)).imag
    close(json.loads(out)["columns"]["absorption"], expected, 1e-9)
