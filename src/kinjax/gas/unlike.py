"""The unlike pairs that a gas is given: their checks, and those that it may not leave to a rule."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from kinjax.core.names import unknown
from kinjax.core.tracing import ByValue
from kinjax.gas.layout import check_layout
from kinjax.gas.pairs import UnlikePair
from kinjax.gas.sampling import Sampling
from kinjax.gas.species import Species
from kinjax.interactions.base import Interaction
from kinjax.interactions.rules import RuleFactors, check_ignores_atoms, has_rule
from kinjax.interactions.shapes import Shape
from kinjax.interactions.surfaces import Combining, Surface

#: By the places of the two species, the lower first.
_ByPlaces = dict[tuple[int, ...], UnlikePair]


def explicit_pairs(species: Sequence[Species], unlike: Mapping[Any, Any]) -> tuple[UnlikePair, ...]:
    """The checked pairs of ``Gas(species, unlike)``, in the order of the species."""
    places, given = {one.name: i for i, one in enumerate(species)}, _ByPlaces()
    for key, potential in unlike.items():
        pair = _checked(species, places, key, potential)
        i, j = sorted(places[name] for name in key)
        if (i, j) in given:
            raise ValueError(f"unlike gives the pair {species[i].name}-{species[j].name} twice")
        given[i, j] = pair
    given = _shared_surfaces(species) | given
    _check_combinable(species, given)
    return tuple(given[key] for key in sorted(given))


def _checked(
    species: Sequence[Species], places: dict[str, int], key: Any, potential: Any
) -> UnlikePair:
    if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
        raise ValueError(f"a key of unlike must be two different names, not {key!r}")
    if not isinstance(potential, Interaction) or isinstance(potential, Shape):
        raise ValueError(
            f"unlike[{key!r}] must be a pair potential, a surface or kj.RuleFactors, "
            f"not {potential!r}"
        )
    for name in key:
        if name not in places:
            raise ValueError(unknown("species", name, tuple(places)))
    both = [species[places[name]] for name in key]
    check_ignores_atoms(f"unlike[{key!r}]", potential, [one.rotor is not None for one in both])
    check_layout(f"unlike[{key!r}]", potential, *(one.rotor for one in both))
    first, second = key if isinstance(potential, Surface) else sorted(key, key=places.__getitem__)
    unsampled = isinstance(potential, Surface) and not any(one.sampling for one in both)
    return UnlikePair((first, second), potential, Sampling() if unsampled else None)


def _shared_surfaces(species: Sequence[Species]) -> _ByPlaces:
    """Species with one and the same surface, as isotopes have, meet on that surface."""
    surfaces = {
        i: ByValue(one.potential)
        for i, one in enumerate(species)
        if isinstance(one.potential, Surface) and not isinstance(one.potential, Combining)
    }
    return {
        (i, j): UnlikePair((species[i].name, species[j].name), species[i].potential)
        for i, j in itertools.combinations(surfaces, 2)
        if surfaces[i] == surfaces[j]
    }


def _check_combinable(species: Sequence[Species], given: _ByPlaces) -> None:
    own = {key for key, pair in given.items() if not isinstance(pair.potential, RuleFactors)}
    forms = defaultdict(list)
    for i, one in enumerate(species):
        forms[type(one.potential)].append(i)
    for rows, columns in itertools.combinations_with_replacement(forms.values(), 2):
        if has_rule(species[rows[0]].potential, species[columns[0]].potential):
            continue
        for i, j in map(sorted, itertools.product(rows, columns)):
            one, other = species[i], species[j]
            if i != j and (i, j) not in own:
                raise ValueError(
                    f"no rule combines {type(one.potential).__name__} with "
                    f"{type(other.potential).__name__}: give unlike[{one.name!r}, {other.name!r}]"
                )
