"""The density at a pressure, and whether a state is one gas phase.

Pressures are P = nu Z, which is pi p/(6 kT). Nothing here but the density has a derivative.
"""

import enum
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core import control
from kinjax.core.numerics.linear import solve
from kinjax.dense.real.masking import masked_map
from kinjax.dense.real.saft import Attraction, Isotherm, residual_energy

#: The packing fraction at which a trial liquid starts, and the most that it reaches.
_LIQUID, _DENSEST = 0.42, 0.55

#: The packing fractions among which an isotherm is softest.
_LOOP = np.linspace(0.04, 0.24, 21)

_MOST_STEPS = 100

#: A trial phase must lower the free energy by this much, in kT for each of its molecules.
_GAIN = 1e-9


class Phase(enum.IntEnum):
    GAS = 0  #: or a supercritical fluid
    LIQUID = enum.auto()
    TWO_PHASE = enum.auto()


def pressure(terms: Isotherm, nu: Array, x: Array) -> Array:
    return nu + nu * jax.jvp(lambda nu: residual_energy(terms, nu, x), (nu,), (nu,))[1]


def _divided(linear: Any, right: Array) -> Array:
    return right / linear(jnp.ones_like(right))


def compress(terms: Isotherm, P: Array, x: Array, most: Array) -> Array:
    """The lowest nu with this pressure, or ``most`` if there is none below that.

    A gas's isotherm is concave up to its spinodal, so Newton's steps from the ideal gas's density
    never pass the gas root. The unknown is nu/P = 1/Z, which is of order 1 at any pressure.
    """
    frozen, target, fixed, limit = jax.lax.stop_gradient((terms, P, x, most))

    def step(carry: Any) -> Any:
        nu, low, high, _, count = carry
        found, stiffness = jax.jvp(
            lambda nu: pressure(frozen, nu, fixed), (nu,), (jnp.ones_like(nu),)
        )
        low, high = jnp.where(found < target, nu, low), jnp.where(found < target, high, nu)
        newton = nu + (target - found) / stiffness
        inside = (stiffness > 0) & (newton >= low) & (newton <= high)
        new = jnp.where(inside, newton, (low + high) / 2)
        # Newton's error is the square of its last step.
        return new, low, high, jnp.abs(new - nu) > jnp.where(inside, 1e-9, 1e-15) * nu, count + 1

    start = jnp.minimum(target, limit / 2), jnp.zeros_like(limit), limit, target > 0, 0
    root = control.while_loop(lambda v: v[3] & (v[4] < _MOST_STEPS), step, start)[0]

    def surplus(ratio: Array) -> Array:
        nu = ratio * P
        return ratio * (1 + jax.jvp(lambda nu: residual_energy(terms, nu, x), (nu,), (nu,))[1]) - 1

    ratio = jnp.where(target > 0, root / target, 1.0)
    return P * jax.lax.custom_root(surplus, ratio, lambda _, v: v, _divided)


def fluctuation(x: Array, curvature: Array) -> Array:
    """How much the densities fluctuate, over an ideal gas: for one species, kT/(dp/dn).

    It is 1 plus the sum over the free energy's modes of their excess, so it diverges at any
    critical point or spinodal. It is infinite where a mode is seen to be unstable.
    """
    inverse = jnp.diag(solve(jnp.eye(x.size) + curvature * x, jnp.eye(x.size)))
    return jnp.where(jnp.all(inverse > 0), 1 + jnp.sum(inverse - 1), jnp.inf)


class _State(NamedTuple):
    terms: Isotherm
    nu: Array
    x: Float[Array, " i"]
    potential: Float[Array, " i"]  #: the residual chemical potentials over kT
    P: Array
    #: Each species' critical temperature over T.
    coldness: Float[Array, " i"]
    fluctuation: Array

    def with_pairs(self, pairs: Any) -> "_State":
        return self._replace(terms=self.terms._replace(pairs=pairs))


def _finds_better_phase(state: _State, log_ratio: Array, packing: Array) -> Array:
    """Whether a trial phase, of composition x exp(``log_ratio``), ends below the tangent plane.

    Each step is Newton's for the trial's pressure and a substitution for its composition. Any
    point below the plane proves the state unstable, so convergence is not needed.
    """
    terms, x = state.terms, state.x
    # A trial that comes this near to a stable state falls into it.
    near = 0.2 / jnp.maximum(state.fluctuation, 1.0)

    def normalised(log_ratio: Array) -> Array:
        log_ratio = log_ratio - jnp.max(jnp.where(x > 0, log_ratio, -jnp.inf))
        log_ratio = jnp.where(x > 0, log_ratio, 0.0)
        return log_ratio - jnp.log(jnp.sum(x * jnp.exp(log_ratio)))

    def step(carry: tuple[Any, ...]) -> tuple[Any, ...]:
        log_ratio, packing, _, _, count = carry
        w = x * jnp.exp(log_ratio)
        nu = packing / terms.volume(w)
        # The slopes only steer, and a difference compiles faster than a second derivative.
        energies, (potential, denser) = jax.vmap(
            jax.value_and_grad(residual_energy, 2), (None, 0, None)
        )(terms, nu * np.array([1, 1 + 1e-6]), w)
        Z, stiffness = 1 + jnp.sum(w * potential) - energies[0], 1 + 1e6 * (denser - potential)
        excess = log_ratio + jnp.log(nu / state.nu) + potential - state.potential
        better = jnp.sum(w * excess) - Z + state.P / nu < -_GAIN
        change = (state.P / nu - Z) / jnp.maximum(jnp.sum(w * stiffness), 0.05)
        change = jnp.clip(change, -jnp.clip(0.06 / packing, max=0.9), 0.06 / packing)
        new = normalised(log_ratio - excess - stiffness * change)
        moved = jnp.abs(change) + jnp.sum((w + x * jnp.exp(new)) * jnp.abs(new - log_ratio))
        away = jnp.abs(nu / state.nu - 1) + jnp.sum((w + x) * jnp.abs(log_ratio))
        packing = jnp.minimum(packing * (1 + change), _DENSEST)
        return new, packing, better, ~better & (moved > 1e-5) & (away > near), count + 1

    start: tuple[Any, ...] = normalised(log_ratio), packing, False, state.nu > 0, 0
    return control.while_loop(lambda v: v[3] & (v[4] < _MOST_STEPS), step, start)[2]


def _is_beyond_loop(pairs: Attraction, state: _State) -> Array:
    """Whether the isotherm of this composition has a loop at a lower density."""
    state = state.with_pairs(pairs)
    volume = state.terms.volume(state.x)
    step = _LOOP[1] - _LOOP[0]
    edges = np.append(_LOOP, _LOOP[-1] + step) - step / 2
    values = jnp.diff(jax.vmap(pressure, (None, 0, None))(state.terms, edges / volume, state.x))
    place = jnp.clip(jnp.argmin(values), 1, _LOOP.size - 2)
    before, at, after = (values[place + k] for k in (-1, 0, 1))
    bend = before - 2 * at + after
    shift = jnp.clip((before - after) / (2 * bend), -1, 1)
    least = jnp.where(bend > 0, at + shift * (after - before + shift * bend) / 2, values.min())
    return (least < 0) & (state.nu * volume > _LOOP[0] + (place + shift) * step)


def _splits(pairs: Attraction, state: _State) -> Array:
    state = state.with_pairs(pairs)
    x, coldness = state.x, state.coldness
    # The vapour starts as the ideal gas with these fugacities.
    ideal = state.nu * state.terms.volume(x * jnp.exp(state.potential))
    starts = [(state.potential, jnp.minimum(ideal, 0.05)), (jnp.zeros_like(x), _LIQUID)]
    if x.size > 1:
        # Another liquid holds the species that condense, by Raoult's law with Wilson's pressures.
        coldest = jnp.max(jnp.where(x > 0, coldness, 0.0))
        condenses = coldness >= jnp.minimum(1.0, coldest)
        starts.append((state.potential + 6 * coldness - jnp.where(condenses, 0.0, 50.0), _LIQUID))
        # At high pressure the other phase is a dense fluid of the most volatile species.
        starts.append((-12 * coldness / (coldest + 1e-9), state.nu * state.terms.volume(x)))
    log_ratios, packings = (jnp.array(part) for part in zip(*starts, strict=True))
    return jax.vmap(_finds_better_phase, (None, 0, 0))(state, log_ratios, packings).any()


def _may_demix(state: _State, curvature: Array) -> Array:
    """Whether a mixture may split although every species is supercritical, as helium-xenon does."""
    x, present = state.x, state.x > 0
    stiffness = 1 + jnp.sum(curvature * x, axis=1)
    activity = curvature - stiffness[:, None] * stiffness / jnp.sum(x * stiffness)
    # A regular solution splits where this interaction parameter exceeds 2. In a search of unlike
    # binaries, no state split with a fluctuation below 2 and dislike times packing below 0.4.
    dislike = activity - (jnp.diag(activity)[:, None] + jnp.diag(activity)) / 2
    strongest = jnp.max(jnp.where(present & present[:, None], dislike, 0.0))
    return (strongest * state.nu * state.terms.volume(x) > 0.3) | (state.fluctuation > 2)


def phase_of(
    terms: Isotherm, nu: Array, x: Array, potential: Array, curvature: Array, Z: Array,
    coldness: Float[Array, "i j"],
) -> tuple[Array, Array]:  # fmt: skip
    """A `Phase`, and the `fluctuation`. A metastable state counts as two phases.

    ``coldness`` is the critical temperature of a fluid of each pair, over T.
    """
    arguments = terms, nu, jnp.maximum(x, 0.0), potential, nu * Z, jnp.diag(coldness)
    arguments, curvature = jax.lax.stop_gradient((arguments, curvature))
    state = _State(*arguments, fluctuation(arguments[2], curvature))
    cold = jnp.any((x > 0) & (x[:, None] > 0) & (coldness > 0.95)) & (state.nu > 0)
    parts = state.terms.pairs, state.with_pairs(None)
    splits = masked_map(_splits, cold | _may_demix(state, curvature), *parts) | (state.P < 0)
    dense = cold & (state.nu * state.terms.volume(state.x) > _LOOP[0])
    liquid = masked_map(_is_beyond_loop, dense & ~splits, *parts)
    phase = jnp.where(splits, int(Phase.TWO_PHASE), liquid * int(Phase.LIQUID))
    return phase, state.fluctuation
