"""The quantum second virial coefficient of a pair.

At low temperature it is the sum over bound states and phase shifts of Beth and Uhlenbeck (1937).
That passes smoothly into the classical value with its series in hbar^2, as soon as the series is
exact enough or the waves become too short for the mesh.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.scattering.quantum.bound_states import ROTATIONS, VIBRATIONS, bound_states
from kinjax.collisions.scattering.quantum.energies import COARSE, COUNT, FROM_COARSE, NODES, SPACING
from kinjax.collisions.scattering.quantum.pairs import Reduced, each, power_law_range
from kinjax.collisions.scattering.quantum.phases import (
    LONGEST,
    WAVES,
    origin_of,
    phase_shifts,
    scatter,
)
from kinjax.collisions.scattering.quantum.radial import (
    STEPS,
    Mesh,
    energy_at,
    inside_wall,
    mesh_between,
    scanned,
    survey,
)
from kinjax.collisions.scattering.quantum.series import Series, series_of, with_slopes
from kinjax.collisions.scattering.spectrum import STEP
from kinjax.core import control
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, Scalar
from kinjax.core.numerics.quadrature import gauss_legendre
from kinjax.core.ranges import Range
from kinjax.core.tracing import concatenate, memoize, take
from kinjax.interactions.spherical import HardSphere, InversePower, Potential
from kinjax.interactions.spherical.landmarks import REDUCED_TEMPERATURES

#: Beyond the mesh Born's approximation serves. There |V|/E is the first of these, or less for slow
#: waves, if the mesh can reach so far. It is never more than the second.
_FAINT, _WEAK = 3e-4, 1e-3

#: No E/kT or V/kT above this counts.
_OPAQUE = 20.0

#: The series' last term at which it is exact enough, and at which it is refused.
_GOOD, _FAIR = 1e-5, 2e-3

_TERMS = COUNT + ROTATIONS * VIBRATIONS + 1


class QuantumVirial(NamedTuple):
    """All of one pair that its temperature does not change, in its reduced units."""

    series: Series
    weights: Float[Array, "2 level"]  #: of T^-3/2 and T^-5/2 times exp(-energy/T)
    energy: Float[Array, " level"]
    exact_below: Array
    series_above: Array
    gap: Float[Array, " 2"]  #: between these temperatures neither method holds

    def __call__(self, T: Array, classical: Float[Array, " 3"]) -> Float[Array, " 3"]:
        """B, T dB/dT and T^2 d2B/dT2 over 2 pi N_A/3, given their classical values."""
        exact = jnp.sum(with_slopes(self.weights, self.energy, np.array([1.5, 2.5]), T), axis=1)
        t = jnp.clip((T - self.exact_below) / (self.series_above - self.exact_below), 0.0, 1.0)
        share = t**3 * (10 - 15 * t + 6 * t**2)
        blend = (1 - share) * exact + share * (classical + self.series(T))
        return blend * jnp.where((self.gap[0] < T) & (self.gap[1] > T), jnp.nan, 1.0)


class _Plan(NamedTuple):
    origin: Array
    depth: Array
    energy: Float[Array, " node"]
    highest: Array  #: the largest energy that the meshes serve
    mesh: Mesh  #: for each energy, and last for the bound states
    radii: Float[Array, "point mesh"]  #: the mesh's points, and then those of the tail beyond it
    span: Float[Array, " 2"]  #: the radii between which the series is integrated


_TAIL, _D_TAIL = (part[:, None] for part in gauss_legendre(12))


@quick_jit()
def _plan(V: Array, hbar2: Scalar, scale: Scalar, ceiling: Scalar, rigid: Scalar) -> _Plan:
    scale, ceiling = jax.lax.stop_gradient((scale, ceiling))
    surveyed = survey(V, ceiling)
    origin = scale * jnp.exp(STEP * origin_of(surveyed, hbar2, scale))
    coarse = jnp.minimum(origin * np.exp(COARSE), 0.8 * ceiling)
    level = coarse + 1e-4 * origin
    slow = (level + origin / 30) / (level + origin)
    faint, weak = surveyed.reach(jnp.stack([_FAINT * slow * level, _WEAK * level]))
    longest = LONGEST * jnp.sqrt(hbar2 / coarse)
    fitting = jnp.sum(jax.nn.sigmoid(12 * jnp.log(longest / weak))) - 0.5
    highest = jnp.minimum(origin * jnp.exp(COARSE[0] + np.diff(COARSE)[0] * fitting), 0.8 * ceiling)
    highest = jax.lax.stop_gradient(highest)

    wall = inside_wall(surveyed, 3 * jnp.minimum(coarse, 2 * highest), hbar2)
    energy = jnp.minimum(origin * np.exp(NODES), 1.5 * highest)
    *inside, faint = jnp.exp(jnp.log(jnp.stack([*(wall + 1e-9), faint])) @ FROM_COARSE)
    end = (faint**-8 + (energy / (hbar2 * LONGEST**2)) ** 4) ** -0.125
    bound, outer = surveyed.reach(jnp.stack([1e-6 * origin, 1e-5 * scale]))
    wall = jnp.stack(inside)[:, np.append(np.arange(COUNT), 0)]
    mesh = mesh_between(wall, jnp.where(rigid, 1.05, jnp.append(end, bound)), rigid)
    radii = jnp.concatenate([mesh.radii(), mesh.at(STEPS - 0.5) / _TAIL])
    depth = 1.05 * jnp.maximum(-jnp.min(surveyed.energy), 1e-3 * scale)
    depth, span = jax.lax.stop_gradient((depth, jnp.stack([surveyed.wall, outer])))
    return _Plan(origin, depth, energy, highest, mesh, radii, span)


@quick_jit()
def _levels(plan: _Plan, V: Array, hbar2: Scalar, exchange: Scalar) -> tuple[Array, Array, Array]:
    """The weights and energies of `QuantumVirial`, and whether they hold every bound state."""
    open_mesh, closed_mesh = (
        Mesh(*(part[which] for part in plan.mesh)) for which in (np.s_[:-1], np.s_[-1:])
    )
    l = np.arange(WAVES)
    states = (2 * l + 1) * (1 + exchange * (-1.0) ** l)
    phases = states @ phase_shifts(scatter(open_mesh, V[:STEPS, :-1], plan.energy, hbar2))
    tail = jnp.sum((V * plan.radii**3)[STEPS:, :-1] * _D_TAIL / _TAIL, axis=0)
    phases -= jnp.sqrt(plan.energy / hbar2) * tail / hbar2
    # The first node stands for all the energies below it too.
    width = plan.energy * (SPACING + (1 - SPACING / 2) * (np.arange(COUNT) == 0))
    continuum = jnp.where(plan.energy < 1.5 * plan.highest, width * phases / math.pi, 0.0)

    levels = bound_states(closed_mesh, V[:STEPS, -1:], hbar2, plan.depth)
    bound = (states[:ROTATIONS, None] * (levels < 0)).ravel()
    # By Levinson's theorem each bound state takes one state from the continuum. The ideal gas of
    # identical molecules has an eighth of a state more or less.
    discrete = jnp.append(bound, exchange / 8 - jnp.sum(bound))
    weights = jnp.stack(
        [jnp.pad(discrete, (COUNT, 0)), jnp.pad(continuum, (0, discrete.size))]
    )  # fmt: skip
    energy = jnp.concatenate([plan.energy, levels.ravel(), jnp.zeros(1)])
    complete = (levels[-1, 0] == 0) & (levels[0, -1] == 0)
    return -3 / (4 * math.pi) * (4 * math.pi * hbar2) ** 1.5 * weights, energy, complete


def _no_levels() -> tuple[Array, Array, Array]:
    return jnp.zeros((2, _TERMS)), jnp.zeros(_TERMS), jnp.array(False)


@quick_jit()
def _joined(
    plan: _Plan,
    series: Series,
    levels: tuple[Array, Array, Array],
    coldest: Scalar,
    hottest: Scalar,
) -> QuantumVirial:
    frozen, (weights, energy, complete) = jax.lax.stop_gradient(series), levels
    step = jnp.log(hottest / coldest) / 47
    last = jax.vmap(frozen.last_term)(coldest * jnp.exp(step * np.arange(48)))
    worst = jnp.max(jnp.triu(jnp.broadcast_to(last, (48, 48))), axis=1)
    cells = jnp.sum(1 - 1 / (1 + (worst / np.array([[_GOOD], [_FAIR]])) ** 2), axis=1)
    good, fair = coldest * jnp.exp(step * (cells - 0.5))
    reached = jnp.where(complete, plan.highest / _OPAQUE, coldest / 2)
    # The series knows nothing of exchange, which has died out by five times the origin.
    upper = jnp.minimum(reached, 1.5 * jnp.maximum(good, 5 * plan.origin))
    lower = jnp.clip(fair, upper / 1.5, upper / 1.001)
    return QuantumVirial(series, weights, energy, lower, upper, jnp.stack([lower, fair]))


@memoize(64)
def _quantum_virial(
    potential: Potential, hbar2: Scalar, exchange: Scalar, coldest: Scalar, hottest: Scalar
) -> QuantumVirial:
    """For a reduced potential and the temperatures that it supports, in its own units.

    ``hbar2`` is hbar^2/(2 mu). ``exchange`` is 1 for spinless bosons and 0 for an unlike pair.
    """
    coldest, hottest = jax.lax.stop_gradient((coldest, hottest))
    scale, ceiling = coldest / REDUCED_TEMPERATURES[0], 1.2 * _OPAQUE * hottest
    rigid = isinstance(potential, HardSphere)
    plan = _plan(scanned(potential, ceiling), hbar2, scale, ceiling, rigid)

    def with_levels() -> tuple[Array, Array, Array]:
        return _levels(plan, energy_at(potential, plan.radii), hbar2, exchange)

    light = plan.highest > _OPAQUE * coldest
    if is_concrete(light):
        levels = with_levels() if light else _no_levels()
    else:
        levels = control.cond(light, with_levels, _no_levels)
    return _joined(plan, series_of(potential, hbar2, *plan.span), levels, coldest, hottest)


class QuantumVirials(NamedTuple):
    """The quantum pairs of a gas, with their units and their supported temperatures in K."""

    pairs: QuantumVirial
    places: Array | np.ndarray
    volume: Float[Array, " pair"]
    unit: Float[Array, " pair"]
    low: Float[Array, " pair"]
    high: Float[Array, " pair"]

    def correct(self, T: Array, classical: Float[Array, "4 pair"]) -> Float[Array, "4 pair"]:
        """Replace the quantum pairs' B and its slopes, all over 2 pi N_A/3 in cubic angstrom."""
        reduced = classical[:3, self.places] / self.volume
        values = jax.vmap(QuantumVirial.__call__, (0, 0, 1), 1)(self.pairs, T / self.unit, reduced)
        valid = (self.low.max() <= T) & (self.high.min() >= T)
        return classical.at[:3, self.places].set(
            self.volume * jnp.where(valid, 1, jnp.nan) * values
        )

    def check(self, T: Real, labels: Sequence[str]) -> None:
        """Raise a ValueError for a concrete temperature at which no method holds."""
        if not is_concrete((self, T)):
            return
        gaps = np.asarray(self.pairs.gap) * np.asarray(self.unit)[:, None]
        for place, low, high, (start, end) in zip(
            self.places, self.low, self.high, gaps, strict=True
        ):
            about = f"the quantum virial coefficient of {labels[place]}"
            inside = np.ravel(T)[(start < np.ravel(T)) & (end > np.ravel(T))]
            if inside.size:
                raise ValueError(
                    f"T = {inside[0]:.6g} K is between {max(start, low):.3g} and {end:.3g} K, "
                    f"where {about} is not known: its waves are too short to follow, but too long "
                    "for the series in hbar^2"
                )
            Range(low, high, "K").check("T", T, f", in which {about} holds")


def quantum_virials(groups: Sequence[Reduced], low: Array, high: Array) -> QuantumVirials:
    """``low`` and ``high`` are the classical limits on T of all pairs, in K."""

    def of_pair(pair: Reduced, low: Array, high: Array) -> QuantumVirials:
        limits = low / pair.unit, high / pair.unit
        if isinstance(pair.potential, HardSphere | InversePower):
            limits = power_law_range(pair)
            low, high = (limit * pair.unit for limit in limits)
        found = _quantum_virial(pair.potential, pair.hbar2, pair.exchange, *limits)
        return QuantumVirials(found, pair.places, pair.length**3, pair.unit, low, high)

    return concatenate([each(of_pair, one, *take((low, high), one.places)) for one in groups])
