"""Named species, each with its source and with the range and accuracy to which it was checked."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import jax

from kinjax.core.names import unknown
from kinjax.core.tracing import ByValue
from kinjax.gas.catalogue import ab_initio, handbook, molecules, noble, rotors
from kinjax.gas.catalogue.entry import Checks, Entry, Pair
from kinjax.gas.species import Species
from kinjax.interactions.spherical import Potential


class Form(NamedTuple):
    """One set of entries that go together."""

    entries: dict[str, Entry]
    unlike: Mapping[tuple[str, str], Pair]
    options: Mapping[str, Any]  #: the other arguments of the `Gas`, such as its rule


def _by_name(*groups: Iterable[Entry]) -> dict[str, Entry]:
    """Of two entries with one name, the first."""
    entries: dict[str, Entry] = {}
    for group in groups:
        for entry in group:
            entries.setdefault(entry.species.name, entry)
    return entries


FORMS = {
    "best": Form(
        _by_name(noble.BEST, molecules.BEST),
        noble.BEST_UNLIKE | molecules.BEST_UNLIKE,
        {"rule": "waldman-hagler"},
    ),
    "lennard-jones": Form(_by_name(handbook.ENTRIES), {}, {"rule": "lorentz-berthelot"}),
    "ab-initio": Form(
        _by_name(ab_initio.ENTRIES, rotors.SURFACES), ab_initio.UNLIKE, {"rule": "waldman-hagler"}
    ),
    "rigid": Form(_by_name(rotors.RIGID), {}, {"rule": "lorentz-berthelot"}),
}

_ENTRIES = [entry for form in FORMS.values() for entry in form.entries.values()]

MASSES = {name: entry.species.mass for name, entry in _by_name(_ENTRIES).items()}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_NAMES = {
    _plain(spelling): entry.species.name
    for entry in _ENTRIES
    for spelling in (entry.species.name, *entry.common_names)
}


def form_named(form: str) -> Form:
    """One of `FORMS`."""
    if not isinstance(form, str) or form not in FORMS:
        raise ValueError(unknown("catalogue form", form, FORMS))
    return FORMS[form]


def is_named(name: str, form: str | None = None) -> bool:
    """Whether this is the name of an entry, of any form or of this one."""
    formula = _NAMES.get(_plain(name))
    return formula is not None and (form is None or formula in form_named(form).entries)


def entry_named(name: str, form: str = "best") -> Entry:
    """The entry with this formula or common name, in any case.

    >>> entry_named("Carbon dioxide").species.name, entry_named("AR").species.name
    ('CO2', 'Ar')
    """
    entries = form_named(form).entries
    formula = _NAMES.get(_plain(name)) if isinstance(name, str) else None
    if formula is None:
        common = [spelling for one in entries.values() for spelling in one.common_names[:1]]
        raise ValueError(unknown("species", name, [*entries, *common]))
    if formula not in entries:
        others = [repr(other) for other in FORMS if formula in FORMS[other].entries]
        raise ValueError(
            f"the catalogue has no {formula} in the form {form!r}, only in {' and '.join(others)}"
        )
    return entries[formula]


def _without_suffix(names: Sequence[str], form: str) -> tuple[list[str], str]:
    """The names, and the form that follows any of them after a colon, or else ``form``."""
    parts = [name.partition(":") if isinstance(name, str) else (name, "", "") for name in names]
    forms = {suffix for _, colon, suffix in parts if colon} | ({form} if form != "best" else set())
    if len(forms) > 1:
        raise ValueError(f"a named gas has one form, not {' and '.join(sorted(map(repr, forms)))}")
    return [part[0] for part in parts], forms.pop() if forms else form


def look_up(names: Sequence[str], form: str) -> dict[str, Any]:
    """The arguments of the `Gas` of these species."""
    form_named(form)
    names, form = _without_suffix(names, form)
    chosen, entries = form_named(form), [entry_named(name, form) for name in names]
    species = [entry.species for entry in entries]
    quantum = [entry.species.name for entry in entries if entry.quantum]
    present = {one.name for one in species}
    unlike = {key: pair.potential for key, pair in chosen.unlike.items() if set(key) <= present}
    return {"species": species, "unlike": unlike, "scattering": quantum, **chosen.options}


def pairs_among(species: Mapping[str, Species]) -> Iterator[tuple[tuple[str, str], Potential]]:
    """The catalogue's own pairs of those species that are its entries, but for their parameters.

    The values do not count, so that a changed or a traced entry meets the others as it did before.
    """
    structure: Any = jax.tree.structure
    for form in FORMS.values():
        for key, pair in form.unlike.items():
            own = [form.entries[name].species for name in key]
            if structure([species.get(name) for name in key]) == structure(own):
                yield key, pair.potential


def checks_of(species: Species) -> Checks | None:
    """What was checked of the entry that has this name and potential, if there is one."""
    for form in FORMS.values():
        entry = form.entries.get(species.name)
        if entry and ByValue(entry.species.potential) == ByValue(species.potential):
            return entry.checks
    return None


def has_rough_collision_number(species: Species) -> bool:
    """Whether a concrete species still has the collision number of an entry with its name."""
    number = species.internal and species.internal.collision_number
    entries = (form.entries.get(species.name) for form in FORMS.values())
    internals = (entry.species.internal for entry in entries if entry)
    return number is not None and any(one and one.collision_number == number for one in internals)
