"""A molecule from a list of sites, and the checks that a surface suits the masses that carry it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kinjax.core.findings import concrete_or_none
from kinjax.core.ranges import NON_NEGATIVE, as_real
from kinjax.gas.rotor import ON_LINE, Rotor, checked_mass, off_line
from kinjax.interactions.base import Interaction
from kinjax.interactions.shapes import Shape
from kinjax.interactions.sites import LennardJonesSites, SiteSurface
from kinjax.interactions.sites.base import checked_positions, split
from kinjax.interactions.spherical import LennardJones
from kinjax.interactions.surfaces import Surface

#: Bonds that are all this many times their atoms' covalent radii are in bohr, of which an angstrom
#: has 1.89. So is a sigma above this many angstrom on a molecule of light atoms.
_STRETCHED, _WIDEST = 1.4, 5.5


def check_layout(name: str, potential: Interaction, *rotors: Rotor | None) -> None:
    """Raise unless this potential can turn each of its two molecules only as that is able to."""
    positions = getattr(potential, "positions", None)
    if not isinstance(potential, SiteSurface) or positions is None:
        if isinstance(potential, Shape | Surface) and any(v and not v.is_linear for v in rotors):
            raise ValueError(
                f"{name} has a top, whose masses are not on one line, but this "
                f"{type(potential).__name__} is for linear molecules; give sites with positions"
            )
        return
    if (known := concrete_or_none((positions, rotors))) is None:
        return
    both = split(known[0], getattr(potential, "first_sites", None))
    for sites, rotor in zip(both, known[1], strict=True):
        if rotor is None and np.abs(sites).max() > ON_LINE:
            raise ValueError(f"{name}: the sites of an atom must be at 0, since it does not turn")
        if rotor and rotor.is_linear and off_line(sites, rotor.centre, rotor.axis) > 2 * ON_LINE:
            raise ValueError(
                f"{name}: the masses lie on one line, but a site is off that line, and nothing "
                "resists turning it about the line; give that site a mass"
            )


def parts_of(
    masses: Sequence[float], positions: Any, sigma: Any, epsilon: Any, *others: Any
) -> tuple[float, Rotor | None, Interaction]:
    """The mass, the rotor and the potential for `kinjax.Species.from_sites`."""
    weights = concrete_or_none(as_real("masses", masses, "g/mol"))
    if weights is None or np.ndim(weights) != 1:
        raise ValueError("masses must list a plain number for each site, and 0 for a massless one")
    NON_NEGATIVE.check("masses", weights)
    if not weights.any():
        raise ValueError("no site has a mass")
    positions, massive = checked_positions(positions, len(weights)), np.flatnonzero(weights)
    if len(massive) == 1:
        return checked_mass("mass", weights.sum()), None, _atom(positions, sigma, epsilon, *others)
    rotor = Rotor(weights[massive], positions=positions[massive])
    sizes = concrete_or_none(as_real("sigma", sigma, "angstrom"))
    widest = 0.0 if sizes is None else np.max(sizes, initial=0.0)
    _check_not_bohr(weights[massive], concrete_or_none(rotor.positions), widest)
    return rotor.mass, rotor, LennardJonesSites(positions, sigma, epsilon, *others)


def _atom(positions: Any, *others: Any) -> LennardJones:
    sites, known = LennardJonesSites(positions, *others), concrete_or_none(positions)
    spread = known is not None and np.ptp(known, axis=0).max() > ON_LINE
    if spread or sites.charges or sum(f"sigma_{kind}" in sites.sigma for kind in sites.types) > 1:
        raise ValueError(
            "only one site has a mass, so nothing resists turning the others about it; give them "
            "masses, or give one site for an atom"
        )
    return LennardJones(*sites.sigma.values(), *sites.epsilon.values())


def _check_not_bohr(masses: np.ndarray, places: np.ndarray, sigma: float) -> None:
    import periodictable

    elements = [one for one in periodictable.elements if one.covalent_radius and one.number]
    nearest = [min(elements, key=lambda one: abs(one.mass - mass)) for mass in masses]
    real = np.abs(masses - [one.mass for one in nearest]) < 0.012
    # A united atom is taken as carbon, and beyond the second period as sulfur.
    united = np.where(masses < 24, 0.76, 1.05 + masses / 400)
    radii = np.where(real, np.array([one.covalent_radius for one in nearest]), united)
    ratios = np.linalg.norm(places[:, None] - places, axis=-1) / (radii[:, None] + radii)
    np.fill_diagonal(ratios, np.inf)
    # Two-centre models place their united atoms freely.
    stretched = ratios.min() > _STRETCHED and (real.all() or len(masses) > 2)
    if stretched or (sigma > _WIDEST and masses.max() < 40):
        raise ValueError(
            f"{'the positions look' if stretched else f'sigma = {sigma:.4g} looks'} like bohr, but "
            "kinjax takes angstrom; for a model that has these lengths, give kj.Species a "
            "kj.rotors.LennardJonesSites and a kj.Rotor"
        )
