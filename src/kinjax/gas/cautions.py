"""Where the states of a gas lie beyond what its model is known to describe."""

import functools
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from kinjax.core.cautions import at_states, known, report
from kinjax.core.constants import AVOGADRO
from kinjax.core.model import Real
from kinjax.core.provenance import described, report_extrapolation
from kinjax.core.ranges import as_real, extremes
from kinjax.core.states import TRACE, composition
from kinjax.gas.catalogue import has_rough_collision_number
from kinjax.gas.catalogue.entry import Checked, Checks
from kinjax.gas.catalogue.molecules import WATER_BY_RULE
from kinjax.gas.condensation import report_condensation
from kinjax.gas.crowding import crowding_at, report_density
from kinjax.gas.heat_capacity import check_polynomials
from kinjax.gas.mixture import Gas
from kinjax.gas.profile import Profile, excluded_volume, profile_of
from kinjax.gas.quantum_effect import QuantumSizes
from kinjax.potentials.doubts import report_table

#: The quantum effect that is reported: relative in a transport coefficient, and as a share of the
#: excluded volume times exp(epsilon/kT) in a virial coefficient.
_QUANTUM_TRANSPORT, _QUANTUM_VIRIAL = 0.01, 0.03

#: The q of `PairSizes` above which exchange changes the viscosity by about 1 %.
_EXCHANGE = 1.6

#: Below this n b, and this n |B|, an error in B hardly changes the sound speed.
_IDEAL, _PERFECT = 0.005, 0.01

#: The share of a bulk viscosity above which an error of a third in rotation's part makes 5 %.
_ROTATIONAL = 0.15

#: A table that ends at 300 K still vouches for 20 degrees Celsius.
_SLACK = 1.03


class Result(NamedTuple):
    """What a function gives, as far as that decides which ranges apply to it."""

    quantities: tuple[str, ...]  #: the `Checks` that vouch for it
    heat_capacity: bool  #: whether it depends on the internal energy
    each_species: bool = False  #: whether it has values for absent species too


VISCOSITY = Result(("viscosity",), False)
CONDUCTIVITY = Result(("thermal_conductivity",), True)
FLUID = Result(("viscosity", "thermal_conductivity"), True)
DIFFUSION = Result(("viscosity",), True, True)
TRANSPORT = Result(FLUID.quantities, True, True)
VIRIAL = Result(("second_virial",), False)
ACOUSTIC_VIRIAL = Result(("second_virial",), True)


def check_states(
    gas: Gas,
    result: Result,
    T: Real,
    p: Real | None = None,
    x: Real | None = None,
    imperfection: Real = 0.0,
) -> None:
    """Report every known range that valid states leave, and refuse what has no heat capacity.

    ``x`` comes from `composition`. If it is None, every species counts as present. ``p`` is given
    by the theories that take the gas to be dilute, and ``imperfection``, the n |B| of each state,
    by those that have it. Ordinary states cost only their extremes.
    """
    T, fractions = known(as_real("T", T)), known(x)
    if T is None or not T.size or (fractions is not None and not fractions.size):
        return
    if result.heat_capacity and (x is None or fractions is not None):
        check_polynomials(gas.species, T, fractions)
    states = _States(gas, T, fractions, result.each_species or fractions is None)
    for i, one in enumerate(gas.species):
        parts = [one.potential, one.internal, one.internal and one.internal.heat_capacity]
        report_extrapolation(one.name, parts, T, functools.partial(states.present, i))
    for pair in gas.unlike:
        both = functools.partial(states.present, *map(gas.index, pair.between))
        report_extrapolation(pair.name, [pair.potential], T, both)
    if (values := known(gas)) is None:
        return
    profile, virial = profile_of(values), "second_virial" in result.quantities
    if p is not None and (p := known(as_real("p", p))) is not None and p.size:
        if fractions is not None:
            report_condensation(profile, T, p, fractions)
        if not virial:
            report_density(profile, T, p, fractions)
        elif (
            np.max(crowding_at(profile, T, p, fractions, _IDEAL)) <= _IDEAL
            and (known(jnp.max(imperfection)) or 0) <= _PERFECT
        ):
            return
    for i, one in enumerate(values.species):
        report_table(one.name, one.potential, T, functools.partial(states.present, i), virial)
    for pair in values.unlike:
        both = functools.partial(states.present, *map(gas.index, pair.between))
        report_table(pair.name, pair.potential, T, both, virial)
    _report_quantum(profile, states, virial)
    for quantity in result.quantities:
        for i, checks in profile.checks.items():
            _report_unchecked(states, i, quantity, checks)
    if result.each_species:
        _report_water_pairs(profile, gas)


def check_observed(
    result: Result, gas: Gas, T: Real, p: Real | None = None, x: Real | None = None, **_: Any
) -> None:
    """`check_states` with the arguments of a function that gives this result."""
    check_states(gas, result, T, p, composition(x, gas.names))


def report_rough_rotation(gas: Gas, x: Real | None, share: Real) -> None:
    """Report a bulk viscosity, of which rotation gives this share, that rests on the catalogue."""
    found = known((gas, composition(x, gas.names), share))
    if found is None or not np.any(large := found[2] > _ROTATIONAL):
        return
    values, fractions, _ = found
    rough = [i for i in profile_of(values).checks if has_rough_collision_number(values.species[i])]
    where = {gas.names[i]: large & (fractions[..., i] > TRACE) for i in rough}
    if names := [name for name, states in where.items() if states.any()]:
        report(
            "catalogue",
            f"the catalogue only estimates the rotational relaxation of {', '.join(names)}, so "
            "that part of the bulk viscosity may be off by a third or more"
            f"{at_states(np.any(list(where.values()), axis=0))}; give or fit a collision_number",
        )


class _States(NamedTuple):
    gas: Gas
    T: np.ndarray
    x: np.ndarray | None
    each_species: bool

    def present(self, *species: int) -> Any:
        """The states at which all of these species matter."""
        if self.each_species or self.x is None:
            return True
        return np.all(self.x[..., species] > TRACE, axis=-1)


def _report_quantum(profile: Profile, states: _States, virial: bool) -> None:
    """Report the pairs that are classical but should not be, and what quantum ones leave out."""
    gas, nodes = states.gas, np.unique(np.geomspace(*extremes(states.T), 48))
    quantum = profile.quantum
    sizes = QuantumSizes(profile.diameters(nodes), profile.depths, profile.masses, nodes)
    like = sizes.of_pairs(np.s_[:], np.s_[:])
    for i in np.flatnonzero(quantum & (like.q[0] > _EXCHANGE)).tolist():
        if gas.species[i].spin is None and np.any(states.present(i)):
            report(
                "quantum",
                f"{gas.names[i]} has no spin, so two of its molecules count as distinguishable, "
                f"which at {nodes[0]:.3g} K can change every property but diffusion by 1 % or "
                "more; give its Species a spin",
            )
    for i in np.flatnonzero(quantum & profile.slow_tails).tolist():
        if np.any(states.present(i)):
            report(
                "quantum",
                f"the potential of {gas.names[i]} falls nearly as slowly as 1/r^3, and phase "
                "shifts are unchecked for such a tail; compare with classical scattering",
            )
    least = _QUANTUM_VIRIAL if virial else _QUANTUM_TRANSPORT
    light = np.flatnonzero(~quantum & (like.effect(virial).max(axis=0) > least))
    if not light.size:
        return
    near, felt = np.minimum(np.searchsorted(nodes, states.T), nodes.size - 1), []
    for i in light.tolist():
        pairs = (sizes.of_pairs([i], np.s_[:]).effect(virial) * ~quantum)[near]
        weight = 1.0 if states.each_species or states.x is None else states.x[..., i]
        felt.append(pairs.max(-1) if states.x is None else weight * np.sum(pairs * states.x, -1))
    effect = np.max(felt, axis=0) if states.each_species else np.sum(felt, axis=0)
    if (largest := effect.max()) <= least:
        return
    lightest = light[np.argmax([one.max() for one in felt])]
    size = f"transport may be off by about {100 * largest:.2g} %"
    if virial:
        node = np.broadcast_to(near, effect.shape).flat[effect.argmax()]
        volume = excluded_volume(sizes.diameters[node, lightest]) * like.attraction[node, lightest]
        error = 1e6 * AVOGADRO * largest * volume
        size = f"the virial coefficient may be off by about {error:.2g} cm^3/mol"
    report(
        "quantum",
        f"{gas.names[lightest]} scatters quantum-mechanically at "
        f"{described(np.broadcast_to(states.T, effect.shape)[effect > least])}, but this model is "
        f'classical, so {size}{at_states(effect > least)}; use a Gas with scattering="quantum"',
    )


def _report_water_pairs(profile: Profile, gas: Gas) -> None:
    """Report the diffusion of the catalogue's water in its non-polar gases, by the rule."""
    entries = [gas.names[i] for i in profile.checks]
    if "H2O" not in entries:
        return
    given = {name for pair in gas.unlike if "H2O" in pair.between for name in pair.between}
    partners = [one for one in entries if one not in given and not profile.dipoles[gas.index(one)]]
    if partners:
        report(
            "catalogue",
            f"H2O meets {', '.join(partners)} by the combining rule, which for water's other "
            f"pairs makes the diffusion coefficient {WATER_BY_RULE} too large; fit the unlike pair",
        )


def _report_unchecked(states: _States, i: int, quantity: str, checks: Checks) -> None:
    name, what = states.gas.species[i].name, quantity.replace("_", " ")
    found, unit = getattr(checks, quantity), "cm^3/mol" if quantity == "second_virial" else "%"
    remedy = "fit the potential to such data"
    if not isinstance(found, Checked):
        fault = f"off by {found.deviation:g} {unit} at {found.T:g} K" if found else "unchecked"
        if np.any(states.present(i)):
            report("catalogue", f"the {what} of this catalogue entry, {name}, is {fault}; {remedy}")
        return
    (low, high, deviation), (coldest, hottest) = found, extremes(states.T)
    if coldest >= low / _SLACK and hottest <= high * _SLACK:
        return
    outside = ((low / _SLACK > states.T) | (high * _SLACK < states.T)) & states.present(i)
    if outside.any():
        report(
            "catalogue",
            f"the catalogue's {name} was checked from {low:g} to {high:g} K, where its {what} is "
            f"within {deviation:g} {unit}, and may be further off at "
            f"{described(np.broadcast_to(states.T, outside.shape)[outside])}{at_states(outside)}; "
            + remedy,
        )
