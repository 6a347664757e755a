"""Two molecules about to collide: their potential, and how far it reaches."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from kinjax.collisions.source import Partners
from kinjax.collisions.trajectories.bodies import Body, body_of
from kinjax.collisions.trajectories.forces import Forces, OfGeometry, OfSites, Scaled
from kinjax.core.findings import concrete_or_none
from kinjax.core.model import Model
from kinjax.gas import Species
from kinjax.gas.layout import check_layout
from kinjax.gas.pairs import by_rule
from kinjax.interactions.poses import Pose, linear_orientations, top_orientations
from kinjax.interactions.rules import RuleFactors, rule_with
from kinjax.interactions.sites import LennardJonesSites, SiteSurface
from kinjax.interactions.sites.force_field import check_walls
from kinjax.interactions.spherical import LennardJones, Potential
from kinjax.interactions.surfaces import Combining, SoftBody

#: The rotational heat capacity over k with which each molecule's energy is sampled.
Capacities = tuple[float, ...]

#: The distances in angstrom at which a potential is looked over.
RADII = np.geomspace(0.5, 300.0, 160)

#: A trajectory starts and ends where the potential is at most this share of the total energy.
_NEGLIGIBLE = 5e-4

#: Turning averages out the long tail of two dipoles. So beyond this distance in angstrom, this
#: larger share is negligible too.
_FAR, _AVERAGED = 25.0, 2e-2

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
    def capacities(self) -> Capacities:
        """An atom is given the spin of a linear molecule, which no collision changes."""
        return tuple(one.rotor.heat_capacity if one.rotor else 1.0 for one in self.molecules)

    @property
    def has_top(self) -> bool:
        return max(self.capacities) > 1

    @property
    def axes(self) -> tuple[int, ...]:
        """How many axes of each molecule the potential depends on, and at least one."""
        both = zip(self.turning, self.capacities, strict=True)
        return tuple(3 if turns and capacity > 1 else 1 for turns, capacity in both)

    def bodies(self, principal: bool = True) -> tuple[Body, ...]:
        """A molecule that no collision turns is an atom here."""
        both = zip(self.molecules, self.turning, strict=True)
        return tuple(body_of(one.rotor if turns else None, principal) for one, turns in both)

    def forces(self, bodies: tuple[Body, ...] | None = None) -> Forces:
        """In the axes of these bodies; by default, those of a top are its frame's own."""
        bodies = bodies or self.bodies(principal=False)
        one, other = self.potentials
        if isinstance(one, Combining) or isinstance(other, Combining):
            one = other.sphere(one) if isinstance(one, LennardJones) else one
            other = one.sphere(other) if isinstance(other, LennardJones) else other
        forces: Forces
        if isinstance(one, SiteSurface):
            sites = one.of_pair(other) if isinstance(one, LennardJonesSites) else one.of_pair()
            along = getattr(one, "z", None) is not None
            arms = [
                places[:, 2:] if along else (places - body.centre) @ body.frame.T
                for places, body in zip((sites.first, sites.second), bodies, strict=True)
            ]
            forces = OfSites(sites, *arms)
            forces = Scaled(forces, *one.factors) if one.factors else forces
        else:
            rotors = [molecule.rotor for molecule in self.molecules if isinstance(one, SoftBody)]
            centred = all(rotor is None or rotor.is_balanced for rotor in rotors)
            offsets = [] if centred else [rotor.offset if rotor else 0.0 for rotor in rotors]
            forces = OfGeometry(one, other, offsets)
        if (factors := self.factors) is None:
            return forces
        return Scaled(forces, factors.size_factor, factors.depth_factor)

    def energy_at(
        self,
        place: Float[Array, "... 3"],
        first: Float[Array, "... 3 3"],
        second: Float[Array, "... 3 3"],
    ) -> Array:
        """V/k, where the matrices turn each molecule's own frame into the laboratory's."""
        bodies = self.bodies(principal=False)
        vectors = [place] + [
            turn @ axis
            for turn, body in zip((first, second), bodies, strict=True)
            for axis in body.frame
        ]
        place, *axes = (jnp.moveaxis(v, -1, 0) for v in jnp.broadcast_arrays(*vectors))
        count = self.axes[0]
        return self.forces(bodies).energy(Pose(place, tuple(axes[:count]), tuple(axes[count:])))


def pair_of(partners: Partners, rule: str = "lorentz-berthelot") -> Pair:
    """Without what a collision does not feel, so that changing that repeats no trajectory."""
    _, first, second, given, factors, _ = partners
    spherical = all(isinstance(one, Potential) for one in partners.interactions)
    if given is None and spherical and not partners.is_like:
        given = by_rule(first, second, rule_with(factors, rule)).as_numbers()
    bare = {} if given is None else {"potential": None}
    first, second = (one.as_collided().with_fields(**bare) for one in (first, second))
    pair = Pair.unchecked(
        first=first, second=None if partners.is_like else second, potential=given, factors=factors
    )
    # What was checked when the gas was built may have been changed since.
    name = " with ".join(dict.fromkeys((partners.first.name, partners.second.name)))
    if given is not None:
        check_layout(name, given, first.rotor, second.rotor)
        return pair
    for one in first, second:
        check_layout(name, one.potential, one.rotor, one.rotor)
    both = first.potential, second.potential
    if all(isinstance(v, LennardJonesSites) for v in both) and (known := concrete_or_none(both)):
        check_walls(*known)
    return pair


def survey(pair: Pair) -> Float[Array, "radius orientation"]:
    """The potential at `RADII`."""
    orientations = top_orientations() if pair.has_top else linear_orientations()
    return pair.forces().energy(orientations.at(RADII, pair.axes))


def met_so_far(values: Float[Array, "radius ..."]) -> Float[Array, "radius ..."]:
    """The largest value on the way in from afar; one that is undefined counts as a wall."""
    return jax.lax.cummax(jnp.where(jnp.isnan(values), jnp.inf, values), reverse=True)


class Extent(NamedTuple):
    """The lengths that the sampling needs, in angstrom, at each energy."""

    reach: Float[Array, " energy"]  #: beyond this the potential is left out
    contact: Float[Array, " energy"]  #: about where a collision of this kinetic energy is felt
    stride: Float[Array, " energy"]  #: the longest step over the distance, which skips no wall
    tail: Float[Array, ""]  #: beyond the contact, the density of b^2 falls as this power of it


def extent(pair: Pair, energies: Array) -> Extent:
    """Each length varies smoothly with the parameters, so nearby potentials get nearby starts."""
    met = jnp.clip(met_so_far(jnp.abs(survey(pair))), 1e-30, 1e30)

    def radius_at(level: Array) -> Array:
        return jnp.exp(jnp.interp(-jnp.log(level), -jnp.log(met.max(axis=1)), np.log(RADII)))

    averaged = jnp.maximum(_FAR, radius_at(_AVERAGED * energies))
    reach = 1.03 * jnp.minimum(radius_at(_NEGLIGIBLE * energies), averaged)
    felt = 1 / (1 + (_TOUCHING * energies[:, None, None] / met) ** 2)
    area = jnp.sum(felt.mean(axis=2) * np.diff(RADII**2, prepend=0.0), axis=1)
    stride = jnp.clip(0.7 * jnp.log(reach / radius_at(energies)), 0.02, 0.6)
    near, far = jnp.interp(np.log([_FAR / 2, _FAR]), np.log(RADII), jnp.log(met.max(axis=1)))
    # Dipoles, whose energy falls as the cube of the distance, exchange rotation from afar.
    tail = jnp.where(far > -40, jnp.clip((near - far) / np.log(2) - 1, 2.0, 4.0), 4.0)
    return Extent(reach, jnp.minimum(jnp.sqrt(area), reach), stride, tail)
