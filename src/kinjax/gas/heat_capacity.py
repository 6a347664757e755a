"""The internal energies of all species of a gas, as arrays."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.model import Real
from kinjax.core.ranges import Range
from kinjax.core.tracing import is_concrete, stack
from kinjax.gas.internal import ConstantHeatCapacity, HarmonicModes, NasaPolynomials
from kinjax.gas.species import Species

#: Polynomials that start at 300 K still serve at 298.15 K.
_SLACK = 1.01


class Internals(eqx.Module):
    """Heat capacities are in units of k. An atom has zeros."""

    constant: Float[Array, " species"]
    rotational: Float[Array, " species"]
    inverse_collision_number: Float[Array, " species"]  #: at 298 K; zero where frozen
    theta: Float[Array, "species mode"]
    has_mode: Float[Array, "species mode"]
    starts: Float[Array, "species interval"]
    polynomials: Float[Array, "species interval 7"]  #: in T^-2 to T^4
    low: Float[Array, " species"]
    high: Float[Array, " species"]

    def heat_capacity(self, T: Array) -> Float[Array, "species ..."]:
        """c_int/k, with the axes of T last; all are NaN outside the range of any polynomial."""
        self = jax.tree.map(lambda leaf: leaf.reshape(leaf.shape + (1,) * jnp.ndim(T)), self)
        total, inverse = self.constant + 0 * T, 1 / T
        for mode in range(self.theta.shape[1]):
            y = self.theta[:, mode] * inverse
            boltzmann = jnp.exp(-y)
            total += self.has_mode[:, mode] * boltzmann * (y / (1 - boltzmann)) ** 2
        fit: Any = 0.0
        for interval in range(self.starts.shape[1]):
            series = 0.0
            for power in range(6, -1, -1):
                series = series * T + self.polynomials[:, interval, power]
            fit = jnp.where(self.starts[:, interval] < T, series, fit) if interval else series
        if self.starts.shape[1]:
            # An atom's fit can dip just under the translational 5/2.
            total += jnp.where(fit > 0, fit, 0.0) * inverse**2
            total *= jnp.where((self.low.max() <= T) & (self.high.min() >= T), 1.0, jnp.nan)
        return total

    def check(self, T: Real, names: Sequence[str]) -> None:
        """Raise a ValueError for a concrete temperature outside a polynomial's range."""
        if is_concrete((T, self.low, self.high)) and np.size(T):
            low, high = np.asarray(self.low), np.asarray(self.high)
            name = names[int(low.argmax() if np.asarray(T).min() < low.max() else high.argmin())]
            Range(low.max(), high.min(), "K").check(
                "T", T, f", in which the heat capacity of {name} is known"
            )


def internals_of(species: Sequence[Species]) -> Internals | None:
    """None for a gas of atoms."""
    models = [one.internal.heat_capacity for one in species if one.internal]
    if not models:
        return None
    modes = max((len(m.temperatures) for m in models if isinstance(m, HarmonicModes)), default=0)
    intervals = max((len(m.powers()) for m in models if isinstance(m, NasaPolynomials)), default=0)
    return stack([_one(one, modes, intervals) for one in species])


def _one(species: Species, modes: int, intervals: int) -> Internals:
    row: dict[str, Any] = {
        "constant": 0.0,
        "rotational": 0.0,
        "inverse_collision_number": 0.0,
        "theta": np.ones(modes),
        "has_mode": np.zeros(modes),
        "starts": np.full(intervals, np.inf),
        "polynomials": np.zeros((intervals, 7)),
        "low": 0.0,
        "high": np.inf,
    }
    if species.internal is None:
        return Internals(**row)
    model, rotational = species.internal.heat_capacity, species.internal.rotational_heat_capacity
    row["rotational"] = model.heat_capacity if rotational is None else rotational
    if species.internal.collision_number is not None:
        row["inverse_collision_number"] = 1 / species.internal.collision_number
    if isinstance(model, ConstantHeatCapacity):
        row["constant"] = model.heat_capacity
    elif isinstance(model, NasaPolynomials):
        count = len(model.coefficients)
        row["starts"][:count] = model.temperatures[:-1]
        row["polynomials"][:count] = model.powers() - 2.5 * np.eye(1, 7, 2)
        row["low"], row["high"] = model.temperatures[0] / _SLACK, model.temperatures[-1] * _SLACK
    else:
        thetas = list(model.temperatures.values())
        row["constant"] = rotational
        row["has_mode"][: len(thetas)] = 1.0
        if thetas:
            row["theta"] = stack(thetas + [1.0] * (modes - len(thetas)))
    return Internals(**row)
