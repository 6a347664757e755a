"""Choosing how a large computation is differentiated."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import numpy as np
from jax.custom_derivatives import SymbolicZero

from kinjax import precision
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import concrete_or_none

R = TypeVar("R")

#: A function of the leaves that vary, and of the rest.
OfVarying = Callable[[Any, Any], Any]

#: Gives a value and its change from such a function, the point, its change and the rest.
_Rule = Callable[[OfVarying, Any, Any, Any], tuple[Any, Any]]


def with_derivatives_of(plain: Callable[[Any], R], function: Callable[[Any], R], model: Any) -> R:
    """``function(model)``. Where it is differentiated, the equal function ``plain`` stands in."""
    return with_rule(function, plain, forward, model)


def in_float64(function: Callable[[Any], R], model: Any) -> R:
    """``function(model)`` in float64, whatever the caller's mode and the type of the leaves.

    JAX runs a reverse pass in the caller's mode. Where that has 32 bits, this gives the pass its
    own, at the price of forward derivatives. A caller's ``jit`` would be compiled in that mode too,
    so it is refused.
    """
    fixed, traced = eqx.partition(model, is_concrete)

    def widened(leaf: Any) -> Any:
        return leaf.astype(np.float64) if getattr(leaf, "dtype", None) == np.float32 else leaf

    @precision.double()
    def plain(traced: Any) -> R:
        return function(jax.tree.map(widened, eqx.combine(fixed, traced)))

    if precision.is_double() or is_concrete(model):
        return plain(traced)
    if concrete_or_none(model) is None:
        raise ValueError(
            "with JAX's 64-bit mode off, traced parameters can be taken in float64 only under a "
            "plain jax.grad or jax.vjp: make this call outside your jit and pass its result in, or "
            "put the jit inside `with jax.enable_x64(True):`"
        )
    guarded = jax.custom_vjp(plain)
    guarded.defvjp(
        precision.double()(lambda traced: jax.vjp(plain, traced)),
        precision.double()(lambda pull_back, change: pull_back(change)),
    )
    return guarded(traced)


def with_rule(
    function: Callable[[Any], R], differentiated: Callable[[Any], R], rule: _Rule, model: Any
) -> R:
    """``function(model)``, whose derivative is the ``rule`` applied to ``differentiated``."""
    leaves, structure = jax.tree.flatten(model)

    def of_leaves(one: Callable[[Any], R]) -> Callable[[list[Any]], R]:
        return lambda leaves: one(jax.tree.unflatten(structure, leaves))

    return _call(of_leaves(function), of_leaves(differentiated), rule, leaves)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0, 1, 2))
def _call(function: Any, differentiated: Any, rule: _Rule, leaves: list[Any]) -> Any:
    return function(leaves)


@functools.partial(_call.defjvp, symbolic_zeros=True)
def _call_jvp(_: Any, function: Any, rule: _Rule, primals: Any, tangents: Any) -> tuple[Any, Any]:
    (leaves,), (changes,) = primals, tangents
    varying = [i for i, change in enumerate(changes) if not isinstance(change, SymbolicZero)]

    def of_varying(values: Any, rest: list[Any]) -> Any:
        changed = dict(zip(varying, values, strict=True))
        return function([changed.get(i, leaf) for i, leaf in enumerate(rest)])

    rest = [None if i in varying else leaf for i, leaf in enumerate(leaves)]
    return rule(of_varying, [leaves[i] for i in varying], [changes[i] for i in varying], rest)


def forward(function: OfVarying, point: Any, change: Any, rest: Any) -> tuple[Any, Any]:
    return jax.jvp(lambda values: function(values, rest), (point,), (change,))
