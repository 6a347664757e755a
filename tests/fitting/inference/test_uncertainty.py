"""Errors, priors, losses, calibrations, held-out data, profiles and starts, on synthetic data."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq, least_squares, minimize_scalar
from support import close, finite_differences
from synthetic import FREE, START, TRUTH, T, synthetic, viscosity

import kinjax as kj
from kinjax.core.model import Model, parameter
from kinjax.core.ranges import FINITE
from kinjax.fitting.observables import OBSERVABLES, Observable


def vector(table):
    return np.array(list(table.values()))


def scipy_fit(residuals, start, **options):
    return least_squares(
        residuals, start, jac="3-point", x_scale=np.abs(start), xtol=1e-14, ftol=1e-14, **options
    )


def misfit(data, values):
    return (viscosity(*values) - data.values) / data.uncertainty


def with_outliers(data):
    return data.replace(values=data.values * np.where(np.isin(np.arange(20), [3, 12]), 1.06, 1))


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["squares", "cauchy"])
def test_intervals_cover_the_truth_and_nothing_recompiles(loss, caplog):
    """The robust fit has two rows that are 30 uncertainties off."""
    kj.fit(START, synthetic(), FREE)
    inside, exact = [], viscosity(*TRUTH)
    with jax.log_compiles():
        for seed in range(200):
            data = (
                synthetic(seed=seed) if loss == "squares" else with_outliers(synthetic(seed=seed))
            )
            start = kj.with_parameters(START, {"sigma": 3 + seed / 200})
            result = kj.fit(start, data, FREE, loss=loss)
            assert result.converged
            band = result.datasets[0]
            off = np.append(vector(result.parameters) - TRUTH, (band.predicted - exact)[[0, -1]])
            inside.append(abs(off) < np.append(vector(result.standard_errors), band.error[[0, -1]]))
    coverage = np.mean(inside, axis=0)
    print(loss, "coverage of sigma, epsilon and the viscosity at both ends:", coverage)
    assert np.all((coverage >= 0.60) & (coverage <= 0.76))
    assert "Compiling" not in caplog.text


def test_a_prior_and_a_calibration_match_scipy():
    data = synthetic().scaled(1.01).replace(calibration=0.02)
    result = kj.fit(START, data, FREE, priors={"sigma": (3.39, 0.02)})

    def residuals(v):
        rows = (v[2] * viscosity(*v[:2]) - data.values) / data.uncertainty
        return np.append(rows, [(v[0] - 3.39) / 0.02, (v[2] - 1) / 0.02])

    peer = scipy_fit(residuals, [3.4, 120.0, 1.0])
    covariance = np.linalg.inv(peer.jac.T @ peer.jac)
    close(vector(result.parameters), peer.x[:2], 1e-6)
    close(result.covariance, covariance[:2, :2], 1e-4)
    close(result.datasets[0].calibration, [peer.x[2], covariance[2, 2] ** 0.5], 1e-4)
    close(result.chi2, np.sum(peer.fun[:20] ** 2), 1e-5)


def test_a_free_calibration_cannot_be_told_from_sigma():
    result = kj.fit(START, synthetic().replace(calibration=np.inf), FREE)
    assert "A.sigma, the calibration of viscosity to" in result.problems["not identifiable"]
    close(
        result.parameters["A.epsilon"],
        kj.fit(START, synthetic(), FREE).parameters["A.epsilon"],
        1e-6,
    )


def test_a_prior_that_the_data_contradict_is_named():
    result = kj.fit(START, synthetic(), FREE, priors={"epsilon": (160.0, 10.0)})
    assert "standard deviations from its prior" in result.warnings[0]


@pytest.mark.parametrize(("loss", "bend"), [("huber", 1.345), ("cauchy", 2.385)])
def test_robust_losses_match_scipy_and_name_the_outliers(loss, bend):
    data = with_outliers(synthetic())
    result = kj.fit(START, data, FREE, loss=loss)
    peer = scipy_fit(lambda v: misfit(data, v), TRUTH, loss=loss, f_scale=bend)
    close(vector(result.parameters), peer.x, 1e-6)
    assert result.status == "converged"
    assert f"at {{ T = {T[3]:.6g} }}, {{ T = {T[12]:.6g} }}." in result.warnings[0]
    plain = kj.fit(START, data, FREE)
    assert plain.status == "model too stiff" and "Exclude them" in plain.warnings[0]


def test_a_robust_loss_does_not_excuse_a_stiff_model():
    data = synthetic()
    wavy = data.replace(values=data.values * (1 + 0.02 * np.sin(T / 100)))
    assert kj.fit(START, wavy, FREE, loss="huber").status == "model too stiff"


def test_a_doubtful_chi2_is_named_before_it_becomes_a_status():
    data = synthetic()
    chi2 = kj.fit(START, data, FREE).chi2
    result = kj.fit(START, data.replace(uncertainty=data.uncertainty * (chi2 / 38) ** 0.5), FREE)
    assert result.status == "converged" and "is 2.11, which chance" in result.warnings[0]


def test_held_out_data_are_judged_but_not_fitted():
    data, other = synthetic(), synthetic(seed=1).replace(name="other")
    alone = kj.fit(START, data, FREE)
    good, bad, allowed = (
        kj.fit(START, data, FREE, held_out=one)
        for one in (other, other.scaled(1.02), other.scaled(1.02).replace(calibration=0.02))
    )
    close(vector(bad.parameters), vector(alone.parameters), 1e-7)
    assert (good.points, good.warnings, allowed.warnings) == (20, (), ())
    assert "other (held out) is not predicted" in bad.warnings[0]
    close(good.held_out[0].residuals, misfit(other, vector(good.parameters)), 1e-7)


def test_errors_are_carried_to_any_property():
    result = kj.fit(START, synthetic(), FREE)
    value, error = result.propagate(lambda gas: {"eta": kj.viscosity(gas, T)})
    slopes = finite_differences(lambda v: viscosity(*v), vector(result.parameters))
    close(error["eta"], np.sqrt(np.diag(slopes @ result.covariance @ slopes.T)), 1e-6)
    close(
        [value["eta"], error["eta"]], [result.datasets[0].predicted, result.datasets[0].error], 1e-9
    )


def test_what_was_measured_stays_known_though_no_parameter_is():
    result = kj.fit(START, synthetic(np.full(20, 300.0)), FREE)
    close(result.datasets[0].error, 0.002 * viscosity(*TRUTH, np.full(20, 300.0)) / 20**0.5, 1e-6)


def test_a_profile_matches_nested_minimisation():
    data = synthetic(noise=0.04)
    result = kj.fit(START, data, FREE, profile=["epsilon"])
    best, profile = result.parameters["A.epsilon"], result.profiles["A.epsilon"]

    def rise(epsilon):
        one = viscosity(1.0, epsilon)  # viscosity goes as sigma^-2
        chi2 = minimize_scalar(lambda a: np.sum(((a * one - data.values) / data.uncertainty) ** 2))
        return chi2.fun - result.chi2

    close(profile.rise, [rise(value) for value in profile.values], 1e-4, atol=1e-5)
    ends = [brentq(lambda e: rise(e) - 1, *bracket) for bracket in ((20, best), (best, 400))]
    close(profile.interval(1), ends, 3e-3)


def test_a_profile_is_open_at_a_bound_and_along_a_valley():
    bounded = kj.fit(START, synthetic(), FREE, bounds={"epsilon": (121.5, None)}, profile=True)
    low, high = bounded.profiles["A.epsilon"].interval()
    assert low is None and 121.5 < high < 123
    flat = kj.fit(START, synthetic(np.full(20, 300.0)), FREE, profile=["epsilon"])
    assert flat.profiles["A.epsilon"].interval() == (None, None)
    assert "no parabola" in flat.warnings[-1]
    limits = {"sigma": (2.5, 5.0), "epsilon": (100.0, 200.0)}
    boxed = kj.fit(START, synthetic(np.full(20, 300.0)), limits, profile=["sigma"])
    assert boxed.profiles["A.sigma"].interval() == (None, None)


class Wave(Model):
    """No gas, no potential, negative values and many minima."""

    k: float = parameter(FINITE)


@pytest.fixture
def wave_data(monkeypatch):
    row = Observable(
        "wave", wave, ("T",), options=(), measures="thermal_diffusion_ratio", model=Wave
    )
    monkeypatch.setitem(OBSERVABLES, "wave", row)
    return kj.DataSet("wave", {"T": T}, np.cos(5 * T / 500), 0.05)


def wave(model, T):
    return jnp.cos(model.k * T / 500)


def test_seeded_starts_find_the_global_minimum(wave_data):
    alone = kj.fit(Wave(1.0), wave_data, {"k": (0.1, 12)})
    assert "false minimum" in alone.warnings[0] and alone.status == "converged"
    first, again, other = (
        kj.fit(Wave(1.0), wave_data, {"k": (0.1, 12)}, starts=10, seed=seed) for seed in (1, 1, 2)
    )
    assert first.status == "converged" and first.minima == again.minima != other.minima
    close([first.parameters["k"], other.parameters["k"]], 5.0, 1e-6)


def test_one_molecule_is_not_fitted_to_the_data_of_several(wave_data):
    with pytest.raises(ValueError, match="data are for CO, N2, but the model is one Wave"):
        kj.fit(Wave(5.0), [wave_data.replace(gas=name) for name in ("N2", "CO")], ["k"])


def test_status_several_minima(wave_data):
    result = kj.fit(Wave(4.5), wave_data, {"k": (-6, 6)}, starts=12)
    assert result.status == "several minima"
    close(abs(result.parameters["k"]), 5.0, 1e-6)
