"""Looking for a better minimum before a poor fit is blamed on the model's form."""

import itertools

import numpy as np

from kinjax.fitting.objective.free import Free
from kinjax.fitting.objective.problem import Point, Problem
from kinjax.fitting.search.minimise import descend
from kinjax.fitting.search.starts import SPREAD, further_starts

#: So many points are tried, and the descents from the best of them share so many steps.
_POINTS, _STEPS, _STEPS_EACH = 12, 48, 16

#: A descent that comes this near to the known minimum, in scaled coordinates, will end there.
_SAME = 0.05

#: The points stray by this share of a positive parameter's range in its logarithm, which is a
#: factor of 2.4 in a length, but by no more than a factor of 10.
_SHARE, _WIDEST = 1 / 6, np.log(10)


@np.errstate(over="ignore")
def better_start(problem: Problem, free: Free, best: Point) -> np.ndarray | None:
    """Values with a clearly lower cost than this minimum, if a short, wide search finds any."""
    width = np.subtract(*map(free.scaling.coordinates, (free.high, free.low)))
    spread = np.where(free.scaling.logarithmic, np.clip(_SHARE * width, SPREAD, _WIDEST), SPREAD)
    spread[len(problem.predictor.names) :] = 0.0  # a calibration factor has one minimum
    points = [problem.at(free, values) for values in further_starts(free, _POINTS, 0, spread)]
    # A fall within the scatter that a poor fit has anyway is no evidence.
    aim, left = best.cost * (1 - min(0.5, 4 / len(best.residuals))), _STEPS
    for start in sorted((one for one in points if one.cost < np.inf), key=lambda one: one.cost):
        path = itertools.islice(descend(problem, free, start, None), min(left, _STEPS_EACH))
        for point in path:
            left -= 1
            if point.cost < aim:
                return point.values
            if np.abs(point.u - best.u).max() < _SAME:
                break
    return None
