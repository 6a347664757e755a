"""A solver's fields as the states of a kernel: mass fractions, any species axis, and clipping."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax import precision
from kinjax.core.concrete import is_concrete
from kinjax.core.model import AnyArray, Composition, Real
from kinjax.core.ranges import FINITE, Range, as_real, check_integer
from kinjax.core.states import FRACTION, PRESSURE, composition, species_last

_UNITS = {"grad_T": "K/m", "grad_p": "Pa/m"}

#: float32 would round the least pressure of `PRESSURE` to zero.
_SINGLE_PRESSURE = Range(1e-12, unit="Pa")


def _library(*values: Any) -> Any:
    """NumPy for what is concrete and on the host, so that it can still be checked under a trace."""
    return np if is_concrete(values) and not isinstance(values[0], jax.Array) else jnp


@dataclasses.dataclass(frozen=True)
class Intake:
    """How an evaluator reads its arguments."""

    species: Sequence[str] | int
    masses: AnyArray  #: in any unit
    T_range: AnyArray
    dtype: str
    clip: bool

    def states(
        self, x: Composition, y: Composition, axis: int, gradients: dict[str, Any], **given: Real
    ) -> dict[str, Any]:
        """T, p, mole fractions on the last axis, and each direction of each of the gradients."""
        if x is not None and y is not None:
            raise ValueError("give the mole fractions x or the mass fractions y, not both")
        name, fractions = ("x", x) if y is None else ("y", y)
        axis = check_integer("axis", axis, -64, 64)
        states = {key: as_real(key, value, dtype=self.dtype) for key, value in given.items()}
        if self.clip and fractions is not None:
            states[name] = species_last(name, fractions, self.species, axis, self.dtype)
        else:
            states[name] = composition(fractions, self.species, name, axis, self.dtype)
        slopes = self._gradients(gradients, states, axis) if gradients else {}
        of_fractions = slopes.pop(f"grad_{name}", [])
        with precision.computing_in(self.dtype), np.errstate(all="ignore"):
            states["T"] = self._temperatures(states["T"])
            states["x"], slopes["grad_x"] = self._mole_fractions(
                name, states.pop(name), of_fractions
            )
        if self.clip and "p" in states and is_concrete(p := states["p"]):
            self.ranges(states)["p"].check("p", np.where(np.isnan(p), 1.0, p))
        return states | {f"{key}[{i}]": v for key, all in slopes.items() for i, v in enumerate(all)}

    def ranges(self, states: dict[str, Any]) -> dict[str, Range]:
        """Of the `states`, for `map_states`."""
        pressure = PRESSURE if self.dtype == "float64" else _SINGLE_PRESSURE
        return {name: FINITE for name in states if name.startswith("grad_")} | {"p": pressure}

    def _temperatures(self, T: Any) -> Any:
        if not self.clip:
            if is_concrete(self.T_range):
                low, high = np.asarray(self.T_range).tolist()
                Range(low, high, "K").check("T", T, ", for which the gas was prepared")
            return T
        xp = _library(T, self.T_range)
        low, high = xp.asarray(self.T_range)
        # At an end the slope is that inside, where a minimum would halve it. 0 T keeps inf out.
        return xp.where(low > T, low + 0 * T, xp.where(high < T, high + 0 * T, T))

    def _mole_fractions(self, name: str, given: Any, slopes: list[Any]) -> tuple[Any, list[Any]]:
        """With their gradients. Unless they are clipped, they keep a wrong sum or sign."""
        if name == "x" and not (self.clip or slopes):
            return given, []
        xp = _library(given, self.masses)
        floor = -np.inf if self.clip else FRACTION.low
        given = xp.where((given < 0) & (given >= floor), 0 * given, given)
        weights = 1.0 if name == "x" else 1 / xp.asarray(self.masses)
        total = xp.sum(weights * given, axis=-1, keepdims=True)
        x = weights * given / total
        for i, slope in enumerate(slopes):
            moles = (xp if is_concrete(slope) else jnp).multiply(weights, slope)
            slopes[i] = (moles - x * moles.sum(axis=-1, keepdims=True)) / total
        return x if self.clip else x * xp.sum(given, axis=-1, keepdims=True), slopes

    def _gradients(
        self, gradients: dict[str, Any], states: dict[str, Any], axis: int
    ) -> dict[str, list[Any]]:
        given, other = ("x", "y") if "x" in states else ("y", "x")
        if gradients[f"grad_{given}"] is None or gradients[f"grad_{other}"] is not None:
            raise ValueError(f"the fluxes at a given {given} take grad_{given}, not grad_{other}")
        found = {}
        for name, value in gradients.items():
            if value is None and name != "grad_T":
                continue
            field = states[name[-1]]
            is_sequence = isinstance(value, list | tuple) or bool(getattr(value, "ndim", 0))
            is_whole = not isinstance(value, list | tuple) and np.ndim(value) <= np.ndim(field)
            if not is_sequence or is_whole or not len(value):
                raise ValueError(
                    f"{name} needs a first axis for the directions in space, even if there is one: "
                    f"give a list of arrays like {name[-1]}"
                )
            found[name] = [
                as_real(name, one, _UNITS[name], self.dtype)
                if name in _UNITS
                else species_last(name, one, self.species, axis, self.dtype)
                for one in value
            ]
        if len(set(counts := [len(value) for value in found.values()])) > 1:
            listed = ", ".join(f"{name} has {n}" for name, n in zip(found, counts, strict=True))
            raise ValueError(f"the gradients must have the same directions, but {listed}")
        return found


def placed(result: Array, species_axes: int, axis: int) -> Array:
    """Move a result's last ``species_axes`` axes, so that they begin or, if negative, end there."""
    if axis == -1 or not species_axes:
        return result
    if not -(count := result.ndim - species_axes + 1) <= axis < count:
        raise ValueError(f"axis = {axis} is beyond the {count} axes of the states and the species")
    places = range(axis % count, axis % count + species_axes)
    return jnp.moveaxis(result, range(-species_axes, 0), places)
