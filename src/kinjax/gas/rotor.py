"""How a molecule's mass is laid out, and the moments by which a field turns it."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.findings import concrete_or_none
from kinjax.core.model import AnyArray, Model, Scalar, parameter
from kinjax.core.ranges import MASS, Range
from kinjax.gas.static import plain_number
from kinjax.interactions.sites.base import POSITION, Positions, checked_positions

BOND = Range(0.3, 10.0, "angstrom", ((1e-12, 1e-8, "metres"), (0.03, 0.3, "nanometres"),
                                     (30.0, 1000.0, "picometres")))  # fmt: skip
G_FACTOR = Range(-100.0, 100.0)
DIPOLE = Range(-20.0, 20.0, "debye")
MAGNETIC_MOMENT = Range(0.0, 20.0, "Bohr magnetons")

#: In angstrom. Points that are all as near to one line lie on it.
ON_LINE = 1e-3


def checked_mass(name: str, mass: float) -> float:
    """A molar mass in g/mol as a plain float, since masses are static."""
    return plain_number(name, mass, MASS, ": masses are not differentiated")


def checked_masses(masses: Any) -> tuple[float, ...]:
    if not isinstance(masses, tuple | list | np.ndarray) or not len(masses):
        raise ValueError(f"masses = {masses!r} must list the atoms' masses in g/mol")
    return tuple(checked_mass(f"masses[{i}]", mass) for i, mass in enumerate(masses))


def off_line(points: np.ndarray, start: AnyArray, direction: AnyArray) -> float:
    """The greatest distance of these points from a line."""
    return float(np.linalg.norm(np.cross(points - start, direction), axis=-1).max())


def _toward_farthest(places: Positions) -> Float[AnyArray, " 3"]:
    xp = np if is_concrete(places) else jnp
    arms = xp.asarray(places) - places[0]
    longest = arms[xp.argmax(xp.sum(arms**2, axis=1))]
    return longest / xp.sqrt(longest @ longest)


class Rotor(Model):
    """Point masses that are fixed to each other, and rotate classically.

    On a linear one, a shape or a soft body is centred midway between the end atoms. Unequal masses
    move the centre of mass off that centre, which loads the body. The axis, along which a support
    function has x = 1, runs from the first atom to the last.

    - ``masses``: of two or more atoms, in g/mol.
    - ``bond_length``: in angstrom, if they are equally spaced on a line. That is then the z axis of
      the molecule's frame, with the centre of mass at 0.
    - ``positions``: in its place, each atom's x, y and z in angstrom, in any frame. Atoms that are
      not on one line make a *top*. As a parameter they are ``mass_positions``.
    - ``g_factor``: the rotational g factor, which turns a diamagnetic molecule in a magnetic field.
    - ``dipole``: in debye, for an electric field. It takes no part in collisions.
    - ``magnetic_moment``: for a paramagnetic molecule such as NO, the effective moment along the
      axis in Bohr magnetons. The pure 2Pi(3/2) state has 2.

    >>> round(float(Rotor((12.011, 15.999), 1.128).inertia), 2)
    8.73
    """

    masses: tuple[float, ...] = eqx.field(static=True)
    bond_length: Scalar = parameter(BOND, default=None)
    g_factor: Scalar = parameter(G_FACTOR, default=0.0)
    dipole: Scalar = parameter(DIPOLE, default=0.0)
    magnetic_moment: Scalar = parameter(MAGNETIC_MOMENT, default=None)
    positions: Any = parameter(POSITION, arrays=True, called="mass_positions", default=None)
    is_linear: bool = eqx.field(static=True, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "masses", checked_masses(self.masses))
        if len(self.masses) < 2:
            raise ValueError("a Rotor has two or more masses; an atom takes none")
        if (self.bond_length is None) == (self.positions is None):
            raise ValueError("give a Rotor either a bond_length or positions")
        if self.positions is not None:
            object.__setattr__(self, "positions", checked_positions(self.positions))
        if (linear := self._found_linear()) is None:
            raise ValueError(
                "positions decide whether a molecule is linear, so they need values; build it "
                "outside of jit and vmap, and vary them with kj.with_parameters"
            )
        object.__setattr__(self, "is_linear", linear)

    def _found_linear(self) -> bool | None:
        """None if the positions are traced."""
        if self.positions is None:
            return True
        if (places := concrete_or_none(self.positions)) is None:
            return None
        POSITION.check("positions", checked_positions(places, len(self.masses)))
        gaps = np.linalg.norm(places[:, None] - places, axis=-1)
        shortest = np.min(gaps, axis=1, where=gaps > 0, initial=np.inf).max()
        BOND.check("the longest bond in positions", shortest if gaps.any() else 0.0)
        return off_line(places, places[0], _toward_farthest(places)) <= ON_LINE

    def check_relations(self) -> None:
        if self._found_linear() not in (None, self.is_linear):
            raise ValueError("new positions cannot bend a linear molecule, or straighten a top")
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

    @property
    def heat_capacity(self) -> float:
        """That of its rotation, over k."""
        return 1.0 if self.is_linear else 1.5

    @property
    def places(self) -> Positions:
        """Of each atom, in the molecule's frame."""
        if self.positions is not None:
            return self.positions
        steps = np.arange(len(self.masses))
        return (
            np.outer(steps - np.average(steps, weights=self.masses), [0, 0, 1]) * self.bond_length
        )

    @property
    def centre(self) -> Float[AnyArray, " 3"]:
        """Of mass."""
        return np.zeros(3) if self.positions is None else self._shares @ self.positions

    @property
    def _shares(self) -> np.ndarray:
        return np.divide(self.masses, self.mass)

    @property
    def inertia_tensor(self) -> Float[AnyArray, "3 3"]:
        """About the centre of mass, in g/mol angstrom^2."""
        arms = self.places - self.centre
        spread = self.mass * (arms.T * self._shares) @ arms
        return spread.trace() * np.eye(3) - spread

    @property
    def axis(self) -> Float[AnyArray, " 3"]:
        """Of a linear one: the direction from its first atom to the farthest."""
        return np.eye(3)[2] if self.positions is None else _toward_farthest(self.positions)

    @property
    def _along(self) -> Float[AnyArray, " atom"]:
        return (self.places - self.centre) @ self.axis

    @property
    def offset(self) -> Scalar:
        """How far a linear body's centre lies along the axis from the centre of mass."""
        return (self._along.min() + self._along.max()) / 2

    @property
    def is_balanced(self) -> bool:
        """Whether its form alone says that the `offset` is 0."""
        return self.positions is None and self.masses == self.masses[::-1]

    @property
    def mean_bond(self) -> Scalar:
        """Of a linear one, in angstrom."""
        return (self._along.max() - self._along.min()) / (len(self.masses) - 1)

    @property
    def inertia(self) -> Scalar:
        """The mean moment of inertia of the axes that it turns about, in g/mol angstrom^2."""
        return self.inertia_tensor.trace() / (2 * self.heat_capacity)
