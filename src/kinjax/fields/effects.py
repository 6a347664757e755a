"""The field effect as experiments report it: a relative change, and the landmarks of its curve.

A ``component`` is one of the conductivity's "parallel", "perpendicular", "mean" (of those two) and
"transverse", or of the viscosity's "eta1" to "eta5", "bulk" and "coupling". Its effect is its
change over the zero-field conductivity, shear viscosity or, for "bulk", bulk viscosity.
"""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.findings import one_warning
from kinjax.core.model import Composition, Real
from kinjax.core.names import unknown
from kinjax.core.numerics.roots import bracketed_root
from kinjax.core.states import map_states, nan_unless
from kinjax.fields.coefficients import is_mixed, map_fields
from kinjax.fields.eigenbasis import (
    Layout,
    System,
    Systems,
    components,
    is_frozen,
    rotor_of,
    system_of,
)
from kinjax.fields.mixtures import mixture_transport, mixture_viscosity
from kinjax.fields.precession import Field, Magnetic, beta_at, mechanism
from kinjax.gas import GasLike, as_gas
from kinjax.validity import FLUID, check_states

_CONDUCTIVITIES = ("parallel", "perpendicular", "mean", "transverse")
_COMPONENTS = (*_CONDUCTIVITIES, "eta1", "eta2", "eta3", "eta4", "eta5", "bulk", "coupling")
_ODD = ("transverse", "eta4", "eta5")
_EVEN = tuple(name for name in _COMPONENTS if name not in _ODD)
_OF_VECTORS = ("thermal_conductivity", "diffusion", "thermal_diffusion_factor")
_MOMENTS = {"diamagnetic": "g_factor", "paramagnetic": "magnetic_moment", "electric": "dipole"}

#: Where landmarks are looked for, as the logarithm of the precession over the collision rate.
_GRID = np.arange(-26.0, 13.0)
#: A smaller effect is too close to rounding to have a landmark.
_LEAST_EFFECT = 1e-11


class Landmark(NamedTuple):
    """A point on the curve of an effect, for a field of positive strength."""

    effect: Float[Array, "..."]
    beta: Float[Array, "..."]
    field_over_pressure: Float[Array, "..."]  #: B/p in T/Pa, or E^2/p in V^2/(m^2 Pa)


def _coefficient(component: str, known: tuple[str, ...]) -> str:
    if component not in known:
        raise ValueError(unknown("component", component, known))
    return "conductivity" if component in _CONDUCTIVITIES else "viscosity"


@dataclasses.dataclass(frozen=True)
class _Effect:
    """One component's effect, as a kernel that compiles by value."""

    component: str

    def curve(self, system: System, layout: Layout, turn: Real | None, zero: Array) -> Array:
        change = components(system, layout, turn)[self.component] / zero
        if self.component == "bulk":
            return nan_unless(~is_frozen(system), change - 1)
        return change if self.component in (*_ODD, "coupling") else change - 1

    def zero(self, system: System, layout: Layout) -> Array:
        isotropic = "parallel" if layout.coefficient == "conductivity" else "eta1"
        return components(system, layout, 0.0)["bulk" if self.component == "bulk" else isotropic]

    def __call__(self, system: System, layout: Layout, T: Real | None, turn: Real | None) -> Array:
        return self.curve(system, layout, turn, self.zero(system, layout))


@one_warning()
def field_effect(
    molecule: GasLike,
    T: Real,
    p: Real | None = None,
    field: Field | None = None,
    component: str = "mean",
    basis: Any = None,
    series: int | None = None,
    *,
    x: Composition = None,
    coefficient: str = "thermal_conductivity",
) -> Float[Array, "..."]:
    """The relative change of one component, such as (lambda_perp - lambda_0)/lambda_0.

    In a mixture, a component of the conductivity's kind may be that of another ``coefficient``:
    the "diffusion" or the "thermal_diffusion_factor" of the first two species.
    """
    kind = _coefficient(component, _COMPONENTS)
    if coefficient == "conductivity":  # as earlier releases spell it
        coefficient = "thermal_conductivity"
    if coefficient not in (known := _OF_VECTORS if kind == "conductivity" else _OF_VECTORS[:1]):
        raise ValueError(unknown(f"coefficient with a component {component}", coefficient, known))
    gas = as_gas(molecule)  # a `Mixture` goes on as it is, so that its basis counts
    if not is_mixed(gas, x, series) and coefficient == "thermal_conductivity":
        return map_fields(_Effect(component), kind, gas, (T, p, field), basis, series)
    if coefficient != "thermal_conductivity" and len(gas.species) < 2:
        raise ValueError(f"{coefficient} needs at least two species")

    def parts(field: Field | None) -> dict[str, Array]:
        if kind == "viscosity":
            shear, bulk, coupling = mixture_viscosity(molecule, T, p, x, field, basis)
            return {f"eta{i + 1}": shear[..., i] for i in range(5)} | dict(
                bulk=bulk, coupling=coupling
            )
        found = mixture_transport(molecule, T, p, x, field, basis=basis)._asdict()
        first_pair = (...,) if coefficient == "thermal_conductivity" else (..., 0, 1)
        found = {name: getattr(part, coefficient)[first_pair] for name, part in found.items()}
        return found | {"mean": (found["parallel"] + found["perpendicular"]) / 2}

    # A field of no strength, unlike none, has the same trial functions.
    on, off = parts(field), parts(field and type(field)(0.0 * field.strength))
    zero = off["parallel" if kind == "conductivity" else "bulk" if component == "bulk" else "eta1"]
    return on[component] / zero - (component not in (*_ODD, "coupling"))


def _turning(
    molecule: GasLike, coefficient: str, kind: Any, basis: Any, series: int | None, T: Real | None
) -> tuple[Systems, Layout]:
    """The system of a molecule that the field turns; any other has no curve to describe."""
    rotor = rotor_of(gas := as_gas(molecule))
    moment = _MOMENTS[mechanism(rotor, kind)]
    if is_concrete(value := getattr(rotor, moment)) and value == 0:
        raise ValueError(f"{moment} = 0, so no {kind.__name__.lower()} field turns this molecule")
    return system_of(gas, coefficient, kind, basis, series, T)


def _saturation(systems: Systems, layout: Layout, effect: _Effect, T: Any = None) -> Array:
    system = systems.at(T)
    return nan_unless(system.turn * system.beta_scale != 0, effect(system, layout, None, None))


def saturation(
    molecule: GasLike,
    component: str = "mean",
    field: type[Field] = Magnetic,
    basis: Any = None,
    series: int | None = None,
    *,
    T: Real | None = None,
) -> Float[Array, "..."]:
    """The exact limit of `field_effect` in an infinite field of this class.

    That of a rigid body is the same at any T. A soft or a vibrating molecule needs ``T``.

    >>> import kinjax as kj
    >>> round(1e3 * float(saturation(kj.Gas.named("N2", form="rigid"), basis="cooper-4")), 2)
    -8.06
    """
    system, layout = _turning(molecule, _coefficient(component, _EVEN), field, basis, series, T)
    states = {} if T is None else {"T": T}
    return map_states(_saturation, system, states, layout=layout, effect=_Effect(component))


def _landmark(systems: Systems, T: Array, layout: Layout, effect: _Effect, half: bool) -> Landmark:
    system = systems.at(T)
    sign = jnp.where(system.turn * system.beta_scale < 0, -1.0, 1.0)

    def curve(u: Array, known: tuple[System, Array, Array]) -> Array:
        return effect.curve(known[0], layout, known[2] * jnp.exp(u), known[1])

    def short_of_half(u: Array, known: tuple[Any, Array]) -> Array:
        return 1 - curve(u, known[0]) / known[1]

    def rise(u: Array, known: tuple[System, Array, Array]) -> Array:
        return jax.jvp(lambda u: curve(u, known) ** 2, (u,), (jnp.ones_like(u),))[1]

    known = system, effect.zero(system, layout), sign
    scanned = jax.lax.map(lambda u: curve(u, jax.lax.stop_gradient(known)), _GRID)
    if half:
        value = effect.curve(system, layout, None, known[1]) / 2
        near = jnp.asarray(_GRID)[jnp.argmax(scanned / value >= 1)]
        u = bracketed_root(short_of_half, (known, value), near - 1, near)
    else:
        near = jnp.asarray(_GRID)[jnp.argmax(jnp.abs(scanned))]
        u = bracketed_root(rise, known, near - 1, near + 1)
        value = curve(u, known)
    found = (jnp.abs(value) > _LEAST_EFFECT) & (near > _GRID[0]) & (near < _GRID[-1])
    beta = nan_unless(found, sign * jnp.exp(u) / system.turn)
    per_field = beta_at(system.beta_scale, layout.how, T, 1.0, 1.0)
    return Landmark(value, beta, jnp.abs(beta / per_field))


@one_warning()
def half_saturation(
    molecule: GasLike,
    T: Real,
    component: str = "mean",
    field: type[Field] = Magnetic,
    basis: Any = None,
    series: int | None = None,
) -> Landmark:
    """Where the effect first reaches half of its `saturation`; NaN if there is no effect."""
    system, layout = _turning(molecule, _coefficient(component, _EVEN), field, basis, series, T)
    effect = _Effect(component)
    found = map_states(_landmark, system, {"T": T}, layout=layout, effect=effect, half=True)
    check_states(as_gas(molecule), FLUID, T)
    return found


@one_warning()
def transverse_maximum(
    molecule: GasLike,
    T: Real,
    component: str = "transverse",
    basis: Any = None,
    series: int | None = None,
) -> Landmark:
    """Where "transverse", "eta4" or "eta5" is largest in size, in a magnetic field.

    The position is NaN if there is no effect.
    """
    system, layout = _turning(molecule, _coefficient(component, _ODD), Magnetic, basis, series, T)
    effect = _Effect(component)
    found = map_states(_landmark, system, {"T": T}, layout=layout, effect=effect, half=False)
    check_states(as_gas(molecule), FLUID, T)
    return found
