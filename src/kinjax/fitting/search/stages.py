"""A fit of many parameters of a surface: the cheap data first, and then all together."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence

import equinox as eqx
import numpy as np

from kinjax.fitting.data import DataSet
from kinjax.fitting.objective.problem import Point, Problem
from kinjax.fitting.objective.projection import Projected, is_near, needs_trajectories, of_surfaces
from kinjax.fitting.objective.sampling import sampling_error
from kinjax.fitting.objective.setup import Posed, naming_the_culprit
from kinjax.fitting.observables.quantities import ENERGY
from kinjax.fitting.plausibility import check_start
from kinjax.fitting.search.minimise import descend
from kinjax.fitting.search.starts import further_starts

#: With so many free parameters of a surface, a fit that has energies runs in stages.
_MANY = 5

#: A stage ends when a step promises less than this fall in chi^2.
_CLOSE = 0.5

#: In scaled coordinates. A direction counts as no more open than this, since it is not straight.
_WIDEST = 0.1

#: What the differences leave out is warned of above this share of a row's uncertainty.
_MUCH = 0.5


@dataclasses.dataclass
class Stages:
    """``pose`` gives the same fit's problem for some of its data sets."""

    whole: Posed
    pose: Callable[[Sequence[DataSet]], Posed]

    def __post_init__(self) -> None:
        gas, everything = self.whole.gas, self.whole.data + self.whole.held_out
        self.costly = {i: one for i, one in enumerate(everything) if needs_trajectories(gas, one)}
        self.cheap = [one for i, one in enumerate(self.whole.data) if i not in self.costly]
        self.energies = [one for one in self.cheap if one.observable == ENERGY]
        self.count = len(self.whole.problem.predictor.names)

    def __bool__(self) -> bool:
        """Whether the fit needs them."""
        if not (self.energies and self.costly) or self.whole.splines:
            return False
        return bool(of_surfaces(self.whole.gas, self.whole.problem.predictor.names).sum() >= _MANY)

    def begin(
        self, starts: int, seed: int, max_steps: int, check: bool
    ) -> tuple[Problem, np.ndarray]:
        """The whole problem and its start, which is the best fit of the cheap data."""
        free = self.whole.unknowns
        tried = [free.start, *further_starts(free, starts - 1, seed)]
        for datasets in [self.energies, self.cheap][: 1 + (self.cheap != self.energies)]:
            part = self.pose(datasets)
            with naming_the_culprit(part.gas, part.data):
                points = [self._at(part, values) for values in tried]
            check_start(part.gas, part.data, points[0].predicted, check)
            ends = [_descended(part, one, max_steps) for one in points]
            best = min(ends, key=lambda one: one.cost)
            tried = [np.append(best.values[: self.count], free.start[self.count :])]
        model = self.whole.problem.predictor.model(tried[0][: self.count])
        problem = self.whole.problem.with_sampling(sampling_error(model, self.whole.data))
        return self._projected(problem, tried[0], best), tried[0]

    def renewed(self, problem: Problem, best: Point) -> tuple[Problem, Point]:
        """With new differences, if the fit has gone too far from the old ones."""
        old = problem.predictor
        assert isinstance(old, Projected)
        if is_near(old, old.T, old.anchor, best.values[: self.count]):
            return problem, best
        cheap = self._at(self.pose(self.cheap), best.values)
        problem = self._projected(problem, best.values, cheap)
        return problem, problem.at(self.whole.unknowns, best.values)

    def _at(self, part: Posed, values: np.ndarray) -> Point:
        own = np.append(values[: self.count], part.unknowns.start[self.count :])
        return part.problem.at(part.unknowns, own)

    def _projected(self, problem: Problem, values: np.ndarray, cheap: Point) -> Problem:
        factor = cheap.damped(_WIDEST**-2)[: self.count]
        predictor = Projected(problem.predictor, self.costly, self.whole.unknowns, values, factor)
        return eqx.tree_at(lambda one: one.predictor, problem, predictor)


def _descended(part: Posed, point: Point, max_steps: int) -> Point:
    path = descend(part.problem, part.unknowns, point, None) if point.cost < np.inf else ()
    for point in itertools.islice(path, max_steps):
        if point.distance * max(1.0, point.cost / len(point.residuals)) < _CLOSE:
            break
    return point


def unseen_errors(
    problem: Problem, datasets: Sequence[DataSet], deviations: Sequence[np.ndarray]
) -> tuple[list[DataSet], list[str]]:
    """The data sets with a note of what their slopes leave out, and a warning where it is much.

    Each has its `sampling_deviations`, which count as a part of its uncertainty.
    """
    noted, warnings = list(datasets), []
    if isinstance(predictor := problem.predictor, Projected):
        for i, error in predictor.unseen.items():
            sampled = np.linalg.norm(deviations[i], axis=0)
            share = np.max(error / np.hypot(sampled, np.asarray(noted[i].uncertainty)))
            note = (
                f"its slopes come from {len(predictor.patterns)} directions of "
                f"{len(predictor.names)}; the others move a row by up to about {share:.1g} times "
                "its uncertainty and sampling error"
            )
            noted[i] = noted[i].replace(notes=(*noted[i].notes, note))
            if share > _MUCH:
                warnings.append(
                    f"{noted[i].name}: {note}, which the standard errors leave out. Add energies, "
                    "or raise the Sampling's per_energy."
                )
    return noted, warnings
