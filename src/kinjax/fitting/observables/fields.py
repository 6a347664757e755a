"""The observables of molecules in a field, and their cross sections."""

from collections.abc import Callable
from functools import partial
from typing import Any

from jax import Array

from kinjax import rotors
from kinjax.core.model import Model, Real
from kinjax.core.names import unknown
from kinjax.core.ranges import NON_NEGATIVE, as_real
from kinjax.fitting.observables.kinds import Observable
from kinjax.gas import GasLike
from kinjax.rotors import Electric, Magnetic, Molecule

_KINDS = {"magnetic": Magnetic, "electric": Electric}
_FIELDS = ("B/p", "E2/p", "magnetic_field", "electric_field", "beta_magnetic", "beta_electric")


def with_field(states: dict[str, Real]) -> dict[str, Any]:
    """Replace whichever field variable is present by the arguments ``field`` and ``p``."""
    name = next((name for name in _FIELDS if name in states), None)
    if name is None:
        return states
    value = states.pop(name)
    kind = _KINDS["magnetic" if name == "B/p" or "magnetic" in name else "electric"]
    if name == "E2/p":
        NON_NEGATIVE.check(name, value := as_real(name, value))
        value = value**0.5
    if name.endswith("/p"):
        states["p"] = 1.0
    return {**states, "field": kind(beta=value) if name.startswith("beta") else kind(value)}


def _in_field(function: Callable[..., Array], molecule: GasLike, **arguments: Any) -> Array:
    if isinstance(molecule, Molecule):  # as released, it has no use for a table's x
        arguments.pop("x", None)
    return function(molecule, **with_field(arguments))


def _kind(options: dict[str, Any]) -> dict[str, Any]:
    if "field" not in options:
        return options
    if not isinstance(options["field"], str) or options["field"] not in _KINDS:
        raise ValueError(unknown("field", options["field"], _KINDS))
    return {**options, "field": _KINDS[options["field"]]}


def _saturation(molecule: GasLike, T: Real, **options: Any) -> Array:
    return rotors.saturation(molecule, T=T, **_kind(options))


def _landmark(
    function: Callable[..., rotors.Landmark], part: str, molecule: GasLike, T: Real, **options: Any
) -> Array:
    return getattr(function(molecule, T, **_kind(options)), part)


def _cross_section(molecule: GasLike, T: Real, term: Any = "2000", **options: Any) -> Array:
    # The command line reads a label such as 2000 as a number.
    labels = {"term": term, "other": options.pop("other", None)}
    labels = {name: str(v) if isinstance(v, int) else v for name, v in labels.items()}
    return rotors.cross_section(molecule, T, **labels, **options)


def row(
    name: str, function: Callable[..., Array], *options: str, states: Any = ("T",), **fields: Any
) -> Observable:
    """A `Mixture` is passed on as it is, so that its basis counts."""
    return Observable(name, function, states, options, model=Model, form="rigid", **fields)


def _row(name: str, function: Callable[..., Array], *options: str) -> Observable:
    return row(name, function, "basis", "series", *options)


def _curve(name: str, function: Callable[..., Array], *options: str) -> Observable:
    # The alternative T makes p optional: only a field's strength needs it.
    states = "T", ("p", "T"), _FIELDS, "x"
    options = "basis", "series", "coefficient", *options
    return row(name, partial(_in_field, function), *options, states=states)


_half, _peak = (partial(_landmark, f) for f in (rotors.half_saturation, rotors.transverse_maximum))
ROWS = [
    _curve("field_effect", rotors.field_effect, "component"),
    *(
        _curve(f"{name}_effect", partial(rotors.field_effect, component=name))
        for name in ("parallel", "perpendicular", "transverse", *(f"eta{i}" for i in range(1, 6)))
    ),
    _row("saturation", _saturation, "component", "field"),
    _row("perpendicular_saturation", partial(_saturation, component="perpendicular"), "field"),
    _row("half_saturation_beta", partial(_half, "beta"), "component", "field"),
    _row("transverse_maximum", partial(_peak, "effect"), "component"),
    _row("transverse_maximum_beta", partial(_peak, "beta"), "component"),
    _row("half_saturation_field", partial(_half, "field_over_pressure"), "component"),
    _row("half_saturation_electric", partial(_half, "field_over_pressure", field="electric"),
         "component"),
    _row("transverse_maximum_field", partial(_peak, "field_over_pressure"), "component"),
    row("cross_section", _cross_section, "term", "other", "rank", "part"),
    row("collision_number", rotors.collision_number),
]  # fmt: skip
