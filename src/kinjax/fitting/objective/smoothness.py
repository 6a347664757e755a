"""The prior that keeps the correction s of a `SplineCorrected` potential smooth.

It adds strength times the integral of (d^2 s/d(ln r)^2)^2 over ln r to chi^2, as a sum over the
second differences of the coefficients (Eilers and Marx, 1996). That leaves a straight line in ln r
free, so a wide normal prior holds the coefficient at each end.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from jaxtyping import Float

from kinjax.core.model import Model
from kinjax.core.parameters import elements, full_names
from kinjax.core.ranges import POSITIVE, as_real
from kinjax.interactions.spherical import SplineCorrected

#: True, "auto" or a number for every free spline; their names; or one of these for each name.
Smoothness = bool | float | Sequence[str] | Mapping[str, float | str]

#: The standard deviation of s at each end. At s = 1 the correction would cancel the well.
_AT_ENDS = 0.5

#: A strength that the data are to choose starts here, which lets s bend by about a half.
_FIRST = 1.0


class Bends(NamedTuple):
    """The rows of one spline in the matrix of all smoothness priors."""

    name: str
    places: np.ndarray  #: of its coefficients among the unknowns
    rows: slice  #: the second differences; the two ends follow them
    strength: float
    chosen: bool  #: by the data, not by the user


def smoothness_priors(
    given: Smoothness, model: Model, free: Sequence[str]
) -> tuple[tuple[Bends, ...], Float[np.ndarray, "row unknown"]]:
    """Each smoothed spline, and the matrix whose product with the unknowns gives the residuals."""
    items = elements(model)
    found, matrix = list[Bends](), np.zeros((0, len(free)))
    for key, strength in _requests(given, items, free):
        names = full_names(str(key), items)
        name, spline = items[names[0]].name, items[names[0]].owner
        if not isinstance(spline, SplineCorrected) or len(names) != len(spline.coefficients):
            raise ValueError(
                f"smoothness is for all the coefficients of a SplineCorrected potential, not {key}"
            )
        if not set(names) <= set(free):
            raise ValueError(f"{name} has a smoothness prior, so all of it must be free")
        if len(names) < 4:
            raise ValueError(f"{name} needs 4 or more elements for a smoothness prior")
        if name in (one.name for one in found):
            raise ValueError(f"smoothness names {name} twice")
        places = np.array([free.index(one) for one in names])
        rows = slice(len(matrix), len(matrix) + len(places) - 2)
        found.append(Bends(name, places, rows, *_strength(name, strength)))
        step = math.log(spline.r_range[1] / spline.r_range[0]) / (len(places) - 1)
        picks = np.eye(len(free))[places]
        bends = np.diff(picks, 2, axis=0) * math.sqrt(found[-1].strength / step**3)
        matrix = np.vstack([matrix, bends, picks[[0, -1]] / _AT_ENDS])
    return tuple(found), matrix


def _requests(given: Any, items: Mapping[str, Any], free: Sequence[str]) -> list[tuple[str, Any]]:
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return [(name, given) for name, _ in _requests(True, items, free)]
    if given is True or (isinstance(given, str) and given == "auto"):
        owned = [items[name] for name in free if name in items]
        given = list({one.name: 0 for one in owned if isinstance(one.owner, SplineCorrected)})
        if not given:
            raise ValueError("smoothness needs free coefficients of a SplineCorrected potential")
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, str | list | tuple):
        return [(name, "auto") for name in ([given] if isinstance(given, str) else given)]
    if given is False or given is None:
        return []
    raise ValueError(
        f"smoothness = {given!r} must be true, a number, a list of names, or a table of names and "
        "numbers"
    )


def _strength(name: str, given: Any) -> tuple[float, bool]:
    if isinstance(given, str) and given == "auto":
        return _FIRST, True
    if isinstance(given, str | bool) or np.ndim(given):
        raise ValueError(f'the smoothness of {name} must be one number or "auto", not {given!r}')
    POSITIVE.check(f"the smoothness of {name}", as_real(name, given))
    return float(given), False
