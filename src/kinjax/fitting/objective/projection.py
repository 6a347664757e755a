"""The slopes of rows that need trajectories, from differences along a few directions.

A difference costs two sets of trajectories, so one for each of dozens of parameters is too dear.
But transport sees a surface through a few `thermal_sizes`, and the cheap data leave only a few
patterns of those open. A row's response to each such pattern is measured once. Its slope in a
parameter is then that response times the pattern's exact slope. The rows' values are never
approximated.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.sampling_error import is_sampled
from kinjax.collisions.trajectories import slopes
from kinjax.core.compiling import quick_jit
from kinjax.core.findings import gathering
from kinjax.core.model import AnyArray, Model
from kinjax.core.parameters import elements
from kinjax.fitting.data import DataSet, part_of
from kinjax.fitting.objective.free import Free
from kinjax.fitting.objective.predictor import Predictor
from kinjax.fitting.objective.sizes import colliding_pairs, thermal_sizes
from kinjax.fitting.observables.quantities import ENERGY
from kinjax.interactions.surfaces import Surface

_EQUILIBRIUM = (ENERGY, "second_virial", "acoustic_virial", "sound_speed")

#: A pattern is measured if one standard error of it may change the rows' chi^2 by the square of
#: the first figure, or if it is as open as the second times the most open one.
_FELT, _OPEN = 0.5, 0.15

#: The longest step of a difference in the scaled coordinates: of a surface, and of anything else.
_LONGEST, _PLAIN = 0.3, 0.03


def needs_trajectories(model: Model, data: DataSet) -> bool:
    """Whether a data set's rows come from sampled collisions."""
    at_rest = data.observable in _EQUILIBRIUM and not data.states.keys() & {"frequency", "f/p"}
    return not at_rest and is_sampled(part_of(model, data.gas))


def of_surfaces(model: Model, names: Sequence[str]) -> np.ndarray:
    """Which of the named parameters belong to a surface."""
    items = elements(model)
    return np.array([isinstance(items[name].owner, Surface) for name in names])


@quick_jit()
def _sizes(predictor: Predictor, T: AnyArray, values: AnyArray) -> tuple[Array, Array]:
    """The slopes and the values of all pairs' sizes, followed by the parameters themselves."""

    def sizes(values: Array) -> tuple[Array, Array]:
        pairs = colliding_pairs(predictor.model(values))
        found = jnp.concatenate([*(thermal_sizes(pair, T) for pair in pairs), values])
        return found, found

    return jax.jacfwd(sizes, has_aux=True)(values)


def _eagerly(predictor: Predictor, place: int, values: np.ndarray) -> np.ndarray:
    """One data set's rows. A concrete model's trajectories run on all cores, and are remembered."""
    try:
        with gathering():
            return np.asarray(predictor.only([place]).of_model(predictor.model(values)))
    except ValueError:
        return np.full(predictor.rows[place], np.nan)


def is_near(predictor: Predictor, T: np.ndarray, values: np.ndarray, other: np.ndarray) -> bool:
    """Whether the collisions' response to this change of the parameters is still linear."""
    pairs = (colliding_pairs(predictor.model(one)) for one in (values, other))
    usual = np.sqrt(T[0] * T[-1])
    changes = (slopes.change_between(*both, usual) for both in zip(*pairs, strict=True))
    return all(change <= slopes.CHANGE for change in changes)


class Projected(Predictor):
    """A predictor whose `linearise` runs one set of trajectories, however many the parameters."""

    anchor: Float[np.ndarray, " named"]  #: where the differences were taken
    T: Float[np.ndarray, " T"]  #: of the sizes
    patterns: Float[np.ndarray, "pattern size"]
    #: For each data set that needs trajectories, the slope of each row in each pattern.
    responses: dict[int, Float[np.ndarray, "row pattern"]]
    #: For the same, an estimate of each row's standard error from all the other directions.
    unseen: dict[int, Float[np.ndarray, " row"]]

    def __init__(
        self,
        predictor: Predictor,
        costly: dict[int, DataSet],
        free: Free,
        values: np.ndarray,
        factor: np.ndarray,
    ) -> None:
        """``factor`` is that of the covariance which the cheap data leave, in scaled coordinates.

        It has a row for each of the predictor's parameters. ``values`` has one for each unknown.
        """
        for field in ("states", "rows", "template", "names", "recipes"):
            setattr(self, field, getattr(predictor, field))
        count, bare = len(predictor.names), predictor.only([])
        T = np.hstack([data.states["T"] for data in costly.values()])
        self.anchor, self.T = values[:count], np.geomspace(T.min(), T.max(), 4)
        surface = of_surfaces(predictor.template.tree, predictor.names)
        factor = factor * surface[:, None]

        units = free.scaling.slopes(values)[:count]
        seen = np.asarray(_sizes(bare, self.T, self.anchor)[0]) * units
        patterns, spreads, mixes = np.linalg.svd(seen[:-count] @ factor, full_matrices=False)
        precision = np.linalg.norm(np.hstack([d.values / d.uncertainty for d in costly.values()]))
        kept = spreads >= min(_FELT / precision, _OPEN * spreads[0])
        others = np.eye(len(seen))[-count:][~surface]
        self.patterns = np.vstack([np.pad(patterns.T[kept], ((0, 0), (0, count))), others])

        # One standard error along every other direction at once shows what those hide.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], factor.shape[1])
        probe = factor @ (signs - signs @ mixes[kept].T @ mixes[kept])
        directions = [*mixes[kept] @ factor.T, *np.eye(count)[~surface], probe]
        moves, changes = [], []
        for direction in directions:
            longest = _LONGEST if direction[surface].any() else _PLAIN
            step, ends = self._ends(free, values, direction, longest)
            before, after = (np.asarray(_sizes(bare, self.T, one)[1]) for one in ends)
            moves.append(self.patterns @ (after - before) / (2 * step))
            low, high = ({i: _eagerly(predictor, i, one) for i in costly} for one in ends)
            changes.append({i: (high[i] - low[i]) / (2 * step) for i in costly})
        inverse = np.linalg.pinv(moves[:-1])
        self.responses = {i: (inverse @ [one[i] for one in changes[:-1]]).T for i in costly}
        self.unseen = {i: np.abs(changes[-1][i] - self.responses[i] @ moves[-1]) for i in costly}

    def _ends(
        self, free: Free, values: np.ndarray, direction: np.ndarray, longest: float
    ) -> tuple[float, list[np.ndarray]]:
        """The longest step that keeps the response linear, and the parameters to either side."""
        count, u = len(direction), free.scaling.coordinates(values)
        direction = np.pad(direction, (0, len(values) - count))
        step = longest / max(np.abs(direction).max(), 1e-12)
        for _ in range(60):
            ends = [free.admissible(u + sign * step * direction)[:count] for sign in (-1, 1)]
            if all(is_near(self, self.T, self.anchor, one) for one in ends):
                break
            step *= 0.75
        return step, ends

    def linearise(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cheap = [i for i in range(len(self.rows)) if i not in self.responses]
        cuts = np.cumsum([self.rows[i] for i in cheap])[:-1]
        exact = (np.split(part, cuts) for part in self.only(cheap).linearise(values))
        parts: dict[int, Any] = dict(zip(cheap, zip(*exact, strict=True), strict=True))
        along = self.patterns @ np.asarray(_sizes(self.only([]), self.T, values)[0])
        for i, response in self.responses.items():
            parts[i] = _eagerly(self, i, values), response @ along
        predicted, found = zip(*(parts[i] for i in sorted(parts)), strict=True)
        return np.concatenate(predicted), np.concatenate(found)
