"""Fitting parameters to data."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import optax

from kinjax.core.model import Model, check_parameters, with_parameters
from kinjax.core.ranges import check_integer
from kinjax.fitting.data import DataSet, flatten, part_of
from kinjax.fitting.free import Bounds, free_parameters
from kinjax.fitting.minimise import Progress, evaluate, minimise
from kinjax.fitting.observables import observable
from kinjax.fitting.problem import Problem
from kinjax.fitting.result import FitResult, judge
from kinjax.gas import Gas


def fit(
    gas: Model,
    datasets: Any,
    free: Sequence[str] | Bounds,
    *,
    bounds: Bounds | None = None,
    optimizer: optax.GradientTransformation | None = None,
    order: int | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> FitResult:
    """Minimise chi^2, the sum of ((model - data)/uncertainty)^2, over the ``free`` parameters.

    Args:
        gas: the starting model.
        datasets: a `DataSet`, or nested lists of them such as `read_data` returns.
        free: names from `parameters`, such as "Ar.sigma" or "He-Xe.epsilon". The part before the
            dot may be left out where only one parameter fits.
        bounds: ``{name: (low, high)}``; None leaves a side at the parameter's valid range.
        optimizer: any Optax optimiser; by default a preconditioned L-BFGS. Yours sees chi^2/2 as a
            function of relative changes, so a learning rate of 0.01 is about one per cent.
        order: the Sonine order for data sets that do not set their own.
        max_steps: 200 by default, or 2000 with your own optimiser.
        progress: called after each step with its number and the best chi^2.

    >>> import kinjax as kj
    >>> gas = kj.Gas([kj.Species("A", 39.948, kj.HardSphere(sigma=3.0))])
    >>> data = kj.DataSet("viscosity", {"T": 300.0}, [22.7e-6], uncertainty=0.1e-6)
    >>> result = kj.fit(gas, data, free=["sigma"], order=1)
    >>> result.status, round(result.parameters["A.sigma"], 2)
    ('converged', 3.59)
    """
    if not isinstance(gas, Model):
        raise ValueError(f"gas must be a Gas or another kinjax model, not {type(gas).__name__}")
    if optimizer is not None and not hasattr(optimizer, "update"):
        raise ValueError(
            f"optimizer = {optimizer!r} is not an Optax optimiser, like optax.adam(0.01)"
        )
    if max_steps is None:
        max_steps = 200 if optimizer is None else 2000
    check_integer("max_steps", max_steps, 0, 10**9)
    check_parameters(gas)
    unknowns = free_parameters(gas, free, bounds)
    data, warnings = _ready(gas, flatten(datasets), order)

    problem = Problem(gas, data, unknowns)
    try:
        start = evaluate(problem, unknowns, unknowns.start)
    except ValueError:
        _explain_failure(gas, data)
        raise
    if start.chi2 == np.inf:
        _explain_failure(gas, data)
        raise ValueError("the model or its gradient is not finite at the starting parameters")
    best, steps = minimise(
        problem, unknowns, start, optimizer, max_steps, progress or (lambda step, chi2: None)
    )

    fitted = with_parameters(gas, dict(zip(unknowns.names, best.values, strict=True)))
    for one in data:
        found = observable(one.observable).warnings(
            part_of(fitted, one.gas), one.states, **one.options
        )
        warnings += [f"{one.name}: {warning}" for warning in found]
    return judge(fitted, data, unknowns, best, steps, warnings)


@contextlib.contextmanager
def _naming(data: DataSet) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{data.name}: {error}") from None


def _ready(
    model: Model, datasets: list[DataSet], order: int | None
) -> tuple[list[DataSet], list[str]]:
    """The data sets with their species and order settled, and any warnings about that."""
    if not datasets:
        raise ValueError("there are no data sets to fit")
    warnings = []
    named = {name for data in datasets for name in data.gas}
    if isinstance(model, Gas) and len(model.names) == len(named) == 1 and named != {*model.names}:
        warnings.append(f"the data are for {named.pop()}, but the species is {model.names[0]}")
        datasets = [data.replace(gas=()) for data in datasets]
    ready = []
    for data in datasets:
        row = observable(data.observable)
        if order is not None and "order" in row.options:
            data = data.replace(options={"order": order, **data.options})
        with _naming(data):
            if data.uncertainty is None:
                raise ValueError("the data have no uncertainties, which a fit needs as weights")
            part_of(model, data.gas)
            row.arguments(data.states, data.options)
        ready.append(data)
    return ready, warnings


def _explain_failure(model: Model, datasets: Sequence[DataSet]) -> None:
    """Evaluate outside any trace, where a bad state raises an error that names it."""
    for data in datasets:
        with _naming(data):
            if not np.isfinite(data.predict(model)).all():
                raise ValueError("the model is not finite at the starting parameters")
