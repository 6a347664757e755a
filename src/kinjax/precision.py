"""Turning on JAX's 64-bit mode, whether or not JAX is loaded yet."""

import os
import sys

_VARIABLE = "JAX_ENABLE_X64"
_before = os.environ.get(_VARIABLE)


def request() -> None:
    """Turn it on now, or leave word in the environment for when JAX is imported."""
    if "jax" in sys.modules:
        enable()
    else:
        os.environ[_VARIABLE] = "1"


def enable() -> None:
    """Load JAX in 64-bit mode, and give child processes the user's own environment."""
    import jax

    jax.config.update("jax_enable_x64", True)
    if _before is None:
        os.environ.pop(_VARIABLE, None)
    else:
        os.environ[_VARIABLE] = _before
