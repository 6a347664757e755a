"""Statuses name the remedy that comes first, and errors grow with chi^2 without a jump."""

import numpy as np
import pytest
from scipy.stats import chi2 as chi_squared
from support import close
from synthetic import FREE, START, T, synthetic

import kinjax as kj
from kinjax.core.model import Model, parameter
from kinjax.core.ranges import Range
from kinjax.fitting.diagnostics import widening
from kinjax.fitting.observables import OBSERVABLES, Observable


class Line(Model):
    a: float = parameter(Range(-5.0, 5.0))
    b: float = parameter(Range(-5.0, 5.0))


class Twins(Line):
    interchangeable = ("a", "b")


def line(model, T):
    return model.a + model.b * T / 1000


@pytest.fixture
def line_data(monkeypatch):
    row = Observable("line", line, ("T",), (), "thermal_diffusion_ratio", model=Line)
    monkeypatch.setitem(OBSERVABLES, "line", row)
    return lambda a, b, width: kj.DataSet("line", {"T": T}, a + b * T / 1000, width)


@pytest.mark.parametrize("freedom", [1, 2, 18, 50, 5000])
def test_errors_widen_continuously_from_one_to_the_birge_ratio(freedom):
    ratios = np.geomspace(0.01, 100, 20001)
    scales = np.array([widening(ratio * freedom, freedom) for ratio in ratios])
    steps = np.diff(np.log(scales))
    assert steps.min() >= 0 and steps.max() < 2e-3
    assert (scales[ratios * freedom < chi_squared.isf(0.06, freedom)] == 1).all()
    stiff = (ratios * freedom > chi_squared.isf(5e-4, freedom)) & (ratios > 1.5)
    close(scales[stiff], ratios[stiff] ** 0.5, 1e-14)


def test_two_fits_on_either_side_of_the_test_for_stiffness_have_like_errors():
    data = synthetic()
    chi2 = kj.fit(START, data, FREE).chi2
    below, above = (
        kj.fit(START, data.replace(uncertainty=data.uncertainty * (chi2 / aim) ** 0.5), FREE)
        for aim in (42.3, 42.6)
    )
    assert (below.status, above.status) == ("converged", "model too stiff")
    close(below.covariance, above.covariance, 0.01)


def test_a_poor_fit_comes_before_the_errors_that_it_widens(line_data):
    data = line_data(1.0, 0.1, 0.05)
    wavy = data.replace(values=data.values + 0.6 * (-1) ** np.arange(20))
    result = kj.fit(Line(1.0, 0.1), wavy, ["a", "b"])
    assert list(result.problems) == ["model too stiff", "not identifiable"]
    assert "mend the poor fit first" in result.problems["not identifiable"]

    one_state = synthetic(np.full(20, 300.0))
    result = kj.fit(START, one_state.replace(uncertainty=one_state.uncertainty / 10), FREE)
    assert list(result.problems) == ["model too stiff", "not identifiable"]
    assert "add another kind of data" in result.problems["not identifiable"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_bound_says_whose_it_is(line_data, sign):
    start, data = Line(sign * 1.0, sign * 1.0), line_data(sign * 1.0, sign * 6.0, 0.05)
    yours = kj.fit(start, data, {"a": None, "b": (-4, 4)})
    assert list(yours.problems) == ["at a bound", "model too stiff"]
    assert "You set the bound of b: widen it" in yours.problems["at a bound"]
    for bounds in (None, (-9, 9)):
        own = kj.fit(start, data, {"a": None, "b": bounds})
        assert list(own.problems) == ["model too stiff", "at a bound"]
        assert f"b = {5 * sign} is the Line form's own limit" in own.problems["at a bound"]
        assert "You set" not in own.problems["at a bound"]


def test_a_fixed_twin_is_a_bound_of_the_form(line_data):
    result = kj.fit(Twins(2.0, 1.0), line_data(2.0, 2.1, 0.2), ["b"])
    assert result.status == "at a bound" and "where a and b meet" in result.problems["at a bound"]
