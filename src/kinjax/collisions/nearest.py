"""The spherical potential that comes nearest to the collisions of any pair.

Over a range of temperatures it best gives the pair's first approximations of viscosity and
diffusion, and its second virial coefficient. The search reads series for the Mie potentials
(n, 6), so it scatters nothing.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.burnett import relative_averages, relative_elements
from kinjax.collisions.operator import Collisions
from kinjax.collisions.scattering.tables import Table, tabulate
from kinjax.collisions.scattering.virial import Virial, virial_of
from kinjax.collisions.source import VirialPart, virials_at
from kinjax.collisions.thermal import Span
from kinjax.core.compiling import quick_jit
from kinjax.core.constants import ANGSTROM, AVOGADRO, BOLTZMANN
from kinjax.core.model import AnyArray, Real
from kinjax.core.numerics.least_squares import least_squares
from kinjax.core.numerics.series import nodes, polynomials, position
from kinjax.core.tracing import memoize, stack
from kinjax.interactions.spherical import HardSphere, LennardJones, Mie, Potential

#: The ranges of kT/epsilon and of n that the series cover, and their numbers of terms.
_REDUCED, _STEEPNESS, _TERMS = (0.3, 150.0), (7.5, 48.0), (32, 8)

#: A relative error in diffusion, and one in B over |B| + b, count this much against one in
#: viscosity. No sphere gives all three of a long molecule.
_DIFFUSION, _VIRIAL = 0.25, 0.2

#: Where the targets leave them open, these weights draw epsilon to the middle of its range, and n
#: to 12. A narrow range and a small sample would otherwise take n to one of its ends.
_PRIOR, _USUAL = np.array([5e-4, 0.01]), np.array([0.0, -0.54])

_MOLAR = 2 * math.pi / 3 * AVOGADRO * ANGSTROM**3
_ELEMENTS = [relative_elements(2).index(element) for element in ((2, 0, 0), (1, 0, 0))]


def temperatures_in(span: Span) -> Float[np.ndarray, " T"]:
    """Where a potential is compared with its pair."""
    return np.geomspace(*span, 9)


class Targets(NamedTuple):
    """The two cross sections in angstrom^2, and B/(2 pi N_A/3) in angstrom^3."""

    viscous: Float[Array, "... T"]
    diffusive: Float[Array, "... T"]
    virial: Float[Array, "... T"]


@quick_jit()
def targets_of(collisions: Collisions, virials: Sequence[VirialPart], T: Real) -> Targets:
    """Of every pair, on two leading axes."""
    masses = collisions.masses

    def at(T: Array) -> Targets:
        rate = ANGSTROM**2 * jnp.sqrt(2 * BOLTZMANN * T * (1 / masses[:, None] + 1 / masses))
        drag = collisions.brackets(T, 1, 1).own[:, :, 0, 0] * (1 + masses[:, None] / masses)
        B = virials_at(virials, T)[0] / _MOLAR
        return Targets(2 * collisions.viscous_rates(T) / rate, drag / rate, B)

    return jax.tree.map(lambda leaf: jnp.moveaxis(leaf, 0, -1), jax.lax.map(at, T))


@quick_jit()
def _sampled(table: Table, virial: Virial, T: Any) -> Float[Array, "target T n"]:
    def at(T: Array) -> Array:
        return jnp.vstack([table(T)[:, _ELEMENTS].T, virial(T)[0] / _MOLAR])

    return jax.vmap(at, out_axes=1)(T)


@memoize(4)
def _series(steepness_varies: bool) -> Float[Array, "target T n"]:
    """Chebyshev coefficients in ln(kT/epsilon) and ln n, of the reduced `Targets`."""
    T, over_T = nodes(*_REDUCED, _TERMS[0])
    n, over_n = nodes(*_STEEPNESS, _TERMS[1])
    unit = {"sigma": np.float64(1), "epsilon": np.float64(1)}
    family: Potential = stack([LennardJones.unchecked(**unit)])
    if steepness_varies:
        family = stack([Mie.unchecked(**unit, n=one, m=np.float64(6)) for one in n])
    labels = ["the nearest sphere"] * n.size
    table = tabulate([family], labels, relative_averages(2))
    values = over_T @ _sampled(table, virial_of([family], labels, T), T)
    return values @ over_n.T if steepness_varies else values


def _between(low: Array | float, high: Array | float, unknown: Array) -> Array:
    return low * (high / low) ** ((1 + jnp.tanh(unknown)) / 2)


@quick_jit()
def _fitted(targets: Targets, T: AnyArray, series: Array) -> tuple[Array, Array, Array]:
    """sigma, epsilon and n. The last two keep within the series."""
    depths = T.max() / _REDUCED[1], T.min() / _REDUCED[0]

    def residuals(unknowns: Array, targets: Targets) -> Array:
        sigma, epsilon = jnp.exp(unknowns[0]), _between(*depths, unknowns[1])
        z = position(T / epsilon, *_REDUCED)
        of_n = polynomials(jnp.tanh(unknowns[2]), series.shape[-1])
        viscous, diffusive, virial = series @ of_n @ polynomials(z, _TERMS[0])
        scale = jnp.abs(targets.virial) + sigma**3
        return jnp.concatenate([
            jnp.log(sigma**2 * viscous / targets.viscous),
            _DIFFUSION * jnp.log(sigma**2 * diffusive / targets.diffusive),
            _VIRIAL * (sigma**3 * virial - targets.virial) / scale,
            _PRIOR * (unknowns[1:] - _USUAL),
        ])  # fmt: skip

    def start_at(depth: Array) -> tuple[Array, Array]:
        unknowns = jnp.array([0.0, depth, _USUAL[1]])
        unknowns = unknowns.at[0].set(-residuals(unknowns, targets)[: T.size].mean() / 2)
        return unknowns, jnp.sum(residuals(unknowns, targets) ** 2)

    starts, costs = jax.lax.stop_gradient(jax.vmap(start_at)(jnp.linspace(-1.5, 1.5, 31)))
    found = least_squares(residuals, starts[jnp.argmin(costs)], targets)
    return jnp.exp(found[0]), _between(*depths, found[1]), _between(*_STEEPNESS, found[2])


@functools.cache
def _of_hard_sphere() -> float:
    """The viscous cross section of a unit diameter."""
    unit = stack([HardSphere.unchecked(sigma=np.float64(1))])
    return float(tabulate([unit], ["a sphere"], relative_averages(2)).values[0, 0, _ELEMENTS[0]])


def nearest(form: type[Potential], targets: Targets, T: np.ndarray) -> Potential:
    """The `Mie`, `LennardJones` or `HardSphere` potential of one pair."""
    if form is HardSphere:
        return form.unchecked(sigma=(targets.viscous.mean() / _of_hard_sphere()) ** 0.5)
    if T.max() / T.min() >= (widest := _REDUCED[1] / _REDUCED[0] / 4):
        raise ValueError(f"T_range must span less than a factor of {widest:g} for one sphere")
    sigma, epsilon, n = _fitted(targets, T, _series(form is Mie))
    if form is Mie:
        return Mie.unchecked(sigma=sigma, epsilon=epsilon, n=n, m=np.float64(6))
    return LennardJones.unchecked(sigma=sigma, epsilon=epsilon)
