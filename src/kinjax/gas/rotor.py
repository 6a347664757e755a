"""How a molecule's mass is laid out, and the moments by which a field turns it."""

from typing import Any

import equinox as eqx
import numpy as np

from kinjax.core.concrete import is_concrete
from kinjax.core.model import Model, Scalar, parameter
from kinjax.core.ranges import MASS, Range
from kinjax.gas.static import plain_number

BOND = Range(0.3, 10.0, "angstrom", ((1e-12, 1e-8, "metres"), (0.03, 0.3, "nanometres"),
                                     (30.0, 1000.0, "picometres")))  # fmt: skip
G_FACTOR = Range(-100.0, 100.0)
DIPOLE = Range(-20.0, 20.0, "debye")
MAGNETIC_MOMENT = Range(0.0, 20.0, "Bohr magnetons")


def checked_mass(name: str, mass: float) -> float:
    """A molar mass in g/mol as a plain float, since masses are static."""
    return plain_number(name, mass, MASS, ": masses are not differentiated")


def checked_masses(masses: Any) -> tuple[float, ...]:
    if not isinstance(masses, tuple | list | np.ndarray) or not len(masses):
        raise ValueError(f"masses = {masses!r} must list the atoms' masses in g/mol")
    return tuple(checked_mass(f"masses[{i}]", mass) for i, mass in enumerate(masses))


class Rotor(Model):
    """Point masses on a line, which rotate classically.

    A shape or a soft body is centred midway between the end atoms. Unequal masses move the centre
    of mass off that centre, which loads the body. The axis, along which a support function has
    x = 1, runs from the first atom to the last.

    - ``masses``: of two or more atoms, in g/mol. They are equally spaced.
    - ``bond_length``: in angstrom.
    - ``g_factor``: the rotational g factor, which turns a diamagnetic molecule in a magnetic field.
    - ``dipole``: in debye, for an electric field. It takes no part in collisions.
    - ``magnetic_moment``: for a paramagnetic molecule such as NO, the effective moment along the
      axis in Bohr magnetons. The pure 2Pi(3/2) state has 2.

    >>> round(float(Rotor((12.011, 15.999), 1.128).inertia), 2)
    8.73
    """

    masses: tuple[float, ...] = eqx.field(static=True)
    bond_length: Scalar = parameter(BOND)
    g_factor: Scalar = parameter(G_FACTOR, default=0.0)
    dipole: Scalar = parameter(DIPOLE, default=0.0)
    magnetic_moment: Scalar = parameter(MAGNETIC_MOMENT, default=None)

    def __post_init__(self) -> None:
        object.__setattr__(self, "masses", checked_masses(self.masses))
        if len(self.masses) < 2:
            raise ValueError("a Rotor has two or more masses; an atom takes none")

    def check_relations(self) -> None:
        if self.magnetic_moment is not None and is_concrete(self.g_factor) and self.g_factor:
            raise ValueError(
                f"g_factor = {self.g_factor:.6g} must be 0 beside a magnetic_moment: the theory of "
                "a paramagnetic molecule leaves out its much smaller rotational moment"
            )
        for name, unit in (("dipole", "C m"), ("magnetic_moment", "J/T")):
            value = getattr(self, name)
            if value is not None and is_concrete(value) and 1e-33 < abs(value) < 1e-20:
                raise ValueError(
                    f"{name} = {value:.6g} looks like {unit}, but kinjax takes debye for a dipole "
                    "and Bohr magnetons for a magnetic moment"
                )

    @property
    def mass(self) -> float:
        """In g/mol."""
        return sum(self.masses)

    def _places(self) -> np.ndarray:
        """Each atom's distance from the body's centre, in bond lengths."""
        return np.arange(len(self.masses)) - (len(self.masses) - 1) / 2

    @property
    def offset(self) -> Scalar:
        """How far the body's centre lies along the axis from the centre of mass, in angstrom."""
        return -np.average(self._places(), weights=self.masses) * self.bond_length

    @property
    def inertia(self) -> Scalar:
        """The moment of inertia about the centre of mass, in g/mol angstrom^2."""
        arms = self._places() - np.average(self._places(), weights=self.masses)
        return np.dot(self.masses, arms**2) * self.bond_length**2
