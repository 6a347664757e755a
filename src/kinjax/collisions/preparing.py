"""From a gas to its `Collisions` and its virial coefficients, checked and remembered."""

import math
from typing import Any

from kinjax.collisions.basis import (
    MOMENTUM,
    ROTATIONAL_ENERGY,
    STRESS,
    Functions,
    coupled,
    sonine,
)
from kinjax.collisions.operator import Collisions
from kinjax.collisions.presets import HIGHEST_ROTOR_ORDER, of_order
from kinjax.collisions.routing import assemble, virial_parts
from kinjax.collisions.source import VirialPart
from kinjax.collisions.stand_ins import with_stand_ins
from kinjax.core.batching.memory import check_memory
from kinjax.core.model import Real, check_parameters
from kinjax.core.ranges import as_real, check_integer
from kinjax.core.states import TEMPERATURE
from kinjax.core.tracing import Static, memoize, sharing_traced_work
from kinjax.gas import Gas

HIGHEST_ORDER = 30


def _needed(gas: Gas, order: int, basis: Functions | None) -> Functions:
    """The functions for which the sources are made ready."""
    if basis is None and gas.is_spherical:
        return sonine(1, order + 1)
    rotors = any(one.rotor for one in gas.species)
    if basis is None:
        return tuple(f for rank in range(3) for f in of_order(rank, order, True, rotors))
    if len(gas.species) == 1 and rotors:
        more = coupled([MOMENTUM] * (basis[0].p % 2))  # as which vibration diffuses
    else:
        # What `inelastic` builds on where a source does not follow the rotation.
        more = tuple(f._replace(t=0) for f in basis if f.q == 0 and f.p + f.s)
        more += coupled([MOMENTUM, STRESS, ROTATIONAL_ENERGY])
    return tuple(dict.fromkeys(basis + more))


@memoize(32)
def _prepared(gas: Gas, order: int, basis: Static) -> Collisions:
    check_parameters(gas)
    with sharing_traced_work():
        return assemble(*with_stand_ins(gas), _needed(gas, order, basis.value), order, basis.value)


def collisions_of(
    gas: Gas,
    order: int,
    T: Any = None,
    *,
    molecules: bool = False,
    rank: int = 1,
    basis: Functions | None = None,
) -> Collisions:
    """Check a gas and prepare what ranks 0, 1 and 2 need at this order, or else a ``basis``.

    A concrete ``T`` is checked against the range that the gas supports. Molecules are refused
    unless the theory says that it holds for ``molecules``. ``rank`` is 2 if only the viscosity is
    wanted, which takes less memory.
    """
    for species in () if molecules else gas.species:
        if species.internal is not None or species.rotor is not None:
            raise ValueError(
                f"this theory holds for atoms alone, but {species.name} is a molecule with "
                "internal energy"
            )
    if not (spherical := gas.is_spherical) and not molecules:
        raise ValueError(
            "this theory needs spherical potentials: give a rigid atom a kj.HardSphere in place of "
            "a Sphere, and a soft one no sampling"
        )
    order = check_integer("order", order, 1, HIGHEST_ORDER if spherical else HIGHEST_ROTOR_ORDER)
    if spherical and basis is None:
        _check_size(gas, order, rank)
    else:
        count, size = len(gas.species), len(_needed(gas, order, basis))
        check_memory(
            f"a mixture of {count:,} species with a basis of {size:,} functions",
            16 * 6 * (count * size) ** 2,
            "take fewer species or a smaller basis",
        )
    if T is not None:
        TEMPERATURE.check("T", T := as_real("T", T))
    collisions = _prepared(gas, order, Static(basis))
    for source in () if T is None else collisions.sources:
        source.check(T, gas.names)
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


def virials_of(gas: Gas, T: Real) -> tuple[VirialPart, ...]:
    """Check a gas and a concrete ``T``, and prepare the second virial coefficients of its pairs."""
    check_parameters(gas)
    TEMPERATURE.check("T", T)
    with sharing_traced_work():
        return virial_parts(*with_stand_ins(gas), T)
