"""A verdict names the real cause: the start, a molecule taken for an atom, or repeated data."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from support import close, pure
from synthetic import FREE, START, TRUTH, T, synthetic

import kinjax as kj
from kinjax.fitting.atoms import molecules_as_atoms
from kinjax.fitting.objective.predictor import Predictor

GRID = np.linspace(150, 1500, 12)


def virial():
    exact = kj.second_virial(pure(kj.LennardJones(*TRUTH)), GRID)
    return kj.DataSet("second_virial", {"T": GRID}, exact, 2e-7, kind="synthetic")


@pytest.mark.parametrize("start", [(3.0, 600.0), (1.5, 1000.0), (7.0, 600.0)])
def test_a_false_minimum_is_left_for_the_true_one(start):
    result = kj.fit(pure(kj.LennardJones(*start)), virial(), FREE, check=False)
    assert result.status == "converged"
    close(list(result.parameters.values()), TRUTH, 1e-6)
    assert any("false minimum" in text for text in result.warnings)
    assert result.minima[0].cost > 1e4 > 1 > result.minima[-1].cost


def test_only_a_poor_fit_pays_for_the_search(monkeypatch):
    calls, linearise, data = [], Predictor.linearise, synthetic()
    monkeypatch.setattr(Predictor, "linearise", lambda *a: calls.append(1) or linearise(*a))
    sound = kj.fit(START, data, FREE)
    assert len(calls) <= sound.steps + 1
    calls.clear()
    poor = kj.fit(START, data.replace(uncertainty=data.uncertainty / 10), FREE)
    assert poor.steps + 1 < len(calls) <= poor.steps + 61
    assert "compare other forms" in poor.problems["model too stiff"] and len(poor.minima) == 1
    close(list(poor.parameters.values()), list(sound.parameters.values()), 1e-5)


def evaluated(fluid, *names):
    keys, T = {"sound_speed": "A", "viscosity": "V", "thermal_conductivity": "L"}, 200 + GRID / 3
    values = {name: PropsSI(keys[name], "T", T, "P", 1e5, fluid) for name in names}
    return [kj.DataSet(name, {"T": T, "p": 1e5}, v, 1e-4 * v) for name, v in values.items()]


def atom(name, mass):
    return kj.Gas([kj.Species(name, mass, kj.LennardJones(3.6, 100.0))])


def test_a_molecule_entered_as_an_atom_is_named_as_that():
    result = kj.fit(atom("N2", 28.0134), evaluated("Nitrogen", "sound_speed"), FREE)
    assert "N2 has no internal energy" in result.problems[result.status]
    assert "elsewhere" not in str(result) and "other forms" not in str(result)


@pytest.mark.parametrize(
    ("name", "mass", "fluid", "observables", "sign"),
    [
        ("nitrogen", 28.01, "Nitrogen", ["thermal_conductivity"], "its name and mass"),
        ("SF6", 146.06, "SF6", ["thermal_conductivity"], "its name and mass"),
        ("A", 28.01, "Nitrogen", ["sound_speed"], "c_p/c_v = 1.39"),
        ("A", 28.01, "Nitrogen", ["viscosity", "thermal_conductivity"], "conductivity is 1.3"),
        ("N2", 28.01, "Nitrogen", ["viscosity"], ""),
        ("Ar", 39.95, "Argon", ["viscosity", "thermal_conductivity", "sound_speed"], ""),
        ("He4", 4.003, "Helium", ["viscosity", "thermal_conductivity", "sound_speed"], ""),
        ("my gas", 39.95, "Argon", ["thermal_conductivity"], ""),
    ],
)
def test_the_signs_of_a_molecule(name, mass, fluid, observables, sign):
    text = molecules_as_atoms(atom(name, mass), evaluated(fluid, *observables))
    assert sign in text and bool(text) == bool(sign)
    assert not molecules_as_atoms(kj.Gas.named("N2"), evaluated(fluid, *observables))


def test_data_given_twice_are_named():
    data = synthetic()
    cold, hot = data.where(T=(None, T[9])), data.where(T=(T[7], T[16])).replace(name="hot")
    other = hot.replace(gas=START.names, states={"p": 1e3, "T": hot.states["T"]})
    doubled = data.replace(states={"T": np.tile(T[:10], 2)}, values=np.tile(cold.values, 2))
    for given, text in [
        ([cold, cold], "10 of its 10 rows repeat those of an earlier data set"),
        ([cold, other.scaled(1e-7).scaled(1e7)], "hot: 3 of its 10 rows repeat those of viscosity"),
        (doubled, "10 of its 20 rows repeat others"),
    ]:
        assert any(text in warning for warning in kj.fit(START, given, FREE).warnings)
    assert "holding them out tests nothing" in kj.fit(START, cold, FREE, held_out=hot).warnings[0]
    assert not kj.fit(START, [cold, synthetic(T[:10], seed=1)], FREE).warnings
