"""What a fit minimises, as a plain JAX function for a loop or a sampler of your own."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.caller import warn_caller
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import merged
from kinjax.core.model import AnyArray, Model, Real, check_parameters
from kinjax.core.parameters import elements
from kinjax.core.ranges import FINITE, NON_NEGATIVE, Range, as_real
from kinjax.fitting.atoms import molecules_as_atoms
from kinjax.fitting.objective.free import Bounds, Free, Scaling
from kinjax.fitting.objective.losses import SQUARES
from kinjax.fitting.objective.predictor import Predictor
from kinjax.fitting.objective.problem import Priors, Problem
from kinjax.fitting.objective.sampling import sampling_error
from kinjax.fitting.objective.setup import naming_the_culprit, pose
from kinjax.fitting.objective.smoothness import Smoothness
from kinjax.fitting.plausibility import check_start

Coordinates = Float[AnyArray, " unknown"]


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Objective:
    """``objective(u)`` is chi^2, or its robust form, plus the priors' terms: -2 ln(posterior).

    ``u`` holds one scaled coordinate for each of ``names``, which are the free parameters and then
    the calibration factors. A step of 0.01 in any of them is about one per cent. The objective is
    a pytree, so a jitted function that takes it as an argument is not compiled anew for new data.
    """

    problem: Problem
    scaling: Scaling
    start: Coordinates  #: of the starting model
    low: Coordinates  #: the lower bounds, in these coordinates
    high: Coordinates
    limits: Float[AnyArray, "unknown 2"]  #: the bounds in the parameters' own units
    names: tuple[str, ...] = dataclasses.field(metadata={"static": True})
    #: Places of two parameters that the model is symmetric in; the first is by name the larger.
    ordered: tuple[tuple[int, int], ...] = dataclasses.field(metadata={"static": True})

    @classmethod
    def of(cls, problem: Problem, free: Free) -> "Objective":
        start, low, high = map(free.scaling.coordinates, (free.start, free.low, free.high))
        limits = np.column_stack([free.low, free.high])
        fitted = problem.without_held_out()
        return cls(fitted, free.scaling, start, low, high, limits, free.names, free.ordered)

    def __repr__(self) -> str:
        shown = ", ".join(self.names[:6] + ("...",) * (len(self.names) > 6))
        return f"<Objective of {len(self.names)} unknowns ({shown}) and {len(self.data)} rows>"

    @property
    def data(self) -> Float[AnyArray, " row"]:
        """The values of all data sets, end to end."""
        return self.problem.data

    @property
    def uncertainty(self) -> Float[AnyArray, " row"]:
        return self.problem.uncertainty

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """Of each unknown, in its own units."""
        return dict(zip(self.names, map(tuple, self.limits.tolist()), strict=True))

    def __call__(
        self, u: Coordinates, data: Real | None = None, weights: Real | None = None
    ) -> Float[Array, ""]:
        """The cost at ``u``: NaN where the model is undefined. The bounds are left to `clip`.

        ``data`` replaces the values of all rows, and ``weights`` says how often each row counts.
        Rows that share a sampling error are weighted after they are made independent.
        """
        values = self.values(u)
        return self._cost(self._predict(values), values, data, weights)

    def of_model(
        self, model: Model, data: Real | None = None, weights: Real | None = None
    ) -> Float[Array, ""]:
        """The cost as a function of the whole model, whose gradient has every leaf.

        A model holds no calibration factors, so each is taken as 1.
        """
        if is_concrete(model):
            check_parameters(model)
        values = self._values_in(model)
        return self._cost(_of_model(self.problem.predictor, model), values, data, weights)

    def predictions(self, u: Coordinates) -> Float[Array, " row"]:
        """The model at every row, without any calibration factor."""
        return self._predict(self.values(u))

    def residuals(self, u: Coordinates, data: Real | None = None) -> Float[Array, " residual"]:
        """Of the rows and then the priors, in standard uncertainties and before any robust loss."""
        values = self.values(u)
        return jnp.concatenate(self._with(data).residuals(self._predict(values), values))

    def values(self, u: Coordinates) -> Float[Array, " unknown"]:
        """The unknowns in their own units."""
        u = jnp.asarray(as_real("u", u))
        if u.shape != (len(self.names),):
            raise ValueError(
                f"u has shape {u.shape}, but there are {len(self.names)} unknowns; start from "
                "objective.start, and use jax.vmap for several points"
            )
        return self.scaling.values(u)

    def parameters(self, u: Coordinates) -> dict[str, Array]:
        """`values` by name."""
        return dict(zip(self.names, self.values(u), strict=True))

    def model(self, u: Coordinates) -> Any:
        """The model at ``u``, on which you can compute terms of your own."""
        predictor = self.problem.predictor
        return predictor.model(self.values(u)[: len(predictor.names)])

    def coordinates(self, model: Model) -> Coordinates:
        """The ``u`` of a model's free parameters, with each calibration factor at 1."""
        return self.scaling.coordinates(self._values_in(model))

    def clip(self, u: Coordinates) -> Coordinates:
        """The nearest point inside the bounds."""
        return jnp.clip(u, self.low, self.high)

    def _values_in(self, model: Model) -> Array:
        items, names = elements(model), self.problem.predictor.names
        if missing := [name for name in names if name not in items]:
            raise ValueError(f"the model lacks the free parameter {missing[0]}")
        factors = [1.0] * (len(self.names) - len(names))
        return jnp.array([items[name].value for name in names] + factors)

    def _predict(self, values: Array) -> Array:
        predictor = self.problem.predictor
        return _predictions(predictor, values[: len(predictor.names)])

    def _with(self, data: Real | None) -> Problem:
        if data is None:
            return self.problem
        return eqx.tree_at(lambda one: one.data, self.problem, self._rows("data", data, FINITE))

    def _cost(
        self, predicted: Array, values: Array, data: Real | None, weights: Real | None
    ) -> Array:
        weights = 1.0 if weights is None else self._rows("weights", weights, NON_NEGATIVE)
        return self._with(data).total(predicted, values, weights)

    def _rows(self, name: str, given: Real, valid: Range) -> Array:
        given = as_real(name, given)
        if np.shape(given) != self.data.shape:
            raise ValueError(
                f"{name} has shape {np.shape(given)}, but there are {len(self.data)} rows; use "
                "jax.vmap for several sets"
            )
        valid.check(name, given)
        return jnp.asarray(given)


_predictions = quick_jit()(Predictor.__call__)
_of_model = quick_jit()(Predictor.of_model)


def objective(
    gas: Model,
    datasets: Any,
    free: Sequence[str] | Bounds,
    *,
    bounds: Bounds | None = None,
    priors: Priors | None = None,
    smoothness: Smoothness = False,
    loss: str = SQUARES,
    order: int | None = None,
    check: bool = True,
) -> Objective:
    """The function that `kinjax.fit` minimises for the same arguments, for ``jit``, ``grad`` and
    ``vmap``. The data are checked against the starting model as they are before a fit.

    >>> import kinjax as kj
    >>> gas = kj.Gas([kj.Species("A", 39.948, kj.HardSphere(sigma=3.6))])
    >>> data = kj.DataSet("viscosity", {"T": 300.0}, [22.7e-6], uncertainty=0.1e-6)
    >>> chi2 = objective(gas, data, free=["sigma"], order=1)
    >>> chi2.names, bool(jax.grad(chi2)(chi2.start)[0] > 0)
    (('A.sigma',), True)
    """
    posed = pose(gas, datasets, free, bounds, priors, smoothness, loss, order)
    if chosen := [one.name for one in posed.splines if one.chosen]:
        raise ValueError(
            f"only kj.fit can choose the smoothness of {chosen[0]}: give a number, or take the "
            "objective of its result"
        )
    problem = posed.problem.with_sampling(sampling_error(posed.gas, posed.data))
    function = Objective.of(problem, posed.unknowns)
    with naming_the_culprit(gas, posed.data):
        predicted = np.asarray(function.predictions(function.start))
    doubts = posed.warnings + check_start(gas, posed.data, predicted, check)
    for text in merged(filter(None, [molecules_as_atoms(gas, posed.data), *doubts])):
        warn_caller(text)
    return function
