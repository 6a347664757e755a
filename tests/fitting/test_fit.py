import json
import re

import numpy as np
import optax
import pytest
from scipy.optimize import least_squares
from support import ROOT, close, outside, run
from synthetic import FREE, START, T, synthetic, viscosity

import kinjax as kj


@pytest.fixture(scope="module")
def peer():
    data = synthetic()
    return least_squares(
        lambda v: (viscosity(*v) - data.values) / data.uncertainty, [3.4, 120.0], jac="3-point",
        x_scale=[1, 100], xtol=1e-14, ftol=1e-14,
    )  # fmt: skip


def test_minimum_and_errors_match_scipy(peer):
    result = kj.fit(START, synthetic(), FREE)
    assert result.status == "converged"
    close(list(result.parameters.values()), peer.x, 1e-6)
    close(result.covariance, np.linalg.inv(peer.jac.T @ peer.jac), 1e-4)
    close(result.chi2, 2 * peer.cost, 1e-8)
    close(result.datasets[0].predicted, kj.viscosity(result.gas, T), 1e-12)


def test_long_tables_are_predicted_in_blocks_that_keep_the_rows_in_order(monkeypatch):
    monkeypatch.setattr("kinjax.fitting.objective.predictor._BLOCK", 8)
    data = [synthetic(), synthetic().where(T=(1400, None))]
    result = kj.fit(START, data, FREE)
    exact = kj.viscosity(result.gas, T)
    assert result.status == "converged"
    close(np.concatenate([one.predicted for one in result.datasets]), [*exact, *exact[-2:]], 1e-12)


def test_any_optax_optimiser(peer):
    result = kj.fit(START, synthetic(), FREE, optimizer=optax.adam(0.02))
    assert result.status == "converged"
    close(list(result.parameters.values()), peer.x, 2e-4)


def test_an_optimiser_with_its_own_line_search_sees_the_whole_objective():
    options = {"priors": {"epsilon": (125.0, 1.0)}, "loss": "cauchy"}
    data = synthetic().replace(calibration=0.01)
    theirs = kj.fit(START, data, FREE, optimizer=optax.lbfgs(), **options)
    assert theirs.status == "converged"
    ours = kj.fit(START, data, FREE, **options)
    close(list(theirs.parameters.values()), list(ours.parameters.values()), 2e-4)


def test_a_diverging_optimiser_gives_no_nan():
    result = kj.fit(START, synthetic(), FREE, optimizer=optax.sgd(1e3), max_steps=20)
    assert result.status == "not converged" and "diverged" in result.problems["not converged"]
    assert np.isfinite([result.chi2, *result.parameters.values(), *result.covariance.flat]).all()


def test_status_at_a_bound():
    result = kj.fit(START, synthetic(), FREE, bounds={"epsilon": (121.5, None)})
    assert result.status == "at a bound"
    close(result.parameters["A.epsilon"], 121.5, 1e-12)
    data = synthetic()
    best = least_squares(lambda v: (viscosity(v[0], 121.5) - data.values) / data.uncertainty, [3.4])
    close(result.parameters["A.sigma"], best.x[0], 1e-6)


@pytest.mark.parametrize("corner", [(2.5, 60.0), (2.5, 400.0), (5.0, 60.0), (5.0, 400.0)])
def test_a_start_in_a_corner_of_the_bounds_gets_out(peer, corner):
    start = kj.with_parameters(START, dict(zip(FREE, corner, strict=True)))
    result = kj.fit(start, synthetic(), {"sigma": (2.5, 5.0), "epsilon": (60.0, 400.0)})
    assert result.status == "converged"
    close(list(result.parameters.values()), peer.x, 1e-6)


def test_status_not_converged():
    assert kj.fit(START, synthetic(), FREE, max_steps=1).status == "not converged"


def test_status_not_identifiable():
    result = kj.fit(START, synthetic(np.full(20, 300.0)), FREE)
    assert result.status == "not identifiable"
    assert abs(result.correlation[0, 1]) > 0.999


@pytest.mark.slow
def test_a_free_mie_potential_runs_to_equal_exponents():
    files = ["viscosity", "conductivity", "sound-speed"]
    data = [kj.read_data(ROOT / "data" / f"argon-{name}.csv") for name in files]
    gas = kj.Gas([kj.Species("Ar", 39.948, kj.Mie(3.4, 120.0, 12.0, 6.0))])
    result = kj.fit(gas, data, ["sigma", "epsilon", "n", "m"], order=2)
    assert result.status == "not identifiable"
    assert "ran to Ar.n = Ar.m" in result.problems["not identifiable"]
    assert result.parameters["Ar.n"] > result.parameters["Ar.m"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"free": ["sgima"]}, "unknown parameter 'sgima'"),
        ({}, {"free": []}, "one or more"),
        ({}, {"bounds": {"sigma": (3.2, 4.0)}}, "starts at 3, outside its bounds"),
        ({}, {"bounds": {"sigma": (4.0, 2.0)}}, "low < high"),
        ({}, {"loss": "hubert"}, "did you mean 'huber'"),
        ({}, {"starts": 0}, "starts = 0 is outside"),
        ({}, {"priors": {"sigma": (3.4, 0.0)}}, "prior standard deviation of A.sigma = 0"),
        ({}, {"priors": {"sigma": 3.4}}, r"must be \[mean, standard deviation"),
        ({}, {"free": ["sigma"], "priors": {"epsilon": (1, 1)}}, "has a prior but is not free"),
        ({}, {"free": ["sigma"], "profile": ["epsilon"]}, "has a profile but is not free"),
        ({}, {"checkpoint": "folder"}, "CheckpointFolder"),
        ({"uncertainty": None}, {}, "no uncertainties"),
        ({"states": {"T": T - 149}}, {}, r"viscosity: T\[0\] = 1 is outside"),
        ({"states": {"p": 1e5}}, {}, "needs T"),
        ({"gas": ("He", "Xe")}, {}, "unknown species 'He'"),
    ],
)
def test_mistakes_are_named(change, options, message):
    with pytest.raises(ValueError, match=message):
        kj.fit(START, synthetic().replace(**change), **{"free": FREE} | options)


def test_lennard_jones_argon_reports_its_poor_fit(tmp_path, capsys):
    status, out, err = run(capsys, "fit", ROOT / "fits" / "argon-lj.toml", "--out", tmp_path)
    assert status == 0 and "Poor fit" in out and "step 1" in err
    potential = kj.load_gas(tmp_path / "gas.json")["Ar"].potential
    close([potential.sigma, potential.epsilon], [3.390, 126.6], 3e-4)
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["status"] == "model too stiff" and round(result["chi2_per_point"]) == 27
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_argon_is_described_and_predicts_unseen_measurements(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(capsys, "example", "argon")[0] == 0
    assert run(capsys, "fit", "argon.toml")[0] == 0
    result = json.loads((tmp_path / "results" / "argon" / "result.json").read_text())
    assert result["status"] == "converged" and result["chi2_per_point"] <= 1.5

    xml = outside("thermoml/vogel2010-argon-viscosity.xml").read_text()
    T = np.array(re.findall(r"<nVarValue>(.*?)<", xml)[::2], float)
    measured = np.array(re.findall(r"<nPropValue>(.*?)<", xml), float)
    deviation = kj.viscosity(kj.load_gas("results/argon/gas.json"), T) / measured - 1

    assert T.size == 49 and np.sqrt(np.mean(deviation**2)) < 0.0015
