"""A fitted pair potential with its uncertainty: a band around V(r), and the well."""

import functools
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from kinjax.core.model import Real, Scalar
from kinjax.core.parameters import elements, with_parameters
from kinjax.core.ranges import POSITIVE, as_real
from kinjax.fitting.inference.uncertainty import Estimate, FittedModel
from kinjax.gas import Gas
from kinjax.interactions.spherical import HardSphere
from kinjax.interactions.spherical.landmarks import landmarks

#: Two names, "He-Xe", one name for a like pair, or None for the only species.
Pair = str | Sequence[str] | None


#: This many draws give the width of a joint 95 % band within about 1 %.
_DRAWS = 20_000


class Band(NamedTuple):
    """V/k in kelvin at ``r`` angstrom, with its standard error and its interval at each r."""

    r: np.ndarray
    value: np.ndarray
    error: np.ndarray
    low: np.ndarray
    high: np.ndarray


class Well(NamedTuple):
    """The deepest minimum of a potential, in angstrom and kelvin."""

    position: Estimate
    depth: Estimate


def pair_in(gas: Any, pair: Pair) -> tuple[str, str]:
    """The two species that ``pair`` names, which must have a soft potential."""
    if not isinstance(gas, Gas):
        raise ValueError(f"a potential V(r) is that of a Gas, not of a {type(gas).__name__}")
    if pair is None and len(gas.names) > 1:
        raise ValueError(f"the gas has the species {', '.join(gas.names)}: choose with pair")
    if pair is None or isinstance(pair, str):
        joined = {f"{a}-{b}": (a, b) for a in gas.names for b in gas.names}
        pair = joined.get(pair or "") or (pair or gas.names[0],) * 2
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise ValueError(f"pair = {pair!r} must name one species or two")
    if not gas.has_potential(*pair):
        raise ValueError(f"{'-'.join(pair)} has a shape or a surface, and so no one curve V(r)")
    if isinstance(gas.pair(*pair), HardSphere):
        raise ValueError(f"{'-'.join(pair)} are rigid spheres, which have no curve V(r)")
    return pair[0], pair[1]


@functools.partial(jax.jit, static_argnums=(1, 2))
def _curve(
    gas: Gas, free: tuple[str, ...], pair: tuple[str, str], values: Array, r: Array
) -> tuple[Array, Array]:
    """The slopes of V(r) in the free parameters, and V(r)."""

    def energy(values: Array) -> tuple[Array, Array]:
        V = with_parameters(gas, dict(zip(free, values, strict=True))).pair(*pair)(r)
        return V, V

    return jax.jacfwd(energy, has_aux=True)(values)


def curve_and_changes(
    result: FittedModel, gas: Gas, pair: tuple[str, str], r: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """V(r) of the fitted or the starting ``gas``, and its change in each direction of error."""
    known, free = elements(gas), tuple(result.parameters)
    values = np.array([known[name].value for name in free])
    slopes, value = map(np.asarray, _curve(gas, free, pair, values, r))
    return value, slopes @ result.covariance_factor


def _largest_deviate(directions: np.ndarray, level: float) -> float:
    """The quantile of the largest of the standard normal deviates along these unit vectors."""
    draws = np.random.default_rng(0).normal(size=(_DRAWS, directions.shape[1]))
    largest = [np.abs(part @ directions.T).max(axis=1) for part in np.split(draws, 100)]
    return float(np.quantile(largest, level))


def potential_band(
    result: FittedModel, r: Real, pair: Pair = None, level: float = 0.95, joint: bool = False
) -> Band:
    """The fitted potential, and the interval that holds V at each r with probability ``level``.

    A ``joint`` band is wider: it holds V at all these r at once. Both are of first order in the
    parameters' errors. Only a flexible form has a band that allows for the error of the form.
    """
    names, r = pair_in(result.gas, pair), np.asarray(as_real("r", r))
    POSITIVE.check("r", r)
    if np.ndim(level := as_real("level", level)) or not 0 < level < 1:
        raise ValueError(f"level = {level} must be one probability between 0 and 1, such as 0.95")
    value, changes = curve_and_changes(result, result.gas, names, r)
    error = np.linalg.norm(changes, axis=-1)
    reach = NormalDist().inv_cdf((1 + float(level)) / 2)
    if joint and error.any():
        reach = max(reach, _largest_deviate(changes[error > 0] / error[error > 0, None], level))
    half = reach * error
    return Band(r, value, error, value - half, value + half)


@functools.partial(jax.jit, static_argnums=1)
def _well(gas: Gas, pair: tuple[str, str]) -> tuple[Array, Scalar]:
    marks = landmarks(gas.pair(*pair))
    return marks.r_min, marks.depth


def potential_well(result: FittedModel, pair: Pair = None) -> Well:
    """The position and the depth of the fitted potential's well, with their standard errors."""
    names = pair_in(result.gas, pair)
    values, errors = result.propagate(lambda gas: _well(gas, names))
    if not values[1] > 0:
        raise ValueError(f"the potential of {'-'.join(names)} has no well")
    return Well(*(Estimate(float(v), float(e)) for v, e in zip(values, errors, strict=True)))
