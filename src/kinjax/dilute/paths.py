"""The choice between the two ways to a transport coefficient: the general and the tuned path."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from kinjax import validity
from kinjax.collisions import Collisions, collisions_of
from kinjax.collisions.basis import Functions
from kinjax.collisions.preparing import HIGHEST_ORDER
from kinjax.core.batching.batches import batch_shape
from kinjax.core.batching.vectorising import whole_under_vmap
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import one_warning
from kinjax.core.model import AnyArray, check_parameters
from kinjax.core.numerics.series import lengths_for
from kinjax.core.ranges import as_real, check_integer, extremes
from kinjax.core.states import composition, map_states
from kinjax.core.tracing import eager_if_concrete
from kinjax.dilute.kernels import property_at, property_in_lanes
from kinjax.dilute.tuned import Tuned, fits_in_lanes
from kinjax.gas import GasLike, as_gas

#: From this many states, and this many pairs in all, the tuned path repays its set-up.
_LARGE_BATCH, _MANY_PAIRS = 256, 2**15

#: The factor by which a series reaches past the temperatures that it must serve.
_MARGIN = 1.02


def tune(collisions: Collisions, order: int, vector_order: int, T: AnyArray) -> Tuned:
    """Series over the span of the valid temperatures among ``T``, widened a little."""
    span = np.asarray(T) * [1 / _MARGIN, _MARGIN] if is_concrete(T) else T
    return _series(collisions, order, vector_order, lengths_for(span), T)


@quick_jit(1, 2, 3)
def _series(
    collisions: Collisions, order: int, vector_order: int, lengths: tuple[int, ...], T: AnyArray
) -> Tuned:
    T, low, high = jax.lax.stop_gradient(T), collisions.low, collisions.high
    valid = (low <= T) & (high >= T) & (T > 0) & jnp.isfinite(T)
    low = jnp.maximum(low, jnp.where(valid, T, jnp.inf).min() / _MARGIN)
    high = jnp.minimum(high, jnp.where(valid, T, 0.0).max() * _MARGIN)
    return Tuned(collisions, order, vector_order, low, high, lengths)


def map_property(model: Tuned | Collisions, states: dict[str, Any], **options: Any) -> Any:
    """`map_states` of `property_at`, or of its twin in lanes."""
    if isinstance(model, Tuned):
        return map_states(property_in_lanes, model, states, lanes=model.lanes, **options)
    return map_states(property_at, model, states, **options)


def _by_faster_way(model: Any, states: dict[str, Any], name: str, **orders: int) -> Any:
    large = math.prod(batch_shape(states)) >= max(_LARGE_BATCH, _MANY_PAIRS / model.masses.size**2)
    if large and fits_in_lanes(model, **orders):
        T = states["T"]
        span = np.array(extremes(T)) if is_concrete(T) else T
        with eager_if_concrete((model, span)):
            model = tune(model, orders["order"], orders["vector_order"], span)
    return map_property(model, states, name=name, **orders)


#: What each property of `property_at` is, for the checks of its range.
GIVES = {
    "viscosity": validity.VISCOSITY,
    "conductivity": validity.CONDUCTIVITY,
    "transport": validity.TRANSPORT,
}


@one_warning()
def evaluate(
    name: str,
    gas: GasLike,
    order: int,
    terms_beyond: int,
    basis: Functions | None = None,
    **given: Any,
) -> Any:
    """One of the properties of `property_at`, by the faster way for this batch.

    The brackets of rank 1 take ``order + terms_beyond`` Sonine polynomials, unless a ``basis``
    says otherwise.
    """
    gas = as_gas(gas)
    gives, rank = GIVES.get(name, validity.DIFFUSION), 2 if name == "viscosity" else 1
    order = check_integer("order", order, 1, HIGHEST_ORDER)
    vector_order = order + terms_beyond - 1
    if name == "viscosity" or not (vector_order or basis):
        gas = gas.without_internal_energy()
    gas = gas.without_relaxation()
    states = {key: as_real(key, value) for key, value in given.items() if key != "x"}
    states["x"] = composition(given["x"], gas.names)
    try:
        model = collisions_of(gas, order, states["T"], molecules=True, rank=rank, basis=basis)
    except ValueError:
        # T may be beyond the collision integrals of a species that no state holds.
        check_parameters(gas)
        if gives.each_species:
            raise
        gas, states["x"] = gas.without_absent(states["x"])
        model = collisions_of(gas, order, states["T"], molecules=True, rank=rank, basis=basis)
    static: dict[str, Any] = {"name": name, "order": order, "vector_order": vector_order}
    found = whole_under_vmap(functools.partial(_by_faster_way, **static), model, states)
    validity.check_states(gas, gives, states["T"], states.get("p"), states["x"])
    return found
