"""States at which a catalogue gas has condensed, which its model may not tell by itself."""

from typing import NamedTuple

import numpy as np

from kinjax.core.findings import at_states, report
from kinjax.core.ranges import extremes, first_failure
from kinjax.validity.profile import Profile


class Vapour(NamedTuple):
    """A vapour pressure in Wagner's form, with the powers 1, 1.5 and 3.5 of 1 - T/T_c."""

    critical_temperature: float
    critical_pressure: float
    coefficients: tuple[float, float, float]

    def pressure(self, T: np.ndarray | float) -> np.ndarray:
        """Of the liquid, which below the triple point is more than that of the solid."""
        (a, b, c), t = self.coefficients, np.maximum(1 - T / self.critical_temperature, 0.0)
        exponent = self.critical_temperature / T * t * (a + np.sqrt(t) * (b + c * t**2))
        return self.critical_pressure * np.exp(exponent)


#: Fitted to the evaluated equations of state in CoolProp 8, from the triple point up (for helium,
#: the lambda point), to 0.8 %. For air it is the dew point, to 1.2 %.
VAPOURS = {
    "He": Vapour(5.1953, 0.22832e6, (-4.242, 1.609, 1.041)),
    "Ne": Vapour(44.4, 2.6616e6, (-5.811, 1.21, -0.689)),
    "Ar": Vapour(150.69, 4.863e6, (-5.911, 1.122, -1.288)),
    "Kr": Vapour(209.48, 5.5254e6, (-5.951, 1.184, -1.324)),
    "Xe": Vapour(289.73, 5.8419e6, (-5.961, 1.166, -1.409)),
    "H2": Vapour(33.144, 1.2964e6, (-5.009, 1.427, 0.638)),
    "N2": Vapour(126.19, 3.3958e6, (-6.104, 1.127, -1.724)),
    "O2": Vapour(154.6, 5.0464e6, (-6.12, 1.318, -1.784)),
    "CO": Vapour(132.86, 3.4982e6, (-6.158, 1.122, -1.996)),
    "CO2": Vapour(304.13, 7.3773e6, (-6.929, 1.029, -4.439)),
    "CH4": Vapour(190.56, 4.5992e6, (-6.017, 1.187, -1.341)),
    "H2O": Vapour(647.1, 22.064e6, (-7.679, 1.133, -3.341)),
    "NH3": Vapour(405.56, 11.363e6, (-7.147, 1.009, -3.073)),
    "air": Vapour(132.53, 3.786e6, (-6.588, 1.705, -3.174)),
}

#: With this factor on the fit, a saturated vapour is never reported.
_MARGIN = 1.015

#: Below this mole fraction, condensing leaves a gas with fog in it, whose properties change little.
_MOST = 0.5


def report_condensation(profile: Profile, T: np.ndarray, p: np.ndarray, x: np.ndarray) -> None:
    """For each species that is an entry of the catalogue."""
    for i in profile.checks:
        _report_species(profile.names[i], T, p, x[..., i])


def _report_species(name: str, T: np.ndarray, p: np.ndarray, fraction: np.ndarray) -> None:
    """Report the states at which this species is most of the gas, and above its vapour pressure."""
    vapour, coldest = VAPOURS.get(name), extremes(T)[0]
    if vapour is None or coldest >= vapour.critical_temperature:
        return
    if extremes(p)[1] <= _MARGIN * vapour.pressure(coldest) or fraction.max() <= _MOST:
        return
    T, partial, fraction = np.broadcast_arrays(T, p * fraction, fraction)
    condensed = (fraction > _MOST) & (vapour.critical_temperature > T)
    condensed &= partial > _MARGIN * vapour.pressure(T)
    if condensed.any():
        first = first_failure(~condensed)
        report(
            "condensation",
            f"{name} would condense{at_states(condensed)}: its partial pressure of "
            f"{partial[first]:.3g} Pa at {T[first]:.5g} K is above its vapour pressure, of at most "
            f"{vapour.pressure(T[first]):.3g} Pa. The result is that of the vapour, not of the "
            "liquid or the solid; lower the pressure or raise the temperature",
        )
