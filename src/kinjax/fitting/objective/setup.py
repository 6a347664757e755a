"""From a user's model, data and settings to the problem that is minimised."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from kinjax.core.model import Model, check_parameters
from kinjax.core.names import unknown
from kinjax.core.parameters import elements, offering
from kinjax.core.ranges import FINITE, POSITIVE, as_real
from kinjax.fitting.data import DataSet, flatten, naming, part_of
from kinjax.fitting.objective.free import Bounds, Free, chosen_names, free_parameters
from kinjax.fitting.objective.losses import LOSSES
from kinjax.fitting.objective.predictor import Predictor
from kinjax.fitting.objective.problem import Priors, Problem
from kinjax.fitting.objective.smoothness import Bends, Smoothness, smoothness_priors
from kinjax.fitting.observables import observable
from kinjax.fitting.repeats import repeated_rows


class Posed(NamedTuple):
    """A problem, with what it was made from."""

    gas: Model  #: the start, with every free parameter as a leaf
    problem: Problem
    unknowns: Free  #: the free parameters, and then the calibration factors
    data: list[DataSet]
    held_out: list[DataSet]
    priors: dict[str, tuple[float, float]]
    warnings: list[str]
    splines: tuple[Bends, ...]  #: those that have a smoothness prior


def pose(
    gas: Model,
    datasets: Any,
    free: Sequence[str] | Bounds,
    bounds: Bounds | None,
    priors: Priors | None,
    smoothness: Smoothness,
    loss: str,
    order: int | None,
    held_out: Any = (),
) -> Posed:
    """Check the arguments that `kinjax.fit` and `kinjax.objective` share, and resolve names.

    This runs no trajectory, so the problem has no sampling error yet.
    """
    if not isinstance(gas, Model):
        raise ValueError(f"gas must be a Gas or another kinjax model, not {type(gas).__name__}")
    if loss not in LOSSES:
        raise ValueError(unknown("loss", loss, LOSSES))
    check_parameters(gas)
    gas = offering(gas, free)
    unknowns = free_parameters(gas, free, bounds)
    names = unknowns.names
    priors = _priors(priors or {}, gas, names)

    datasets = flatten(datasets)
    count = len(datasets)
    if not count:
        raise ValueError("there are no data sets to fit")
    everything, warnings = _ready(gas, datasets + flatten(held_out), order)
    data = everything[:count]
    warnings += repeated_rows(gas, data, everything[count:])
    unknowns = unknowns.with_factors(_factor_names(data))
    splines, smoothing = smoothness_priors(smoothness, gas, unknowns.names)
    for one in splines:
        unknowns.scaling.unit[one.places] = 1.0  # a correction is a relative change already
    predictor = Predictor(gas, everything, names)
    problem = Problem(predictor, data, priors, loss, None, smoothing)
    return Posed(gas, problem, unknowns, data, everything[count:], priors, warnings, splines)


@contextlib.contextmanager
def naming_the_culprit(gas: Model, datasets: Sequence[DataSet]) -> Iterator[None]:
    """Replace an error from predicting all data sets at once by that of the first which fails."""
    try:
        yield
    except ValueError:
        for one in datasets:
            with naming(one):
                one.predict(gas)
        raise


def among_free(what: str, chosen: Any, model: Model, free: Sequence[str]) -> tuple[str, ...]:
    names = chosen_names(what, chosen, elements(model)) if chosen else ()
    for name in names:
        if name not in free:
            raise ValueError(f"{name} has {what} but is not free")
    return names


def _priors(given: Priors, model: Model, free: Sequence[str]) -> dict[str, tuple[float, float]]:
    priors = {}
    named = [(among_free("a prior", [key], model, free), pair) for key, pair in given.items()]
    # A prior on one element overrides that on its whole array.
    for name, pair in (
        (name, pair) for names, pair in sorted(named, key=lambda v: -len(v[0])) for name in names
    ):
        numbers = as_real(f"the prior of {name}", pair)
        if np.shape(numbers) != (2,):
            raise ValueError(
                f"the prior of {name} must be [mean, standard deviation], not {pair!r}"
            )
        FINITE.check(f"the prior mean of {name}", numbers[0])
        POSITIVE.check(f"the prior standard deviation of {name}", numbers[1])
        priors[name] = float(numbers[0]), float(numbers[1])
    return priors


def _factor_names(datasets: Sequence[DataSet]) -> list[str]:
    names = [f"the calibration of {data.name}" for data in datasets if data.calibration]
    return [f"{name} ({i + 1})" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _ready(
    model: Model, datasets: list[DataSet], order: int | None
) -> tuple[list[DataSet], list[str]]:
    """The data sets with their species and order settled, and any warnings about that."""
    warnings = []
    named = {name for data in datasets for name in data.gas}
    species = getattr(model, "names", (getattr(model, "name", None),))
    if len(species) == len(named) == 1 and species[0] and named != {*species}:
        warnings.append(f"the data are for {named.pop()}, but the species is {species[0]}")
        datasets = [data.replace(gas=()) for data in datasets]
    elif len(named) > 1 and not hasattr(model, "names"):
        raise ValueError(
            f"the data are for {', '.join(sorted(named))}, but the model is one "
            f"{type(model).__name__}; choose with gas in the spec"
        )
    ready = []
    for data in datasets:
        row = observable(data.observable)
        if order is not None and "order" in row.options:
            data = data.replace(options={"order": order, **data.options})
        with naming(data):
            if data.uncertainty is None:
                raise ValueError(
                    "the data have no uncertainties, which a fit needs as weights; add a column of "
                    "them, or uncertainty_percent in the spec"
                )
            part_of(model, data.gas)
            row.arguments(data.states, data.options)
        ready.append(data)
    return ready, warnings
