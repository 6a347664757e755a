"""A model keeps the values that it was built with, also through a pickle or a copy."""

import copy
import pickle
import subprocess
import sys

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kinjax as kj
from kinjax.core.provenance import fitted_temperatures, mark_fitted

LJ = kj.LennardJones(3.4, 120.0)
FUNCTIONS = """
import jax, jax.numpy as jnp, numpy as np
SCALE, WEIGHTS, POWER = 1.0, np.array([1.0, 0.5]), 12

def scaled(r, s, e):
    return SCALE * 4 * e * ((s / r) ** POWER - (s / r) ** 6)

def nested(r, s):
    inner = jax.jit(lambda r: jnp.sum(WEIGHTS * jax.nn.softplus(SCALE * s - r)))
    return jax.lax.cond(r > 1, inner, lambda r: SCALE * r, r)

def surface(r, cos1, cos2, cos12, s):
    return scaled(r, s, 100.0) * (1 + SCALE * cos1**2)

def egg(x, a):
    return a + 0.2 * SCALE * x**2
"""


@pytest.fixture
def user(tmp_path, monkeypatch):
    """A user's module, whose variables a test may change."""
    (tmp_path / "own_functions.py").write_text(FUNCTIONS)
    monkeypatch.syspath_prepend(tmp_path)
    yield __import__("own_functions")
    del sys.modules["own_functions"]


def copies(model):
    return copy.copy(model), copy.deepcopy(model), pickle.loads(pickle.dumps(model))


@pytest.mark.parametrize(
    "build",
    [
        lambda c: kj.SplineCorrected(LJ, (2.8, 7.0), c),
        lambda c: kj.with_parameters(kj.SplineCorrected(LJ, (2.8, 7), 0 * c), {"coefficients": c}),
        lambda c: kj.CustomPotential(lambda r, c: c[0] / r, {"c": c}),
        lambda c: kj.CustomPotential(lambda r, net: net["c"][0] / r, {"net": {"c": c}}),
        lambda c: kj.rotors.CustomSurface(lambda r, *_, c: c[0] / r, {"c": c}),
        lambda c: kj.rotors.Magnetic(c, c[:3]),
        lambda c: vars(kj.DataSet("viscosity", {"T": c}, c, c, options={"basis": [c]})),
    ],
)
def test_a_model_copies_the_callers_array(build):
    model = build(c := np.full(8, 0.5))
    c += 0.1
    arrays = [leaf for leaf in jax.tree.leaves(model) if np.ndim(leaf)]
    assert set(np.concatenate(arrays)) == {0.5}


def test_a_copy_computes_what_the_function_did_when_the_model_was_built(user):
    models = [
        (kj.CustomPotential(user.scaled, {"s": 3.4, "e": 120.0}), (4.0,)),
        (kj.CustomPotential(user.nested, {"s": 3.4}), (4.0,)),
        (kj.rotors.CustomSurface(user.surface, {"s": 3.4}), (4.0, 1.0, 0.0, 0.0)),
        (kj.rotors.CustomShape(user.egg, {"a": 1.8}), (0.5,)),
    ]
    before = [model(*point) for model, point in models]
    assert_allclose(before[0], LJ(4.0), rtol=1e-14)
    user.SCALE, user.WEIGHTS[:] = 2.0, 3.0
    for (model, point), expected in zip(models, before, strict=True):
        for other in copies(model):
            assert other(*point) == expected
            assert jax.tree.structure(other) == jax.tree.structure(model)
    restored = copies(models[0][0])[-1]
    assert_allclose(jax.grad(restored)(4.0), jax.grad(LJ)(4.0), rtol=1e-13)


def test_a_pickle_gives_the_same_model_in_another_process(user, tmp_path):
    user.SCALE = 2.0
    potential = kj.CustomPotential(user.nested, {"s": 3.4})
    script = "import pickle, sys; print(float(pickle.load(sys.stdin.buffer)(4.0)))"
    command = [sys.executable, "-c", script]
    done = subprocess.run(
        command, input=pickle.dumps(potential), stdout=subprocess.PIPE, cwd=tmp_path
    )
    assert_allclose(float(done.stdout), 1.5 * np.logaddexp(0, 2 * 3.4 - 4), rtol=1e-14)


def test_a_function_whose_steps_have_changed_is_refused_by_name(user):
    potential = kj.CustomPotential(user.scaled, {"s": 3.4, "e": 120.0})
    saved, user.POWER = pickle.dumps(potential), 9
    with pytest.raises(pickle.PicklingError, match="scaled"):
        pickle.dumps(potential)
    with pytest.raises(pickle.UnpicklingError, match="scaled"):
        pickle.loads(saved)


def fitted(span):
    gas = kj.with_parameters(kj.Gas.named("Ar", "Kr", form="lennard-jones"), {})
    mark_fitted(gas, dict.fromkeys(kj.parameters(gas), span))
    return gas


def test_jax_sees_nothing_of_the_range_that_a_model_was_fitted_to():
    start, traces = kj.Gas.named("Ar", "Kr", form="lennard-jones"), []
    cold, hot = fitted((100.0, 200.0)), fitted((900.0, 2000.0))
    cold.index("Kr")
    assert kj.stack([start, cold, hot])["Ar"].potential.sigma.shape == (3,)
    through = jax.jit(lambda gas: traces.append(fitted_temperatures(gas)) or gas)
    assert [fitted_temperatures(through(gas)) for gas in (cold, hot, start)] == [{}] * 3
    assert traces == [{}]
    assert fitted_temperatures(kj.Gas([hot["Kr"], cold["Ar"]]))["Ar.sigma"] == (100.0, 200.0)


def test_new_parameters_end_the_fitted_range_of_their_own_part_alone():
    gas = fitted((100.0, 200.0))
    for name in ("Ar.sigma", "Ar.epsilon"):
        left = fitted_temperatures(kj.with_parameters(gas, {name: 4.0}))
        assert left == dict.fromkeys(["Kr.sigma", "Kr.epsilon"], (100.0, 200.0))
    assert len(fitted_temperatures(gas)) == 4


def test_a_copy_keeps_its_numbers_and_the_range_that_it_was_fitted_to():
    gas = kj.with_parameters(kj.Gas.named("He", "N2", "H2O"), {})
    name = next(iter(kj.parameters(gas)))
    mark_fitted(gas, {name: (200.0, 400.0)})
    for other in copies(gas):
        assert fitted_temperatures(other)[name] == (200.0, 400.0)
        assert jax.tree.structure(other) == jax.tree.structure(gas)
        assert_array_equal(jax.tree.leaves(other), jax.tree.leaves(gas))
