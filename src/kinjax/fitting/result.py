"""The result of a fit."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from kinjax.core.display import Table
from kinjax.fitting.data import DataSet
from kinjax.fitting.inference.curve import Band, Pair, Well, potential_band, potential_well
from kinjax.fitting.inference.profile import Profile
from kinjax.fitting.inference.uncertainty import Estimate, FittedModel, notes_of
from kinjax.fitting.objective.free import Free
from kinjax.fitting.objective.function import Objective
from kinjax.fitting.objective.problem import Point, Problem
from kinjax.fitting.search.evidence import Smoothing
from kinjax.fitting.search.starts import Minimum

NOT_CONVERGED = "not converged"
AT_BOUND = "at a bound"
NOT_IDENTIFIABLE = "not identifiable"
SEVERAL_MINIMA = "several minima"
TOO_STIFF = "model too stiff"


@dataclasses.dataclass(frozen=True, eq=False)
class DataFit:
    """How one data set is described."""

    data: DataSet
    predicted: np.ndarray  #: the model, without any calibration factor
    #: (factor model - data)/uncertainty; made independent if the rows share a sampling error.
    residuals: np.ndarray
    error: np.ndarray  #: the standard error of ``predicted``
    calibration: Estimate | None = None  #: the fitted factor, if the data set has one

    @property
    def factor(self) -> float:
        return self.calibration.value if self.calibration else 1.0

    @property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def rms_percent(self) -> float | None:
        """The root mean square of (data - model)/data, or None if a value may be zero."""
        relative = self.data.uncertainty / np.maximum(np.abs(self.data.values), 1e-100)
        if relative.max() > 1 / 3:
            return None
        misses = self.factor * self.predicted / self.data.values - 1
        return 100 * float(np.sqrt(np.mean(misses**2)))


class Solution(NamedTuple):
    """A fit's problem and its minimum. The unknowns are the parameters, then the calibrations."""

    problem: Problem
    free: Free
    point: Point
    #: L with covariance L L^T in the scaled coordinates, as the result states it.
    factor: np.ndarray
    held_out: Sequence[DataSet]  #: all that were given, also those on which the model fails


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FitResult(FittedModel):
    """What `fit` returns. Check ``status`` before you use the numbers.

    The covariance is the inverse of J^T J, from the data's stated uncertainties and any priors,
    times ``error_scale`` squared. That scale is 1 for a chi^2 that chance explains, and rises
    without a jump to sqrt(chi^2 per degree of freedom) for a model that is too stiff.
    """

    error_scale: float
    datasets: tuple[DataFit, ...]
    held_out: tuple[DataFit, ...]
    #: Every status that applies, each with its explanation and remedy; mend the first first.
    problems: dict[str, str]
    #: Where a theory is used beyond its range, or the data are doubtful.
    warnings: tuple[str, ...]
    start: Any  #: the starting model
    loss: str
    priors: dict[str, tuple[float, float]]
    minima: tuple[Minimum, ...]  #: where each start ended
    profiles: dict[str, Profile]
    solution: Solution | None = dataclasses.field(default=None, repr=False)
    #: For each spline with a smoothness prior, its strength.
    smoothness: dict[str, Smoothing] = dataclasses.field(default_factory=dict)

    def potential(
        self, r: Any, pair: Pair = None, level: float = 0.95, joint: bool = False
    ) -> Band:
        """V(r) of a pair with its band, as `kinjax.fitting.potential_band` gives it."""
        return potential_band(self, r, pair, level, joint)

    def well(self, pair: Pair = None) -> Well:
        """The position and the depth of a pair's well, with their standard errors."""
        return potential_well(self, pair)

    @property
    def solved(self) -> Solution:
        """The `solution`, which only a result that was put together by hand lacks."""
        if self.solution is None:
            raise ValueError("this result was not made by kj.fit, and has no objective")
        return self.solution

    @property
    def objective(self) -> Objective:
        """What was minimised, as a JAX function: with the bounds, priors, loss and calibrations."""
        return Objective.of(self.solved.problem, self.solved.free)

    @property
    def best(self) -> np.ndarray:
        """The minimum, in the coordinates of `objective`."""
        return self.solved.point.u

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """Of each free parameter: yours, or else its valid range."""
        bounds = self.objective.bounds
        return {name: bounds[name] for name in self.parameters}

    def _summary(self) -> list[str | Table]:
        head = (
            f"Fit: {self.status}. chi^2/N = {self.chi2 / self.points:.3g} with N = {self.points}."
        )
        return [head, *super()._summary(), *notes_of(self.problems, self.warnings)]

    @property
    def status(self) -> str:
        """The first of `problems`, or "converged" if there is none."""
        return next(iter(self.problems), "converged")

    @property
    def converged(self) -> bool:
        """Whether a minimum was reached; it may still have other problems."""
        return NOT_CONVERGED not in self.problems

    @property
    def chi2(self) -> float:
        """Of the fitted data alone, whatever the loss and the priors."""
        return sum(one.chi2 for one in self.datasets)

    @property
    def points(self) -> int:
        return sum(len(one.data) for one in self.datasets)

    @property
    def steps(self) -> int:
        return sum(one.steps for one in self.minima)
