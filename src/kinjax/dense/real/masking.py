"""Running a costly test on only those states of a batch that need it.

Under ``vmap`` a conditional runs both branches, and a loop runs every state for as long as the
slowest. So a few doubtful states would make a whole batch pay.
"""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import custom_vmap

from kinjax.core import control
from kinjax.core.platforms import by_platform

#: On a CPU, the states that need the test take it this many at a time.
_BLOCK = 4


def masked_map(test: Callable[[Any, Any], Array], needed: Array, shared: Any, state: Any) -> Array:
    """``test(shared, state)`` if it is ``needed``, and otherwise False. It has no derivative.

    What is ``shared`` is not copied for each state, unless the batch varies it.
    """
    return _sparing(test)(needed[None], shared, jax.tree.map(lambda leaf: leaf[None], state))[0]


@functools.cache
def _sparing(test: Callable[[Any, Any], Array]) -> Callable[[Array, Any, Any], Array]:
    """The function of a row of states. A ``vmap`` of it only makes the row longer."""
    of_states = jax.vmap(jax.jit(test), (None, 0))

    def in_blocks(needed: Array, shared: Any, states: Any) -> Array:
        places = jnp.flatnonzero(needed, size=needed.size + _BLOCK, fill_value=jnp.argmax(needed))

        def of_block(number: Array, found: Array) -> Array:
            rows = jax.lax.dynamic_slice_in_dim(places, number * _BLOCK, _BLOCK)
            return found.at[rows].set(of_states(shared, jax.tree.map(lambda v: v[rows], states)))

        return control.fori_loop(0, -(-needed.sum() // _BLOCK), of_block, jnp.zeros_like(needed))

    def at_once(needed: Array, shared: Any, states: Any) -> Array:
        def of_all() -> Array:
            # A state that needs no test might never end it, so it repeats one that does.
            rows = jnp.where(needed, jnp.arange(needed.size), jnp.argmax(needed))
            return needed & of_states(shared, jax.tree.map(lambda v: v[rows], states))

        return control.cond(needed.any(), of_all, lambda: needed)

    @custom_vmap
    def of_row(needed: Array, shared: Any, states: Any) -> Array:
        if needed.size <= _BLOCK:
            return at_once(needed, shared, states) if needed.size else needed
        return by_platform(needed, shared, states, cpu=in_blocks, default=at_once)

    @of_row.def_vmap
    def of_rows(count: int, batched: Any, *arguments: Any) -> tuple[Array, bool]:
        def whole(leaf: Array, is_batched: bool) -> Array:
            return leaf if is_batched else jnp.broadcast_to(leaf, (count, *jnp.shape(leaf)))

        needed, shared, states = jax.tree.map(whole, list(arguments), list(batched))
        if any(jax.tree.leaves(batched[1])):
            return jax.lax.map(lambda one: of_row(*one), (needed, shared, states)), True
        row, states = jax.tree.map(lambda leaf: jax.lax.collapse(leaf, 0, 2), (needed, states))
        return of_row(row, arguments[1], states).reshape(needed.shape), True

    return of_row
