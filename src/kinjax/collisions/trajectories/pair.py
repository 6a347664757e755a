"""Two molecules about to collide: their potential, and how far it reaches."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.source import Partners
from kinjax.core.model import Model, Scalar
from kinjax.gas import Species
from kinjax.gas.pairs import by_rule
from kinjax.interactions.rules import RuleFactors, rule_with
from kinjax.interactions.sites import SiteSite, SiteTable
from kinjax.interactions.spherical import LennardJones, Potential
from kinjax.interactions.surfaces import Geometry, SoftBody, orientations, with_slopes

#: The distances in angstrom at which a potential is looked over.
RADII = np.geomspace(0.5, 300.0, 160)

#: A trajectory starts and ends where the potential is at most this share of the total energy.
_NEGLIGIBLE = 5e-4

#: Molecules count as touching where the potential is this share of their relative kinetic energy.
_TOUCHING = 0.1


class Pair(Model):
    """All that a trajectory depends on. Of a like pair, ``second`` is None."""

    first: Species
    second: Species | None
    potential: Any  #: that of an unlike pair, where it is given rather than combined
    factors: RuleFactors | None

    @property
    def molecules(self) -> tuple[Species, Species]:
        return self.first, self.first if self.second is None else self.second

    @property
    def reduced_mass(self) -> float:
        """In g/mol."""
        return 1 / sum(1 / molecule.mass for molecule in self.molecules)

    @property
    def potentials(self) -> tuple[Any, Any]:
        """That of each molecule, or twice the one that is given for the pair."""
        if self.potential is not None:
            return self.potential, self.potential
        return self.molecules[0].potential, self.molecules[1].potential

    @property
    def turning(self) -> tuple[bool, ...]:
        """Whether collisions can change each molecule's rotation."""
        both = zip(self.molecules, self.potentials, strict=True)
        return tuple(
            one.rotor is not None and not isinstance(form, Potential) for one, form in both
        )

    @property
    def inertias(self) -> tuple[Scalar, ...]:
        """In g/mol angstrom^2; zero for an atom."""
        return tuple(one.rotor.inertia if one.rotor else 0.0 for one in self.molecules)

    def tabulated(self) -> "Pair":
        """For a long loop: with the work that does not depend on the geometry done."""
        one = self.potentials[0]
        return self.with_fields(potential=one.tabulated()) if isinstance(one, SiteSite) else self

    def _bodies(self) -> tuple[SoftBody, SoftBody] | None:
        """Both in one form, if the potential is that of soft bodies."""
        one, other = self.potentials
        if not isinstance(one, SoftBody) and not isinstance(other, SoftBody):
            return None
        one = other.sphere(one) if isinstance(one, LennardJones) else one
        return one, one.sphere(other) if isinstance(other, LennardJones) else other

    def _about_centres(self, geometry: Geometry) -> Geometry:
        """From the centres of mass to those of the bodies."""
        rotors = [one.rotor for one in self.molecules]
        if all(rotor is None or rotor.masses == rotor.masses[::-1] for rotor in rotors):
            return geometry
        return geometry.moved(*(rotor.offset if rotor else 0.0 for rotor in rotors))

    def energy(self, geometry: Geometry) -> Array:
        """V/k, where the geometry is that of the centres of mass."""
        if self.factors is not None:
            size, (square, first, second, axes) = self.factors.size_factor, geometry
            shrunk = Geometry(square / size**2, first / size, second / size, axes)
            return self.factors.depth_factor * self.with_fields(factors=None).energy(shrunk)
        if (bodies := self._bodies()) is not None:
            return bodies[0].energy_with(bodies[1], self._about_centres(geometry))
        form = self.potentials[0]
        return form.energy(jnp.sqrt(geometry.square) if isinstance(form, Potential) else geometry)

    def with_slopes(self, geometry: Geometry) -> tuple[Array, Geometry]:
        """V/k and its slope in each scalar."""
        if self.factors is not None:
            return with_slopes(self.energy, geometry)
        if isinstance(self.potential, SiteTable):
            return self.potential.with_slopes(geometry)
        if (bodies := self._bodies()) is None:
            return with_slopes(self.energy, geometry)
        centred, pull_back = jax.vjp(self._about_centres, geometry)
        energy, slopes = bodies[0].slopes_with(bodies[1], centred)
        return energy, pull_back(slopes)[0]


def pair_of(partners: Partners, rule: str = "lorentz-berthelot") -> Pair:
    """Without what a collision does not feel, so that changing that repeats no trajectory."""
    _, first, second, given, factors, _ = partners
    spherical = all(isinstance(one, Potential) for one in partners.interactions)
    if given is None and spherical and not partners.is_like:
        given = by_rule(first, second, rule_with(factors, rule)).as_numbers()
    bare = {} if given is None else {"potential": None}
    first, second = (one.as_collided().with_fields(**bare) for one in (first, second))
    return Pair.unchecked(
        first=first, second=None if partners.is_like else second, potential=given, factors=factors
    )


def survey(pair: Pair) -> Float[Array, "radius orientation"]:
    """The potential at `RADII`."""
    return pair.energy(Geometry.at(RADII[:, None], *orientations()))


def met_so_far(values: Float[Array, "radius ..."]) -> Float[Array, "radius ..."]:
    """The largest value on the way in from afar; one that is undefined counts as a wall."""
    return jax.lax.cummax(jnp.where(jnp.isnan(values), jnp.inf, values), reverse=True)


class Extent(NamedTuple):
    """The lengths that the sampling needs, in angstrom, at each energy."""

    reach: Float[Array, " energy"]  #: beyond this the potential is left out
    contact: Float[Array, " energy"]  #: about where a collision of this kinetic energy is felt
    stride: Float[Array, " energy"]  #: the longest step over the distance, which skips no wall


def extent(pair: Pair, energies: Array) -> Extent:
    """Each length varies smoothly with the parameters, so nearby potentials get nearby starts."""
    met = jnp.clip(met_so_far(jnp.abs(survey(pair))), 1e-30, 1e30)

    def radius_at(level: Array) -> Array:
        return jnp.exp(jnp.interp(-jnp.log(level), -jnp.log(met.max(axis=1)), np.log(RADII)))

    reach = 1.03 * radius_at(_NEGLIGIBLE * energies)
    felt = 1 / (1 + (_TOUCHING * energies[:, None, None] / met) ** 2)
    area = jnp.sum(felt.mean(axis=2) * np.diff(RADII**2, prepend=0.0), axis=1)
    stride = jnp.clip(0.7 * jnp.log(reach / radius_at(energies)), 0.02, 0.6)
    return Extent(reach, jnp.minimum(jnp.sqrt(area), reach), stride)
