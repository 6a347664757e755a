"""A gas made ready for any state: its tables, and the brackets that follow from them."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from kinjax.brackets.burnett import expansion, relative_averages, relative_elements
from kinjax.brackets.system import Brackets
from kinjax.core.batching.memory import check_memory
from kinjax.core.cautions import one_warning
from kinjax.core.concrete import is_concrete
from kinjax.core.constants import ANGSTROM, BOLTZMANN
from kinjax.core.model import Real, parameters_hold
from kinjax.core.ranges import Range, as_real, check_integer
from kinjax.core.states import composition, map_states
from kinjax.core.tracing import remembered
from kinjax.gas import Gas, check_gas
from kinjax.gas.cautions import TRANSPORT, Result, check_states
from kinjax.gas.heat_capacity import Internals, internals_of
from kinjax.scattering.tables import Table, tabulate

R = TypeVar("R")

HIGHEST_ORDER = 30

#: With more terms than this in all brackets' sums, they are summed for one species at a time.
_MOST_SUMMANDS = 2**24


class Collisions(eqx.Module):
    """All that the brackets of spherical molecules need. It holds no names and no potentials, so
    that gases of one size share their compiled solvers."""

    table: Table
    masses: Float[Array, " species"]  #: in kg
    pair_index: Int[Array, "species species"]
    internals: Internals | None  #: None for a gas of atoms
    reach: int = eqx.field(static=True)

    def viscous_rates(self, T: Array) -> Float[Array, "i j"]:
        """kT over each pair's first-order viscosity, in m^3/s."""
        element = relative_elements(self.reach).index((2, 0, 0))
        inverse_mass = 1 / self.masses[:, None] + 1 / self.masses
        speed = ANGSTROM**2 * jnp.sqrt(2 * BOLTZMANN * inverse_mass)
        own, cross = self.table.own_and_cross(T)
        return speed / 4 * (jnp.sqrt(T) * (own + cross))[self.pair_index, element]

    def brackets(self, T: Array, rank: int, terms: int) -> Brackets:
        """The brackets of the first ``terms`` Burnett functions of a tensor rank, at one T.

        Function p is the Sonine polynomial S^(p)_(rank + 1/2)(W^2) times a solid harmonic of the
        reduced velocity W, with a mean square of 1. ``rank + terms - 1`` may not exceed the reach.
        """
        parts = expansion(rank, terms, self.reach)
        skew = np.subtract.outer(np.arange(terms), np.arange(terms))[:, :, None]
        half = (parts.centre + parts.relative) / 2
        averages = [jnp.sqrt(T) * part for part in self.table.own_and_cross(T)]

        def of_species(row: tuple[Array, Array]) -> Brackets:
            (first, pairs), second = row, self.masses[:, None, None, None]
            M1, M2 = first / (first + second), second / (first + second)
            rate = ANGSTROM**2 * jnp.sqrt(2 * BOLTZMANN / (first * M2)) * parts.factor
            own = rate * M1 ** (1.0 * parts.centre) * M2 ** (1.0 * parts.relative)
            cross = rate * parts.sign * M1 ** (half - skew / 2) * M2 ** (half + skew / 2)
            of_own, of_cross = (part[pairs][:, parts.element] for part in averages)
            return Brackets(jnp.sum(own * of_own, -1), jnp.sum(cross * of_cross, -1))

        rows = self.masses, self.pair_index
        if self.pair_index.size * parts.factor.size > _MOST_SUMMANDS:
            return jax.lax.map(of_species, rows)
        return jax.vmap(of_species)(rows)


class _Prepared(NamedTuple):
    collisions: Collisions
    labels: Sequence[str]


@remembered(32)
def _prepare(gas: Gas, reach: int) -> _Prepared:
    check_gas(gas)
    pairs = gas.pairs()
    table = tabulate(pairs.groups, pairs.labels, relative_averages(reach), quantum=pairs.quantum)
    if not is_concrete(gas):
        area = table.area * jnp.where(parameters_hold(gas), 1.0, jnp.nan)
        table = eqx.tree_at(lambda old: old.area, table, area)
    masses, places = jnp.asarray(gas.molecular_masses), jnp.asarray(pairs.places)
    collisions = Collisions(table, masses, places, internals_of(gas.species), reach)
    return _Prepared(jax.tree.map(jnp.asarray, collisions), pairs.labels)


def collisions_of(
    gas: Gas, order: int, T: Real | None = None, *, molecules: bool = False, rank: int = 1
) -> Collisions:
    """Check a gas and tabulate what ranks 0, 1 and 2 need at this order.

    That is ``order + 1`` terms of ranks 0 and 1, and ``order`` terms of rank 2. A concrete ``T``
    is checked against the range that the gas supports. Species with internal energy are refused
    unless the theory says that it holds for ``molecules``. ``rank`` is 2 if only the viscosity is
    wanted, which takes less memory.
    """
    if not isinstance(gas, Gas):
        check_gas(gas)
    if not molecules:
        for species in gas.species:
            if species.internal is not None:
                raise ValueError(
                    f"this theory holds for atoms alone, but {species.name} is a molecule with "
                    "internal energy"
                )
    order = check_integer("order", order, 1, HIGHEST_ORDER)
    _check_size(gas, order, rank)
    collisions, labels = _prepare(gas, order + 1)
    if T is not None:
        collisions.table.check(as_real("T", T), labels)
    return collisions


def _check_size(gas: Gas, order: int, rank: int) -> None:
    """Refuse a gas whose brackets of rank 2, or of rank 1, do not fit in memory at one state."""
    count, terms = len(gas.species), order + (rank == 1)
    inelastic = rank == 1 and any(one.internal is not None for one in gas.species)
    unknowns = 2 * terms - 1 if inelastic else terms
    # For each pair: its thermal averages, and its brackets with the matrix and its factors. The
    # multiples are those measured on a CPU.
    numbers = 12 + 5 * math.comb(order + 3, 3) + 4 * unknowns**2
    check_memory(
        f"a gas of {count:,} species at order {order}",
        8 * count**2 * numbers,
        "lower the order, or keep fewer species with gas.select(...)",
    )


@one_warning()
def map_gas(
    kernel: Callable[..., R],
    gas: Gas,
    order: int,
    states: Mapping[str, Real],
    ranges: Mapping[str, Range] | None = None,
    *,
    molecules: bool = False,
    gives: Result = TRANSPORT,
    **static: Any,
) -> R:
    """Run ``kernel(collisions, **one_state, order=order, **static)`` over checked states.

    What the kernel ``gives`` decides which ranges apply.
    """
    collisions = collisions_of(gas, order, states["T"], molecules=molecules)
    states = {**states, "x": composition(states["x"], gas.names)}
    found = map_states(kernel, collisions, states, ranges, order=int(order), **static)
    check_states(gas, gives, states["T"], states.get("p"), states["x"])
    return found
