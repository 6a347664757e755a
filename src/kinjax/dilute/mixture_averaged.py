"""The mixture-averaged transport of flow codes (Kee et al., 1986), as Cantera has it.

The coefficients of the pure gases and of each pair depend on T alone, and are worked out here.
`mixing` has the rules that mix them.
"""

import dataclasses
import functools
import math
from typing import ClassVar, NamedTuple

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
from kinjax.dilute.mixing import Constants, Mixing
from kinjax.dilute.problems import tensor_problem, vector_problem

#: The relative error of a series in each precision. It is a bound; the usual error is far less.
_TOLERANCE = {"float64": 1e-7, "float32": 3e-5}


class MixtureAveraged(NamedTuple):
    """The result of `Evaluator.mixture_averaged`."""

    viscosity: Float[Array, "..."]  #: Pa s, by Wilke's rule
    conductivity: Float[Array, "..."]  #: W/(m K), by the rule of Mathur, Tondon and Saxena
    diffusion: Float[Array, "... i"]  #: m^2/s, by the rule of Hirschfelder and Curtiss

    @property
    def thermal_conductivity(self) -> Float[Array, "..."]:
        return self.conductivity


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
        return jnp.stack([viscosity, conductivity, *[BOLTZMANN * speed**2 * mobility] * 2])

    like = jax.tree.map(lambda part: jnp.einsum("iipq->ipq", part)[:, None, None], problems)
    speeds = solutions.thermal_speeds(collisions.masses, T)
    found = jax.vmap(of_species, out_axes=1)(like, source, speeds)
    if internals is None or internals.diffusion is None:
        return found
    return found.at[3].divide(jnp.diag(internals.diffusion.friction(T)))


def _all_pure(collisions: Collisions, T: Array, order: int) -> Float[Array, "4 i"]:
    """`Mixing.pure`."""
    if collisions.kinds is not None:
        return _pure(_as_in_flow_codes(collisions), T, order) / jnp.sqrt(T)
    # Without the unlike pairs, of which there can be very many.
    each = jax.vmap(lambda i: _pure(alone(collisions, i), T, order)[:, 0], out_axes=1)
    return each(jnp.arange(collisions.masses.size)) / jnp.sqrt(T)


def _friction(collisions: Collisions, T: Array) -> Float[Array, "i j"]:
    """`Mixing.friction`."""
    coupling = collisions.brackets(T, 1, 1).cross[:, :, 0, 0]
    scaled = solutions.density_diffusion(coupling, solutions.thermal_speeds(collisions.masses, T))
    return jnp.sqrt(T) * (1 - jnp.eye(len(coupling))) / (BOLTZMANN * scaled)


def mixing_at(collisions: Collisions, T: Array, x: Array, order: int) -> Mixing:
    """At one state, from the tables themselves."""
    friction = jnp.stack(jax.jvp(functools.partial(_friction, collisions), (T,), (T,)))
    pure = _all_pure(collisions, T, order)
    return Mixing(Constants(collisions), T, x, pure, friction, *jnp.eye(2))


class Flow(eqx.Module):
    """The same from Chebyshev series in ln T, with the term on the first axis."""

    pure: Float[Array, "term 4 i"]
    friction: Float[Array, "term i j"]
    constants: Constants
    low: Float[Array, ""]
    high: Float[Array, ""]

    #: The states in a chunk, on a CPU.
    lanes: ClassVar[int] = 256

    def mixing(self, T: Array, x: Array) -> Mixing:
        def series(T: Array) -> Array:
            return polynomials(position(T, self.low, self.high), len(self.pure))

        terms, slopes = jax.jvp(series, (T,), (T,))
        pure = jnp.tensordot(self.pure, terms, (0, 0))
        return Mixing(self.constants, T, x, pure, self.friction, terms, slopes)


def flow_of(collisions: Collisions, order: int, span: Float[Array, " 2"], dtype: str) -> Flow:
    """Series, in float64 but long enough for ``dtype``, over the collisions' part of ``span``."""
    count = MOST_TERMS
    if is_concrete(span):
        # Thermal averages are analytic in the strip |Im ln T| < pi/2, which sets the convergence.
        rate = math.asinh(math.pi / math.log(np.divide(*np.asarray(span)[::-1])))
        count = min(count, 2 * math.ceil(-math.log(_TOLERANCE[dtype]) / rate / 2 + 0.5))
    return _flow(collisions, order, count)


@quick_jit(1, 2)
def _flow(collisions: Collisions, order: int, count: int) -> Flow:
    low, high = jax.lax.stop_gradient((collisions.low, collisions.high))
    T, projection = nodes(low, high, count)
    at_nodes = jax.lax.map(lambda T: (_all_pure(collisions, T, order), _friction(collisions, T)), T)
    pure, friction = (jnp.tensordot(projection, values, 1) for values in at_nodes)
    return Flow(pure, friction, Constants(collisions), low, high)


def flow_at(flow: Flow, T: Array, p: Array, x: Array, form: str | None) -> MixtureAveraged:
    """The kernel of `Evaluator.mixture_averaged`, in lanes."""
    mixing = flow.mixing(T, x)
    return MixtureAveraged(mixing.viscosity, mixing.conductivity, T / p * mixing.diffusion(form))


def soret_at(flow: Flow, T: Array, p: Array, x: Array) -> Float[Array, " i"]:
    """The kernel of `Evaluator.soret`, in lanes."""
    return flow.mixing(T, x).soret()
