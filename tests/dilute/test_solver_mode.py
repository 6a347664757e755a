"""An evaluator in someone else's solver: float32, mass fractions, any axis, and clipping."""

import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from flow_support import NAMES, RANGE, P
from support import close, finite_differences, lennard_jones_gas, pure

import kinjax as kj

RANDOM = np.random.default_rng(5)
T, X = RANDOM.uniform(*RANGE, 16), RANDOM.dirichlet([0.5] * len(NAMES), 16)


@pytest.fixture(scope="module")
def double(prepared):
    return prepared


@pytest.fixture(scope="module")
def single(gas):
    with jax.enable_x64(False):
        return kj.prepare(gas, RANGE, order=1, dtype="float32", clip=True)


def by_mass(gas, x):
    masses = x * [one.mass for one in gas.species]
    return masses / masses.sum(axis=-1, keepdims=True)


def same(found, expected, rtol):
    for one, other in zip(found, expected, strict=True):
        close(one, other, rtol)


def everything(prepared, T, y):
    """Every method's results, for species first."""
    state, slopes = {"y": y, "axis": 0}, {"grad_T": [T], "grad_y": [y[::-1] - y], "soret": True}
    return [
        prepared.mixture_averaged(T, P, **state, form="mass"),
        prepared.fluxes(T, P, **state, **slopes),
        prepared.transport(T, P, **state),
        prepared.mixture_averaged_diffusion(T, P, **state),
        prepared.multicomponent(T, P, **state),
        prepared.fluxes(T, P, **state, **slopes, model="multicomponent", dufour=True),
    ]


def edge_states():
    """Pure and nearly pure species, exact zeros, undershoots and both ends of the range."""
    y, temperatures = X.copy(), T.copy()
    y[:6] = np.eye(6)[[0, 4, 4, 4, 4, 5]]
    y[2:5, 0], y[5, 1], y[6, :3] = (1e-5, 1e-9, 2e-14), -1e-6, 0.0
    temperatures[[0, 1, 7, 8]] = *RANGE, 250.0, 3000.0
    return temperatures.astype("float32"), y.T.astype("float32")


def test_mass_fractions_on_any_axis_or_by_name(gas, double):
    expected, Y = double.mixture_averaged(T, P, X), by_mass(gas, X)
    named = double.mixture_averaged(T, P, y=dict(zip(NAMES[::-1], Y.T[::-1], strict=True)), axis=0)
    for found in (named, double.mixture_averaged(T, P, y=Y.T, axis=0)):
        same(found, expected._replace(diffusion=expected.diffusion.T), 1e-12)
    middle = X.reshape(2, 8, 6).swapaxes(1, 2)
    for axis in (1, -2):
        found = double.mixture_averaged(T.reshape(2, 8), P, middle, axis=axis).diffusion
        close(found, expected.diffusion.reshape(2, 8, 6).swapaxes(1, 2), 1e-12)
    for axis, shape in ((1, (2, 6, 6, 8)), (-2, (2, 6, 6, 8))):
        found = jax.eval_shape(lambda x, a=axis: double.transport(400.0, P, x, axis=a), middle)
        assert (found.diffusion.shape, found.thermal_diffusion_ratio.shape) == (shape, (2, 6, 8))


@pytest.mark.parametrize("mode", [True, False])
def test_float32_has_the_values_of_float64_even_for_a_nearly_pure_gas(double, single, mode):
    x = X.copy()
    x[:4] = np.eye(6)[4] + np.logspace(-3, -12, 4)[:, None] * [1, 0, 0, 0, -1, 0]
    with jax.enable_x64(mode):
        found = single.mixture_averaged(T, P, x)
    assert {leaf.dtype.name for leaf in jax.tree.leaves((found, single))} == {"float32"}
    same(found, double.mixture_averaged(T, P, x), 5e-6)


def test_fractions_by_name_bring_no_float64(single):
    program = jax.jit(lambda y: single.soret(300.0, P, y={"H2": y, "N2": 0.5}))
    assert "f64" not in program.lower(np.float32(0.5)).as_text()


@pytest.mark.parametrize("wrap", [lambda method: method, jax.jit], ids=["concrete", "traced"])
def test_clipping_and_what_it_must_not_hide(double, single, wrap):
    x, temperatures, p = X.copy(), T.copy(), np.full(16, P)
    x[0, 1], x[1], temperatures[2:4] = -1e-3, 1.5 * x[1], (100.0, 9000.0)
    positive = np.maximum(x, 0)
    expected = double.mixture_averaged(
        np.clip(temperatures, *RANGE), P, positive / positive.sum(axis=1, keepdims=True)
    )
    x[8, 2], x[9], x[10], x[11, 0], x[12, 0] = np.nan, 0.0, -1e-6, np.inf, -np.inf
    temperatures[13:15], p[15] = (np.nan, np.inf), np.nan
    found = wrap(single.mixture_averaged)(temperatures, p, x)
    same([part[:8] for part in found], [part[:8] for part in expected], 5e-6)
    assert all(np.isnan(part[8:]).all() for part in found)


def test_without_clipping_a_bad_traced_mass_fraction_is_nan(gas, double):
    y = by_mass(gas, X)
    y[0], y[1], y[2] = [-1e-6, 0, 0, 0, 1, 0], 1.01 * y[1], [-1e-12, 0, 0, 0, 1, 0]
    found = jax.jit(lambda y: double.mixture_averaged(T, P, y=y).viscosity)(y)
    assert np.isnan(found[:2]).all() and np.isfinite(found[2:]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": X, "y": X}, "not both"),
        ({"y": X, "axis": 0}, r"y has shape \(16, 6\), but its axis 0 must hold the mass"),
        ({"y": X, "axis": 2}, "its axis 2"),
        ({"x": X, "axis": 0.0}, "axis = 0.0 must be a plain integer"),
        ({"y": 0.9 * X}, r"mass fractions y\[0\] sum to 0.9"),
        ({"y": X.T - 2 * np.eye(6, 16, 9), "axis": 0}, r"y\[0, 9\] = -1"),
        ({"y": {"Kr": 1.0}}, "unknown species in y 'Kr'"),
        ({"x": X, "form": "molar"}, "form = 'molar'"),
    ],
)
def test_bad_arguments_are_named(double, arguments, message):
    with pytest.raises(ValueError, match=message):
        double.mixture_averaged(T, P, **arguments)


def test_what_a_precision_refuses(gas, double, single):
    for dtype in ("float16", "single precision", int):
        with pytest.raises(ValueError, match='must be "float32" or "float64"'):
            kj.prepare(gas, RANGE, order=1, dtype=dtype)
    with pytest.raises(ValueError, match="p = 0 is outside"):
        single.soret(T, 0.0, X)
    with jax.enable_x64(False):
        prepared = kj.prepare(gas, RANGE, order=1)
        for call in (kj.Evaluator.viscosity, jax.jit(kj.Evaluator.viscosity)):
            with pytest.raises(ValueError, match=r"enable_x64\(True\)"):
                call(prepared, T, X)
        with pytest.raises(ValueError, match="outside your jit"):
            jax.jit(lambda gas: kj.prepare(gas, RANGE, order=1, dtype="float32"))(gas)
        rounded = jax.tree.map(lambda leaf: jnp.asarray(np.asarray(leaf)), prepared)
    same(prepared.mixture_averaged(T, P, X), double.mixture_averaged(T, P, X), 0.0)
    with pytest.raises(ValueError, match="was rounded to float32"):
        rounded.viscosity(T, X)


def test_a_gas_is_built_in_float64_whatever_the_mode():
    def build():
        r = np.linspace(2.5, 10.0, 60)
        table = kj.Species("A", 40.0, kj.Tabulated(r, 400 * ((3 / r) ** 12 - (3 / r) ** 6)))
        air = kj.with_parameters(kj.Gas.named("Ar", "N2"), {"Ar-N2.size_factor": 1.01})
        return jax.tree.leaves((table, air, air.pair("Ar", "N2"), kj.load_gas("h2o2.yaml")))

    with jax.enable_x64(False):
        found = build()
    same(found, build(), 0.0)


def python(setting, *arguments):
    environment = os.environ | {"KINJAX_ENABLE_X64": setting}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_a_bad_value_of_the_variable_is_named():
    assert "KINJAX_ENABLE_X64 = '32' must be 0" in python("32", "-c", "import kinjax").stderr


@pytest.mark.slow
def test_the_command_line_stays_in_float64(tmp_path):
    kj.save_gas(gas := pure(kj.HardSphere(3.6)), path := tmp_path / "gas.json")
    options = "--T 300 -P viscosity --order 1 --format csv"
    done = python("0", "-m", "kinjax", "eval", path, *options.split())
    assert done.returncode == 0, done.stderr
    expected = kj.viscosity(gas, 300.0, order=1)
    close(float(done.stdout.split(",")[-1]), expected, 1e-9)


@pytest.mark.slow
def test_every_method_and_its_gradient_in_float32(gas, single):
    states, double = edge_states(), kj.prepare(gas, RANGE, order=1, clip=True)
    exact = jax.tree.leaves(everything(double, *states))
    weights = [RANDOM.normal(size=v.shape) / np.abs(v).max() for v in exact]

    def weighted(prepared, T, y):
        """One number for each state."""
        found = jax.tree.leaves(everything(prepared, T, y))
        parts = [v * w.astype(v.dtype) for v, w in zip(found, weights, strict=True)]
        return sum(part.reshape(-1, 16).sum(axis=0) for part in parts)

    gradient = jax.grad(lambda *states: weighted(single, *states).sum(), (0, 1))
    lowered = jax.jit(gradient).lower(*states)  # the 64-bit mode is on
    assert "f64" not in lowered.as_text()
    for found, expected in zip(jax.tree.leaves(everything(single, *states)), exact, strict=True):
        close(found, expected, 0.0, 1e-5 * np.abs(expected).max())
    in_T, in_y = lowered.compile()(*states)
    assert np.isfinite(in_T).all() and np.isfinite(in_y).all()

    T, y = (state.astype(float) for state in states)
    change = y * RANDOM.normal(size=y.shape)
    slopes = finite_differences(lambda v: weighted(double, v[0] * T, y + v[1] * change), [1, 0])
    found = np.stack([in_T * T, np.sum(in_y * change, axis=0)], axis=-1)
    close(found[2:], slopes[2:], 1e-3, 1e-4)
    inward = np.r_[1e-3, -1e-3, np.zeros(14)]  # at an end of the range, the slope inside it
    one_sided = (weighted(double, T + inward, y) - weighted(double, T, y))[:2] / inward[:2]
    close(in_T[:2], one_sided, 1e-3)


@pytest.mark.slow
def test_gri_mech_in_float32():
    gas, random = kj.load_gas("gri30.yaml"), np.random.default_rng(1)
    T, x = random.uniform(*RANGE, 16), random.dirichlet([0.1] * 53, 16)
    x[0] = np.eye(53)[gas.index("H")]  # its internal heat capacity is only rounding
    double, single = (kj.prepare(gas, RANGE, 1, dtype=name) for name in ("float64", "float32"))
    same(single.mixture_averaged(T, P, x), double.mixture_averaged(T, P, x), 1e-5)
    found, expected = single.multicomponent(T, P, x), double.multicomponent(T, P, x)
    same(found[:3], expected[:3], 1e-4)
    close(found[3], expected[3], 0.0, 1e-4 * np.abs(expected[3]).max())


@pytest.mark.slow
def test_a_gradient_in_the_potential_with_the_mode_off():
    argon = lennard_jones_gas("Ar")

    def prepared(values, dtype):
        changed = kj.with_parameters(argon, {"sigma": values[0], "epsilon": values[1]})
        return kj.prepare(changed, (300.0, 900.0), order=1, dtype=dtype)

    solver = jax.jit(lambda prepared: prepared.mixture_averaged(500.0, P).viscosity)
    with jax.enable_x64(False):
        found = jax.grad(lambda values: solver(prepared(values, "float32")))(jnp.array([3.4, 120]))
    expected = finite_differences(lambda values: solver(prepared(values, "float64")), [3.4, 120])
    close(found, expected, 1e-5)
