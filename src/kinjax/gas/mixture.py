"""A gas: its species and the potential of every pair."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Float, Int

from kinjax.core.constants import MOLECULAR_MASS_UNIT
from kinjax.core.model import Model, check_parameters, unknown
from kinjax.core.tracing import concatenate, stack, take
from kinjax.gas import catalogue
from kinjax.gas.species import Species
from kinjax.potentials import Potential
from kinjax.potentials.combining import RULES, can_combine, combine


class UnlikePair(Model):
    """The explicit potential between two species."""

    between: tuple[str, str] = eqx.field(static=True)
    potential: Potential

    @property
    def name(self) -> str:
        return "-".join(self.between)


class Pairs(NamedTuple):
    """Every pair of a gas once, in stacks of one form each."""

    groups: list[Potential]
    labels: list[str]
    places: Int[np.ndarray, "species species"]  #: each pair's place in the joined stacks


class Gas(Model):
    """One or more species. Pairs that ``unlike`` leaves out follow from the combining ``rule``.

    The rules are "lorentz-berthelot", "waldman-hagler" and "fender-halsey".

    >>> import kinjax as kj
    >>> he = kj.Species("He", 4.0026, kj.LennardJones(sigma=2.5, epsilon=10.0))
    >>> xe = kj.Species("Xe", 131.293, kj.LennardJones(sigma=4.0, epsilon=250.0))
    >>> float(kj.Gas([he, xe]).pair("He", "Xe").epsilon)
    50.0
    """

    species: tuple[Species, ...]
    unlike: tuple[UnlikePair, ...]
    rule: str = eqx.field(static=True)

    def __init__(
        self,
        species: Species | Sequence[Species],
        unlike: Mapping[tuple[str, str], Potential] | None = None,
        rule: str = "lorentz-berthelot",
    ) -> None:
        self.species = (species,) if isinstance(species, Species) else tuple(species)
        if not self.species or not all(isinstance(one, Species) for one in self.species):
            raise ValueError("a Gas takes a list of one or more Species; for names use Gas.named")
        names = self.names
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two species are named {name!r}")
        if rule not in RULES:
            raise ValueError(unknown("combining rule", rule, RULES))
        self.rule = rule

        given: dict[tuple[int, int], Potential] = {}
        for key, potential in (unlike or {}).items():
            if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
                raise ValueError(f"a key of unlike must be two different names, not {key!r}")
            if not isinstance(potential, Potential):
                raise ValueError(f"unlike[{key!r}] must be a pair potential, not {potential!r}")
            i, j = sorted(map(self.index, key))
            if (i, j) in given:
                raise ValueError(f"unlike gives the pair {names[i]}-{names[j]} twice")
            given[i, j] = potential
        self.unlike = tuple(UnlikePair((names[i], names[j]), given[i, j]) for i, j in sorted(given))
        for (i, one), (j, other) in itertools.combinations(enumerate(self.species), 2):
            if (i, j) not in given and not can_combine(one.potential, other.potential):
                raise ValueError(
                    f"no rule combines {type(one.potential).__name__} with "
                    f"{type(other.potential).__name__}: give unlike[{one.name!r}, {other.name!r}]"
                )

    @classmethod
    def named(cls, *names: str, form: str = "best", rule: str | None = None) -> "Gas":
        """A gas from the catalogue, which `kinjax.gas.catalogue` lists with its sources.

        ``form="best"`` takes the most accurate potentials, with the Waldman-Hagler rule.
        ``form="lennard-jones"`` takes the handbook's parameters, with Lorentz-Berthelot.
        """
        if len(names) == 1 and isinstance(names[0], list | tuple):
            names = tuple(names[0])
        species, unlike, usual_rule = catalogue.look_up(names, form)
        return cls(species, unlike, rule or usual_rule)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.species)

    @property
    def molecular_masses(self) -> Float[np.ndarray, " species"]:
        """In kg."""
        return MOLECULAR_MASS_UNIT * np.array([one.mass for one in self.species])

    def index(self, name: str) -> int:
        """The place of a species on the last axis of x."""
        if name not in self.names:
            raise ValueError(unknown("species", name, self.names))
        return self.names.index(name)

    def __getitem__(self, name: str) -> Species:
        return self.species[self.index(name)]

    def select(self, *names: str) -> "Gas":
        """The gas of these species alone, in this order."""
        if len(set(names)) < len(names) or not names:
            raise ValueError(f"select needs one or more different names, not {names}")
        unlike = tuple(pair for pair in self.unlike if set(pair.between) <= set(names))
        return self.with_fields(species=tuple(self[name] for name in names), unlike=unlike)

    def without_internal_energy(self) -> "Gas":
        """The same masses and potentials, as atoms."""
        if all(one.internal is None for one in self.species):
            return self
        return self.with_fields(species=tuple(s.with_fields(internal=None) for s in self.species))

    def pair(self, first: str, second: str) -> Potential:
        """The potential between two species."""
        if first == second:
            return self[first].potential
        for pair in self.unlike:
            if set(pair.between) == {first, second}:
                return pair.potential
        return combine(self[first].potential, self[second].potential, self.rule)

    def pairs(self) -> Pairs:
        """All pairs, stacked by form so that the cost of tracing does not grow with their count."""
        names, count = self.names, len(self.species)
        like = _by_form({i: one.potential for i, one in enumerate(self.species)})
        explicit = {tuple(sorted(map(self.index, p.between))): p.potential for p in self.unlike}
        found = [([(i, i) for i in members], stacked) for members, stacked in like]
        found += _by_form(explicit)
        for (rows, first), (columns, second) in itertools.combinations_with_replacement(like, 2):
            places = [
                (a, b)
                for (a, i), (b, j) in itertools.product(enumerate(rows), enumerate(columns))
                if (i < j or rows is not columns) and (min(i, j), max(i, j)) not in explicit
            ]
            if places:
                left, right = np.array(places).T
                members = [(rows[a], columns[b]) for a, b in places]
                found.append((members, combine(take(first, left), take(second, right), self.rule)))

        merged = defaultdict(list)
        for members, stacked in found:
            merged[jax.tree.structure(stacked)].append((members, stacked))
        order = [pair for parts in merged.values() for members, _ in parts for pair in members]
        index = np.zeros((count, count), int)
        for place, (i, j) in enumerate(order):
            index[i, j] = index[j, i] = place
        groups = [concatenate([stacked for _, stacked in parts]) for parts in merged.values()]
        return Pairs(groups, [f"{names[i]}-{names[j]}" for i, j in order], index)


def _by_form(potentials: Mapping[Any, Potential]) -> list[tuple[list[Any], Potential]]:
    forms = defaultdict(list)
    for key, potential in potentials.items():
        forms[jax.tree.structure(potential)].append(key)
    return [(keys, stack([potentials[key] for key in keys])) for keys in forms.values()]


def check_gas(gas: Any) -> None:
    """Raise a ValueError unless this is a Gas whose concrete parameters are valid."""
    if not isinstance(gas, Gas):
        raise ValueError(
            f"gas must be a Gas, not {type(gas).__name__}: use kj.Gas([...]) or kj.Gas.named(...)"
        )
    check_parameters(gas)
