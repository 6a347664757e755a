"""The heat capacity of a gas whose temperature oscillates as exp(i omega t).

A mode of heat capacity c that relaxes in the time tau responds with c/(1 + i omega tau), whether it
is a rotation or a vibration (Herzfeld and Litovitz, 1959). The modes relax side by side.
"""

import dataclasses
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.collisions import Collisions, collisions_of
from kinjax.collisions.basis import Functions
from kinjax.core.constants import ATMOSPHERE, BOLTZMANN
from kinjax.core.findings import at_states, concrete_or_none, report
from kinjax.core.model import Real
from kinjax.core.ranges import Range
from kinjax.dilute.problems import rotational_rates
from kinjax.gas import Gas
from kinjax.gas.rates import Rates, rates_of

#: Zero is the limit in which all modes keep up.
FREQUENCY = Range(0.0, unit="Hz")

#: A doubt is reported if it can change a speed, or an absorption, by these fractions.
IN_SPEED, IN_ABSORPTION = 1e-3, 0.05

#: In s: as good as for ever, which is how long a vibration with no known rate may take.
_FOR_EVER = 1e4


class RelaxingCollisions(Collisions):
    """The collisions of a gas of molecules, with the rates of their vibration."""

    rates: Rates | None = None
    names: tuple[str, ...] = eqx.field(static=True, default=())


class RateUncertainty(eqx.Module):
    """The most by which ill-known rates can change a result, as a fraction, and the chief cause."""

    size: Float[Array, "..."]
    chief: Int[Array, "..."]
    reasons: tuple[str, ...] = eqx.field(static=True)

    def report(self, cause: str, result: str, limit: float) -> None:
        """Report the states at which it exceeds the limit."""
        found = concrete_or_none((self.size, self.chief))
        if found is None or not np.any(large := found[0] > limit):
            return
        largest = np.fmax.reduce(found[0], None)
        size = f"by up to {100 * largest:.2g} %" if largest < 0.99 else "by 100 % or more"
        reasons = [self.reasons[place] for place in np.unique(found[1][large])]
        report(
            cause,
            f"vibrational relaxation may change the {result} {size}{at_states(large)}: "
            f"{'; '.join(reasons[:4])}; give or fit the laws of a kj.RelaxingMode",
        )


class Modes(NamedTuple):
    """All internal energy at one state. Heat capacities are over k, per molecule of the mixture."""

    heat_capacity: Float[Array, ""]  #: c_v in equilibrium
    capacity: Float[Array, " mode"]  #: each species' rotation, and then the vibrations with a rate
    time: Float[Array, " mode"]
    species: Int[Array, " mode"]
    #: For each doubt: the heat capacity at stake, the time that is used, the shortest and longest.
    doubts: Float[Array, "4 doubt"]

    def response(self, omega: Array) -> tuple[Array, Array]:
        """c' and c''/omega of the heat capacity c' - i c''."""
        follows, lag = _response(self.time, omega)
        frozen = jnp.sum(self.capacity * (1 - follows))
        return self.heat_capacity - frozen, jnp.sum(self.capacity * lag)

    def ratio(self, omega: Array) -> Array:
        """The complex gamma = c_p/c_v."""
        real, lag = self.response(omega)
        return 1 + jax.lax.complex(real, omega * lag) / (real**2 + (omega * lag) ** 2)

    def at_stake(self, omega: Array) -> tuple[Array, Array]:
        """The most that each doubt can change the two parts of `response`."""
        capacity, time, shortest, longest = jax.lax.stop_gradient(self.doubts)
        tried = jnp.stack([shortest, longest, jnp.clip(1 / omega, shortest, longest)])
        changes = zip(_response(tried, omega), _response(time, omega), strict=True)
        real, lag = (capacity * jnp.max(jnp.abs(new - old), axis=0) for new, old in changes)
        return real, lag

    def sensitivity(self, omega: Array) -> Array:
        """|d ln K/d c_v| of a sound wave."""
        real, lag = self.response(omega)
        return 1 / (2 * jnp.hypot(real, omega * lag) * jnp.hypot(real + 1, omega * lag))


def _response(time: Array, omega: Array) -> tuple[Array, Array]:
    follows = 1 / (1 + (omega * time) ** 2)
    return follows, time * follows


def modes_at(collisions: Collisions, T: Array, p: Array, x: Array) -> Modes:
    """At one state of a gas of molecules."""
    internals, rates = collisions.internals, getattr(collisions, "rates", None)
    assert internals is not None
    rotation, whole = internals.rotation(T), internals.heat_capacity(T)
    time = BOLTZMANN * T / (p * rotational_rates(collisions, T, x))
    capacity, species, unrated = x * rotation, jnp.arange(x.size), jnp.abs(whole - rotation)
    doubts = jnp.zeros((4, 0))
    if rates is not None:
        found = rates.at(T, x, whole - rotation)
        shares, times = x[rates.species] * found.capacity, ATMOSPHERE / (p * found.rate)
        capacity, time = jnp.append(capacity, shares), jnp.append(time, times)
        species, unrated = jnp.append(species, rates.species), found.unrated
        ends = (ATMOSPHERE / (p * jnp.maximum(v, 1e-50)) for v in (found.fastest, found.slowest))
        doubts = jnp.stack([shares[rates.doubted], times[rates.doubted], *ends])
    never = jnp.stack([x * unrated, 0 * x, 0 * x, 0 * x + _FOR_EVER])
    return Modes(1.5 + jnp.sum(x * whole), capacity, time, species, jnp.hstack([never, doubts]))


def reasons_of(collisions: Collisions) -> tuple[str, ...]:
    """What each doubt of `Modes` is."""
    rates = getattr(collisions, "rates", None)
    unrated = (
        f"vibration of {name} that has no known rate is taken to be in equilibrium"
        for name in getattr(collisions, "names", ["a species"] * collisions.masses.size)
    )
    return (*unrated, *(rates.reasons if rates else ()))


def doubt_of(collisions: Collisions, sizes: Float[Array, " doubt"]) -> RateUncertainty:
    """The doubts of `Modes.at_stake` together, once they are fractions of a result."""
    sizes = jax.lax.stop_gradient(sizes)
    return RateUncertainty(sizes.sum(), jnp.argmax(sizes), reasons_of(collisions))


def check_relaxation(gas: Gas) -> None:
    """Refuse a gas with frozen rotation, which has no bulk viscosity."""
    for species in gas.species:
        internal = species.internal
        if (
            internal
            and species.rotor is None
            and internal.collision_number is None
            and internal.rotational_heat_capacity != 0
        ):
            raise ValueError(f"the bulk viscosity needs a collision_number for {species.name}")
        rotor, body = species.rotor, species.potential
        if (
            rotor is not None
            and rotor.is_balanced
            and body.round_at is not None
            and all(
                concrete_or_none(getattr(body, name)) == value
                for name, value in body.round_at.items()
            )
        ):
            raise ValueError(
                f"{species.name} is a smooth sphere about its centre of mass, so no collision "
                "relaxes its rotation, and it has no bulk viscosity or absorption"
            )


def relaxing_collisions(
    gas: Gas, order: int, T: Real, basis: Functions | None = None
) -> Collisions:
    """`collisions_of`, ready for `modes_at` if the gas has molecules."""
    check_relaxation(gas)
    plain = collisions_of(gas.without_relaxation(), order, T, molecules=True, basis=basis)
    if plain.internals is None:
        return plain
    fields = {field.name: getattr(plain, field.name) for field in dataclasses.fields(plain)}
    return RelaxingCollisions(**fields, rates=rates_of(gas.species), names=gas.names)
