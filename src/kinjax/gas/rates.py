"""The relaxing modes of all species of a gas, as arrays, and how well their rates are known."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, check_parameters, fitted_span, parameters_hold, walk
from kinjax.core.tracing import memoize, stack
from kinjax.gas.heat_capacity import einstein
from kinjax.gas.internal import vibrational_temperatures
from kinjax.gas.relaxation import ANY, Law, RelaxingMode, Terms
from kinjax.gas.species import Species

#: An extrapolated rate may be off by this power of T over the nearest known temperature. That is
#: what separates the high-temperature law of pure nitrogen from its rate in a room.
_GROWTH = 6.0

#: An extrapolated law that adds less than this share of a mode's rate is trusted to stay minor.
_MINOR = 0.15

#: A partner with no law may be as effective as water is: this many times the molecule's own kind,
#: as with CO2, or this rate in 1/s at one atmosphere, as with N2.
_CATALYST, _CATALYSED = 1e3, 2e5

#: A polynomial exceeds its oscillators by up to this, and this share of them, since it allows for
#: stretching and anharmonicity. That much is no mode.
_STRETCHING, _ANHARMONIC = 0.005, 0.1


class Vibration(NamedTuple):
    """The modes at one state. Heat capacities are over k and rates are at one atmosphere."""

    capacity: Float[Array, " mode"]  #: per molecule of its species
    rate: Float[Array, " mode"]
    unrated: Float[Array, " species"]  #: the vibration that no mode holds
    slowest: Float[Array, " doubt"]  #: the least rate of its mode that each doubt allows
    fastest: Float[Array, " doubt"]


class Rates(eqx.Module):
    """The modes of a gas and their laws. The doubts are each law, and then each mode's partners."""

    species: Int[Array, " mode"]
    theta: Float[Array, "mode oscillator"]
    weight: Float[Array, "mode oscillator"]
    rest: Float[Array, " mode"]  #: 1 if it holds what the species' other modes do not
    approximate: Float[Array, " species"]  #: 1 if its oscillators only approach its heat capacity
    mode: Int[Array, " law"]
    terms: Terms  #: each with axes of law and partner
    acts: Float[Array, "law partner"]  #: 1 for the partners that it is for
    stands_in: Float[Array, "law partner"]  #: 1 for those that have no law, and so take this one
    known: Float[Array, "law 3"]  #: the lowest and the highest temperature, and the accuracy
    reasons: tuple[str, ...] = eqx.field(static=True)  #: for each doubt

    @property
    def doubted(self) -> Int[Array, " doubt"]:
        """The mode of each doubt."""
        return jnp.append(self.mode, np.arange(self.species.size))

    def at(self, T: Array, x: Array, vibration: Float[Array, " species"]) -> Vibration:
        """At one state, given each species' whole vibrational heat capacity."""
        owns = self.species[:, None] == np.arange(x.size)
        named = jnp.sum(self.weight * einstein(self.theta / T), axis=1)
        held = jnp.sum(owns * named[:, None], axis=0)
        left = vibration - held
        capacity = named + self.rest * jnp.where(left > 0, left, 0.0)[self.species]
        slack = self.approximate * (_STRETCHING + _ANHARMONIC * held)
        unrated = jnp.maximum(jnp.abs(left - jnp.sum(owns * (capacity - named)[:, None], 0)), slack)

        offset, slope, exponent, low, high = self.terms
        logarithm = offset + slope * T ** (-1 / 3) + exponent * jnp.log(T)
        each = x * jnp.exp(-jnp.clip(logarithm, -100.0, 100.0)) * (low + x) / (high + x)
        of_law, guessed = (jnp.sum(mask * each, axis=1) for mask in (self.acts, self.stands_in))
        member = self.mode == np.arange(self.species.size)[:, None]
        rate = jnp.sum(member * (of_law + guessed), axis=1)

        lowest, highest, accuracy = self.known.T
        beyond = jnp.maximum(jnp.maximum(lowest / T, T / highest), 1.0) ** _GROWTH
        factor = accuracy * jnp.where(of_law > _MINOR * rate[self.mode], beyond, 1.0)
        guessed = jnp.sum(member * guessed, axis=1)
        strangers = jnp.sum(x * jnp.max(member[:, :, None] * self.stands_in, axis=1), axis=1)
        catalysed = jnp.maximum(_CATALYST * guessed, _CATALYSED * strangers)
        others = jnp.maximum(rate[self.doubted] - jnp.append(of_law, guessed), 0.0)
        slowest = others + jnp.append(of_law / factor, 0 * guessed)
        fastest = others + jnp.append(of_law * factor, catalysed)
        return Vibration(capacity, rate, unrated - slack, slowest, fastest)


def modes_of(species: Species) -> tuple[RelaxingMode, ...]:
    """Those that have a rate."""
    return (species.internal and species.internal.relaxation) or ()


def rates_of(species: Sequence[Species]) -> Rates | None:
    """None if no vibration has a rate. A fitted law is known where its fit says, not as stated."""
    laws = [law for one in species for mode in modes_of(one) for law in mode.laws]
    return _rates(tuple(species), tuple(bool(fitted_span(law)) for law in laws)) if laws else None


@memoize(32)
def _rates(species: tuple[Species, ...], fitted: tuple[bool, ...]) -> Rates:
    check_parameters(species)
    names, masses = [one.name for one in species], np.array([one.mass for one in species])
    modes = [(i, mode) for i, one in enumerate(species) for mode in modes_of(one)]
    width = max(len(mode.oscillators or "1") for _, mode in modes)
    rows: list[tuple[Any, ...]] = []
    thetas, weights, of_laws, of_partners, stated = [], [], [], [], iter(fitted)
    for number, (i, mode) in enumerate(modes):
        own, lowest = _oscillators(species[i], mode)
        thetas.append(stack([*own, *[1.0] * (width - len(own))]))
        weights.append((np.arange(width) < len(own)) * (1 if mode.weight is None else mode.weight))
        acts = _partners(mode.laws, names, i)
        strangers = ~acts.any(axis=0)
        subject = f"the {'' if mode.label == 'vibration' else mode.label + ' '}vibration"
        subject += f" of {names[i]}"
        for law, row in zip(mode.laws, acts, strict=True):
            terms = law.terms(lowest, masses[i] * masses / (masses[i] + masses))
            is_fitted = next(stated)
            span, accuracy = (None, None) if is_fitted else (law.temperatures, law.accuracy)
            if row.any():
                known = np.array([*(span or (0.0, np.inf)), accuracy or 1.0])
                terms = Terms(*(value + 0 * masses for value in terms))
                rows.append((number, terms, 1.0 * row, 1.0 * (strangers & row[i]), known))
                of_laws.append(
                    f"the rate at which {_listed(names, row)} relaxes {subject} is known only"
                    + (f" within a factor of {accuracy:g}" if accuracy else "")
                    + (" from {:g} to {:g} K".format(*span) if span else "")
                )
        of_partners.append(
            f"the effect of {_listed(names, strangers)} on {subject} is unknown, and is taken to "
            f"be that of {names[i]} itself"
        )
    places, terms, acts, stands_in, known = stack(rows)
    if not is_concrete(given := [mode for _, mode in modes]) and any(walk(given)):
        terms = terms._replace(offset=terms.offset * jnp.where(parameters_hold(given), 1, jnp.nan))
    arrays: dict[str, Any] = {
        "species": np.array([i for i, _ in modes]),
        "theta": stack(thetas),
        "weight": np.array(weights, float),
        "rest": np.array([mode.takes_the_rest for _, mode in modes], float),
        "approximate": np.array(
            [any(mode.theta is not None for mode in modes_of(one)) for one in species], float
        ),
    }
    of_each_law = {"mode": places, "acts": acts, "stands_in": stands_in, "known": known}
    return Rates(**arrays, **of_each_law, terms=terms, reasons=(*of_laws, *of_partners))


def _oscillators(species: Species, mode: RelaxingMode) -> tuple[list[Real], Real | None]:
    """The vibrational temperatures that a mode names, and the lowest that it holds."""
    assert species.internal is not None
    listed = dict(enumerate(vibrational_temperatures(species.internal.heat_capacity) or (), 1))
    own = [listed[place] for place in mode.oscillators or ()]
    own += [] if mode.theta is None else [mode.theta]
    taken = {place for other in modes_of(species) for place in other.oscillators or ()}
    held = own or [theta for place, theta in listed.items() if place not in taken]
    least = np.minimum if is_concrete(held) else jnp.minimum
    return own, functools.reduce(least, held) if held else None


def _partners(laws: Sequence[Law], names: list[str], own: int) -> np.ndarray:
    """Which species each law is for."""
    acts = np.array([[name in (law.partners or [names[own]]) for name in names] for law in laws])
    return acts | np.outer([ANY in law.partners for law in laws], ~acts.any(axis=0))


def _listed(names: list[str], chosen: Any) -> str:
    found = [name for name, wanted in zip(names, chosen, strict=True) if wanted]
    return " or ".join(found[:4] + ["another species"] * (len(found) > 4))
