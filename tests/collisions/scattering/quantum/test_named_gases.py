"""The catalogue's quantum gases against tables that nothing here was fitted to."""

import jax
import numpy as np
import pytest
from support import ROOT, close, outside, reference

import kinjax as kj
from kinjax.gas import catalogue


def rows(file, gas):
    table = np.genfromtxt(outside(f"noble/{file}"), delimiter=",", dtype=str, invalid_raise=False)
    return table[table[:, 0] == gas, 1:]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["best", "ab-initio"])
@pytest.mark.parametrize(("name", "label"), [("He", "He4"), ("He3", "He3")])
def test_helium_is_as_good_as_its_entry_says(name, label, form):
    table, gas = rows("helium-ab-initio.csv", label).astype(float), kj.Gas.named(name, form=form)
    T, checks = table[:, 0], catalogue.entry_named(name, form).checks
    table, T = table[T >= 1], T[T >= 1]
    errors = (
        100 * (1e6 * kj.viscosity(gas, T) / table[:, 7] - 1),
        100 * (1e3 * kj.thermal_conductivity(gas, T) / table[:, 10] - 1),
        1e6 * kj.second_virial(gas, T) - table[:, 1],
    )
    for error, (low, high, deviation) in zip(errors, checks, strict=True):
        assert low == 1 and np.abs(error[high >= T]).max() <= deviation
    if (name, form) == ("He", "ab-initio"):
        found = kj.second_virial(gas, 273.16), kj.acoustic_virial(gas, 273.16)
        close(1e6 * np.array(found), [11.928, 22.220], 0, 0.002)


@pytest.mark.slow
def test_the_unlike_pair_of_the_helium_isotopes():
    file = outside("noble/helium3-helium4-ab-initio.csv")
    T, B, D = np.loadtxt(file, delimiter=",", comments=("#", "T")).T
    gas, used = kj.Gas.named("He3", "He"), (T >= 1) & (T <= 1500)
    close(1e4 * kj.binary_diffusion(gas, T[used], 101325.0, [0.5, 0.5], 1), D[used], 4e-3)
    mixed, *alone = kj.second_virial(gas, T[used, None], [[0.5, 0.5], [1, 0], [0, 1]]).T
    close(1e6 * (2 * mixed - sum(alone) / 2), B[used], 3e-3, 0.07)


@pytest.mark.slow
@pytest.mark.parametrize(("form", "rms"), [("best", 5.0), ("ab-initio", 7.5)])
def test_thermal_diffusion_in_helium_xenon_is_predicted(form, rms):
    table, gas = rows("thermal-diffusion.csv", "He-Xe"), kj.Gas.named("He", "Xe", form=form)
    T, _, measured = table[table[:, 4] == "measured", :3].astype(float).T
    error = np.abs(kj.thermal_diffusion_factor(gas, T, [0.5, 0.5])[:, 0, 1]) / measured - 1
    close(100 * np.sqrt(np.mean(error**2)), rms, 0.05)


@pytest.mark.slow
def test_hydrogen_is_predicted():
    gas = kj.Gas.named("hydrogen")
    for quantity, rtol in ("viscosity", 0.008), ("conductivity", 0.02):
        (data,) = kj.read_data(ROOT / "data" / f"hydrogen-{quantity}.csv")
        close(data.predict(gas), data.values, rtol)


@pytest.mark.parametrize("case", reference("ab-initio"), ids=lambda case: "-".join(case["pair"]))
def test_ab_initio_potentials_give_their_published_values(case):
    gas, (r, V) = kj.Gas.named(*set(case["pair"]), form="ab-initio"), np.transpose(case["r_V"])
    close(jax.jit(gas.pair(*case["pair"]).energy)(r), V, 1e-8)
