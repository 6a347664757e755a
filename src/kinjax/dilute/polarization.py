"""The linear equations of Biolsi and Mason (1975), eqs. 21 and 34 to 45, in any basis."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets
from kinjax.collisions.inelastic import safe_sqrt
from kinjax.core.constants import BOLTZMANN, MOLECULAR_MASS_UNIT
from kinjax.core.findings import one_warning
from kinjax.core.model import Composition, Real
from kinjax.core.states import composition, map_states
from kinjax.dilute.bracket_arrays import BracketArrays, Prepared, check_source, prepare
from kinjax.dilute.solutions import thermal_speeds, vector_solution
from kinjax.gas import GasLike, as_gas


class Coefficients(NamedTuple):
    """Conductivities are in W/(m K). Diffusion is defined as in `kinjax.transport`:
    d_i + k_Ti grad ln T = -sum_j x_i x_j (V_i - V_j)/D_ij, in any frame."""

    conductivity: Float[Array, "..."]  #: lambda_infinity, at zero diffusion flux
    translational: Float[Array, "..."]
    internal: Float[Array, "..."]
    uniform_conductivity: Float[Array, "..."]  #: lambda_0, at uniform composition
    uniform_translational: Float[Array, "..."]
    uniform_internal: Float[Array, "..."]
    diffusion: Float[Array, "... i j"]  #: the Maxwell-Stefan matrix, m^2/s
    thermal_diffusion_ratio: Float[Array, "... i"]
    thermal_diffusion_factor: Float[Array, "... i j"]

    @property
    def thermal_conductivity(self) -> Float[Array, "..."]:
        return self.conductivity

    @property
    def uniform_thermal_conductivity(self) -> Float[Array, "..."]:
        return self.uniform_conductivity


class Result(NamedTuple):
    """With all trial functions, and without those that depend on the spin's direction."""

    polarized: Coefficients
    unpolarized: Coefficients


def solve_state(
    arrays: BracketArrays, p: Array, x: Array, keep: np.ndarray, precession: Array | None = None
) -> Coefficients:
    """Solve at one state with the terms ``keep``, which start with 0.

    ``precession[i]`` is a field's term, in 1/s, beside n times the collision operator on species
    i. It may be complex, and then so are the coefficients. Like the brackets, it must equal its
    own transpose up to the signs ``arrays.parity``.
    """
    T, kinds = arrays.T, np.array(arrays.kinds)[keep]
    density = p / (BOLTZMANN * T)
    turning = None if precession is None else precession[:, keep][..., keep] / density
    brackets = Brackets(arrays.own, arrays.cross).between(keep.tolist()).regular(turning)
    own, cross = brackets

    masses = MOLECULAR_MASS_UNIT * arrays.masses
    speeds = thermal_speeds(masses, T)
    translational, internal = kinds == "translational", kinds == "internal"
    source = speeds[:, None] * (
        math.sqrt(2.5) * translational + safe_sqrt(arrays.heat_capacities)[:, None] * internal
    )
    steady = vector_solution(brackets, speeds, x, source[:, 1:], arrays.parity[keep])

    # At uniform composition the species diffuse. Adding the momentum constraint (eq. 36) to the
    # equations for their velocities removes the free drift of the whole gas.
    root = jnp.sqrt(masses / jnp.sum(x * masses))
    strength = jnp.sum(x[:, None] * arrays.own[:, :, 0, 0] * x)
    held = Brackets(own, cross.at[:, :, 0, 0].add(strength * root[:, None] * root))
    uniform = BOLTZMANN * jnp.sum(x[:, None] * source * held.solve(x, source), axis=0)

    return Coefficients(
        conductivity=steady.conductivity,
        translational=jnp.sum(steady.conductivity_parts * translational[1:]),
        internal=jnp.sum(steady.conductivity_parts * internal[1:]),
        uniform_conductivity=uniform.sum(),
        uniform_translational=jnp.sum(uniform * translational),
        uniform_internal=jnp.sum(uniform * internal),
        diffusion=steady.density_diffusion / density,
        thermal_diffusion_ratio=steady.thermal_diffusion_ratio,
        thermal_diffusion_factor=steady.thermal_diffusion_factor,
    )


def _both(prepared: Prepared, T: Array, p: Array, x: Array) -> Result:
    arrays = prepared.at(T)
    plain = np.flatnonzero(["polarization" not in kind for kind in arrays.kinds])
    unpolarized = solve_state(arrays, p, x, plain)
    if len(plain) == len(arrays.kinds):
        return Result(unpolarized, unpolarized)
    return Result(solve_state(arrays, p, x, np.arange(len(arrays.kinds))), unpolarized)


@one_warning()
def transport(
    source: Any,
    T: Real,
    p: Real,
    x: Composition = None,
    order: int | None = None,
    *,
    basis: Any = None,
) -> Result:
    """Conductivity, diffusion and thermal diffusion, with and without spin polarization.

    ``source`` is a gas or `BracketArrays`. A gas takes an ``order``, which is 3 by default, or a
    ``basis`` such as "biolsi-mason". Spherical molecules have no polarization.

    >>> import kinjax as kj
    >>> result = kj.polyatomic.transport(kj.Gas.named("N2"), 300.0, 1e5, order=1).polarized
    >>> round(float(result.internal / result.thermal_conductivity), 2)
    0.3
    """
    prepared = prepare(source, T, order, basis)
    species = as_gas(source).names if isinstance(source, GasLike) else prepared.species_count
    states = {"T": T, "p": p, "x": composition(x, species)}
    found = map_states(_both, prepared, states)
    check_source(source, T, p, states["x"])
    return found


def _arrays(prepared: Prepared, T: Array) -> BracketArrays:
    return prepared.at(T)


@one_warning()
def brackets(source: Any, T: Real, order: int | None = None, *, basis: Any = None) -> BracketArrays:
    """A source's brackets at one temperature, which `transport` takes in its place."""
    if np.ndim(T):
        raise ValueError(f"T has shape {np.shape(T)}, but brackets are for one temperature")
    found = map_states(_arrays, prepare(source, T, order, basis), {"T": T})
    check_source(source, T, None, None)
    return found
