"""The samples, against integrals on a grid and against the truth behind synthetic data."""

import dataclasses

import numpy as np
import pytest
from scipy import stats
from skewed import BOX, HOT, MIDDLE, below, chi2, deviations, hot_data, on_grid, skewed
from support import close
from synthetic import FREE, START, synthetic, viscosity

import kinjax as kj
from kinjax.fitting.objective.losses import LOSSES
from kinjax.fitting.objective.predictor import Predictor
from kinjax.fitting.posterior.chains import Draws
from kinjax.fitting.posterior.diagnostics import Verdict
from kinjax.fitting.posterior.drawing import Drawn


@pytest.mark.slow
def test_the_quantiles_of_a_skewed_posterior_are_those_of_a_grid():
    posterior = skewed()[1]
    sigma, epsilon, weights = on_grid(chi2(hot_data()))
    found = deviations(posterior, sigma, epsilon, weights)
    low, middle, high = np.interp([0.025, 0.5, 0.975], np.cumsum(weights.sum(axis=1)), sigma)
    arms = (high - middle) / (middle - low)
    print(f"sigma's upper arm is {arms:.2f} times its lower; deviations {np.round(found, 1)}")
    assert posterior.status == "converged" and posterior.samples["A.sigma"].shape == (4000,)
    assert arms > 1.5 and max(found) < 3
    # The test can tell a prior that is flat in the logarithms from the right one.
    wrong = weights / np.outer(sigma, epsilon)
    assert min(deviations(posterior, sigma, epsilon, wrong / wrong.sum())) > 8
    assert posterior.warnings == (
        "The samples reach the bound at A.epsilon = 20, so the intervals depend on it.",
    )


def test_the_density_that_was_sampled_is_the_models_own():
    result, posterior = skewed()
    assert posterior.surrogate.passed and posterior.evaluations < 600
    predicted = posterior.propagate(result.datasets[0].data.predict, draws=None)
    close(posterior.bands[0][[0, -1]], predicted.interval(0.95), 1e-6)
    close(predicted.samples[17], kj.viscosity(posterior.model(17), HOT), 1e-12)


def test_any_pytree_is_propagated():
    posterior = skewed()[1]
    found = posterior.propagate(lambda gas: {"s": gas["A"].potential.sigma}, draws=None)
    close(found.error["s"], posterior.standard_deviations["A.sigma"], 1e-12)
    close([end["s"] for end in found.interval(0.68)], posterior.intervals(0.68)["A.sigma"], 1e-12)
    with pytest.raises(ValueError, match="T = -1"):
        posterior.propagate(lambda gas: kj.viscosity(gas, -1.0))
    with pytest.raises(ValueError, match="between 0 and 1"):
        posterior.intervals(95)


@pytest.mark.slow
def test_sampling_does_not_compile_the_model_again(monkeypatch):
    result = kj.fit(START, synthetic(), FREE, order=1)
    monkeypatch.setattr(Predictor, "of_model", lambda *_: pytest.fail("traced again"))
    assert kj.posterior(result).status == "converged"


def test_a_model_that_is_too_stiff_is_widened_like_its_fit_and_says_so():
    data = synthetic()
    result = kj.fit(START, data.replace(uncertainty=data.uncertainty / 5), FREE)
    posterior = kj.posterior(result)
    assert result.error_scale > 4 and posterior.status == "model too stiff"
    close(list(posterior.standard_deviations.values()), list(result.standard_errors.values()), 0.06)


def test_each_fault_of_the_chains_has_its_status():
    result, posterior = skewed()
    sound = np.stack(list(posterior.chains.values()), axis=-1)

    def problems(values=sound, fit=result, check=None, **statistics):
        drawn = Drawn(Draws(values, posterior.statistics | statistics), None, check)
        return list(Verdict(fit, drawn, values).problems())

    assert problems() == []
    assert problems(sound + np.array([0, 0, 0, 0.1])[:, None, None])[0] == "not converged"
    assert "too few samples" in problems(sound[:, ::50].repeat(50, axis=1))
    assert problems(diverging=np.arange(4000) == 7) == ["divergences"]
    assert problems(check=posterior.surrogate._replace(rms=0.5)) == ["surrogate inexact"]
    best = result.minima[0]
    rival = best._replace(parameters={"A.sigma": 2.6, "A.epsilon": 390.0}, cost=best.cost + 3)
    assert problems(fit=dataclasses.replace(result, minima=(best, rival))) == ["several minima"]
    flat = sound.copy()
    flat[..., 1] = np.random.default_rng(0).uniform(*BOX["epsilon"], (4, 1000))
    assert problems(flat) == ["not identifiable"]


@pytest.mark.parametrize(
    "setting",
    [{"samples": 0}, {"samples": 1e3}, {"seed": -1}, {"chains": 1}, {"warmup": 0},
     {"acceptance": 90}, {"surrogate": "no"}, {"checkpoint": "folder"}],
)  # fmt: skip
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        kj.posterior(skewed()[0], **setting)


def test_only_a_finished_fit_is_sampled():
    with pytest.raises(ValueError, match="has not converged"):
        kj.posterior(kj.fit(START, synthetic(), FREE, max_steps=1))
    with pytest.raises(ValueError, match="what kj.fit returns"):
        kj.posterior(START)


@pytest.mark.slow
@pytest.mark.optimised
def test_the_model_itself_gives_the_same_quantiles():
    posterior = kj.posterior(skewed()[0], samples=8000, surrogate=False, acceptance=0.99)
    assert posterior.surrogate is None and posterior.status == "converged"
    assert max(deviations(posterior, *on_grid(chi2(hot_data())))) < 3


@pytest.mark.slow
@pytest.mark.optimised
def test_a_poor_polynomial_is_caught_and_corrected(monkeypatch):
    result, grid = skewed()[0], on_grid(chi2(hot_data()))
    monkeypatch.setattr("kinjax.fitting.posterior.surrogate._DEGREE", 2)
    posterior = kj.posterior(result, samples=32000)
    print(posterior.surrogate, deviations(posterior, *grid))
    assert posterior.surrogate.corrected and posterior.surrogate.rms > 0.1
    assert posterior.status == "converged" and max(deviations(posterior, *grid)) < 3
    found = posterior.propagate(result.datasets[0].data.predict, draws=None)
    close((posterior.bands[0][[0, -1]] - found.interval(0.95)) / found.error, 0, 0, atol=0.3)


@pytest.mark.slow
def test_a_prior_and_a_robust_loss_count_as_in_the_fit():
    data = hot_data()
    data = data.replace(values=data.values * (1 + 0.2 * (np.arange(20) == 3)))
    result = kj.fit(MIDDLE, data, FREE, bounds=BOX, priors={"sigma": (3.3, 0.1)}, loss="cauchy")

    def cost(model, sigma, epsilon):
        r = (model - data.values) / data.uncertainty
        rho = 2.385**2 * np.log1p((r / 2.385) ** 2).sum(axis=-1)
        return (LOSSES["cauchy"].norm * rho + ((sigma - 3.3) / 0.1) ** 2) / result.error_scale**2

    assert max(deviations(kj.posterior(result), *on_grid(cost))) < 3


@pytest.mark.slow
def test_a_calibration_factor_is_sampled_with_the_parameters():
    data = hot_data().replace(calibration=0.03)
    posterior = kj.posterior(kj.fit(MIDDLE, data, FREE, bounds=BOX))

    def cost(model, *_):
        """The factor enters linearly, so its integral is Gauss's."""
        m, d, w = model / data.uncertainty, data.values / data.uncertainty, 0.03**-2
        curvature = np.sum(m * m, axis=-1) + w
        return np.log(curvature) - (m @ d + w) ** 2 / curvature

    assert max(deviations(posterior, *on_grid(cost))) < 3
    close(posterior.standard_deviations["the calibration of viscosity"], 0.03, 0.1)


@pytest.mark.slow
def test_data_that_leave_a_direction_open_give_a_status():
    posterior = kj.posterior(kj.fit(MIDDLE, hot_data(), FREE), samples=400, warmup=100)
    assert (
        posterior.status == "not identifiable"
        and "A.epsilon" in posterior.problems[posterior.status]
    )


@pytest.mark.slow
@pytest.mark.optimised
def test_the_intervals_of_200_synthetic_fits_cover_the_truth():
    """Each truth is drawn from the prior, so the intervals must cover exactly as they claim."""
    box, random = {"sigma": (3.2, 3.6), "epsilon": (60.0, 200.0)}, np.random.default_rng(0)
    error, ranks, integrals = 0.01 * viscosity(3.4, 120.0, HOT), [], []
    for seed in range(200):
        truth = random.uniform(*np.array(list(box.values())).T)
        values = random.normal(viscosity(*truth, HOT), error)
        data = kj.DataSet("viscosity", {"T": HOT}, values, error)
        result = kj.fit(MIDDLE, data, FREE, bounds=box)
        posterior = kj.posterior(result, samples=600, warmup=100, seed=seed)
        ranks.append(np.mean(truth > np.array(list(posterior.samples.values())).T, axis=0))
        *axes, weights = on_grid(chi2(data), tuple(box.values()), (200, 140))
        integrals.append(list(map(below, truth, axes, (weights.sum(axis=1), weights.sum(axis=0)))))
    # Far sharper than a count: each truth has the rank that the integral gives it.
    missed = np.subtract(ranks, integrals)
    assert np.abs(missed.mean(axis=0)).max() < 0.01 and missed.std() < 0.04
    for probability in (0.68, 0.95):
        covered, exactly = np.sum(np.abs(np.array([ranks, integrals]) - 0.5) < probability / 2, 1)
        print(f"{probability:.0%} intervals cover in {covered} of 200 fits; a grid's in {exactly}")
        low, high = stats.binom.interval(0.99, 200, probability)
        assert ((low <= covered) & (covered <= high)).all()
    assert min(stats.kstest(rank, "uniform").pvalue for rank in np.transpose(ranks)) > 0.01
