"""One spelling works in every theory, and the earlier ones mean the same."""

import importlib

import numpy as np
import pytest
from released.surface import PACKAGES

import kinjax as kj
from kinjax.fitting.objective.smoothness import smoothness_priors
from kinjax.fitting.observables import observable


def test_whatever_has_a_conductivity_has_a_thermal_conductivity():
    packages = [importlib.import_module(f"kinjax{suffix}") for suffix in PACKAGES]
    offered = [getattr(package, name) for package in packages for name in package.__all__]
    results = [kind(*kind._fields) for kind in offered if hasattr(kind, "_fields")]
    pairs = [
        (getattr(one, name), getattr(one, name.replace("conductivity", "thermal_conductivity")))
        for one in packages + results
        for name in dir(one)
        if "conductivity" in name and "thermal_conductivity" not in name
    ]
    assert len(pairs) >= 10 and all(old is new for old, new in pairs)


@pytest.mark.parametrize("prefix", ["mixture_averaged", "partial"])
def test_both_spellings_of_an_observable_agree(prefix):
    gas, states = kj.Gas.named("He", "Xe", form="lennard-jones"), {"T": 300.0, "x": [0.4, 0.6]}
    old, new = (observable(f"{prefix}_{word}conductivity") for word in ("", "thermal_"))
    assert old.quantity == new.quantity
    np.testing.assert_array_equal(old(gas, states), new(gas, states))


def test_a_field_acts_on_the_conductivity_in_either_spelling():
    state = kj.Gas.named("N2", form="rigid"), 300.0, 100.0, kj.rotors.Magnetic(0.5)
    old, new = (
        kj.rotors.field_effect(*state, basis="cooper-4", coefficient=name)
        for name in ("conductivity", "thermal_conductivity")
    )
    assert old == new < 0


@pytest.mark.parametrize(("given", "value"), [(2.5, 2.5), (1, 1.0), ("auto", None), (True, None)])
def test_a_fit_takes_the_smoothness_that_an_inversion_takes(given, value):
    spline = kj.SplineCorrected(kj.LennardJones(3.4, 120.0), (3.0, 8.0), np.zeros(5))
    gas = kj.Gas([kj.Species("Ar", 39.948, spline)])
    (found,), _ = smoothness_priors(given, gas, [f"Ar.coefficients[{i}]" for i in range(5)])
    assert found.chosen if value is None else (found.strength, found.chosen) == (value, False)


def test_an_inversion_hands_on_its_smoothness_in_either_spelling(monkeypatch):
    module = importlib.import_module("kinjax.fitting.invert")
    monkeypatch.setattr(module, "fit", lambda *_, smoothness, **__: smoothness["Ar.coefficients"])
    start = kj.CustomPotential(lambda r, s: 480.0 * ((s / r) ** 12 - (s / r) ** 6), {"s": 3.4})
    gas = kj.Gas([kj.Species("Ar", 39.948, start)])
    data = kj.DataSet("viscosity", {"T": [300.0]}, [2.3e-5], [1e-7])

    def used(**given):
        return kj.invert(gas, data, r_range=(3.0, 8.0), **given)

    assert used(smoothness=2.5) == used(strength=2.5) == 2.5
    assert used() == used(smoothness=True) == "auto"
    with pytest.raises(ValueError, match="give only smoothness"):
        used(smoothness=1.0, strength=2.0)


def test_the_smoothness_of_a_result_is_its_strength():
    assert kj.fitting.Smoothing(2.5, None, 3.0).smoothness == 2.5
