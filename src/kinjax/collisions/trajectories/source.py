"""The source of pairs that collide along classical trajectories, and the census of those."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.basis import DIRECTION, MOMENTUM, Functions, coupled
from kinjax.collisions.brackets import Brackets
from kinjax.collisions.presets import PRESETS, USUAL_ORDER, of_order
from kinjax.collisions.source import Partners, Source, StoredSource, VirialPart, both_orders
from kinjax.collisions.thermal import Span, Thermal, temperatures
from kinjax.collisions.trajectories.laboratory import energy_weights, moments_of, thermal_brackets
from kinjax.collisions.trajectories.moments import Moments, families
from kinjax.collisions.trajectories.pair import Capacities, Pair, pair_of
from kinjax.collisions.trajectories.slopes import smooth_tally
from kinjax.collisions.trajectories.tally import Tally
from kinjax.collisions.trajectories.virial import Nodes, SurfaceVirial, nodes_of, sampling_share
from kinjax.core.batching.memory import check_memory
from kinjax.core.concrete import is_concrete
from kinjax.core.findings import concrete_or_none, report_above
from kinjax.core.model import AnyArray, Real, parameters_hold
from kinjax.core.ranges import Range
from kinjax.core.states import nan_unless
from kinjax.core.tracing import eager_if_concrete, memoize
from kinjax.gas import Gas
from kinjax.gas.sampling import SETS, Sampling, shared_sampling
from kinjax.interactions.rules import bodies_combine
from kinjax.interactions.spherical import Potential
from kinjax.interactions.surfaces import Surface

#: The shares of trapped and of violating trajectories above which a result comes with a warning,
#: and the share of violating ones, at any temperature of the range, above which there is none.
_MANY_TRAPPED, _MANY_VIOLATING, _HOPELESS = 0.01, 0.003, 0.1

#: A virial coefficient with a larger share of sampling error comes with a warning.
_ROUGH_VIRIAL = 0.01


class Census(NamedTuple):
    """What became of the trajectories. A share is that of the collisions at each temperature."""

    trajectories: int  #: how many were run, for all temperatures together
    trapped: Array  #: how many of them had not left when their steps ran out
    violating: Array  #: how many changed the energy by more than 0.5 %, or could not go on
    trapped_share: Float[AnyArray, "..."]
    violating_share: Float[AnyArray, "..."]
    steps: Array  #: the mean number of steps of a trajectory


@functools.lru_cache(64)
def tallied_moments(functions: Functions) -> Moments:
    """Those of the default bases are always tallied, so that one run serves all usual results."""
    in_fields = [term for named in PRESETS.values() for term in named["soft-magnetic"]]
    usual = tuple(f for rank in range(3) for f in of_order(rank, USUAL_ORDER, True, True))
    return tuple(sorted(moments_of(coupled([MOMENTUM, *in_fields]) + usual + functions)))


@memoize(0)
def _shared_tally(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    return smooth_tally(pair, sampling, moments)


def _tally(pair: Pair, sampling: Sampling, moments: Moments) -> Tally:
    size = sum(4 * len(family) ** 2 for family in families(moments).values())
    check_memory(
        f"a tally of {len(moments):,} moments",
        8 * 10 * SETS * len(sampling.energies) * size,
        "take fewer or lower terms, or a narrower T_range",
    )
    # A concrete tally is remembered where it is run; a traced one is shared within its trace.
    return (smooth_tally if is_concrete(pair) else _shared_tally)(pair, sampling, moments)


def _check_temperatures(span: tuple[Any, Any], T: Real) -> None:
    remedy = ", for which the trajectories are run; give the molecule a Sampling(T_range=...)"
    Range(*span, "K").check("T", T, remedy)


def sampling_of(pair: Partners) -> Sampling:
    """The pair's own, or else that which its two species share."""
    return pair.sampling or shared_sampling(pair.first.sampling, pair.second.sampling)


def census_of(pair: Pair, sampling: Sampling, T: Real) -> Census:
    """Of one pair."""
    _check_temperatures(sampling.T_range, T)
    found = jax.lax.stop_gradient(_tally(pair, sampling, tallied_moments(())))
    trapped, violating = (
        jnp.round(part.mean() * sampling.count).astype(int) for part in found[1:3]
    )
    weights = energy_weights(sampling.energies, T, pair.capacities)
    shares = weights @ found.trapped, weights @ found.violating
    return Census(sampling.count, trapped, violating, *shares, found.steps.mean())


def _check_conservation(found: Tally, pair: Pair, sampling: Sampling, label: str) -> None:
    if (violating := concrete_or_none(found.violating)) is None:
        return
    with eager_if_concrete(violating):
        T = temperatures(sampling.T_range)
        worst = (energy_weights(sampling.energies, T, pair.capacities) @ violating).max()
    if not float(worst) <= _HOPELESS:
        raise ValueError(
            f"up to {100 * worst:.0f} % of the trajectories of {label} do not conserve energy: the "
            "potential is undefined, jumps, or has no repulsive wall at energies that they reach; "
            "mend its core, or lower the top of the Sampling's T_range"
        )


def _check_virial(nodes: Nodes, T: Real, label: str) -> None:
    if (values := concrete_or_none((nodes, T))) is not None and np.size(values[1]):
        with eager_if_concrete(values):
            share = sampling_share(values[0], np.min(values[1]))
        name = f"the relative sampling error of the virial coefficient of {label}"
        remedy = "so see kj.with_error, and raise the Sampling's per_energy"
        report_above("sampling", name, share, _ROUGH_VIRIAL, remedy)


def _label(places: tuple[int, int], names: Sequence[str]) -> str:
    return " with ".join(names[i] for i in dict.fromkeys(places))


@functools.partial(jax.jit, static_argnums=(3, 4, 5))
def _pair_brackets(
    pair: Pair, found: Tally, energies: Array, span: Span, moments: Moments, functions: Functions
) -> Float[Array, "T side side function function"]:
    T, masses = temperatures(span), tuple(molecule.mass for molecule in pair.molecules)
    brackets = thermal_brackets(
        found.brackets, energies, T, moments, functions, masses, pair.capacities
    )
    if pair.second is None:
        brackets = (brackets + brackets[:, ::-1, ::-1]) / 2
    sound = jnp.all(energy_weights(energies, T, pair.capacities) @ found.violating <= _HOPELESS)
    return nan_unless(sound & parameters_hold(pair), brackets)


@functools.partial(jax.jit, static_argnums=1)
def _joined(pairs: list[Array], like: tuple[bool, ...]) -> Brackets:
    """In the order of `both_orders`."""
    sides = [(both, k) for both, alone in zip(pairs, like, strict=True) for k in range(2 - alone)]
    own = jnp.stack([both[:, k, k] for both, k in sides], axis=1)
    return Brackets(own, jnp.stack([both[:, k, 1 - k] for both, k in sides], axis=1))


class Trajectories(StoredSource):
    """The pairs whose trajectories serve one range of temperatures."""

    energies: Float[np.ndarray, " energy"]
    #: For each pair, its shares of trapped and of violating trajectories.
    failures: list[tuple[Float[Array, " energy"], Float[Array, " energy"]]]
    places: tuple[tuple[int, int], ...] = eqx.field(static=True)
    capacities: tuple[Capacities, ...] = eqx.field(static=True)

    @classmethod
    def serves(cls, pair: Partners) -> bool:
        if pair.given is not None:
            return isinstance(pair.given, Surface) or pair.sampling is not None
        asked = pair.first.sampling is not None and pair.second.sampling is not None
        spherical = all(isinstance(one, Potential) for one in pair.interactions)
        return (asked and (pair.is_like or spherical)) or bodies_combine(*pair.interactions)

    @classmethod
    def of(
        cls, gas: Gas, pairs: Sequence[Partners], functions: Functions, earlier: Sequence[Source]
    ) -> Sequence["Trajectories"]:
        by_range = defaultdict(list)
        for pair in pairs:
            by_range[sampling_of(pair).T_range].append(pair)
        return [cls._of_range(gas, group, functions) for group in by_range.values()]

    @classmethod
    def _of_range(cls, gas: Gas, pairs: list[Partners], functions: Functions) -> "Trajectories":
        moments, brackets, failures = tallied_moments(functions), [], list[Any]()
        capacities = []
        for partners in pairs:
            pair, sampling = pair_of(partners, gas.rule), sampling_of(partners)
            capacities.append(pair.capacities)
            if pair.has_top and any(f.t == DIRECTION for f in functions):
                raise ValueError("the basis of Biolsi and Mason is for linear molecules, not a top")
            found, span = _tally(pair, sampling, moments), sampling.T_range
            _check_conservation(found, pair, sampling, _label(partners.places, gas.names))
            with eager_if_concrete(found):
                brackets += [
                    _pair_brackets(pair, found, sampling.energies, span, moments, functions)
                ]
            failures.append((found.trapped, found.violating))
        with eager_if_concrete(brackets):
            unit = Thermal(_joined(brackets, tuple(pair.is_like for pair in pairs)), span)
        ordered = both_orders(pairs)
        rotors = frozenset(pair.places[0] for pair in ordered if pair.first.rotor)
        members, places = (tuple(pair.places for pair in part) for part in (ordered, pairs))
        return cls(
            unit, functions, members, rotors, sampling.energies, failures, places, tuple(capacities)
        )

    @classmethod
    def virials(
        cls, gas: Gas, pairs: Sequence[Partners], T: Real, earlier: Sequence[VirialPart]
    ) -> list[VirialPart]:
        parts: list[VirialPart] = []
        for partners in pairs:
            pair = pair_of(partners, gas.rule)
            nodes = nodes_of(pair, sampling_of(partners))
            if pair.has_top:
                _check_virial(nodes, T, _label(partners.places, gas.names))
            members = tuple(one.places for one in both_orders([partners]))
            parts.append(SurfaceVirial(nodes, members, len(gas.species)))
        return parts

    def check(self, T: Real, names: Sequence[str]) -> None:
        _check_temperatures(self.limits(), T)
        if (values := concrete_or_none((self.energies, T, self.failures))) is None:
            return
        guessed = "and their outcome is taken as random, so the error may be as large"
        flawed = "so the error may be as large; look for a jump or a hole in the potential"
        with eager_if_concrete(values):
            each = zip(self.places, self.capacities, values[2], strict=True)
            for places, capacities, (trapped, violating) in each:
                weights = energy_weights(values[0], values[1], capacities)
                name = f"the share of the trajectories of {_label(places, names)} that"
                share = weights @ trapped
                report_above("trapped", f"{name} stay trapped", share, _MANY_TRAPPED, guessed)
                share, name = weights @ violating, f"{name} do not conserve energy"
                report_above("energy", name, share, _MANY_VIOLATING, flawed)
