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
        from_rows(rows, f"M{i}", sampling=effort(T) if len(rows) > 1 else None)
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


def test_slopes_obey_the_scaling_of_energies_and_of_lengths():
    """All energies times s is T/s, and all lengths times s multiply each cross section by s^2."""
    sampling = kj.Sampling(4096, T_range=(290.0, 310.0))

    def logarithms(depth, size, T):
        scaled = {"sigma": size * PROPANE[:, 4], "epsilon": depth * PROPANE[:, 5]}
        species = from_rows(PROPANE, positions=size * PROPANE[:, 1:4], sampling=sampling, **scaled)
        calls = kj.viscosity, kj.thermal_conductivity
        return jnp.log(jnp.stack([call(species, 300.0 * T, order=1) for call in calls]))

    by_depth, by_size, by_T = (
        jax.jvp(
            lambda s, i=i: logarithms(*[s if k == i else 1.0 for k in range(3)]), (1.0,), (1.0,)
        )[1]
        for i in range(3)
    )
    print(by_depth, 0.5 - by_T, by_size)
    close(by_depth, 0.5 - by_T, 0.05)
    close(by_size, -2.0, 0.05)


def test_higher_orders_converge_and_polarization_raises_the_conductivity():
    methane = kj.Gas.named("CH4", form="ab-initio")
    for call in kj.viscosity, kj.thermal_conductivity:
        first, second, third = (call(methane, 300.0, order=order) for order in (1, 2, 3))
        assert first < second < third < 1.002 * second
    with pytest.raises(ValueError, match="Biolsi and Mason is for linear molecules"):
        kj.polyatomic.transport(methane, 300.0, 1e5, None, basis="biolsi-mason")
