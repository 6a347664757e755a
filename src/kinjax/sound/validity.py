"""Where a theory of sound no longer holds."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from kinjax.collisions import Collisions
from kinjax.core.findings import report, report_above
from kinjax.core.model import Real
from kinjax.dilute.relaxation import IN_ABSORPTION, IN_SPEED, RateUncertainty, doubt_of
from kinjax.sound.relations import Relation

#: Every theory holds up to about this omega viscosity/p. Its square sizes the Burnett terms.
LARGEST_KNUDSEN = 0.1

#: The largest s = omega tau x_light at which the species share one temperature.
_REDUCED_FREQUENCY = 0.2
#: The share of c_p that the thermal mode may get wrong; see `measures_at`.
_THERMAL_MODE = 0.02

#: The cause of each finding that leaves the speed alone.
ABSORPTION_ALONE = "absorption"


class Measures(NamedTuple):
    """The numbers that must be small at each state. Those that do not apply are None."""

    knudsen: Array
    slip: Array | None = None  #: s, where species that are present share one temperature
    speed: RateUncertainty | None = None  #: what the rates of vibration leave in c
    absorption: RateUncertainty | None = None  #: and in alpha
    thermal: Array | None = None  #: the error of the thermal mode's K^2, as a fraction


def measures_at(
    collisions: Collisions,
    relation: Relation,
    state: tuple[Array, Array, Array],
    omega: Array,
    theory: str,
    per_radian: Array,
    damped_modes: bool = False,
) -> Measures:
    """At one (T, p, x). ``per_radian`` is the sound wave's alpha c/omega.

    In the thermal mode internal energy diffuses as fast as it oscillates, so that the first order
    in its diffusion is not enough near omega tau = 1. That counts with ``damped_modes``.
    """
    x = state[2]
    found = Measures(omega * relation.collision_time)
    if theory == "navier-stokes" and x.size > 1:
        found = found._replace(slip=jnp.where(x.max() < 1 - 1e-9, omega * relation.time, 0.0))
    if relation.lagging is None:
        return found
    modes = relation.lagging.modes
    real, lag = (part * modes.sensitivity(omega) for part in modes.at_stake(omega))
    if damped_modes:
        missed = modes.capacity / (omega * modes.time + 1 / (omega * modes.time))
        found = found._replace(thermal=missed.sum() / (modes.heat_capacity + 1))
    return found._replace(
        speed=doubt_of(collisions, real), absorption=doubt_of(collisions, omega * lag / per_radian)
    )


def low_frequency_doubt(
    collisions: Collisions, relation: Relation, d1: Array
) -> RateUncertainty | None:
    """What the rates of vibration leave in d1."""
    if relation.lagging is None:
        return None
    modes, rest = relation.lagging.modes, jnp.zeros(())
    change = modes.at_stake(rest)[1] * modes.sensitivity(rest)
    return doubt_of(collisions, change / (d1 * relation.time))


def report_knudsen(knudsen: Real, theory: str) -> None:
    report_above(
        "knudsen", "the Knudsen number", knudsen, LARGEST_KNUDSEN,
        f"beyond the range of the {theory} theory, which leaves out terms of the size of its "
        "square; lower the frequency or raise the pressure, or for atoms use theory='kinetic'",
    )  # fmt: skip


def report_theory(theory: str) -> None:
    if theory == "euler":
        report(
            ABSORPTION_ALONE,
            "the euler theory leaves out the absorption by viscosity and conduction; use "
            "theory='two-fluid'",
        )


def report_measures(measures: Measures, theory: str) -> None:
    report_knudsen(measures.knudsen, theory)
    report_theory(theory)
    for values, cause, name, limit, consequence in [
        (measures.slip, "knudsen", "s = omega tau x_light", _REDUCED_FREQUENCY,
         "beyond the range of the navier-stokes theory, which gives the species one temperature; "
         "for atoms use theory='kinetic', or for two of them theory='two-fluid'"),
        (measures.thermal, "vibration", "the relative error of the thermal mode's K^2",
         _THERMAL_MODE, "since internal energy relaxes at about this frequency; the sound mode "
         "does not share it"),
    ]:  # fmt: skip
        if values is not None:
            report_above(cause, name, values, limit, consequence)
    if measures.speed is not None:
        measures.speed.report("vibration", "speed", IN_SPEED)
    if measures.absorption is not None:
        measures.absorption.report(ABSORPTION_ALONE, "absorption", IN_ABSORPTION)


def report_low_frequency(doubt: RateUncertainty | None, theory: str) -> None:
    """At low enough frequency any vibration absorbs more than all else, since it is so slow."""
    report_theory(theory)
    if doubt is not None:
        doubt.report(ABSORPTION_ALONE, "absorption at low frequency", IN_ABSORPTION)
