"""The fitted model between its data, as smooth curves."""

import functools
import heapq
import itertools
from typing import NamedTuple

import equinox as eqx
import jax
import numpy as np
from scipy.interpolate import Akima1DInterpolator

from kinjax.fitting.data import scalar_states, used_states
from kinjax.fitting.objective.projection import Projected
from kinjax.fitting.posterior.result import defined_places
from kinjax.fitting.result import DataFit, FitResult
from kinjax.report.style import Curves, curves_of

_MOST_ROWS, _MOST_CURVES = 1000, 20

#: The model is evaluated until no gap is above this share of a curve, in at most this many passes
#: of as many states as the data have. The line through those values has this many points.
_GAP, _PASSES, _POINTS = 1 / 24, 4, 200


def drawn_rows(one: DataFit) -> np.ndarray:
    """All rows or, of a long table, an even sample and those that deviate most."""
    count = len(one.data)
    if count <= _MOST_ROWS:
        return np.arange(count)
    worst = np.argsort(np.abs(one.residuals))[-_MOST_ROWS // 50 :]
    return np.union1d(np.linspace(0, count - 1, _MOST_ROWS - len(worst)).astype(int), worst)


class Line(NamedTuple):
    """The model along one curve, in SI."""

    rows: np.ndarray  #: of the data set, that lie on it; one for each position, from left to right
    at_rows: np.ndarray  #: their positions
    position: np.ndarray
    model: np.ndarray
    error: np.ndarray


class Layout(NamedTuple):
    """How a data set is drawn."""

    rows: np.ndarray
    curves: Curves
    lines: list[Line]


def _spread(position: np.ndarray) -> tuple[np.ufunc, np.ufunc]:
    """The scale on which a property is smooth, and its inverse."""
    wide = position.min() > 0 and position.max() > 3 * position.min()
    return (np.log, np.exp) if wide else (np.positive, np.positive)


def _between(position: np.ndarray, most: int) -> np.ndarray:
    """Places that fill the widest gaps."""
    scale, inverse = _spread(position)
    ends = scale(position)
    gaps, parts = np.diff(ends), np.ones(len(ends) - 1, int)
    heap = sorted((-gap, place) for place, gap in enumerate(gaps))
    while most > 0 and -heap[0][0] > 1.001 * _GAP * np.ptp(ends):
        place, most = heap[0][1], most - 1
        parts[place] += 1
        heapq.heapreplace(heap, (-gaps[place] / parts[place], place))
    inside = (
        np.linspace(*two, n + 1)[1:-1]
        for two, n in zip(itertools.pairwise(ends), parts, strict=True)
    )
    return inverse(np.concatenate(list(inside)))


def _line(one: DataFit, rows: np.ndarray, at_rows: np.ndarray, more: np.ndarray) -> Line:
    """Through the rows and ``more`` of position, model and error, with gaps for NaN."""
    nodes = np.vstack([np.column_stack([at_rows, one.predicted[rows], one.error[rows]]), more])
    scale, inverse = _spread(at_rows)
    known, first = np.unique(scale(nodes[:, 0]), return_index=True)
    values, fine = nodes[first, 1:], np.union1d(np.linspace(known[0], known[-1], _POINTS), known)
    defined = np.isfinite(values).all(axis=1)
    if defined.sum() > 2:
        smooth = Akima1DInterpolator(known[defined], values[defined], method="makima")(fine)
    else:
        smooth = np.column_stack([np.interp(fine, known, column) for column in values.T])
    smooth[np.interp(fine, known, defined) < 1] = np.nan
    return Line(rows, at_rows, inverse(fine), smooth[:, 0], np.abs(smooth[:, 1]))


def _evaluated(result: FitResult, wanted: list[dict[str, np.ndarray]]) -> list[np.ndarray]:
    """Rows of the model and its error at further states of each data set.

    The states take the place of the data's own in the fit's predictor, which so compiles nothing.
    """
    predictor, fits = result.solved.problem.predictor, result.datasets + result.held_out
    places = defined_places(result)
    starts, values = np.cumsum([0, *predictor.rows]), np.array(list(result.parameters.values()))
    counts = [len(next(iter(states.values()), ())) for states in wanted]
    found = [np.zeros((0, 2)) for _ in fits]
    while busy := [i for i, count in enumerate(counts) if len(found[i]) < count]:
        states = list(predictor.states)
        for i in busy:
            own, left = states[places[i]], slice(len(found[i]), None)
            states[places[i]] = {
                name: jax.device_put(np.resize(wanted[i][name][left], column.shape))
                for name, column in own.items()
            }
        moved = eqx.tree_at(lambda one: one.states, predictor, tuple(states))
        predicted, slopes = moved.linearise(values)
        both = np.column_stack(
            [predicted, np.linalg.norm(slopes @ result.covariance_factor, axis=1)]
        )
        for i in busy:
            part = both[starts[places[i]] : starts[places[i] + 1]]
            found[i] = np.vstack([found[i], part])[: counts[i]]
    return found


@functools.lru_cache(1)  # a fit's figures are drawn one after another
def layouts(result: FitResult) -> list[Layout]:
    """Of each data set, the held-out ones last. Rows that share no curve get no line."""
    fits, plans, wanted = result.datasets + result.held_out, [], []
    # Each pass of a model with a sampling error runs its trajectories.
    passes = 0 if result.solution is None else 1 if result.solved.problem.roughness else _PASSES
    if passes and isinstance(result.solved.problem.predictor, Projected):
        passes = 0  # it has slopes at the data's own states alone
    for one in fits:
        chosen, states = drawn_rows(one), used_states(one.data.observable, one.data.states)
        curves = curves_of({name: column[chosen] for name, column in states.items()})
        position, planned = scalar_states(states)[curves.along], []
        for rows in curves.rows if len(curves.rows) <= min(_MOST_CURVES, len(chosen) / 2) else ():
            at_rows, first = np.unique(position[chosen[rows]], return_index=True)
            if len(at_rows) > 1:
                room = passes * len(one.data) // len(curves.rows)
                planned.append((chosen[rows][first], at_rows, _between(at_rows, room)))
        templates = [rows[0] for rows, _, places in planned for _ in places]
        further = {name: column[templates] for name, column in states.items()}
        if templates:
            along = np.concatenate([places for *_, places in planned])
            is_fraction = curves.along == "x"  # only a binary mixture has curves along x
            further[curves.along] = np.column_stack([along, 1 - along]) if is_fraction else along
        plans.append((chosen, curves, planned))
        wanted.append(further)
    found = _evaluated(result, wanted) if passes else [np.zeros((0, 2))] * len(fits)
    made = []
    for one, (chosen, curves, planned), values in zip(fits, plans, found, strict=True):
        lines = []
        for rows, at_rows, places in planned:
            own, values = np.split(values, [len(places)])
            lines.append(_line(one, rows, at_rows, np.column_stack([places, own])))
        made.append(Layout(chosen, curves, lines))
    return made
