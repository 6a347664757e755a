"""Where a shape or a surface is taken for something simpler."""

import numpy as np

from kinjax.collisions.rigid.source import RigidWithSoft
from kinjax.collisions.routing import partners_of, source_of
from kinjax.collisions.stand_ins import is_one_site, lacks_rule
from kinjax.core.findings import report
from kinjax.interactions.shapes import Shape
from kinjax.validity.case import Case

_MOST_NAMED = 6


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def check_pairs(case: Case) -> None:
    """Report the pairs that are present, and that no rule gives an interaction of their kind."""
    spherical, rigid = list[str](), list[str]()
    for pair in () if case.gas.is_spherical else partners_of(case.gas):
        if pair.is_like or not np.any(case.present(*pair.places)):
            continue
        if lacks_rule(pair) and not is_one_site(pair):
            spherical.append(f"{pair.first.name}-{pair.second.name}")
        elif source_of(pair) is RigidWithSoft:
            rigid.append(f"{pair.first.name}-{pair.second.name}")
    remedy = "which can put its diffusion off by 10 % or more; give or fit the unlike pair"
    if spherical:
        report(
            "pair",
            f"no rule gives a surface for {_listed(spherical)}, so such a pair is spherical, from "
            f"the combining rule and each surface's spherical equivalent, {remedy}",
        )
    if rigid:
        report(
            "pair",
            f"in {_listed(rigid)} a rigid body meets a soft partner, which is taken as a hard "
            f"sphere of its own size at each T, without attraction, {remedy}",
        )


def check_rigid_virial(case: Case) -> None:
    if case.is_virial and (
        names := [
            one.name
            for i, one in enumerate(case.gas.species)
            if isinstance(one.potential, Shape) and np.any(case.present(i))
        ]
    ):
        report(
            "rigid",
            f"the rigid shape of {_listed(names)} has no attraction, so its virial coefficient is "
            "the excluded volume, far above a real gas's; use a soft body such as kj.rotors.Kihara",
        )
