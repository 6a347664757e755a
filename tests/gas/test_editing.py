"""Gases that are joined, and pairs that are set by name."""

import itertools

import jax
import numpy as np
import pytest

import kinjax as kj
from kinjax.core.provenance import fitted_temperatures, mark_fitted

R = np.linspace(2.6, 7.0, 9)


def sphere(name, sigma, epsilon):
    return kj.Species(name, 10 * sigma, kj.LennardJones(sigma, epsilon))


A, B, C, D = (
    sphere(*one) for one in zip("ABCD", (2.6, 3, 3.5, 4), (10, 40, 120, 250), strict=True)
)


def assert_same_pairs(whole, part):
    for names in itertools.combinations(part.names, 2):
        np.testing.assert_allclose(whole.pair(*names)(R), part.pair(*names)(R), rtol=1e-13)


@pytest.mark.parametrize(
    "names", [("N2", "H2O", "Ne", "Ar", "He"), ("Xe:ab-initio", "He:ab-initio", "Ne:ab-initio")]
)
def test_entries_that_are_added_one_by_one_give_the_named_gas(names):
    whole = kj.Gas.named(*names)
    assert len(whole.unlike) > 1 and whole.quantum_species
    assert kj.Gas.named(names[0]).with_species(*names[1:]) == whole
    assert kj.Gas.named(*names[:2]).with_species(kj.Gas.named(*names[2:])) == whole


def test_a_namesake_of_an_entry_does_not_get_its_pairs():
    assert not kj.Gas.named("H2O").with_species(sphere("N2", 3.7, 90.0)).unlike


def test_both_gases_keep_their_pairs_under_different_rules():
    first = kj.Gas([A, B], {("A", "B"): kj.Morse(3.1, 20.0, 6.0)}, scattering=["A"])
    factors = {("C", "E"): kj.RuleFactors(1.1, 0.9)}
    second = kj.Gas([C, D, sphere("E", 2.8, 30.0)], factors, "waldman-hagler", ["E"])
    whole = first.with_species(second)
    assert (whole.names, whole.quantum_species) == (tuple("ABCDE"), ("A", "E"))
    assert_same_pairs(whole, first)
    assert_same_pairs(whole, second)
    assert whole.pair("A", "D").sigma == pytest.approx(3.3)
    other = first.with_species(second, rule="fender-halsey")
    assert_same_pairs(other, second)
    assert other.pair("A", "D").epsilon == pytest.approx(2 * 10 * 250 / 260)
    found, alone = (
        kj.second_virial(g, 300.0, [0.5, 0.5]) for g in (whole.select(*"CD"), second.select(*"CD"))
    )
    assert found == pytest.approx(float(alone), rel=1e-12)


def test_a_replaced_species_keeps_its_place_and_its_explicit_pairs():
    own, new = kj.LennardJones(3.0, 33.0), sphere("A", 2.0, 40.0)
    gas = kj.Gas([A, B, C], {("A", "B"): own}, scattering=["A", "B"])
    changed = gas.with_species(new)
    assert changed == kj.Gas([new, B, C], {("A", "B"): own}, scattering=["B"])
    assert not gas.with_species(kj.Gas([B, new])).unlike


def test_a_common_surface_goes_with_a_replaced_species():
    n2 = kj.Gas.named("N2:ab-initio")["N2"]
    gas = kj.Gas([n2, n2.with_fields(name="N2b")])
    assert len(gas.with_species(A).unlike) == 1
    assert not gas.with_species(sphere("N2b", 3.7, 90.0)).unlike


def test_molecules_and_mixtures_are_added_with_their_samplings_and_fitted_temperatures():
    sampling = kj.rotors.Sampling(per_energy=64)
    atoms = [
        kj.rotors.Molecule((one.mass,), name=one.name, potential=one.potential, sampling=sampling)
        for one in (A, B)
    ]
    mixture = kj.rotors.Mixture(atoms, unlike={("A", "B"): kj.LennardJones(3.0, 33.0)})
    n2 = kj.with_parameters(kj.rotors.Molecule.named("N2"), {"L": 0.6})
    mark_fitted(n2, {"N2.L": (250.0, 350.0)})
    whole = n2.with_species(mixture, "Ar")
    assert whole.names == ("N2", "A", "B", "Ar")
    assert [(pair.name, pair.sampling) for pair in whole.unlike] == [("A-B", sampling)]
    assert fitted_temperatures(whole)["N2.L"] == (250.0, 350.0)


def test_traced_species_are_joined_like_concrete_ones():
    def depths(gas):
        whole = gas.with_species("H2O", "O2")
        return whole.pair("N2", "H2O").epsilon + whole.pair("N2", "O2").epsilon

    gas, step = kj.Gas.named("N2"), 1e-4
    value, slopes = jax.jit(jax.value_and_grad(depths))(gas)
    epsilon = gas["N2"].potential.epsilon
    up, down = (depths(kj.with_parameters(gas, {"N2.epsilon": epsilon + d})) for d in (step, -step))
    assert value == pytest.approx(float(depths(gas)), rel=1e-12)
    assert kj.parameters(slopes)["N2.epsilon"] == pytest.approx(
        float(up - down) / (2 * step), rel=1e-6
    )
