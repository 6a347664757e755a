"""How far Cantera is from a gas, given the nearest one that it can evaluate."""

import decimal
from collections.abc import Collection, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.collisions import Collisions, collisions_of
from kinjax.dilute import solutions
from kinjax.dilute.kernels import property_at
from kinjax.dilute.mixture_averaged import alone, mixing_at
from kinjax.gas import Gas
from kinjax.gas.internal import NasaPolynomials
from kinjax.io.mechanisms.export.flow_code import FirstOrder, in_cantera
from kinjax.io.mechanisms.export.records import described, shared_range

_POINTS, _MOST_PAIRS = 96, 30

#: What is written as it is gets a note of its own from this error on. Below it, the error is that
#: of Cantera's table and fits, which any mechanism has.
_NOTABLE = 0.02

#: The work grows as the square of the count, so only this many unchanged species are compared.
_MOST_UNCHANGED = 100

#: For what lies between the points, and for the last digits of atomic weights.
_MARGIN = 5e-5


def temperatures(gas: Gas, low: float, high: float) -> np.ndarray:
    """Where to compare. They include the joints of polynomials, at which an error may peak."""
    T = np.geomspace(low, high, _POINTS)
    models = [one.internal.heat_capacity for one in gas.species if one.internal]
    for joint in {T for m in models if isinstance(m, NasaPolynomials) for T in m.temperatures}:
        if low < joint < high:
            T[1 + np.argmin(np.abs(np.log(T[1:-1] / joint)))] = joint
    return T


def to_compare(gas: Gas, refitted: Collection[str]) -> Gas:
    """The gas, without most of the unchanged species of a large mechanism."""
    changed = {*refitted, *(name for pair in gas.unlike for name in pair.between)}
    changed |= {
        one.name for one in gas.species if one.internal and not one.internal.diffuses_as_mass
    }
    left_out = set([name for name in gas.names if name not in changed][_MOST_UNCHANGED:])
    return gas.select(*(name for name in gas.names if name not in left_out))


def first_order(gas: Gas, T: np.ndarray) -> FirstOrder:
    """By kinjax's own theory."""
    collisions = collisions_of(gas.without_relaxation(), 1, T, molecules=True)
    return FirstOrder(*map(np.asarray, _first_order(collisions, T)))


@jax.jit
def _first_order(collisions: Collisions, T: Array) -> list[Array]:
    def both(model: Collisions, T: Array, x: Array) -> list[Array]:
        names = "viscosity", "conductivity"
        return [property_at(model, T, x, name=name, order=1, vector_order=1) for name in names]

    def pure(i: Array, T: Array) -> list[Array]:
        if collisions.kinds is not None:  # the other species are then absent, not left out
            x = 1.0 * (jnp.arange(collisions.masses.size) == i)
            return both(collisions, T, x)
        one, x = alone(collisions, i), jnp.ones(1)
        viscosity, conductivity = both(one, T, x)
        if (internals := collisions.internals) is not None:
            # A mechanism's collision number below 1 is meant for the mixture-averaged model.
            stated = (
                internals.inverse_flow_number[i] > 1.001 * internals.inverse_collision_number[i]
            )
            flow = mixing_at(one, T, x, 1).conductivity
            conductivity = jnp.where(stated, flow, conductivity)
        return [viscosity, conductivity]

    def at(T: Array) -> list[Array]:
        coupling = collisions.brackets(T, 1, 1).cross[:, :, 0, 0]
        pairs = solutions.density_diffusion(
            coupling, solutions.thermal_speeds(collisions.masses, T)
        )
        return [*jax.vmap(pure, (0, None))(jnp.arange(collisions.masses.size), T), pairs]

    return jax.lax.map(at, T)


def stated_errors(
    gas: Gas, own: FirstOrder, near: Gas, refitted: Mapping[str, str], T: np.ndarray
) -> tuple[list[str], list[str]]:
    """A note on each species and pair of ``gas`` that is changed or far off; and one on the rest.

    ``own`` holds its values at ``T``, and ``near`` is the whole gas that is written.
    """
    written = described(near, T[0], T[-1], [])[0]
    theirs = in_cantera([written[near.index(name)] for name in gas.names], shared_range(written), T)
    viscosity, conductivity, diffusion = (
        np.abs(a / b - 1).max(axis=0) for a, b in zip(theirs, own, strict=True)
    )
    off = f"Cantera from {T[0]:g} to {T[-1]:g} K is off by up to"

    def three(errors: np.ndarray, last: str) -> str:
        a, b, c = map(_percent, errors)
        return f"{off} {a} in viscosity, {b} in conductivity and {c} in {last}, beside order 1"

    notes, unnoted = [], []
    for one, errors in zip(
        gas.species, np.c_[viscosity, conductivity, np.diag(diffusion)], strict=True
    ):
        changes = []
        if one.name in refitted:
            form = type(near[one.name].potential).__name__.replace("dJ", "d-J")
            changes.append(f"the nearest {form} {refitted[one.name]}")
        if one.internal and not one.internal.diffuses_as_mass:
            changes.append("internal energy that diffuses as mass does")
            if (new := near[one.name].internal) and new != one.internal:
                changes.append(f"a collision number refitted to {new.flow_collision_number():g}")
        if changes or errors.max() > _NOTABLE:
            how = ", and ".join(changes or ["its own parameters"])
            notes.append(f"{one.name}: with {how}, {three(errors, 'self-diffusion')}")
        else:
            unnoted.append(errors)

    remade = np.array(
        [
            one.name in refitted or one.polarizability != near[one.name].polarizability
            for one in gas.species
        ]
    )
    noted = remade[:, None] | remade | (diffusion > _NOTABLE) | (gas.rule != near.rule)
    for pair in gas.unlike:
        noted[tuple(map(gas.index, pair.between))] = True
    pairs = np.argwhere(np.triu(noted, 1))
    worst = np.argsort(-diffusion[tuple(pairs.T)])
    for i, j in pairs[np.sort(worst[:_MOST_PAIRS])]:
        notes.append(
            f"{gas.names[i]}-{gas.names[j]}: with the format's Lorentz-Berthelot rule, diffusion "
            f"in {off} {_percent(diffusion[i, j])}"
        )
    if len(pairs) > _MOST_PAIRS:
        rest = _percent(diffusion[tuple(pairs[worst[_MOST_PAIRS]])])
        notes.append(f"{len(pairs) - _MOST_PAIRS:,} more pairs are off by up to {rest}")
    if len(pairs) and (left_out := len(near.species) - len(gas.species)):
        notes.append(f"pairs with {left_out:,} more species change too, but were not compared")
    if not unnoted:
        return notes, []
    largest = np.max(unnoted, axis=0)
    largest[2] = max(largest[2], diffusion[np.triu(~noted, 1)].max(initial=0))
    among = f" among the first {_MOST_UNCHANGED}" * (len(gas.species) < len(near.species))
    return notes, [f"Species and pairs without a note{among}: {three(largest, 'diffusion')}"]


def _percent(error: float) -> str:
    """Rounded up to two digits, since it is a bound."""
    context = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
    return f"{float(context.create_decimal(100 * (error + _MARGIN))):g} %"
