"""How fast collisions relax a molecule's vibration.

A mode's temperature obeys dT_mode/dt = (T - T_mode)/tau. Each partner adds to the rate in
proportion to its partial pressure: 1/tau = sum_j x_j (p/atm)/tau_j(T), where a law gives tau_j, the
time in the pure partner at one atmosphere.
"""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from kinjax.core.concrete import is_concrete
from kinjax.core.model import Model, Real, Scalar, parameter
from kinjax.core.ranges import POSITIVE, Range, as_real
from kinjax.gas.static import plain_number

#: In K: where the collision number, a relaxation time and the parameters of D_int are given.
REFERENCE_TEMPERATURE = 298.0

#: The partner that stands for every species with no law of its own.
ANY = "any"

_TIME = Range(1e-13, 1e30, "s at 1 atm")
_SLOPE = Range(-1e3, 1e3, "K^(1/3)")
VIBRATIONAL_TEMPERATURE = Range(1.0, 2e4, "K")


class Terms(NamedTuple):
    """Any law, as tau_j = exp(offset + slope T^(-1/3)) T^exponent (high + x_j)/(low + x_j)."""

    offset: Real
    slope: Real = 0.0
    exponent: Real = 0.0
    low: Real = 1.0
    high: Real = 1.0


def _log(value: Real) -> Real:
    return np.log(value) if is_concrete(value) else jnp.log(value)


class Law(Model):
    """The keywords that every law of a relaxation time takes.

    Args:
        partner: the name of the species that relaxes the mode, or several that act alike. Without
            it the partner is the molecule's own kind. "any" is every species with no other law.
        temperatures: (lowest, highest) in K at which the law is known. Outside them a call warns.
        accuracy: for an estimate, the factor within which it is known. A call warns if that shows.
    """

    _: dataclasses.KW_ONLY
    partner: Any = eqx.field(static=True, default=None)
    temperatures: tuple[float, float] | None = eqx.field(static=True, default=None)
    accuracy: float | None = eqx.field(static=True, default=None)

    def __post_init__(self) -> None:
        if (partner := self.partner) is not None:
            names = tuple(partner) if isinstance(partner, list | tuple) else (partner,)
            if not names or not all(isinstance(name, str) and name.strip() for name in names):
                raise ValueError(
                    f"partner = {partner!r} must be a species' name, or a list of them"
                )
            object.__setattr__(self, "partner", names if len(names) > 1 else names[0])
        if self.temperatures is not None:
            ends = as_real("temperatures", self.temperatures)
            POSITIVE.check("temperatures", ends)
            if np.shape(ends) != (2,) or ends[0] > ends[1]:
                raise ValueError(f"temperatures = {self.temperatures!r} must be (lowest, highest)")
            object.__setattr__(self, "temperatures", tuple(ends.tolist()))
        if self.accuracy is not None:
            factor = plain_number("accuracy", self.accuracy, Range(1.0, 1e6))
            object.__setattr__(self, "accuracy", factor)

    @property
    def partners(self) -> tuple[str, ...]:
        """The names in ``partner``."""
        return (self.partner,) if isinstance(self.partner, str) else self.partner or ()

    @property
    def name_prefix(self) -> str:
        """The first partner names the parameters."""
        return "".join(f"{name}/" for name in self.partners[:1])

    def terms(self, theta: Real | None, reduced_mass: np.ndarray) -> Terms:
        """For a mode of this vibrational temperature, and each pair's reduced mass in g/mol."""
        raise NotImplementedError


class LandauTeller(Law):
    """tau_j = tau (T/T0)^exponent exp[slope (T^(-1/3) - T0^(-1/3))], after Landau and Teller.

    ``tau`` is the time in s at one atmosphere and T0 = ``at``. Without ``slope``, in K^(1/3), and
    ``exponent`` it does not change with T. The keywords of `Law` apply.

    >>> by_water = LandauTeller(5.7e-6, slope=27.7, partner="H2O", temperatures=(250.0, 330.0))
    """

    tau: Scalar = parameter(_TIME)
    slope: Scalar | None = parameter(_SLOPE, default=None)
    exponent: Scalar | None = parameter(Range(-10.0, 10.0), default=None)
    at: float = eqx.field(static=True, default=REFERENCE_TEMPERATURE)

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "at", plain_number("at", self.at, Range(1.0, 1e5, "K")))

    def terms(self, theta: Real | None, reduced_mass: np.ndarray) -> Terms:
        slope, exponent = (0.0 if v is None else v for v in (self.slope, self.exponent))
        offset = _log(self.tau) - slope * self.at ** (-1 / 3) - exponent * math.log(self.at)
        return Terms(offset, slope, exponent)


class MillikanWhite(Law):
    """ln(tau_j/s) = a (T^(-1/3) - b) - 18.42, the correlation of Millikan and White (1963).

    One that is left out follows from the pair's reduced mass mu in g/mol and the mode's lowest
    vibrational temperature theta: a = 0.00116 mu^(1/2) theta^(4/3) and b = 0.015 mu^(1/4). The
    keywords of `Law` apply.

    >>> with_every_partner = MillikanWhite(partner="any", temperatures=(1000.0, 8000.0))
    """

    a: Scalar | None = parameter(Range(0.1, 1e3, "K^(1/3)"), default=None)
    b: Scalar | None = parameter(Range(-1.0, 1.0, "K^(-1/3)"), default=None)

    def terms(self, theta: Real | None, reduced_mass: np.ndarray) -> Terms:
        a, b = self.a, 0.015 * reduced_mass**0.25 if self.b is None else self.b
        if a is None:
            assert theta is not None
            a = 0.00116 * reduced_mass**0.5 * theta ** (4 / 3)
        return Terms(-a * b - 18.42, a)


class ResonantTransfer(Law):
    """tau_j = tau (saturation + x_j)/(threshold + x_j), at every temperature.

    The quantum passes in the time ``tau`` to a partner that has nearly the same one, as from oxygen
    to water. Below the mole fraction ``saturation`` the partner mostly hands it back. Below
    ``threshold`` it loses it to the rest of the gas, and above that to its own kind. The keywords
    of `Law` apply.
    """

    tau: Scalar = parameter(_TIME)
    threshold: Scalar = parameter(Range(1e-9, 1.0))
    saturation: Scalar = parameter(Range(1e-9, 1.0))

    def terms(self, theta: Real | None, reduced_mass: np.ndarray) -> Terms:
        return Terms(_log(self.tau), low=self.threshold, high=self.saturation)


class RelaxingMode(Model):
    """A part of a molecule's vibrational heat capacity that relaxes with one time.

    Args:
        laws: one or more of `LandauTeller`, `MillikanWhite` and `ResonantTransfer`. One must be for
            the molecule's own kind, or for "any". Two laws for one partner add their rates.
        label: the start of its parameters' names, as in ``CO2.vibration/H2O/tau``.
        oscillators: which of the temperatures of `HarmonicModes` it holds, counted from 1.
        theta: for a heat capacity that lists no oscillators, the temperature in K of one.
        weight: how many of those a molecule has; without it, one.

    With neither ``oscillators`` nor ``theta`` it holds all vibration that no other mode does.

    >>> mode = RelaxingMode([LandauTeller(7e-6, 42.0), LandauTeller(2e-9, partner="H2O")])
    """

    laws: Any
    label: str = eqx.field(static=True, default="vibration")
    _: dataclasses.KW_ONLY
    oscillators: tuple[int, ...] | None = eqx.field(static=True, default=None)
    theta: Scalar | None = parameter(VIBRATIONAL_TEMPERATURE, default=None)
    weight: float | None = eqx.field(static=True, default=None)

    def __post_init__(self) -> None:
        laws = _one_or_more("laws", self.laws, Law, "kj.LandauTeller(tau)")
        object.__setattr__(self, "laws", laws)
        if not isinstance(self.label, str) or not re.fullmatch(r"\w+", self.label):
            raise ValueError(f"label = {self.label!r} must be one word of letters and digits")
        if not any(law.partner is None or ANY in law.partners for law in laws):
            raise ValueError(
                f"the mode {self.label!r} needs a law for the molecule's own kind: give one with "
                f"no partner, or with partner={ANY!r}"
            )
        names = Counter(
            law.name_prefix + field.name
            for law in laws
            for field in dataclasses.fields(law)
            if "range" in field.metadata and getattr(law, field.name) is not None
        )
        for name, count in names.items():
            if count > 1:
                raise ValueError(f"two laws of the mode {self.label!r} have the parameter {name}")
        if (places := self.oscillators) is not None:
            places = tuple(np.ravel(np.array(places, object)).tolist())
            if not places or not all(type(place) is int and place > 0 for place in places):
                raise ValueError(f"oscillators = {self.oscillators!r} must be whole numbers from 1")
            if self.theta is not None:
                raise ValueError("a mode takes oscillators or theta, not both")
            object.__setattr__(self, "oscillators", places)
        if self.weight is not None:
            if self.theta is None:
                raise ValueError("weight is given, but theta is not")
            weight = plain_number("weight", self.weight, Range(0.0, 500.0))
            object.__setattr__(self, "weight", weight)

    @property
    def name_prefix(self) -> str:
        return f"{self.label}/"

    @property
    def takes_the_rest(self) -> bool:
        """Whether it holds all vibration that no other mode does."""
        return self.oscillators is None and self.theta is None


def _one_or_more(name: str, given: Any, kind: type, example: str) -> tuple[Any, ...]:
    items = tuple(given) if isinstance(given, list | tuple) else (given,)
    if not items or not all(isinstance(one, kind) and type(one) is not Law for one in items):
        raise ValueError(f"{name} = {given!r} must be such as {example}, or a list of them")
    return items


def checked_modes(given: Any, temperatures: Sequence[Real] | None) -> tuple[RelaxingMode, ...]:
    """The modes of a heat capacity with these oscillators; None if it does not list them."""
    modes = _one_or_more("relaxation", given, RelaxingMode, "kj.RelaxingMode(kj.LandauTeller(tau))")
    if len({mode.label for mode in modes}) < len(modes):
        raise ValueError("each mode in relaxation needs a label of its own")
    places = [place for mode in modes for place in mode.oscillators or ()]
    count, rest = len(temperatures or ()), sum(mode.takes_the_rest for mode in modes)
    if max(places, default=0) > count or len(set(places)) < len(places):
        raise ValueError(
            f"the modes hold the oscillators {places}, but the heat capacity lists {count}, and "
            "each may relax in one mode only"
        )
    if rest > 1:
        raise ValueError("only one mode can hold the rest: give the others oscillators or theta")
    if rest and temperatures is not None and len(places) == count:
        raise ValueError("no oscillator is left for the mode that names none")
    for mode in modes:
        if temperatures is not None and mode.theta is not None:
            raise ValueError(
                f"the heat capacity lists its oscillators, so give the mode {mode.label!r} "
                "oscillators=[...] in place of theta"
            )
        general = any(isinstance(law, MillikanWhite) and law.a is None for law in mode.laws)
        if general and temperatures is None and mode.theta is None:
            raise ValueError(f"MillikanWhite needs its a, or the theta of the mode {mode.label!r}")
    return modes
