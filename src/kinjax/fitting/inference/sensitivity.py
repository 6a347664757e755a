"""How observables respond to parameters, and what measuring them would teach."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from kinjax.core.findings import merged
from kinjax.core.inputs import by_name
from kinjax.core.model import Model, Real
from kinjax.core.names import unknown
from kinjax.core.parameters import elements, offering
from kinjax.core.ranges import NON_NEGATIVE, Range, as_real, check_integer
from kinjax.fitting.data import DataSet, part_of, state_unit, used_states
from kinjax.fitting.inference.design import Candidate, greedy
from kinjax.fitting.inference.uncertainty import (
    Direction,
    FittedModel,
    inverse_factor,
    principal_directions,
    relative_units,
)
from kinjax.fitting.objective.free import chosen_names
from kinjax.fitting.objective.predictor import Places, Predictor
from kinjax.fitting.observables import observable
from kinjax.gas import Gas

#: The relative error at which each parameter is taken to be known where there is no fit.
_UNFITTED_ERROR = 0.1
_RELATIVE = Range(1e-12, 1.0)


@dataclasses.dataclass(frozen=True, eq=False)
class Sensitivity:
    """What `sensitivity` returns. Arrays have the states' shape, then one axis of parameters.

    An observable with several species or pairs also has a key for each, as ``self_diffusion(Xe)``
    or ``diffusion(He-Xe)``; its plain name is the first of them.
    """

    parameters: dict[str, float]
    species: tuple[str, ...]  #: in the order of x
    states: dict[str, np.ndarray]
    values: dict[str, np.ndarray]  #: y, by observable
    derivatives: dict[str, np.ndarray]  #: dy/d theta, by observable
    uncertainty: dict[str, np.ndarray]  #: that a measurement of each y is taken to have
    fitted: FittedModel | None
    warnings: tuple[str, ...]
    #: For each observable that has several species or pairs, their keys.
    components: dict[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)

    @property
    def outputs(self) -> dict[str, str]:
        """The key of each y once, with the name of its observable."""
        each = {key for keys in self.components.values() for key in keys}
        names = (name for name in self.values if name not in each)
        return {key: name for name in names for key in self.components.get(name, (name,))}

    def _independent(self) -> list[str]:
        """The outputs, less a binary's second species where that only mirrors the first."""
        mirrored = []
        for keys in self.components.values():
            first, last = (self.derivatives[key] for key in (keys[0], keys[-1]))
            if len(keys) == 2 and np.abs(first + last).max() <= 1e-8 * np.abs(first).max():
                mirrored.append(keys[-1])
        return [key for key in self.outputs if key not in mirrored]

    @property
    def flat_states(self) -> dict[str, np.ndarray]:
        """The states with one row each, in the order of ``values[name].ravel()``."""
        return _flat(self.states, next(iter(self.values.values())).shape)

    @property
    def logarithmic(self) -> dict[str, np.ndarray]:
        """d ln y/d ln theta, by observable. It is NaN where y is zero."""
        units = relative_units(self.parameters.values())
        return {
            name: self.derivatives[name] * units / np.where(y == 0, np.nan, y)[..., None]
            for name, y in self.values.items()
        }

    @property
    def errors(self) -> dict[str, np.ndarray] | None:
        """The standard error of each y from the fit's covariance, or None if there is no fit."""
        if self.fitted is None:
            return None
        factor = self.fitted.covariance_factor
        return {name: np.linalg.norm(d @ factor, axis=-1) for name, d in self.derivatives.items()}

    def _rows(self) -> np.ndarray:
        """dy/d ln theta over the uncertainty, for every independent y and every state."""
        units, rows = relative_units(self.parameters.values()), []
        for key in self._independent():
            u = self.uncertainty[key]
            slopes = self.derivatives[key] * units / np.where(u, u, np.inf)[..., None]
            rows.append(slopes.reshape(u.size, -1))
        return np.nan_to_num(np.concatenate(rows))

    @property
    def fisher(self) -> np.ndarray:
        """The information on ln theta in one measurement of each y at each state."""
        rows = self._rows()
        return rows.T @ rows

    @property
    def directions(self) -> list[Direction]:
        """The eigenvectors of `fisher`, the weakest first, with the error that each would have."""
        return principal_directions(list(self.parameters), inverse_factor(self._rows()))

    def _known(self) -> np.ndarray:
        if self.fitted is None:
            return _UNFITTED_ERROR * np.eye(len(self.parameters))
        return self.fitted.covariance_factor / relative_units(self.parameters.values())[:, None]

    @property
    def relative_errors(self) -> dict[str, float]:
        """Before any new measurement: the fit's or, without a fit, 10 % in each parameter."""
        errors = np.linalg.norm(self._known(), axis=1)
        return dict(zip(self.parameters, errors.tolist(), strict=True))

    def best_measurements(
        self, count: int = 3, target: str | Sequence[str] | None = None
    ) -> list[Candidate]:
        """The measurements that, one after another, most lower the sum of the relative variances
        of the ``target`` parameters (all by default). One may be worth repeating."""
        names = list(self.parameters)
        wanted = np.isin(names, names if target is None else chosen_names("target", target, names))
        shape, chosen = next(iter(self.values.values())).shape, []
        picks, keys = greedy(self._known(), self._rows(), wanted), self._independent()
        for row, errors in itertools.islice(picks, check_integer("count", count, 0, 10**4)):
            number, *place = np.unravel_index(row, (len(keys), *shape))
            name = self.outputs[keys[number]]
            taken = used_states(name, self.states)
            state = {key: column[tuple(place)].tolist() for key, column in taken.items()}
            name = keys[number] if keys[number] in self.components.get(name, ())[1:] else name
            chosen.append(Candidate(name, state, dict(zip(names, errors.tolist(), strict=True))))
        return chosen


def sensitivity(
    gas: Model | FittedModel,
    observables: str | Sequence[str],
    states: Mapping[str, Real],
    *,
    parameters: Sequence[str] | None = None,
    uncertainty: float | Mapping[str, float] = 0.01,
    resolution: float | Mapping[str, float] = 0.0,
    species: Sequence[str] = (),
    **options: Any,
) -> Sensitivity:
    """The exact derivatives d ln y/d ln theta of observables over a grid of states.

    Args:
        gas: a model, or the result of a fit, whose free parameters and covariance are then used.
        observables: names from `kinjax.fitting.OBSERVABLES`. One with species axes gives a y for
            each species, or for each unlike pair.
        states: such as ``{"T": ..., "p": ..., "x": ...}``; they broadcast.
        parameters: names from `kinjax.parameters`; all by default, but relaxation times only
            where the states have a frequency. A pair that follows the rule can be named too, as
            in `kinjax.with_parameters`.
        uncertainty: the relative uncertainty of a measurement, for all observables or for each.
            Where y changes sign over the states, it is relative to the root mean square of y.
        resolution: an absolute uncertainty in SI, added in quadrature; for all or for each. Without
            it a tiny effect counts as measurable as a large one.
        species: the part of a mixture that is meant, in the order of x.
        options: such as ``order=2``, for the observables that take them.

    >>> import kinjax as kj
    >>> gas = kj.Gas([kj.Species("A", 39.948, kj.HardSphere(sigma=3.0))])
    >>> kj.sensitivity(gas, "viscosity", {"T": 300.0}, order=1).logarithmic["viscosity"].round(9)
    array([-2.])
    """
    model, fitted = (gas.gas, gas) if isinstance(gas, FittedModel) else (gas, None)
    if not isinstance(model, Model):
        raise ValueError(f"gas must be a kinjax model or a fit's result, not {type(gas).__name__}")
    if fitted is not None and parameters is not None:
        raise ValueError("a fit's parameters are its free ones; to choose others, pass its gas")
    model = model if parameters is None else offering(model, parameters)
    known = {name: item.value for name, item in elements(model).items()}
    grid, shape = _broadcast(states, [species] if isinstance(species, str) else species, model)
    every = list(known)
    if isinstance(model, Gas) and not {"frequency", "f/p"} & set(states):
        every = list(elements(model.without_relaxation()))  # these act only on a wave
    default = every if fitted is None else fitted.parameters
    names = chosen_names("parameters", default if parameters is None else parameters, known)
    theta = {name: float(known[name]) for name in names}

    tables = _tables(observables, grid, shape, species, options)
    relative = _for_each(tables, "uncertainty", uncertainty, 0.01, _RELATIVE, " (0.01 is 1 %)")
    absolute = _for_each(tables, "resolution", resolution, 0.0, NON_NEGATIVE)
    present = getattr(part_of(model, tables[0].gas), "names", ())
    places = [_places(table.observable, len(present)) for table in tables]
    predictor = Predictor(model, tables, names, places)
    # A species that is absent from a state may have no value there, but the first must.
    needed = np.concatenate([np.arange(n) % (n // len(tables[0])) == 0 for n in predictor.rows])
    try:
        predicted, slopes = predictor.linearise(np.array(list(theta.values())))
        if not np.isfinite(predicted[needed]).all():
            raise ValueError("the model is not finite at some of the states")
    except ValueError:
        for table in tables:
            table.predict(model)  # outside a trace, the error names the state
        raise
    if (broken := np.array(names)[~np.isfinite(slopes[np.isfinite(predicted)]).all(axis=0)]).size:
        raise ValueError(f"the derivative in {', '.join(broken)} is not finite at some states")

    values, derivatives, spread = {}, {}, {}
    components: dict[str, tuple[str, ...]] = {}
    warnings = [f"{n} is 0, so its slope is d ln y/d {n}" for n, v in theta.items() if v == 0]
    ys, dys = (np.split(rows, np.cumsum(predictor.rows)[:-1]) for rows in (predicted, slopes))
    for table, each, y, dy in zip(tables, places, ys, dys, strict=True):
        name, part = table.observable, part_of(model, table.gas)
        keys = tuple(f"{name}({'-'.join(present[i] for i in place)})" for place in each)
        components |= {name: keys} if keys else {}
        y, dy = y.reshape(*shape, -1), dy.reshape(*shape, -1, len(names))
        for column, key in [(0, name), *enumerate(keys)]:
            values[key], derivatives[key] = y[..., column], dy[..., column, :]
            spread[key] = np.asarray(np.hypot(relative[name] * _size(values[key]), absolute[name]))
        cautions = observable(name).warnings(part, table.states, **table.options)
        warnings += [f"{name}: {text}" for text in cautions]
    used = {key for states in predictor.states for key in states}
    warnings += [
        f"none of {', '.join(relative)} depends on {key}" for key in grid if key not in used
    ]
    return Sensitivity(
        theta,
        present,
        grid,
        values,
        derivatives,
        spread,
        fitted,
        tuple(merged(warnings)),
        components,
    )


def _places(name: str, species: int) -> Places:
    """Each species or unlike pair of an observable, if it has more than one."""
    places = tuple(itertools.combinations(range(species), observable(name).species_axes))
    return places if len(places) > 1 else ()


def _size(y: np.ndarray) -> np.ndarray:
    """What a relative uncertainty is relative to."""
    changes_sign = np.any(y < 0) and np.any(y > 0)
    return np.full_like(y, np.sqrt(np.nanmean(y**2))) if changes_sign else np.abs(y)


def _broadcast(
    states: Mapping[str, Real], species: Sequence[str], model: Model
) -> tuple[dict[str, np.ndarray], tuple[int, ...]]:
    if not isinstance(states, Mapping):
        raise ValueError('states must be a dict such as {"T": [300.0, 400.0]}')
    if "x" in states:
        states = {
            **states,
            "x": by_name(states["x"], tuple(species) or getattr(model, "names", ())),
        }
    arrays = {name: np.array(as_real(name, v, state_unit(name))) for name, v in states.items()}
    own = {name: array.shape[-1:] if name == "x" else () for name, array in arrays.items()}
    shapes = {name: a.shape[: a.ndim - len(own[name])] for name, a in arrays.items()}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise ValueError(f"the states do not broadcast: {shapes}") from None
    if 0 in shape:
        raise ValueError(f"there are no states: their shape is {shape}")
    return {name: np.broadcast_to(a, shape + own[name]) for name, a in arrays.items()}, shape


def _flat(grid: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> dict[str, np.ndarray]:
    return {name: array.reshape(-1, *array.shape[len(shape) :]) for name, array in grid.items()}


def _tables(
    observables: str | Sequence[str],
    grid: Mapping[str, np.ndarray],
    shape: tuple[int, ...],
    species: Sequence[str],
    options: Mapping[str, Any],
) -> list[DataSet]:
    """The measurements that could be made, as data sets whose values are still to come."""
    names = dict.fromkeys([observables] if isinstance(observables, str) else observables)
    rows = [observable(name) for name in names]
    if not rows:
        raise ValueError("observables must name one or more observables")
    for key in options:
        if not any(key in row.options for row in rows):
            raise ValueError(f"none of {', '.join(names)} takes the option {key!r}")
    flat = _flat(grid, shape)
    return [
        DataSet(
            row.name, flat, np.zeros(shape).ravel(), gas=species,  # type: ignore[arg-type]
            options={key: value for key, value in options.items() if key in row.options},
        )
        for row in rows
    ]  # fmt: skip


def _for_each(
    tables: list[DataSet], argument: str, given: Any, default: float, valid: Range, hint: str = ""
) -> dict[str, float]:
    """One number for all observables, or a table of some, as a table of all."""
    names = [table.observable for table in tables]
    found = dict.fromkeys(names, default)
    for name, value in (
        given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    ).items():
        if name not in names:
            raise ValueError(unknown(f"observable in {argument}", name, names))
        found[name] = as_real(argument, value)
        if np.ndim(found[name]):
            raise ValueError(f"{argument} must be one number for each observable, not {value!r}")
        valid.check(argument, found[name], hint)
    return found
