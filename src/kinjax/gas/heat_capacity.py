"""The internal energies of all species of a gas, as arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.findings import report
from kinjax.core.provenance import described
from kinjax.core.ranges import Range, extremes
from kinjax.core.states import TRACE, Restricted
from kinjax.core.tracing import stack
from kinjax.gas.internal import (
    REFERENCE_TEMPERATURE,
    ConstantHeatCapacity,
    InternalEnergy,
    NasaPolynomials,
    vibrational_temperatures,
)
from kinjax.gas.quantum_rotor import Ladders, QuantumRotor
from kinjax.gas.species import Species

#: Polynomials that start at 300 K serve at 298.15 K without a word.
_SLACK = 1.01

#: With a warning they serve to these multiples of their ends. A quartic soon runs away at the top.
_BELOW, _ABOVE = 0.75, 1.1


def einstein(y: Array) -> Array:
    """c/k of a harmonic oscillator at y = theta/T."""
    boltzmann = jnp.exp(-y)
    return boltzmann * (y / (1 - boltzmann)) ** 2


class InternalDiffusion(NamedTuple):
    """The parameters of `InternalEnergy` that set D_int, with their values when left out."""

    diffusion_ratio: Any = 1.0
    diffusion_slope: Any = 0.0
    resonant_exchange: Any = 0.0
    resonant_exponent: Any = 1.5

    @classmethod
    def of(cls, internal: InternalEnergy | None) -> "InternalDiffusion":
        given = {name: getattr(internal, name, None) for name in cls._fields}
        return cls(**{name: value for name, value in given.items() if value is not None})

    def friction(self, T: Array) -> Float[Array, "i j ..."]:
        """D/D_int for the internal energy of i among j, with the axes of T last."""
        ratio, slope, delta, exponent = (one.reshape(-1, 1, *(1,) * jnp.ndim(T)) for one in self)
        t = T / REFERENCE_TEMPERATURE
        like = np.eye(len(ratio)).reshape(len(ratio), -1, *(1,) * jnp.ndim(T))
        resonant = delta * jnp.exp(-exponent * jnp.log(t))
        return jnp.exp(2 * slope * (1 - t) / (1 + t)) / ratio * (1 + like * resonant)


class Internals(Restricted):
    """Heat capacities are in units of k. An atom has zeros."""

    constant: Float[Array, " species"]
    rotational: Float[Array, " species"]
    inverse_collision_number: Float[Array, " species"]  #: at 298 K; zero where frozen
    inverse_flow_number: Float[Array, " species"]  #: the same in the mixture-averaged model
    theta: Float[Array, "species mode"]
    has_mode: Float[Array, "species mode"]
    starts: Float[Array, "species interval"]
    polynomials: Float[Array, "species interval 7"]  #: in T^-2 to T^4
    low: Float[Array, " species"]
    high: Float[Array, " species"]
    diffusion: InternalDiffusion | None  #: None if all internal energy diffuses as mass does
    ladders: Ladders | None  #: None if all rotation is classical

    def rotation(self, T: Array) -> Float[Array, "species ..."]:
        """The part of c_int/k that collisions relax, with the axes of T last."""
        rotational = self.rotational.reshape(-1, *(1,) * jnp.ndim(T))
        if self.ladders is None:
            return rotational
        quantum = self.ladders.shares.sum(axis=1).reshape(rotational.shape) > 0
        return jnp.where(quantum, self.ladders.heat_capacity(T), rotational)

    def heat_capacity(self, T: Array) -> Float[Array, "species ..."]:
        """c_int/k, with the axes of T last; a polynomial is held at the ends of its range."""
        quantum = 0.0 if self.ladders is None else self.ladders.heat_capacity(T)
        self = jax.tree.map(lambda leaf: leaf.reshape(leaf.shape + (1,) * jnp.ndim(T)), self)
        total, inverse = self.constant + quantum + 0 * T, 1 / T
        for mode in range(self.theta.shape[1]):
            total += self.has_mode[:, mode] * einstein(self.theta[:, mode] * inverse)
        fit: Any = 0.0
        if self.starts.shape[1]:
            T = jnp.where(self.low > T, self.low, jnp.where(self.high < T, self.high, T))
        for interval in range(self.starts.shape[1]):
            series = 0.0
            for power in range(6, -1, -1):
                series = series * T + self.polynomials[:, interval, power]
            fit = jnp.where(self.starts[:, interval] < T, series, fit) if interval else series
        if self.starts.shape[1]:
            # An atom's fit can dip just under the translational 5/2.
            total += jnp.where(fit > 0, fit, 0.0) / T**2
        return total

    def admits(self, T: Array, x: Array | None) -> Array:
        if not self.starts.shape[1]:
            return jnp.asarray(True)
        low, high = (end.reshape(-1, *(1,) * jnp.ndim(T)) for end in (self.low, self.high))
        return jnp.all((low <= T) & (high >= T) | (False if x is None else x <= TRACE), axis=0)


def check_polynomials(species: Sequence[Species], T: np.ndarray, x: np.ndarray | None) -> None:
    """Report the states at which a species that is present is outside its polynomials' range.

    One that is far outside is refused. Without ``x`` every species is present.
    """
    coldest, hottest = extremes(T)
    names, spans = list[str](), list[float]()
    for i, one in enumerate(species):
        model = one.internal and one.internal.heat_capacity
        if not isinstance(model, NasaPolynomials):
            continue
        low, high = model.temperatures[0], model.temperatures[-1]
        if coldest >= low / _SLACK and hottest <= high * _SLACK:
            continue
        felt = T if x is None else np.where(x[..., i] > TRACE, T, low)
        Range(_BELOW * low, _ABOVE * high, "K").check(
            "T", felt, f", in which the heat capacity of {one.name} is known or can be extrapolated"
        )
        outside = (low / _SLACK > felt) | (high * _SLACK < felt)
        if outside.any():
            names.append(f"{one.name} ({low:g} to {high:g} K)")
            spans += extremes(felt[outside])
    if names:
        report(
            "heat capacity",
            f"the heat capacity of {_first(names)} is extrapolated from its "
            f"polynomials to {described(np.array(spans))}, which can cost up to a few per cent of "
            "it; take thermodynamic data that reach this temperature",
        )


def ending_within(
    species: Sequence[Species], low: float, high: float
) -> dict[str, tuple[float, float]]:
    """The range of each species' polynomials that does not cover these temperatures."""
    models = {one.name: one.internal and one.internal.heat_capacity for one in species}
    return {
        name: (model.temperatures[0], model.temperatures[-1])
        for name, model in models.items()
        if isinstance(model, NasaPolynomials)
        and (low < model.temperatures[0] / _SLACK or high > model.temperatures[-1] * _SLACK)
    }


def report_unserved(species: Sequence[Species], low: float, high: float) -> None:
    """Report the parts of a range at which heat capacities are extrapolated, or refused.

    The compositions are not known yet, so nothing is refused now.
    """
    if not (ends := ending_within(species, low, high)):
        return
    narrowest = sorted(ends, key=lambda name: min(high, ends[name][1]) / max(low, ends[name][0]))
    names = [f"{name} ({ends[name][0]:g} to {ends[name][1]:g} K)" for name in narrowest]
    starts, stops = zip(*ends.values(), strict=True)
    gaps = (low, min(high, _BELOW * max(starts))), (max(low, _ABOVE * min(stops)), high)
    effect = "is extrapolated from its polynomials, which can cost up to a few per cent of it"
    if parts := [f"from {a:g} to {b:g} K" for a, b in gaps if a < b]:
        effect = (
            f"can be extrapolated only a little: {' and '.join(parts)}, a state that holds a "
            "species without one is an error, or NaN under a trace, in every method but viscosity"
        )
    report(
        "heat capacity",
        f"the heat capacity of {_first(names)} does not cover {low:g} to {high:g} K, and {effect}; "
        "narrow the range, or take thermodynamic data that cover it",
    )


def _first(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def internals_of(species: Sequence[Species]) -> Internals | None:
    """None for a gas of atoms."""
    models = [one.internal.heat_capacity for one in species if one.internal]
    if not models:
        return None
    modes = max(len(vibrational_temperatures(model) or ()) for model in models)
    intervals = max((len(m.powers()) for m in models if isinstance(m, NasaPolynomials)), default=0)
    as_mass = all(one.internal.diffuses_as_mass for one in species if one.internal)
    rotors = any(isinstance(model, QuantumRotor) for model in models)
    return stack([_one(one, modes, intervals, as_mass, rotors) for one in species])


def _one(species: Species, modes: int, intervals: int, as_mass: bool, rotors: bool) -> Internals:
    row: dict[str, Any] = {
        "constant": 0.0,
        "rotational": 0.0,
        "inverse_collision_number": 0.0,
        "inverse_flow_number": 0.0,
        "theta": np.ones(modes),
        "has_mode": np.zeros(modes),
        "starts": np.full(intervals, np.inf),
        "polynomials": np.zeros((intervals, 7)),
        "low": 0.0,
        "high": np.inf,
        "diffusion": None if as_mass else InternalDiffusion.of(species.internal),
        "ladders": Ladders.of(getattr(species.internal, "heat_capacity", None)) if rotors else None,
    }
    if species.internal is None:
        return Internals(**row)
    model, rotational = species.internal.heat_capacity, species.internal.rotational_heat_capacity
    row["rotational"] = model.heat_capacity if rotational is None else rotational
    if species.internal.collision_number is not None:
        row["inverse_collision_number"] = 1 / species.internal.collision_number
        # The conductivity has a limit at Z = 0, which this small number reaches.
        row["inverse_flow_number"] = 1 / (species.internal.flow_collision_number() + 1e-8)
    if isinstance(model, ConstantHeatCapacity):
        row["constant"] = model.heat_capacity
    elif isinstance(model, NasaPolynomials):
        count = len(model.coefficients)
        row["starts"][:count] = model.temperatures[:-1]
        row["polynomials"][:count] = model.powers() - 2.5 * np.eye(1, 7, 2)
        row["low"], row["high"] = _BELOW * model.temperatures[0], _ABOVE * model.temperatures[-1]
    else:
        thetas = vibrational_temperatures(model) or []
        row["constant"] = 0.0 if isinstance(model, QuantumRotor) else rotational
        row["has_mode"][: len(thetas)] = 1.0
        if thetas:
            row["theta"] = stack(thetas + [1.0] * (modes - len(thetas)))
    return Internals(**row)
