"""Geometries of two rigid molecules at which to calculate their energy."""

import math
from typing import Any

import numpy as np

from kinjax.core.ranges import Range, as_real, check_integer
from kinjax.fitting.observables.quantities import ENERGY
from kinjax.io.tables.geometries import ase_module

#: In angstrom, for an element whose van der Waals radius is not known.
_USUAL_RADIUS = 2.0


def sample_dimers(
    first: Any,
    second: Any = None,
    *,
    calculator: Any = None,
    count: int = 200,
    seed: int = 0,
    contact: tuple[float, float] = (0.6, 2.0),
) -> list[Any]:
    """Evenly spread geometries of two rigid molecules, as ``ase.Atoms`` for `read_energies`.

    Args:
        first, second: ``ase.Atoms``; without a second, both molecules are the first.
        calculator: any of ASE's. Each frame then gets ``info["interaction_energy"]``: its energy
            less that of each molecule alone, in eV.
        count: how many. A greater count begins with the same geometries.
        seed: of the scrambled Sobol sequence that gives the orientations and distances.
        contact: the range of the closest atoms' distance over the sum of their van der Waals
            radii. Its inverse is spread evenly, so most geometries lie on the wall or in the well.
    """
    from scipy.spatial.transform import Rotation
    from scipy.stats import qmc

    count = check_integer("count", count, 1, 10**6)
    seed = check_integer("seed", seed, 0, 2**63 - 1)
    ends = np.asarray(as_real("contact", contact))
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise ValueError(f"contact = {contact!r} must be the lowest and the highest ratio")
    Range(0.3, 20.0).check("contact", ends)
    if calculator is not None and not hasattr(calculator, "get_potential_energy"):
        raise ValueError(f"calculator = {calculator!r} is not an ASE calculator")
    molecules = _centred("first", first), _centred("second", first if second is None else second)
    radii = np.nan_to_num(ase_module("ase.data.vdw_alvarez").vdw_radii, nan=_USUAL_RADIUS)
    touching = np.add.outer(*(radii[one.numbers] for one in molecules))

    frames = []
    for point in qmc.Sobol(7, seed=seed).random_base2(math.ceil(math.log2(count)))[:count]:
        one, other = (molecule.copy() for molecule in molecules)
        for atoms, (a, b, c) in zip((one, other), point[1:].reshape(2, 3), strict=True):
            turn = Rotation.from_euler("ZYZ", [2 * np.pi * b, np.arccos(2 * a - 1), 2 * np.pi * c])
            atoms.positions = turn.apply(atoms.positions)
        ratio = 1 / np.interp(point[0], [0, 1], 1 / ends)
        other.translate([0.0, 0.0, _shift(one.positions, other.positions, ratio * touching)])
        frames.append(one + other)
    if calculator is not None:
        alone = [calculator.get_potential_energy(atoms) for atoms in molecules]
        for atoms in frames:
            atoms.info[ENERGY] = float(calculator.get_potential_energy(atoms) - sum(alone))
    return frames


def _centred(name: str, given: Any) -> Any:
    """The bare atoms, about their centre of mass."""
    kind = ase_module("ase").Atoms
    if not isinstance(given, kind) or not len(given):
        raise ValueError(f"{name} must be an ase.Atoms, such as ase.build.molecule('N2')")
    atoms = given.copy()
    atoms.info, atoms.constraints = {}, []
    atoms.translate(-atoms.get_center_of_mass())
    return atoms


def _shift(fixed: np.ndarray, moved: np.ndarray, wanted: np.ndarray) -> float:
    """How far along z the moved atoms are when, coming from afar, two reach their distance."""
    offsets = fixed[:, None] - moved
    square = wanted**2 - np.sum(offsets[..., :2] ** 2, axis=-1)
    reached = offsets[..., 2][square > 0] + np.sqrt(square[square > 0])
    return float(reached.max(initial=wanted.min() / 2))
