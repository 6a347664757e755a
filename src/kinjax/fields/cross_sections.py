"""What papers tabulate beside viscosity and conductivity.

Cross sections, the collision number and self-diffusion take a rigid molecule or a soft one.
"""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from kinjax.collisions import Collisions, inelastic
from kinjax.collisions.basis import (
    MOMENTUM,
    ROTATIONAL_ENERGY,
    STRESS,
    Functions,
    Term,
    checked_terms,
    coupled,
)
from kinjax.collisions.presets import terms_of
from kinjax.collisions.sampling_error import is_sampled
from kinjax.collisions.trajectories.laboratory import mean_speed
from kinjax.core.constants import MOLECULAR_MASS_UNIT
from kinjax.core.findings import one_warning
from kinjax.core.model import Real
from kinjax.core.names import unknown
from kinjax.core.ranges import check_integer
from kinjax.dilute import equilibrium
from kinjax.dilute.entry import map_gas
from kinjax.dilute.paths import evaluate
from kinjax.fields.eigenbasis import rotor_of
from kinjax.gas import Gas, GasLike, as_gas
from kinjax.validity import VISCOSITY

_PARTS = {"whole": (1.0, 1.0), "self": (1.0, 0.0), "partner": (0.0, 1.0)}


def _term(name: str, label: Any) -> Term:
    if isinstance(label, str) and len(label) == 4 and label.isdecimal():
        label = tuple(map(int, label))
    try:
        return checked_terms([label])[0]
    except ValueError:
        raise ValueError(
            f"{name} = {label!r} must be a label (p, q, s, t), such as (2, 0, 0, 0) or '2000'"
        ) from None


def _rotating(molecule: GasLike) -> Gas:
    rotor_of(gas := as_gas(molecule))
    return gas.without_internal_energy()


def _of_brackets(kernel: Any, gas: Gas, T: Real, basis: Functions, **static: Any) -> Array:
    states = {"T": T, "x": None}
    return map_gas(kernel, gas, 1, states, molecules=True, gives=VISCOSITY, basis=basis, **static)


def _cross_section(collisions: Collisions, T: Array, x: Array, order: int, part: str) -> Array:
    (own, cross), (mine, theirs) = collisions.mechanical(T, collisions.basis or ()), _PARTS[part]
    speed = mean_speed(collisions.masses[0] / (2 * MOLECULAR_MASS_UNIT), T)
    return (mine * own + theirs * cross)[0, 0, 0, -1] / speed


@one_warning()
def cross_section(
    molecule: GasLike,
    T: Real,
    term: Any,
    other: Any = None,
    rank: int | None = None,
    part: str = "whole",
) -> Float[Array, "..."]:
    """An effective cross section in m^2: the bracket of two terms over the mean relative speed.

    ``term`` and ``other`` are labels (p, q, s, t), or strings such as "2000"; ``other`` is ``term``
    by default. ``part`` "self" leaves out what the collision partner carries, as in diffusion, and
    "partner" is the rest. ``rank`` chooses the tensor rank where the terms share several. Without
    it, a term with itself gives the mean over its ranks, weighted by their 2 J + 1 components.

    >>> import kinjax as kj
    >>> round(1e20 * float(cross_section(kj.Gas.named("N2", form="rigid"), 300.0, "2000")), 1)
    41.2
    """
    gas = _rotating(molecule)
    if part not in _PARTS:
        raise ValueError(unknown("part", part, _PARTS))
    terms = list(dict.fromkeys([_term("term", term), _term("other", other or term)]))
    ranks = sorted(set.intersection(*({f.rank for f in coupled([one])} for one in terms)))
    if not ranks or (terms[0][0] - terms[-1][0]) % 2:
        raise ValueError(f"no collision couples {terms[0]} to {terms[1]}: rank or parity differs")
    if rank is not None:
        ranks = [check_integer("rank", rank, ranks[0], ranks[-1])]
    if len(ranks) > 1 and len(terms) > 1:
        raise ValueError(f"rank is missing: {terms[0]} and {terms[1]} share the ranks {ranks}")
    parts = [_of_brackets(_cross_section, gas, T, coupled(terms, J), part=part) for J in ranks]
    return jnp.average(jnp.stack(parts), axis=0, weights=2.0 * jnp.array(ranks) + 1)


def _collision_number(collisions: Collisions, T: Array, x: Array, order: int) -> Array:
    viscous, exchange = collisions.viscous_rates(T), inelastic.rotational_exchange(collisions, T)
    return 4 / math.pi * (viscous / exchange)[0, 0]


def collision_number(molecule: GasLike, T: Real) -> Float[Array, "..."]:
    """The rotational collision number Z = (4/pi) p tau/eta = 4 S(2000)/(pi S(0001)) of a pure gas.

    S is a `cross_section`, and 1/tau the number density times the mean speed times S(0001).
    This is the Z of `kinjax.InternalEnergy`, which a spherical molecule gives too.
    """
    gas = as_gas(molecule)
    if len(gas.species) > 1 or gas.species[0].internal is None:
        rotor_of(gas)
    return _of_brackets(_collision_number, gas, T, coupled([STRESS, ROTATIONAL_ENERGY]))


def self_diffusion(molecule: GasLike, T: Real, p: Real, basis: Any = None) -> Float[Array, "..."]:
    """`kinjax.self_diffusion` of a pure gas, in the basis of `thermal_conductivity`.

    The term (1, 0, 0, 0) is added to the ``basis``. That term alone gives the first approximation.
    """
    gas = _rotating(molecule)
    if basis is None or isinstance(basis, str):
        basis = terms_of(basis, "conductivity", "diamagnetic", is_sampled(gas))
    terms = dict.fromkeys([MOMENTUM, *(term for term in checked_terms(basis) if term[0] % 2)])
    return evaluate("tracer", gas, 1, 0, coupled(terms, 1), T=T, p=p, x=None)[..., 0]


def second_virial(molecule: GasLike, T: Real) -> Float[Array, "..."]:
    """`kinjax.second_virial` of a pure gas, in m^3/mol."""
    return equilibrium.second_virial(molecule, T)
