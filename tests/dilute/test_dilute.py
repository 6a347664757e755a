import subprocess
import sys

import cantera
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import (
    AVOGADRO,
    BOLTZMANN,
    ROOT,
    as_vector,
    check_gradients,
    close,
    lennard_jones_gas,
    pure,
    reference,
    reference_binary,
)

import kinjax as kj
from kinjax.collisions import collisions_of

TERNARY = lennard_jones_gas("He", "Ar", "Xe")
X = np.array([0.2, 0.3, 0.5])


def test_rigid_spheres_at_order_20():
    """The limits of Pekeris and Alterman (1957)."""
    gas = pure(kj.HardSphere(3.4))
    mass, area = 39.948e-3 / AVOGADRO, np.pi * 3.4e-10**2
    eta = 5 / 16 * np.sqrt(np.pi * mass * BOLTZMANN * 300) / area
    close(kj.viscosity(gas, 300.0, order=20) / eta, 1.016033942, 1e-8)
    first = 15 / 4 * BOLTZMANN / mass * eta
    close(kj.thermal_conductivity(gas, 300.0, order=20) / first, 1.025218169, 1e-8)
    first = 3 / 8 * np.sqrt(np.pi * (BOLTZMANN * 300) ** 3 / mass) / (1e5 * area)
    close(kj.self_diffusion(gas, 300.0, 1e5, order=1), first, 1e-10)
    close(kj.self_diffusion(gas, 300.0, 1e5, order=2) / first, 59 / 58, 1e-10)


def test_mixtures_match_the_reference():
    for case in reference("two-fluid"):
        gas, x, order = reference_binary(case), [case["x1"], 1 - case["x1"]], case["order"]
        result = kj.transport(gas, case["T"], case["p"], x, order)
        close(result.viscosity, np.sum(case["viscosity"]), 1e-6)
        close(result.conductivity, np.sum(case["conductivity"]), 1e-6)
        close(result.diffusion[0, 1], case["D12_at_order_plus_1"], 1e-6)
        close(result.thermal_diffusion_ratio[0], np.sum(case["thermal_diffusion_ratio"]), 1e-6)


def test_single_properties_agree_with_transport():
    gas, x = TERNARY.select("He", "Xe"), [0.3, 0.7]
    result = kj.transport(gas, 300.0, 1e5, x, 2)
    close(kj.viscosity(gas, 300.0, x, 2), result.viscosity, 1e-12)
    close(kj.thermal_conductivity(gas, 300.0, x, 2), result.conductivity, 1e-12)
    close(kj.binary_diffusion(gas, 300.0, 1e5, x, 3), result.diffusion[0, 1], 1e-12)
    close(kj.thermal_diffusion_ratio(gas, 300.0, x, 2), result.thermal_diffusion_ratio, 1e-12)
    factor = kj.thermal_diffusion_factor(gas, 300.0, x, 2)
    close(0.21 * factor[0, 1], result.thermal_diffusion_ratio[0], 1e-12)


def test_multicomponent_coefficients_match_cantera():
    """Cantera interpolates older tables of the integrals, good to a few tenths of a per cent."""
    species = []
    for one, element in zip(TERNARY.species, ("He", "Ar", "Xe"), strict=True):
        peer = cantera.Species(one.name, {element: 1})
        peer.thermo = cantera.ConstantCp(250, 1000, 1e5, [300, 0, 0, 2.5 * cantera.gas_constant])
        peer.transport = cantera.GasTransportData()
        peer.transport.set_customary_units("atom", one.potential.sigma, one.potential.epsilon)
        species.append(peer)
    gas = cantera.Solution(thermo="ideal-gas", species=species, transport_model="multicomponent")
    gas.TPX = 400.0, 1e5, X
    close(kj.multicomponent_diffusion(TERNARY, 400.0, 1e5, X, 1), gas.multi_diff_coeffs, 3e-3)
    coefficient = kj.thermal_diffusion_coefficient(TERNARY, 400.0, X, 1)
    close(coefficient, gas.thermal_diff_coeffs, 3e-2)
    # Cantera's conductivity is at uniform composition, where thermal diffusion carries heat too.
    ratio = kj.thermal_diffusion_ratio(TERNARY, 400.0, X, 1)
    carried = BOLTZMANN * np.sum(ratio * coefficient / (X * TERNARY.molecular_masses))
    close(kj.thermal_conductivity(TERNARY, 400.0, X, 1) + carried, gas.thermal_conductivity, 5e-3)


def test_lorentz_gas():
    """A trace of very light rigid spheres, whose approximations Chapman and Cowling give."""
    gas, x = kj.Gas([kj.Species(f"S{m}", m, kj.HardSphere(3.0)) for m in (1.0, 1e7)]), [0.0, 1.0]
    D = np.array([kj.binary_diffusion(gas, 300.0, 1e5, x, order) for order in (1, 2, 3)])
    close(D[1] / D[0], 13 / 12, 1e-6)
    assert round(D[2] / D[0], 3) == 1.107
    close(kj.thermal_diffusion_factor(gas, 300.0, x, 1)[0, 1], -5 / 13, 1e-6)


def test_a_pure_gas_given_as_a_mixture():
    argon = TERNARY.select("Ar")
    twins = kj.Gas([kj.Species(name, 39.948, argon["Ar"].potential) for name in "AB"])
    alone = kj.transport(argon, 300.0, 1e5, order=2)
    for x in ([0.3, 0.7], [0.0, 1.0]):
        mixed = kj.transport(twins, 300.0, 1e5, x, 2)
        close(mixed[:2], alone[:2], 1e-12)
        close(mixed.diffusion, alone.diffusion[0, 0], 1e-12)
        close(mixed.thermal_diffusion_ratio, 0.0, 0, atol=1e-14)


@pytest.mark.parametrize("trace", [0.0, 1e-16])
def test_an_absent_species_changes_nothing(trace):
    full = kj.transport(TERNARY, 300.0, 1e5, [0.3, trace, 0.7], 2)
    part = kj.transport(TERNARY.select("He", "Xe"), 300.0, 1e5, [0.3, 0.7], 2)
    close(full[:2], part[:2], 1e-12)
    close(full.diffusion[::2, ::2], part.diffusion, 1e-12)
    close(full.thermal_diffusion_ratio[::2], part.thermal_diffusion_ratio, 1e-12)
    assert np.all(full.diffusion > 0)


def test_random_mixtures_are_symmetric_positive_and_blind_to_order():
    random = np.random.default_rng(1)
    for _ in range(8):
        species = [
            kj.Species(
                name, random.uniform(2, 200), kj.LennardJones(*random.uniform([2, 10], [5, 400]))
            )
            for name in "ABC"
        ]
        unlike = {("C", "A"): kj.LennardJones(3.0, random.uniform(20, 200))}
        x, T, order = random.dirichlet([1] * 3), random.uniform(100, 3000), random.permutation(3)
        one = kj.transport(kj.Gas(species, unlike), T, 1e5, x, 2)
        other = kj.transport(kj.Gas([species[i] for i in order], unlike), T, 1e5, x[order], 2)
        close(other[:2], one[:2], 1e-12)
        close(other.diffusion, one.diffusion[np.ix_(order, order)], 1e-12)
        close(other.thermal_diffusion_ratio, one.thermal_diffusion_ratio[order], 1e-10)
        close(one.diffusion, one.diffusion.T, 1e-14)
        assert min(*one[:2], one.diffusion.min()) > 0
        assert abs(one.thermal_diffusion_ratio.sum()) < 1e-15


def _flat(result):
    return jnp.concatenate([jnp.ravel(part) for part in result])


def test_gradients_in_parameters_and_state():
    gas = TERNARY.select("He", "Xe")
    of_gas, point = as_vector(gas, lambda gas: gas)

    def function(v):
        return _flat(kj.transport(of_gas(v[:4]), v[4], v[5], jnp.array([v[6], 1 - v[6]]), 2))

    check_gradients(function, [*point, 300.0, 1e5, 0.3])


def test_gradient_and_hessian_at_an_absent_species():
    gas = TERNARY.select("He", "Xe")

    def function(v):
        return kj.thermal_conductivity(gas, v[0], jnp.array([v[1], 1 - v[1]]), 1)

    gradient, h = jax.jit(jax.grad(function)), 1e-5
    values = [function([300.0, k * h]) for k in range(3)]
    close(gradient(np.array([300.0, 0.0]))[1], np.dot([-1.5, 2, -0.5], values) / h, 1e-6)
    check_gradients(gradient, [300.0, 0.4], modes=[jax.jacfwd])


def test_the_gradient_is_a_gas():
    argon = TERNARY.select("Ar")
    gradient = jax.grad(kj.viscosity)(argon, 300.0)
    sigma = argon["Ar"].potential.sigma
    close(gradient["Ar"].potential.sigma, -2 * kj.viscosity(argon, 300.0) / sigma, 1e-12)


def test_states_broadcast_and_a_bad_one_spoils_no_other():
    gas = TERNARY.select("He", "Xe")
    T, x = np.array([[300.0], [-1.0], [500.0]]), np.array([[0.3, 0.7], [0.5, 0.6], [-0.1, 1.1]])
    result = jax.jit(lambda T, x: kj.viscosity(gas, T, x, 2))(T, x)
    assert np.argwhere(np.isfinite(result)).tolist() == [[0, 0], [2, 0]]
    close(result[2, 0], kj.viscosity(gas, 500.0, x[0], 2), 1e-13)


def test_a_bad_parameter_under_a_trace_gives_nan():
    def function(sigma):
        return kj.viscosity(pure(kj.LennardJones(sigma, 120.0)), 300.0)

    assert np.isnan(jax.vmap(function)(np.array([3.4, -3.4]))).tolist() == [False, True]


def test_new_values_compile_nothing(caplog):
    def evaluate(sigma, n, mass):
        a = kj.Species("A", mass, kj.Mie(sigma, 120.0, n))
        kj.viscosity(kj.Gas([a, kj.Species("B", 4.0, kj.Mie(3.0, 20.0, 13.0))]), 300, [0.5, 0.5], 2)

    evaluate(3.4, 13.0, 40.0)
    with jax.log_compiles():
        evaluate(3, 15, 20.0)
        assert "Compiling" not in caplog.text
        jax.jit(lambda x: x + 1)(1.0)
        assert "Compiling" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-5.0, 1e5, X), "T = -5 .* above 0 K"),
        (([300.0, np.nan], 1e5, X), r"T\[1\] = nan"),
        ((5.0, 1e5, X), "T = 5 .* Xe-Xe"),
        ((300.0, 0.0, X), "p = 0"),
        ((300.0, 1e5, None), "x is missing"),
        ((300.0, 1e5, [0.5, 0.5]), "all 3 species"),
        ((300.0, 1e5, [0.5, 0.5, 0.5]), "sum to 1.5"),
        ((300.0, 1e5, [0.6, 0.5, -0.1]), r"x\[2\] = -0.1"),
        (([300.0, 400.0], [1e5] * 3, X), "do not broadcast"),
        ((300.0, 1e5, X, 0), "order = 0"),
    ],
)
def test_bad_states_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        kj.transport(TERNARY, *arguments)


@pytest.mark.parametrize(
    ("name", "rtol"),
    [("helium", 6e-3), ("neon", 2e-2), ("argon", 8e-3), ("krypton", 3e-3), ("xenon", 4e-3)],
)
def test_the_catalogue_is_as_accurate_as_the_docs_say(name, rtol):
    (data,) = kj.read_data(ROOT / "data" / f"{name}-viscosity.csv")
    close(data.predict(kj.Gas.named(*data.gas)), data.values, rtol)


def test_import_turns_on_64_bits_and_the_physics_loads_no_file_or_plot_library():
    code = (
        "import sys, kinjax as kj, jax.numpy as jnp; assert jnp.ones(1).dtype == 'float64'; "
        "kj.viscosity, kj.fit; "
        "assert not {'matplotlib', 'typer', 'rich', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_brackets_are_the_same_when_summed_one_species_at_a_time(monkeypatch):
    collisions = collisions_of(lennard_jones_gas("He", "Ar", "Xe"), 2)
    together = jax.jit(lambda T: collisions.brackets(T, 1, 3))(300.0)
    monkeypatch.setattr("kinjax.collisions.spheres._MOST_SUMMANDS", 0)
    close(jax.jit(lambda T: collisions.brackets(T, 1, 3))(300.0), together, 1e-12)
