"""What the tests share."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest

import kinjax as kj
from kinjax.cli import main

ROOT = Path(__file__).parents[1]
BOLTZMANN, AVOGADRO = 1.380649e-23, 6.02214076e23


def reference(name):
    """Cases calculated by an independent quadrature."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())["cases"]


def outside(name):
    """Other people's data, which the project may not ship; the test skips without it."""
    path = ROOT.parent / "shared" / "data" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is not available")
    return path


def close(actual, expected, rtol, atol=0.0):
    """Like assert_allclose, but NaN never passes."""
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


def pure(potential, mass=39.948):
    return kj.Gas([kj.Species("A", mass, potential)])


def lennard_jones_gas(*names):
    return kj.Gas.named(*names, form="lennard-jones")


def reference_binary(case):
    first, unlike, second = (kj.LennardJones(*pair) for pair in case["lj_11_12_22"])
    species = [kj.Species("He", case["mass"][0], first), kj.Species("Xe", case["mass"][1], second)]
    return kj.Gas(species, unlike={("He", "Xe"): unlike})


def finite_differences(function, point, step=1e-4):
    """Fourth-order central differences of function(vector), with relative steps; inputs last."""
    point, columns = np.asarray(point, float), []
    for h in np.diag(step * np.where(point == 0, 1.0, np.abs(point))):
        a, b, c, d = (np.asarray(function(point + k * h)) for k in (-2, -1, 1, 2))
        columns.append((a - 8 * b + 8 * c - d) / (12 * h.sum()))
    return np.stack(columns, axis=-1)


def check_gradients(function, point, modes=(jax.jacfwd, jax.jacrev), rtol=1e-5, step=1e-4):
    """Compare derivatives with finite differences.

    One that nearly vanishes is compared with 1e-8 of the value, per relative change of the input.
    """
    point = np.asarray(point, float)
    size = np.abs(np.asarray(function(point)))[..., None] / np.where(point == 0, 1, np.abs(point))
    expected = finite_differences(function, point, step)
    for mode in modes:
        close(jax.jit(mode(function))(point) / size, expected / size, rtol, atol=1e-8)


def as_vector(model, function):
    """function(model) as a function of the vector of all parameters, and that vector."""
    values = kj.parameters(model)

    def of_vector(vector):
        return function(kj.with_parameters(model, dict(zip(values, vector, strict=True))))

    return of_vector, np.array(list(values.values()))


def run(capsys, *arguments):
    """Run the command line in this process: (exit status, stdout, stderr)."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return (stop.value.code, *capsys.readouterr())
