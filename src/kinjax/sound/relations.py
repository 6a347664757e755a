"""The dispersion relation of each theory at one state.

A wave goes as exp(i(omega t - K x)). The unknown is zeta = K^2 k T/(m omega^2), with m the mean
molecular mass, and the frequency enters as beta = i omega time. Velocities are measured by
y = K U/omega, which is also the relative change of density, and temperatures by z = dT/T.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.collisions import Collisions, inelastic
from kinjax.core.constants import BOLTZMANN
from kinjax.core.numerics.linear import product
from kinjax.dilute import solutions
from kinjax.dilute.problems import vector_at, viscosity_at
from kinjax.dilute.relaxation import Modes, modes_at
from kinjax.sound.polynomials import Polynomial, add, characteristic, determinant, multiply
from kinjax.two_fluid import slip_time, specific_at

THEORIES = ("two-fluid", "euler", "navier-stokes")


class Lagging(NamedTuple):
    """What the lag of internal energy needs.

    The heat capacity and the conductivity stand in one entry of the equations, so P is linear in
    them, and that entry's minor is the relation of a wave that stays isothermal.
    """

    modes: Modes
    diffusivity: Array  #: of each mode's energy, in units of time k T/m
    isothermal: Polynomial


class Relation(NamedTuple):
    """P(zeta, beta) = 0 with internal energy in equilibrium, and its scales. See `relaxed`."""

    polynomial: Polynomial
    time: Array  #: s/omega
    collision_time: Array  #: viscosity/p, the Knudsen number over omega
    isothermal_speed: Array  #: sqrt(k T/m)
    #: Whether the thermal diffusivity exceeds D12, which tells the two modes' names apart.
    heat_is_faster: Array
    lagging: Lagging | None = None  #: None for atoms


@functools.partial(jax.jit, static_argnames=("theory", "order"))
def relation_at(
    collisions: Collisions, T: Array, p: Array, x: Array, theory: str, order: int
) -> Relation:
    """The two fluids of a pure gas are one, so there "two-fluid" is "navier-stokes"."""
    if x.size == 2 and theory != "navier-stokes":
        return _two_fluid(collisions, T, p, x, order, inviscid=theory == "euler")
    relation = _navier_stokes(collisions, T, p, x, order)
    if theory == "euler":
        lossless = {(k, j): value for (k, j), value in relation.polynomial.items() if j == 0}
        return relation._replace(polynomial=lossless)
    return relation


def relaxed(relation: Relation, s: Array) -> Relation:
    """The relation that holds at beta = i s, where rotation and vibration lag.

    A mode stores 1/(1 + i omega tau) of its share of heat, and to first order in its diffusion
    conducts the square of that. Each factor is written as a + b beta, with a and b real.
    """
    if relation.lagging is None:
        return relation
    time = relation.lagging.modes.time / relation.time
    follows = 1 / (1 + (s * time) ** 2)
    frozen, lag = (s * time) ** 2 * follows, time * follows
    return _with_lag(relation, [-frozen, -lag], [-frozen * (1 + 2 * follows), -2 * lag * follows])


def slowly_relaxed(relation: Relation) -> Relation:
    """The relation whose root is right to second order in beta."""
    if relation.lagging is None:
        return relation
    time = relation.lagging.modes.time / relation.time
    return _with_lag(relation, [0 * time, -time, time**2], [0 * time, -2 * time])


def _with_lag(relation: Relation, stored: list[Array], conducted: list[Array]) -> Relation:
    """Add the relative change of what each mode stores and conducts, in powers of beta."""
    assert relation.lagging is not None
    modes, diffusivity, isothermal = relation.lagging
    share = modes.capacity / modes.heat_capacity
    change = {(0, j): jnp.sum(share * term) for j, term in enumerate(stored)}
    change |= {(1, j): -jnp.sum(share * diffusivity * term) for j, term in enumerate(conducted, 1)}
    return relation._replace(polynomial=add(relation.polynomial, multiply(change, isothermal)))


def _two_fluid(
    collisions: Collisions, T: Array, p: Array, x: Array, order: int, inviscid: bool
) -> Relation:
    """Eq. 18 of Fernández-Feria and Fernández de la Mora (1986), regular at x_i = 0 and beta = 0.

    Rows and columns are the mixture's mean and the species' difference, first of momentum and then
    of energy. The exchange terms, which go as 1/beta, then stand alone on the diagonal.
    """
    one = specific_at(collisions, T, x, order)
    mass, time = jnp.sum(x * collisions.masses), slip_time(collisions, T, p)
    to_mean = jnp.stack([x, jnp.array([1.0, -1.0])])
    from_mean = jnp.stack([jnp.ones(2), x[::-1] * np.array([1.0, -1.0])], axis=1)

    def mixed(matrix: Array) -> Array:
        return product(product(to_mean, matrix), from_mean)

    inertia = mixed(jnp.diag(collisions.masses / mass))
    rows: list[list[Polynomial]] = [[{} for _ in range(4)] for _ in range(4)]
    for i, j in np.ndindex(2, 2):
        rows[i][j][0, 0] = -inertia[i, j]
    for i in range(2):
        rows[i][i][1, 0] = rows[i][2 + i][1, 0] = 1.0
        rows[2 + i][i][0, 0], rows[2 + i][2 + i][0, 0] = -1.0, 1.5
    rows[1][1][0, -1] = -p * time / (mass * one.density_diffusion)
    rows[3][3][0, -1] = p * time * one.energy_exchange / (BOLTZMANN**2 * T)

    if not inviscid:
        viscosity = mixed(one.viscosity) * (4 / 3 / (p * time))
        conductivity = mixed(one.conductivity) * (mass / (BOLTZMANN * p * time))
        for i, j in np.ndindex(2, 2):
            rows[i][j][1, 1] = viscosity[i, j]
            rows[2 + i][2 + j][1, 1] = -conductivity[i, j]
        soret = jnp.sum(one.thermal_diffusion[:, None] * from_mean, axis=0)
        rows[1][2][1, 0], rows[1][3][1, 0] = soret[0], 1 + soret[1]
        rows[2][1][0, 0], rows[3][1][0, 0] = -x[0] * x[1] * soret[0], -1 - soret[1]

    diffusivity = jnp.sum(x[:, None] * one.conductivity) / (2.5 * BOLTZMANN)
    return Relation(
        multiply(determinant(rows), {(0, 2): 1.0}),
        time,
        jnp.sum(x[:, None] * one.viscosity) / p,
        jnp.sqrt(BOLTZMANN * T / mass),
        diffusivity > one.density_diffusion,
    )


def _navier_stokes(collisions: Collisions, T: Array, p: Array, x: Array, order: int) -> Relation:
    """One velocity and one temperature, with diffusion and thermal diffusion.

    The diffusive displacements x_i K V_i/omega and the conducted heat form a vector w, which obeys
    w = zeta beta (G w + g y). The pressure is dp/p = gamma y + r w, so that dp/(p y) is the ratio
    gamma det(1 - zeta beta (G - g r/gamma))/det(1 - zeta beta G).
    """
    vector, viscosity = vector_at(collisions, T, x, order), viscosity_at(collisions, T, x, order)
    diffusion = vector.density_diffusion * (BOLTZMANN * T / p)
    c_v = inelastic.heat_capacity(collisions.internals, T, x)
    factor = vector.thermal_diffusion_factor  # k_Ti/x_i is needed where x_i = 0 too
    count, gamma = x.size, 1 + 1 / c_v
    mass, collision_time = jnp.sum(x * collisions.masses), viscosity / p
    time = slip_time(collisions, T, p) if count > 1 else collision_time
    conduction = vector.conductivity * T / p
    flux = solutions.flux_matrix(diffusion, collisions.masses, x)

    # What z drives, and what w adds to c_v z.
    driven = jnp.append(jnp.sum(flux * (x + vector.thermal_diffusion_ratio), 1), conduction)
    heating = jnp.append(1 + jnp.sum(factor * x, axis=1), 1.0) / c_v
    scale = mass / (BOLTZMANN * T * time)
    G = scale * (jnp.pad(flux, (0, 1)) + driven[:, None] * heating)
    g = scale * (jnp.append(jnp.sum(flux * x, axis=1), 0.0) + driven / c_v)
    r = heating + np.append(np.ones(count), 0.0)

    friction = {(1, 1): 4 / 3 * viscosity / (p * time), (0, 0): -1.0}

    def polynomial(gamma: Array | float, G: Array, g: Array, r: Array, rank: int) -> Polynomial:
        return add(
            multiply({(1, 0): gamma}, characteristic(G - g[:, None] * r / gamma, rank)),
            multiply(friction, characteristic(G, rank)),
        )

    lagging = None
    if (internals := collisions.internals) is not None:
        modes = modes_at(collisions, T, p, x)
        slower = 1.0 if internals.diffusion is None else internals.diffusion.friction(T)
        diffusivity = scale / jnp.sum(x * slower / diffusion, axis=1)
        pushed = scale * jnp.sum(flux * x, axis=1)
        isothermal = polynomial(1.0, scale * flux, pushed, jnp.ones(count), count - 1)
        lagging = Lagging(modes, diffusivity[modes.species], isothermal)
    faster = conduction / (c_v + 1) > diffusion[0, -1]
    speed = jnp.sqrt(BOLTZMANN * T / mass)
    return Relation(polynomial(gamma, G, g, r, count), time, collision_time, speed, faster, lagging)
