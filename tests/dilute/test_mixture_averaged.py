import csv
import re
import warnings

import cantera as ct
import jax
import numpy as np
import pytest
from flow_support import NAMES, RANGE, P
from support import as_vector, check_gradients, close, lennard_jones_gas, run

import kinjax as kj
from kinjax.fitting.observables import observable

RANDOM = np.random.default_rng(12)
T, X = RANDOM.uniform(*RANGE, 16), RANDOM.dirichlet([0.5] * len(NAMES), 16)


@pytest.fixture(scope="module")
def peer():
    states = ct.SolutionArray(ct.Solution("gri30.yaml"), T.size)
    states.TPX = T, P, X @ np.eye(53)[[states.species_index(name) for name in NAMES]]
    return states


def test_it_is_canteras_model(prepared, peer):
    found = prepared.mixture_averaged(T, P, X)
    close(found.viscosity, peer.viscosity, 2e-3)
    close(found.diffusion, peer(*NAMES).mix_diff_coeffs, 2e-3)
    # Cantera's polynomials for the conductivities are themselves off by up to 0.85 %.
    close(found.conductivity, peer.thermal_conductivity, 5e-3)


def test_its_other_diffusion_coefficients_are_canteras(prepared, peer):
    for form in ("mass", "mole"):
        expected = getattr(peer(*NAMES), f"mix_diff_coeffs_{form}")
        close(prepared.mixture_averaged(T, P, X, form=form).diffusion, expected, 2e-3)
    expected = peer(*NAMES).thermal_diff_coeffs
    peaks = np.abs(expected).max(axis=1, keepdims=True)
    close(prepared.soret(T, P, X) / peaks, expected / peaks, 0.0, 5e-3)


def test_a_collision_number_of_zero_counts_until_it_is_changed(gas):
    hydroxyl, peer = gas.select("OH"), ct.Solution("gri30.yaml")
    peer.TPX = 1400.0, P, "OH:1"
    stated, own = (
        observable("mixture_averaged_conductivity")(one, {"T": 1400.0})
        for one in (hydroxyl, kj.with_parameters(hydroxyl, {"collision_number": 1 + 1e-9}))
    )
    close(stated, peer.thermal_conductivity, 3e-3)
    assert own > 1.03 * stated


@pytest.mark.parametrize("order", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_a_pure_gas_has_the_coefficients_of_the_full_theory(order):
    rotor = kj.Species("A", 28.0, kj.LennardJones(3.6, 100.0), kj.InternalEnergy(1.0, 4.0))
    alone = kj.Gas([rotor])
    atoms = alone.without_internal_energy()
    found = kj.prepare(alone, RANGE, order).mixture_averaged(T, P)
    close(found.viscosity, kj.viscosity(alone, T, order=order), 1e-7)
    close(found.conductivity, kj.thermal_conductivity(alone, T, order=order), 1e-7)
    close(found.diffusion[:, 0], kj.self_diffusion(atoms, T, P, order=order), 1e-7)


def test_vibration_diffuses_at_the_rate_of_internal_energy():
    internal = kj.InternalEnergy(kj.HarmonicModes([900.0]), None, 1.0, diffusion_ratio=1.3)
    alone = kj.Gas([kj.Species("A", 28.0, kj.LennardJones(3.6, 100.0), internal)])
    found = observable("mixture_averaged_conductivity")(alone, {"T": 700.0})
    close(found, kj.thermal_conductivity(alone, 700.0, order=1), 1e-9)


def test_order_absence_and_traces_of_species(gas, prepared):
    found, shuffle = prepared.mixture_averaged(T, P, X), RANDOM.permutation(len(NAMES))
    other = kj.prepare(gas.select(*np.take(NAMES, shuffle).tolist()), RANGE, order=1)
    shuffled = other.mixture_averaged(T, P, X[:, shuffle])
    close(shuffled[:2], found[:2], 1e-10)
    close(shuffled.diffusion, found.diffusion[:, shuffle], 1e-10)
    # A trace of hydrogen in nitrogen: both diffuse by the pair's own coefficient.
    x = np.tile([1e-12, 0, 0, 0, 1 - 1e-12, 0], (T.size, 1))
    trace, binary = prepared.mixture_averaged(T, P, x), gas.select("H2", "N2")
    pair = kj.binary_diffusion(binary, T, P, [0.5, 0.5], order=1)
    close(trace.diffusion[:, 0], pair, 1e-7)
    close(trace.diffusion[:, 4], pair * binary["H2"].mass / binary["N2"].mass, 1e-7)
    close(trace.viscosity, kj.viscosity(gas.select("N2"), T, order=1), 1e-7)


def test_a_batch_under_jit_and_its_bad_states(prepared):
    many, x = np.tile(T, 2000), np.tile(X, (2000, 1))
    many[5] = 2600.0
    found = jax.jit(lambda prepared, T: prepared.mixture_averaged(T, P, x))(prepared, many)
    for whole, few in zip(found, prepared.mixture_averaged(T, P, X), strict=True):
        close(whole[-T.size :], few, 1e-12)
        assert np.isnan(whole[5]).all() and np.isnan(whole).sum() == whole[5].size
    with pytest.raises(ValueError, match="for which the gas was prepared"):
        prepared.mixture_averaged(2600.0, P, X[0])


def test_a_state_holds_no_matrix(prepared):
    program = jax.jit(prepared.mixture_averaged).lower(T[:7], P, X[:7]).as_text()
    assert "x6x6xf64" in program and not re.search(
        r"\b7x6x6xf|6x6x7xf|6x7x6xf", program.replace("16x", "")
    )


@pytest.mark.slow
def test_gradients(gas):
    of_parameters, values = as_vector(
        gas.select("H2", "CH4"), lambda one: kj.prepare(one, (600.0, 900.0), order=1)
    )

    @jax.jit
    def function(vector):
        T, p, x = vector[-3:]
        found = of_parameters(vector[:-3]).mixture_averaged(T, p, jax.numpy.array([x, 1 - x]))
        return jax.numpy.hstack(found)

    check_gradients(function, [*values, 700.0, P, 0.3], modes=[jax.jacrev])


def test_the_observables_and_their_definitions(capsys, prepared, peer):
    x = ",".join(map(str, X[0]))
    names = "mixture_averaged_viscosity,mixture_averaged_conductivity,mixture_averaged_diffusion"
    status, out, _ = run(
        capsys, "eval", "gri30.yaml", "--species", ",".join(NAMES), "--T", T[0], "--p", P, "--x", x,
        "-P", f"{names},prandtl_number,schmidt_number,lewis_number", "--format", "csv",
    )  # fmt: skip
    assert status == 0
    *_, row = csv.reader(out.splitlines())
    values = np.array(row[2 + len(NAMES) :], float)
    close(values[:8], np.hstack([part[0] for part in prepared.mixture_averaged(T, P, X)]), 1e-7)
    one = peer[0]
    eta, rho, cp, heat = one.viscosity, one.density, one.cp_mass, one.thermal_conductivity
    D = peer(*NAMES).mix_diff_coeffs[0]
    close(values[8:], [eta * cp / heat, *(eta / (rho * D)), *(heat / (rho * cp * D))], 5e-3)


def test_the_observables_of_thermal_diffusion_and_of_mass_gradients(gas, prepared):
    state = {"T": T[0], "x": X[0]}
    close(observable("mixture_averaged_soret")(gas, state), prepared.soret(T, P, X)[0], 1e-5)
    found = observable("mixture_averaged_diffusion_mass")(gas, state | {"p": P})
    close(found, prepared.mixture_averaged(T, P, X, form="mass").diffusion[0], 1e-7)


def test_an_atom_has_a_prandtl_number_of_two_thirds():
    close(observable("prandtl_number")(lennard_jones_gas("Ar"), {"T": 500.0}), 2 / 3, 1e-9)


@pytest.mark.slow
def test_a_fit_to_synthetic_lewis_numbers():
    truth, states = lennard_jones_gas("Ne", "Xe"), {"T": T[:4], "x": np.tile([0.1, 0.9], (4, 1))}
    exact = np.asarray(observable("lewis_number")(truth, states))[:, 0]
    data = kj.DataSet("lewis_number", states, exact, 0.01 * exact, kind="synthetic")
    with warnings.catch_warnings(action="ignore"):
        result = kj.fit(kj.with_parameters(truth, {"Ne.sigma": 3.1}), [data], ["Ne.sigma"])
    close(result.parameters["Ne.sigma"], 2.82, 1e-5)
