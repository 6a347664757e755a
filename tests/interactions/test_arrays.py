"""Parameters that are arrays and pytrees: splines and networks, in fits and in files."""

import json

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.interpolate import BSpline
from support import ROOT, check_gradients, close, pure, run

import kinjax as kj
from kinjax.io.result_file import load_result

BASE = kj.LennardJones(3.4, 120.0)
COEFFICIENTS = np.random.default_rng(0).normal(0.0, 0.1, 8)


def with_network(r, net, epsilon):
    sixth = (3.4 / r) ** 6
    return 4 * epsilon * sixth * (sixth - 1 + 0.1 * net(jnp.tanh(r[None] - 4.0)))


def network(seed=0):
    return eqx.nn.MLP(1, "scalar", 3, 1, jnp.tanh, key=jax.random.key(seed))


def series(r, weights):
    return jnp.sum(weights * (3.4 / r) ** np.array([12, 8, 6]))


def layered(r, layers):
    return sum(layer["height"] @ jnp.exp(-layer["rate"] * r) for layer in layers)


SERIES = kj.CustomPotential(series, {"weights": [480, -50, -430]})


def test_the_correction_is_a_quintic_b_spline_that_settles_at_both_ends():
    spline = kj.SplineCorrected(BASE, (3.0, 6.0), COEFFICIENTS)
    r, step = np.geomspace(0.5, 60.0, 400), np.log(2) / 7
    padded = np.pad(COEFFICIENTS, 40, "edge")
    knots = np.log(3.0) + step * (np.arange(padded.size + 6) - 43)
    correction = BSpline(knots, padded, 5)(np.log(r))
    sixth = (3.4 / r) ** 6
    size = 480 * sixth * np.hypot(sixth - 1, 2 * sixth - 1)
    close(spline(r), BASE(r) + correction * size, 1e-10)
    close(spline.correction(np.array([2.4, 7.5])), COEFFICIENTS[[0, -1]], 1e-12)


def test_elements_arrays_and_pytrees_are_replaced_by_name():
    gas = pure(kj.CustomPotential(with_network, {"net": network(), "epsilon": 120.0}))
    assert list(kj.parameters(gas))[:2] == ["A.epsilon", "A.net/layers/0/weight"]
    other = kj.CustomPotential(with_network, {"net": network(1), "epsilon": 120.0})
    close(kj.with_parameters(gas, {"net": network(1)})["A"].potential(4.0), other(4.0), 0.0)
    close(other(4.0), with_network(jnp.asarray(4.0), network(1), 120.0), 1e-12)

    def changed(value):
        new = kj.with_parameters(gas, {"net/layers/0/weight[2,0]": value})
        return kj.parameters(new)["A.net/layers/0/weight"][:, 0]

    expected = [*network().layers[0].weight[:2, 0], 7.0]
    close([changed(7.0), jax.jit(changed)(7.0)], [expected] * 2, 0.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kj.with_parameters(SERIES, {"weights[3]": 1.0}), "no element"),
        (lambda: kj.with_parameters(SERIES, {"weights": [1.0]}), r"shape \(3,\), not \(1,\)"),
        (lambda: kj.viscosity(kj.stack([pure(SERIES)] * 2), 300.0), "jax.vmap over"),
        (lambda: kj.CustomPotential(lambda r, A: A / r**9, {"A": [1e6, 2e6]}), "not one number"),
        (lambda: kj.CustomPotential(series, {"weights": [1.0, np.nan, 1.0]}), r"weights\[1\]"),
        (lambda: kj.CustomPotential(series, {"weights": "abc"}), "not a real number"),
        (lambda: kj.SplineCorrected(BASE, (6.0, 3.0), [0, 0]), "inner, outer"),
        (lambda: kj.SplineCorrected(BASE, (3.0, 6.0), 0.0), "must list 2 to"),
        (lambda: kj.SplineCorrected(kj.HardSphere(3.0), (3.0, 6.0), [0, 0]), "soft"),
        (lambda: kj.SplineCorrected(kj.Stockmayer(3, 400, 1), (3, 6), [0, 0]), "lose its dipole"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_arrays_and_plain_pytrees_are_saved_and_a_network_needs_its_structure(tmp_path):
    def reloaded(potential, function):
        kj.save_gas(pure(potential), tmp_path / "gas.json", overwrite=True)
        functions = {potential.function.__name__: function}
        return kj.load_gas(tmp_path / "gas.json", functions=functions)["A"].potential

    layers = [{"height": np.array([3e7, 1e5]), "rate": np.array([3.4, 2.0]) + i} for i in range(11)]
    net, other = ({"net": network(seed), "epsilon": 100.0 + seed} for seed in (0, 1))
    net = kj.CustomPotential(with_network, net)
    for potential, function in [
        (SERIES, series),
        (kj.CustomPotential(layered, {"layers": layers}), layered),
        (net, kj.CustomPotential(with_network, other)),
    ]:
        close(reloaded(potential, function)(3.7), potential(3.7), 0.0)
    with pytest.raises(ValueError, match="to give the structure"):
        reloaded(net, with_network)


def test_an_array_is_fitted_with_a_prior_on_one_element():
    T = np.geomspace(100.0, 1500.0, 12)
    exact = np.asarray(kj.second_virial(pure(SERIES), T))
    data = kj.DataSet("second_virial", {"T": T}, exact, 1e-9, kind="synthetic")
    start = pure(kj.with_parameters(SERIES, {"weights": [450.0, -40.0, -400.0]}))
    priors = {"weights[1]": (-50.0, 5.0), "weights": (0.0, 1e4)}
    result = kj.fit(start, data, ["weights"], priors=priors, bounds={"weights": (-1e3, 1e3)})
    assert result.status == "converged" and result.priors["A.weights[1]"] == (-50.0, 5.0)
    assert list(result.parameters) == [f"A.weights[{i}]" for i in range(3)]
    close(kj.parameters(result.gas)["A.weights"], [480, -50, -430], 1e-5)
    found = kj.sensitivity(result, "second_virial", {"T": 300.0})
    assert found.derivatives["second_virial"].shape == (3,)


@pytest.mark.slow
def test_the_gradient_in_a_network():
    gas = pure(kj.CustomPotential(with_network, {"net": network(), "epsilon": 120.0}))
    gradient = jax.grad(kj.viscosity)(gas, 200.0)
    assert isinstance(gradient["A"].potential.parameters["net"], eqx.nn.MLP)
    leaves, structure = jax.tree.flatten(gas)
    random = np.random.default_rng(0)
    steps = [1e-3 * random.normal(size=np.shape(leaf)) for leaf in leaves]
    ahead, behind = (
        kj.viscosity(jax.tree.unflatten(structure, jax.tree.map(step, leaves, steps)), 200.0)
        for step in (np.add, np.subtract)
    )
    change = sum(map(np.vdot, jax.tree.leaves(gradient), steps))
    close(change, (ahead - behind) / 2, 1e-4)


@pytest.mark.slow
@pytest.mark.optimised
def test_the_gradient_in_a_spline_that_ripples():
    def omega(coefficients):
        return kj.collision_integral(kj.SplineCorrected(BASE, (3, 6), coefficients), 100.0, 2, 2)

    check_gradients(omega, 3 * COEFFICIENTS, modes=[jax.jacrev], rtol=1e-4, step=1e-3)


@pytest.mark.slow
def test_a_spline_fits_argon(capsys, tmp_path):
    status, _, _ = run(capsys, "fit", ROOT / "fits" / "argon-spline.toml", "--out", tmp_path)
    result = json.loads((tmp_path / "result.json").read_text())
    assert status == 0 and result["status"] == "converged" and result["chi2_per_point"] < 1
    assert load_result(tmp_path).covariance.shape == (8, 8)
