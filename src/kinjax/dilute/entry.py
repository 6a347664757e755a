"""The entry of the dilute theories: check the state, collide, run a kernel, check the ranges."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from kinjax.collisions import collisions_of
from kinjax.collisions.basis import Functions
from kinjax.core.findings import one_warning
from kinjax.core.ranges import Range
from kinjax.core.states import composition, map_states
from kinjax.dilute.relaxation import relaxing_collisions
from kinjax.gas import GasLike, as_gas
from kinjax.validity import TRANSPORT, Result, check_states

R = TypeVar("R")


@one_warning()
def map_gas(
    kernel: Callable[..., R],
    gas: GasLike,
    order: int,
    states: Mapping[str, Any],
    ranges: Mapping[str, Range] | None = None,
    *,
    molecules: bool = False,
    gives: Result = TRANSPORT,
    basis: Functions | None = None,
    **static: Any,
) -> R:
    """Run ``kernel(collisions, **one_state, order=order, **static)`` over checked states.

    What the kernel ``gives`` decides which ranges apply, and whether it may call `modes_at`.
    """
    gas, T = as_gas(gas), states["T"]
    states = {**states, "x": composition(states["x"], gas.names)}
    if gives.relaxation:
        collisions = relaxing_collisions(gas, order, T, basis)
    else:
        gas = gas.without_relaxation()
        collisions = collisions_of(gas, order, T, molecules=molecules, basis=basis)
    found = map_states(kernel, collisions, states, ranges, order=int(order), **static)
    check_states(gas, gives, T, states.get("p"), states["x"])
    return found
