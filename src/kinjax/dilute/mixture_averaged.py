"""The mixture-averaged transport of flow codes (Kee et al., 1986), as Cantera has it.

The coefficients of the pure gases and of each pair depend on T alone, and are mixed by rules that
solve no linear system. So a state costs N^2 for N species.
"""

import dataclasses
import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Brackets, Collisions
from kinjax.core.compiling import quick_jit
from kinjax.core.concrete import is_concrete
from kinjax.core.constants import BOLTZMANN
from kinjax.core.numerics.linear import solve
from kinjax.core.numerics.series import MOST_TERMS, nodes, polynomials, position
from kinjax.dilute import solutions
from kinjax.dilute.problems import tensor_problem, vector_problem
from kinjax.gas.heat_capacity import Internals

#: The relative error of a series.
_TOLERANCE = 1e-7


class MixtureAveraged(NamedTuple):
    """The result of `Evaluator.mixture_averaged`."""

    viscosity: Float[Array, "..."]  #: Pa s, by Wilke's rule
    conductivity: Float[Array, "..."]  #: W/(m K), by the rule of Mathur, Tondon and Saxena
    diffusion: Float[Array, "... i"]  #: m^2/s, by the rule of Hirschfelder and Curtiss

    @property
    def thermal_conductivity(self) -> Float[Array, "..."]:
        return self.conductivity


class _Parts(NamedTuple):
    """What is mixed, with the factor sqrt(T) taken out of each coefficient."""

    #: Each pure gas's viscosity, its conductivity without vibration, and n times the diffusion
    #: coefficients of its molecules and of their internal energy.
    pure: Float[Array, "... 4 i"]
    friction: Float[Array, "... i j"]  #: 1/(n D_ij) in first approximation; zero for i = j


def _as_in_flow_codes(collisions: Collisions) -> Collisions:
    if (internals := collisions.internals) is None:
        return collisions
    changed = dataclasses.replace(internals, inverse_collision_number=internals.inverse_flow_number)
    return dataclasses.replace(collisions, internals=changed)


def alone(collisions: Collisions, species: Array) -> Collisions:
    """The pure gas of one species of a spherical gas, with the collision number of flow codes."""
    collisions, spheres = _as_in_flow_codes(collisions), collisions.spheres
    assert spheres is not None
    table, pair = spheres.table, spheres.pair_index[species, species]
    by_pair = eqx.tree_at(lambda old: old.values, table, None)
    own = jax.tree.map(lambda leaf: jnp.asarray(leaf)[pair][None], by_pair)
    masses, internals = jax.tree.map(
        lambda leaf: jnp.asarray(leaf)[species][None], (collisions.masses, collisions.internals)
    )
    own = eqx.tree_at(lambda old: old.values, own, table.values, is_leaf=lambda v: v is None)
    source = dataclasses.replace(spheres, table=own, pair_index=jnp.zeros((1, 1), int))
    return dataclasses.replace(collisions, sources=(source,), masses=masses, internals=internals)


def _pure(collisions: Collisions, T: Array, order: int) -> Float[Array, "4 i"]:
    """Of each species on its own."""
    x, internals = jnp.ones(1), collisions.internals
    # Only rotation is exchanged in collisions. The rest of the internal energy merely diffuses.
    rotation = None if internals is None else internals.rotation(T)
    heat, source = vector_problem(collisions, T, order, rotation)
    plain = dataclasses.replace(collisions, internals=None)
    problems = tensor_problem(plain, T, order), heat, vector_problem(plain, T, order - 1)[0]

    def of_species(problems: tuple[Brackets, ...], source: Array, speed: Array) -> Array:
        shear, heat, labelled = problems
        mobility = solve(labelled.own[0, 0], jnp.eye(labelled.own.shape[-1])[0])[0]
        conductivity = solutions.heat_conductivity(heat, x, source[None])
        viscosity = solutions.shear_viscosity(shear, T, x)
        return jnp.stack([viscosity, conductivity, speed**2 * mobility, speed**2 * mobility])

    like = jax.tree.map(lambda part: jnp.einsum("iipq->ipq", part)[:, None, None], problems)
    speeds = solutions.thermal_speeds(collisions.masses, T)
    found = jax.vmap(of_species, out_axes=1)(like, source, speeds)
    if internals is None or internals.diffusion is None:
        return found
    return found.at[3].divide(jnp.diag(internals.diffusion.friction(T)))


def _parts(collisions: Collisions, T: Array, order: int) -> _Parts:
    count = collisions.masses.size
    if collisions.kinds is None:  # without the unlike pairs, of which there can be very many
        each = jax.vmap(lambda i: _pure(alone(collisions, i), T, order)[:, 0], out_axes=1)
        pure = each(jnp.arange(count))
    else:
        pure = _pure(_as_in_flow_codes(collisions), T, order)
    coupling = collisions.brackets(T, 1, 1).cross[:, :, 0, 0]
    scaled = solutions.density_diffusion(coupling, solutions.thermal_speeds(collisions.masses, T))
    return _Parts(pure / jnp.sqrt(T), jnp.sqrt(T) * (1 - jnp.eye(count)) / scaled)


class _Rules(eqx.Module):
    """The mixing rules of one gas."""

    masses: Float[Array, " i"]
    wilke: Float[Array, "i j"]
    internals: Internals | None

    def __init__(self, collisions: Collisions) -> None:
        self.masses, self.internals = collisions.masses, collisions.internals
        self.wilke = jax.lax.rsqrt(8 * (1 + self.masses[:, None] / self.masses))

    def __call__(self, pure: Array, drag: Array, T: Array, p: Array, x: Array) -> MixtureAveraged:
        """``drag`` is the friction of `_Parts` times x."""
        viscosity, conductivity, self_diffusion, energy_diffusion = pure
        # Wilke's weight is wilke_ij (1 + a_i/a_j)^2. Multiplied out, its sums are matrix products.
        a = jnp.sqrt(viscosity / jnp.sqrt(self.masses))
        sums = [self.wilke @ weights for weights in (x, x / a, x / a**2)]
        mixed_viscosity = jnp.sum(x * viscosity / (sums[0] + a * (2 * sums[1] + a * sums[2])))
        if self.internals is not None:
            vibration = self.internals.heat_capacity(T) - self.internals.rotation(T)
            conductivity += BOLTZMANN * vibration * energy_diffusion
        mean = (jnp.sum(x * conductivity) + 1 / jnp.sum(x / conductivity)) / 2
        diffusion = solutions.hirschfelder_curtiss(drag, self_diffusion, self.masses, x)
        root = jnp.sqrt(T)
        return MixtureAveraged(
            root * mixed_viscosity, root * mean, root * BOLTZMANN * T / p * diffusion
        )


def mixture_averaged_at(
    collisions: Collisions, T: Array, p: Array, x: Array, order: int
) -> MixtureAveraged:
    """At one state, from the tables themselves."""
    pure, friction = _parts(collisions, T, order)
    return _Rules(collisions)(pure, friction @ x, T, p, x)


class Flow(eqx.Module):
    """The same from Chebyshev series in ln T.

    The series of the friction is summed after its product with x, so a batch takes one large
    matrix product and no state ever holds a matrix.
    """

    series: _Parts  #: with the term on the first axis
    rules: _Rules
    low: Float[Array, ""]
    high: Float[Array, ""]

    def __call__(self, T: Array, p: Array, x: Array) -> MixtureAveraged:
        terms = polynomials(position(T, self.low, self.high), len(self.series.pure))
        drag = jnp.sum(terms[:, None] * (self.series.friction @ x), axis=0)
        return self.rules(jnp.tensordot(terms, self.series.pure, 1), drag, T, p, x)


def flow_of(collisions: Collisions, order: int, span: Float[Array, " 2"]) -> Flow:
    """Series over the range that the collisions allow, which lies within ``span``."""
    count = MOST_TERMS
    if is_concrete(span):
        # Thermal averages are analytic in the strip |Im ln T| < pi/2, which sets the convergence.
        rate = math.asinh(math.pi / math.log(np.divide(*np.asarray(span)[::-1])))
        count = min(count, 2 * math.ceil(-math.log(_TOLERANCE) / rate / 2 + 0.5))
    return _flow(collisions, order, count)


@quick_jit(1, 2)
def _flow(collisions: Collisions, order: int, count: int) -> Flow:
    low, high = jax.lax.stop_gradient((collisions.low, collisions.high))
    T, projection = nodes(low, high, count)
    at_nodes = jax.lax.map(lambda T: _parts(collisions, T, order), T)
    series = jax.tree.map(lambda values: jnp.tensordot(projection, values, 1), at_nodes)
    return Flow(series, _Rules(collisions), low, high)


def flow_at(flow: Flow, T: Array, p: Array, x: Array) -> MixtureAveraged:
    """The kernel of a `Flow`."""
    return flow(T, p, x)
