"""Letting the data choose the strength of a smoothness prior.

The evidence Z for a strength is the probability of the data with all parameters integrated out.
Around the minimum (MacKay, 1992), with the curvature J^T J of the cost and m second differences,

    -2 ln Z = least cost + ln det(J^T J) - m ln(strength) + a constant.

Z times a prior is a distribution of strengths. The prior is half-Cauchy in strength^(-1/2), the
typical bend (Gelman, 2006): a flat one in the logarithm would leave weak data to the ends of its
range. A fit takes the mean logarithm, and averages its covariance over the whole distribution.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import numpy as np
import optax
from jaxtyping import Float

from kinjax.fitting.objective.free import Free
from kinjax.fitting.objective.losses import LOSSES
from kinjax.fitting.objective.problem import Point, Problem
from kinjax.fitting.objective.smoothness import Bends
from kinjax.fitting.search.minimise import descend
from kinjax.fitting.search.starts import Minimum, Progress, continued, lowest

#: The strengths that are weighed. The weakest allows ripples as large as the potential, and with
#: the strongest the correction is all but a straight line in ln r.
_WEAKEST, _STRONGEST = 1e-4, 1e4
_LOGARITHMS = np.linspace(np.log(_WEAKEST), np.log(_STRONGEST), 75)

#: This many quantiles stand for the distribution of a strength.
_QUANTILES = 32

#: A strength is settled once its logarithm moves by less than this, at a point whose cost is
#: within the second figure of the minimum.
_SETTLED, _NEAR = 0.1, 0.02
_MOST_ROUNDS = 12


class Smoothing(NamedTuple):
    """The smoothness prior of one spline in a finished fit."""

    strength: float
    #: The central 68 % of the strengths that the data allow; None if you set the strength.
    interval: tuple[float, float] | None
    #: How many combinations of the coefficients the data fix, rather than the prior.
    determined: float

    @property
    def smoothness(self) -> float:
        """What `kinjax.fit` and `kinjax.invert` take under this name."""
        return self.strength

    def __str__(self) -> str:
        origin = "{:.2g} to {:.2g} at 68 %".format(*self.interval) if self.interval else "as given"
        return (
            f"smoothness prior of strength {self.strength:.3g} ({origin}); the data determine "
            f"{self.determined:.1f} combinations of the coefficients"
        )


def _upper(rows: np.ndarray) -> np.ndarray:
    """The triangle R with R^T R = rows^T rows."""
    return np.asarray(np.linalg.qr(rows, mode="r"))


class Evidence:
    """A linearised problem as a function of the strengths of its smoothness priors."""

    def __init__(self, problem: Problem, splines: Sequence[Bends], point: Point) -> None:
        self.splines = splines
        self.present = np.log([one.strength for one in splines])
        jacobian, residuals = problem.curvature_root(point), point.residuals.copy()
        # This keeps the gradient as it is, and so the minimum.
        residuals[: len(problem.data)] /= np.sqrt(LOSSES[problem.loss].curvature)
        rows = np.column_stack([jacobian, residuals])
        first = len(rows) - len(problem.smoothing)
        self.smoothing = rows[first:]
        # A direction that nothing determines then has a huge, finite error.
        damping = np.eye(jacobian.shape[1], rows.shape[1]) * 1e-3
        self.others = _upper(np.vstack([rows[:first], damping]))

    def _triangle(self, logarithms: np.ndarray) -> np.ndarray:
        """R of the QR factors of [J, residuals] at these strengths."""
        rows = self.smoothing.copy()
        for one, change in zip(self.splines, logarithms - self.present, strict=True):
            rows[one.rows] *= np.exp(change / 2)
        return _upper(np.vstack([self.others, rows]))

    def _log_evidence(self, logarithms: np.ndarray) -> float:
        *diagonal, misfit = np.abs(np.diag(self._triangle(logarithms)))
        counts = [len(one.places) - 2 for one in self.splines]
        return float(counts @ logarithms / 2 - misfit**2 / 2 - np.log(diagonal).sum())

    def _minimum(self, logarithms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The factor of the covariance at these strengths, and the step to their minimum."""
        triangle = self._triangle(logarithms)[:-1]
        inverse = np.linalg.inv(triangle[:, :-1])
        return inverse, -inverse @ triangle[:, -1:]

    def quantiles(self) -> Float[np.ndarray, "spline quantile"]:
        """Of each ln(strength), with the other strengths as they are."""
        found = np.repeat(self.present[:, None], _QUANTILES, axis=1)
        for place in np.flatnonzero([one.chosen for one in self.splines]):
            varied = np.arange(len(self.splines)) == place
            logs = [self._log_evidence(np.where(varied, v, self.present)) for v in _LOGARITHMS]
            weights = np.exp(logs - np.max(logs)) / np.cosh(_LOGARITHMS / 2) + 1e-300
            below = np.append(0, np.cumsum(weights[1:] + weights[:-1]))
            levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
            found[place] = np.interp(levels, below / below[-1], _LOGARITHMS)
        return found

    def factor(self) -> Float[np.ndarray, "unknown direction"]:
        """L such that L L^T is the mean square departure from this point, over all strengths."""
        # Shuffled quantiles are a Latin hypercube over several splines.
        draws, columns = np.random.default_rng(0).permuted(self.quantiles(), axis=1).T, []
        here = self._minimum(self.present)[1]
        for inverse, there in map(self._minimum, draws):
            columns += [inverse, there - here]
        return _upper(np.hstack(columns).T / np.sqrt(len(draws))).T

    def summary(self) -> dict[str, Smoothing]:
        inverse, found = self._minimum(self.present)[0], {}
        for one, quantiles in zip(self.splines, self.quantiles(), strict=True):
            prior = self.smoothing[one.rows.start : one.rows.stop + 2, :-1]
            low, high = np.exp(np.quantile(quantiles, [0.16, 0.84], method="hazen")).tolist()
            determined = len(prior) - float(np.sum((prior @ inverse) ** 2))
            found[one.name] = Smoothing(
                one.strength, (low, high) if one.chosen else None, determined
            )
        return found


def with_chosen_strengths(
    problem: Problem,
    splines: tuple[Bends, ...],
    free: Free,
    best: Point,
    minima: list[Minimum],
    optimizer: optax.GradientTransformation | None,
    max_steps: int,
    progress: Progress | None,
) -> tuple[Problem, tuple[Bends, ...], Point, list[Minimum], list[str]]:
    """Go on from a search at the first strengths, to the minima at those that the data choose.

    The last result lists any doubts about that choice.
    """
    counter = itertools.count(sum(one.steps for one in minima) + 1)

    def stepped(_: int, cost: float) -> None:
        if progress:
            progress(next(counter), cost)

    leader = minima.index(lowest(minima))
    taken = minima[leader].steps
    problem, splines, best, steps, steady = _settle(
        problem, splines, free, best, optimizer, max_steps - taken, stepped
    )
    ends = list(minima)
    values = dict(zip(free.names, best.values.tolist(), strict=True))
    ends[leader] = ends[leader]._replace(parameters=values, steps=taken + steps)
    best, ends = continued(problem, free, ends, optimizer, max_steps, stepped, best)
    doubts = [
        f"The data ask for the roughest {one.name} that is allowed: their uncertainties are too "
        "small, they contradict each other, or r_range does not cover what they probe."
        for one in splines
        if one.chosen and one.strength < 10 * _WEAKEST
    ]
    if not steady:
        doubts.append("The strength of the smoothness prior did not settle; set it by hand.")
    return problem, splines, best, ends, doubts


def _settle(
    problem: Problem,
    splines: tuple[Bends, ...],
    free: Free,
    point: Point,
    optimizer: optax.GradientTransformation | None,
    max_steps: int,
    progress: Progress,
) -> tuple[Problem, tuple[Bends, ...], Point, int, bool]:
    """Choose the strengths and descend, by turns; with the steps, and whether they then stayed."""
    steps, share, last = 0, 1.0, np.zeros(len(splines))
    for _ in range(_MOST_ROUNDS):
        evidence = Evidence(problem, splines, point)
        change = evidence.quantiles().mean(axis=1) - evidence.present
        if np.abs(change).max() < _SETTLED:
            return problem, splines, point, steps, True
        share /= 2 if change @ last < 0 else 1  # it has overshot
        last, rows = change, problem.smoothing.copy()
        factors = np.exp(np.clip(share * change, -3, 3)).tolist()
        for one, factor in zip(splines, factors, strict=True):
            rows[one.rows] *= np.sqrt(factor)
        splines = tuple(
            one._replace(strength=one.strength * factor)
            for one, factor in zip(splines, factors, strict=True)
        )
        problem = eqx.tree_at(lambda one: one.smoothing, problem, rows)
        point = problem.linearised(free, point.values, point.predicted, point.slopes)
        path = descend(problem, free, point, optimizer)
        for point in itertools.islice(path, max(0, max_steps - steps)):
            steps += 1
            progress(steps, point.cost)
            if point.distance < _NEAR:
                break
    return problem, splines, point, steps, False
