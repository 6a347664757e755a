"""JAX's loops and conditionals, in a form that also runs inside a user's ``shard_map``.

There a value's type says along which axes of the mesh it differs between devices, and JAX refuses a
loop whose constant start comes to differ, or branches of which only one does. These functions cast
such values first. Anywhere else they are those of ``jax.lax``.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp

from kinjax.core.unstable import varying_axes


def _axes_of(work: Callable[[], Any]) -> frozenset[str]:
    """Those along which a result would vary. The work is traced only where JAX keeps track."""
    manual = jax.sharding.get_abstract_mesh().manual_axes
    if not (manual and varying_axes(jax.lax.axis_index(manual[0]))):
        return frozenset()
    return frozenset().union(*map(varying_axes, jax.tree.leaves(jax.eval_shape(work))))


def _varying(axes: frozenset[str], tree: Any) -> Any:
    def cast(leaf: Any) -> Any:
        leaf = jnp.asarray(leaf)
        return jax.lax.pcast(leaf, tuple(axes - varying_axes(leaf)), to="varying")

    return jax.tree.map(cast, tree) if axes else tree


def _to(axes: frozenset[str], function: Callable[..., Any]) -> Callable[..., Any]:
    # Under ``vmap`` JAX mistypes the constants of a branch, unless a ``jit`` holds them.
    return jax.jit(lambda *arguments: _varying(axes, function(*arguments))) if axes else function


def alike(*trees: Any) -> Any:
    """The same trees, in which every leaf varies wherever one does."""
    return _varying(_axes_of(lambda: trees), trees)


def scan(step: Callable[[Any, Any], Any], start: Any, items: Any = None, **options: Any) -> Any:
    axes = _axes_of(lambda: step(start, jax.tree.map(lambda leaf: jnp.asarray(leaf)[0], items)))
    return jax.lax.scan(_to(axes, step), _varying(axes, start), items, **options)


def while_loop(going: Callable[[Any], Any], step: Callable[[Any], Any], start: Any) -> Any:
    axes = _axes_of(lambda: (going(start), step(start)))
    return jax.lax.while_loop(going, _to(axes, step), _varying(axes, start))


def fori_loop(first: Any, last: Any, step: Callable[[Any, Any], Any], start: Any) -> Any:
    axes = _axes_of(lambda: (last, step(jnp.asarray(first), start)))
    if not isinstance(last, int):
        first, last = _varying(axes, (first, last))
    return jax.lax.fori_loop(first, last, _to(axes, step), _varying(axes, start))


def switch(index: Any, branches: Sequence[Callable[..., Any]], *operands: Any) -> Any:
    axes = _axes_of(lambda: (index, [branch(*operands) for branch in branches]))
    return jax.lax.switch(index, list(map(functools.partial(_to, axes), branches)), *operands)


def cond(chosen: Any, true: Callable[..., Any], false: Callable[..., Any], *operands: Any) -> Any:
    axes = _axes_of(lambda: (chosen, true(*operands), false(*operands)))
    return jax.lax.cond(chosen, _to(axes, true), _to(axes, false), *operands)
