"""JAX's 64-bit mode: turning it on, even before JAX is loaded, and choosing it for a block."""

import contextlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

SWITCH = "KINJAX_ENABLE_X64"


class _AfterJax:
    """An import hook. A variable of the environment would reach the child processes too."""

    def __init__(self, action: Callable[[ModuleType], None]) -> None:
        self._action, self._searching = action, False

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name != "jax" or self._searching:
            return None
        self._searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._searching = False
        if spec is not None and spec.loader is not None:
            load = spec.loader.exec_module

            def load_and_act(module: ModuleType) -> None:
                load(module)
                if module.__name__ == "jax" and self in sys.meta_path:
                    sys.meta_path.remove(self)
                    self._action(module)

            spec.loader.exec_module = load_and_act  # type: ignore[method-assign]
        return spec


def once_jax_is_loaded(action: Callable[[ModuleType], None]) -> None:
    """Call ``action(jax)`` now, or as soon as anybody has imported JAX."""
    if "jax" in sys.modules:
        action(sys.modules["jax"])
    else:
        sys.meta_path.insert(0, _AfterJax(action))


def is_on(variable: str) -> bool:
    """Whether a switch in the environment is on, as it is unless it is set."""
    setting = os.environ.get(variable, "").strip().lower()
    if setting not in ("", "1", "true", "on", "yes", "0", "false", "off", "no"):
        raise ValueError(f"{variable} = {setting!r} must be 0, to turn it off, or 1")
    return setting in ("", "1", "true", "on", "yes")


def request() -> None:
    """Turn on the 64-bit mode for this process."""
    once_jax_is_loaded(lambda jax: jax.config.update("jax_enable_x64", True))


def is_double() -> bool:
    """Whether the mode is on here."""
    return bool(sys.modules["jax"].config.jax_enable_x64)


def require() -> None:
    """Raise a ValueError where it is off."""
    if not is_double():
        raise ValueError(
            "kinjax computes in float64, but JAX's 64-bit mode (jax_enable_x64) is off here; "
            "make the call, and any jit or grad around it, inside `with jax.enable_x64(True):`, "
            'or use kj.prepare(gas, T_range, dtype="float32")'
        )


@contextlib.contextmanager
def double() -> Iterator[None]:
    """A block, or a decorated function, that computes in float64 whatever the caller's mode."""
    with importlib.import_module("jax").enable_x64(True):
        yield


@contextlib.contextmanager
def computing_in(dtype: str) -> Iterator[None]:
    """A block whose constants have this type. Its results stay in it, so float64 needs the mode."""
    if dtype == "float64":
        require()
        yield
        return
    jax = sys.modules["jax"]
    # An accelerator would otherwise multiply float32 matrices with three digits.
    with jax.enable_x64(False), jax.default_matmul_precision("highest"):
        yield
