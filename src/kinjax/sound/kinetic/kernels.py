"""The kinetic theory at one state. Each kernel gives its result and the errors of its basis."""

from collections.abc import Callable, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from kinjax.collisions import Collisions
from kinjax.core.findings import at_states, concrete_or_none, report
from kinjax.sound.kinetic.equation import ADIABATIC, BASES, dispersion, operator_at
from kinjax.sound.kinetic.roots import Mode, mode_at
from kinjax.sound.naming import MODES, names_of, starts_of, wave_numbers
from kinjax.sound.relations import relation_at
from kinjax.sound.results import LowFrequency, Wave

#: A result that changes by more than this fraction between the last two bases has not converged.
TOLERANCE = 1e-4

#: That change, by the name of what changed.
Errors = Mapping[str, Array]


def wave(
    collisions: Collisions, T: Array, p: Array, x: Array, frequency: Array, **_: object
) -> tuple[Wave, Errors]:
    equation, omega = operator_at(collisions, T, p).equation(x), 2 * np.pi * frequency
    mode = mode_at(equation, omega * equation.time, ADIABATIC)
    slowness = jnp.sqrt(mode.root) / equation.isothermal_speed
    sound = Wave(
        speed=1 / slowness.real,
        absorption=0.0 - omega * slowness.imag,
        equilibrium_speed=equation.isothermal_speed / np.sqrt(ADIABATIC),
        knudsen=omega * equation.collision_time,
        reduced_frequency=omega * equation.time,
    )
    return sound, {"the sound mode": mode.error}


def modes(
    collisions: Collisions, T: Array, p: Array, x: Array, frequency: Array, **_: object
) -> tuple[Array, Errors]:
    equation, names = operator_at(collisions, T, p).equation(x), names_of(x.size, "kinetic")
    s = 2 * np.pi * frequency * equation.time
    # At zero frequency the smallest basis is this order of the Chapman-Enskog theory.
    relation = relation_at(collisions, T, p, x, "navier-stokes", BASES[0] - 1)
    starts = jnp.stack(starts_of(relation, names))

    def one(mode: tuple[Array, Array]) -> Mode:
        return mode_at(equation, s, *mode)

    found = jax.lax.map(one, (starts, np.array([MODES[name] > 0 for name in names])))
    K = wave_numbers(found.root, names, s)
    # Two paths that end on one root have missed another.
    shared = jnp.sum(jnp.abs(K[:, None] / K - 1) < 1e-8, axis=1) > 1
    errors = jnp.where(shared, jnp.inf, found.error)
    named = {f"the {name} mode": error for name, error in zip(names, errors, strict=True)}
    return K / (equation.time * equation.isothermal_speed), named


def _slope(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda at: jax.jvp(function, (at,), (jnp.ones_like(at),))[1]


def low_frequency(
    collisions: Collisions, T: Array, p: Array, x: Array, **_: object
) -> tuple[LowFrequency, Errors]:
    equation = operator_at(collisions, T, p).equation(x)
    # Rank l first enters at the power l - 1 of beta, and then squared from rank 3 on.
    burnett, rest = equation._replace(low=equation.low[:3], high=equation.high[:0]), jnp.zeros(())

    def coefficients(terms: Array) -> tuple[Array, Array]:
        """At rest the dispersion function is zeta/zeta_0 - 1."""

        def along(first: Array) -> Callable[[Array], Array]:
            return lambda beta: dispersion(burnett, terms, beta, ADIABATIC * (1 + first * beta))

        d1 = _slope(along(rest))(rest) / 2
        return d1, -(_slope(_slope(along(-2 * d1)))(rest) / 2 + d1**2) / 2

    (coarse_d1, d1), (coarse_d2, d2) = jax.lax.map(coefficients, np.array(BASES[-2:]))
    speed = equation.isothermal_speed / np.sqrt(ADIABATIC)
    found = LowFrequency(d1, d2, equation.time, speed, 4 * np.pi**2 * d1 * equation.time / speed)
    # d2 passes through zero in some mixtures; its terms are of the size of d1^2.
    of_d2 = jnp.abs(d2 - coarse_d2) / jnp.maximum(jnp.abs(d2), d1**2)
    return found, {"d1": jnp.abs(coarse_d1 / d1 - 1), "d2": of_d2}


def report_errors(errors: Errors, theory: str) -> None:
    """Report what has not converged."""
    for name, error in (concrete_or_none(dict(errors)) or {}).items():
        if np.any(failed := error > TOLERANCE):
            worst = np.nanmax(error)
            size = f"changes by up to {worst:.2g} of itself" if np.isfinite(worst) else "is lost"
            report(
                "convergence",
                f"{name} of the {theory} theory does not converge to {TOLERANCE:g}"
                f"{at_states(failed)}: it {size} between the two largest bases"
                + _FREE_FLIGHT
                * name.endswith("mode"),
            )


_FREE_FLIGHT = (
    ". Towards a Knudsen number of 1 the modes merge with the free flight of the atoms, and no "
    "single wave describes the gas; lower the frequency or raise the pressure"
)
