"""Sound at finite frequency, in the forms in which it is tabulated."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from jax import Array

from kinjax.core.constants import ATMOSPHERE
from kinjax.core.findings import gathering, one_warning, report
from kinjax.core.model import Real
from kinjax.core.ranges import as_real
from kinjax.fitting.observables.kinds import Observable, frequency_of
from kinjax.gas import Gas
from kinjax.sound import Wave, wave
from kinjax.sound.validity import ABSORPTION_ALONE

#: A tabulated form of a wave, given its frequency and pressure.
_Form = Callable[[Wave, Real, Real], Array]


@dataclasses.dataclass(frozen=True)
class _Reduced(Observable):
    """A form that depends on f/p alone, so that a table against f/p needs no pressure."""

    def arguments(self, states: Mapping[str, Real], options: Mapping[str, Any]) -> dict[str, Any]:
        if "f/p" in states and "frequency" not in states:
            states = {"p": ATMOSPHERE, **states}
        return super().arguments(states, options)


@one_warning()
def _predict(
    form: _Form, is_absorption: bool, gas: Gas, T: Real, p: Real, **arguments: Any
) -> Array:
    frequency = frequency_of(p, arguments)
    with gathering() as found:
        sound = wave(gas, T, p, frequency=frequency, **arguments)
    for finding in found:
        if is_absorption or finding.cause != ABSORPTION_ALONE:
            report(*finding)
    return form(sound, frequency, as_real("p", p))


def _row(name: str, form: _Form, kind: type[Observable], is_absorption: bool = True) -> Observable:
    return kind(
        name,
        functools.partial(_predict, form, is_absorption),
        ("T", "x", ("frequency", "f/p"), "p"),
        options=("order", "theory"),
    )


ROWS = [
    _row("phase_speed", lambda w, f, p: w.speed, _Reduced, is_absorption=False),
    _row("dispersion", lambda w, f, p: w.equilibrium_speed / w.speed, _Reduced,
         is_absorption=False),
    _row("absorption", lambda w, f, p: w.absorption, Observable),
    _row("absorption_over_f2", lambda w, f, p: w.absorption / f**2, Observable),
    _row("absorption_p_over_f2", lambda w, f, p: w.absorption * p / f**2, _Reduced),
    _row("absorption_per_radian", lambda w, f, p: w.absorption * w.speed / (2 * np.pi * f),
         _Reduced),
    _row("reduced_absorption", lambda w, f, p: w.absorption * w.equilibrium_speed / (2 * np.pi * f),
         _Reduced),
]  # fmt: skip
