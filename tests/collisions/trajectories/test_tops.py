"""Trajectories of molecules of any shape, against an independent code and exact limits."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from site_support import CASES, CO2, N2, PROPANE, from_rows
from support import ROOT, close
from trajectory_cases import within_four_errors

import kinjax as kj
from kinjax import rotors
from kinjax.core.constants import BOLTZMANN

pytestmark = pytest.mark.slow

NAMES = "viscosity", "conductivity", "bulk_viscosity", "n_diffusion"


def effort(T=300.0, count=2048, seed=0):
    return kj.Sampling(count, seed, (T, T))


def coefficients(gas, T=300.0, x=None):
    gas, p = kj.Gas(gas) if isinstance(gas, kj.Species) else gas, BOLTZMANN * T
    calls = kj.viscosity, kj.thermal_conductivity, kj.bulk_viscosity
    if len(gas.species) == 1:
        diffusion = kj.self_diffusion(gas, T, p, order=1)
    else:
        diffusion = kj.binary_diffusion(gas, T, p, x, order=1)
    return jnp.stack([*(call(gas, T, x, order=1) for call in calls), diffusion])


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_every_reference_value(case):
    T, methane = case["T"], kj.Gas.named("CH4", form="ab-initio")["CH4"]
    species = [
        from_rows(rows, f"M{i}", sampling=effort(T, 4096) if len(rows) > 1 else None)
        for i, rows in enumerate(case.get("molecules", []))
    ]
    rigid = kj.InternalEnergy(kj.HarmonicModes([]), None, 1.5)
    gas = kj.Gas(species or [methane.with_fields(internal=rigid)])
    expected = [case[name] for name in NAMES]
    print(within_four_errors(lambda gas: coefficients(gas, T, case["x"]), gas, expected))
    value, error = kj.with_error(coefficients, gas, T, case["x"])
    assert (error < np.array([0.01, 0.01, 0.04, 0.012]) * value).all()


def test_trappe_predicts_the_diffusion_of_carbon_dioxide_in_nitrogen():
    gas = kj.Gas([from_rows(v, name, sampling=effort()) for name, v in (("CO2", CO2), ("N2", N2))])
    tables = kj.read_data(ROOT / "data" / "molecular-pairs-diffusion.csv")
    (data,) = (one.where(T=300) for one in tables if one.gas == ("N2", "CO2"))
    close(kj.binary_diffusion(gas, 300.0, 101325.0, [0.5, 0.5]), data.values[0], 0.03)


def with_virial(species):
    return jnp.append(coefficients(species), kj.second_virial(species, 300.0))


def test_turning_moving_and_reordering_the_sites_changes_nothing():
    rows = PROPANE[::-1].copy()
    rows[:, 1:4] = Rotation.random(None, 0).apply(rows[:, 1:4]) + np.array([5.0, -2.0, 9.0])
    expected = kj.with_error(with_virial, from_rows(PROPANE, sampling=effort()))
    within_four_errors(
        with_virial, from_rows(rows, sampling=effort(seed=1)), np.transpose(expected)
    )


def test_a_nearly_linear_top_approaches_the_linear_molecule():
    def bent(height):
        rows = PROPANE.copy()
        rows[1, 3] = height
        return from_rows(rows, sampling=effort())

    def both(species):
        return coefficients(species)[::3]

    assert bent(0.0).rotor.is_linear and not bent(0.02).rotor.is_linear
    within_four_errors(both, bent(0.02), np.transpose(kj.with_error(both, bent(0.0))))
    (census,) = rotors.census(kj.Gas(bent(0.02)), 300.0).values()
    assert census.trapped_share < 0.01 and census.violating_share < 0.003


def test_slopes_obey_the_scaling_of_all_energies_against_the_temperature():
    def logarithms(depth, T):
        changes = {"epsilon": depth * PROPANE[:, 5], "types": "ABA"}
        species = from_rows(PROPANE, **changes, sampling=kj.Sampling(8192, T_range=(290, 310)))
        calls = kj.viscosity, kj.thermal_conductivity
        return jnp.log(jnp.stack([call(species, 300.0 * T, order=1) for call in calls]))

    by_depth, by_T = jax.jacrev(logarithms, (0, 1))(1.0, 1.0)
    print(by_depth, 0.5 - by_T)
    close(by_depth, 0.5 - by_T, 0.05)


@pytest.mark.parametrize(
    "name, start, call",
    [("positions[0,0]", 1.2913, kj.viscosity), ("mass_positions[1,2]", 0.8387, kj.bulk_viscosity)],
)
def test_slopes_in_positions_against_wide_differences_of_other_trajectories(name, start, call):
    def logarithm(species, shift):
        return jnp.log(call(kj.with_parameters(species, {name: start + shift}), 300.0, order=1))

    def difference(species):
        return (logarithm(species, 0.25) - logarithm(species, -0.25)) / 0.5

    one, other = (from_rows(PROPANE, sampling=effort(count=8192, seed=seed)) for seed in (0, 1))
    expected = kj.with_error(difference, other)
    print(expected, kj.with_error(jax.grad(logarithm, 1), one, 0.0))
    within_four_errors(lambda species: jax.grad(logarithm, 1)(species, 0.0), one, expected)


def test_higher_orders_converge_and_polarization_raises_the_conductivity():
    methane = kj.Gas.named("CH4", form="ab-initio")
    for call in kj.viscosity, kj.thermal_conductivity:
        first, second, third = (call(methane, 300.0, order=order) for order in (1, 2, 3))
        assert abs(third / second - 1) < 1e-3 < third / first - 1
    both = kj.polyatomic.transport(methane, 300.0, 1e5, None)
    assert 0 < both.polarized.conductivity / both.unpolarized.conductivity - 1 < 0.01
    with pytest.raises(ValueError, match="Biolsi and Mason is for linear molecules"):
        kj.polyatomic.transport(methane, 300.0, 1e5, None, basis="biolsi-mason")
