"""A gas of rigid or of soft molecules, with its basis."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import equinox as eqx

from kinjax.collisions.basis import Term
from kinjax.collisions.presets import CONVERGED, vector_terms
from kinjax.collisions.sampling_error import sampled_pairs
from kinjax.collisions.trajectories.pair import Pair
from kinjax.core.model import Real
from kinjax.core.names import unknown
from kinjax.dilute.bracket_arrays import Prepared, check_source, prepare
from kinjax.gas import Gas
from kinjax.gas.catalogue import FORMS
from kinjax.gas.mixture import GasBuilder, gas_of
from kinjax.gas.pairs import UnlikePair
from kinjax.interactions.rules import bodies_combine, check_ignores_atoms
from kinjax.interactions.spherical import Potential
from kinjax.interactions.spherical.combining import can_combine
from kinjax.rotors.molecule import Molecule, check_soft_potential, from_catalogue


class Mixture(GasBuilder):
    """A `kinjax.Gas` of `Molecule` objects, which serves wherever a gas does.

    A `kinjax.Gas` takes them too, in any mixture.

    Args:
        molecules: each a `Molecule`. Their names label their parameters, as in ``N2.L``. One
            without a name of its own is named for its place, as ``species_2`` or ``N2_2``.
        basis: the trial functions of heat conduction and diffusion: "biolsi-mason" for the six of
            that paper, or a basis of `thermal_conductivity`, whose converged default it shares. The
            fluxes of mass and of both kinds of heat are always among them.
        unlike: for soft molecules, ``{("N2", "Ar"): potential}``, where the first name is the
            potential's first molecule. Two soft bodies of one form, or one and a
            `kinjax.LennardJones` atom, combine without it, and so do two spherical potentials.

    The molecules are all rigid or all soft, and soft ones share one `Sampling`.

    >>> import kinjax as kj
    >>> mixture = kj.rotors.Mixture.named("N2", "Ar", basis="cooper-4")
    >>> full, plain = kj.polyatomic.transport(mixture, 300.0, 1e5, [0.5, 0.5])
    >>> round(100 * float(1 - plain.thermal_conductivity / full.thermal_conductivity), 2)
    0.6
    """

    molecules: tuple[Molecule, ...]
    basis: tuple[Term, ...] | None = eqx.field(static=True)
    unlike: tuple[UnlikePair, ...]

    def __init__(
        self,
        molecules: Sequence[Molecule],
        basis: Any = None,
        unlike: Mapping[tuple[str, str], Any] | None = None,
    ) -> None:
        if not isinstance(molecules, tuple | list) or not molecules:
            raise ValueError("molecules must be a list of one or more kj.rotors.Molecule")
        named: dict[str, Molecule] = {}
        for i, molecule in enumerate(molecules):
            if not isinstance(molecule, Molecule):
                raise ValueError(
                    f"molecules[{i}] must be a kj.rotors.Molecule, not a {type(molecule).__name__}"
                )
            name = molecule.name or f"species_{i + 1}"
            while name in named:
                name += f"_{i + 1}"
            named[name] = molecule.with_fields(name=name)
        self.molecules = tuple(named.values())
        self.basis = None if basis is None else vector_terms(basis)
        self.unlike = _checked_unlike(named, unlike or {})

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(str(molecule.name) for molecule in self.molecules)

    def __getitem__(self, name: str) -> Molecule:
        if name not in self.names:
            raise ValueError(unknown("species", name, self.names))
        return self.molecules[self.names.index(name)]

    def select(self, *names: str) -> "Mixture":
        """The mixture of these species alone, in this order."""
        if len(set(names)) < len(names) or not names:
            raise ValueError(f"select needs one or more different names, not {names}")
        unlike = tuple(pair for pair in self.unlike if set(pair.between) <= set(names))
        return self.with_fields(molecules=tuple(self[name] for name in names), unlike=unlike)

    def with_basis(self, basis: Any) -> "Mixture":
        """The same molecules with other trial functions; None keeps the present ones."""
        return self if basis is None else self.with_fields(basis=vector_terms(basis))

    @property
    def is_soft(self) -> bool:
        return self.molecules[0].is_soft

    def as_gas(self) -> Gas:
        """Every pair of soft molecules is run by trajectories, the spherical ones too."""
        sampling = self.molecules[0].sampling
        unlike = tuple(pair.with_fields(sampling=sampling) for pair in self.unlike)
        return gas_of(tuple(molecule.as_species() for molecule in self.molecules), unlike)

    def given_potentials(self) -> dict[tuple[int, int], Any]:
        """Those of ``unlike``, by the places of the two molecules."""
        place = self.names.index
        return {(place(p.between[0]), place(p.between[1])): p.potential for p in self.unlike}

    def pairs(self) -> dict[tuple[str, str], Pair]:
        """Each pair of soft molecules once, by their names."""
        return {names: pair for names, (pair, _) in sampled_pairs(self.as_gas()).items()}

    @classmethod
    def named(cls, *names: str, basis: Any = None) -> "Mixture":
        """Species of `kinjax.Gas.named` in the form "rigid"."""
        entries = FORMS["rigid"].entries
        for name in names:
            if name not in entries:
                raise ValueError(unknown("species", name, entries))
        return cls([from_catalogue(entries[name].species) for name in names], basis)

    def terms(self, how: str = "diamagnetic") -> tuple[Term, ...]:
        """The vector terms that are solved for, in a field with this `precession.mechanism`."""
        return self.basis or vector_terms(None, how, self.is_soft)

    def prepare(self, T: Real, order: int | None) -> Prepared:
        """For `kinjax.polyatomic`, which so uses its basis."""
        if order is not None:
            raise ValueError(
                "order does not apply to rigid molecules or soft ones here: give the Mixture a "
                "basis, or use a kj.Gas"
            )
        return prepare(self, T, None, self.basis or CONVERGED)

    def check_states(self, T: Real, p: Real | None) -> None:
        """Report where valid states are beyond the molecules' known range."""
        check_source(self, T, p, None)


def _checked_unlike(
    named: dict[str, Molecule], unlike: Mapping[tuple[str, str], Any]
) -> tuple[UnlikePair, ...]:
    soft = [name for name, molecule in named.items() if molecule.is_soft]
    if soft and (rigid := [name for name in named if name not in soft]):
        raise ValueError(
            f"{soft[0]} has a soft potential and {rigid[0]} a rigid shape, and no rule collides "
            "the two in a Mixture; use kj.Gas([...]), which takes any molecules"
        )
    if unlike and not soft:
        raise ValueError("unlike is for soft molecules; the shapes decide how rigid ones collide")
    for name in soft:
        if named[name].sampling != named[soft[0]].sampling:
            raise ValueError(f"{soft[0]} and {name} differ in their Sampling; give them the same")
    for key, potential in unlike.items():
        if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
            raise ValueError(f"a key of unlike must be two different names, not {key!r}")
        if strangers := [name for name in key if name not in named]:
            raise ValueError(unknown("species", strangers[0], named))
        if key[::-1] in unlike:
            raise ValueError(f"unlike gives the pair {'-'.join(key)} twice")
        check_soft_potential(f"unlike[{key!r}]", potential)
        check_ignores_atoms(f"unlike[{key!r}]", potential, [named[name].rotates for name in key])
    for one, other in itertools.combinations(soft, 2):
        potentials = named[one].potential, named[other].potential
        spherical = all(isinstance(potential, Potential) for potential in potentials)
        combines = can_combine if spherical else bodies_combine
        if not ({(one, other), (other, one)} & unlike.keys() or combines(*potentials)):
            forms = " with ".join(type(potential).__name__ for potential in potentials)
            raise ValueError(f"no rule combines this {forms}: give unlike[{one!r}, {other!r}]")
    return tuple(UnlikePair(key, potential) for key, potential in unlike.items())
