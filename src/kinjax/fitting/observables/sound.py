"""Sound at finite frequency, in the forms in which it is tabulated."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.constants import ATMOSPHERE
from kinjax.core.model import Real
from kinjax.core.ranges import TINY, Range, as_real
from kinjax.core.states import PRESSURE, composition
from kinjax.dilute.coefficients import bulk_viscosity
from kinjax.fitting.observables.kinds import Observable, Quantity
from kinjax.gas import Gas
from kinjax.gas.heat_capacity import internals_of
from kinjax.sound import Wave, wave
from kinjax.sound.waves import LARGEST_KNUDSEN

#: The largest s = omega tau x_light at which the species share one temperature.
_REDUCED_FREQUENCY = 0.2
#: The largest omega tau_rot at which a bulk viscosity describes the relaxation of rotation.
_ROTATION = 0.3
#: Vibration matters if it can change the speed, or the absorption, by these fractions.
_VIBRATION_IN_SPEED, _VIBRATION_IN_ABSORPTION = 1e-3, 0.05

#: A tabulated form of a wave, given its frequency and pressure.
_Form = Callable[[Wave, Real, Real], Array]


@dataclasses.dataclass(frozen=True)
class _Reduced(Observable):
    """A form that depends on f/p alone, so that a table against f/p needs no pressure."""

    def arguments(self, states: Mapping[str, Real], options: Mapping[str, Any]) -> dict[str, Any]:
        if "f/p" in states and "frequency" not in states:
            states = {"p": ATMOSPHERE, **states}
        return super().arguments(states, options)


def _frequency(p: Real, arguments: dict[str, Any]) -> Real:
    """Take the frequency, or f/p, out of the arguments."""
    if "frequency" in arguments:
        return as_real("frequency", arguments.pop("frequency"))
    ratio, p = as_real("f/p", arguments.pop("f/p")), as_real("p", p)
    Range(TINY, unit="Hz/Pa").check("f/p", ratio)
    PRESSURE.check("p", p)
    return ratio * p


def _predict(form: _Form, gas: Gas, T: Real, p: Real, **arguments: Any) -> Array:
    frequency = _frequency(p, arguments)
    return form(wave(gas, T, p, frequency=frequency, **arguments), frequency, as_real("p", p))


def _beyond(name: str, values: Real, limit: float, consequence: str) -> list[str]:
    values = np.asarray(values)
    count = np.count_nonzero(values > limit)
    where = f"{name} exceeds {limit:g} at {count} of {values.size} states"
    return [f"{where} (up to {values.max():.3g}), {consequence}"] if count else []


def _cautions(
    is_absorption: bool,
    gas: Gas,
    T: Real,
    p: Real,
    x: Real | None = None,
    theory: str = "two-fluid",
    **arguments: Any,
) -> list[str]:
    frequency = _frequency(p, arguments)
    sound = wave(gas, T, p, x, frequency, theory, **arguments)
    outside = f"beyond the range of the {theory} theory"
    found = _beyond("the Knudsen number", sound.knudsen, LARGEST_KNUDSEN, outside)
    x = np.asarray(composition(x, len(gas.species)))
    if theory == "euler" and is_absorption:
        found.append("the euler theory leaves out the absorption by viscosity and conduction")
    if theory == "navier-stokes":
        mixed = np.where(x.max(axis=-1) < 1 - 1e-9, sound.reduced_frequency, 0.0)
        consequence = f"{outside}, which gives the species one temperature"
        found += _beyond("s = omega tau x_light", mixed, _REDUCED_FREQUENCY, consequence)
    return found + _molecular_cautions(is_absorption, gas, T, p, x, frequency, sound)


def _molecular_cautions(
    is_absorption: bool, gas: Gas, T: Real, p: Real, x: np.ndarray, frequency: Real, sound: Wave
) -> list[str]:
    internals = internals_of(gas.species)
    if internals is None:
        return []
    each = jnp.vectorize(jax.tree.map(jnp.asarray, internals).heat_capacity, signature="()->(i)")
    c_v = 1.5 + np.sum(x * np.asarray(each(as_real("T", T))), axis=-1)
    rotation, omega = np.sum(x * internals.rotational, axis=-1), 2 * np.pi * frequency
    lag = bulk_viscosity(gas, T, x) * c_v**2 / (as_real("p", p) * np.maximum(rotation, TINY))
    lag = np.broadcast_to(omega * lag, sound.speed.shape)
    found = _beyond("omega tau_rot", lag, _ROTATION, "too fast for a bulk viscosity")

    # Freezing vibration raises c by this fraction; its relaxation adds as much to alpha c/omega.
    shift = np.sqrt((1 + 1 / (1.5 + rotation)) / (1 + 1 / c_v)) - 1
    name, limit = "speed", _VIBRATION_IN_SPEED
    if is_absorption:
        name, limit = "absorption", _VIBRATION_IN_ABSORPTION
        shift = shift * omega / (sound.absorption * sound.speed)
    return found + _beyond(
        f"the largest relative effect of vibrational relaxation on the {name}",
        np.broadcast_to(shift, sound.speed.shape),
        limit,
        "and it is not modelled: vibration is taken to be in equilibrium",
    )


def _rows(
    quantity: Quantity, form: _Form, kind: type[Observable], is_absorption: bool = True
) -> list[Quantity | Observable]:
    row = kind(
        quantity.name,
        functools.partial(_predict, form),
        ("T", "x", ("frequency", "f/p"), "p"),
        options=("order", "theory"),
        cautions=functools.partial(_cautions, is_absorption),
    )
    return [quantity, row]


ROWS = [
    Quantity("frequency", "Hz", "MHz", ("f",), is_state=True),
    Quantity("f/p", "Hz/Pa", "MHz/atm", ("frequency over pressure",), is_state=True),
    *_rows(
        Quantity("phase_speed", "m/s", "m/s"),
        lambda w, f, p: w.speed, _Reduced, is_absorption=False,
    ),
    *_rows(
        Quantity("dispersion", "", "", ("c0/c",)),
        lambda w, f, p: w.equilibrium_speed / w.speed, _Reduced, is_absorption=False,
    ),
    *_rows(
        Quantity("absorption", "1/m", "1/m", ("alpha",)),
        lambda w, f, p: w.absorption, Observable,
    ),
    *_rows(
        Quantity("absorption_over_f2", "s^2/m", "s^2/m", ("alpha/f2", "alpha/f^2")),
        lambda w, f, p: w.absorption / f**2, Observable,
    ),
    *_rows(
        Quantity("absorption_p_over_f2", "Pa s^2/m", "Pa s^2/m", ("alpha p/f2", "alpha p/f^2")),
        lambda w, f, p: w.absorption * p / f**2, _Reduced,
    ),
    *_rows(
        Quantity("absorption_per_radian", "", "", ("alpha c/omega",)),
        lambda w, f, p: w.absorption * w.speed / (2 * np.pi * f), _Reduced,
    ),
    *_rows(
        Quantity("reduced_absorption", "", "", ("alpha c0/omega",)),
        lambda w, f, p: w.absorption * w.equilibrium_speed / (2 * np.pi * f), _Reduced,
    ),
]  # fmt: skip
