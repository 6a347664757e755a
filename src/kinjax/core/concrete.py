"""Telling concrete values from traced ones. Until JAX is imported, all are concrete."""

import sys
from typing import Any

from kinjax.core.unstable import is_tracer


def is_concrete(tree: Any) -> bool:
    """Whether every leaf has a value now, so that it can be checked at once."""
    jax = sys.modules.get("jax")
    return jax is None or all(_has_value(jax, leaf) for leaf in jax.tree.leaves(tree))


def _has_value(jax: Any, leaf: Any) -> bool:
    if is_tracer(leaf):
        return False
    # An array that is spread over several processes has no one value here.
    return not isinstance(leaf, jax.Array) or leaf.is_fully_addressable or leaf.is_fully_replicated
