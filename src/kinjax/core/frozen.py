"""A user's function, as it was when it became part of a model."""

import functools
import pickle
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.core.concrete import is_concrete
from kinjax.core.inputs import without_units
from kinjax.core.model import FOR_SEVERAL
from kinjax.core.ranges import as_real, holds_floats
from kinjax.core.tracing import outside_traces
from kinjax.core.unstable import Recording


def separated(parameters: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A function's named parameters as their real numbers, in float64, and all else that they hold.

    A list of plain numbers is one array. In any other pytree, such as a network, the floats and the
    arrays of floats are the numbers.
    """
    if not isinstance(parameters, Mapping) or not parameters:
        raise ValueError("parameters must be a dict with at least one named number")
    numbers, rest = {}, {}
    for name, value in parameters.items():
        value = without_units(name, value, "")
        plain = all(isinstance(leaf, int | float) for leaf in jax.tree.leaves(value))
        if jax.tree_util.all_leaves([value]) or (plain and isinstance(value, list | tuple)):
            value = as_real(name, value, "")
        own, rest[name] = eqx.partition(value, holds_floats)
        numbers[name] = jax.tree.map(functools.partial(as_real, name, unit=""), own)
        if not sum(map(np.size, jax.tree.leaves(own))):
            raise ValueError(f"{name} = {value!r} holds no real number")
    return numbers, rest


class Frozen:
    """``function(x, **parameters)``, traced once for a single x and then applied elementwise.

    Results are remembered and compiled by a model's static fields, and a Python function can read
    variables that change later. This compares by what the function computed when it was traced,
    and goes on computing just that.
    """

    def __init__(
        self, function: Callable[..., Array], numbers: Mapping[str, Any], rest: Any = None
    ) -> None:
        """``numbers`` and ``rest`` are the parameters as `separated` gives them."""
        self._function, self._rest, self._program, self._key = function, rest, None, object()
        self._shapes = {name: jax.tree.map(np.shape, value) for name, value in numbers.items()}
        self._example = jax.tree.map(lambda v: np.zeros(np.shape(v)), numbers)
        if (program := self._record()) is None:
            return
        if np.prod(program.shape) != 1:
            raise ValueError(
                f"the function gives an array of shape {program.shape} at one point, not one "
                f"number; {FOR_SEVERAL}"
            )
        if is_concrete(program.constants):
            self._program, self._key = program, program.fix()

    def _record(self) -> Recording | None:
        try:
            with jax.enable_x64(True), outside_traces():
                return Recording(
                    lambda x, values: jnp.asarray(self._call(x, values), float),
                    np.zeros(()),
                    self._example,
                )
        except Exception:
            # It may still serve in another way, or will raise its own error where it is used.
            return None

    def _call(self, x: Array, numbers: Mapping[str, Any]) -> Array:
        return self._function(x, **(eqx.combine(numbers, self._rest) if self._rest else numbers))

    @property
    def is_traced(self) -> bool:
        """False if the function failed for a single x, and so is called anew each time."""
        return self._program is not None

    def check_shapes(self, numbers: Mapping[str, Any]) -> None:
        """Raise a ValueError unless these parameters are like those that were traced."""
        for name, expected in self._shapes.items():
            if (found := jax.tree.map(np.shape, numbers[name])) != expected:
                raise ValueError(f"{name} has shape {found}, not {expected}; {FOR_SEVERAL}")

    def __call__(self, x: Array, parameters: Mapping[str, Any]) -> Array:
        if (program := self._program) is None:
            return self._call(x, parameters)
        values = [jnp.asarray(leaf, float) for leaf in jax.tree.leaves(parameters)]
        return jnp.vectorize(lambda x: program(x, *values).reshape(()))(jnp.asarray(x, float))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frozen) and self._key == other._key

    def __repr__(self) -> str:
        return f"Frozen({getattr(self._function, '__name__', 'function')})"

    def __deepcopy__(self, memo: Any) -> "Frozen":
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A program cannot be pickled, so its constants go with the function that makes it."""
        if (program := self._program) is None:
            return vars(self)
        self._recorded_again(steps := program.steps, pickle.PicklingError)
        constants = [np.array(one, getattr(one, "dtype", None)) for one in program.constants]
        return vars(self) | {"_program": (steps, constants)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_program"] is not None:
            steps, constants = state["_program"]
            self._program = self._recorded_again(steps, pickle.UnpicklingError)
            self._program.restore(constants)

    def _recorded_again(self, steps: str, error: type[Exception]) -> Recording:
        if (program := self._record()) is None or program.steps != steps:
            raise error(
                f"the function of {self!r} no longer takes the steps that it took when its model "
                "was built, so a pickle cannot give the same model; restore the function and the "
                "version of JAX, or build the model anew"
            )
        return program
