"""The bases that an order stands for, and the named ones."""

import functools
from typing import Any

from kinjax.collisions.basis import (
    DIRECTION,
    HEAT_FLUXES,
    MOMENTUM,
    ROTATIONAL_ENERGY,
    STRESS,
    TRANSLATIONAL_ENERGY,
    Functions,
    Term,
    checked_terms,
    coupled,
    sonine,
)
from kinjax.core.names import unknown

#: The order at which results are converged to about 0.1 %, and the highest that a rotor may have.
USUAL_ORDER, HIGHEST_ROTOR_ORDER = 3, 8

#: The name of the basis that fields take by default, whatever the molecules and the field.
CONVERGED = "converged"


def _spins(p: int, highest: dict[int, int]) -> list[Term]:
    """The terms (p, q, 0, t), with t up to ``highest[q]``."""
    return [(p, q, 0, t) for q, top in highest.items() for t in range(top + 1)]


# The polarization of slowly rotating molecules relaxes fastest, so it takes many polynomials in
# Q^2. An electric field also couples q to q + 1, and its ladder must end on an odd q: an even end
# leaves a part of [Q]^2 that no field turns.
_LADDER = {1: 6, 2: 6, 3: 6, 4: 4, 5: 4, 6: 4, 7: 4}
_VECTORS = [
    *HEAT_FLUXES, (1, 0, 2, 0), (1, 0, 1, 1), (1, 0, 0, 2), (1, 1, 1, 0), (1, 2, 1, 0),
    (1, 2, 1, 1), (3, 2, 0, 0), *_spins(1, {1: 3, 2: 6}),
]  # fmt: skip
_TENSORS = [
    STRESS, (2, 0, 1, 0), (2, 0, 0, 1), (2, 0, 0, 2), (0, 2, 1, 0), (0, 2, 1, 1), (2, 2, 1, 0),
    (2, 2, 1, 1), (0, 0, 2, 0), (0, 0, 2, 1), (0, 0, 1, 1), (0, 0, 1, 2), (0, 0, 1, 3),
    *_spins(0, {0: 8, 2: 7}), *_spins(2, {1: 2, 2: 7}),
]  # fmt: skip

# A sample resolves few polynomials in Q^2, and real molecules need few.
_SOFT_VECTORS = [
    *HEAT_FLUXES, (1, 0, 2, 0), (1, 0, 1, 1), (1, 1, 1, 0), (1, 2, 1, 0),
    *_spins(1, {0: 3, 1: 1, 2: 3}),
]  # fmt: skip
_SOFT_TENSORS = [
    (2, 0, 1, 0), (0, 2, 1, 0), (0, 0, 2, 0), (0, 0, 1, 1), (0, 0, 1, 2),
    *_spins(0, {0: 3, 2: 3}), *_spins(2, {0: 2, 1: 0, 2: 1}),
]  # fmt: skip
_SOFT_LADDER = {1: 3, 3: 3, 4: 1, 5: 1}

#: The terms that carry mass, translational heat and internal heat.
_FLUXES = (MOMENTUM, *HEAT_FLUXES)

#: Biolsi and Mason's eq. 38 multiplies each flux by the square of the direction of Q. The third
#: such product, (Q^2 - 1) times the first, is what `orthonormal` leaves of the last term here.
_BIOLSI_MASON = (*_FLUXES, (1, 2, 0, DIRECTION), (1, 2, 1, DIRECTION), (1, 2, 0, 0))

#: Cooper's sets are named by their number of terms.
PRESETS: dict[str, dict[str, list[Term]]] = {
    "conductivity": {
        "cooper-3": [*HEAT_FLUXES, (1, 2, 0, 0)],
        "cooper-4": [*HEAT_FLUXES, (1, 2, 0, 0), (1, 1, 0, 0)],
        "cooper-5": [*HEAT_FLUXES, (1, 2, 0, 0), (1, 1, 0, 0), (1, 3, 0, 0)],
        "magnetic": _VECTORS,
        "electric": _VECTORS + _spins(1, _LADDER),
        "soft-magnetic": _SOFT_VECTORS,
        "soft-electric": _SOFT_VECTORS + _spins(1, _SOFT_LADDER),
    },
    "viscosity": {
        "cooper-2": [STRESS, (0, 2, 0, 0)],
        "cooper-4": [STRESS, (0, 2, 0, 0), (0, 1, 0, 0), (0, 3, 0, 0)],
        "cooper-5": [(0, 0, 1, 0), STRESS, (0, 2, 0, 0), (2, 2, 0, 0), (2, 1, 0, 0)],
        "cooper-6": [STRESS, (2, 0, 1, 0), (2, 0, 0, 1), (0, 2, 0, 0), (0, 2, 1, 0), (0, 2, 0, 1)],
        "magnetic": _TENSORS,
        "electric": [
            *_TENSORS,
            *_spins(0, dict.fromkeys(range(1, 8), 7)),
            *_spins(2, {1: 7, 3: 7, 4: 4, 5: 4}),
        ],
        "soft-magnetic": _SOFT_TENSORS,
        "soft-electric": _SOFT_TENSORS + _spins(0, _SOFT_LADDER) + _spins(2, {1: 1, 3: 1}),
    },
}


def terms_of(basis: Any, coefficient: str, how: str, soft: bool = False) -> tuple[Term, ...]:
    """The terms that are solved for, from a name, a list, or None for the field's default.

    Dropping a term of the other parity in W, or a conserved one, changes no result. The two
    energies differ by a conserved function, so the rotational one stands for both.
    """
    named = PRESETS[coefficient]
    if basis is None or (isinstance(basis, str) and basis == CONVERGED):
        basis = "soft-" * soft + ("electric" if how == "electric" else "magnetic")
    if isinstance(basis, str):
        if basis not in named:
            raise ValueError(unknown(f"basis of the {coefficient}", basis, named))
        basis = named[basis]
    needed = HEAT_FLUXES if coefficient == "conductivity" else (STRESS,)
    terms = {
        ROTATIONAL_ENERGY if term == TRANSLATIONAL_ENERGY else term
        for term in checked_terms(basis)
        if term[0] % 2 == needed[0][0] % 2 and term not in ((0, 0, 0, 0), MOMENTUM)
    }
    if terms.isdisjoint(needed):
        raise ValueError(
            f"basis = {basis!r} has no term that carries the flux: the {coefficient} needs "
            + " or ".join(map(str, needed))
        )
    return tuple(sorted(terms))


def vector_terms(basis: Any, how: str = "diamagnetic", soft: bool = False) -> tuple[Term, ...]:
    """A mixture's terms of heat conduction and diffusion, which start with the three fluxes."""
    if isinstance(basis, tuple) and basis == _BIOLSI_MASON:  # as a file holds it
        return _BIOLSI_MASON
    if isinstance(basis, str):
        if basis == "biolsi-mason":
            return _BIOLSI_MASON
        if basis not in (known := ["biolsi-mason", *PRESETS["conductivity"], CONVERGED]):
            raise ValueError(unknown("basis", basis, known))
    return tuple(dict.fromkeys((*_FLUXES, *terms_of(basis, "conductivity", how, soft))))


def tensor_terms(basis: Any, how: str = "diamagnetic", soft: bool = False) -> tuple[Term, ...]:
    """A mixture's terms of viscosity, which start with the stress and the two energies."""
    first = STRESS, TRANSLATIONAL_ENERGY, ROTATIONAL_ENERGY
    return tuple(dict.fromkeys((*first, *terms_of(basis, "viscosity", how, soft))))


@functools.cache
def of_order(rank: int, order: int, internal: bool, rotors: bool) -> Functions:
    """The functions of one rank, for a gas that has ``internal`` energy, or has ``rotors``.

    Order 1 is the first approximation: the stress, the three fluxes, and the rotational energy with
    one translational temperature. Each further order adds a Sonine polynomial to each of these.
    Rotors also gain powers of their rotational energy, and spin polarization. Order 0 of rank 1 is
    the momentum alone.
    """
    n = order
    if rank == 0:
        terms = [ROTATIONAL_ENERGY]
        if rotors and n > 1:
            terms += [(0, 0, s, 0) for s in range(1, n)] + _spins(0, {0: n})[2:]
            terms += [(0, 0, 1, t) for t in range(1, n)] + _spins(2, {2: n - 2}) * (n > 2)
    elif rank == 1:
        terms = [f[:4] for f in sonine(1, n + 1)] + [(1, 0, s, 1) for s in range(n * internal)]
        if rotors:
            terms += _spins(1, {0: n})[2:] + _spins(1, {1: n - 2, 2: 2 * n - 3})
            terms += [(1, q, s, 0) for q in (1, 2) for s in range(1, n - 1)]
    else:
        terms = [f[:4] for f in sonine(2, n)]
        if rotors:
            terms += _spins(2, {0: n - 1})[1:] + _spins(0, {2: 2 * n - 3})
            terms += [(0, 2, s, 0) for s in range(1, n - 1)]
            terms += _spins(2, {1: n - 3, 2: n - 2}) * (n > 2)
    return coupled(terms, rank)
