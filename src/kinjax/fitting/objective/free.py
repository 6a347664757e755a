"""The free parameters of a fit, their bounds, and the scaled coordinates that are optimised."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from kinjax.core.model import AnyArray, Model, walk
from kinjax.core.parameters import elements, full_names

Bounds = Mapping[str, Sequence[float | None]]

#: An array that comes back in the library that it was given in.
Same = TypeVar("Same", bound=AnyArray)


class Scaling(NamedTuple):
    """A parameter that must be positive is ``unit * exp(u)``; any other is ``unit * u``.

    Either way a step of 0.01 in u is about one per cent of the starting value.
    """

    unit: np.ndarray
    logarithmic: np.ndarray

    def values(self, u: Same) -> Same:
        xp = u.__array_namespace__()
        return self.unit * xp.where(self.logarithmic, xp.exp(xp.minimum(u, 300.0)), u)

    def coordinates(self, values: Same) -> Same:
        xp, ratio = values.__array_namespace__(), values / self.unit
        return xp.where(self.logarithmic, xp.log(xp.where(self.logarithmic, ratio, 1.0)), ratio)

    def slopes(self, values: np.ndarray) -> np.ndarray:
        """d value / du."""
        return np.where(self.logarithmic, values, self.unit)


class Free(NamedTuple):
    """Names, starting values and bounds, in the parameters' own units."""

    names: tuple[str, ...]
    start: np.ndarray
    low: np.ndarray
    high: np.ndarray
    scaling: Scaling
    #: Places of interchangeable parameters that are both free; the first is kept the larger.
    ordered: tuple[tuple[int, int], ...]
    #: Which parameters the user has bounded on both sides.
    boxed: np.ndarray
    #: For the lower and the upper bound, what sets it and the remedy; empty if the user does.
    limited_by: tuple[tuple[str, ...], ...]

    def admissible(self, u: np.ndarray) -> np.ndarray:
        """The values at ``u``, with interchangeable ones in order and all inside their bounds."""
        values = np.array(self.scaling.values(u))
        for larger, smaller in self.ordered:
            low, high = sorted(values[[larger, smaller]])
            values[larger], values[smaller] = max(high, low * (1 + 1e-9)), low
        return np.clip(values, self.low, self.high)

    def with_factors(self, names: Sequence[str]) -> "Free":
        """These parameters, followed by positive factors that start at 1."""

        def longer(array: np.ndarray, value: Any) -> np.ndarray:
            return np.append(array, np.full(len(names), value))

        return Free(
            (*self.names, *names), longer(self.start, 1.0), longer(self.low, 1e-6),
            longer(self.high, 1e6),
            Scaling(longer(self.scaling.unit, 1.0), longer(self.scaling.logarithmic, True)),
            self.ordered, longer(self.boxed, False),
            self.limited_by + (("a factor's own limit: look for a unit slip",) * 2,) * len(names),
        )  # fmt: skip


def chosen_names(argument: str, chosen: Iterable[str], known: Collection[str]) -> tuple[str, ...]:
    """The full names of one or more different parameters; an array gives all its elements."""
    given = [chosen] if isinstance(chosen, str) else chosen
    names = tuple(one for name in given for one in full_names(str(name), known))
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"{argument} must name one or more parameters once each, of {', '.join(known)}"
        )
    return names


def free_parameters(model: Model, free: Sequence[str] | Bounds, bounds: Bounds | None) -> Free:
    """Resolve names and bounds. A bound of None, or none given, is the parameter's valid range."""
    items = elements(model)
    names = chosen_names("free", free, items)
    given = {**(free if isinstance(free, Mapping) else {}), **(bounds or {})}
    limits = {name: [items[name].valid.low, items[name].valid.high] for name in names}
    boxed = np.zeros(len(names), bool)
    for name, pair in (
        (one, pair) for key, pair in given.items() for one in full_names(key, items)
    ):
        if name not in names:
            raise ValueError(f"{name} has bounds but is not free")
        if pair is not None:
            boxed[names.index(name)] = _narrow(limits[name], name, pair)

    ordered, limited_by = [], []
    for name in names:
        item, before = items[name], tuple(limits[name])
        prefix, dot, field = name.rpartition(".")
        twins = items[name].owner.interchangeable
        if twins and field in twins:
            larger, smaller = (prefix + dot + twin for twin in twins)
            if larger not in names:
                limits[name][1] = min(limits[name][1], items[larger].value * (1 - 1e-6))
            elif smaller not in names:
                limits[name][0] = max(limits[name][0], items[smaller].value * (1 + 1e-6))
            elif name == larger:
                ordered.append((names.index(larger), names.index(smaller)))
        low, high = limits[name]
        ends = zip(limits[name], before, (item.valid.low, item.valid.high), strict=True)
        limited_by.append(tuple(_cause(item.owner, *end) for end in ends))
        if not low <= items[name].value <= high:
            raise ValueError(
                f"{name} starts at {items[name].value:.6g}, outside its bounds, "
                f"{low:.6g} to {high:.6g}"
            )

    start = np.array([float(items[name].value) for name in names])
    # A small element of an array is no surer than its usual one.
    usual = {item.name: np.median(np.abs(item.value)) for item in walk(model)}
    size = np.maximum(np.abs(start), [usual[items[name].name] for name in names])
    scaling = Scaling(
        unit=np.where(size == 0, 1.0, size),
        logarithmic=np.array([items[name].valid.low > 0 for name in names]),
    )
    lows, highs = np.array([limits[name] for name in names]).T
    return Free(names, start, lows, highs, scaling, tuple(ordered), boxed, tuple(limited_by))


def _cause(owner: Model, limit: float, given: float, valid: float) -> str:
    form = type(owner).__name__
    if limit != given:
        twins = " and ".join(owner.interchangeable or ())
        return f"where {twins} meet, the {form} form's own limit: free both, or take another form"
    if limit == valid:
        return (
            f"the {form} form's own limit, which no bounds can widen: fix the parameter there, or "
            "take another form"
        )
    return ""


def _narrow(limits: list[float], name: str, pair: Any) -> bool:
    """Narrow the limits in place, and say whether the pair has two finite ends."""
    try:
        low, high = pair
        low, high = (-np.inf if low is None else low), (np.inf if high is None else high)
        in_order = low < high and not isinstance(low, str)
    except (TypeError, ValueError):
        in_order = False
    if not in_order:
        raise ValueError(f"the bounds of {name} must be [low, high] with low < high, not {pair!r}")
    limits[:] = max(limits[0], low), min(limits[1], high)
    return bool(np.isfinite([low, high]).all())
