"""A table of values of one observable, and a model's prediction of it."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from jax import Array

from kinjax.core.model import Model, Real, unknown
from kinjax.core.ranges import FINITE, POSITIVE, as_real
from kinjax.fitting.observables import QUANTITIES, observable
from kinjax.gas import Gas


@dataclasses.dataclass(frozen=True, eq=False)
class DataSet:
    """Values of one observable, in SI, with their standard uncertainties.

    ``states`` maps names such as "T", "p" and "x" to a value for each row, or one for all. ``gas``
    names the species, in the order of x; left empty it means the whole gas that is fitted.
    ``options`` go to the observable, such as ``{"order": 2}``. ``kind`` says whether the values are
    measured, evaluated, calculated or synthetic.

    >>> data = DataSet("viscosity", {"T": [300.0, 400.0]}, [22.7e-6, 28.6e-6], 0.05e-6)
    >>> len(data)
    2
    """

    observable: str
    states: Mapping[str, Real]
    values: Real
    uncertainty: Real | None = None
    gas: tuple[str, ...] = ()
    options: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    name: str = ""
    source: str = ""
    kind: str = ""

    def __post_init__(self) -> None:
        observable(self.observable)
        values = np.array(as_real("values", self.values), ndmin=1)
        if values.ndim != 1 or not values.size:
            raise ValueError(f"values must be a non-empty list, not of shape {values.shape}")
        FINITE.check("values", values)
        known = [name for name, quantity in QUANTITIES.items() if quantity.is_state]
        for name in self.states:
            if name not in known:
                raise ValueError(unknown("state variable", name, known))
        tidy = {
            "values": values,
            "states": {name: _per_row(name, v, values.size) for name, v in self.states.items()},
            "gas": (self.gas,) if isinstance(self.gas, str) else tuple(self.gas),
            "options": dict(self.options),
            "name": self.name or self.observable,
        }
        if self.uncertainty is not None:
            tidy["uncertainty"] = _per_row("uncertainty", self.uncertainty, values.size)
            POSITIVE.check("uncertainty", tidy["uncertainty"])
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.values)

    def replace(self, **changes: Any) -> "DataSet":
        """A checked copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def predict(self, model: Model) -> Array:
        """The model's value at each row."""
        return predict(model, self.observable, self.gas, self.states, self.options)


def _per_row(name: str, value: Real, rows: int) -> np.ndarray:
    array = np.asarray(as_real(name, value))
    FINITE.check(name, array)
    try:
        return np.array(np.broadcast_to(array, (rows, *array.shape[-1:]) if name == "x" else rows))
    except ValueError:
        raise ValueError(f"{name} has shape {array.shape}, but there are {rows} values") from None


def part_of(model: Model, species: tuple[str, ...]) -> Model:
    """The part of a model that a data set is about."""
    return model.select(*species) if species and isinstance(model, Gas) else model


def predict(
    model: Model,
    name: str,
    species: tuple[str, ...],
    states: Mapping[str, Real],
    options: Mapping[str, Any],
) -> Array:
    """One number per state: of a result with species axes, the first species or pair."""
    row = observable(name)
    result = row(part_of(model, species), states, **options)
    if row.species_axes == 2 and result.shape[-1] < 2:
        raise ValueError(f"{name} needs at least two species")
    return result[(..., *range(row.species_axes))]


def flatten(datasets: Any) -> list[DataSet]:
    """One list from a data set or from nested lists of them."""
    if isinstance(datasets, DataSet):
        return [datasets]
    if isinstance(datasets, str) or not isinstance(datasets, Iterable):
        raise ValueError(f"{datasets!r} is not a DataSet; read a file with kj.read_data")
    return [one for item in datasets for one in flatten(item)]
