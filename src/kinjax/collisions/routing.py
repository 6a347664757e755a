"""Which source serves each pair of a gas."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from kinjax.collisions.basis import Functions
from kinjax.collisions.operator import Collisions, Kinds
from kinjax.collisions.rigid.source import Rigid, RigidWithSoft
from kinjax.collisions.source import Partners, Source, VirialPart
from kinjax.collisions.spheres import Spheres
from kinjax.collisions.trajectories.source import Trajectories
from kinjax.core.concrete import is_concrete
from kinjax.core.model import Real, parameters_hold
from kinjax.gas import Gas
from kinjax.gas.heat_capacity import internals_of
from kinjax.gas.internal import vibrational_temperatures
from kinjax.interactions.rules import RuleFactors

S = TypeVar("S", bound=type[Source])

#: The first that serves a pair has it. They are built in this order, so each may use those before.
SOURCES: list[type[Source]] = [Trajectories, Spheres, Rigid, RigidWithSoft]

#: Each source with its pairs. `Spheres` with none has all those of a spherical gas.
Routes = dict[type[Source], Sequence[Partners]]


def register(source: S) -> S:
    """A decorator that makes a new source known, for the interactions that it `serves`."""
    SOURCES.insert(0, source)
    return source


def partners_of(gas: Gas) -> list[Partners]:
    """Every pair once."""
    given, found = {tuple(map(gas.index, pair.between)): pair for pair in gas.unlike}, []
    for i, j in itertools.combinations_with_replacement(range(len(gas.species)), 2):
        i, j = (j, i) if (j, i) in given else (i, j)
        pair = Partners((i, j), gas.species[i], gas.species[j])
        if (own := given.get((i, j))) is None:
            found.append(pair)
        elif isinstance(own.potential, RuleFactors):
            found.append(pair._replace(factors=own.potential))
        else:
            found.append(pair._replace(given=own.potential, sampling=own.sampling))
    return found


def source_of(pair: Partners) -> type[Source] | None:
    """None if the pair has neither an interaction of its own nor a rule that gives one."""
    return next((source for source in SOURCES if source.serves(pair)), None)


def routes_of(gas: Gas, pairs: Sequence[Partners] | None = None) -> Routes:
    """Of these pairs, or else of all that the gas has."""
    if gas.is_spherical:
        return {Spheres: ()}
    routes = defaultdict(list)
    for pair in partners_of(gas) if pairs is None else pairs:
        if (source := source_of(pair)) is None:
            forms = " with ".join(type(one).__name__ for one in pair.interactions)
            names = f"{pair.first.name!r}, {pair.second.name!r}"
            raise ValueError(f"no source of collisions serves {forms}: give unlike[{names}]")
        routes[source].append(pair)
    return {source: routes[source] for source in SOURCES if source in routes}


def assemble(
    gas: Gas, routes: Routes, functions: Functions, order: int, basis: Functions | None = None
) -> Collisions:
    """Make every source ready for these functions."""
    sources: list[Source] = []
    for source, pairs in routes.items():
        sources += source.of(gas, pairs, functions, tuple(sources))
    xp = np if is_concrete(limits := [source.limits() for source in sources]) else jnp
    lows, highs = xp.array(limits).T
    low, high = jax.lax.stop_gradient((lows.max(), highs.min()))
    if not is_concrete(gas):
        low *= jnp.where(parameters_hold(gas), 1.0, jnp.nan)
    kinds = None if gas.is_spherical else _kinds(gas)
    masses, internals = jnp.asarray(gas.molecular_masses), internals_of(gas.species)
    collisions = Collisions(tuple(sources), masses, internals, low, high, order, kinds, basis)
    return jax.tree.map(jnp.asarray, collisions)


def _kinds(gas: Gas) -> Kinds:
    rotors = {i: one.internal for i, one in enumerate(gas.species) if one.rotor}
    molecules = {i for i, one in enumerate(gas.species) if one.internal}
    models = [internal.heat_capacity for internal in rotors.values() if internal]
    vibration = any(vibrational_temperatures(model) != [] for model in models)
    tops = frozenset(i for i, s in enumerate(gas.species) if s.rotor and not s.rotor.is_linear)
    return Kinds(frozenset(rotors), frozenset(molecules | rotors.keys()), vibration, tops)


def virial_parts(gas: Gas, routes: Routes, T: Real) -> tuple[VirialPart, ...]:
    """Together they give the second virial coefficient of every pair."""
    parts: list[VirialPart] = []
    for source, pairs in routes.items():
        parts += source.virials(gas, pairs, T, tuple(parts))
    return tuple(parts)
