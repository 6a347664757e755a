"""Rows that share a sampling error, here a known one on a model that is in fact exact."""

import importlib

import jax
import numpy as np
import pytest
from support import close
from synthetic import FREE, START, TRUTH, T, synthetic, viscosity

import kinjax as kj
from kinjax.fitting.objective import sampling

#: Eight sets whose errors are one factor on all rows, of 0.7 %.
FACTORS = 0.007 * np.array([1, -1] * 4) / 8**0.5


@pytest.fixture(autouse=True)
def sampled(monkeypatch):
    for module in (sampling, importlib.import_module("kinjax.fitting.fit")):
        monkeypatch.setattr(module, "is_sampled", lambda model: True)
    monkeypatch.setattr(sampling, "deviations", lambda f, model: [np.outer(FACTORS, f(model))])


def covariance(data, model):
    """The documented one, with the overlap of two thermal averages in closed form."""
    error, T = 0.007 * np.asarray(data.predict(model)), data.states["T"]
    overlap = (2 * np.sqrt(np.outer(T, T)) / np.add.outer(T, T)) ** 8
    return np.diag(data.uncertainty**2) + np.outer(error, error) * (1 + 0.6 * overlap)


def test_the_objective_and_the_errors_are_those_of_generalised_least_squares():
    data = synthetic()
    objective, miss = kj.objective(START, data, FREE), data.predict(START) - data.values
    expected = miss @ np.linalg.solve(covariance(data, START), miss)
    close(jax.jit(objective)(objective.start), expected, 2e-3)

    result = kj.fit(START, data, FREE)
    best, weights = (
        np.array([*result.parameters.values()]),
        np.linalg.inv(covariance(data, result.gas)),
    )
    slopes = (
        np.array([viscosity(*best + h) - viscosity(*best - h) for h in 1e-4 * np.eye(2)]) / 2e-4
    )
    miss = viscosity(*best) - data.values
    assert result.status == "converged" and "sampling error" in result.datasets[0].data.notes[-1]
    close(result.covariance, np.linalg.inv(slopes @ weights @ slopes.T), 0.01)
    close(result.chi2, miss @ weights @ miss, 0.01)
    close(result.datasets[0].rms_percent, 100 * np.sqrt(np.mean((miss / data.values) ** 2)), 1e-9)


def test_a_common_offset_is_no_miss_but_a_smooth_wave_is():
    data = synthetic(noise=0.0015)
    wave = 1 + 0.01 * np.cos(3 * np.pi * np.log(T / T[0]) / np.log(T[-1] / T[0]))
    shifted = kj.fit(START, data.scaled(1.01), ["sigma", "epsilon"], priors={"sigma": (3.4, 1e-4)})
    assert shifted.status == "converged"
    assert (
        abs(shifted.parameters["A.epsilon"] - TRUTH[1]) < 2 * shifted.standard_errors["A.epsilon"]
    )
    assert kj.fit(START, data.replace(values=data.values * wave), FREE).status == "model too stiff"


@pytest.mark.slow
def test_the_posterior_has_the_errors_of_the_fit():
    result = kj.fit(START, synthetic(), FREE)
    found = kj.posterior(result).standard_deviations
    close(list(found.values()), list(result.standard_errors.values()), 0.08)
