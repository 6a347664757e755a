"""Smoothness priors and inversion.

A made-up observable reads V(r) itself. The problem is then linear, and its evidence and posterior
are those of a Gaussian process, which the tests compute from its covariance.
"""

import json

import jax
import numpy as np
import pytest
from scipy.stats import halfcauchy, multivariate_normal
from support import ROOT, close, finite_differences, pure, run

import kinjax as kj
from kinjax.fitting import potential_band, potential_well
from kinjax.fitting.observables import OBSERVABLES, Observable
from kinjax.io.result_file import load_result

BASE, KNOTS, R = kj.LennardJones(3.4, 120.0), 12, np.linspace(3.0, 5.0, 20)
START = pure(kj.SplineCorrected(BASE, (2.8, 8.0), np.zeros(KNOTS)))


def energy(gas, T):
    return gas.species[0].potential(T / 100)


@pytest.fixture
def measured(monkeypatch):
    row = Observable("energy", energy, ("T",), (), "thermal_diffusion_ratio", cautions=no_cautions)
    monkeypatch.setitem(OBSERVABLES, "energy", row)
    return lambda V, u=1.0: kj.DataSet("energy", {"T": 100 * R}, V, u)


def no_cautions(gas, T):
    return []


@jax.jit
def basis(r):
    def curve(c):
        return kj.with_parameters(START, {"coefficients": c})["A"].potential(r)

    return jax.jacfwd(curve)(np.zeros(KNOTS))


def prior(strength):
    bends = np.diff(np.eye(KNOTS), 2, axis=0) / (np.log(8 / 2.8) / (KNOTS - 1)) ** 1.5
    return np.linalg.inv(strength * bends.T @ bends + np.diag([4, *[0] * (KNOTS - 2), 4]))


def process(strength, y):
    """The evidence, and the mean and covariance of the coefficients, for unit noise."""
    A, K = np.asarray(basis(R)), prior(strength)
    total = A @ K @ A.T + np.eye(len(R))
    covariance = np.linalg.inv(A.T @ A + np.linalg.inv(K))
    return multivariate_normal.logpdf(y, cov=total), covariance @ A.T @ y, covariance


def draw(seed, strength=0.3):
    random = np.random.default_rng(seed)
    c = np.linalg.cholesky(prior(strength)) @ random.normal(size=KNOTS) * 0.5
    return c, np.asarray(basis(R)) @ c + random.normal(size=len(R))


def test_a_given_strength_gives_the_gaussian_posterior(measured):
    y = draw(0)[1]
    settings = {"free": ["coefficients"], "smoothness": {"coefficients": 2.0}, "check": False}
    result = kj.fit(START, measured(BASE(R) + y), **settings)
    _, mean, covariance = process(2.0, y)
    close(list(result.parameters.values()), mean, 1e-4, atol=1e-6)
    close(result.covariance, covariance, 1e-5, atol=1e-9)
    A, smoothing = np.asarray(basis(R)), result.smoothness["A.coefficients"]
    assert smoothing[:2] == (2.0, None) and result.status == "converged"
    close(smoothing.determined, np.trace(A @ covariance @ A.T), 1e-6)

    band = result.potential(R)
    close(band.high - band.value, 1.959964 * np.sqrt(np.diag(A @ covariance @ A.T)), 1e-5)
    joint, random = result.potential(R, joint=True), np.random.default_rng(5)
    curves = BASE(R) + random.multivariate_normal(mean, covariance, 20_000) @ A.T
    close(np.all((joint.low < curves) & (curves < joint.high), axis=1).mean(), 0.95, 0.007)
    cost = kj.objective(START, measured(BASE(R) + y), **settings)
    close(cost(mean), np.sum((A @ mean - y) ** 2) + mean @ np.linalg.solve(prior(2.0), mean), 1e-9)


def test_the_strength_and_the_covariance_follow_the_evidence(measured):
    y = draw(1)[1]
    result = kj.fit(START, measured(BASE(R) + y), ["coefficients"], smoothness=True, check=False)
    logs = np.linspace(np.log(1e-3), np.log(1e4), 200)
    evidence, means, covariances = map(np.array, zip(*(process(s, y) for s in np.exp(logs))))  # noqa: B905
    weights = np.exp(evidence - evidence.max()) * halfcauchy.pdf(bend := np.exp(-logs / 2)) * bend
    smoothing = result.smoothness["A.coefficients"]
    assert abs(np.log(smoothing.strength) - np.average(logs, weights=weights)) < 0.1
    ends = np.interp([0.16, 0.84], (np.cumsum(weights) - weights / 2) / weights.sum(), logs)
    close(np.log(smoothing.interval), ends, 0, atol=0.05)
    best = np.array(list(result.parameters.values()))
    close(best, process(smoothing.strength, y)[1], 1e-4, atol=1e-6)
    squares = np.einsum("sii->si", covariances) + (means - best) ** 2
    close(np.diag(result.covariance), np.average(squares, axis=0, weights=weights), 0.05)


def test_the_band_covers_and_is_wide_where_there_are_no_data(measured):
    inside, r = [], np.linspace(3.0, 7.5, 20)
    A = np.asarray(basis(r))
    for seed in range(60):
        c, y = draw(seed)
        data = measured(BASE(R) + y)
        result = kj.fit(START, data, ["coefficients"], smoothness=["coefficients"], check=False)
        assert result.converged
        error = np.linalg.norm(A @ result.covariance_factor, axis=1)
        inside.append(np.abs(A @ (list(result.parameters.values()) - c)) < 1.96 * error)
    assert 0.91 < np.mean(inside) < 0.99
    relative = error / A.sum(axis=1)
    assert relative[-1] > 10 * relative[4]


def test_several_starts_end_at_one_strength_and_contradictory_data_are_named(measured):
    data, settings = measured(BASE(R) + draw(2)[1]), {"smoothness": True, "check": False}
    one, three = (kj.fit(START, data, ["coefficients"], starts=n, **settings) for n in (1, 3))
    close([end.cost for end in three.minima], one.minima[0].cost, 1e-6)
    assert not kj.fit(START, data, ["coefficients"], max_steps=1, **settings).converged
    rough = measured(BASE(R) + 30 * (-1) ** np.arange(20), 0.01)
    result = kj.fit(START, rough, ["coefficients"], **settings)
    assert result.status == "model too stiff" and "roughest" in " ".join(result.warnings)


@pytest.mark.slow
def test_an_inversion_finds_the_well_of_another_form(measured):
    truth = kj.Morse(3.75, 140.0, 6.2)
    V = np.random.default_rng(0).normal(truth(R), 0.5)
    result = kj.invert(pure(BASE), measured(V, 0.5), check=False)
    well = result.well()
    assert result.status == "converged" and well.depth.error < 0.5 and well.position.error < 0.005
    for estimate, exact in zip(well, truth.well(), strict=True):
        assert abs(estimate.value - exact) < 3 * estimate.error


@pytest.mark.slow
def test_an_unlike_pair_is_inverted_and_saved_and_its_species_stay(tmp_path):
    start, T = kj.Gas.named("Ar", "Kr", form="lennard-jones"), np.geomspace(120, 1000, 12)
    truth = kj.Gas(start.species, {("Ar", "Kr"): kj.LennardJones(3.45, 165.0)})
    states = {"T": T, "x": [0.5, 0.5]}
    data = kj.DataSet("second_virial", states, kj.second_virial(truth, **states), 1e-7)
    result = kj.invert(start, data, "Kr-Ar", knots=6)
    close([one.value for one in result.well("Kr-Ar")], truth.pair("Ar", "Kr").well(), 1e-4)
    assert kj.parameters(result.gas["Kr"]) == kj.parameters(start["Kr"])
    kj.save_gas(result.gas, tmp_path / "gas.json")
    loaded = kj.load_gas(tmp_path / "gas.json").pair("Ar", "Kr")
    close(loaded(R), result.potential(R, ("Ar", "Kr")).value, 1e-12)


def test_reverse_mode_gives_the_slopes_of_many_parameters(measured, monkeypatch):
    monkeypatch.setattr(jax, "jacfwd", None)
    data = measured(BASE(R) + 1).where(T=(380, 400))
    point = kj.fit(START, data, ["coefficients"], max_steps=0, check=False).solved.point

    def curve(c):
        return energy(kj.with_parameters(START, {"coefficients": c}), data.states["T"])

    close(point.slopes, finite_differences(curve, np.zeros(KNOTS)), 1e-7, atol=1e-8)


@pytest.mark.parametrize(
    ("free", "smoothness", "message"),
    [
        (["sigma"], True, "needs free coefficients"),
        (["sigma"], ["sigma"], "of a SplineCorrected potential, not sigma"),
        (["coefficients[0]"], ["coefficients"], "all of it must be free"),
        (["coefficients"], {"coefficients": -1}, "smoothness of A.coefficients = -1"),
        (["coefficients"], {"coefficients": "automatic"}, 'one number or "auto"'),
        (["coefficients"], {3.0}, "must be true, a number, a list"),
        (["coefficients"], 0, "smoothness of A.coefficients = 0"),
        (["coefficients"], ["coefficients", "A.coefficients"], "twice"),
        (["coefficients"], True, "only kj.fit can choose"),
    ],
)
def test_mistakes_are_named(measured, free, smoothness, message):
    with pytest.raises(ValueError, match=message):
        kj.objective(START, measured(BASE(R)), free, smoothness=smoothness)


@pytest.mark.parametrize(
    ("gas", "options", "message"),
    [
        (kj.Gas.named("He", "Xe"), {}, "choose with pair"),
        (kj.Gas.named("He", "Xe"), {"pair": "Ne"}, "unknown species"),
        (pure(kj.HardSphere(3.0)), {}, "rigid spheres"),
        (pure(kj.Stockmayer(2.6, 500.0, 1.8)), {}, "polar pair"),
        (kj.Gas.named("Ar", "N2"), {"pair": "Ar-N2"}, "a form to start from"),
        (START, {}, "has its spline already"),
        (pure(BASE), {"knots": 2}, "knots = 2"),
        (pure(BASE), {"r_range": (6, 3)}, "inner, outer"),
    ],
)
def test_what_cannot_be_inverted_is_named(measured, gas, options, message):
    with pytest.raises(ValueError, match=message):
        kj.invert(gas, measured(BASE(R)), **options)


@pytest.mark.slow
@pytest.mark.optimised
def test_the_shipped_data_give_the_ab_initio_potential_of_argon(tmp_path, capsys):
    status, _, err = run(capsys, "fit", ROOT / "fits" / "argon-inversion.toml", "--out", tmp_path)
    assert not status, err
    document, result = json.loads((tmp_path / "result.json").read_text()), load_result(tmp_path)
    assert document["status"] == "converged" and "Ar.coefficients" in document["smoothness"]
    r = np.linspace(2.8, 6.0, 3201)
    V = np.asarray(kj.Gas.named("Ar", form="ab-initio")["Ar"].potential(r))
    band, well = potential_band(result, r), potential_well(result)
    close(well.depth.value, -V.min(), 0.05)
    close(well.position.value, r[V.argmin()], 0.01)
    assert np.mean((band.low <= V) & (band.high >= V)) >= 0.9
