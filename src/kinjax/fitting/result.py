"""The result of a fit, and an honest judgement of it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from kinjax.core.model import Model
from kinjax.fitting.data import DataSet
from kinjax.fitting.free import Free
from kinjax.fitting.minimise import CONVERGED, Point

NOT_CONVERGED = "not converged"
AT_BOUND = "at a bound"
NOT_IDENTIFIABLE = "not identifiable"
TOO_STIFF = "model too stiff"

#: A parameter is not identifiable when its relative standard error exceeds this.
_UNCERTAIN = 0.5


@dataclasses.dataclass(frozen=True, eq=False)
class DataFit:
    """How one data set is described."""

    data: DataSet
    predicted: np.ndarray
    residuals: np.ndarray  #: (model - data)/uncertainty

    @property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)


@dataclasses.dataclass(frozen=True, eq=False)
class FitResult:
    """What `fit` returns. Check ``status`` before you use the numbers.

    The covariance is the inverse of J^T J, from the data's stated uncertainties, times
    ``error_scale`` squared. That scale is 1 unless the model is too stiff, when it is
    sqrt(chi^2 per degree of freedom).
    """

    gas: Any  #: the fitted model
    parameters: dict[str, float]
    covariance: np.ndarray
    error_scale: float
    datasets: tuple[DataFit, ...]
    #: Every status that applies, gravest first, each with its explanation.
    problems: dict[str, str]
    #: Where a theory is used beyond its range, or the data are doubtful.
    warnings: tuple[str, ...]
    steps: int

    @property
    def status(self) -> str:
        """The first of `problems`, or "converged" if there is none."""
        return next(iter(self.problems), "converged")

    @property
    def converged(self) -> bool:
        """Whether a minimum was reached; it may still have other problems."""
        return NOT_CONVERGED not in self.problems

    @property
    def standard_errors(self) -> dict[str, float]:
        return dict(zip(self.parameters, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def correlation(self) -> np.ndarray:
        errors = np.sqrt(np.diag(self.covariance))
        return self.covariance / np.outer(errors, errors)

    @property
    def chi2(self) -> float:
        return sum(one.chi2 for one in self.datasets)

    @property
    def points(self) -> int:
        return sum(len(one.data) for one in self.datasets)


def _scaled_covariance(jacobian: np.ndarray) -> np.ndarray:
    """The inverse of J^T J. A direction that the data do not see gets a huge, finite variance."""
    count = jacobian.shape[1]
    padded = np.vstack([jacobian, np.zeros((count, count))])
    _, strength, directions = np.linalg.svd(padded, full_matrices=False)
    floor = max(1e-9 * strength[0], 1e-6)
    return directions.T / np.maximum(strength, floor) ** 2 @ directions


def _too_large(chi2: float, freedom: int) -> bool:
    """Above 1.5 per degree of freedom and beyond chance at 0.1 % (Wilson and Hilferty, 1931)."""
    spread = 2 / (9 * freedom)
    return chi2 / freedom > max(1.5, (1 - spread + 3.09 * spread**0.5) ** 3)


def judge(
    model: Model,
    datasets: Sequence[DataSet],
    free: Free,
    point: Point,
    steps: int,
    warnings: Sequence[str],
) -> FitResult:
    """Build the result at the best point, with every problem that it has."""
    parts = np.split(point.residuals, np.cumsum([len(data) for data in datasets])[:-1])
    fits = tuple(
        DataFit(data, data.values + residuals * data.uncertainty, residuals)
        for data, residuals in zip(datasets, parts, strict=True)
    )
    count, names = len(point.residuals), np.array(free.names)
    freedom = max(1, count - len(names))
    converged = point.distance <= CONVERGED
    stiff = converged and _too_large(point.chi2, freedom)
    error_scale = float(np.sqrt(point.chi2 / freedom)) if stiff else 1.0
    covariance = _scaled_covariance(point.jacobian) * error_scale**2

    problems = {}
    if not converged:
        problems[NOT_CONVERGED] = (
            f"After {steps} steps chi^2 is not at a minimum, and the standard errors mean little. "
            "Allow more steps, or start nearer."
        )
    if point.at_bound.any():
        held = zip(names[point.at_bound], point.values[point.at_bound], strict=True)
        problems[AT_BOUND] = (
            f"The data push past the bound at {', '.join(f'{n} = {v:.6g}' for n, v in held)}; "
            "the standard errors do not hold there."
        )
    slopes = free.scaling.slopes(point.values)
    size = np.maximum(np.abs(point.values), slopes)
    uncertain = np.sqrt(np.diag(covariance)) * slopes > _UNCERTAIN * size
    if uncertain.any():
        problems[NOT_IDENTIFIABLE] = (
            f"The data do not determine {', '.join(names[uncertain])} to within 50 %. "
            "Fix a parameter, or add another kind of data."
        )
        for pair in free.ordered:
            if uncertain[list(pair)].all() and np.ptp(np.log(point.values[list(pair)])) < 0.02:
                problems[NOT_IDENTIFIABLE] += " The fit ran to {} = {}.".format(*names[list(pair)])
    if stiff:
        worst = max(fits, key=lambda one: one.chi2)
        problems[TOO_STIFF] = (
            f"Poor fit: chi^2/N = {point.chi2 / count:.3g}, most of it from {worst.data.name}. The "
            "model is too stiff for these data, or their uncertainties are too small. The standard "
            f"errors are widened {error_scale:.3g} times, and still leave out the model's bias."
        )

    return FitResult(
        gas=model,
        parameters=dict(zip(free.names, point.values.tolist(), strict=True)),
        covariance=covariance * np.outer(slopes, slopes),
        error_scale=error_scale,
        datasets=fits,
        problems=problems,
        warnings=tuple(dict.fromkeys(warnings)),
        steps=steps,
    )
