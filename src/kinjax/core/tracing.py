"""Eager evaluation and memoization under JAX tracing."""

import contextlib
import contextvars
import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from kinjax import precision
from kinjax.core.concrete import is_concrete
from kinjax.core.devices import laid_out_by_compiler
from kinjax.core.unstable import at_top_level, is_tracer, trace_state

P = ParamSpec("P")
R = TypeVar("R")


@contextlib.contextmanager
def outside_traces() -> Iterator[None]:
    """Run at once and on one device, whatever ``jit`` or mesh encloses this block."""
    with at_top_level(), jax.set_mesh(None):
        yield


def eager_if_concrete(tree: Any) -> contextlib.AbstractContextManager[Any]:
    """A context in which work on a concrete ``tree`` stays out of any enclosing trace."""
    precision.require()
    return outside_traces() if is_concrete(tree) else contextlib.nullcontext()


class ByValue:
    """A pytree that hashes and compares by its structure and numbers; tracers by identity."""

    def __init__(self, tree: Any) -> None:
        leaves, structure = jax.tree.flatten(tree)
        # A copy, since the caller may change its arrays or donate them to a jitted function.
        self.tree = tree
        if any(map(_is_buffer, leaves)):
            copies = [np.array(leaf)[()] if _is_buffer(leaf) else leaf for leaf in leaves]
            self.tree = jax.tree.unflatten(structure, leaves := copies)
        self._key: Hashable = (structure, tuple(map(_identity, leaves)))
        self._hash = hash(self._key)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByValue) and self._key == other._key

    def __reduce__(self) -> tuple[Any, ...]:
        return ByValue, (self.tree,)  # a hash holds in one process only


@dataclasses.dataclass(frozen=True)
class Static:
    """A hashable argument of a `memoize` function that is one leaf, though it may be a tuple."""

    value: Any


def _is_buffer(leaf: Any) -> bool:
    return isinstance(leaf, np.ndarray | jax.Array) and is_concrete(leaf)


def _identity(leaf: Any) -> tuple[Any, ...]:
    if is_tracer(leaf):
        return "traced", id(leaf)
    if isinstance(leaf, np.ndarray | jax.Array):
        return leaf.shape, str(leaf.dtype), np.asarray(leaf).tobytes()
    return type(leaf), leaf


_shared: contextvars.ContextVar[tuple[Any, dict[Hashable, Any]]] = contextvars.ContextVar("shared")


@contextlib.contextmanager
def sharing_traced_work() -> Iterator[None]:
    """Within this block, a `memoize` function is traced once for the same traced arguments."""
    trace, results = _shared.get((None, {}))
    token = _shared.set((trace_state(), results if trace == trace_state() else {}))
    try:
        yield
    finally:
        _shared.reset(token)


def memoize(size: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Keep a pure function's last ``size`` results for concrete arguments.

    A concrete call runs at once even inside a caller's ``jit``, where its result becomes a
    constant. A call with any traced argument is traced as usual.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @functools.lru_cache(size)
        def cached(call: ByValue) -> R:
            args, kwargs = call.tree
            with outside_traces():
                return function(*args, **kwargs)

        @functools.wraps(function)
        def wrapper(*args: P.args, **kwargs: P.kwargs) -> R:
            precision.require()
            if is_concrete((args, kwargs)):
                return cached(ByValue((args, kwargs)))
            trace, results = _shared.get((None, {}))
            if trace is None or trace != trace_state():
                return laid_out_by_compiler(function, *args, **kwargs)
            key = function, ByValue((args, kwargs))
            if key not in results:
                results[key] = laid_out_by_compiler(function, *args, **kwargs)
            return results[key]

        return wrapper

    return decorate


def stack(models: Sequence[R]) -> R:
    """Stack models of one structure along a new first axis, ready for ``jax.vmap``.

    >>> import kinjax as kj
    >>> kj.stack([kj.LennardJones(3.4, 120.0), kj.LennardJones(3.5, 110.0)]).sigma
    array([3.4, 3.5])
    """
    if len({jax.tree.structure(model) for model in models}) != 1:
        raise ValueError(
            "stack needs one or more models that differ in their parameters alone: "
            "the same species, masses, potential forms and combining rule"
        )
    return jax.tree.map(lambda *leaves: (np if is_concrete(leaves) else jnp).stack(leaves), *models)


def concatenate(stacks: Sequence[R]) -> R:
    """Join stacked models end to end."""
    return jax.tree.map(
        lambda *leaves: (np if is_concrete(leaves) else jnp).concatenate(leaves), *stacks
    )


def take(stacked: R, index: Any) -> R:
    """Index every leaf of a stacked model; concrete leaves stay concrete under a trace."""
    return jax.tree.map(
        lambda leaf: (np.asarray(leaf) if is_concrete(leaf) else leaf)[index], stacked
    )
