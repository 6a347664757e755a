"""A gas made ready for the transport coefficients, and the choice between the two ways to them."""

import functools
import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax import validity
from kinjax.collisions import Collisions, collisions_of
from kinjax.collisions.basis import Functions
from kinjax.collisions.preparing import HIGHEST_ORDER
from kinjax.core.batching.batches import batch_shape
from kinjax.core.batching.vectorising import whole_under_vmap
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import concrete_or_none, one_warning
from kinjax.core.model import AnyArray, Composition, Real, check_parameters
from kinjax.core.numerics.series import lengths_for
from kinjax.core.ranges import Range, as_real, check_integer, extremes
from kinjax.core.states import composition, map_states
from kinjax.core.tracing import eager_if_concrete
from kinjax.dilute.kernels import Transport, property_at, property_in_lanes
from kinjax.dilute.mixture_averaged import Flow, MixtureAveraged, flow_at, flow_of
from kinjax.dilute.tuned import Tuned, fits_in_lanes
from kinjax.gas import GasLike, as_gas
from kinjax.gas.heat_capacity import report_unserved

#: From this many states, and this many pairs in all, the tuned path repays its set-up.
_LARGE_BATCH, _MANY_PAIRS = 256, 2**15

#: `prepare` leaves the tuned path out for more species: its series would take gigabytes.
_MOST_TUNED = 128

#: The factor by which a series reaches past the temperatures that it must serve.
_MARGIN = 1.02


def _tune(collisions: Collisions, order: int, vector_order: int, T: AnyArray) -> Tuned:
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


def _map(model: Tuned | Collisions, states: dict[str, Any], **static: Any) -> Any:
    if isinstance(model, Tuned):
        return map_states(property_in_lanes, model, states, lanes=model.lanes, **static)
    return map_states(property_at, model, states, **static)


def _by_faster_way(model: Any, states: dict[str, Any], name: str, **orders: int) -> Any:
    large = math.prod(batch_shape(states)) >= max(_LARGE_BATCH, _MANY_PAIRS / model.masses.size**2)
    if large and fits_in_lanes(model, **orders):
        T = states["T"]
        span = np.array(extremes(T)) if is_concrete(T) else T
        with eager_if_concrete((model, span)):
            model = _tune(model, orders["order"], orders["vector_order"], span)
    return _map(model, states, name=name, **orders)


#: What each property of `property_at` is, for the checks of its range.
_GIVES = {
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
    gives, rank = _GIVES.get(name, validity.DIFFUSION), 2 if name == "viscosity" else 1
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


class Evaluator(eqx.Module):
    """What `prepare` returns: a pytree of arrays, to close over or pass into a jitted function.

    But for `mixture_averaged`, its methods are the functions of the same names, without ``gas``
    and ``order``.
    """

    single: Collisions
    batched: Tuned | Collisions
    T_range: Float[Array, " 2"]
    order: int = eqx.field(static=True)
    flow: Flow | None = None  #: `prepare` always gives it
    names: tuple[str, ...] = eqx.field(static=True, default=())  #: of the species, in x's order

    # The gas, for the checks of its range. JAX sees no slot, so evaluators of equal size share
    # their programs, and a copy has no gas.
    __slots__ = ("_gas",)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    # By identity, so that ``jax.jit(evaluator.viscosity)`` works although arrays have no hash.
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other

    def _states(self, x: Composition, **given: Real) -> dict[str, Real]:
        states = {key: as_real(key, value) for key, value in given.items()}
        states["x"] = composition(x, self.names or self.single.masses.size)
        if is_concrete(self.T_range):
            low, high = np.asarray(self.T_range)
            Range(low, high, "K").check("T", states["T"], ", for which the gas was prepared")
        return states

    @one_warning()
    def _evaluate(self, name: str, x: Composition, **given: Real) -> Any:
        states, model = self._states(x, **given), self.batched
        if name == "viscosity":
            model = eqx.tree_at(lambda old: old.internals, model, None, is_leaf=lambda v: v is None)
        found = _map(model, states, name=name, order=self.order, vector_order=self.order)
        self._check(_GIVES.get(name, validity.DIFFUSION), states)
        return found

    def _check(self, gives: validity.Result, states: dict[str, Real]) -> None:
        if (gas := getattr(self, "_gas", None)) is not None:
            validity.check_states(gas, gives, states["T"], states.get("p"), states["x"])

    def transport(self, T: Real, p: Real, x: Composition = None) -> Transport:
        return self._evaluate("transport", x, T=T, p=p)

    def viscosity(self, T: Real, x: Composition = None) -> Float[Array, "..."]:
        return self._evaluate("viscosity", x, T=T)

    def thermal_conductivity(self, T: Real, x: Composition = None) -> Float[Array, "..."]:
        return self._evaluate("conductivity", x, T=T)

    def mixture_averaged_diffusion(
        self, T: Real, p: Real, x: Composition = None
    ) -> Float[Array, "... i"]:
        """From the Maxwell-Stefan matrix of `transport`, which is approximation ``order + 1``."""
        return self._evaluate("mixture_averaged", x, T=T, p=p)

    def mixture_averaged(self, T: Real, p: Real, x: Composition = None) -> MixtureAveraged:
        """Viscosity, conductivity and each species' diffusion by the mixing rules of flow codes.

        The pure gases are taken at ``order``, and the pairs' diffusion in first approximation. At
        order 1 this is Cantera's mixture-averaged model. A state costs N^2 for N species.
        """
        states = self._states(x, T=T, p=p)
        with one_warning():
            flow = self.flow or flow_of(self.single, self.order, self.T_range)
            found = map_states(flow_at, flow, states)
            self._check(validity.TRANSPORT, states)
        return found


@one_warning()
def prepare(gas: GasLike, T_range: tuple[float, float], order: int = 3) -> Evaluator:
    """Do now all the work that does not depend on the state, for temperatures in ``T_range``.

    A narrower range is faster. A temperature outside it is an error, or NaN under a trace.
    Calls under a trace cannot warn, so this warns where the range is beyond a potential's or a
    heat capacity's, and names the part that it cannot serve.

    >>> import jax, kinjax as kj
    >>> argon = kj.prepare(kj.Gas.named("Ar"), T_range=(200.0, 2000.0))
    >>> round(1e6 * float(jax.jit(argon.viscosity)(300.0)), 1)
    22.7
    """
    span = as_real("T_range", T_range)
    if np.shape(span) != (2,) or (is_concrete(span) and not span[0] < span[1]):
        raise ValueError(f"T_range = {T_range!r} must be (lowest, highest), in K")
    gas = as_gas(gas).without_relaxation()
    collisions = collisions_of(gas, order, span, molecules=True)
    with eager_if_concrete((collisions, span)):
        single, order = collisions.within(*span), int(order)
        tuned = len(gas.species) <= _MOST_TUNED and fits_in_lanes(single, order, order)
        batched = _tune(single, order, order, span) if tuned else single
        # Each array is its own copy, so that a solver may donate them.
        evaluator = Evaluator(
            single, batched, jnp.asarray(span), order, flow_of(single, order, span), gas.names
        )
        evaluator = jax.tree.map(_own_copy, evaluator)
    if is_concrete(gas):
        object.__setattr__(evaluator, "_gas", gas)
    # Which species the states will hold is not known yet, so none of them refuses the range.
    even = np.full(len(gas.species), 1 / len(gas.species))
    validity.check_states(gas, validity.TRANSPORT._replace(heat_capacity=False), span, x=even)
    if (ends := concrete_or_none(span)) is not None:
        report_unserved(gas.species, *ends.tolist())
    return evaluator


def _own_copy(leaf: Array) -> Array:
    return jax.device_put(leaf, may_alias=False) if is_concrete(leaf) else leaf
