"""Geometries of two molecules with their energies, as data sets. ASE reads the files."""

import importlib
import os
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kinjax.core.names import unknown
from kinjax.core.ranges import NON_NEGATIVE, POSITIVE, Range, as_real
from kinjax.fitting.data import DataSet
from kinjax.fitting.monomers import Monomer, turn_onto
from kinjax.fitting.observables.quantities import ANGLES, ENERGY
from kinjax.io.documents import located
from kinjax.io.labels import species_in
from kinjax.io.tables.units import convert

_SUFFIXES = {".xyz", ".extxyz", ".traj", ".db"}
_OPTIONS = ("format", "key", "unit", "T", "floor", "percent")

#: In angstrom: how far an atom may lie from its place in the first frame's molecule.
_RIGID = 0.01

#: Neutral molecules bind by less than this many K. Beyond a gap of so many angstrom the limit falls
#: as a dipole's energy does, and beyond the second gap they hardly repel either.
_STRONGEST, _NEAR, _APART = 2e4, 3.0, 4.5


def ase_module(name: str) -> Any:
    """A module of ASE, which is optional."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ValueError('geometries need ASE: pip install "kinjax-transport[ase]"') from None


def holds_geometries(path: Path, options: Mapping[str, Any]) -> bool:
    """Whether a file is for `read_geometries`: by its name, or since its ``format`` is given."""
    name = Path(path.name.lower().removesuffix(".gz"))
    return name.suffix in _SUFFIXES or "format" in options


def read_geometries(path: Path, gas: str | None, options: Mapping[str, Any]) -> list[DataSet]:
    """`read_energies` with the options of a reader of tables, whose masses it has no use for."""
    given = {name: value for name, value in options.items() if name != "masses"}
    for name, value in given.items():
        if name not in _OPTIONS and value is not None:
            raise ValueError(unknown("option for geometries", name, _OPTIONS))
    return read_energies(path, gas=gas, **{k: v for k, v in given.items() if v is not None})


def read_energies(
    frames: Any,
    *,
    gas: str | None = None,
    format: str | None = None,
    key: str | None = None,
    unit: str = "eV",
    T: float = 1000.0,
    floor: float = 1.0,
    percent: float = 2.0,
) -> list[DataSet]:
    """One `DataSet` of interaction energies for each pair of rigid molecules in the frames.

    A frame holds two molecules, anywhere and with their atoms in any order. Its energy is that of
    both less that of each alone. The data set has V/k in K, with the assumed uncertainty

        u = sqrt(floor^2 + (percent V/100)^2) (1 + (max(V, 0)/(5 T))^2),

    so a geometry counts for little if collisions at T do not reach it. The first frame's
    ``info["source"]`` and ``info["kind"]`` are kept.

    Args:
        frames: a list of ``ase.Atoms``, or any file that ASE reads.
        gas: the species, as in "N2-He", where their atoms do not tell them from others of a model.
        format: ASE's name for the file's format, if it cannot tell.
        key: the entry of each frame's ``info`` that has the energy. By default it is
            "interaction_energy" if there is one, and else the frame's potential energy.
        unit: of the energies, such as "hartree", "kcal/mol" or "cm^-1". Lengths are in angstrom.
        T: the highest temperature of interest, in K.
        floor: the least uncertainty, in K.
        percent: the uncertainty of a large energy that collisions reach.
    """
    T, floor = _number("T", T, POSITIVE), _number("floor", floor, POSITIVE)
    percent = _number("percent", percent, NON_NEGATIVE)
    for name, text in {"gas": gas, "format": format, "key": key, "unit": unit}.items():
        if not isinstance(text, str | None):
            raise ValueError(f"{name} must be text, not {text!r}")
    scale = float(convert(1.0, unit, "K", ENERGY))
    path = Path(frames) if isinstance(frames, str | os.PathLike) else None
    with located(path or "frames"):
        frames = _frames(_read(path, format) if path else frames)
        groups = defaultdict(list)
        for number, atoms in enumerate(frames, 1):
            with located(f"frame {number}"):
                dimer = _dimer(number, atoms, scale * _energy(atoms, key))
            groups[tuple(sorted(dimer.formulas))].append(dimer)
        if gas and len(groups) > 1:
            raise ValueError(f"there are {len(groups)} different pairs, so leave out gas = {gas!r}")
        tables = [_table(dimers) for dimers in groups.values()]
    datasets, info = [], frames[0].info
    for dimers, (states, monomers) in zip(groups.values(), tables, strict=True):
        V, label = np.array([one.energy for one in dimers]), "-".join(dimers[0].formulas)
        spread = np.hypot(floor, percent / 100 * V) * (1 + (np.maximum(V, 0) / (5 * T)) ** 2)
        datasets.append(
            DataSet(
                ENERGY, states, V, spread, tuple(dict.fromkeys(species_in(gas or ""))),
                {"monomers": tuple(one.rows() for one in monomers)},
                name=f"{path.stem if path else 'energies'} {label * (len(groups) > 1)}".strip(),
                source=str(info.get("source", "")), kind=str(info.get("kind", "")),
                notes=(f"assumed uncertainty: {floor:g} K and {percent:g} %, for T = {T:g} K",),
            )
        )  # fmt: skip
    return datasets


def _number(name: str, value: Any, valid: Range) -> float:
    if np.ndim(number := as_real(name, value)):
        raise ValueError(f"{name} must be one number, not {value!r}")
    valid.check(name, number)
    return float(number)


def _read(path: Path, format: str | None) -> list[Any]:
    read = ase_module("ase.io").read
    if not path.is_file():
        raise FileNotFoundError(f"{path}: no such file")
    try:
        return list(read(path.resolve(), ":", format, do_not_split_by_at_sign=True))
    except Exception as error:  # each of its readers has errors of its own
        raise ValueError(f"ASE cannot read it: {type(error).__name__}: {error}") from None


def _frames(given: Any) -> Sequence[Any]:
    kind = ase_module("ase").Atoms
    frames = [given] if isinstance(given, kind) or not np.iterable(given) else list(given)
    if not frames or not all(isinstance(one, kind) for one in frames):
        raise ValueError("there must be one or more ase.Atoms")
    return frames


def _energy(atoms: Any, key: str | None) -> float:
    if key is None and ENERGY in atoms.info:
        key = ENERGY
    if key in atoms.info:
        value = atoms.info[key]
    elif key in (None, "energy") and atoms.calc is not None:
        value = atoms.get_potential_energy()
    else:
        known = ", ".join(atoms.info) or "nothing"
        raise ValueError(f"it has no {key or 'energy'}; set key to an entry of its info: {known}")
    if not isinstance(value, int | float | np.number) or not np.isfinite(value):
        raise ValueError(f"its energy, {value}, is not a finite number")
    return float(value)


class _Dimer(NamedTuple):
    number: int
    energy: float
    formulas: tuple[str, ...]
    monomers: tuple[Monomer, ...]
    line: np.ndarray  #: from the first centre of mass to the second

    def reversed(self) -> "_Dimer":
        return _Dimer(*self[:2], self.formulas[::-1], self.monomers[::-1], -self.line)


def _dimer(number: int, atoms: Any, energy: float) -> _Dimer:
    """The two molecules part at the longest bond that joining all the atoms would need."""
    from scipy.cluster.hierarchy import cut_tree, linkage
    from scipy.spatial.distance import squareform

    if len(atoms) < 2 or not np.isfinite(atoms.positions).all():
        raise ValueError("it must have two or more atoms, at finite positions")
    distances, radii = atoms.get_all_distances(), ase_module("ase.data").covalent_radii
    bonds = distances / np.add.outer(radii[atoms.numbers], radii[atoms.numbers])
    side = cut_tree(linkage(squareform(bonds, checks=False)), 2).ravel()
    is_first = side == side[0]
    gap = distances[is_first][:, ~is_first].min()
    if gap < 0.5:
        raise ValueError(f"its molecules are {gap:.2g} apart; positions must be in angstrom")
    limit = _STRONGEST * min(1.0, _NEAR / gap) ** 3
    if energy < -limit or (gap > _APART and energy > limit):
        raise ValueError(
            f"{energy:.4g} K, of molecules {gap:.3g} angstrom apart, looks like a total energy; "
            "subtract that of each molecule alone, or check the unit"
        )
    parts = atoms[is_first], atoms[~is_first]
    return _Dimer(
        number,
        energy,
        tuple(part.get_chemical_formula() for part in parts),
        tuple(Monomer.of(part.get_masses(), part.positions) for part in parts),
        parts[1].get_center_of_mass() - parts[0].get_center_of_mass(),
    )


def _table(dimers: list[_Dimer]) -> tuple[dict[str, np.ndarray], tuple[Monomer, ...]]:
    """The states of one pair, and the first frame's molecules, which their angles turn."""
    from scipy.spatial.transform import Rotation

    model, rows = dimers[0], []
    for dimer in dimers:
        dimer = dimer if dimer.formulas == model.formulas else dimer.reversed()
        onto_z, turns = Rotation.align_vectors([0.0, 0.0, 1.0], dimer.line)[0], []
        for formula, *both in zip(model.formulas, model.monomers, dimer.monomers, strict=True):
            turn, miss = turn_onto(*both)
            if not miss <= _RIGID:
                raise ValueError(
                    f"frame {dimer.number}: an atom of {formula} is {miss:.2g} angstrom from its "
                    f"place in frame {model.number}; a frame must hold two rigid molecules"
                )
            turns.append(turn)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Gimbal lock")  # the angles are right all the same
            angles = (onto_z * Rotation.from_matrix(turns)).as_euler("ZYZ")
        rows.append([np.linalg.norm(dimer.line), *angles.ravel()])
    return dict(zip(("centre_distance", *ANGLES), np.transpose(rows), strict=True)), model.monomers
