"""Monchick and Mason's table of collision integrals, as Cantera reads it. Chemkin has it too."""

import functools
from collections.abc import Sequence
from importlib import resources

import numpy as np
from jaxtyping import Float
from numpy.polynomial import polynomial

#: Where the table ends: in kT/epsilon, and in the reduced dipole.
COLDEST, HOTTEST, STRONGEST = 0.1, 100.0, 2.5

#: The degrees of Cantera's polynomials in the reduced dipole, and in ln T*.
_DIPOLE_DEGREE, _ROW_DEGREE = 6, 8


@functools.cache
def _table() -> tuple[np.ndarray, Float[np.ndarray, "T delta 2"], Float[np.ndarray, "T power 2"]]:
    """ln T*, and Omega*(2,2) with A*: as tabulated, and as polynomials in the reduced dipole."""
    text = resources.files(__package__).joinpath("monchick-mason.csv").read_text("utf-8")
    rows = np.loadtxt(text.splitlines(), delimiter=",", comments=("#", "T")).reshape(-1, 8, 4)
    fits = [polynomial.polyfit(row[:, 1], row[:, 2:], _DIPOLE_DEGREE) for row in rows]
    return np.log(rows[:, 0, 0]), rows[..., 2:], np.array(fits)


def tabulated(
    T: Float[np.ndarray, "... T"], delta: Float[np.ndarray, "..."] | float
) -> tuple[np.ndarray, np.ndarray]:
    """Omega*(1,1) and Omega*(2,2) at reduced temperatures, from a parabola through three rows."""
    nodes, values, fits = _table()
    at, dipole = np.log(T), np.asarray(delta)[..., None, None]
    first = np.clip(np.searchsorted(nodes, at, "right") - 1, 0, nodes.size - 4)
    polar = polynomial.polyval(dipole, fits.swapaxes(0, 1), tensor=False)
    columns = np.where(dipole == 0, values[:, 0], polar)
    columns = np.broadcast_to(columns, (*at.shape[:-1], *columns.shape[-2:]))
    total = np.zeros((*at.shape, 2))
    for shift in range(3):
        own, *others = (nodes[first + (shift + k) % 3] for k in range(3))
        weight = np.prod([(at - other) / (own - other) for other in others], axis=0)
        total += weight[..., None] * np.take_along_axis(columns, first[..., None] + shift, -2)
    return total[..., 0] / total[..., 1], total[..., 0]


def spans_enough_rows(depths: Sequence[float], low: float, high: float) -> bool:
    """Whether Cantera can open a phase with these wells, whose heat capacities share this range.

    It fits a polynomial through the rows that the phase reaches, or all if it leaves the table.
    """
    nodes = _table()[0]
    # A range that ends on a row, to within rounding, may or may not reach the next.
    first, last = np.searchsorted(
        nodes, np.log([low / max(depths), high / min(depths)]) + [1e-9, -1e-9]
    )
    return first == 0 or last == nodes.size or last - first + 2 > _ROW_DEGREE
