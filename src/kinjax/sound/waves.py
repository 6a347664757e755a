"""The modes of a forced plane wave, its sound root, and that root's low-frequency limit."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Complex

from kinjax.collisions import Collisions
from kinjax.core.findings import one_warning
from kinjax.core.model import Composition, Real
from kinjax.core.ranges import TINY, Range
from kinjax.dilute.entry import map_gas
from kinjax.dilute.relaxation import RateUncertainty
from kinjax.gas import GasLike, as_gas
from kinjax.sound.continuation import follow
from kinjax.sound.kinetic import kernels as kinetic
from kinjax.sound.naming import MODES, names_of, starts_of, wave_numbers
from kinjax.sound.polynomials import rescaled, series, stacked
from kinjax.sound.relations import Relation, relation_at, relaxed, slowly_relaxed
from kinjax.sound.results import LowFrequency, Wave
from kinjax.sound.theories import SUITED, order_for, theory_for
from kinjax.sound.validity import (
    Measures,
    low_frequency_doubt,
    measures_at,
    report_low_frequency,
    report_measures,
)
from kinjax.validity import FLUID

R = TypeVar("R")

FREQUENCY = Range(TINY, unit="Hz")


@one_warning()
def _run(
    kernel: Callable[..., tuple[R, Any]],
    report: Callable[[Any, str], None],
    kinetic_kernel: Callable[..., tuple[R, Any]],
    gas: GasLike,
    theory: str | None,
    order: int,
    **states: Any,
) -> R:
    """The kernel gives its result, and the measures that ``report`` compares with their limits."""
    theory = theory_for(gas := as_gas(gas), theory)
    order = order_for(theory, order)
    if theory == "kinetic":
        kernel, report = kinetic_kernel, kinetic.report_errors
    ranges = {"frequency": FREQUENCY}
    gives = FLUID._replace(relaxation=True)
    found, measures = map_gas(kernel, gas, order, states, ranges, gives=gives, theory=theory)
    report(measures, theory)
    return found


def mode_names(gas: GasLike, theory: str | None = SUITED) -> tuple[str, ...]:
    """The names along the last axis of `modes`, after each mode's limit at low frequency.

    "sound" has K = omega/c0. "diffusion" has K^2 near -i omega/D12, and "thermal" near
    -i omega rho c_p/lambda. "relaxation" is a difference of the two temperatures, whose K stays
    finite; only "two-fluid" gives it. A mode keeps its name along the path from zero frequency.

    >>> import kinjax as kj
    >>> kj.sound.mode_names(kj.Gas.named("He", "Xe"))
    ('sound', 'diffusion', 'thermal', 'relaxation')
    """
    theory = theory_for(gas := as_gas(gas), theory)
    if len(gas.species) > 2:
        raise ValueError(
            f"the modes are named for 1 or 2 species, but the gas has {len(gas.species)}: "
            "sound.wave gives the sound root"
        )
    return names_of(len(gas.species), theory)


def sound_root(relation: Relation, s: Array) -> Array:
    """zeta of the sound mode."""
    relation = relaxed(relation, s)
    return follow(relation.polynomial, starts_of(relation, ("sound",))[0], s)


def _modes(
    collisions: Collisions, T: Array, p: Array, x: Array, frequency: Array, theory: str, order: int
) -> tuple[Array, Measures]:
    relation, names = relation_at(collisions, T, p, x, theory, order), names_of(x.size, theory)
    s, powers = 2 * np.pi * frequency * relation.time, [MODES[name] for name in names]
    relation = relaxed(relation, s)
    polynomials = stacked([rescaled(relation.polynomial, power) for power in powers])
    scaled = follow(polynomials, jnp.stack(starts_of(relation, names)), s)
    K = wave_numbers(scaled, names, s)
    per_radian = jnp.abs(K[0].imag / K[0].real)
    omega = s / relation.time
    measures = measures_at(collisions, relation, (T, p, x), omega, theory, per_radian, True)
    return K / (relation.time * relation.isothermal_speed), measures


def _wave(
    collisions: Collisions, T: Array, p: Array, x: Array, frequency: Array, theory: str, order: int
) -> tuple[Wave, Measures]:
    relation, omega = relation_at(collisions, T, p, x, theory, order), 2 * np.pi * frequency
    slowness = jnp.sqrt(sound_root(relation, omega * relation.time)) / relation.isothermal_speed
    sound = Wave(
        speed=1 / slowness.real,
        absorption=0.0 - omega * slowness.imag,
        equilibrium_speed=relation.isothermal_speed / jnp.sqrt(series(relation.polynomial)[0]),
        knudsen=omega * relation.collision_time,
        reduced_frequency=omega * relation.time,
    )
    per_radian = jnp.abs(slowness.imag / slowness.real)
    return sound, measures_at(collisions, relation, (T, p, x), omega, theory, per_radian)


def _low_frequency(
    collisions: Collisions, T: Array, p: Array, x: Array, theory: str, order: int
) -> tuple[LowFrequency, RateUncertainty | None]:
    relation = relation_at(collisions, T, p, x, theory, order)
    zeroth, first, second = series(slowly_relaxed(relation).polynomial)
    d1, speed = -first / (2 * zeroth), relation.isothermal_speed / jnp.sqrt(zeroth)
    d2 = (second / zeroth - d1**2) / 2
    found = LowFrequency(d1, d2, relation.time, speed, 4 * np.pi**2 * d1 * relation.time / speed)
    return found, low_frequency_doubt(collisions, relation, d1)


def modes(
    gas: GasLike,
    T: Real,
    p: Real,
    x: Composition = None,
    frequency: Real | None = None,
    theory: str | None = SUITED,
    order: int = 1,
) -> Complex[Array, "... mode"]:
    """The wave number K in 1/m of every mode exp(i(omega t - K x)) that decays along x.

    The last axis is in the order of `mode_names`. The arguments are those of `wave`.
    """
    mode_names(gas, theory)
    states = {"T": T, "p": p, "x": x, "frequency": frequency}
    return _run(_modes, report_measures, kinetic.modes, gas, theory, order, **states)


def wave(
    gas: GasLike,
    T: Real,
    p: Real,
    x: Composition = None,
    frequency: Real | None = None,
    theory: str | None = SUITED,
    order: int = 1,
) -> Wave:
    """Speed and absorption of the mode that is sound at low frequency, in an ideal gas.

    Above a critical frequency that need not be the least damped mode: see `modes`.

    Args:
        frequency: in Hz; it broadcasts with T, p and x.
        theory: "two-fluid" (Fernández-Feria and Fernández de la Mora, 1986) gives each species of
            a binary its own velocity and temperature. "euler" is that without viscosity,
            conduction and thermal diffusion. "navier-stokes" is the ordinary Chapman-Enskog
            theory, which also serves molecules and up to 8 species. "kinetic" solves the
            linearised Boltzmann equation of any number of atoms to 1e-4, and warns where it
            cannot. If none is named it is "two-fluid" for one or two atoms, "kinetic" for more, and
            "navier-stokes" for a gas with molecules.
        order: that of `kinjax.transport`. "kinetic" picks its own basis instead.

    >>> import kinjax as kj
    >>> gas = kj.Gas.named("He", "Xe", form="lennard-jones")
    >>> sound = kj.sound.wave(gas, 300.0, 101325.0, [0.5, 0.5], frequency=3e7)
    >>> round(float(sound.equilibrium_speed)), round(float(sound.speed))
    (248, 254)
    """
    states = {"T": T, "p": p, "x": x, "frequency": frequency}
    return _run(_wave, report_measures, kinetic.wave, gas, theory, order, **states)


def low_frequency(
    gas: GasLike,
    T: Real,
    p: Real,
    x: Composition = None,
    theory: str | None = SUITED,
    order: int = 1,
) -> LowFrequency:
    """The first coefficients of absorption and dispersion in powers of the frequency.

    d1 is Kohler's absorption, the same in "two-fluid" and "navier-stokes". Their d2 lacks the
    Burnett terms, which are as large as the rest unless the masses differ widely. "kinetic" has
    them, and gives the limit of d1 at high order.
    """
    kernels = _low_frequency, report_low_frequency, kinetic.low_frequency
    return _run(*kernels, gas, theory, order, T=T, p=p, x=x)
