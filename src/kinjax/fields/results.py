"""The components of conductivity and viscosity in a field, whose unit vector is h."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float


class Conductivity(NamedTuple):
    """In W/(m K). With g = grad T, the heat flux is

    q = -parallel (h.g) h - perpendicular (g - (h.g) h) + transverse h x g.
    """

    parallel: Float[Array, "..."]
    perpendicular: Float[Array, "..."]
    transverse: Float[Array, "..."]


class Viscosity(NamedTuple):
    """In Pa s. With S the symmetric traceless velocity gradient and H = hh - 1/3, the pressure is

    P = p - 2 eta:S - bulk div u + coupling (H:S + H div u).

    eta acts on the parts of S of azimuthal order 0, 1 and 2 about h as the numbers eta_1,
    eta_2 + i eta_4 and eta_3 + i eta_5.
    """

    shear: Float[Array, "... 5"]  #: Cooper's eta_1 to eta_5
    bulk: Float[Array, "..."]
    coupling: Float[Array, "..."]

    @property
    def de_groot_mazur(self) -> Float[Array, "... 5"]:
        """The five shear viscosities in the scheme of de Groot and Mazur (1962)."""
        one, two, three, four, five = jnp.moveaxis(self.shear, -1, 0)
        return jnp.stack([one, (one + three) / 2, two, five, -four], axis=-1)
