"""The composition of a gas of given relative humidity."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float

from kinjax.core.concrete import is_concrete
from kinjax.core.constants import ATMOSPHERE
from kinjax.core.findings import concrete_or_none, one_warning, report
from kinjax.core.inputs import by_name
from kinjax.core.model import Composition, Real
from kinjax.core.names import place_of_water
from kinjax.core.provenance import described
from kinjax.core.ranges import Range, as_real, first_failure, indexed
from kinjax.core.states import PRESSURE, TEMPERATURE, composition
from kinjax.gas.mixture import GasLike, as_gas

HUMIDITY = Range(0.0, 1.0, "a fraction", ((1.0, 100.0, "per cent"),))

#: By mole.
DRY_AIR = {"N2": 0.78084, "O2": 0.20946, "Ar": 0.00934, "CO2": 0.00036}

#: In K: where the saturation pressure is within 1 % of that over liquid water.
_CHECKED = 240.0, 373.2


def saturation_pressure(T: Real) -> Real:
    """Over liquid water, in Pa, by the formula of ISO 9613-1:1993."""
    return ATMOSPHERE * 10 ** (4.6151 - 6.8346 * (273.16 / T) ** 1.261)


def _dry_air(names: Sequence[str]) -> np.ndarray:
    """The dry part of a gas that does not need to be told it."""
    if len(names) == 1:
        return np.ones(1)
    air = {name.upper(): share for name, share in DRY_AIR.items()}
    if not {"N2", "O2"} <= set(map(str.upper, names)) <= air.keys():
        raise ValueError(
            f"x is missing: give the proportions of the dry gas, {', '.join(names)}, which is "
            "neither one species nor air"
        )
    shares = np.array([air[name.upper()] for name in names])
    return shares / shares.sum()


@one_warning()
def humid_composition(
    gas: GasLike, T: Real, p: Real, relative_humidity: Real, x: Composition = None
) -> Float[np.ndarray, "... species"]:
    """The mole fractions of a gas whose H2O has this share, 0 to 1, of its saturation pressure.

    Saturation is over liquid water, also below the freezing point. ``x`` is the dry gas, with or
    without a place for water. It may be left out if that is one species, or N2 and O2 with or
    without Ar and CO2, which then have their proportions in air.

    >>> import kinjax as kj
    >>> humid_composition(kj.Gas.named("air", "H2O"), 293.15, 101325.0, 0.7).round(5)
    array([0.98386, 0.01614])
    """
    gas = as_gas(gas)
    names, place = gas.names, place_of_water(gas.names)
    if place is None or len(names) < 2:
        raise ValueError(
            f"relative_humidity needs a gas of H2O and other species, such as air,H2O, but this "
            f"one is {','.join(names)}"
        )
    given = {"T": T, "p": p, "relative_humidity": relative_humidity}
    T, p, humidity = values = [as_real(name, value) for name, value in given.items()]
    for name, valid, value in zip(given, (TEMPERATURE, PRESSURE, HUMIDITY), values, strict=True):
        valid.check(name, value)
    x = _dry_air(names[:place] + names[place + 1 :]) if x is None else x
    x = as_real("x", by_name(x, names))
    xp = np if is_concrete((values, x)) else jnp
    if np.shape(x)[-1:] == (len(names) - 1,):
        x = xp.insert(x, place, 0.0, axis=-1)
    x = composition(x, len(names))

    water, stated = xp.broadcast_arrays(humidity * saturation_pressure(T) / p, x[..., place])
    possible, agrees = water < 1, (stated == 0) | (abs(stated - water) <= 0.02 * water)
    if xp is np and not (possible & agrees).all():
        where = first_failure(possible & agrees)
        raise ValueError(
            f"{indexed('relative_humidity', where)} makes the mole fraction of water "
            f"{water[where]:.4g}, "
            + (f"but x says {stated[where]:.4g}" if possible[where] else "so the water would boil")
        )
    if (T := concrete_or_none(T)) is not None and np.any(
        far := (_CHECKED[0] > T) | (_CHECKED[1] < T)
    ):
        report(
            "humidity",
            f"the saturation pressure of water is within 1 % from {_CHECKED[0]:g} to "
            f"{_CHECKED[1]:.0f} K, and may be further off at {described(np.asarray(T)[far])}; give "
            "the mole fraction of water",
        )
    water = xp.where(possible & agrees & HUMIDITY.holds(humidity), water, np.nan)
    diluted = x * ((1 - water) / (1 - stated))[..., None]
    return xp.where(np.arange(len(names)) == place, water[..., None], diluted)
